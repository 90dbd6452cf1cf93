//! Sizes each measurement to the speed of the machine.
//!
//! A workload has one job, which is the same at every number of threads, so rates compare without a model of its cost.
//! A measurement does that job as often as fills its time. Where the job would be over too soon to keep all threads
//! busy, they form equal teams, and each team does jobs of its own. Nothing here reads a clock.

use crate::error::Result;

/// The most measurements at one number of threads.
pub(super) const REPEATS: usize = 3;
/// Two rates whose spread is within this need no third, since the median of three would lie between them.
const AGREEMENT: f64 = 0.02;
/// How far past the least time a measurement aims. Less has more of them redone, and more lengthens all of them.
const MARGIN: f64 = 1.1;

/// The times that a suite keeps to, in seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// A shorter measurement is redone with more jobs.
    pub(super) least: f64,
    /// A shorter job spends too much of its time in starting and ending, so it gets fewer threads.
    pub(super) shortest_job: f64,
    /// No further turn of a workload starts if it would end past this.
    budget: f64,
}

impl Pace {
    pub(super) const fn of(quick: bool) -> Self {
        match quick {
            true => Self { least: 0.1, shortest_job: 0.02, budget: 2.2 },
            false => Self { least: 1.0, shortest_job: 0.2, budget: f64::INFINITY },
        }
    }

    /// The fewest equal teams that give a job its shortest time, if all threads together do `rate` jobs a second.
    fn teams(self, threads: usize, rate: f64) -> usize {
        let suits = |&teams: &usize| threads.is_multiple_of(teams) && teams as f64 >= rate * self.shortest_job;
        (1..threads).find(suits).unwrap_or(threads)
    }

    /// The fewest jobs, as many for each team, that fill a measurement at `rate` jobs a second.
    fn jobs(self, teams: usize, rate: f64) -> u64 {
        ((MARGIN * self.least * rate).ceil() as u64).max(1).next_multiple_of(teams as u64)
    }
}

/// The work of one measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    /// The threads of all teams together.
    pub(super) threads: usize,
    pub(super) teams: usize,
    /// The jobs of all teams together.
    pub(super) jobs: u64,
}

/// A measurement that has lasted long enough.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) jobs: u64,
    pub(super) seconds: f64,
}

/// The measurements at one number of threads.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) threads: usize,
    pub(super) teams: usize,
    pub(super) samples: Vec<Sample>,
}

/// The least, the median and the greatest of some values.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct OrderStatistics {
    pub(super) least: f64,
    pub(super) median: f64,
    pub(super) greatest: f64,
}

impl OrderStatistics {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        let Some(last) = values.len().checked_sub(1) else { return Self::default() };
        Self { least: values[0], median: values[last / 2].midpoint(values[last.div_ceil(2)]), greatest: values[last] }
    }
}

impl Point {
    /// The least, the median and the greatest rate, in jobs a second.
    pub(super) fn rates(&self) -> OrderStatistics {
        OrderStatistics::of(self.samples.iter().map(|sample| sample.jobs as f64 / sample.seconds))
    }

    /// The least, the median and the greatest time.
    pub(super) fn seconds(&self) -> OrderStatistics {
        OrderStatistics::of(self.samples.iter().map(|sample| sample.seconds))
    }

    /// Half the distance from the least rate to the greatest, over the median. One sample has none.
    pub(super) fn spread(&self) -> Option<f64> {
        let OrderStatistics { least, median, greatest } = self.rates();
        (self.samples.len() > 1).then(|| (greatest - least) / 2.0 / median)
    }

    /// Adds a sample, sized at first for `rate` jobs a second. Returns the seconds spent, with those of short attempts.
    fn measure(&mut self, mut rate: f64, pace: Pace, time: &mut impl FnMut(Plan) -> Result<f64>) -> Result<f64> {
        let mut spent = 0.0;
        loop {
            // All samples have the same teams, so that their spread is that of the machine.
            if self.samples.is_empty() {
                self.teams = pace.teams(self.threads, rate);
            }
            let jobs = pace.jobs(self.teams, rate);
            let seconds = time(Plan { threads: self.threads, teams: self.teams, jobs })?;
            spent += seconds;
            if seconds >= pace.least {
                self.samples.push(Sample { jobs, seconds });
                return Ok(spent);
            }
            // At the rate just seen, the next attempt has over MARGIN times as many jobs. The floor on the time keeps
            // that rate finite if the clock has not moved.
            rate = jobs as f64 / seconds.max(pace.least / 1000.0);
        }
    }
}

/// 1, 2, 4 and so on up to `all`, with `all` itself and those of `landmarks` that are below it.
pub(super) fn thread_counts(all: usize, landmarks: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let powers = (0..usize::BITS).map(|power| 1 << power);
    let mut counts: Vec<_> = powers.chain(landmarks).filter(|count| (1..all).contains(count)).chain([all]).collect();
    counts.sort_unstable();
    counts.dedup();
    counts
}

