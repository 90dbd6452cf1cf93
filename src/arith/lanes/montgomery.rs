//! Montgomery form (Montgomery 1985) modulo a vector of odd numbers, with lazy reduction.
//!
//! R is 2 to the bits of all limbs, and 8n < R. A residue x is held as x·R mod n, as a number below 2n. A product of two,
//! even doubled, is below 8n², and one that is not doubled but has an addend below n is too. Reducing it gives less than
//! 8n²/R + n < 2n again, so a multiplication needs no final subtraction.
//!
//! Everything here is inlined into a caller that has the back end's instructions.

use std::cell::{OnceCell, RefCell};

use rug::Integer;

use super::{
    product::{Divisor, LimbShape, Same, SameDoubled},
    staged::StagedVector,
};
use crate::arith::simd::{Lanes, kernel};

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

/// The constants of one vector of moduli, and the room that its arithmetic works in.
pub(super) struct Montgomery<B: Lanes, S: LimbShape<B>> {
    pub(super) lanes: B,
    shape: S,
    divisor: Divisor<B, S::Limbs>,
    /// 2n, and R − 2n.
    twice_n: S::Limbs,
    less_twice_n: S::Limbs,
    /// R and −R modulo n, below n.
    pub(super) one: S::Limbs,
    pub(super) minus_one: S::Limbs,
    radix_squared: OnceCell<S::Limbs>,
    /// Room for the small powers of a base.
    pub(super) powers: RefCell<Vec<S::Limbs>>,
}

impl<B: Lanes, S: LimbShape<B>> Montgomery<B, S> {
    /// With no moduli yet.
    pub(super) fn new(lanes: B, shape: S) -> Self {
        lanes.enter(kernel!(|| Self {
            lanes,
            shape,
            divisor: Divisor { n: shape.zero(lanes), inverse: lanes.splat(0), quotient: shape.zero(lanes).into() },
            twice_n: shape.zero(lanes),
            less_twice_n: shape.zero(lanes),
            one: shape.zero(lanes),
            minus_one: shape.zero(lanes),
            radix_squared: OnceCell::new(),
            powers: RefCell::default(),
        }))
    }

    /// Moves on to the next vector of moduli.
    #[inline(always)]
    pub(super) fn set_up(&mut self, n: StagedVector<B>, start: &Start) {
        let (b, all) = (self.lanes, self.lanes.splat(u64::MAX));
        assert!(n.bits() + SPARE_BITS <= self.radix_bits());
        self.divisor.n = self.limbs_of(n);
        self.twice_n.as_mut().copy_from_slice(self.divisor.n.as_ref());
        add(b, &mut self.twice_n, &self.divisor.n, all);
        self.less_twice_n.as_mut().fill(b.splat(0));
        subtract(b, &mut self.less_twice_n, &self.twice_n);
        self.radix_squared.take();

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
        subtract(b, &mut one, &product);
        self.reduce(&mut one);
        for _ in start.power..self.radix_bits() {
            product.as_mut().copy_from_slice(one.as_ref());
            add(b, &mut one, &product, all);
            self.reduce(&mut one);
        }
        self.minus_one.as_mut().copy_from_slice(self.divisor.n.as_ref());
        subtract(b, &mut self.minus_one, &one);
        self.one = one;
    }

    #[inline(always)]
    fn radix_bits(&self) -> u32 {
        B::BITS * self.shape.limbs() as u32
    }

    #[inline(always)]
    pub(super) fn zero(&self) -> S::Limbs {
        self.shape.zero(self.lanes)
    }

    /// The limbs of numbers below R, as they are.
    #[inline(always)]
    pub(super) fn limbs_of(&self, numbers: StagedVector<B>) -> S::Limbs {
        let mut limbs = self.zero();
        for (i, limb) in limbs.as_mut().iter_mut().enumerate() {
            *limb = numbers.limb(i);
        }
        limbs
    }

    /// R² modulo n, below n, computed by `two_to_the` when it is first wanted. The product of it and any number below R
    /// is below R·n, and so reduces to that number's Montgomery form, below 2n.
    #[inline(always)]
    pub(super) fn radix_squared(&self, two_to_the: impl FnOnce(u32) -> S::Limbs) -> &S::Limbs {
        self.radix_squared.get_or_init(|| two_to_the(self.radix_bits()))
    }

    /// x ← x·y + addend/R, for an addend below n.
    #[inline(always)]
    pub(super) fn mul(&self, x: &mut S::Limbs, y: &S::Limbs, addend: Option<&S::Limbs>) {
        S::multiply(self.lanes, x, y, addend, &self.divisor);
    }

