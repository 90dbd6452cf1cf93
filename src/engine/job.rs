//! What the engine needs to know of a job.
//!
//! A job's work lies along a line of positions, `0..extent`. A position is 30 numbers in a scan, and a group of
//! subtrees in a census. The line depends on the question alone, never on the machine, so a manifest can say "done up
//! to here" and a shard can be a stretch of it. Each machine cuts the line into units of the size that suits it.

use std::sync::Arc;

use super::{Step, Tally, Weight};
use crate::{Control, Result, number::Range};

/// A stretch of a job's positions.
pub(crate) type Span = std::ops::Range<u64>;

/// How a job writes what it finds into [`Part::bytes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// Not at all: only the tally is wanted.
    Count,
    /// One line a find. It starts with the number by which finds are ordered, in decimal.
    Text,
    /// One row of [`Job::columns`] little-endian 64-bit integers a find, the first being the one that orders them.
    U64,
    /// One byte a position: bit i stands for the i-th of the residues 1, 7, 11, 13, 17, 19, 23 and 29 modulo 30.
    /// Position 0 starts at the range's start rounded down to a multiple of 30. The primes 2, 3 and 5 have no bit.
    Bitmap,
}

/// How the parts of a job, or its shards, make up the whole result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// One after another.
    Ascending,
    /// One after another, once [`Job::fold`] has dropped what earlier parts outdo. Such results are small, and a whole
    /// shard is folded as one part.
    Filtered,
    /// Finds come in no order and are sorted at the end. None comes twice.
    Scattered,
}

/// Which way a job goes to its answer. Both have the same positions and the same finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    /// The fastest.
    Planned,
    /// One that shares as little as it can with the planned one, to check it: other instructions, and tests in place
    /// of deep sieving or the reverse. It may be a hundred times slower.
    Check,
}

/// What a job found in a span.
#[derive(Debug, Default)]
pub(crate) struct Part {
    pub(crate) span: Span,
    pub(crate) tally: Tally,
    pub(crate) bytes: Vec<u8>,
}

impl Weight for Part {
    fn bytes(&self) -> usize {
        self.bytes.len()
    }
}

/// Independent units of work, and the fold that joins their results. Making a job is cheap: tables wait for
/// [`prepare`](Self::prepare).
pub(crate) trait Job: Send + Sync {
    /// The number of positions, at least 1.
    fn extent(&self) -> u64;

    /// An estimate of the work in `0..position`, in any unit. It never falls as `position` grows, and is the same on
    /// every machine, since it sets the bounds of shards.
    fn work_before(&self, position: u64) -> f64;

    /// Where the tables for all of `span` would take long to build: the end of a short first stretch that is worth
    /// doing with cheaper ones, so that the first results come at once.
    fn opening_end(&self, _span: &Span) -> Option<u64> {
        None
    }

    /// Builds the tables that the units in `span` share. Runs inside the pool, before any of those units.
    fn prepare(&self, span: &Span, control: &Control) -> Result<()>;

    /// The end of the unit that starts at `rest.start`, when `rest` is what remains to be done.
    fn unit_end(&self, rest: &Span) -> u64;

    /// Does one unit. The parts that it comes to, after any splits, cover `unit` exactly and in order.
    fn run(self: Arc<Self>, unit: Span, control: &Control) -> Result<Step<Part>>;

    /// Adds the next part to `total`, and leaves in the part what belongs in the result.
    fn fold(&self, total: &mut Tally, part: &mut Part) {
        total.add(&part.tally);
    }

    /// Takes back the bytes of a part that has been written, so that a later part can use their memory.
    fn recycle(&self, _bytes: Vec<u8>) {}

    fn order(&self) -> Order {
        Order::Ascending
    }

    /// The integers in a row of [`Encoding::U64`].
    fn columns(&self) -> usize {
        1
    }

    /// The range that holds the first number of every find in the non-empty `span`, and of no other find. `None`
    /// where finds are [scattered](Order::Scattered).
    fn numbers(&self, span: &Span) -> Option<Range>;

    /// The method in a few words, for the summary.
    fn method(&self) -> String;

    /// A bound on the chance that a result with this tally is wrong, as a power of two, where the method has one.
    fn error_bound_log2(&self, _tally: &Tally) -> Option<f64> {
        None
    }
}
