//! The times by which a construction of Lucas pseudoprimes chooses its way and sizes its work items, in nanoseconds. They
//! are the same on every machine.
//!
//! They decide which position has which finds, so a change must raise the version of the positions in `engine/layout.rs`.

use super::costs::NodeCosts;
use crate::census::lucas_case::Case;

/// Building the tables of one more forest.
pub(super) const FOREST: f64 = 2e6;
/// Looking at one cofactor takes as long as searching this many terms for a prime of some rank.
pub(super) const TERMS_PER_COFACTOR: f64 = 120.0;

/// About the greatest cofactor that is looked at.
pub(super) fn greatest_cofactor(stop: u128) -> u64 {
    libm::sqrt(stop as f64 / TERMS_PER_COFACTOR) as u64
}

/// The share of the odd numbers that have the symbols of a case.
fn density(case: &Case) -> f64 {
    case.earlier.iter().fold(0.46, |density, _| 0.46 * density)
}

/// The cases that are constructed up to a bound. One more would take about as long as the late numbers that it spares.
pub(super) fn cases(stop: u128) -> usize {
    (0.4 * libm::log2(stop as f64 + 1.0) + 2.2) as usize
}

pub(super) fn node_costs(case: &Case) -> NodeCosts {
    let tested = density(case) * if case.is_strong { 0.5 } else { 1.0 };
    NodeCosts { term: 0.15 + 15.0 * tested, branch: 450.0, filter: 1.5, child: 100.0 }
}

/// The tree of a prime p, where `log` is its logarithm. It costs no more than its root's walk.
pub(super) fn tree(case: &Case, costs: &NodeCosts, stop: f64, p: f64, log: f64) -> f64 {
    let walk = stop / (p * p) * 4.0 * costs.term;
    let typical = libm::pow(stop, 2.0 / 3.0) * 0.08 * libm::sqrt(costs.term) * log / p;
    walk.min(typical * if case.is_strong { 0.4 } else { 1.0 }).min(100.0 * libm::exp2((p / log).min(200.0))) + 800.0
}

/// The search for the primes of a rank: the classes of its first cofactors, and the terms that those leave.
pub(super) fn rank_search(case: &Case, rank: u64, stop: u128) -> f64 {
    let terms = stop as f64 / (rank as f64 * rank as f64);
    60.0 + 0.3 * density(case) * terms + (0.3 * terms).min(20.0 * libm::sqrt(terms))
}

/// The late numbers of a range, where this is the last case.
pub(super) fn late(last_case: &Case, width: u128) -> f64 {
    width as f64 * (500.0 * density(last_case) + 1e-5)
}
