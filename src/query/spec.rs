//! A question in full, as a manifest stores it, and the job that answers it.

use std::sync::Arc;

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Machine, Result, Set, SetOption, Test,
    engine::{Job, Purpose, Shard},
    find::Encoding,
    number::{Range, decimal},
    primality::{TestSettings, base_sets},
    sets::{Choices, JobRequest, SetOptions},
    table::{Grouping, TableQuestion},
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
    /// How many finds to stop after.
    #[serde(default, with = "decimal::optional", skip_serializing_if = "Option::is_none")]
    pub(crate) first: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) table: Option<TableQuestion>,
}

impl Spec {
    pub(crate) fn new(start: Integer, stop: Integer) -> Self {
        let (options, tests) = Default::default();
        Self {
            set: Set::Primes,
            options,
            range: Range { start, stop },
            tests,
            sieve_depth: None,
            first: None,
            table: None,
        }
    }

    /// Whether the numbers of the range take random bases.
    pub(crate) fn needs_seed(&self) -> bool {
        match self.tests.test {
            _ if self.tests.prove => false,
            Test::Auto => self.range.stop >= base_sets::last_bound(),
            Test::Bpsw => self.tests.rounds.is_some() || self.tests.max_error.is_some(),
            test => test == Test::Rabin,
        }
    }

    /// For the first finds of a range that is too wide for any job: the question about as much of it as one can take.
    pub(crate) fn cut_short(&self) -> Option<Self> {
        let (start, stop) =
            (self.range.start.clone(), &self.range.start + (Integer::from(1) << self.set.widest_bits()));
        (self.first.is_some() && stop < self.range.stop).then(|| Self { range: Range { start, stop }, ..self.clone() })
    }

    /// Checks the question, and plans the job that answers it. The encoding must be able to hold its finds, and
    /// `tests.seed` must be set.
    pub(crate) fn job(
        &self,
        encoding: Encoding,
        machine: &Machine,
        purpose: Purpose,
        shard: Shard,
        earlier: Option<&Choices>,
    ) -> Result<Arc<dyn Job>> {
        self.range.validate()?;
        self.options.validate()?;
        let takes = |set: &Set, option: &str| set.definition().options.contains(&option);
        let given = self.options.given();
        let mut names = SetOption::ALL.iter().map(|option| option.name).chain(["method"]);
        if let Some(option) = names.find(|&name| given.iter().any(|given| given == name) && !takes(&self.set, name)) {
            let sets: Vec<_> = Set::ALL.iter().filter(|set| takes(set, option)).map(Set::to_string).collect();
            let sets = match sets.split_last() {
                Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
                _ => sets.concat(),
            };
            return Err(Error::misplaced(option, format_args!("that option is for {sets}, not {}", self.set)));
        }
        match self.first {
            Some(0) => return Err(Error::invalid(0, "at least 1 find must be asked for").of_setting("first")),
            Some(_) if shard != Shard::WHOLE => {
                return Err(Error::misplaced("first", "a shard cannot know how many finds come before it"));
            }
            _ => {}
        }
        let (grid, machine) = (self.grid()?, purpose.machine(machine));
        let mut request = self.request(encoding, &machine, purpose, shard, earlier);
        let with_factors;
        match (&grid, encoding) {
            (None, _) | (Some(_), Encoding::Values) => {}
            (Some(grid), Encoding::Count) => {
                (request.encoding, request.table) = (Encoding::Values, Some(grid));
                if grid.question.by == Some(Grouping::PrimeFactors) {
                    with_factors = SetOptions { factors: true, ..self.options.clone() };
                    request.options = &with_factors;
                }
            }
            (Some(_), _) => return Err(Error::misplaced("table", "that option is for a count, not a list")),
        }
        (self.set.definition().job)(request)
    }

    pub(super) fn request<'a>(
        &'a self,
        encoding: Encoding,
        machine: &'a Machine,
        purpose: Purpose,
        shard: Shard,
        earlier: Option<&'a Choices>,
    ) -> JobRequest<'a> {
        JobRequest {
            range: &self.range,
            options: &self.options,
            tests: &self.tests,
            sieve_depth: self.sieve_depth,
            encoding,
            table: None,
            machine,
            purpose,
            is_sharded: shard != Shard::WHOLE,
            stops_early: self.first.is_some(),
            earlier,
        }
    }
}
