//! The times by which a search chooses its way. They are the same on every machine.
//!
//! All but `COSTS` decide how a node is shared out, and so which position has which finds. A change to them must raise
//! the version of the positions in `engine/layout.rs`.

use crate::{arith::log, census::criterion::Criterion};

/// Nanoseconds for a term of a walk, for starting to branch, for filtering one prime, and for a child that is left.
#[derive(Clone, Copy)]
pub(super) struct NodeCosts {
    pub(super) term: f64,
    pub(super) branch: f64,
    pub(super) filter: f64,
    pub(super) child: f64,
}

/// As measured on an AMD Zen 3.
pub(super) const COSTS: NodeCosts = NodeCosts { term: 9.0, branch: 450.0, filter: 1.5, child: 40.0 };
/// For a node that is shared out. The children are those of the primes that divide more than `SHARED_TERMS` terms. The
/// other primes are dealt in blocks.
pub(super) const SHARED_COSTS: NodeCosts = NodeCosts { term: 16.0, branch: 600.0, filter: 2.2, child: 100.0 };
pub(super) const SHARED_TERMS: u128 = 512;
pub(super) const SHARED_BLOCK: usize = 512;

/// A term of more than `bits` is too wide for vectors, and takes `slowdown` times as long.
#[derive(Clone, Copy)]
pub(super) struct WideTerms {
    pub(super) slowdown: f64,
    pub(super) bits: u32,
}

pub(super) const WIDE_LARGEST_LAST: WideTerms = WideTerms { slowdown: 64.0, bits: 62 };
pub(super) const WIDE_LARGEST_FIRST: WideTerms = WideTerms { slowdown: f64::INFINITY, bits: 63 };

/// A progression of at most this many terms is not worth a short cut.
pub(super) const FEW_TERMS: u128 = 8;

/// The time that factoring a number of this size takes at worst, unless it may well resist.
pub(super) fn factoring_nanoseconds(bits: f64) -> Option<f64> {
    (bits <= 160.0).then(|| 500.0 * libm::exp2(bits / 7.5))
}

/// About the time that searching the whole progression of an order takes.
pub(super) fn search_nanoseconds(order: u64, stop: u128) -> f64 {
    60.0 + 0.3 * stop as f64 / (order as f64 * (order + 1) as f64)
}

/// The times of the two ways to a pseudoprime's largest prime.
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
    pub(super) fn new(criterion: &Criterion, stop: u128) -> Self {
        // Up to 2^70 the positions are fixed by the time of a sieve without its wheel.
        let sieving = if stop > 1 << 70 { 0.003 } else { 0.06 };
        // Under the strong test each small base halves the terms, and its signature halves the exponent at least.
        let small = criterion.bases().iter().filter(|&base| criterion.is_strong() && *base <= 64).count();
        let bits = log(&criterion.base()) / if criterion.is_strong() { 1.4 } else { 0.7 };
        Self { term: sieving + 1.2 / f64::from(1 << small), bits, has_gcd: criterion.has_independent_bases() }
    }

    /// Nanoseconds for finding the divisors.
    pub(super) fn divisors(self, k: f64) -> f64 {
        match k * self.bits {
            bits if self.has_gcd => 1e4 + 0.03 * libm::pow(bits, 1.6),
            bits => factoring_nanoseconds(bits).map_or(f64::INFINITY, |time| 1e4 + time),
        }
    }
}
