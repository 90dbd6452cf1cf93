//! Jobs over sieved ranges: the planner, primes, tuplets and gaps.

mod decider;
mod encode;
mod gaps;
mod job;
mod line;
mod planner;
mod primes;
mod tuplets;

pub(crate) use decider::Decider;
pub(crate) use encode::Rows;
pub(crate) use gaps::Gaps;
pub(crate) use job::{Finder, SieveJob};
pub(crate) use line::Line;
pub(crate) use primes::Primes;
pub(crate) use tuplets::Tuplets;
