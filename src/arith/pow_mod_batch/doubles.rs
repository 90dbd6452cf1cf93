//! A group of powers with moduli below 2^50, in [doubles](crate::arith::float).

use rug::Integer;

use super::{GROUP, Group, lanes_where};
use crate::arith::{
    float::{self, FloatModulus, MAX_QUOTIENT},
    remainder,
};

/// The leading bits of an exponent that a shift takes care of when the base is 2.
const FREE_BITS: u32 = 5;
/// Below this modulus a quotient is at most 2^27·2^15, so a product is at most (1/2 + 2^−10)·m in size. That is less than
/// 2^26.5, and its square is exact.
const EXACT_SQUARES: u64 = 1 << 27;

/// One bit for each power that is 1. No modulus exceeds `bound`.
#[inline(always)]
pub(super) fn ones(base: &Integer, group: Group, bound: u64) -> u64 {
    let (mut powers, any_bits) = (Powers::new(group), group.exponent_bits());
    let bits = u128::BITS - any_bits.leading_zeros();
    match base.to_u64().filter(|&base| base <= MAX_QUOTIENT) {
        Some(2) if bound < EXACT_SQUARES => powers.raise_two::<true>(bits, bound),
        Some(2) if bound <= MAX_QUOTIENT / 2 => powers.raise_two::<false>(bits, bound),
        Some(base) if bound <= MAX_QUOTIENT / base => powers.raise::<true>(any_bits, &[base as f64; GROUP]),
        word => {
            let mut bases = [word.unwrap_or(0) as f64; GROUP];
            if word.is_none() {
                bases = group.moduli.map(|m| float::from_word(remainder(base.as_limbs(), m)));
            }
            for (i, base) in bases.iter_mut().enumerate() {
                *base = powers.modulus(i).reduce(*base);
            }
            powers.raise::<false>(any_bits, &bases);
        }
    }
    lanes_where(
        #[inline(always)]
        |i| powers.modulus(i).reduce(powers.x[i] - 1.0) == 0.0,
    )
}

/// Powers on their way, left to right.
struct Powers<'a> {
    m: [f64; GROUP],
    reciprocals: [f64; GROUP],
    exponents: [&'a [u64; GROUP]; 2],
    x: [f64; GROUP],
}

impl<'a> Powers<'a> {
    #[inline(always)]
    fn new(Group { moduli, exponents, .. }: Group<'a>) -> Self {
        let mut powers = Self { m: [0.0; GROUP], reciprocals: [0.0; GROUP], exponents, x: [1.0; GROUP] };
        for (i, &m) in moduli.iter().enumerate() {
            FloatModulus { m: powers.m[i], reciprocal: powers.reciprocals[i] } = FloatModulus::new(float::from_word(m));
        }
        powers
    }

    #[inline(always)]
    fn modulus(&self, i: usize) -> FloatModulus {
        FloatModulus { m: self.m[i], reciprocal: self.reciprocals[i] }
    }

    /// A digit d of w bits multiplies one factor of a square by 2^d. The quotient is then below m·2^(2^w − 1), which sets
    /// the widest w.
    ///
    /// ```text
    /// x ← 2^(the leading bits of e)
    /// for each further digit d:
    ///     square x, w − 1 times
    ///     x ← x·(x·2^d)
    /// ```
    #[inline(always)]
    fn raise_two<const EXACT: bool>(&mut self, bits: u32, bound: u64) {
        let power = |digit: u64| f64::from_bits(digit.wrapping_add(1023) << 52);
        let window = (1..=4).rev().find(|&window| bound <= MAX_QUOTIENT >> ((1 << window) - 1)).unwrap_or(1);
        let ([low, high], mut at) = (self.exponents, bits.saturating_sub(FREE_BITS));
        if at < 64 && bits > 64 {
            at = 64;
        }
        for (i, word) in (if at < 64 { low } else { high }).iter().enumerate() {
            self.x[i] = self.modulus(i).reduce(power(word >> (at % 64)));
        }
        while at > 0 {
            // No digit straddles the two words of an exponent.
            let width = window.min((at - 1) % 64 + 1);
            at -= width;
            for _ in 1..width {
                for i in 0..GROUP {
                    let x = self.x[i];
                    self.x[i] = if EXACT { self.modulus(i).reduce(x * x) } else { self.modulus(i).mul(x, x) };
                }
            }
            for (i, word) in self.exponents[at as usize / 64].iter().enumerate() {
                self.x[i] = self.modulus(i).mul(self.x[i], self.x[i] * power(word >> (at % 64) & ((1 << width) - 1)));
            }
        }
    }

    /// A `SMALL` base, one with a·m ≤ 2^50, multiplies one factor of the square. Any other takes a second product, at
    /// the bits that some exponent has.
    ///
    /// ```text
    /// for each bit b of e, from the highest:
    ///     x ← x²·a^b
    /// ```
    #[inline(always)]
    fn raise<const SMALL: bool>(&mut self, any_bits: u128, bases: &[f64; GROUP]) {
        let Some(top) = any_bits.checked_ilog2() else { return };
        let exponents = self.exponents;
        let factor = |index: u32, i: usize| {
            if exponents[index as usize / 64][i] & 1 << (index % 64) != 0 { bases[i] } else { 1.0 }
        };
        for i in 0..GROUP {
            self.x[i] = self.modulus(i).reduce(factor(top, i));
        }
        for index in (0..top).rev() {
            for i in 0..GROUP {
                let x = self.x[i];
                self.x[i] = self.modulus(i).mul(x, if SMALL { x * factor(index, i) } else { x });
            }
            if !SMALL && any_bits >> index & 1 == 1 {
                for i in 0..GROUP {
                    self.x[i] = self.modulus(i).mul(self.x[i], factor(index, i));
                }
            }
        }
    }
}
