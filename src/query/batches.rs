//! The finds of a run as typed batches, in ascending order.

use super::planned::Planned;
use crate::{
    Batch, Certainty, Control, Result, Summary,
    engine::{Order, Run, Shard, Sorted, Sorter, Tally},
    find::{Encoding, Shape},
};

/// An iterator over the batches of one shard. It ends after an error.
pub(super) struct Batches {
    planned: Planned,
    run: Run,
    /// For scattered finds, before and after the run has ended.
    sorter: Option<Sorter>,
    sorted: Option<Sorted>,
}

impl Batches {
    pub(super) fn new(planned: Planned, shard: Shard, control: &Control) -> Self {
        let run = planned.run(shard.span(&*planned.job), Tally::default(), control);
        Self { run, sorter: Some(planned.sorter(None, control)), sorted: None, planned }
    }

    /// The certainty of the batches so far.
    pub(super) fn certainty(&self) -> Certainty {
        self.run.total().certainty
    }

    /// The summary of the batches so far.
    pub(super) fn summary(&self) -> Result<Summary> {
        self.planned.summary(self.run.total())
    }

    /// Scattered finds are sorted as lines of text, once the run has ended.
    fn next_sorted(&mut self) -> Result<Option<Batch>> {
        if let Some(mut sorter) = self.sorter.take() {
            let mut lines = Vec::new();
            for result in &mut self.run {
                lines.clear();
                Encoding::Text.push(&result?.finds, &mut lines);
                sorter.push(&lines)?;
            }
            self.sorted = Some(sorter.finish()?);
        }
        let lines = self.sorted.as_mut().and_then(Iterator::next).transpose()?;
        lines.map(|lines| Batch::from_text(Shape::Number, 1, &lines)).transpose()
    }
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        match self.planned.job.order() {
            Order::Scattered => self.next_sorted().transpose(),
            Order::Ascending | Order::Filtered => Some(self.run.next()?.map(|result| result.finds)),
        }
    }
}
