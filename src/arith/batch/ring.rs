//! The integers modulo a vector of odd numbers, in Montgomery form.
//!
//! R is 2 to the bits of all limbs, and 8n ≤ R. Residues are below 2n. Their product, even doubled, is below 8n² and
//! so reduces to below 2n again: a multiplication needs no final subtraction.

use rug::Integer;

use super::{
    Column, Shape,
    product::{Divisor, Same, SameDoubled},
};
use crate::arith::simd::Lanes;

/// The bits that R has beyond those of n.
pub(super) const SPARE_BITS: u32 = 3;

/// A shortcut to R modulo n that a whole list of moduli shares: 2^`power` − `multiple`·n is in [0, 2n) for each. The
/// closer the moduli are to one another, the fewer doublings remain.
pub(super) struct Start {
    power: u32,
    multiple: u64,
}

impl Start {
    pub(super) fn new(least: &Integer, greatest: &Integer, limb_bits: u32, limbs: usize) -> Self {
        // With q = ⌊2^k/greatest⌋ ≤ 2^(k+1−bits), the difference is below greatest + q·spread. That is at most
        // 2·least if (q + 1)·spread ≤ least, which holds when q < 2^room.
        let spread = Integer::from(greatest - least).significant_bits();
        let (least_bits, bits) = (least.significant_bits(), greatest.significant_bits());
        let Some(room) = (least_bits - 1).checked_sub(spread) else {
            return Self { power: least_bits, multiple: 0 };
        };
        let power = (bits - 1 + room.min(limb_bits)).min(limb_bits * limbs as u32);
        Self { power, multiple: ((Integer::from(1) << power) / greatest).to_u64_wrapping() }
    }
}

/// The moduli of one vector, with their arithmetic.
pub(crate) struct Ring<B: Lanes, S: Shape<B>> {
    pub(crate) lanes: B,
    shape: S,
    divisor: Divisor<B, S::Limbs>,
    /// R modulo n, below n.
    one: S::Limbs,
    /// Room for the small powers of a base.
    pub(super) powers: Vec<S::Limbs>,
}

impl<B: Lanes, S: Shape<B>> Ring<B, S> {
    #[inline(always)]
    pub(super) fn new(lanes: B, shape: S) -> Self {
        let divisor = Divisor { n: shape.zero(lanes), inverse: lanes.splat(0), quotient: shape.zero(lanes) };
        Self { lanes, shape, divisor, one: shape.zero(lanes), powers: Vec::new() }
    }

    /// Moves on to the next vector of moduli. Like the other set-up code this is a call, which all kernels share.
    #[inline(always)]
    pub(super) fn set_modulus(&mut self, n: Column<B>, start: &Start) {
        self.lanes.enter(
            #[inline(always)]
            || self.set_up(n, start),
        );
    }

    #[inline(always)]
    fn set_up(&mut self, n: Column<B>, start: &Start) {
        let b = self.lanes;
        self.divisor.n = self.limbs_of(n);

        // 3n xor 2 is 1/n to five bits, and each of Newton's steps y ← y·(2 + n·y) doubles the right bits of −1/n.
        let low = n.limb(0);
        let mut inverse = b.sub(b.splat(0), b.xor(b.add(low, b.add(low, low)), b.splat(2)));
        for _ in 0..B::BITS.div_ceil(5).next_power_of_two().ilog2() {
            let error = b.add(b.mul_limb(b.widen(inverse), low), b.splat(2));
            inverse = b.mul_limb(b.widen(inverse), b.and(error, b.splat(B::LIMB_MAX)));
        }
        self.divisor.inverse = inverse;

        // The difference is below R, so it can be computed modulo R.
        let (mut one, mut product) = (self.zero(), self.zero());
        let (multiple, mut sum) = (b.splat(start.multiple), b.widen(b.splat(0)));
        for i in 0..self.shape.limbs() {
            sum = b.mul_low(sum, multiple, n.limb(i));
            product.as_mut()[i] = b.limb(sum);
            sum = b.mul_high(b.carry(sum), multiple, n.limb(i));
            one.as_mut()[i] = b.splat(u64::from(i as u32 == start.power / B::BITS) << (start.power % B::BITS));
        }
        self.subtract(&mut one, &product);
        self.reduce(&mut one);
        for _ in start.power..self.radix_bits() {
            let mut carry = b.splat(0);
            for limb in one.as_mut() {
                let doubled = b.or(b.add(*limb, *limb), carry);
                (*limb, carry) = (b.and(doubled, b.splat(B::LIMB_MAX)), b.shift_right(doubled, B::BITS));
            }
            self.reduce(&mut one);
        }
        self.one = one;
    }

