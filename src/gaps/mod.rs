//! The searches for gaps between consecutive primes. A gap belongs to the position of its lower prime.
//!
//! The [`plain`] search sieves every number. For large gaps it is enough to sieve some [`windows`] of each [`stripe`], and to
//! search the [`holes`] between the primes that those hold. Both send [walkers](walker) through what is left.

mod anchors;
mod holes;
mod job;
mod plain;
mod planner;
mod question;
mod search;
mod stripe;
#[cfg(test)]
mod tests;
mod walker;
mod windows;

pub(crate) use self::{job::GapJob, plain::PlainSearch, question::GapQuestion};
