//! Exact quotients and roots, from doubles with a correction.

use crate::arith::{divide, divide_to_word};

/// The greatest quotient that [`Dividend::low_quotient`] is good for.
pub(super) const MAX_QUOTIENT: u64 = (1 << 51) - 2;
/// The greatest divisor that it is good for.
pub(super) const MAX_DIVISOR: u32 = i32::MAX as u32;

/// The nearest double. A word converts much faster than a `u128`.
#[inline(always)]
fn to_double(n: u128) -> f64 {
    #[cold]
    fn wide(n: u128) -> f64 {
        n as f64
    }
    u64::try_from(n).map_or_else(|_| wide(n), |n| n as f64)
}

/// ⌊n^(1/K)⌋, for K from 2 to 4 and n up to 2^100. The estimate is then off by at most 1.
#[inline]
pub(super) fn root<const K: u32>(n: u128) -> u64 {
    debug_assert!(n <= 1 << 100);
    let mut root = if K == 2 { to_double(n).sqrt() } else { libm::pow(to_double(n), 1.0 / f64::from(K)) } as u64;
    while u128::from(root).pow(K) > n {
        root -= 1;
    }
    while u128::from(root + 1).pow(K) <= n {
        root += 1;
    }
    root
}

/// A number that is to be divided by many others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dividend {
    pub(super) exact: u128,
    rounded: f64,
}

impl Dividend {
    /// ⌊x/p⌋. Dividing it by m gives ⌊x/(pm)⌋.
    #[inline]
    pub(super) fn new(x: u128, p: u64) -> Self {
        let exact = divide(x, p);
        Self { exact, rounded: to_double(exact) }
    }

    /// The quotient, or `u64::MAX` if that is less or the divisor is 0.
    #[inline(always)]
    pub(super) fn over(self, divisor: u64) -> u64 {
        if divisor == 0 { u64::MAX } else { divide_to_word(self.exact, divisor) }
    }

    /// The low 32 bits of the quotient q, which place it within a segment. Loops over this vectorise.
    ///
    /// ```text
    /// e = the integer nearest to double(X) / double(m)
    /// q = e − 1 if X − e·m < 0, and else e
    /// ```
    ///
    /// The conversion of X and the division each err by a factor of at most 1 ± 2^-53. With X/m < 2^51 − 1 the total
    /// error is below 1/2, so e is q or q + 1. Then −m ≤ X − e·m < m, and with m < 2^31 the low 32 bits of that
    /// difference give its sign, however wide X is.
    #[inline(always)]
    pub(super) fn low_quotient(self, m: u32) -> u32 {
        /// Adding this rounds a smaller number to an integer, and leaves that in the low bits.
        const ROUNDER: f64 = (1u64 << 52) as f64;
        debug_assert!(m <= MAX_DIVISOR && self.exact < u128::from(MAX_QUOTIENT + 1) * u128::from(m));
        let estimate = (self.rounded / f64::from(m as i32) + ROUNDER).to_bits() as u32;
        let remainder = (self.exact as u32).wrapping_sub(estimate.wrapping_mul(m));
        estimate.wrapping_sub(remainder >> 31)
    }
}
