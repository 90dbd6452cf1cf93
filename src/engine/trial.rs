//! A trial of a job: it builds the tables, and times units that are spread evenly over the work. Their results are
//! dropped. [`Forecast`](super::Forecast) draws the conclusions.

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use rayon::prelude::*;

use super::{
    job::{Job, Span, UnitResult},
    run::unit_at,
    shard::position_at,
};
use crate::{
    Control, ErrorKind, Result,
    find::Encoding,
    machine::{Step, Task, cpu_time},
    sieve::Spares,
    sync::lock,
    table::Grid,
};

/// Up to this many units are listed as a run would cut them. More are represented by this many samples.
const MOST_UNITS: usize = 4096;
/// The same where units take turns. Those are long, and each takes a plan to cut.
const MOST_TURNS: usize = 64;
/// A trial is over once it has done this share of the work and taken this long. A shorter one is mostly noise.
const ENOUGH_SHARE: f64 = 0.25;
const LEAST_TIME: Duration = Duration::from_millis(250);
/// The units that each thread should get to, where only some of their subunits can be timed.
const UNITS_PER_THREAD: usize = 8;

type Subunits = Box<dyn Iterator<Item = Task<UnitResult>> + Send>;

/// What one unit took and gave.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timing {
    /// The work of the unit, and that of the part of the job for which it stands.
    pub(super) work: f64,
    pub(super) weight: f64,
    /// Until it was done or had split. `None` if it was cut off before.
    pub(super) seconds: Option<f64>,
    pub(super) subunits: f64,
    pub(super) subunit_seconds: f64,
    /// The work that its results cover, and what they hold.
    pub(super) covered: f64,
    pub(super) finds: f64,
    pub(super) bytes: f64,
    pub(super) table_bytes: f64,
}

/// A task that was still running when the time was up.
#[derive(Clone, Copy, Debug)]
pub(super) struct CutOff {
    /// The work of its unit.
    pub(super) work: f64,
    pub(super) seconds: f64,
    /// What it had reported to its control.
    pub(super) progress: f64,
}

/// All that a trial has measured.
#[derive(Debug, Default)]
pub(super) struct Measurements {
    /// The number of units in the span, and their work. The last may reach past its end.
    pub(super) units: f64,
    pub(super) work_of_units: f64,
    /// Whether each unit takes all threads.
    pub(super) take_turns: bool,
    pub(super) timings: Vec<Timing>,
    pub(super) cut_off: Vec<CutOff>,
    /// The longest task that was finished.
    pub(super) longest_seconds: f64,
    pub(super) tables: Spent,
    pub(super) sampling: Spent,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spent {
    pub(super) seconds: f64,
    pub(super) cpu_seconds: f64,
}

impl Spent {
    fn on(work: impl FnOnce() -> Result<()>) -> Result<Self> {
        let (started, cpu) = (Instant::now(), cpu_time());
        work()?;
        Ok(Self { seconds: started.elapsed().as_secs_f64(), cpu_seconds: cpu_time().saturating_sub(cpu).as_secs_f64() })
    }
}

/// The work in a span. Far along the line a short one would be lost in rounding, so it is taken as part of a longer one.
pub(super) fn work_in(job: &dyn Job, span: &Span) -> f64 {
    let at_end = job.work_before(span.end);
    let is_lost = at_end - job.work_before(span.start) < 1e-12 * at_end;
    let start = if is_lost { span.start - (span.start >> 40) } else { span.start };
    let share = (span.end - span.start) as f64 / (span.end - start).max(1) as f64;
    ((at_end - job.work_before(start)) * share).max(f64::MIN_POSITIVE)
}

pub(super) struct Trial<'a> {
    pub(super) job: &'a Arc<dyn Job>,
    pub(super) encoding: Encoding,
    pub(super) grid: Option<&'a Grid>,
    /// The span that the tables are built for, and the non-empty start of it that a run would get through.
    pub(super) stage: Span,
    pub(super) span: Span,
    /// From then on no more work is begun, if there has been time for any.
    pub(super) deadline: Instant,
    /// Cancelling it cuts off the tasks that are running.
    pub(super) control: &'a Control,
}

/// The state that the threads share while they time units.
struct Sampler<'a> {
    trial: &'a Trial<'a>,
    started: Instant,
    /// The time for the subunits of one unit.
    subunit_seconds: f64,
    /// The work that is still to be covered.
    lacking: Mutex<f64>,
    measurements: Mutex<Measurements>,
    spares: Spares<Vec<u8>>,
}

