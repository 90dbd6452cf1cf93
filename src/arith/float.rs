//! Modular multiplication in doubles, by an estimated quotient and an error-free product (van der Hoeven, Lecerf and
//! Quintin 2016).
//!
//! A fused multiply-add recovers the low half of a product, so a modular product takes six operations, needs no set-up but
//! one division, and allows even moduli. Loops over these functions vectorise on every back end.
//!
//! # Bounds
//!
//! The reciprocal of m has a relative error of at most 2^−53. Let the quotient Q = |x|/m be at most 2^50. Then x times the
//! reciprocal, rounded to an integer q, is within 1/2 + 1/8 of x/m. So |x − q·m| ≤ 5m/8, an integer that a double holds
//! and that one fused multiply-add gives exactly.
//!
//! Rounding a product a·b loses at most 2^−53 of it, which for Q ≤ 2^50 is m/8. With that put back, a modular product is at
//! most 3m/4 in size. Two such have the quotient 9m/16, so products can follow one another for any m up to 2^50.

use super::simd::Backend;

/// Adding this rounds a number below 2^51 in size to an integer, which then stands in the low bits of the sum.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;
/// Adding this puts an integer below 2^52 into the low bits.
const OFFSET: f64 = (1u64 << 52) as f64;
/// The greatest quotient that a reciprocal is good for, and so the greatest modulus.
pub(crate) const MAX_QUOTIENT: u64 = 1 << 50;

/// Whether the back end has a fused multiply-add in hardware. Without one, these functions are right but slow.
pub(crate) fn is_fast(backend: Backend) -> bool {
    backend.tuning().has_fma
}

/// A modulus with its reciprocal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FloatModulus {
    pub(crate) m: f64,
    pub(crate) reciprocal: f64,
}

impl FloatModulus {
    #[inline(always)]
    pub(crate) fn new(m: f64) -> Self {
        Self { m, reciprocal: 1.0 / m }
    }

    /// An integer modulo m, at most 5m/8 in size.
    #[inline(always)]
    pub(crate) fn reduce(self, x: f64) -> f64 {
        let remainder = (ROUNDER - x.mul_add(self.reciprocal, ROUNDER)).mul_add(self.m, x);
        debug_assert!(remainder.abs() <= 0.625 * self.m);
        remainder
    }

    /// a·b modulo m, at most 3m/4 in size.
    #[inline(always)]
    pub(crate) fn mul(self, a: f64, b: f64) -> f64 {
        let high = a * b;
        self.reduce(high) + a.mul_add(b, -high)
    }

    /// From below m in size to the range [0, m).
    #[inline(always)]
    pub(crate) fn normalise(self, x: f64) -> f64 {
        if x < 0.0 { x + self.m } else { x }
    }
}

/// A word below 2^52 as a double, by bit operations that AVX2 has.
#[inline(always)]
pub(crate) fn from_word(word: u64) -> f64 {
    f64::from_bits(word | OFFSET.to_bits()) - OFFSET
}

/// Undoes [`from_word`].
#[inline(always)]
pub(crate) fn to_word(x: f64) -> u64 {
    (x + OFFSET).to_bits() ^ OFFSET.to_bits()
}

/// The integer nearest to x, modulo 2^32. It is below 2^51 in size.
#[inline(always)]
pub(crate) fn low_bits(x: f64) -> u32 {
    (x + ROUNDER).to_bits() as u32
}
