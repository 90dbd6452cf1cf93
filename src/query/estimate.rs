//! What a scan would take on this machine, from a short trial of its job.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use rug::Integer;

use super::planned::Planned;
use crate::{
    Control, Error, ErrorKind, Result, Scan, Simd,
    engine::{Cost, Forecast, Forecaster, Job, Order, Purpose, Shard, Span, Tally, within},
    find::Encoding,
    machine::{Pool, cpu_time, held_bytes, resident_memory},
    number::Range,
};

/// The time for the trial of the job. The other is for a run that looks for its first finds, and for the trial of a
/// smaller job where nothing of this one could be timed.
const TRIAL_TIME: Duration = Duration::from_millis(7500);
const SHORT_TIME: Duration = Duration::from_millis(2500);
/// The most that the program itself is taken to hold.
const MOST_PROGRAM_BYTES: u64 = 32 << 20;
/// About the bytes of one result of a long list.
const RESULT_BYTES: f64 = 5e5;
/// The copies of a table that are held while its cells are merged, and the time to merge and print one of its bytes.
const TABLE_COPIES: f64 = 2.0;
const TABLE_BYTE_SECONDS: f64 = 4e-8;

/// What a scan would take on this machine, as a rule within a factor of 2.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// From start to end, while the machine is as busy as it was during the estimate.
    pub seconds: f64,
    /// Of all threads together.
    pub cpu_seconds: f64,
    /// The most bytes that would be in use at once.
    pub memory: u64,
    /// For a list: its size.
    pub bytes: Option<f64>,
    /// The method in a few words, for people to read.
    pub method: String,
    /// The back end that would do the work.
    pub simd: Simd,
    /// The threads that would.
    pub threads: usize,
}

impl Scan {
    /// What [`count`](Self::count) would take. It times samples of the work, for about ten seconds at most.
    ///
    /// ```
    /// let estimate = primescan::Scan::new(0, 1_000_000).estimate()?;
    /// println!("{:.1e} s and {} bytes of memory", estimate.seconds, estimate.memory);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn estimate(&self) -> Result<Estimate> {
        self.estimate_whole(Encoding::Count)
    }

    /// The same for [`write`](Self::write), to a reader that keeps up.
    pub fn estimate_list(&self) -> Result<Estimate> {
        self.estimate_whole(Encoding::Text)
    }

    fn estimate_whole(&self, encoding: Encoding) -> Result<Estimate> {
        let planned = self.plan(encoding, Purpose::Answer, None)?;
        self.estimate_rest(&planned, self.shard.span(&*planned.job), &Tally::default())
    }

    /// For the positions `rest` of this scan's job, after those that have given `total`.
    pub(crate) fn estimate_rest(&self, planned: &Planned, rest: Span, total: &Tally) -> Result<Estimate> {
        let at_start = resident_memory().unwrap_or(0);
        let mut estimator = Estimator::new(self, planned, rest.clone());
        let forecast = estimator.forecast(total)?;
        let Estimator { job, pool, peak_memory, modelled_memory, .. } = estimator;
        let bytes = bytes(planned, &self.spec.range, &rest, &forecast);
        // What a caller holds beside this program is none of the job's.
        let program = if at_start == 0 { planned.machine.overhead() } else { at_start.min(MOST_PROGRAM_BYTES) };
        let waiting = match job.order() {
            Order::Scattered => planned.machine.memory as f64 / 2.0,
            _ => (pool.threads() * held_bytes(RESULT_BYTES as usize) / 2) as f64,
        };
        let table = planned.grid.as_ref().map_or(0.0, |grid| grid.full_bytes.min(forecast.table_bytes));
        let results = (waiting.min(bytes) + TABLE_COPIES * table) as u64;
        Ok(Estimate {
            seconds: forecast.seconds + table * TABLE_BYTE_SECONDS,
            cpu_seconds: forecast.cpu_seconds + table * TABLE_BYTE_SECONDS,
            memory: program + peak_memory.saturating_sub(at_start).max(modelled_memory) + results,
            bytes: (planned.encoding != Encoding::Count).then_some(bytes.round()),
            method: if Arc::ptr_eq(&job, &planned.job) { planned.method(&rest) } else { job.method() },
            simd: planned.machine.simd(),
            threads: pool.threads(),
        })
    }
}