    #[inline(always)]
    fn radix_bits(&self) -> u32 {
        B::BITS * self.shape.limbs() as u32
    }

    #[inline(always)]
    pub(crate) fn zero(&self) -> S::Limbs {
        self.shape.zero(self.lanes)
    }

    #[inline(always)]
    pub(crate) fn one(&self) -> S::Limbs {
        self.one.clone()
    }

    /// The limbs of numbers below R, as they are.
    #[inline(always)]
    pub(crate) fn limbs_of(&self, numbers: Column<B>) -> S::Limbs {
        let mut limbs = self.zero();
        for (i, limb) in limbs.as_mut().iter_mut().enumerate() {
            *limb = numbers.limb(i);
        }
        limbs
    }

    /// R² modulo n, below n. Multiplying any number below R by it gives that number's Montgomery form.
    #[inline(always)]
    pub(crate) fn radix_squared(&mut self) -> S::Limbs {
        self.lanes.enter(
            #[inline(always)]
            || {
                let (mut x, exponent) = (self.one(), self.radix_bits());
                for index in (0..=exponent.ilog2()).rev() {
                    self.square_doubled(&mut x, self.lanes.splat((exponent >> index & 1).into()));
                }
                self.reduce(&mut x);
                x
            },
        )
    }

    /// x ← x·y, below n. For set-up code.
    #[inline(always)]
    pub(crate) fn mul_reduced(&mut self, x: &mut S::Limbs, y: &S::Limbs) {
        self.lanes.enter(
            #[inline(always)]
            || {
                self.mul(x, y, None);
                self.reduce(x);
            },
        );
    }

    /// x ← x·y + addend/R. The addend is at most n, which the spare bits leave room for.
    #[inline(always)]
    pub(crate) fn mul(&mut self, x: &mut S::Limbs, y: &S::Limbs, addend: Option<&S::Limbs>) {
        S::multiply(self.lanes, x, y, addend, &mut self.divisor);
    }

    /// x ← x² + addend/R.
    #[inline(always)]
    pub(crate) fn square(&mut self, x: &mut S::Limbs, addend: Option<&S::Limbs>) {
        S::multiply(self.lanes, x, Same, addend, &mut self.divisor);
    }

    /// x ← x²·2^flags, for flags of 0 or 1.
    #[inline(always)]
    pub(crate) fn square_doubled(&mut self, x: &mut S::Limbs, flags: B::Vector) {
        S::multiply(self.lanes, x, SameDoubled(flags), None, &mut self.divisor);
    }

    /// x ← x − y modulo R. Returns the borrow, 0 or 1.
    #[inline(always)]
    fn subtract(&self, x: &mut S::Limbs, y: &S::Limbs) -> B::Vector {
        let b = self.lanes;
        let mut borrow = b.splat(0);
        for (x, &y) in x.as_mut().iter_mut().zip(y.as_ref()) {
            let difference = b.sub(b.sub(*x, y), borrow);
            (*x, borrow) = (b.and(difference, b.splat(B::LIMB_MAX)), b.shift_right(difference, 63));
        }
        borrow
    }

    /// Brings a residue below n, the form in which residues can be compared.
    #[inline(always)]
    pub(crate) fn reduce(&self, x: &mut S::Limbs) {
        let mut less = x.clone();
        let borrow = self.subtract(&mut less, &self.divisor.n);
        self.assign_where(self.lanes.equal(borrow, self.lanes.splat(0)), x, &less);
    }

    /// −x, below n, for x below n.
    #[inline(always)]
    pub(crate) fn negated(&self, x: &S::Limbs) -> S::Limbs {
        let mut negated = self.divisor.n.clone();
        self.subtract(&mut negated, x);
        self.reduce(&mut negated);
        negated
    }

    /// x ← y in the lanes of the mask.
    #[inline(always)]
    pub(crate) fn assign_where(&self, mask: B::Vector, x: &mut S::Limbs, y: &S::Limbs) {
        for (x, &y) in x.as_mut().iter_mut().zip(y.as_ref()) {
            *x = self.lanes.select(mask, y, *x);
        }
    }

    /// The mask of the lanes where two residues below n are equal.
    #[inline(always)]
    pub(crate) fn equal(&self, x: &S::Limbs, y: &S::Limbs) -> B::Vector {
        let b = self.lanes;
        let mut differences = b.splat(0);
        for (&x, &y) in x.as_ref().iter().zip(y.as_ref()) {
            differences = b.or(differences, b.xor(x, y));
        }
        b.equal(differences, b.splat(0))
    }
}
