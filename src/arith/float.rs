//! Modular multiplication in doubles, by an estimated quotient and an error-free product (van der Hoeven, Lecerf and
//! Quintin 2016).
//!
//! A fused multiply-add recovers the low half of a product, so a modular product takes six operations, needs no set-up but
//! one division, and allows even moduli. Loops over these functions vectorise on every back end.
//!
//! # Bounds
//!
//! Let the reciprocal of m have the relative error ε, and let the quotient Q = |x|/m obey Q·ε ≤ 1/8. Then x times the
//! reciprocal, rounded to an integer q, is within 1/2 + 1/8 of x/m. So |x − q·m| ≤ 5m/8, an integer that a double holds
//! and that one fused multiply-add gives exactly.
//!
//! | reciprocal | ε | so Q is at most |
//! |---|---|---|
//! | one division | 2^−53 | 2^50 |
//! | rough | below 2^−45 | 2^42 |
//!
//! The rough one starts in single precision, where rounding m and dividing leave an error δ of about 2^−23. Newton's step
//! makes that δ², about 2^−46, and its own rounding adds 2^−53.
//!
//! Rounding a product a·b loses at most 2^−53 of it, which for Q ≤ 2^50 is m/8. With that put back, a modular product is at
//! most 3m/4 in size. Two such have the quotient 9m/16, so products can follow one another for any m up to 2^50.

use super::simd::{Backend, Simd};

/// Adding this rounds a number below 2^51 to an integer.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// The greatest quotient that a reciprocal is good for, and so the greatest modulus.
pub(crate) const MAX_QUOTIENT: u64 = 1 << 50;
/// The same for a rough reciprocal.
pub(crate) const MAX_ROUGH_QUOTIENT: u64 = 1 << 42;

/// Whether the back end has a fused multiply-add in hardware. Without one, these functions are right but slow.
pub(crate) fn is_fast(backend: Backend) -> bool {
    backend.simd() != Simd::Portable || cfg!(target_arch = "aarch64")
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

    /// With a single-precision division and one step of Newton's. Good for quotients up to `MAX_ROUGH_QUOTIENT`.
    #[inline(always)]
    pub(crate) fn rough(m: f64) -> Self {
        let estimate = f64::from(1.0 / m as f32);
        Self { m, reciprocal: (-m).mul_add(estimate, 1.0).mul_add(estimate, estimate) }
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
    const OFFSET: f64 = (1u64 << 52) as f64;
    f64::from_bits(word | OFFSET.to_bits()) - OFFSET
}