/// The size of the list that the positions `rest` give.
fn bytes(planned: &Planned, range: &Range, rest: &Span, forecast: &Forecast) -> f64 {
    let (encoding, positions) = (planned.encoding, (rest.end - rest.start) as f64);
    let number = encoding.number_bytes(&range.stop);
    match planned.job.order() {
        _ if encoding == Encoding::Bitmap => positions,
        // Among n values in random order, about ln n are records. A row is a prime and a short gap.
        Order::Filtered => (30.0 * positions).ln_1p() * (number + 4.0),
        _ => forecast.finds * forecast.bytes_of_find.unwrap_or(planned.job.columns() as f64 * number),
    }
}

/// The job that would run, and what its trials have shown of its memory.
struct Estimator<'a> {
    scan: &'a Scan,
    planned: &'a Planned,
    job: Arc<dyn Job>,
    span: Span,
    pool: Pool,
    peak_memory: u64,
    /// That of the tables, if they were not built to the end.
    modelled_memory: u64,
}

impl<'a> Estimator<'a> {
    fn new(scan: &'a Scan, planned: &'a Planned, span: Span) -> Self {
        let (job, span, pool) = match planned.stand_in(&span) {
            Some((formula, pool)) => (formula.clone(), 0..formula.extent(), pool),
            None => (planned.job.clone(), span, planned.machine.pool.clone()),
        };
        Self { scan, planned, job, span, pool, peak_memory: 0, modelled_memory: 0 }
    }

    fn forecast(&mut self, total: &Tally) -> Result<Forecast> {
        let Some(limit) = self.planned.limit else { return self.forecast_up_to(self.span.end, TRIAL_TIME) };
        let wanted = (i128::from(limit.finds) - total.count) as f64;
        let (reached, opening) = self.run_briefly(total)?;
        if reached == self.span.end {
            return Ok(opening);
        }
        let end = self.end_of_search(reached, opening.finds, wanted);
        let forecast = self.forecast_up_to(end, TRIAL_TIME - SHORT_TIME)?;
        Ok(Forecast {
            seconds: forecast.seconds.max(opening.seconds),
            cpu_seconds: forecast.cpu_seconds.max(opening.cpu_seconds),
            finds: if end < self.span.end { wanted } else { forecast.finds.min(wanted) },
            bytes_of_find: forecast.bytes_of_find.or(opening.bytes_of_find),
            ..forecast
        })
    }

    /// Where the first finds lie is a matter of chance, so the search is begun. Gives the position that it has reached, and
    /// what it took to get there.
    fn run_briefly(&mut self, total: &Tally) -> Result<(u64, Forecast)> {
        let (control, started, cpu) = (self.scan.control.child(), Instant::now(), cpu_time());
        let _phase = control.enter_phase("timing samples");
        let (mut reached, mut bytes) = (self.span.start, 0.0);
        let mut run = self.planned.run(self.span.clone(), total.clone(), &control);
        let outcome = within(SHORT_TIME, &control, &mut self.peak_memory, || {
            while let Some(result) = run.next().transpose()? {
                (reached, bytes) = (result.span.end, bytes + result.bytes.len() as f64);
                run.recycle(result.bytes);
            }
            Ok(())
        });
        self.scan.control.check()?;
        outcome.or_else(|error| if error.kind() == ErrorKind::Interrupted { Ok(()) } else { Err(error) })?;
        let (seconds, cpu_seconds) = (started.elapsed().as_secs_f64(), cpu_time().saturating_sub(cpu).as_secs_f64());
        let finds = (run.total().count - total.count) as f64;
        let bytes_of_find = (finds > 0.0).then(|| bytes / finds);
        Ok((reached, Forecast { seconds, cpu_seconds, finds, bytes_of_find, ..Forecast::default() }))
    }

