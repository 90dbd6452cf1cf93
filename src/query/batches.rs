//! The finds of a run as typed batches, in ascending order.

use super::planned::Planned;
use crate::{
    Batch, Certainty, Control, Find, Result, Summary,
    engine::{Order, Run, Shard, Tally},
};

/// An iterator over the batches of one shard. It ends after an error.
pub(super) struct Batches {
    planned: Planned,
    run: Run,
}

impl Batches {
    pub(super) fn new(planned: Planned, shard: Shard, control: &Control) -> Self {
        Self { run: planned.run(shard.span(&*planned.job), Tally::default(), control), planned }
    }

    /// That of the batches so far.
    pub(super) fn certainty(&self) -> Certainty {
        self.run.total().certainty
    }

    /// That of the batches so far.
    pub(super) fn summary(&self) -> Result<Summary> {
        self.planned.summary(self.run.total())
    }

    /// Scattered finds make a single batch, at the end.
    fn sorted(&mut self, first: Batch) -> Result<Batch> {
        let mut finds: Vec<Find> = first.finds().collect();
        for result in &mut self.run {
            finds.extend(result?.finds.finds());
        }
        finds.sort_unstable_by(|a, b| a.first().cmp(b.first()));
        Ok(Batch::listed(finds))
    }
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        let batch = self.run.next()?.map(|result| result.finds);
        Some(if self.planned.job.order() == Order::Scattered {
            batch.and_then(|first| self.sorted(first))
        } else {
            batch
        })
    }
}
