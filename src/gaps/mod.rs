//! The searches for gaps between consecutive primes. A gap belongs to the position of its lower prime.

mod plain;
mod question;
mod walker;

pub(crate) use self::{plain::PlainSearch, question::GapQuestion};
