//! Runs any job: its units, the fold of their results in order, progress, cancellation and shards.

mod job;
mod run;
mod shard;
mod sort;
mod summary;
mod tally;

pub(crate) use job::{Job, Order, Purpose, Span, UnitResult};
pub(crate) use run::{Run, progress};
pub(crate) use shard::Shard;
pub(crate) use sort::sort_rows;
pub use summary::{Summary, Table};
pub(crate) use tally::{Tally, count_format};
