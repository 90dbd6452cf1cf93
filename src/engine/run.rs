//! One run of a job over a span: its units go to the pool, and its parts come back folded and in order.

use std::{iter, mem, sync::Arc};

use super::{Job, Ordered, Part, Pool, Span, Tally, Task};
use crate::{Control, Result};

/// An iterator over the folded parts of a span.
pub(crate) struct Run {
    job: Arc<dyn Job>,
    pool: Pool,
    control: Control,
    /// The parts of the stretch under way, and what is left after it.
    parts: Ordered<Part>,
    later: Span,
    /// The work before the span's start and before its end.
    work: (f64, f64),
    total: Tally,
}

/// Prepares the job for `span`, and starts on its units.
fn begin(job: &Arc<dyn Job>, mut span: Span, pool: &Pool, control: &Control) -> Result<Ordered<Part>> {
    if !span.is_empty() {
        pool.install(|| job.prepare(&span, control))?;
    }
    let job = job.clone();
    let units = iter::from_fn(move || {
        if span.is_empty() {
            return None;
        }
        let unit = span.start..job.unit_end(&span).clamp(span.start + 1, span.end);
        span.start = unit.end;
        let job = job.clone();
        Some(Box::new(move |control: &Control| job.run(unit, control)) as Task<Part>)
    });
    Ok(Ordered::new(pool, control, units))
}

impl Run {
    /// `total` is the tally of what came before `span`, if the run resumes another.
    pub(crate) fn start(job: Arc<dyn Job>, span: Span, total: Tally, pool: &Pool, control: &Control) -> Result<Self> {
        control.set_progress(0.0);
        let work = (job.work_before(span.start), job.work_before(span.end));
        let opening_end = if span.is_empty() { None } else { job.opening_end(&span) }.unwrap_or(span.end);
        let parts = begin(&job, span.start..opening_end, pool, control)?;
        Ok(Self { job, pool: pool.clone(), control: control.clone(), parts, later: opening_end..span.end, work, total })
    }

    fn advance(&mut self) -> Result<Option<Part>> {
        let mut next = self.parts.next();
        if next.is_none() && !self.later.is_empty() {
            self.parts = begin(&self.job, mem::take(&mut self.later), &self.pool, &self.control)?;
            next = self.parts.next();
        }
        // An error ends the run, so that no later part follows a hole.
        let Some(mut part) = next.transpose().inspect_err(|_| self.later = Span::default())? else { return Ok(None) };
        self.job.fold(&mut self.total, &mut part);
        let ((before, all), done) = (self.work, self.job.work_before(part.span.end));
        self.control.set_progress(if done < all { (done - before) / (all - before) } else { 1.0 });
        Ok(Some(part))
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
        self.advance().transpose()
    }
}
