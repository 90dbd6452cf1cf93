//! The totals that a fold carries from part to part.

use std::collections::BTreeMap;

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{number::decimal::Decimal, primality::Certainty};

/// Everything about a result but its list. A manifest stores it, so it is all that a resumed fold remembers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// Finds.
    pub(crate) count: u64,
    /// Candidates that took a test. It depends on the plan, and so on the machine.
    pub(crate) tested: u64,
    /// The certainty of the least certain find.
    pub(crate) certainty: Certainty,
    /// Finds by class and decade: entry k of a class counts those above 10^(k−1) and up to 10^k.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) table: BTreeMap<String, Vec<u64>>,
    /// For a job that keeps only records: each record's number and size, ascending in both.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) records: Vec<(Decimal<Integer>, u64)>,
}

impl Default for Tally {
    fn default() -> Self {
        Self { count: 0, tested: 0, certainty: Certainty::Proven, table: BTreeMap::new(), records: Vec::new() }
    }
}

impl Tally {
    /// Adds the totals of the part that comes next.
    pub(crate) fn add(&mut self, next: &Self) {
        self.count += next.count;
        self.tested += next.tested;
        self.certainty = self.certainty.min(next.certainty);
        for (class, counts) in &next.table {
            for (decade, &count) in counts.iter().enumerate() {
                self.add_to_table(class, decade, count);
            }
        }
        self.records.extend_from_slice(&next.records);
    }

    pub(crate) fn add_to_table(&mut self, class: &str, decade: usize, count: u64) {
        let counts = self.table.entry(class.to_owned()).or_default();
        counts.resize(counts.len().max(decade + 1), 0);
        counts[decade] += count;
    }
}
