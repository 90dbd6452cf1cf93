//! What a job finds, as typed values, and the one place where those become bytes and come back from them.

mod batch;
mod encoding;
mod text;
mod value;

pub use batch::Batch;
pub(crate) use batch::{Contents, Shape};
pub(crate) use encoding::Encoding;
pub use value::Find;
pub(crate) use value::merit;
