//! Runs any job: the pool, the order of results, progress, cancellation and shards.

mod allocation;
mod job;
mod machine;
mod ordered;
mod pool;
mod run;
mod shard;
mod sort;
mod tally;

pub(crate) use job::{Encoding, Job, Order, Part, Route, Span};
pub(crate) use machine::Machine;
pub(crate) use ordered::{Ordered, Step, Task, Weight, held_bytes};
pub(crate) use pool::Pool;
pub(crate) use run::Run;
pub(crate) use shard::Shard;
pub(crate) use sort::sort_finds;
pub(crate) use tally::Tally;
