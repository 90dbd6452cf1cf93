//! The lanes as a [`Modulus`].

use rug::{Integer, ops::RemRounding};

use super::{
    montgomery::{Montgomery, Start},
    power,
    product::LimbShape,
    staged::StagedVector,
};
use crate::arith::{
    bit_field,
    modulus::{Addend, Base, MAX_LANES, Mask, Modulus},
    simd::{Lanes, kernel},
};

/// A vector of moduli. Unless it is `INLINE`, each operation is a call to code that all algorithms share.
#[derive(Clone, Copy)]
pub(super) struct LaneModulus<'a, B: Lanes, S: LimbShape<B>, const INLINE: bool = false> {
    montgomery: &'a Montgomery<B, S>,
    n: StagedVector<'a, B>,
}

/// Evaluates `$body` with the back end's instructions, where `$m` is the `Montgomery` of `$self`.
macro_rules! enter {
    ($self:ident, |$m:ident| $body:expr) => {{
        let $m = $self.montgomery;
        if const { INLINE } { $body } else { $m.lanes.enter(kernel!(move || $body)) }
    }};
}

impl<'a, B: Lanes, S: LimbShape<B>> LaneModulus<'a, B, S> {
    /// Readies `montgomery` for the moduli `n`.
    pub(super) fn new(montgomery: &'a mut Montgomery<B, S>, n: StagedVector<'a, B>, start: &Start) -> Self {
        montgomery.lanes.enter(kernel!(|| montgomery.set_up(n, start)));
        Self { montgomery, n }
    }

    /// The residues of numbers below R.
    pub(super) fn residue_of(&self, numbers: StagedVector<B>) -> S::Limbs {
        let m = self.montgomery;
        self.times_radix(m.lanes.enter(kernel!(|| m.limbs_of(numbers))))
    }

    /// x·R modulo n, below n, for x below R.
    #[inline(never)]
    fn times_radix(&self, mut x: S::Limbs) -> S::Limbs {
        let m = self.montgomery;
        self.mul(&mut x, m.radix_squared(|exponent| self.reduced(power::two_to_the(m, exponent))));
        self.reduced(x)
    }

    fn reduced(&self, mut x: S::Limbs) -> S::Limbs {
        self.montgomery.lanes.enter(kernel!(|| self.montgomery.reduce(&mut x)));
        x
    }
}

impl<'a, B: Lanes, S: LimbShape<B>, const INLINE: bool> LaneModulus<'a, B, S, INLINE> {
    #[inline(always)]
    fn with<const OTHER: bool>(&self) -> LaneModulus<'a, B, S, OTHER> {
        LaneModulus { montgomery: self.montgomery, n: self.n }
    }

    /// The number that some limbs make in one lane.
    fn integer(&self, limbs: &S::Limbs, lane: usize) -> Integer {
        let mut words = [0; MAX_LANES];
        limbs.as_ref().iter().rev().fold(Integer::new(), |value, &limb| {
            self.montgomery.lanes.store(limb, &mut words);
            (value << B::BITS) + words[lane]
        })
    }
}

impl<'a, B: Lanes, S: LimbShape<B>, const INLINE: bool> Modulus for LaneModulus<'a, B, S, INLINE> {
    type Residue = S::Limbs;
    type Inlined = LaneModulus<'a, B, S, true>;

    const LANES: usize = B::COUNT;

    fn n(&self, lane: usize) -> Integer {
        self.integer(&self.montgomery.limbs_of(self.n), lane)
    }

    #[inline(always)]
    fn bits(&self) -> u32 {
        self.n.bits()
    }

    #[inline(always)]
    fn bit(&self, index: u32) -> Mask {
        enter!(self, |m| m.lanes.mask_bits(m.lanes.sub(m.lanes.splat(0), self.n.bit(index))))
    }

    fn residues(&self, value: impl Fn(usize) -> Integer) -> S::Limbs {
        let values: Vec<Integer> = (0..B::COUNT).map(|lane| value(lane).rem_euc(self.n(lane))).collect();
        let mut limbs = self.zero();
        for (i, limb) in limbs.as_mut().iter_mut().enumerate() {
            let words = values.iter().map(|value| bit_field(value.as_limbs(), i * B::BITS as usize, B::BITS));
            *limb = self.montgomery.lanes.load(&Vec::from_iter(words));
        }
        self.with::<false>().times_radix(limbs)
    }

