//! `--compare`: what of a saved run can fairly be set beside this one.

use serde::Serialize;

use super::{
    record::{Record, Timings, geometric_mean},
    sizing::Pace,
    words::counted,
    workloads::Workload,
};

#[derive(Debug, Serialize)]
pub(super) struct Comparison {
    /// The saved run, with only the rows that measure the same thing as this one does.
    #[serde(skip)]
    pub(super) fair: Record,
    /// The geometric mean of this run's rates over the saved ones, each run on all its threads.
    pub(super) ratio: Option<f64>,
    /// The workloads in that mean.
    pub(super) workloads: Vec<String>,
    /// Whether the two scores are made of the same workloads.
    pub(super) scores_compare: bool,
    /// What is left out, and why.
    pub(super) notes: Vec<String>,
}

impl Comparison {
    /// `record` is a run of `workloads`, and `saved` is of the same suite, quick or full.
    pub(super) fn new(record: &Record, saved: &Record, workloads: &[Workload]) -> Self {
        let mut fair = Record { workloads: Vec::new(), ..saved.clone() };
        let (mut missing, mut changed, mut brief) = (Vec::new(), Vec::new(), 0);
        let shortest = Pace::of(saved.quick).shortest_job;
        for workload in workloads {
            match saved.series(workload.name) {
                None => missing.push(workload.name),
                Some(_) if !saved.did_the_same(record, workload.name) => changed.push(workload.name),
                Some(series) => {
                    let timed = series.runs.iter().filter(|run| run.throughput > 0.0).cloned();
                    let (runs, short): (_, Vec<_>) = timed.partition(|run| saved.is_timed(run));
                    brief += short.len();
                    fair.workloads.push(Timings { runs, ..series.clone() });
                }
            }
        }

        let mut notes = Vec::new();
        if (saved.benchmark, &saved.primescan) != (record.benchmark, &record.primescan) {
            notes
                .push("another version of primescan made the saved run, so a ratio may reflect the program too".into());
        }
        if !changed.is_empty() {
            let names = changed.join(", ");
            notes
                .push(format!("the job or the algorithm of {names} has changed, so its rates do not compare machines"));
        }
        if !missing.is_empty() {
            notes.push(format!("the saved run does not have {}", missing.join(", ")));
        }
        if brief > 0 {
            let rows = counted(brief, "saved row");
            notes.push(format!("{rows} lasted under {shortest} s, which is too short to compare"));
        }

        let ratio = |series: &Timings| {
            let measured = record.point(&series.name, record.threads)?;
            Some((series.name.clone(), measured.throughput / series.on(saved.threads)?.throughput))
        };
        let (names, ratios): (Vec<_>, Vec<_>) = fair.workloads.iter().filter_map(ratio).unzip();
        let is_whole = names.len() == record.workloads.len() && names.len() == saved.workloads.len();
        let scores_compare = is_whole && saved.benchmark == record.benchmark && saved.score > 0.0;
        Self { fair, ratio: geometric_mean(ratios), workloads: names, scores_compare, notes }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::workloads::WORKLOADS, *};

    fn full_run(threads: &[usize]) -> Record {
        Record::example(&WORKLOADS.map(|workload| workload.name), threads)
    }

    /// A full run of version 1, in which a job takes 2 s on one thread.
    fn version_1(threads: &[usize]) -> Record {
        let names = ["sieve-cache", "sieve-memory", "lanes-64", "lanes-256", "lanes-1024", "census", "aks"];
        let mut record = Record { benchmark: 1, ..Record::example(&names, threads) };
        for run in record.workloads.iter_mut().flat_map(|series| &mut series.runs) {
            run.seconds = 2.0 / run.threads as f64;
        }
        record
    }

    #[test]
    fn runs_of_one_version_compare_in_full_whatever_their_threads() {
        let comparison = Comparison::new(&full_run(&[1, 2]), &full_run(&[1, 2, 4, 8]), &WORKLOADS);
        assert!(comparison.scores_compare && comparison.notes.is_empty(), "{comparison:?}");
        assert!((comparison.ratio.unwrap() - 0.25).abs() < 1e-12);
    }

    #[test]
    fn version_1_compares_without_its_census_and_its_score() {
        let comparison = Comparison::new(&full_run(&[1, 2]), &version_1(&[1, 2]), &WORKLOADS);
        assert_eq!(comparison.workloads, ["sieve-cache", "sieve-memory", "lanes-64", "lanes-256", "lanes-1024", "aks"]);
        assert_eq!((comparison.ratio, comparison.scores_compare), (Some(1.0), false));
        assert!(comparison.fair.series("census").is_none());
        assert!(comparison.notes[1].contains("of census") && comparison.notes[2].ends_with("pi, patterns, proofs"));
    }

    #[test]
    fn the_rows_in_which_version_1_timed_start_up_are_left_out() {
        let comparison = Comparison::new(&full_run(&[1, 8, 128]), &version_1(&[1, 8, 128]), &WORKLOADS);
        assert!(comparison.fair.point("aks", 8).is_some() && comparison.fair.point("aks", 128).is_none());
        assert!(comparison.ratio.is_none() && comparison.notes[3].starts_with("6 saved rows lasted under 0.2 s"));
    }

    #[test]
    fn a_score_of_some_workloads_does_not_compare_with_that_of_all() {
        let (part, whole) = (Record::example(&["sieve-cache"], &[1]), full_run(&[1]));
        for (record, saved, workloads) in [(&part, &whole, &WORKLOADS[..1]), (&whole, &part, &WORKLOADS[..])] {
            let comparison = Comparison::new(record, saved, workloads);
            assert_eq!((comparison.ratio, comparison.scores_compare), (Some(1.0), false));
        }
    }

    #[test]
    fn a_saved_rate_of_zero_gives_no_ratio() {
        let mut saved = Record::example(&["sieve-cache"], &[1]);
        saved.workloads[0].runs[0].throughput = 0.0;
        assert_eq!(Comparison::new(&full_run(&[1]), &saved, &WORKLOADS).ratio, None);
    }
}
