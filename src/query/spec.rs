//! A question in full, as a manifest stores it, and the job that answers it.

use std::sync::Arc;

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Machine, Result, Set, Test,
    engine::{Job, Purpose, Shard},
    find::Encoding,
    number::{Range, decimal},
    primality::{TestSettings, base_sets},
    sets::{Choices, JobRequest, SetOptions},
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
    pub(crate) fn job(
        &self,
        encoding: Encoding,
        machine: &Machine,
        purpose: Purpose,
        shard: Shard,
        earlier: Option<&Choices>,
    ) -> Result<Arc<dyn Job>> {
        self.range.validate()?;
        let takes = |set: &Set, option: &str| set.definition().options.contains(&option);
        if let Some(option) = self.options.given().find(|option| !takes(&self.set, option)) {
            let sets: Vec<_> = Set::ALL.iter().filter(|set| takes(set, option)).map(Set::to_string).collect();
            let sets = match sets.split_last() {
                Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
                _ => sets.concat(),
            };
            return Err(Error::misplaced(option, format_args!("that option is for {sets}, not {}", self.set)));
        }
        let machine = &if purpose == Purpose::Check { machine.other_backend() } else { machine.clone() };
        let Self { range, options, tests, sieve_depth, .. } = self;
        (self.set.definition().job)(JobRequest {
            range,
            options,
            tests,
            sieve_depth: *sieve_depth,
            encoding,
            machine,
            purpose,
            is_sharded: shard != Shard::WHOLE,
            earlier,
        })
    }
}
