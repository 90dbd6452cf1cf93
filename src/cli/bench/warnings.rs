//! The reasons to doubt the figures of a run.

use super::{
    record::{Record, Timing, Timings, Warning},
    words::{counted, percent},
};

/// The share of the CPUs that other processes may take over a whole run. An idle desktop stays below it.
const MOST_LOAD: f64 = 0.05;
/// The same during one workload, where a moment of housekeeping weighs more.
const MOST_BRIEF_LOAD: f64 = 0.15;
/// Past this spread, a difference of a tenth between two runs may be chance.
const MOST_SPREAD: f64 = 0.05;

/// The warnings for a run on a machine that runs `cpus` threads at once.
pub(super) fn about(record: &Record, cpus: usize) -> Vec<Warning> {
    [load(record), spread(record), oversubscription(record, cpus)].into_iter().flatten().collect()
}

fn warning<'a>(kind: &str, workloads: impl IntoIterator<Item = &'a Timings>, message: String) -> Warning {
    let workloads = workloads.into_iter().map(|series| series.name.clone()).collect();
    Warning { kind: kind.to_owned(), message, workloads }
}

fn load(record: &Record) -> Option<Warning> {
    let share = |series: &Timings| series.other_load.unwrap_or(0.0);
    let worst = record.workloads.iter().max_by(|a, b| share(a).total_cmp(&share(b)))?;
    let taken = match record.other_load {
        Some(whole) if whole > MOST_LOAD => format!("{} of the CPUs' time", percent(whole)),
        _ if share(worst) > MOST_BRIEF_LOAD => {
            format!("{} of the CPUs' time during {}", percent(share(worst)), worst.name)
        }
        _ => return None,
    };
    let message = format!("other processes took {taken}, so the rates and the score may be too low");
    Some(warning("load", record.workloads.iter().filter(|series| share(series) > MOST_LOAD), message))
}

fn spread(record: &Record) -> Option<Warning> {
    let spread_of = |run: &Timing| run.spread.unwrap_or(0.0);
    let high = || record.runs().filter(|(_, run)| spread_of(run) > MOST_SPREAD);
    let (series, worst) = high().max_by(|(_, a), (_, b)| spread_of(a).total_cmp(&spread_of(b)))?;
    let message = format!(
        "the spread is over ±{} in {} of {} rows, and reaches ±{} for {} on {}, so those rates are uncertain",
        percent(MOST_SPREAD),
        high().count(),
        record.runs().count(),
        percent(spread_of(worst)),
        series.name,
        counted(worst.threads, "thread"),
    );
    let is_noisy = |series: &&Timings| series.runs.iter().any(|run| spread_of(run) > MOST_SPREAD);
    Some(warning("spread", record.workloads.iter().filter(is_noisy), message))
}

fn oversubscription(record: &Record, cpus: usize) -> Option<Warning> {
    let message =
        format!("only {cpus} of the {} threads can run at once, so efficiency falls past that", record.threads);
    (record.threads > cpus).then(|| warning("oversubscribed", &record.workloads, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quiet() -> Record {
        let mut record = Record::example(&["pi", "aks"], &[1, 2]);
        record.other_load = Some(0.04);
        record.workloads[0].other_load = Some(0.14);
        record.workloads[0].runs[0].spread = Some(0.049);
        record
    }

    #[track_caller]
    fn assert_warns(record: &Record, cpus: usize, kind: &str, workloads: &[&str], phrase: &str) {
        let [warning] = &about(record, cpus)[..] else { panic!("{:?}", about(record, cpus)) };
        assert!(
            warning.kind == kind && warning.workloads == workloads && warning.message.contains(phrase),
            "{warning:?}"
        );
    }

    #[test]
    fn a_quiet_machine_and_one_that_does_not_tell_get_no_warning() {
        assert!(about(&quiet(), 2).is_empty());
        assert!(about(&Record::example(&["pi"], &[1]), 1).is_empty());
    }

    #[test]
    fn a_steady_load_and_a_burst_are_both_reported() {
        assert_warns(&Record { other_load: Some(0.08), ..quiet() }, 2, "load", &["pi"], "8% of the CPUs' time, so");
        let mut record = quiet();
        record.workloads[1].other_load = Some(0.5);
        assert_warns(&record, 2, "load", &["pi", "aks"], "50% of the CPUs' time during aks");
    }

    #[test]
    fn a_high_spread_is_reported_with_its_worst_row() {
        let mut record = quiet();
        (record.workloads[1].runs[0].spread, record.workloads[1].runs[1].spread) = (Some(0.06), Some(0.2));
        assert_warns(&record, 2, "spread", &["aks"], "2 of 4 rows, and reaches ±20% for aks on 2 threads");
    }

    #[test]
    fn more_threads_than_cpus_are_reported() {
        assert_warns(&quiet(), 1, "oversubscribed", &["pi", "aks"], "only 1 of the 2 threads");
    }
}
