//! What a finished run says of itself.

use rug::Integer;

use crate::{Certainty, Simd, Table, number::decimal::Decimal};

/// The totals of a finished run, and how they were reached.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// How many were found.
    pub count: u64,
    /// How sure it is that each of them belongs.
    pub certainty: Certainty,
    /// How many candidates took a test.
    pub tested: u64,
    /// The method in a few words, for people to read.
    pub method: String,
    /// The back end that did the work.
    pub simd: Simd,
    /// The threads in the pool.
    pub threads: usize,
    /// The seed of the random bases, if the method has any.
    pub seed: Option<u64>,
    /// For a probable result with random rounds: the chance that it is wrong is at most 2 to this power.
    pub error_bound_log2: Option<f64>,
    /// For a census: its counts by decade.
    pub table: Option<Table>,
    /// For record gaps: each lower prime with its gap.
    pub(crate) records: Vec<(Decimal<Integer>, u64)>,
}
