//! One run of a job over a span: its units go to the pool, and their results come back folded, written and in order.

use std::{collections::VecDeque, iter, mem, sync::Arc};

use super::{
    job::{Job, Order, Span, UnitResult},
    tally::Tally,
};
use crate::{
    Batch, Certainty, Control, Error, Result,
    find::Encoding,
    machine::{Ordered, Pool, Step, Task},
    sieve::Spares,
    table::{Cells, Grid},
};

/// The finds after which a run ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub(crate) finds: u64,
    /// Whether the job covers only the start of the range, so that too few finds are no answer.
    pub(crate) is_cut_short: bool,
}

/// An iterator over the results of the units of a span. It does no work on the calling thread but the fold.
pub(crate) struct Run {
    job: Arc<dyn Job>,
    encoder: Encoder,
    limit: Option<Limit>,
    pool: Pool,
    control: Control,
    span: Span,
    /// The results that are under way, and the spans after them, each of which is prepared by itself.
    results: Option<Ordered<UnitResult>>,
    later: VecDeque<Span>,
    /// What is left of a span whose units take turns.
    turns: Span,
    total: Tally,
    /// The span of another job, for which all of this one stands in.
    replaced: Option<Span>,
}

/// Enters the finds of a result in its table, or writes them into its bytes, in memory that earlier results have given back.
#[derive(Clone)]
struct Encoder {
    encoding: Encoding,
    grid: Option<Arc<Grid>>,
    spares: Arc<Spares<Vec<u8>>>,
}

impl Encoder {
    fn tabulate(&self, result: &UnitResult, control: &Control) -> Result<Cells> {
        self.grid.as_ref().map_or_else(|| Ok(Cells::default()), |grid| grid.tabulate(&result.finds, control))
    }

    fn write(&self, mut result: UnitResult) -> UnitResult {
        if self.encoding == Encoding::Count {
            result.finds = Batch::default();
        } else if self.encoding != Encoding::Values {
            result.bytes = self.spares.take().unwrap_or_default();
            self.encoding.push(&mem::take(&mut result.finds), &mut result.bytes);
        }
        result
    }
}

/// The share of the work in `span` that lies before `position`.
pub(crate) fn progress(job: &dyn Job, span: &Span, position: u64) -> f64 {
    let [start, done, end] = [span.start, position, span.end].map(|at| job.work_before(at.min(job.busy_end())));
    if done < end { (done - start) / (end - start) } else { 1.0 }
}

/// The non-empty parts of `span` that are each prepared by themselves. The last may be one that holds nothing.
pub(super) fn stages(job: &dyn Job, span: &Span) -> VecDeque<Span> {
    let busy = span.start..job.busy_end().clamp(span.start, span.end);
    let opening_end = if busy.is_empty() { busy.end } else { job.opening_end(&busy).unwrap_or(busy.end) };
    let mut stages = VecDeque::new();
    for mut rest in [busy.start..opening_end, opening_end..busy.end] {
        while !rest.is_empty() {
            let end = job.stage_end(&rest).min(rest.end);
            stages.push_back(mem::replace(&mut rest.start, end)..end);
        }
    }
    stages.extend(Some(busy.end..span.end).filter(|idle| !idle.is_empty()));
    stages
}

/// The first unit of what remains of a stage.
pub(super) fn unit_at(job: &dyn Job, rest: &Span) -> Span {
    rest.start..job.unit_end(rest).clamp(rest.start + 1, rest.end)
}

/// Takes that unit off the rest.
fn next_unit(job: &Arc<dyn Job>, rest: &mut Span) -> Task<UnitResult> {
    let (unit, job) = (unit_at(&**job, rest), job.clone());
    rest.start = unit.end;
    Box::new(move |control| job.run(unit, control))
}

impl Run {
    /// `total` is the tally of what came before `span`, if the run resumes another.
    pub(crate) fn start(
        job: Arc<dyn Job>,
        encoding: Encoding,
        limit: Option<Limit>,
        span: Span,
        total: Tally,
        pool: &Pool,
        control: &Control,
    ) -> Self {
        control.set_progress(0.0);
        let later = stages(&*job, &span);
        let encoder = Encoder { encoding, grid: None, spares: Arc::new(Spares::new()) };
        Self {
            job,
            encoder,
            limit,
            pool: pool.clone(),
            control: control.clone(),
            span,
            results: None,
            later,
            turns: 0..0,
            total,
            replaced: None,
        }
    }

    /// Runs all of `formula`, whose sum is the count of `span` in another job. Only its last result has that span, and the
    /// others have an empty one, since a part of the sum is the count of no part of the span.
    pub(crate) fn stand_in(formula: Arc<dyn Job>, span: Span, total: Tally, pool: &Pool, control: &Control) -> Self {
        let line = 0..formula.extent();
        Self { replaced: Some(span), ..Self::start(formula, Encoding::Count, None, line, total, pool, control) }
    }

    /// Enters in the tally's table whatever finds the job gives.
    pub(crate) fn tabulating(mut self, grid: Option<Arc<Grid>>) -> Self {
        self.encoder.grid = grid;
        self
    }

    /// The method of the formula, if one [stands in](Self::stand_in).
    pub(crate) fn stand_in_method(&self) -> Option<String> {
        self.replaced.as_ref().map(|_| self.job.method())
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool.threads()
    }

