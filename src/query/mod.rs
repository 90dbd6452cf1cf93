//! A question about a range, from the public builder to the job that answers it.

mod builder;
mod iter;
mod nth;
mod set;
mod spec;
mod summary;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use builder::Planned;
pub use builder::Scan;
pub use iter::{Finds, Value};
pub use nth::Nth;
pub use set::Set;
pub(crate) use spec::Spec;
pub use summary::Summary;
pub use table::Table;

pub(crate) use crate::engine::Route;
