//! A question in full, as a manifest stores it, and the job that answers it.

use std::{fmt, sync::Arc};

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{
    Result,
    engine::{Encoding, Job, Machine},
    number::{Range, decimal},
    primality::TestSettings,
};

/// What to look for in a range.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Set {
    /// Primes.
    #[default]
    Primes,
}

impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Primes => "primes",
        })
    }
}

/// The test that a pseudoprime passes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Pseudoprime {
    /// a^(n−1) ≡ 1 (mod n). Even n count.
    #[default]
    Fermat,
}

/// How a census finds its numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The cheaper of the two.
    #[default]
    Auto,
}

/// Which way a job goes to its answer. Both have the same positions and the same finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    /// The fastest.
    Planned,
    /// One that shares as little as it can with the planned one, to check it: other instructions, and tests in place
    /// of deep sieving or the reverse. It may be a hundred times slower.
    Check,
}

/// Everything that decides what a result holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spec {
    pub(crate) set: Set,
    #[serde(flatten)]
    pub(crate) range: Range,
    #[serde(flatten)]
    pub(crate) tests: TestSettings,
    #[serde(default, with = "decimal::optional")]
    pub(crate) sieve_depth: Option<u64>,
}

impl Spec {
    pub(crate) fn new(start: Integer, stop: Integer) -> Self {
        Self { set: Set::Primes, range: Range { start, stop }, tests: TestSettings::default(), sieve_depth: None }
    }

    /// Whether the job draws random bases. If so, `tests.seed` must be set before the job is made.
    pub(crate) fn needs_seed(&self) -> bool {
        self.tests.test == crate::Test::Rabin || self.range.stop.significant_bits() > 81
    }

    /// Checks the question, and plans the job that answers it.
    pub(crate) fn job(&self, encoding: Encoding, machine: &Machine, _route: Route) -> Result<Arc<dyn Job>> {
        self.range.validate()?;
        self.tests.validate()?;
        crate::scan::job(&self.range, encoding, machine)
    }
}
