//! What a finished run says of itself.

use rug::Integer;

use super::{layout::Layout, tally::Tally};
use crate::{Certainty, Find, Machine, Simd, Table, find::Encoding, table::Tabulation};

/// The totals of a finished run, and how they were reached.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// How many were found, or `u64::MAX` if they are more. [`exact_count`](Self::exact_count) has no such limit.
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
    pub(crate) tabulation: Option<Tabulation>,
    pub(crate) records: Vec<Find>,
    pub(crate) exact_count: i128,
    pub(crate) basis: Basis,
}

/// What a summary was made from, which a merge needs again.
#[derive(Clone, Debug)]
pub(crate) struct Basis {
    pub(crate) total: Tally,
    pub(crate) layout: Layout,
    pub(crate) encoding: Encoding,
}

impl Summary {
    /// What any job's total says.
    pub(crate) fn new(basis: Basis, method: String, machine: &Machine, seed: Option<u64>) -> Self {
        let total = &basis.total;
        Self {
            count: total.count.clamp(0, u64::MAX.into()) as u64,
            certainty: total.certainty,
            tested: total.tested,
            method,
            simd: machine.simd(),
            threads: machine.threads(),
            seed,
            error_bound_log2: None,
            table: None,
            tabulation: None,
            records: Vec::new(),
            exact_count: total.count,
            basis,
        }
    }

    /// How many were found, however many that is. For a shard of [`Method::Combinatorial`](crate::Method) it is a part of
    /// a sum, and may be negative; `count` is then 0.
    pub fn exact_count(&self) -> Integer {
        self.exact_count.into()
    }

    /// The [table](crate::table), if one was asked for.
    pub fn tabulation(&self) -> Option<&Tabulation> {
        self.tabulation.as_ref()
    }

    /// Takes that table out.
    pub fn take_tabulation(&mut self) -> Option<Tabulation> {
        self.tabulation.take()
    }

    /// For a search for [records](crate::Scan::records): all of them, even if it was only asked for their count.
    pub fn records(&self) -> &[Find] {
        &self.records
    }
}