    fn small_residues(&self, value: &dyn Fn(usize) -> i32) -> S::Limbs {
        let (m, mut sizes, mut negative) = (self.with::<false>(), [0; MAX_LANES], 0);
        for (lane, size) in sizes[..B::COUNT].iter_mut().enumerate() {
            let value = value(lane);
            debug_assert!(value.unsigned_abs() <= 1 << 25);
            (*size, negative) = (value.unsigned_abs().into(), negative | Mask::from(value < 0) << lane);
        }
        let mut limbs = self.zero();
        limbs.as_mut()[0] = self.montgomery.lanes.load(&sizes);
        let mut residue = m.times_radix(limbs);
        let negated = m.negated(&residue);
        m.select(negative, &mut residue, &negated);
        residue
    }

    fn value(&self, x: &S::Limbs, lane: usize) -> Integer {
        let (m, mut plain_one) = (self.with::<false>(), self.zero());
        plain_one.as_mut()[0] = self.montgomery.lanes.load(&[1; MAX_LANES]);
        self.integer(&m.reduced(m.product(x, &plain_one)), lane)
    }

    #[inline(always)]
    fn zero(&self) -> S::Limbs {
        enter!(self, |m| m.zero())
    }

    #[inline(always)]
    fn one(&self) -> S::Limbs {
        enter!(self, |m| m.one.clone())
    }

    #[inline(always)]
    fn add(&self, x: &mut S::Limbs, y: &S::Limbs) {
        enter!(self, |m| m.add(x, y));
    }

    #[inline(always)]
    fn sub(&self, x: &mut S::Limbs, y: &S::Limbs) {
        enter!(self, |m| m.sub(x, y));
    }

    #[inline(always)]
    fn mul(&self, x: &mut S::Limbs, y: &S::Limbs) {
        enter!(self, |m| m.mul(x, y, None));
    }

    #[inline(always)]
    fn square(&self, x: &mut S::Limbs) {
        enter!(self, |m| m.square(x, None));
    }

    #[inline(always)]
    fn select(&self, mask: Mask, x: &mut S::Limbs, y: &S::Limbs) {
        enter!(self, |m| m.select(m.lanes.mask_of(mask), x, y));
    }

    #[inline(always)]
    fn equal(&self, x: &S::Limbs, y: &S::Limbs) -> Mask {
        enter!(self, |m| {
            // The difference is below 2n, so it is a multiple of n only as 0 or n.
            let mut difference = x.clone();
            m.sub(&mut difference, y);
            m.lanes.mask_bits(m.is_zero_or_n(&difference))
        })
    }

    fn pow(&self, base: Base<Self>, shift: u32) -> S::Limbs {
        let (m, bits) = (self.with::<false>(), shift..self.bits());
        let mut power = m.one();
        match base {
            Base::Two => power::raise_two(m.montgomery, &mut power, m.n, bits),
            Base::Any(base) => power::raise(m.montgomery, &mut power, base, m.n, bits, |x, y| m.mul(x, y)),
        }
        power
    }

    #[inline(always)]
    fn inlined<R>(&self, work: impl FnOnce(&Self::Inlined) -> R) -> R {
        enter!(self, |_m| work(&self.with()))
    }

    #[inline(always)]
    fn pow_step(&self, x: &mut S::Limbs, base: Base<Self>, index: u32) {
        let m = self.with::<false>();
        match base {
            Base::Two => power::raise_two(m.montgomery, x, m.n, index..index + 1),
            Base::Any(base) => power::raise(m.montgomery, x, base, m.n, index..index + 1, |x, y| m.mul(x, y)),
        }
    }

    #[inline(always)]
    fn equals_plus_or_minus_one(&self, x: &S::Limbs) -> (Mask, Mask) {
        enter!(self, |m| {
            let mut x = x.clone();
            m.reduce(&mut x);
            (m.lanes.mask_bits(m.identical(&x, &m.one)), m.lanes.mask_bits(m.identical(&x, &m.minus_one)))
        })
    }

    /// A product is divided by R after the addend has joined it, so the addend is c·R².
    fn addend(&self, c: &S::Limbs) -> Addend<S::Limbs> {
        Addend(self.with::<false>().times_radix(c.clone()))
    }

    #[inline(always)]
    fn mul_add(&self, x: &mut S::Limbs, y: &S::Limbs, c: &Addend<S::Limbs>) {
        enter!(self, |m| m.mul(x, y, Some(&c.0)));
    }

    #[inline(always)]
    fn square_add(&self, x: &mut S::Limbs, c: &Addend<S::Limbs>) {
        enter!(self, |m| m.square(x, Some(&c.0)));
    }
}
