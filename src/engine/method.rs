//! The choice among jobs that answer the same question.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How primes are counted, or how a census finds its numbers. The result is the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The cheapest that applies.
    #[default]
    Auto,
    /// For a census: builds the numbers from their prime factors, which suits wide ranges.
    Construct,
    /// Sieves the range and tests what is left, which suits narrow, high windows.
    Scan,
    /// For a count of primes up to 2^80: Gourdon's formula, which does not visit them. Its shards are parts of the
    /// formula, whose signed sums add up to the count.
    Combinatorial,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Construct => "construct",
            Self::Scan => "scan",
            Self::Combinatorial => "combinatorial",
        })
    }
}
