//! Makes a bound of the tree slightly wrong, for the tests of the check that must notice. A census has a fault if it stops
//! at one of the numbers here. Outside the tests, these functions change nothing.

/// The next prime of a node must stay a sixteenth below its true bound.
pub(crate) const LOW_PRIME_BOUND: u128 = 30_000_000_011;
/// A walk leaves out its last term, unless it has only a few.
pub(crate) const SHORT_WALK: u128 = 30_000_000_022;

#[inline(always)]
pub(super) fn next_prime_bound(stop: u128, bound: u128) -> u128 {
    if cfg!(test) && stop == LOW_PRIME_BOUND { bound - bound / 16 } else { bound }
}

#[inline(always)]
pub(super) fn terms(stop: u128, count: u128) -> u128 {
    if cfg!(test) && stop == SHORT_WALK && count > 8 { count - 1 } else { count }
}
