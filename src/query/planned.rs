//! A checked question with the job that answers it on this machine.

use std::{env, path::Path, sync::Arc};

use crate::{
    Control, Machine, Result, Summary,
    engine::{Job, Limit, Run, Sorter, Span, Tally},
    find::Encoding,
    sets::Choices,
};

pub(crate) struct Planned {
    pub(crate) job: Arc<dyn Job>,
    pub(crate) encoding: Encoding,
    pub(crate) machine: Machine,
    /// The seed in use, given or drawn, if the job has random bases.
    pub(crate) seed: Option<u64>,
    pub(crate) limit: Option<Limit>,
}

impl Planned {
    /// Starts on `span`. `total` is the tally of what came before it.
    pub(crate) fn run(&self, span: Span, total: Tally, control: &Control) -> Run {
        Run::start(self.job.clone(), self.encoding, self.limit, span, total, &self.machine.pool, control)
    }

    /// For scattered finds. What does not fit in the memory waits in `folder`, or else in the system's temporary folder.
    pub(crate) fn sorter(&self, folder: Option<&Path>, control: &Control) -> Sorter {
        let encoding = if self.encoding == Encoding::Values { Encoding::Text } else { self.encoding };
        let folder = folder.map_or_else(env::temp_dir, Path::to_owned);
        Sorter::new(encoding, self.job.columns(), folder, self.machine.memory, control)
    }

    pub(crate) fn choices(&self) -> Choices {
        Choices { seed: self.seed, layout: self.job.layout() }
    }

    pub(crate) fn summary(&self, total: &Tally) -> Result<Summary> {
        let mut summary = Summary::new(total, self.job.method(), &self.machine, self.seed);
        self.job.complete(total, &mut summary)?;
        if self.limit.is_some() {
            // The job's own state has also seen the rest of the last unit.
            summary.records.truncate(summary.count as usize);
            summary.table = None;
        }
        Ok(summary)
    }
}
