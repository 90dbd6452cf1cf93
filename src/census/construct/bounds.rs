//! The limits of a construction, and its question in the terms of the search.

use super::{branch_filter, order_sieve};
use crate::census::{
    criterion::Criterion,
    target::{Family, Target},
};

const CARMICHAEL_LIMIT: u128 = 10u128.pow(24);
const PSEUDOPRIME_LIMIT: u128 = 1 << 64;

// A node's product P is at most the bound B. Its step L is at most P, since each prime p brings a divisor of p − 1, and
// the 2 of an odd search divides that too. A node that branches has a second term, so L·P < B, and L < √B.
const _: () = assert!(CARMICHAEL_LIMIT < branch_filter::MAX_PRODUCT && PSEUDOPRIME_LIMIT <= CARMICHAEL_LIMIT);
const _: () = assert!(CARMICHAEL_LIMIT.isqrt() <= branch_filter::MAX_STEP as u128);

/// The greatest bound, and its name.
pub(in crate::census) fn limit(family: &Family) -> (u128, &'static str) {
    match family {
        Family::Carmichael { .. } => (CARMICHAEL_LIMIT, "10^24"),
        Family::Pseudoprimes { .. } => (PSEUDOPRIME_LIMIT, "2^64"),
    }
}

/// The question, in the terms of the search.
pub(super) struct Bounds {
    pub(super) criterion: Criterion,
    pub(super) start: u128,
    pub(super) stop: u128,
    /// The most prime factors that a find may have.
    pub(super) most_factors: u32,
    /// Trees are grown for every prime up to here. A larger one divides no Carmichael number, and in a pseudoprime its
    /// cofactor is smaller than itself.
    pub(super) largest_root: u64,
    /// The primes up to here are listed, so that a node can branch on them.
    pub(super) listed: u64,
}

impl Bounds {
    pub(super) fn new(target: &Target) -> Self {
        let (start, stop) = (target.range.start.to_u128_wrapping(), target.range.stop.to_u128_wrapping());
        // A root branches while its walk, of stop/p² steps, costs more than filtering each smaller prime.
        let branching = libm::cbrt(stop as f64 * 7.0 * libm::log(stop as f64 + 8.0) / 3.0) as u64;
        let (most_factors, largest_root, listed) = match target.family {
            Family::Carmichael { prime_factors } => {
                (prime_factors.unwrap_or(u32::MAX), (stop / 2).isqrt() as u64 + 1, branching)
            }
            // Orders are often much less than p − 1, which makes walks longer.
            Family::Pseudoprimes { .. } => {
                (u32::MAX, (stop.isqrt() as u64).max(order_sieve::LARGEST_PRIME), 8 * branching)
            }
        };
        Self {
            criterion: target.criterion(),
            start,
            stop,
            most_factors,
            largest_root,
            listed: listed.max(1000).min(largest_root),
        }
    }
}
