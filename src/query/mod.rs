//! A question about a range, from the public builder to the job that answers it.

mod builder;
mod iter;
mod spec;
mod summary;

pub(crate) use builder::Planned;
pub use builder::Scan;
pub use iter::{Finds, Value};
pub use spec::{Method, Pseudoprime, Set};
pub(crate) use spec::{Route, Spec};
pub use summary::Summary;
