//! The figures of the benchmark.

use std::path::Path;

use super::{
    axis::Scale,
    canvas::{Figure, Series, Style},
};
use crate::bench::record::Record;

/// The characters of a run's name that fit in the legend. The caption has it whole.
const LEGEND_CHARACTERS: usize = 12;

/// A run's rate at each number of threads.
pub(crate) struct Curve<'a> {
    pub(crate) name: &'a str,
    pub(crate) record: &'a Record,
    pub(crate) points: Vec<(f64, f64)>,
}

/// The speed-up of each workload against the ideal line, with that of a saved run in dashes.
pub(crate) fn scaling(record: &Record, saved: Option<(&Record, &Path)>) -> Figure {
    let mut series = Vec::new();
    let mut caption = format!("{}, {}, {} run, score {}", record.cpu, record.simd, record.suite(), record.score);
    if let Some(label) = &record.label {
        caption = format!("{label}: {caption}");
    }
    for (index, workload) in record.workloads.iter().enumerate() {
        let points = |record: &Record| {
            let runs =
                record.workloads.iter().filter(|other| other.name == workload.name).flat_map(|other| &other.runs);
            runs.map(|run| (run.threads as f64, run.speedup)).collect()
        };
        series.push(Series { label: workload.name.clone(), style: Style::Line(index), points: points(record) });
        if let Some((saved, _)) = saved {
            series.push(Series { label: String::new(), style: Style::Dashes(index), points: points(saved) });
        }
    }
    if let Some((saved, path)) = saved {
        caption += &format!("; coloured dashes: {} ({})", path.file_name().unwrap_or_default().display(), saved.cpu);
    }
    let most = series.iter().flat_map(|series| &series.points).map(|point| point.0).fold(2.0, f64::max);
    series.push(Series { label: "ideal".into(), style: Style::Guide, points: vec![(1.0, 1.0), (most, most)] });
    let axes = [("threads".into(), Scale::Whole(1)), ("speed-up (times one thread)".into(), Scale::Linear)];
    Figure { title: "Scaling of primescan's workloads".into(), caption, axes, series }
}

/// A line for each run. Its rates are means over the `shared` workloads, or its own speed-ups if there are none.
pub(crate) fn side_by_side(curves: Vec<Curve>, shared: &[&str]) -> Figure {
    let (mut caption, rate) = match shared {
        [] => (
            "No workload compares among all runs, so each is set against itself.".into(),
            "speed-up (times one thread)",
        ),
        _ => (format!("The geometric mean over {}.", shared.join(", ")), "rate (times run 1 on one thread)"),
    };
    let mut series = Vec::new();
    for (index, Curve { name, record, points }) in curves.into_iter().enumerate() {
        let number = index + 1;
        caption += &format!(" {number}: {name} ({}, {}, {}).", record.cpu, record.simd, record.suite());
        let name = name.strip_suffix(".json").map_or(name, |path| path.rsplit('/').next().unwrap_or(path));
        let label = match name.char_indices().nth(LEGEND_CHARACTERS) {
            Some((end, _)) => format!("{number}: {}…", &name[..end]),
            None => format!("{number}: {name}"),
        };
        series.push(Series { label, style: Style::Line(index), points });
    }
    let axes = [("threads".into(), Scale::Whole(1)), (rate.into(), Scale::Linear)];
    Figure { title: "Runs of primescan's benchmark".into(), caption, axes, series }
}
