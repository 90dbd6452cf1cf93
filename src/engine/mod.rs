//! Runs any job: its units, the fold of their results in order, progress, cancellation, shards and forecasts.

mod forecast;
mod job;
mod layout;
mod method;
mod run;
mod shard;
mod sort;
mod summary;
mod tally;
mod trial;

pub(crate) use forecast::{Forecast, Forecaster, within};
pub(crate) use job::{Cost, Job, Order, Purpose, Span, UnitResult};
pub(crate) use layout::{Layout, Line};
pub use method::Method;
pub(crate) use run::{Limit, Run, progress};
pub(crate) use shard::Shard;
pub(crate) use sort::{Sorted, Sorter, split_rows};
pub(crate) use summary::Basis;
pub use summary::Summary;
pub(crate) use tally::{Tally, count_format};