    /// Tells the control of the numbers that a unit has gone through.
    fn note_scanned(&self, unit: &Span) {
        if unit.is_empty() || unit.start >= self.job.busy_end() {
            return;
        }
        if let Some(numbers) = self.job.numbers(unit) {
            self.control.set_scanned(self.control.scanned().unwrap_or(0.0) + numbers.width().to_f64() + 1.0);
        }
    }

    /// Whether the finds that belong in the answer are known only after the fold.
    fn writes_after_fold(&self) -> bool {
        self.job.order() == Order::Filtered || self.limit.is_some()
    }

    /// Drops the finds past the limit, which then no longer lower the certainty. `earlier` is the certainty before this
    /// result. The result that reaches the limit stands for the rest of the span too.
    fn apply_limit(&mut self, limit: Limit, earlier: Certainty, result: &mut UnitResult) -> Result<()> {
        let Ok(excess) = usize::try_from(self.total.count - i128::from(limit.finds)) else {
            if limit.is_cut_short && result.span.end == self.job.extent() {
                let cause =
                    format!("only {} were found in as much of the range as one run can search", self.total.count);
                return Err(Error::invalid(limit.finds, cause).of_setting("first"));
            }
            return Ok(());
        };
        let finds = mem::take(&mut result.finds);
        let kept = finds.len().saturating_sub(excess);
        result.finds = finds.truncated(kept);
        result.span.end = self.span.end;
        self.total.count = limit.finds.into();
        if let Some(of_kept) = self.job.certainty_of(&result.finds) {
            self.total.certainty = self.total.certainty.max(of_kept.min(earlier));
        }
        self.stop();
        Ok(())
    }

    /// Drops the work that is under way, and all that would follow it.
    fn stop(&mut self) {
        self.results = None;
        self.later.clear();
        self.turns = 0..0;
    }

    /// The results of a task, which are written where they are made unless that must wait for the fold.
    fn results_of(&self, task: Task<UnitResult>) -> Ordered<UnitResult> {
        let (encoder, writes_now) = (self.encoder.clone(), !self.writes_after_fold());
        let writing: Task<UnitResult> = Box::new(move |control| {
            let (step, control) = (task(control)?, control.clone());
            step.map(move |mut result| {
                if !writes_now {
                    return Ok(result);
                }
                result.tally.cells.join(&encoder.tabulate(&result, &control)?);
                Ok(encoder.write(result))
            })
        });
        Ordered::new(&self.pool, &self.control, iter::once(writing))
    }

    /// Prepares the job for `span`, and starts on its units unless they take turns.
    fn start_stage(&mut self, span: Span) -> Ordered<UnitResult> {
        let (job, mut rest) = (self.job.clone(), span.clone());
        if span.start >= job.busy_end() {
            return self.results_of(Box::new(|_| Ok(Step::Done(UnitResult { span, ..UnitResult::default() }))));
        }
        if job.units_take_turns(&span) {
            self.turns = mem::take(&mut rest);
        }
        self.results_of(Box::new(move |control| {
            let _phase = control.enter_phase("building tables");
            job.prepare(&span, control)?;
            Ok(Step::Split(Box::new(iter::from_fn(move || (!rest.is_empty()).then(|| next_unit(&job, &mut rest))))))
        }))
    }

    /// Starts the unit whose turn it is. Its own progress shows in that of the run.
    fn start_turn(&mut self) -> Ordered<UnitResult> {
        let (start, task) = (self.turns.start, next_unit(&self.job, &mut self.turns));
        let [before, after] = [start, self.turns.start].map(|position| progress(&*self.job, &self.span, position));
        let results = self.results_of(task);
        self.control.follow(results.control(), after - before);
        results
    }

    fn advance(&mut self) -> Result<Option<UnitResult>> {
        let mut result = loop {
            if let Some(result) = self.results.as_mut().and_then(Iterator::next) {
                break result?;
            }
            self.results = if self.turns.is_empty() {
                let Some(span) = self.later.pop_front() else { return Ok(None) };
                Some(self.start_stage(span))
            } else {
                Some(self.start_turn())
            };
        };
        let earlier = self.total.certainty;
        self.job.fold(&mut self.total, &mut result)?;
        self.note_scanned(&result.span);
        if let Some(limit) = self.limit {
            self.apply_limit(limit, earlier, &mut result)?;
        }
        self.control.set_progress(progress(&*self.job, &self.span, result.span.end));
        if let Some(replaced) = &self.replaced {
            let is_last = result.span.end == self.span.end;
            result.span = replaced.start..if is_last { replaced.end } else { replaced.start };
        }
        if self.writes_after_fold() {
            self.total.cells.join(&self.encoder.tabulate(&result, &self.control)?);
            result = self.encoder.write(result);
        }
        Ok(Some(result))
    }

    /// The tally of every result yielded so far.
    pub(crate) fn total(&self) -> &Tally {
        &self.total
    }

    /// Removes from the tally's table all rows but the last, and returns their records.
    pub(crate) fn take_earlier_rows(&mut self) -> Vec<u8> {
        self.total.cells.take_earlier_rows()
    }

    /// Takes back the bytes of a result that has been stored, so that a later one can use their memory.
    pub(crate) fn recycle(&self, mut bytes: Vec<u8>) {
        if bytes.capacity() > 0 {
            bytes.clear();
            self.encoder.spares.give(bytes);
        }
    }
}

impl Iterator for Run {
    type Item = Result<UnitResult>;

    fn next(&mut self) -> Option<Result<UnitResult>> {
        let result = self.advance();
        if result.is_err() {
            // No later result may follow a hole.
            self.stop();
        }
        result.transpose()
    }
}
