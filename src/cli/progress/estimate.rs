//! Estimates the time left from readings of the share that is done. It reads no clock of its own.
//!
//! Progress comes in steps, which may be minutes apart, or bunched where threads finish together. So the rate is
//! measured from one step to another, over the later half of the run. The size of the first step never counts, since
//! that is where a resumed run leaps to the work of earlier ones. No estimate is better than a wild one.

use std::collections::VecDeque;

/// The least steps, and the least seconds between the first and the last, that a rate is measured over. More make the
/// first estimate better, and later.
const LEAST_STEPS: usize = 4;
const LEAST_SECONDS: f64 = 2.0;
/// So many steps are more than one bunch. The measure always keeps this many, however old they are.
const MANY_STEPS: usize = 20;
/// Steps that are closer than this part of the run so far are merged, which bounds their number in a long run.
const RESOLUTION: f64 = 0.01;
/// A silence longer than this many seconds is taken for a stall, where steps have been far more frequent.
const PATIENCE: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) share_per_second: f64,
    pub(super) seconds_left: f64,
}

#[derive(Clone, Copy, Default)]
struct Observation {
    seconds: f64,
    share: f64,
}

#[derive(Default)]
pub(super) struct Estimator {
    /// When the work that is being measured began, and how long its first step took.
    began: f64,
    first_wait: f64,
    latest: Observation,
    /// The readings at which the share had grown, oldest first.
    steps: VecDeque<Observation>,
    /// The smoothed rate, in shares a second.
    rate: Option<f64>,
}

impl Estimator {
    /// Takes the `share` that is done `seconds` after the start. It expects several readings a second.
    pub(super) fn observe(&mut self, seconds: f64, share: f64) -> Option<Estimate> {
        let (now, before) = (Observation { seconds, share }, self.latest);
        // A share that falls starts another phase of the work, and a gap in the readings means that Ctrl-Z paused it.
        if share < before.share || seconds - before.seconds > PATIENCE {
            *self = Self { began: seconds, ..Self::default() };
        } else if share > before.share {
            self.record(now);
        }
        self.latest = now;

        let (first, last) = (*self.steps.front()?, *self.steps.back()?);
        let (span, longest_wait) = (last.seconds - first.seconds, self.largest(|step| step.seconds));
        if self.is_trustworthy(span, last.share - first.share) {
            let (measured, weight) = ((last.share - first.share) / span, 4.0 * (seconds - before.seconds) / span);
            self.rate = Some(self.rate.map_or(measured, |rate| rate + (measured - rate) * weight.min(1.0)));
        }
        // Between steps the time runs down, but only for as long as a step has been known to take.
        let (rate, silence) = (self.rate?, seconds - last.seconds);
        let seconds_left = (1.0 - share) / rate - silence.min(longest_wait);
        let stalled = silence > PATIENCE.max(3.0 * longest_wait);
        let meaningful = seconds_left > 0.0 && seconds_left.is_finite();
        (meaningful && !stalled).then_some(Estimate { share_per_second: rate, seconds_left })
    }

    fn record(&mut self, step: Observation) {
        let (age, count) = (step.seconds - self.began, self.steps.len());
        if count == 0 {
            self.first_wait = age;
        }
        let since_first = age - self.first_wait;
        if count >= 2 && self.steps[count - 1].seconds - self.steps[count - 2].seconds < RESOLUTION * since_first {
            self.steps.pop_back();
        }
        self.steps.push_back(step);
        while self.steps.len() > MANY_STEPS && step.seconds - self.steps[1].seconds >= since_first / 2.0 {
            self.steps.pop_front();
        }
    }

    /// The largest growth of `measure` from one step to the next.
    fn largest(&self, measure: impl Fn(&Observation) -> f64) -> f64 {
        self.steps.iter().zip(self.steps.iter().skip(1)).map(|(a, b)| measure(b) - measure(a)).fold(0.0, f64::max)
    }

    /// Whether the steps, which take `span` seconds to add `gain`, are more than one bunch or one leap.
    fn is_trustworthy(&self, span: f64, gain: f64) -> bool {
        let longest_wait = self.largest(|step| step.seconds).max(self.first_wait);
        let enough = self.steps.len() >= LEAST_STEPS && span >= LEAST_SECONDS;
        let spread = span >= 1.5 * longest_wait || self.steps.len() >= MANY_STEPS;
        enough && spread && self.largest(|step| step.share) <= gain / 2.0
    }
}

/// The numbers that a scan goes through in a second, from the first reading that has any to the last that has more.
#[derive(Default)]
pub(super) struct ScanRate {
    first: Option<Scanned>,
    last: Option<Scanned>,
}

#[derive(Clone, Copy)]
struct Scanned {
    seconds: f64,
    numbers: f64,
}

