//! A run of the benchmark, as `--json` saves it.
//!
//! A field that an earlier release lacks is optional here, so that its runs still open.

use serde::{Deserialize, Serialize};

use super::{sizing::Pace, workloads::WORKLOADS};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    /// The version of the workloads.
    pub(super) benchmark: u32,
    pub(super) quick: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) label: Option<String>,
    pub(super) primescan: String,
    /// When the run began, in UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) system: Option<String>,
    /// The bytes of the whole machine.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) memory: Option<u64>,
    pub(crate) cpu: String,
    pub(crate) simd: String,
    /// The most that were measured.
    pub(super) threads: usize,
    /// The physical cores that the process could run on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) cores: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) hardware_threads: Option<usize>,
    /// 1000 times the geometric mean, over the workloads, of the rate on all threads over the reference rate.
    pub(crate) score: f64,
    /// The same on as many threads as there are cores.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) score_on_cores: Option<f64>,
    /// The share of the CPUs' time that other processes took, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) other_load: Option<f64>,
    #[serde(default)]
    pub(super) warnings: Vec<Warning>,
    pub(crate) workloads: Vec<Timings>,
}

/// A reason to doubt the figures.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Warning {
    /// `load`, `spread` or `oversubscribed`. It is a string so that a saved run may have others.
    pub(super) kind: String,
    pub(super) message: String,
    /// The workloads that it concerns.
    pub(super) workloads: Vec<String>,
}

/// One workload at each number of threads.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Timings {
    pub(crate) name: String,
    pub(super) unit: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) other_load: Option<f64>,
    pub(crate) runs: Vec<Timing>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Timing {
    pub(crate) threads: usize,
    /// The jobs that ran at once, each on an equal share of the threads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) teams: Option<usize>,
    /// The jobs in each measurement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) jobs: Vec<u64>,
    pub(super) repeats: usize,
    /// The median time of a measurement.
    pub(super) seconds: f64,
    /// The least time of a measurement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) shortest: Option<f64>,
    /// The median rate, in units a second.
    pub(super) throughput: f64,
    /// Half the distance from the least rate to the greatest, over the median. One measurement has none.
    pub(super) spread: Option<f64>,
    pub(crate) speedup: f64,
    pub(super) efficiency: f64,
}

impl Record {
    /// The name of its size.
    pub(crate) fn suite(&self) -> &'static str {
        if self.quick { "quick" } else { "full" }
    }

    /// Whether a row measured the work. Version 1 gives one job to all threads, however soon that is over.
    pub(super) fn is_timed(&self, run: &Timing) -> bool {
        run.throughput > 0.0 && (run.threads == 1 || run.seconds >= Pace::of(self.quick).shortest_job)
    }

    /// Whether a workload's job and algorithm were the same in both runs.
    pub(super) fn did_the_same(&self, other: &Self, name: &str) -> bool {
        let oldest = self.benchmark.min(other.benchmark);
        let is_unchanged = WORKLOADS.iter().any(|workload| workload.name == name && workload.since <= oldest);
        self.quick == other.quick && (self.benchmark == other.benchmark || is_unchanged)
    }

    pub(super) fn series(&self, name: &str) -> Option<&Timings> {
        self.workloads.iter().find(|series| series.name == name)
    }

    /// The run of a workload on that many threads.
    pub(super) fn point(&self, name: &str, threads: usize) -> Option<&Timing> {
        self.series(name)?.on(threads)
    }

    /// The rows of the table.
    pub(super) fn runs(&self) -> impl Iterator<Item = (&Timings, &Timing)> {
        self.workloads.iter().flat_map(|series| series.runs.iter().map(move |run| (series, run)))
    }

    /// A full run in which each thread does one unit a second.
    #[cfg(test)]
    pub(super) fn example(names: &[&str], counts: &[usize]) -> Self {
        use serde_json::json;

        use super::workloads::VERSION;

        let run = |threads| {
            json!({
                "threads": threads, "repeats": 3, "seconds": 1.5, "throughput": threads,
                "spread": 0, "speedup": threads, "efficiency": 1,
            })
        };
        let series = |name| json!({ "name": name, "unit": "numbers", "runs": Vec::from_iter(counts.iter().map(run)) });
        let record = json!({
            "benchmark": VERSION, "quick": false, "primescan": "1.0.0", "cpu": "example", "simd": "portable",
            "threads": counts.last(), "score": 1000, "workloads": Vec::from_iter(names.iter().map(series)),
        });
        serde_json::from_value(record).unwrap()
    }
}

impl Timings {
    /// The run on that many threads.
    pub(super) fn on(&self, threads: usize) -> Option<&Timing> {
        self.runs.iter().find(|run| run.threads == threads)
    }
}

/// The mean by which scores and ratios combine workloads, unless there are no values.
pub(super) fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value.ln(), count + 1.0));
    (count > 0.0).then(|| f64::exp(sum / count))
}
