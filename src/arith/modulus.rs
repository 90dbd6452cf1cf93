//! The one interface for arithmetic modulo n, which machine words, SIMD lanes and GMP all meet.
//!
//! A value of [`Modulus`] has one or more lanes, each with its own n, and every operation acts on all of them. An
//! algorithm is written once over the trait. Where it would branch, it takes a [`Mask`] and selects.

use rug::Integer;

/// One bit a lane, with lane 0 lowest.
pub(crate) type Mask = u32;

/// The most lanes of any modulus.
pub(crate) const MAX_LANES: usize = Mask::BITS as usize;

/// The lanes of `M` that meet a condition.
pub(crate) fn mask_where<M: Modulus>(condition: impl Fn(usize) -> bool) -> Mask {
    (0..M::LANES).fold(0, |mask, lane| mask | Mask::from(condition(lane)) << lane)
}

/// What a power is taken of.
pub(crate) enum Base<'a, M: Modulus> {
    /// Multiplying by 2 is only a doubling.
    Two,
    Any(&'a M::Residue),
}

impl<M: Modulus> Clone for Base<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Modulus> Copy for Base<'_, M> {}

/// The integers modulo an odd n ≥ 3 in each lane.
pub(crate) trait Modulus: Sized {
    /// One residue a lane, in whatever form suits the arithmetic. Only [`equal`](Self::equal) can compare two.
    type Residue: Clone;
    /// This modulus as [`inlined`](Self::inlined) lends it.
    type Inlined: Modulus<Residue = Self::Residue>;

    const LANES: usize = 1;
    const ALL_LANES: Mask = Mask::MAX >> (MAX_LANES - Self::LANES);

    /// The n of one lane.
    fn n(&self, lane: usize) -> Integer;
    /// No lane's n has more bits than this.
    fn bits(&self) -> u32;
    /// The lanes whose n has this bit set. The index is at most [`bits`](Self::bits).
    fn bit(&self, index: u32) -> Mask;

    /// The residue of `value(lane)` in each lane. A value may have any size and sign.
    fn residues(&self, value: impl Fn(usize) -> Integer) -> Self::Residue;
    /// The integer from 0 to n − 1 that x stands for in one lane.
    fn value(&self, x: &Self::Residue, lane: usize) -> Integer;
    fn zero(&self) -> Self::Residue;
    fn one(&self) -> Self::Residue;

    /// x ← x + y.
    fn add(&self, x: &mut Self::Residue, y: &Self::Residue);
    /// x ← x − y.
    fn sub(&self, x: &mut Self::Residue, y: &Self::Residue);
    /// x ← x·y.
    fn mul(&self, x: &mut Self::Residue, y: &Self::Residue);
    /// x ← x².
    fn square(&self, x: &mut Self::Residue);
    /// x ← y in the lanes of the mask.
    fn select(&self, mask: Mask, x: &mut Self::Residue, y: &Self::Residue);
    /// The lanes where x ≡ y.
    fn equal(&self, x: &Self::Residue, y: &Self::Residue) -> Mask;

    /// The base to the power ⌊n/2^`shift`⌋.
    fn pow(&self, base: Base<Self>, shift: u32) -> Self::Residue;

    /// Runs a hot loop with the arithmetic inlined into it. Elsewhere each operation in lanes is a call, which keeps an
    /// algorithm cheap to compile for every shape. The closure and what it calls must be `#[inline(always)]`.
    fn inlined<R>(&self, work: impl FnOnce(&Self::Inlined) -> R) -> R;

    // The rest follows from the above. Lanes have faster ways to some of it.

    /// Takes [`pow`](Self::pow) one bit further: x ← x²·base^(bit `index` of n).
    #[inline(always)]
    fn pow_step(&self, x: &mut Self::Residue, base: Base<Self>, index: u32) {
        self.square(x);
        let bit = self.bit(index);
        if bit != 0 {
            let times_base = match base {
                Base::Two => self.sum(x, x),
                Base::Any(base) => self.product(x, base),
            };
            self.select(bit, x, &times_base);
        }
    }

    /// The lanes where x ≡ 1, and those where x ≡ −1.
    #[inline(always)]
    fn equals_plus_or_minus_one(&self, x: &Self::Residue) -> (Mask, Mask) {
        let one = self.one();
        (self.equal(x, &one), self.equal(x, &self.negated(&one)))
    }

    /// A constant c in the form that [`mul_add`](Self::mul_add) and [`square_add`](Self::square_add) take.
    #[inline(always)]
    fn addend(&self, c: &Self::Residue) -> Addend<Self::Residue> {
        Addend(c.clone())
    }

