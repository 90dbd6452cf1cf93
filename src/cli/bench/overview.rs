//! `--show`: saved runs side by side, with their ratios to the first wherever those are fair.

use std::collections::BTreeSet;

use serde::Serialize;

use super::{
    record::{Record, Timing, geometric_mean},
    saved::Saved,
    words::counted,
};
use crate::plot::bench::Curve;

/// Each list in it has an entry for each run.
#[derive(Debug, Serialize)]
pub(super) struct Overview<'a> {
    pub(super) runs: &'a [Saved],
    pub(super) rows: Vec<Row<'a>>,
    /// The workloads that compare among all runs.
    pub(super) shared: Vec<&'a str>,
    /// The geometric mean of the ratios over those, each run on all its threads.
    pub(super) shared_ratios: Vec<Option<f64>>,
    /// The ratio of a score that is made of the same work as the first.
    pub(super) score_ratios: Vec<Option<f64>>,
    /// Why a ratio is missing, or may mislead.
    pub(super) notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(super) struct Row<'a> {
    pub(super) workload: &'a str,
    pub(super) unit: &'a str,
    /// `None` stands for all the threads of each run. There is such a row only where those differ.
    pub(super) threads: Option<usize>,
    pub(super) rates: Vec<Option<f64>>,
    pub(super) ratios: Vec<Option<f64>>,
}

impl<'a> Overview<'a> {
    /// `runs` is not empty.
    pub(super) fn new(runs: &'a [Saved]) -> Self {
        let (records, first) = (|| runs.iter().map(|run| &run.record), &runs[0].record);
        let mut workloads: Vec<(&str, &str)> = Vec::new();
        for series in records().flat_map(|record| &record.workloads) {
            if workloads.iter().all(|&(name, _)| name != series.name) {
                workloads.push((&series.name, &series.unit));
            }
        }
        let mut rows = Vec::new();
        for &(workload, unit) in &workloads {
            let measured = records().filter_map(|record| record.series(workload)).flat_map(|series| &series.runs);
            let counts: BTreeSet<usize> = measured.map(|run| run.threads).collect();
            let having = records().filter(|record| record.series(workload).is_some());
            let all = (BTreeSet::from_iter(having.map(|record| record.threads)).len() > 1).then_some(None);
            for threads in counts.into_iter().map(Some).chain(all) {
                let rates = records().map(|record| Some(point(record, workload, threads)?.throughput)).collect();
                let ratios = records().map(|record| ratio((record, threads), (first, threads), workload)).collect();
                rows.push(Row { workload, unit, threads, rates, ratios });
            }
        }
        let compares =
            |name: &&str| records().all(|record| record.series(name).is_some() && record.did_the_same(first, name));
        let shared: Vec<&str> = workloads.iter().map(|&(name, _)| name).filter(compares).collect();
        Self {
            shared_ratios: records().map(|record| mean_ratio((record, None), (first, None), &shared)).collect(),
            score_ratios: records().map(|record| score_ratio(record, first)).collect(),
            notes: notes(runs),
            runs,
            rows,
            shared,
        }
    }

    /// For each run and number of threads, the mean rate over that of the first run on one thread. Where no workload
    /// compares among all runs, it is over the run's own rate on one thread, and the mean is over its own workloads.
    pub(super) fn curves(&self) -> Vec<Curve<'a>> {
        let curve = |Saved { file, record }: &'a Saved| {
            let (base, names) = match self.shared.is_empty() {
                true => (record, record.workloads.iter().map(|series| &*series.name).collect()),
                false => (&self.runs[0].record, self.shared.clone()),
            };
            let counts: BTreeSet<usize> = record.runs().map(|(_, run)| run.threads).collect();
            let mean = |threads| Some((threads as f64, mean_ratio((record, Some(threads)), (base, Some(1)), &names)?));
            Curve {
                name: record.label.as_ref().unwrap_or(file),
                record,
                points: counts.into_iter().filter_map(mean).collect(),
            }
        };
        self.runs.iter().map(curve).collect()
    }
}

/// A run on so many threads, or on all of its own.
type Side<'a> = (&'a Record, Option<usize>);

fn point<'a>(record: &'a Record, name: &str, threads: Option<usize>) -> Option<&'a Timing> {
    record.point(name, threads.unwrap_or(record.threads))
}

/// The rate of a workload over that of `base`, if both timed the same work.
fn ratio(side: Side, base: Side, name: &str) -> Option<f64> {
    let rate =
        |(record, threads): Side| Some(point(record, name, threads).filter(|run| record.is_timed(run))?.throughput);
    Some(rate(side)? / rate(base)?).filter(|ratio| ratio.is_normal() && side.0.did_the_same(base.0, name))
}

/// The geometric mean of the ratios, if each of the workloads has one.
fn mean_ratio(side: Side, base: Side, names: &[&str]) -> Option<f64> {
    geometric_mean(names.iter().map(|name| ratio(side, base, name)).collect::<Option<Vec<_>>>()?)
}

fn score_ratio(record: &Record, first: &Record) -> Option<f64> {
    let names: Vec<&str> = record.workloads.iter().map(|series| &*series.name).collect();
    let is_alike = record.benchmark == first.benchmark && names.len() == first.workloads.len();
    mean_ratio((record, None), (first, None), &names)?;
    Some(record.score / first.score).filter(|ratio| is_alike && ratio.is_normal())
}

fn notes(runs: &[Saved]) -> Vec<String> {
    let (mut notes, first) = (Vec::new(), &runs[0].record);
    for (number, Saved { record, .. }) in (1..).zip(runs) {
        let mut note = |text: String| notes.push(format!("run {number} {text}"));
        let brief = record.runs().filter(|(_, run)| !record.is_timed(run)).count();
        if brief > 0 {
            note(format!("has {} too short to compare", counted(brief, "row")));
        }
        if record.quick != first.quick {
            note(format!(
                "is a {} run and run 1 a {} one, so their jobs differ in size",
                record.suite(),
                first.suite()
            ));
            continue;
        }
        let names = record.workloads.iter().map(|series| &*series.name);
        let changed =
            Vec::from_iter(names.filter(|name| first.series(name).is_some() && !record.did_the_same(first, name)));
        if !changed.is_empty() {
            note(format!("has another job or algorithm than run 1 for {}", changed.join(", ")));
        }
        if number > 1 && score_ratio(record, first).is_none() {
            note("has a score that is not made of the same work as that of run 1".into());
        }
        if (record.benchmark, &record.primescan) != (first.benchmark, &first.primescan) {
            note("is from another version of primescan than run 1, so a ratio may reflect the program too".into());
        }
    }
    notes
}
