//! Foretells the time and the output of a job from a [trial](super::trial).
//!
//! As a rule the seconds for a piece of work are averaged over the sample, and multiplied by all the work. That fails
//! where most of the time goes to a few finds, as with proofs: the sample has too many or too few of them by chance. There
//! the trial only measures how fast this machine is beside the job's [model](Cost), and the model gives the rest.

use std::{
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use crossbeam_channel::{RecvTimeoutError, bounded};

use super::{
    job::{Cost, Job, Span},
    run::stages,
    trial::{Measurements, Timing, Trial, work_in},
};
use crate::{
    Control, Error, ErrorKind, Result,
    find::Encoding,
    machine::{Pool, resident_memory},
    table::Grid,
};

/// The share of its time after which a trial begins no more work. The rest lets long units finish.
const STARTING_SHARE: f64 = 0.6;
/// The time between two looks at the memory.
const WATCH_INTERVAL: Duration = Duration::from_millis(10);
/// With this many finds in a sample, chance changes their number by a tenth.
const MANY_FINDS: f64 = 100.0;
/// Less time than this says nothing about the speed of the machine.
const LEAST_SECONDS: f64 = 0.01;

/// What a span of a job would take and give.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Forecast {
    pub(crate) seconds: f64,
    pub(crate) cpu_seconds: f64,
    pub(crate) finds: f64,
    /// `None` if the sample has no output to tell by.
    pub(crate) bytes_of_find: Option<f64>,
    /// The cells of all the results, before those with the same place are joined.
    pub(crate) table_bytes: f64,
}

/// Makes forecasts for one job.
pub(crate) struct Forecaster<'a> {
    pub(crate) job: &'a Arc<dyn Job>,
    pub(crate) encoding: Encoding,
    pub(crate) grid: Option<&'a Grid>,
    pub(crate) pool: &'a Pool,
    pub(crate) control: &'a Control,
}

impl Forecaster<'_> {
    /// For a run over `span` that stops at the position `end`. `None` if nothing could be timed within `time`. It raises
    /// `peak_memory` to the most that has been resident.
    pub(crate) fn forecast(
        &self,
        span: &Span,
        end: u64,
        time: Duration,
        peak_memory: &mut u64,
    ) -> Result<Option<Forecast>> {
        let job = &**self.job;
        let busy = stages(job, span).into_iter().filter(|stage| stage.start < job.busy_end().min(end));
        let busy = Vec::from_iter(busy.map(|stage| (work_in(job, &stage), stage)));
        // Only the largest stage is tried, and the others are taken to be like it.
        let Some((work, stage)) = busy.iter().max_by(|a, b| a.0.total_cmp(&b.0)).cloned() else {
            return Ok(Some(Forecast::default()));
        };
        let scale = busy.iter().map(|(work, _)| work).sum::<f64>() / work;
        let (span, control) = (stage.start..end.clamp(stage.start + 1, stage.end), &self.control.child());
        let deadline = Instant::now() + time.mul_f64(STARTING_SHARE);
        let trial = Trial { job: self.job, encoding: self.encoding, grid: self.grid, stage, span, deadline, control };
        let outcome = within(time, control, peak_memory, || self.pool.install(|| trial.run()));
        self.control.check()?;
        let measurements = match outcome {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(None),
            outcome => outcome?,
        };
        let (work, cost, threads) = (work_in(job, &trial.span), job.cost(&trial.span), self.pool.threads() as f64);
        Ok(Sample { measurements, work, cost, threads }.forecast(scale))
    }
}

/// Runs `work`, and cancels `control` if it takes longer than `time`. Meanwhile it raises `peak_memory` to what is resident.
pub(crate) fn within<T>(
    time: Duration,
    control: &Control,
    peak_memory: &mut u64,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let (started, (stop, stopped)) = (Instant::now(), bounded::<()>(0));
    let mut is_over = false;
    let watch = move || {
        while !is_over {
            is_over = stopped.recv_timeout(WATCH_INTERVAL) != Err(RecvTimeoutError::Timeout);
            *peak_memory = resident_memory().unwrap_or(0).max(*peak_memory);
            if started.elapsed() >= time {
                control.cancel();
            }
        }
    };
    thread::scope(move |scope| {
        let _stop = stop;
        let watcher = thread::Builder::new().spawn_scoped(scope, watch);
        watcher.map_err(|error| Error::new(ErrorKind::Io, format_args!("cannot start a thread: {error}")))?;
        work()
    })
}

