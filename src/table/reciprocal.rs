//! Sums of reciprocals as exact integers, so that they do not depend on the order of their terms.
//!
//! Each n lies in a block of 2^k numbers from b, which n alone determines. With d = n − b, the term for n is
//!
//! ```text
//! r(n) = c₀ − c₁·d + c₂·d² − c₃·d³,    where cⱼ = ⌊2^S / b^(j+1)⌋.
//! ```
//!
//! So the terms of a block add up from the sums of the powers of d, with no division for each.
//!
//! Since d/b < 2^−17, the terms that the series of 1/(b + d) has after these are below 2^−68 of it. The floors move r(n) by
//! less than 1 + d + d² + d³ < 2^67, and 2^S/n is above 2^137. So r(n), and any sum of such terms, is off by less than
//! 2^−67 of itself.

use std::{fmt, ops::AddAssign};

use rug::{Assign, Integer};

use crate::{Error, Result};

/// The leading bits that the numbers of a block share. Fewer make the blocks longer, and cost digits.
const SHARED_BITS: u32 = 18;
/// The most bits of d. More would need a longer scale.
const MOST_BLOCK_BITS: u32 = 22;
/// S less the bits of the greatest number.
const GUARD_BITS: u32 = 137;
/// A sum is off by less than 2 to minus this power of itself.
const ACCURACY: u32 = 67;
/// The significant digits to print. The error is below a 140th of the last.
const DIGITS: u32 = 18;

/// The sums of the powers 0 to 3 of some offsets.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments(pub(super) [u128; 4]);

impl Moments {
    /// For offsets within a block.
    pub(super) fn of(offsets: impl Iterator<Item = u64>) -> Self {
        let mut sums = [0; 4];
        for d in offsets {
            sums[0] += 1;
            sums[1] += u128::from(d);
            sums[2] += u128::from(d * d);
            sums[3] += u128::from(d * d) * u128::from(d);
        }
        Self(sums)
    }

    /// Those of the same offsets, each `shift` greater, by the binomial theorem.
    pub(super) fn shifted(self, shift: u64) -> Self {
        let (Self([m0, m1, m2, m3]), s) = (self, u128::from(shift));
        Self([m0, m1 + s * m0, m2 + s * (2 * m1 + s * m0), m3 + s * (3 * m2 + s * (3 * m1 + s * m0))])
    }
}

impl AddAssign for Moments {
    fn add_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|power| self.0[power] + other.0[power]);
    }
}

/// The numbers that share the coefficients of their terms.
pub(super) struct Block {
    start: Integer,
    /// The offset in it of the number that it was made for, and how many numbers follow that one in it.
    pub(super) before: u64,
    pub(super) after: u64,
}

impl Block {
    pub(super) fn around(n: Integer) -> Self {
        let bits = n.significant_bits().saturating_sub(SHARED_BITS).min(MOST_BLOCK_BITS);
        Self::of_bits(n, bits)
    }

    /// A long one, which serves only for the [`sum`](Self::sum).
    pub(super) fn longest_around(n: Integer) -> Self {
        Self::of_bits(n, MOST_BLOCK_BITS)
    }

    fn of_bits(n: Integer, bits: u32) -> Self {
        let mask = (1 << bits) - 1;
        let before = n.to_u64_wrapping() & mask;
        Self { start: n - before, before, after: mask - before }
    }

    /// The sum of the numbers whose offsets have these moments.
    pub(super) fn sum(&self, moments: &Moments) -> Integer {
        Integer::from(&self.start * moments.0[0] as u64) + moments.0[1]
    }
}

/// The unit 2^−S in which the sums of a table are held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Scale {
    bits: u32,
    one: Integer,
}

impl Scale {
    pub(super) fn new(greatest: &Integer) -> Self {
        let bits = greatest.significant_bits() + GUARD_BITS;
        Self { bits, one: Integer::from(1) << bits }
    }

    /// Adds to `sum` the terms of the numbers of a block whose offsets have these moments.
    pub(super) fn add(&self, sum: &mut Integer, block: &Block, moments: &Moments) -> Result<()> {
        if block.start == 0 {
            return Err(Error::misplaced("with", "0 is a find, and has no reciprocal; start the range at 1"));
        }
        let (mut coefficient, mut factor) = (self.one.clone(), Integer::new());
        for &moment in moments.0.iter().take_while(|&&moment| moment > 0) {
            // Division rounds towards 0, so the signs alternate and the magnitudes are the floors.
            coefficient /= &block.start;
            factor.assign(moment);
            *sum += &coefficient * &factor;
            coefficient = -coefficient;
        }
        Ok(())
    }

    /// The digits of a sum on which both ends of its interval of error agree.
    pub(super) fn round(&self, sum: &Integer) -> ReciprocalSum {
        if *sum <= 0 {
            return ReciprocalSum { digits: 0, exponent: 0 };
        }
        let error = Integer::from(sum >> ACCURACY) + 1;
        let ends = [Integer::from(sum - &error), Integer::from(sum + &error)];
        // The sum is below 10^order, and above a twentieth of that. So at first there may be a digit too many.
        let order = ((f64::from(sum.significant_bits()) - f64::from(self.bits)) * std::f64::consts::LOG10_2).ceil();
        let mut places = (f64::from(DIGITS + 1) - order) as u32;
        loop {
            let power = Integer::from(Integer::u_pow_u(10, places));
            let [low, high] =
                ends.each_ref().map(|end| ((Integer::from(end * &power) >> (self.bits - 1)) + 1u32) >> 1u32);
            if low == high && low < 10u64.pow(DIGITS) {
                return ReciprocalSum { digits: low.to_u64_wrapping(), exponent: -i64::from(places) };
            }
            places -= 1;
        }
    }
}

/// A sum of reciprocals, correctly rounded to 18 significant digits, or to 17 where the last is too close to call.
///
/// It is displayed with all of them: as a decimal fraction, or below 10^−6 with an exponent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReciprocalSum {
    digits: u64,
    /// The power of ten of the last digit.
    exponent: i64,
}

impl ReciprocalSum {
    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }
}

impl fmt::Display for ReciprocalSum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.digits.to_string();
        f.pad(&match digits.len() as i64 + self.exponent {
            _ if self.exponent == 0 => digits,
            whole @ 1.. => format!("{}.{}", &digits[..whole as usize], &digits[whole as usize..]),
            whole @ -5..=0 => format!("0.{}{digits}", "0".repeat(-whole as usize)),
            whole => format!("{}.{}e{}", &digits[..1], &digits[1..], whole - 1),
        })
    }
}
