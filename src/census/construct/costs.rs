//! The times by which a search chooses its way. They are the same on every machine.

use super::factoring;
use crate::{arith::log, census::criterion::Criterion};

/// Nanoseconds for a term of a walk, for starting to branch, for filtering one prime, and for a child that is left.
pub(super) struct NodeCosts {
    pub(super) term: f64,
    pub(super) branch: f64,
    pub(super) filter: f64,
    pub(super) child: f64,
}

/// As measured on an AMD Zen 3.
pub(super) const COSTS: NodeCosts = NodeCosts { term: 9.0, branch: 450.0, filter: 1.5, child: 40.0 };
/// Those that decide how a node is shared out, which belong to the format of a manifest. The children are those of the
/// primes that divide more than `SHARED_TERMS` terms.
pub(super) const SHARED_COSTS: NodeCosts = NodeCosts { term: 16.0, branch: 600.0, filter: 2.2, child: 100.0 };
pub(super) const SHARED_TERMS: u128 = 512;
/// How many times as long a term takes when it is too large for vectors.
pub(super) const WIDE_TERM: f64 = 64.0;

/// The times of the two ways to a pseudoprime's largest prime. They decide how a node is shared out, so they belong to
/// the format of a manifest.
#[derive(Clone, Copy)]
pub(super) struct LargestPrimeCosts {
    /// Nanoseconds for a term of a search.
    pub(super) term: f64,
    /// The bits of the smallest power whose divisors are looked at, for each unit of k.
    bits: f64,
    /// Whether there are two such powers, with little in common.
    pub(super) has_gcd: bool,
}

impl LargestPrimeCosts {
    pub(super) fn new(criterion: &Criterion) -> Self {
        // Under the strong test each small base halves the terms, and its signature halves the exponent at least.
        let small = criterion.bases().iter().filter(|&base| criterion.is_strong() && *base <= 64).count();
        let bits = log(&criterion.base()) / if criterion.is_strong() { 2.0 } else { 0.7 };
        Self { term: 0.06 + 1.2 / f64::from(1 << small), bits, has_gcd: criterion.has_independent_bases() }
    }

    /// Nanoseconds for finding the divisors.
    pub(super) fn divisors(self, k: f64) -> f64 {
        match k * self.bits {
            _ if cfg!(test) && self.has_gcd => k,
            bits if self.has_gcd => 1e4 + 0.03 * libm::pow(bits, 1.6),
            bits => factoring::nanoseconds(bits).map_or(f64::INFINITY, |time| 1e4 + time),
        }
    }
}
