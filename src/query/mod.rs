//! A question about a range, from the public builder to the job that answers it.

mod batch_iter;
mod batches;
mod builder;
mod estimate;
mod iter;
mod nth;
mod planned;
mod prime_count;
mod set_options;
mod spec;
mod table;
#[cfg(test)]
mod tests;

pub use batch_iter::FindBatches;
pub use builder::Scan;
pub use estimate::Estimate;
pub use iter::{Finds, Value, WholeFinds};
pub use nth::Nth;
pub(crate) use planned::Planned;
pub use set_options::{SetOption, Setter};
pub(crate) use spec::Spec;