    /// x ← x·y + c.
    #[inline(always)]
    fn mul_add(&self, x: &mut Self::Residue, y: &Self::Residue, c: &Addend<Self::Residue>) {
        self.mul(x, y);
        self.add(x, &c.0);
    }

    /// x ← x² + c.
    #[inline(always)]
    fn square_add(&self, x: &mut Self::Residue, c: &Addend<Self::Residue>) {
        self.square(x);
        self.add(x, &c.0);
    }

    /// The residue of one integer in every lane.
    fn residue(&self, value: &Integer) -> Self::Residue {
        self.residues(|_| value.clone())
    }

    /// The same as [`residues`](Self::residues) for values between ±2^25.
    fn small_residues(&self, value: &dyn Fn(usize) -> i32) -> Self::Residue {
        self.residues(|lane| value(lane).into())
    }

    /// gcd(x, n) in each lane.
    fn gcds(&self, x: &Self::Residue) -> Vec<Integer> {
        (0..Self::LANES).map(|lane| self.value(x, lane).gcd(&self.n(lane))).collect()
    }

    /// out ← x·y, in the memory that `out` has.
    #[inline]
    fn mul_into(&self, out: &mut Self::Residue, x: &Self::Residue, y: &Self::Residue) {
        out.clone_from(x);
        self.mul(out, y);
    }

    /// out ← x², in the memory that `out` has.
    #[inline]
    fn square_into(&self, out: &mut Self::Residue, x: &Self::Residue) {
        out.clone_from(x);
        self.square(out);
    }

    #[inline(always)]
    fn sum(&self, x: &Self::Residue, y: &Self::Residue) -> Self::Residue {
        let mut sum = x.clone();
        self.add(&mut sum, y);
        sum
    }

    #[inline(always)]
    fn difference(&self, x: &Self::Residue, y: &Self::Residue) -> Self::Residue {
        let mut difference = x.clone();
        self.sub(&mut difference, y);
        difference
    }

    #[inline(always)]
    fn negated(&self, x: &Self::Residue) -> Self::Residue {
        let mut negated = self.zero();
        self.sub(&mut negated, x);
        negated
    }

    #[inline(always)]
    fn product(&self, x: &Self::Residue, y: &Self::Residue) -> Self::Residue {
        let mut product = x.clone();
        self.mul(&mut product, y);
        product
    }

    #[inline(always)]
    fn squared(&self, mut x: Self::Residue) -> Self::Residue {
        self.square(&mut x);
        x
    }
}

/// A constant that is ready to be added to a product, which lanes do before they reduce it.
pub(crate) struct Addend<R>(pub(super) R);

/// The s of n − 1 = 2^s·d or of n + 1 = 2^s·d, with d odd, in each lane.
pub(crate) struct Twos {
    /// Each s that occurs, ascending, with its lanes.
    groups: [(u32, Mask); MAX_LANES],
    count: usize,
}

impl Twos {
    /// For n − 1: s is the first bit of n above bit 0 that is set.
    #[inline(always)]
    pub(crate) fn of_n_minus_one<M: Modulus>(m: &M) -> Self {
        Self::first_set(m, 0)
    }

    /// For n + 1: s is the first bit of n that is clear.
    #[inline(always)]
    pub(crate) fn of_n_plus_one<M: Modulus>(m: &M) -> Self {
        Self::first_set(m, M::ALL_LANES)
    }

    #[inline(always)]
    fn first_set<M: Modulus>(m: &M, flipped: Mask) -> Self {
        let (mut twos, mut open, mut index) = (Self { groups: [(0, 0); MAX_LANES], count: 0 }, M::ALL_LANES, 0);
        while open != 0 {
            index += 1;
            let ending = open & (m.bit(index) ^ flipped);
            twos.groups[twos.count] = (index, ending);
            twos.count += usize::from(ending != 0);
            open ^= ending;
        }
        twos
    }

    /// The greatest s. Ask before any is taken.
    #[inline(always)]
    pub(crate) fn greatest(&self) -> u32 {
        self.groups[self.count - 1].0
    }

    /// The lanes whose s is `index`. Indices must be asked for one by one, from the greatest down.
    #[inline(always)]
    pub(crate) fn take(&mut self, index: u32) -> Mask {
        let (s, lanes) = self.groups[self.count.saturating_sub(1)];
        self.count -= usize::from(s == index);
        if s == index { lanes } else { 0 }
    }
}