    /// The position before which `wanted` finds are to be expected, when `found` lie before `reached`.
    fn end_of_search(&self, reached: u64, found: f64, wanted: f64) -> u64 {
        let start = self.span.start;
        let modelled = |end: u64| if end > start { self.job.cost(&(start..end))?.finds } else { Some(0.0) };
        // Without a model, finds are taken to be evenly spread.
        let even = |end: u64| (found + 1.0) * (end - start) as f64 / (reached - start).max(1) as f64;
        let finds_before = |end: u64| modelled(end).unwrap_or_else(|| even(end));
        let so_far = finds_before(reached);
        let needed = so_far + (wanted - found) * (so_far + 1.0) / (found + 1.0);
        let (mut low, mut high) = ((reached - start).max(1) as f64, (self.span.end - start) as f64);
        let position = |length: f64| start + (length.ceil() as u64).min(self.span.end - start);
        while high > 1.02 * low {
            let middle = (low * high).sqrt();
            if finds_before(position(middle)) < needed { low = middle } else { high = middle }
        }
        position(high).min(self.job.stage_end(&(position(low)..self.span.end)))
    }

    fn forecast_up_to(&mut self, end: u64, time: Duration) -> Result<Forecast> {
        let (encoding, control) = (self.planned.encoding, &self.scan.control);
        let forecaster =
            Forecaster { job: &self.job, encoding, grid: self.planned.grid.as_deref(), pool: &self.pool, control };
        if let Some(forecast) = forecaster.forecast(&self.span, end, time, &mut self.peak_memory)? {
            return Ok(forecast);
        }
        let cost = self.job.cost(&(self.span.start..end)).ok_or_else(|| {
            let cause = format!("no part of this job is done within {time:?}, so there is nothing to estimate it by");
            Error::new(ErrorKind::Invalid, cause)
        })?;
        self.modelled_memory = cost.memory;
        let smaller = self.smaller_job(control);
        control.check()?;
        let (cpu_seconds, finds) = (cost.nanoseconds / 1e9, cost.finds.unwrap_or(0.0));
        let seconds = cpu_seconds / self.pool.threads() as f64;
        let mut forecast = Forecast { seconds, cpu_seconds, finds, ..Forecast::default() };
        if let Some((model, measured)) = smaller {
            forecast.seconds = measured.seconds * cost.nanoseconds / model.nanoseconds;
            forecast.cpu_seconds = measured.cpu_seconds * cost.nanoseconds / model.nanoseconds;
            forecast.finds *= (measured.finds + 1.0) / (model.finds.unwrap_or(0.0) + 1.0);
            // Its numbers have four fifths of the digits.
            forecast.bytes_of_find = measured.bytes_of_find.map(|bytes| bytes / 0.8);
        }
        // Whatever the model says, the job has outlasted its trial.
        Ok(Forecast { seconds: forecast.seconds.max(time.as_secs_f64()), ..forecast })
    }

    /// The model and the trial of the same question about numbers with a fifth fewer digits. They tell how far the model is
    /// off on this machine.
    fn smaller_job(&self, control: &Control) -> Option<(Cost, Forecast)> {
        let (mut scan, Range { stop, .. }) = (self.scan.clone(), &self.scan.spec.range);
        let stop = Integer::from(stop >> (stop.significant_bits() / 5));
        let start = (&stop - self.scan.spec.range.width()).max(Integer::ZERO);
        (scan.spec.range, scan.spec.first, scan.shard) = (Range { start, stop }, None, Shard::WHOLE);
        let Planned { job, encoding, machine, grid, .. } =
            scan.plan(self.planned.encoding, Purpose::Answer, None).ok()?;
        let forecaster = Forecaster { job: &job, encoding, grid: grid.as_deref(), pool: &machine.pool, control };
        let line = 0..job.extent();
        let model = job.cost(&line).filter(|cost| cost.nanoseconds > 0.0)?;
        Some((model, forecaster.forecast(&line, line.end, SHORT_TIME, &mut 0).ok()??))
    }
}
