//! A run of the benchmark, as `--json` saves it and `--compare` reads it.

use std::{fs::File, io::Read, path::Path};

use encoding_rs_io::DecodeReaderBytes;
use serde::{Deserialize, Serialize};

use super::workloads::VERSION;
use crate::error::{Error, Result};

/// The most bytes of a saved run.
const MAX_BYTES: u64 = 16 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    /// The version of the workloads.
    pub(super) benchmark: u32,
    pub(super) quick: bool,
    pub(super) primescan: String,
    pub(crate) cpu: String,
    pub(crate) simd: String,
    pub(super) threads: usize,
    /// 1000 times the geometric mean, over the workloads, of the reference time over the time on all threads.
    pub(crate) score: f64,
    pub(crate) workloads: Vec<Timings>,
}

/// One workload at each number of threads.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Timings {
    pub(crate) name: String,
    pub(super) unit: String,
    pub(crate) runs: Vec<Timing>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Timing {
    pub(crate) threads: usize,
    pub(super) repeats: usize,
    /// The median.
    pub(super) seconds: f64,
    /// Units a second.
    pub(super) throughput: f64,
    /// Half the distance from the fastest repeat to the slowest, over the median.
    pub(super) spread: f64,
    pub(crate) speedup: f64,
    pub(super) efficiency: f64,
}

impl Record {
    /// Reads a saved run, and refuses one whose workloads are not those of the suite at hand.
    pub(super) fn read(path: &Path, quick: bool) -> Result<Self> {
        // A redirection in PowerShell saves UTF-16 with a byte order mark.
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| DecodeReaderBytes::new(file.take(MAX_BYTES)).read_to_end(&mut bytes));
        read.map_err(|error| Error::io("read", path, error))?;
        let refuse = |cause: String| Error::invalid(path.display(), cause);
        let text = String::from_utf8_lossy(&bytes);
        let record: Self = serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|error| refuse(format!("not the output of `primescan bench --json`: {error}")))?;
        match record {
            _ if record.benchmark != VERSION => {
                Err(refuse(format!("its workloads are version {}, and these are version {VERSION}", record.benchmark)))
            }
            _ if record.quick != quick => Err(refuse(format!(
                "it was run {0} --quick, so compare {0} --quick",
                if record.quick { "with" } else { "without" }
            ))),
            _ => Ok(record),
        }
    }

    /// The run of a workload on that many threads.
    pub(super) fn point(&self, name: &str, threads: usize) -> Option<&Timing> {
        self.workloads.iter().find(|series| series.name == name)?.runs.iter().find(|point| point.threads == threads)
    }
}