/// Measures a workload at each of `counts`, on a machine that runs `cpus` threads at once. `time` does a plan and
/// returns its seconds. The counts take turns, so that a noisy spell is spread over all of them.
pub(super) fn sample(
    counts: &[usize],
    cpus: usize,
    pace: Pace,
    mut time: impl FnMut(Plan) -> Result<f64>,
) -> Result<Vec<Point>> {
    let mut points: Vec<_> = counts.iter().map(|&threads| Point { threads, teams: 1, samples: Vec::new() }).collect();
    let (mut spent, mut rate_of_a_cpu) = (0.0, 0.0);
    for turn in 1..=REPEATS {
        for point in &mut points {
            let busy = point.threads.min(cpus) as f64;
            let expected = match point.samples.len() {
                0 => rate_of_a_cpu * busy,
                // More threads than CPUs show nothing new, so of those counts only the one that is scored is repeated.
                _ if point.threads > cpus && Some(&point.threads) != counts.last() => continue,
                _ if point.spread().is_some_and(|spread| spread <= AGREEMENT) => continue,
                _ => point.rates().greatest,
            };
            spent += point.measure(expected, pace, &mut time)?;
            rate_of_a_cpu = point.rates().greatest / busy;
        }
        if spent * (turn + 1) as f64 / turn as f64 > pace.budget {
            break;
        }
    }
    Ok(points)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FULL: Pace = Pace::of(false);

    /// The seconds of a plan on `cpus` that scale perfectly, where one of them takes `job` seconds over a job.
    fn ideal(plan: Plan, cpus: usize, job: f64) -> f64 {
        assert!(plan.threads.is_multiple_of(plan.teams) && plan.jobs.is_multiple_of(plan.teams as u64), "{plan:?}");
        plan.jobs as f64 * job / plan.threads.min(cpus) as f64
    }

    #[test]
    fn cores_and_hardware_threads_are_among_the_counts() {
        assert_eq!(thread_counts(1, [1, 1]), [1]);
        assert_eq!(thread_counts(12, [6, 12]), [1, 2, 4, 6, 8, 12]);
        assert_eq!(thread_counts(32, [10, 20]), [1, 2, 4, 8, 10, 16, 20, 32]);
        assert_eq!(thread_counts(3, [0, 96, 192]), [1, 2, 3]);
    }

    #[test]
    fn every_measurement_lasts_a_second_on_any_machine_and_the_speed_up_is_the_true_one() {
        for (cpus, threads) in [(1, 1), (2, 128), (96, 96), (127, 127), (128, 128), (4096, 4096)] {
            for job in [1e-5, 0.3, 0.99, 2.7, 40.0] {
                let points = sample(&thread_counts(threads, []), cpus, FULL, |plan| Ok(ideal(plan, cpus, job)));
                for point in points.unwrap() {
                    let OrderStatistics { least, greatest, .. } = point.seconds();
                    let rate = point.rates().median;
                    // Rounding up adds at most one job for each team.
                    let longest = MARGIN + point.teams as f64 / rate + 1e-9;
                    assert!(least >= 1.0 && greatest <= longest, "{job} s on {cpus}: {point:?}");
                    assert!((rate * job / point.threads.min(cpus) as f64 - 1.0).abs() < 1e-9);
                    assert!(point.teams == point.threads || point.teams as f64 / rate > FULL.shortest_job - 1e-9);
                }
            }
        }
    }

    #[test]
    fn threads_form_teams_only_where_a_job_would_be_too_short() {
        let teams = |cpus| {
            let points = sample(&thread_counts(128, []), cpus, FULL, |plan| Ok(ideal(plan, cpus, 2.0))).unwrap();
            Vec::from_iter(points.iter().map(|point| point.teams))
        };
        assert_eq!(teams(128), [1, 1, 1, 1, 2, 4, 8, 16]);
        assert_eq!(teams(2), [1; 8]);
    }

    #[test]
    fn a_short_measurement_is_dropped_and_redone_larger() {
        // The machine becomes four times as fast after the first measurement.
        let mut jobs = Vec::new();
        let points = sample(&[1], 1, FULL, |plan| {
            jobs.push(plan.jobs);
            Ok(ideal(plan, 1, if jobs.len() == 1 { 2.0 } else { 0.5 }))
        });
        let point = &points.unwrap()[0];
        assert_eq!(jobs, [1, 1, 3, 3]);
        assert_eq!(point.seconds(), OrderStatistics { least: 1.5, median: 1.5, greatest: 2.0 });
        assert_eq!(point.rates(), OrderStatistics { least: 0.5, median: 2.0, greatest: 2.0 });
        assert_eq!(point.spread(), Some(0.375));
    }

    #[test]
    fn a_clock_that_has_not_moved_asks_for_a_bounded_number_of_jobs() {
        let points = sample(&[1], 1, FULL, |plan| Ok(if plan.jobs == 1 { 0.0 } else { ideal(plan, 1, 0.01) }));
        assert!((1000..2000).contains(&points.unwrap()[0].samples[0].jobs));
    }

    #[test]
    fn a_third_measurement_is_taken_only_where_two_disagree() {
        for (second, repeats) in [(2.05, 2), (2.2, 3)] {
            let mut times = [2.0, second, 2.1].into_iter();
            assert_eq!(sample(&[1], 1, FULL, |_| Ok(times.next().unwrap())).unwrap()[0].samples.len(), repeats);
        }
    }

    #[test]
    fn counts_between_the_cpus_and_all_threads_are_measured_once() {
        let points = sample(&thread_counts(16, []), 2, FULL, |plan| Ok(ideal(plan, 2, 3.0))).unwrap();
        assert_eq!(Vec::from_iter(points.iter().map(|point| point.samples.len())), [2, 2, 1, 1, 2]);
    }

    #[test]
    fn a_slow_machine_gets_one_turn_of_the_quick_suite() {
        let points = sample(&[1, 2], 2, Pace::of(true), |plan| Ok(ideal(plan, 2, 1.0))).unwrap();
        assert!(points.iter().all(|point| point.samples.len() == 1 && point.spread().is_none()));
    }
}
