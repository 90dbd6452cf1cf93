//! Powers in lanes, left to right, with an exponent for each lane.

use std::ops::Range;

use super::{Column, Ring, Shape};
use crate::arith::simd::Lanes;

/// A base that a ring is ready to raise.
pub(crate) trait Base: Copy {
    /// Goes on with a power through the exponent's `bits`, from the highest down: x ← x^(2^len)·base^(those bits).
    fn raise<B: Lanes, S: Shape<B>>(
        self,
        ring: &mut Ring<B, S>,
        x: &mut S::Limbs,
        exponent: Column<B>,
        bits: Range<u32>,
    );
}

/// The base 2, for which a multiplication is a doubling inside the squaring.
#[derive(Clone, Copy)]
pub(crate) struct Two;

impl Base for Two {
    #[inline(always)]
    fn raise<B: Lanes, S: Shape<B>>(
        self,
        ring: &mut Ring<B, S>,
        x: &mut S::Limbs,
        exponent: Column<B>,
        bits: Range<u32>,
    ) {
        for index in bits.rev() {
            ring.square_doubled(x, exponent.bit(index));
        }
    }
}

/// A base for each lane, whose powers below 2^`window` the ring holds.
#[derive(Clone, Copy)]
pub(crate) struct Tabled {
    window: u32,
}

impl Tabled {
    /// Readies bases below R for exponents of `bits` bits. Also gives the mask of the lanes where n divides the base.
    #[inline(always)]
    pub(crate) fn new<B: Lanes, S: Shape<B>>(ring: &mut Ring<B, S>, bases: Column<B>, bits: u32) -> (Self, B::Vector) {
        // A window of w bits costs 2^w products for the table and bits/w for the ladder.
        let window = match bits {
            0..48 => 2,
            48..160 => 3,
            160..800 => 4,
            _ => 5,
        };
        let mut base = ring.limbs_of(bases);
        let radix_squared = ring.radix_squared();
        ring.mul_reduced(&mut base, &radix_squared);
        ring.powers.clear();
        ring.powers.extend([ring.one(), base.clone()]);
        let mut power = base.clone();
        for _ in 2..1 << window {
            ring.mul_reduced(&mut power, &base);
            ring.powers.push(power.clone());
        }
        (Self { window }, ring.equal(&base, &ring.zero()))
    }
}

impl Base for Tabled {
    #[inline(always)]
    fn raise<B: Lanes, S: Shape<B>>(
        self,
        ring: &mut Ring<B, S>,
        x: &mut S::Limbs,
        exponent: Column<B>,
        mut bits: Range<u32>,
    ) {
        let b = ring.lanes;
        let mut factor = ring.zero();
        while !bits.is_empty() {
            let mut digits = b.splat(0);
            for index in bits.by_ref().rev().take(self.window as usize) {
                ring.square(x, None);
                digits = b.or(b.add(digits, digits), exponent.bit(index));
            }
            let mut values = [0; 64];
            b.store(digits, &mut values);
            // Neighbouring candidates share all but their last digits, so one pass mostly serves every lane.
            let mut unserved = u64::MAX >> (64 - B::COUNT);
            while unserved != 0 {
                let digit = values[unserved.trailing_zeros() as usize];
                let mask = b.equal(digits, b.splat(digit));
                ring.assign_where(mask, &mut factor, &ring.powers[digit as usize]);
                unserved &= !b.mask_bits(mask);
            }
            ring.mul(x, &factor, None);
        }
    }
}
