//! One run of a job over a span: its units go to the pool, and its parts come back folded and in order.

use std::{iter, sync::Arc};

use super::{Job, Ordered, Part, Pool, Span, Tally, Task};
use crate::{Control, Result};

/// An iterator over the folded parts of a span.
pub(crate) struct Run {
    job: Arc<dyn Job>,
    parts: Ordered<Part>,
    control: Control,
    /// The work before the span's start and before its end.
    work: (f64, f64),
    total: Tally,
}

impl Run {
    /// Prepares the job for `span`. `total` is the tally of what came before, if the run resumes another.
    pub(crate) fn start(job: Arc<dyn Job>, span: Span, total: Tally, pool: &Pool, control: &Control) -> Result<Self> {
        control.set_progress(0.0);
        if !span.is_empty() {
            pool.install(|| job.prepare(&span, control))?;
        }
        let work = (job.work_before(span.start), job.work_before(span.end));
        let (source, mut rest) = (job.clone(), span);
        let units = iter::from_fn(move || {
            if rest.is_empty() {
                return None;
            }
            let unit = rest.start..source.unit_end(&rest).clamp(rest.start + 1, rest.end);
            rest.start = unit.end;
            let job = source.clone();
            Some(Box::new(move |control: &Control| job.run(unit, control)) as Task<Part>)
        });
        Ok(Self { job, parts: Ordered::new(pool, control, units), control: control.clone(), work, total })
    }

    /// The tally of every part yielded so far.
    pub(crate) fn total(&self) -> &Tally {
        &self.total
    }

    /// Runs to the end for the sake of the tally.
    pub(crate) fn finish(mut self) -> Result<Tally> {
        self.by_ref().try_for_each(|part| part.map(drop))?;
        Ok(self.total)
    }
}

impl Iterator for Run {
    type Item = Result<Part>;

    fn next(&mut self) -> Option<Result<Part>> {
        Some(self.parts.next()?.map(|mut part| {
            self.job.fold(&mut self.total, &mut part);
            let (before, all) = self.work;
            let done = self.job.work_before(part.span.end);
            self.control.set_progress(if done < all { (done - before) / (all - before) } else { 1.0 });
            part
        }))
    }
}