    /// x ← x² + addend/R, for an addend below n.
    #[inline(always)]
    pub(super) fn square(&self, x: &mut S::Limbs, addend: Option<&S::Limbs>) {
        S::multiply(self.lanes, x, Same, addend, &self.divisor);
    }

    /// x ← x²·2^flags, for flags of 0 or 1.
    #[inline(always)]
    pub(super) fn square_doubled(&self, x: &mut S::Limbs, flags: B::Vector) {
        S::multiply(self.lanes, x, SameDoubled(flags), None, &self.divisor);
    }

    /// x ← x + y. The sum is below 4n. It loses 2n as it is formed, and gains that back where nothing is carried out.
    #[inline(always)]
    pub(super) fn add(&self, x: &mut S::Limbs, y: &S::Limbs) {
        let (b, mut carry) = (self.lanes, self.lanes.splat(0));
        for ((x, &y), &less) in x.as_mut().iter_mut().zip(y.as_ref()).zip(self.less_twice_n.as_ref()) {
            let sum = b.add(b.add(b.add(*x, y), less), carry);
            (*x, carry) = (b.and(sum, b.splat(B::LIMB_MAX)), b.shift_right(sum, B::BITS));
        }
        add(b, x, &self.twice_n, b.sub(carry, b.splat(1)));
    }

    /// x ← x − y. The difference is at least −2n, and gains 2n where it is negative.
    #[inline(always)]
    pub(super) fn sub(&self, x: &mut S::Limbs, y: &S::Limbs) {
        let negative = subtract(self.lanes, x, y);
        add(self.lanes, x, &self.twice_n, negative);
    }

    /// Brings a residue below n, the form in which residues can be compared.
    #[inline(always)]
    pub(super) fn reduce(&self, x: &mut S::Limbs) {
        let negative = subtract(self.lanes, x, &self.divisor.n);
        add(self.lanes, x, &self.divisor.n, negative);
    }

    /// x ← y in the lanes of the mask.
    #[inline(always)]
    pub(super) fn select(&self, mask: B::Vector, x: &mut S::Limbs, y: &S::Limbs) {
        for (x, &y) in x.as_mut().iter_mut().zip(y.as_ref()) {
            *x = self.lanes.select(mask, y, *x);
        }
    }

    /// The mask of the lanes where a number is 0 or n.
    #[inline(always)]
    pub(super) fn is_zero_or_n(&self, x: &S::Limbs) -> B::Vector {
        let b = self.lanes;
        let mut bits = b.splat(0);
        for &limb in x.as_ref() {
            bits = b.or(bits, limb);
        }
        b.or(b.equal(bits, b.splat(0)), self.identical(x, &self.divisor.n))
    }

    /// The mask of the lanes where two numbers have the same limbs.
    #[inline(always)]
    pub(super) fn identical(&self, x: &S::Limbs, y: &S::Limbs) -> B::Vector {
        let b = self.lanes;
        let mut differences = b.splat(0);
        for (&x, &y) in x.as_ref().iter().zip(y.as_ref()) {
            differences = b.or(differences, b.xor(x, y));
        }
        b.equal(differences, b.splat(0))
    }
}

/// x ← x + y modulo R, in the lanes of the mask.
#[inline(always)]
fn add<B: Lanes, L: AsRef<[B::Vector]> + AsMut<[B::Vector]>>(b: B, x: &mut L, y: &L, mask: B::Vector) {
    let mut carry = b.splat(0);
    for (x, &y) in x.as_mut().iter_mut().zip(y.as_ref()) {
        let sum = b.add(b.add(*x, b.and(y, mask)), carry);
        (*x, carry) = (b.and(sum, b.splat(B::LIMB_MAX)), b.shift_right(sum, B::BITS));
    }
}

/// x ← x − y modulo R. Returns the mask of the lanes that borrow.
#[inline(always)]
fn subtract<B: Lanes, L: AsRef<[B::Vector]> + AsMut<[B::Vector]>>(b: B, x: &mut L, y: &L) -> B::Vector {
    let mut borrow = b.splat(0);
    for (x, &y) in x.as_mut().iter_mut().zip(y.as_ref()) {
        let difference = b.sub(b.sub(*x, y), borrow);
        (*x, borrow) = (b.and(difference, b.splat(B::LIMB_MAX)), b.shift_right(difference, B::LANE_BITS - 1));
    }
    b.sub(b.splat(0), borrow)
}