impl ScanRate {
    /// Takes the `numbers` that have been scanned `seconds` after the start.
    pub(super) fn observe(&mut self, seconds: f64, numbers: Option<f64>) -> Option<f64> {
        let now = Scanned { seconds, numbers: numbers? };
        let first = *self.first.get_or_insert(now);
        if now.numbers > self.last.unwrap_or(first).numbers {
            self.last = Some(now);
        }
        let last = self.last?;
        Some((last.numbers - first.numbers) / (last.seconds - first.seconds)).filter(|rate| rate.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_of_a_scan_leaves_out_its_set_up_and_holds_between_steps() {
        let mut rate = ScanRate::default();
        let readings = [(1.0, None), (9.0, Some(5e6)), (10.0, Some(5e6)), (11.0, Some(7e6)), (12.0, Some(7e6))];
        let rates = readings.map(|(seconds, numbers)| rate.observe(seconds, numbers));
        assert_eq!(rates, [None, None, None, Some(1e6), Some(1e6)]);
    }

    const HOUR: f64 = 3600.0;

    /// The time and the estimate of the time left at each tick that has one, in the first `seconds` of a run.
    fn estimates(seconds: u32, share: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        let mut estimator = Estimator::default();
        let times = (1..=5 * seconds).map(|tick| f64::from(tick) / 5.0);
        times.filter_map(|time| Some((time, estimator.observe(time, share(time))?.seconds_left))).collect()
    }

    /// Asserts that estimates start by the time `by`, never pause, and are within `error` of the time until `end`.
    #[track_caller]
    fn assert_foretells(estimates: &[(f64, f64)], end: f64, by: f64, error: f64) {
        assert!(estimates[0].0 <= by, "the first is {:?}", estimates[0]);
        assert!(estimates.windows(2).all(|pair| pair[1].0 - pair[0].0 < 0.3));
        for &(time, left) in estimates {
            assert!((left / (end - time) - 1.0).abs() <= error, "{left} s left after {time} s");
        }
    }

    #[test]
    fn even_progress_is_foretold_after_two_seconds() {
        let estimates = estimates(600, |time| time / HOUR);
        assert!(estimates[0].0 >= 2.0);
        assert_foretells(&estimates, HOUR, 2.5, 1e-6);
    }

    #[test]
    fn neither_the_leap_of_a_resumed_run_nor_the_wait_for_it_counts() {
        for wait in [0.0, 1.0, 300.0] {
            let share = |time| if time < wait { 0.0 } else { 0.9 + 0.1 * (time - wait) / HOUR };
            assert_foretells(&estimates(600, share), wait + HOUR, wait + 5.0, 1e-6);
        }
    }

    #[test]
    fn a_leap_among_the_first_steps_does_not_count() {
        let share = |time| time / HOUR / 2.0 + if time < 1.0 { 0.0 } else { 0.5 };
        assert_foretells(&estimates(600, share), HOUR, 6.0, 1e-6);
    }

    #[test]
    fn rare_steps_give_a_steady_countdown() {
        assert_foretells(&estimates(3000, |time| (time / 60.0).floor() / 60.0), HOUR, 240.0, 1e-3);
    }

    #[test]
    fn steps_that_come_in_bunches_are_not_taken_for_speed() {
        // Eight threads each finish a unit every 30 seconds, within two and a half seconds of one another.
        let units = |time: f64| (0..8).map(|k| ((time - 0.35 * f64::from(k)) / 30.0).floor().max(0.0)).sum::<f64>();
        let estimates = estimates(1800, |time| units(time) / 960.0);
        assert_foretells(&estimates, HOUR, 95.0, 0.25);
        assert!(estimates.windows(2).all(|pair| (pair[1].1 / pair[0].1 - 1.0).abs() < 0.02));
    }

    #[test]
    fn a_change_of_pace_is_followed() {
        let estimates = estimates(600, |time| (time + 9.0 * time.min(100.0)) / (HOUR + 900.0));
        assert_foretells(&estimates[5 * 400..], HOUR, 405.0, 0.01);
    }

    #[test]
    fn a_new_phase_is_measured_afresh() {
        let mut estimates = estimates(600, |time| if time < 10.0 { time / 10.0 } else { (time - 10.0) / HOUR });
        estimates.retain(|&(time, _)| time >= 10.0);
        assert_foretells(&estimates, 10.0 + HOUR, 13.0, 1e-6);
    }

    #[test]
    fn a_pause_of_the_process_does_not_count() {
        let (mut estimator, mut last) = (Estimator::default(), None);
        for worked in (1..=100).map(|tick| f64::from(tick) / 5.0) {
            last = estimator.observe(if worked < 10.0 { worked } else { worked + 500.0 }, worked / HOUR);
        }
        assert_eq!(last.unwrap().seconds_left.round(), HOUR - 20.0);
    }

    #[test]
    fn a_stall_withdraws_the_estimate() {
        let &(time, left) = estimates(600, |time| time.min(98.0) / 100.0).last().unwrap();
        assert!(time < 110.0 && left > 0.5, "{left} s left after {time} s");
    }

    #[test]
    fn there_is_no_estimate_without_progress() {
        for share in [0.0, 0.7, 1.0, f64::NAN] {
            assert_eq!(estimates(60, |_| share), []);
        }
    }

    #[test]
    fn a_long_run_keeps_few_steps() {
        let mut estimator = Estimator::default();
        for tick in 1..100_000 {
            estimator.observe(f64::from(tick) / 5.0, f64::from(tick) / 1e9);
            assert!(estimator.steps.len() < 100);
        }
    }
}
