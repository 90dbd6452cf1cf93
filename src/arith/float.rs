//! Modular arithmetic in doubles, for moduli below 2^49.
//!
//! A fused multiply-add recovers the low half of a product, so a modular product takes six operations, needs no set-up
//! but one division, and allows even moduli. Loops over these functions vectorise on every back end. Residues are
//! signed, and at most the modulus in size.

use super::simd::{Backend, Simd};

/// Adding this rounds a number below 2^51 to an integer.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// The greatest quotient that the estimate below is good for.
pub(crate) const MAX_QUOTIENT: u64 = 1 << 50;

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

    /// With a single-precision division and one step of Newton's. Good for quotients up to 2^42.
    #[inline(always)]
    pub(crate) fn rough(m: f64) -> Self {
        let estimate = f64::from(1.0 / m as f32);
        Self { m, reciprocal: (-m).mul_add(estimate, 1.0).mul_add(estimate, estimate) }
    }

    /// An integer modulo m. The estimate of a quotient up to 2^50 is off by at most 3/4, and the remainder is exact
    /// since it is an integer below 2^53.
    #[inline(always)]
    pub(crate) fn reduce(self, x: f64) -> f64 {
        (ROUNDER - x.mul_add(self.reciprocal, ROUNDER)).mul_add(self.m, x)
    }

    /// a·b modulo m, for |a·b/m| up to 2^50. What the rounded product leaves out is then at most m/8.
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
