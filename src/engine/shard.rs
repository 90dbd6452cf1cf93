//! Cuts a job into shards of equal work.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::job::{Job, Span};
use crate::{Error, Result};

/// Shard `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };

    pub(crate) fn validate(self) -> Result<()> {
        if (1..=self.count).contains(&self.index) {
            Ok(())
        } else {
            Err(Error::invalid(self, "in a shard I/N, I runs from 1 to N").of_setting("shard"))
        }
    }

    /// This shard's positions. The span is empty for some shards when there are more shards than positions.
    pub(crate) fn span(self, job: &dyn Job) -> Span {
        self.bound(job, self.index - 1)..self.bound(job, self.index)
    }

    /// The first position with the work of `shards` shards before it.
    fn bound(self, job: &dyn Job, shards: u32) -> u64 {
        if shards == 0 {
            return 0;
        }
        if shards == self.count {
            return job.extent();
        }
        position_at(job, 0..job.extent(), job.work_before(job.extent()) * f64::from(shards) / f64::from(self.count))
    }
}

/// The first position of `span` with that much work before it, or else its end. Bisection gives positions that ascend
/// with the work even where rounding makes the estimate dip.
pub(super) fn position_at(job: &dyn Job, span: Span, work: f64) -> u64 {
    let Span { start: mut low, end: mut high } = span;
    while low < high {
        let middle = low + (high - low) / 2;
        if job.work_before(middle) < work { low = middle + 1 } else { high = middle }
    }
    low
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
