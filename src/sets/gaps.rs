//! Gaps between consecutive primes that both lie in the range, whose jobs are those of [`gaps`](crate::gaps).

use super::definition::Definition;
use crate::{
    find::Shape,
    gaps::{GapQuestion, PlainSearch},
};

pub(super) const GAPS: Definition = Definition {
    noun: "gap",
    shape: Shape::Gap,
    options: &["min_gap", "records"],
    job: |request| {
        let question = GapQuestion { least: request.options.min_gap.unwrap_or(1), records: request.options.records };
        request.sieve(PlainSearch(question))
    },
};