/// The measurements of a trial, and what they stand for.
struct Sample {
    measurements: Measurements,
    work: f64,
    cost: Option<Cost>,
    threads: f64,
}

impl Sample {
    /// For `scale` times the span of the trial.
    fn forecast(&self, scale: f64) -> Option<Forecast> {
        let Measurements { tables, sampling, .. } = self.measurements;
        let (seconds, busy_seconds) = match self.cost_of_few_finds() {
            Some(cost) => self.seconds_by_model(&cost).map(|seconds| (seconds, seconds * self.threads)),
            None => self.seconds_by_work(),
        }?;
        // A task may have had the help of idle threads, or have waited for a CPU.
        let tasks = self.sum(|timing| timing.seconds.unwrap_or(0.0) + timing.subunit_seconds)
            + self.measurements.cut_off.iter().map(|task| task.seconds).sum::<f64>();
        let cpu_seconds = (busy_seconds * sampling.cpu_seconds / tasks).min(seconds * self.threads);
        let (finds, bytes) = (self.sum(|timing| timing.finds), self.sum(|timing| timing.bytes));
        Some(Forecast {
            seconds: scale * (tables.seconds + seconds),
            cpu_seconds: scale * (tables.cpu_seconds + cpu_seconds),
            finds: scale * self.finds(),
            bytes_of_find: (finds > 0.0 && bytes > 0.0).then_some(bytes / finds),
            table_bytes: scale * self.extrapolate(|timing| timing.table_bytes).unwrap_or(0.0),
        })
    }

    fn sum(&self, value: impl Fn(&Timing) -> f64) -> f64 {
        self.measurements.timings.iter().map(value).sum()
    }

    /// The weighted mean over the units that have a value.
    fn mean(&self, value: impl Fn(&Timing) -> Option<f64>) -> Option<f64> {
        let weight = self.sum(|timing| value(timing).map_or(0.0, |_| timing.weight));
        (weight > 0.0).then(|| self.sum(|timing| value(timing).map_or(0.0, |value| value * (timing.weight / weight))))
    }

    /// What a sum over the results of a unit would come to over all the work.
    fn extrapolate(&self, value: impl Fn(&Timing) -> f64) -> Option<f64> {
        self.mean(|timing| (timing.covered > 0.0).then(|| value(timing) * (self.work / timing.covered)))
    }

    /// The share of the work that the results cover.
    fn share(&self) -> f64 {
        (self.sum(|timing| timing.covered) / self.work).min(1.0)
    }

    /// A sample with few finds moves the model's number only part of the way to its own.
    fn finds(&self) -> f64 {
        let (found, share) = (self.sum(|timing| timing.finds), self.share());
        match self.cost.and_then(|cost| cost.finds) {
            Some(expected) if found < MANY_FINDS => {
                found + (1.0 - share) * expected * (found + 1.0) / (share * expected + 1.0)
            }
            _ => self.extrapolate(|timing| timing.finds).unwrap_or(0.0),
        }
    }

    fn units_at_once(&self) -> f64 {
        if self.measurements.take_turns { 1.0 } else { self.measurements.units.clamp(1.0, self.threads) }
    }

    /// The time from the first unit to the last, and that of all their tasks added up.
    fn seconds_by_work(&self) -> Option<(f64, f64)> {
        let Measurements { work_of_units, longest_seconds, .. } = self.measurements;
        let Some(in_subunits) = self.extrapolate(|timing| timing.subunit_seconds) else {
            return self.seconds_by_progress();
        };
        let in_units = self.mean(|timing| Some(timing.seconds? * (work_of_units / timing.work)))?;
        let subunits = self.extrapolate(|timing| timing.subunits)?;
        let seconds = in_units / self.units_at_once() + in_subunits / subunits.clamp(1.0, self.threads);
        Some((seconds.max(longest_seconds), in_units + in_subunits))
    }

    /// The same where no unit has given a result, but some have reported their progress.
    fn seconds_by_progress(&self) -> Option<(f64, f64)> {
        // The progress in such a job is that of the test of single numbers.
        if !self.measurements.take_turns && self.cost.is_some_and(|cost| cost.finds.is_some()) {
            return None;
        }
        let Measurements { work_of_units, ref cut_off, .. } = self.measurements;
        let share: f64 = cut_off.iter().map(|task| task.progress * task.work / work_of_units).sum();
        let seconds = cut_off.iter().map(|task| task.seconds).sum::<f64>() / share;
        (share > 0.0).then(|| (seconds / self.units_at_once(), seconds))
    }

