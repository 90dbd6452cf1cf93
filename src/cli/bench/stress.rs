//! `--stress`: loads the machine with the workloads, and follows its rate.

use std::{
    sync::mpsc,
    time::{Duration, Instant},
};

use primescan::{Control, Machine};
use serde::Serialize;

use super::{parallel::side_by_side, record::geometric_mean, workloads::Workload};
use crate::error::Result;

/// The rates that a run aims at. More show a change sooner, and each is less exact.
const PERIODS: u32 = 20;
const LEAST_PERIOD: Duration = Duration::from_secs(1);
const MOST_PERIOD: Duration = Duration::from_secs(60);

/// The rate of all threads together in one period, on the scale of the score.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Rate {
    /// From the start of the run to the end of the period.
    pub(super) seconds: f64,
    pub(super) rate: f64,
}

#[derive(Debug, Default)]
pub(super) struct Outcome {
    /// The answers that were checked.
    pub(super) checked: u64,
    pub(super) rates: Vec<Rate>,
}

/// The jobs of one workload that have ended in a period, and the time that they took together.
#[derive(Clone, Copy, Default)]
struct Jobs {
    count: u32,
    seconds: f64,
}

/// The rate of a period, once each workload has ended a job in it. All weigh alike, however many jobs they have, so the
/// rate does not move with the mix.
fn rate(workloads: &[Workload], period: &[Jobs], threads: usize) -> Option<f64> {
    let speed = |(workload, jobs): (&Workload, &Jobs)| {
        (jobs.count > 0).then(|| workload.job(true).reference * f64::from(jobs.count) / jobs.seconds)
    };
    let speeds: Option<Vec<f64>> = workloads.iter().zip(period).map(speed).collect();
    Some(1000.0 * threads as f64 * geometric_mean(speeds?)?)
}

/// Has each thread go round the workloads on its own until the time is up, and gives `tell` each rate as it comes.
/// Each thread sees its first workload through, so there is always an answer.
pub(super) fn stress(
    workloads: &[Workload],
    duration: Duration,
    machine: &Machine,
    control: &Control,
    mut tell: impl FnMut(&[Rate]),
) -> Result<Outcome> {
    let (started, threads, (report, ended)) = (Instant::now(), machine.threads(), mpsc::channel());
    let failed = control.child();
    let over = failed.child();
    let load = |thread: usize| {
        let first = thread * workloads.len() / threads;
        for (turn, (index, workload)) in workloads.iter().enumerate().cycle().skip(first).enumerate() {
            let begun = Instant::now();
            workload.run(true, machine, 1, if turn == 0 { &failed } else { &over })?;
            report.send((index, begun.elapsed().as_secs_f64())).expect("the receiver outlives the threads");
        }
        Ok(())
    };
    let mut outcome = Outcome::default();
    side_by_side(threads, &failed, load, || {
        let length = (duration / PERIODS).clamp(LEAST_PERIOD, MOST_PERIOD);
        let (mut period, mut due) = (vec![Jobs::default(); workloads.len()], length);
        while started.elapsed() < duration && !failed.is_cancelled() {
            control.set_progress(started.elapsed().div_duration_f64(duration));
            if let Ok((index, seconds)) = ended.recv_timeout(Duration::from_millis(20)) {
                outcome.checked += 1;
                period[index].count += 1;
                period[index].seconds += seconds;
            }
            let now = started.elapsed();
            if let Some(rate) = rate(workloads, &period, threads).filter(|_| now >= due) {
                outcome.rates.push(Rate { seconds: now.as_secs_f64(), rate });
                tell(&outcome.rates);
                period.fill(Jobs::default());
                due = now + length;
            }
        }
        over.cancel();
    })?;
    outcome.checked += ended.try_iter().count() as u64;
    Ok(outcome)
}

/// The latest of some rates, as it is printed while the run goes on.
pub(super) fn latest(rates: &[Rate]) -> String {
    let (first, Rate { seconds, rate }) = (rates[0].rate, rates[rates.len() - 1]);
    format!("{seconds:6.0} s: rate {rate:.0}, {:.2} times the first", rate / first)
}

impl Outcome {
    /// The first and the last rate, if there are two.
    pub(super) fn first_and_last(&self) -> Option<(f64, f64)> {
        let [first, .., last] = self.rates[..] else { return None };
        Some((first.rate, last.rate))
    }

    pub(super) fn verdict(&self) -> String {
        match self.first_and_last() {
            Some((first, last)) => {
                format!("First rate: {first:.0}, last rate: {last:.0}, last/first: {:.2}", last / first)
            }
            None => "The run was too short to set a first rate against a last.".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use primescan::Simd;

    use super::*;

    #[test]
    fn every_thread_checks_an_answer_however_short_the_time() {
        let machine = Machine::new(Some(6), Simd::Auto, None).unwrap();
        let outcome = stress(&[Workload::tiny(78_498)], Duration::ZERO, &machine, &Control::new(), |_| ()).unwrap();
        assert!(outcome.checked >= 6 && outcome.verdict().contains("too short"));
    }

    #[test]
    fn the_rate_follows_the_speed_and_not_the_mix_of_jobs() {
        let workloads = [Workload::tiny(0); 2];
        let rate = |jobs: [(u32, f64); 2]| {
            rate(&workloads, &jobs.map(|(count, seconds)| Jobs { count, seconds }), 4).map(f64::round)
        };
        assert_eq!([rate([(1, 0.25), (1, 4.0)]), rate([(8, 2.0), (2, 8.0)])], [Some(4000.0); 2]);
        assert_eq!([rate([(1, 0.5), (1, 8.0)]), rate([(1, 0.25), (0, 0.0)])], [Some(2000.0), None]);
    }

    #[test]
    fn a_machine_that_slows_down_shows_in_the_lines_and_in_the_verdict() {
        let rates = [(30.0, 4000.0), (60.0, 3500.0), (90.0, 3000.0)].map(|(seconds, rate)| Rate { seconds, rate });
        assert_eq!(latest(&rates), "    90 s: rate 3000, 0.75 times the first");
        let outcome = Outcome { checked: 9, rates: rates.into() };
        assert_eq!(outcome.verdict(), "First rate: 4000, last rate: 3000, last/first: 0.75");
    }
}
