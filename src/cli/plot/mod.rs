//! `--plot`: what each figure shows.

mod axis;
mod canvas;
mod data;
mod magnitude;
mod request;

use std::path::Path;

use self::{
    axis::Scale,
    canvas::{Figure, Series, Style},
};
pub(super) use self::{canvas::Canvas, request::Plot};
use super::bench::record::Record;

/// The speed-up of each workload against the ideal line, with that of a saved run in dashes.
pub(super) fn scaling(record: &Record, saved: Option<(&Record, &Path)>) -> Figure {
    let mut series = Vec::new();
    let suite = if record.quick { "quick" } else { "full" };
    let mut caption = format!("{}, {}, {suite} run, score {}", record.cpu, record.simd, record.score);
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