    /// The model, if the finds take most of the time and the sample has few of them.
    fn cost_of_few_finds(&self) -> Option<Cost> {
        let cost = self.cost?;
        let dominate = cost.finds? * cost.nanoseconds_of_find > cost.nanoseconds / 2.0;
        (dominate && self.sum(|timing| timing.finds) < MANY_FINDS).then_some(cost)
    }

    /// The time of the trial, and then the model's for what remains, at the pace at which the trial has gone through it.
    fn seconds_by_model(&self, cost: &Cost) -> Option<f64> {
        let (Measurements { sampling, cut_off, .. }, share) = (&self.measurements, self.share());
        let (mut finished, mut unfinished, mut seconds) = (self.sum(|timing| timing.finds), 0.0, sampling.seconds);
        for task in cut_off {
            if task.progress > 0.0 {
                finished += task.progress;
                unfinished += 1.0 - task.progress;
            } else {
                seconds -= task.seconds / self.threads;
            }
        }
        let expected = cost.finds?;
        let search = (cost.nanoseconds - expected * cost.nanoseconds_of_find).max(0.0);
        let done = share * search + finished * cost.nanoseconds_of_find;
        let left = (1.0 - share) * search + ((1.0 - share) * expected).max(unfinished) * cost.nanoseconds_of_find;
        if left == 0.0 {
            return Some(sampling.seconds);
        }
        (finished > 0.0 && seconds > LEAST_SECONDS).then(|| seconds * (1.0 + left / done))
    }
}

#[cfg(test)]
mod tests {
    use super::{
        super::trial::{CutOff, Spent},
        *,
    };

    /// A trial of 5 seconds on two threads, of a job of 1000 units with a work of 1 each.
    fn sample(timings: Vec<Timing>, cut_off: Vec<CutOff>, cost: Option<Cost>) -> Sample {
        let (tables, sampling) = (Spent { seconds: 1.0, cpu_seconds: 2.0 }, Spent { seconds: 5.0, cpu_seconds: 10.0 });
        let (units, work_of_units, longest_seconds) = (1000.0, 1000.0, 0.0);
        let measurements = Measurements {
            units,
            work_of_units,
            timings,
            cut_off,
            longest_seconds,
            tables,
            sampling,
            ..<_>::default()
        };
        Sample { measurements, work: 1000.0, cost, threads: 2.0 }
    }

    fn unit(seconds: f64, finds: f64) -> Timing {
        Timing { work: 1.0, weight: 1.0, seconds: Some(seconds), covered: 1.0, finds, ..Timing::default() }
    }

    #[track_caller]
    fn assert_seconds(sample: &Sample, expected: f64) {
        let seconds = sample.forecast(1.0).unwrap().seconds;
        assert!((seconds / expected - 1.0).abs() < 1e-3, "{seconds}");
    }

    #[test]
    fn a_unit_counts_whole_and_its_subunits_by_what_they_cover() {
        let timing = Timing { subunits: 3.0, subunit_seconds: 3.0, covered: 0.1, ..unit(2.0, 500.0) };
        let sample = sample(vec![timing; 2], Vec::new(), None);
        assert_seconds(&sample, 1.0 + 1000.0 * (2.0 + 30.0) / 2.0);
        let forecast = sample.forecast(1.0).unwrap();
        assert_eq!((forecast.finds.round(), forecast.cpu_seconds.round()), (5e6, 32_002.0));
    }

    #[test]
    fn units_that_outlast_the_trial_are_timed_by_their_progress_or_not_at_all() {
        let cut_off = |progress| vec![CutOff { work: 1.0, seconds: 5.0, progress }; 2];
        assert_seconds(&sample(Vec::new(), cut_off(0.1), None), 1.0 + 1000.0 * 50.0 / 2.0);
        assert!(sample(Vec::new(), cut_off(0.0), None).forecast(1.0).is_none());
    }

    #[test]
    fn the_luck_of_a_sample_with_few_proofs_does_not_count() {
        // The model has 100 proofs of 1 second. They take 5 here, and both units of the sample happen to have one.
        let cost = Cost { nanoseconds: 1e11, finds: Some(100.0), nanoseconds_of_find: 1e9, memory: 0 };
        assert_seconds(&sample(vec![unit(5.0, 1.0); 2], Vec::new(), Some(cost)), 1.0 + (2.0 + 99.8) * 5.0 / 2.0);
        let cut_off = vec![CutOff { work: 1.0, seconds: 5.0, progress: 0.01 }; 2];
        assert_seconds(&sample(Vec::new(), cut_off, Some(cost)), 1.0 + 100.0 * 500.0 / 2.0);
    }
}
