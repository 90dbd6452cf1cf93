//! The record that a manifest keeps of the work on a result: which program ran when, on what, and for how long.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::{Machine, Stamp, engine::Span, machine::cpu_time, number::decimal};

/// Beyond this many stints in a manifest, those that are alike are joined.
const MOST_STINTS: usize = 100;

/// The work of one run from its start to its last checkpoint. Where there are very many, one stands for all the runs with
/// the same version, CPU, back end and threads.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stint {
    /// The program, the CPU, and the date at which the first of the runs began.
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The date of the last checkpoint.
    pub until: String,
    /// The back end. It is text, since a later release may have others.
    pub simd: String,
    /// The threads in the pool.
    pub threads: usize,
    /// The runs that it stands for.
    pub runs: u64,
    /// The time from start to end, added up over the runs.
    // Fractions would not survive the manifest's checksum, which is taken of what has been read.
    pub milliseconds: u64,
    /// The CPU time of the whole process meanwhile.
    pub cpu_milliseconds: u64,
    /// Positions of a job, or millionths of a proof.
    #[serde(with = "decimal")]
    start: u64,
    #[serde(with = "decimal")]
    end: u64,
}

impl Stint {
    /// The positions that it has done. For several runs, they all lie in there.
    pub(super) fn span(&self) -> Span {
        self.start..self.end
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.stamp.version == other.stamp.version && self.stamp.cpu == other.stamp.cpu)
            && (self.simd == other.simd && self.threads == other.threads)
    }

    fn absorb(&mut self, other: Self) {
        self.stamp.date = other.stamp.date.min(self.stamp.date.clone());
        self.until = other.until.max(self.until.clone());
        self.runs = self.runs.saturating_add(other.runs);
        self.milliseconds = self.milliseconds.saturating_add(other.milliseconds);
        self.cpu_milliseconds = self.cpu_milliseconds.saturating_add(other.cpu_milliseconds);
        (self.start, self.end) = (self.start.min(other.start), self.end.max(other.end));
    }

    /// One stint for each version, CPU, back end and number of threads, in the order in which they first come.
    pub fn join(stints: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut joined: Vec<Self> = Vec::new();
        for stint in stints {
            match joined.iter_mut().find(|earlier| earlier.is_like(&stint)) {
                Some(earlier) => earlier.absorb(stint),
                None => joined.push(stint),
            }
        }
        joined
    }

    /// The stints as they are, or joined if they are too many.
    pub(super) fn bounded(stints: Vec<Self>) -> Vec<Self> {
        if stints.len() < MOST_STINTS { stints } else { Self::join(stints) }
    }
}

/// Times the stint of this run.
pub(super) struct Stopwatch {
    earlier: Vec<Stint>,
    stint: Stint,
    started: Instant,
    cpu_at_start: Duration,
}

impl Stopwatch {
    pub(super) fn start(machine: &Machine, position: u64, earlier: &[Stint]) -> Self {
        let stamp = Stamp::now();
        let stint = Stint {
            until: stamp.date.clone(),
            stamp,
            simd: machine.simd().to_string(),
            threads: machine.threads(),
            runs: 1,
            milliseconds: 0,
            cpu_milliseconds: 0,
            start: position,
            end: position,
        };
        Self { earlier: Stint::bounded(earlier.to_vec()), stint, started: Instant::now(), cpu_at_start: cpu_time() }
    }

    /// The earlier stints, and then this one, which has reached `position`.
    pub(super) fn stints(&self, position: u64) -> Vec<Stint> {
        let latest = Stint {
            until: Stamp::now().date,
            milliseconds: self.started.elapsed().as_millis() as u64,
            cpu_milliseconds: cpu_time().saturating_sub(self.cpu_at_start).as_millis() as u64,
            end: position,
            ..self.stint.clone()
        };
        self.earlier.iter().cloned().chain([latest]).collect()
    }
}
