//! A question in full, as a manifest stores it, and the job that answers it.

use std::sync::Arc;

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{Set, set::SetOptions};
use crate::{
    Error, Result, Test,
    census::{self, Family, Target},
    engine::{Encoding, Job, Machine, Route},
    number::{Range, decimal},
    primality::{TestSettings, base_sets, validate_bases},
    scan::{Decider, Finder, Gaps, Line, Primes, SieveJob, Tuplets},
};

/// Everything that decides what a result holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spec {
    pub(crate) set: Set,
    #[serde(flatten)]
    pub(crate) options: SetOptions,
    #[serde(flatten)]
    pub(crate) range: Range,
    #[serde(flatten)]
    pub(crate) tests: TestSettings,
    #[serde(default, with = "decimal::optional")]
    pub(crate) sieve_depth: Option<u64>,
}

impl Spec {
    pub(crate) fn new(start: Integer, stop: Integer) -> Self {
        let (options, tests) = Default::default();
        Self { set: Set::Primes, options, range: Range { start, stop }, tests, sieve_depth: None }
    }

    /// Whether the job draws random bases. If so, `tests.seed` must be set before the job is made.
    pub(crate) fn needs_seed(&self) -> bool {
        match self.tests.test {
            Test::Auto => self.range.stop >= base_sets::last_bound(),
            Test::Bpsw => self.tests.rounds.is_some() || self.tests.max_error.is_some(),
            test => test == Test::Rabin,
        }
    }

    /// Checks the question, and plans the job that answers it. The encoding must be able to hold its finds.
    pub(crate) fn job(&self, encoding: Encoding, machine: &Machine, route: Route) -> Result<Arc<dyn Job>> {
        self.range.validate()?;
        self.options.validate(self.set)?;
        let machine = &if route == Route::Check { machine.other_backend() } else { machine.clone() };
        if self.set.is_census() {
            return self.census(encoding, machine, route);
        }

        self.tests.validate()?;
        let mut line = Line::new(&self.range)?;
        // AKS is its own check, since BPSW guards it. Running it again would take as long again.
        let quick = (route == Route::Check && self.tests.test == Test::Aks).then(TestSettings::default);
        let decider = Decider::new(quick.as_ref().unwrap_or(&self.tests), &self.range, machine)?;
        let finder = match self.set {
            Set::Twins => Tuplets::densest(2).boxed(),
            Set::Triplets => Tuplets::densest(3).boxed(),
            Set::Quadruplets => Tuplets::densest(4).boxed(),
            Set::Quintuplets => Tuplets::densest(5).boxed(),
            Set::Sextuplets => Tuplets::densest(6).boxed(),
            Set::Tuplets => {
                let tuplets = Tuplets::new(&self.options.pattern)?;
                if let Some(last) = tuplets.last_possible_member().filter(|&last| self.range.stop > last) {
                    line = Line::new(&Range {
                        start: self.range.start.clone(),
                        stop: self.range.start.clone().max(last.into()),
                    })?;
                }
                tuplets.boxed()
            }
            Set::Gaps => Gaps { least: self.options.min_gap.unwrap_or(1), records: self.options.records }.boxed(),
            _ => Primes.boxed(),
        };
        Ok(Arc::new(SieveJob::new(finder, line, decider, self.sieve_depth, encoding, machine, route)))
    }

    /// The bases that a pseudoprime must pass.
    pub(crate) fn pseudoprime_bases(&self) -> Vec<Integer> {
        if self.tests.bases.is_empty() { vec![2.into()] } else { self.tests.bases.clone() }
    }

    fn census(&self, encoding: Encoding, machine: &Machine, route: Route) -> Result<Arc<dyn Job>> {
        let (tests, options) = (&self.tests, &self.options);
        let unused = [
            (tests.test != Test::Auto, "--test"),
            (tests.rounds.is_some(), "--rounds"),
            (tests.max_error.is_some(), "--max-error"),
            (tests.aks.is_some(), "--aks"),
            (self.sieve_depth.is_some(), "--sieve-depth"),
            (!tests.bases.is_empty() && self.set == Set::Carmichael, "--bases"),
        ];
        if let Some((_, option)) = unused.into_iter().find(|(given, _)| *given) {
            return Err(Error::invalid(option, format_args!("the set {} has no use for that option", self.set)));
        }
        validate_bases(&tests.bases)?;
        let family = match self.set {
            Set::Carmichael => Family::Carmichael { prime_factors: options.prime_factors },
            _ => Family::Pseudoprimes { kind: options.kind.unwrap_or_default(), bases: self.pseudoprime_bases() },
        };
        let target = Target { family, range: self.range.clone(), encoding, factors: options.factors };
        let tests = TestSettings { seed: tests.seed, ..TestSettings::default() };
        census::job(target, options.method.unwrap_or_default(), &tests, machine, route)
    }
}