impl Trial<'_> {
    /// Runs on the current pool. It is interrupted only if the tables are not done.
    pub(super) fn run(&self) -> Result<Measurements> {
        let tables = Spent::on(|| {
            let _phase = self.control.enter_phase("building tables");
            self.job.prepare(&self.stage, self.control)
        })?;
        let _phase = self.control.enter_phase("timing samples");
        let take_turns = self.job.units_take_turns(&self.stage);
        let units = self.units(if take_turns { MOST_TURNS } else { MOST_UNITS });
        let (threads, started) = (rayon::current_num_threads(), Instant::now());
        let thread_seconds = self.deadline.saturating_duration_since(started).as_secs_f64() * threads as f64;
        let measurements = Measurements {
            units: units.iter().map(|(unit, weight)| weight / work_in(&**self.job, unit)).sum(),
            work_of_units: units.iter().map(|(_, weight)| weight).sum(),
            take_turns,
            ..Measurements::default()
        };
        let sampler = Sampler {
            trial: self,
            started,
            subunit_seconds: thread_seconds / units.len().min(UNITS_PER_THREAD * threads) as f64,
            lacking: Mutex::new(ENOUGH_SHARE * work_in(&**self.job, &self.span)),
            measurements: Mutex::new(measurements),
            spares: Spares::new(),
        };
        let mut wanted = units.into_iter().take_while(|_| !sampler.has_enough());
        let time = |(unit, weight)| sampler.time(unit, weight);
        let sampling =
            Spent::on(|| if take_turns { wanted.try_for_each(time) } else { wanted.par_bridge().try_for_each(time) })?;
        Ok(Measurements { tables, sampling, ..std::mem::take(&mut *lock(&sampler.measurements)) })
    }

    /// Units with their weights, in an order of which every beginning is spread evenly over the work.
    fn units(&self, most: usize) -> Vec<(Span, f64)> {
        let (job, mut units, mut position) = (&**self.job, Vec::new(), self.span.start);
        while position < self.span.end && units.len() < most {
            let unit = unit_at(job, &(position..self.stage.end));
            position = unit.end;
            units.push((unit.clone(), work_in(job, &unit)));
        }
        if position < self.span.end {
            let (before, weight) = (job.work_before(self.span.start), work_in(job, &self.span) / most as f64);
            let starts = self.span.start..self.span.end - 1;
            for (index, sample) in units.iter_mut().enumerate() {
                let start = position_at(job, starts.clone(), before + (index as f64 + 0.5) * weight);
                *sample = (unit_at(job, &(start..self.stage.end)), weight);
            }
        }
        // The multiples of the golden ratio modulo 1 that fall below any bound are evenly spaced.
        let rank = |index: usize| (index as u32 + 1).wrapping_mul(0x9e37_79b9);
        let mut order = Vec::from_iter(0..units.len());
        order.sort_by_key(|&index| rank(index));
        order.into_iter().map(|index| units[index].clone()).collect()
    }
}

impl Sampler<'_> {
    fn has_enough(&self) -> bool {
        let is_due = Instant::now() >= self.trial.deadline || *lock(&self.lacking) <= 0.0;
        self.trial.control.is_cancelled() || (is_due && self.started.elapsed() >= LEAST_TIME)
    }

    fn time(&self, unit: Span, weight: f64) -> Result<()> {
        let job = self.trial.job.clone();
        let timing = Mutex::new(Timing { work: work_in(&*job, &unit), weight, ..Timing::default() });
        if let Some((seconds, subunits)) = self.time_task(Box::new(move |control| job.run(unit, control)), &timing)? {
            lock(&timing).seconds = Some(seconds);
            self.time_subunits(subunits, &timing)?;
        }
        lock(&self.measurements).timings.push(*lock(&timing));
        Ok(())
    }

    /// Times as many subunits as there is time for.
    fn time_subunits(&self, subunits: Option<Subunits>, timing: &Mutex<Timing>) -> Result<()> {
        let Some(subunits) = subunits else { return Ok(()) };
        let is_wanted = |_: &Task<UnitResult>| {
            let Timing { covered, subunit_seconds, .. } = *lock(timing);
            let is_over = self.has_enough() || subunit_seconds > self.subunit_seconds;
            !self.trial.control.is_cancelled() && (covered == 0.0 || !is_over)
        };
        subunits.take_while(is_wanted).par_bridge().try_for_each(|task| {
            let Some((seconds, further)) = self.time_task(task, timing)? else { return Ok(()) };
            let mut sums = lock(timing);
            sums.subunits += 1.0;
            sums.subunit_seconds += seconds;
            drop(sums);
            self.time_subunits(further, timing)
        })
    }

    /// The seconds of one task, and the subunits that it has split into. `None` if it is cut off.
    fn time_task(&self, task: Task<UnitResult>, timing: &Mutex<Timing>) -> Result<Option<(f64, Option<Subunits>)>> {
        let (control, started) = (self.trial.control.child(), Instant::now());
        let outcome = task(&control).and_then(|step| match step {
            Step::Split(subunits) => Ok(Some(subunits)),
            Step::Done(result) => self.enter(result, timing).map(|()| None),
        });
        let subunits = match outcome {
            Ok(subunits) => subunits,
            Err(error) if error.kind() == ErrorKind::Interrupted => {
                let (work, seconds) = (lock(timing).work, started.elapsed().as_secs_f64());
                lock(&self.measurements).cut_off.push(CutOff { work, seconds, progress: control.progress() });
                return Ok(None);
            }
            Err(error) => return Err(error),
        };
        let (seconds, mut measurements) = (started.elapsed().as_secs_f64(), lock(&self.measurements));
        measurements.longest_seconds = measurements.longest_seconds.max(seconds);
        Ok(Some((seconds, subunits)))
    }

    /// Tabulates or writes the finds of a result as a run would, and adds it to the timing of its unit.
    fn enter(&self, mut result: UnitResult, timing: &Mutex<Timing>) -> Result<()> {
        if let Some(grid) = self.trial.grid {
            result.tally.cells.join(&grid.tabulate(&result.finds, self.trial.control)?);
        }
        let mut bytes = self.spares.take().unwrap_or_default();
        if self.trial.encoding != Encoding::Count {
            self.trial.encoding.push(&result.finds, &mut bytes);
        }
        let covered = if result.span.is_empty() { 0.0 } else { work_in(&**self.trial.job, &result.span) };
        *lock(&self.lacking) -= covered;
        let mut sums = lock(timing);
        sums.covered += covered;
        sums.finds += result.tally.count as f64;
        sums.bytes += bytes.len() as f64;
        sums.table_bytes += result.tally.cells.bytes() as f64;
        bytes.clear();
        self.spares.give(bytes);
        Ok(())
    }
}
