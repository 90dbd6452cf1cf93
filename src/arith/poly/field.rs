//! The butterflies' arithmetic: Shoup's multiplication by a constant, with the lazy bounds of Harvey (2014), in lanes
//! modulo one prime p with 4p below a limb's range.

use crate::arith::{WordModulus, invert_word, simd::Lanes};

/// A factor w below p, with ⌊w·2^BITS/p⌋ for Shoup's multiplication.
#[derive(Clone, Copy, Debug)]
pub(super) struct Constant<T = u64> {
    pub(super) value: T,
    pub(super) quotient: T,
}

impl Constant {
    pub(super) fn new<B: Lanes>(value: u64, p: u64) -> Self {
        Self { value, quotient: ((u128::from(value) << B::BITS) / u128::from(p)) as u64 }
    }

    #[inline(always)]
    pub(super) fn splat<B: Lanes>(self, lanes: B) -> Constant<B::Vector> {
        Constant { value: lanes.splat(self.value), quotient: lanes.splat(self.quotient) }
    }
}

pub(super) fn mul_mod(a: u64, b: u64, p: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(p)) as u64
}

pub(super) fn pow_mod(a: u64, exponent: u64, p: u64) -> u64 {
    WordModulus::new(p).pow_word(a, exponent)
}

/// −1/n modulo a limb, for odd n.
pub(super) fn negated_inverse<B: Lanes>(n: u64) -> u64 {
    invert_word(n).wrapping_neg() & B::LIMB_MAX
}

/// The prime, in every lane.
#[derive(Clone, Copy)]
pub(super) struct Field<B: Lanes> {
    pub(super) lanes: B,
    pub(super) p: B::Vector,
    pub(super) twice: B::Vector,
    /// −p and −1/p modulo a limb.
    negated: B::Vector,
    inverse: B::Vector,
}

impl<B: Lanes> Field<B> {
    #[inline(always)]
    pub(super) fn new(lanes: B, p: u64) -> Self {
        let (negated, inverse) = (lanes.splat(B::LIMB_MAX + 1 - p), lanes.splat(negated_inverse::<B>(p)));
        Self { lanes, p: lanes.splat(p), twice: lanes.splat(2 * p), negated, inverse }
    }

    /// From below 4p to below 2p.
    #[inline(always)]
    pub(super) fn shrink(self, x: B::Vector) -> B::Vector {
        self.lanes.sub_if_fits(x, self.twice)
    }

    /// a + b, below 2p as both are.
    #[inline(always)]
    pub(super) fn add(self, a: B::Vector, b: B::Vector) -> B::Vector {
        self.shrink(self.lanes.add(a, b))
    }

    /// a − b, below 4p for both below 2p.
    #[inline(always)]
    pub(super) fn sub(self, a: B::Vector, b: B::Vector) -> B::Vector {
        self.lanes.sub(self.lanes.add(a, self.twice), b)
    }

    /// x·w, below 2p, for any limb x.
    #[inline(always)]
    pub(super) fn scale(self, x: B::Vector, w: Constant<B::Vector>) -> B::Vector {
        let b = self.lanes;
        let low = b.mul_low(b.widen(b.splat(0)), x, w.value);
        b.limb(b.mul_low(low, b.upper_limb(x, w.quotient), self.negated))
    }

    /// Montgomery's reduction of a sum of products, given as its two columns: below sum/2^BITS + p.
    #[inline(always)]
    pub(super) fn reduce(self, low: B::Sum, high: B::Sum) -> B::Vector {
        let b = self.lanes;
        let q = b.mul_limb(low, self.inverse);
        b.limb(b.add_sums(b.carry(b.mul_low(low, q, self.p)), b.mul_high(high, q, self.p)))
    }
}
