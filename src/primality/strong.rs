//! The strong probable-prime test (Miller 1976, Rabin 1980). Its failures to base 2 are OEIS A001262.
//!
//! With n − 1 = 2^s·d and d odd, n passes to base a if a^d ≡ 1, or a^(d·2^k) ≡ −1 for some k < s. A base that n
//! divides says nothing, and counts as a pass.

use rug::Integer;

use crate::arith::{
    Modulus,
    batch::{Base, Column, Kernel, Ring, Shape, Tabled, Two},
    simd::Lanes,
};

/// The test to base 2, or with `fermat` only Fermat's test, which is the end of the same chain.
pub(crate) struct StrongTwo {
    fermat: bool,
}

/// The same to a base for each number. A base is below 2^25 or has no more bits than the greatest number.
pub(crate) struct Strong {
    fermat: bool,
}

impl StrongTwo {
    pub(crate) const STRONG: Self = Self { fermat: false };
    pub(crate) const FERMAT: Self = Self { fermat: true };
}

impl Strong {
    pub(crate) const STRONG: Self = Self { fermat: false };
    pub(crate) const FERMAT: Self = Self { fermat: true };
}

impl Kernel<0> for StrongTwo {
    #[inline(always)]
    fn lanes<B: Lanes, S: Shape<B>>(&self, ring: &mut Ring<B, S>, n: Column<B>, []: [Column<B>; 0]) -> u64 {
        in_lanes(ring, n, Two, self.fermat)
    }

    fn scalar<M: Modulus>(&self, modulus: &M, []: [&Integer; 0]) -> bool {
        one_by_one(modulus, &modulus.small(2), self.fermat)
    }
}

impl Kernel<1> for Strong {
    #[inline(always)]
    fn lanes<B: Lanes, S: Shape<B>>(&self, ring: &mut Ring<B, S>, n: Column<B>, [bases]: [Column<B>; 1]) -> u64 {
        let (base, skipped) = Tabled::new(ring, bases, n.bits());
        in_lanes(ring, n, base, self.fermat) | ring.lanes.mask_bits(skipped)
    }

    fn scalar<M: Modulus>(&self, modulus: &M, [base]: [&Integer; 1]) -> bool {
        let base = modulus.residue(base);
        base == modulus.small(0) || one_by_one(modulus, &base, self.fermat)
    }
}

fn one_by_one<M: Modulus>(modulus: &M, base: &M::Residue, fermat: bool) -> bool {
    if fermat { modulus.pow_shifted(base, 0) == modulus.small(1) } else { passes(modulus, base) }
}

/// The test for one number.
pub(crate) fn passes<M: Modulus>(modulus: &M, base: &M::Residue) -> bool {
    let (_, s, _) = modulus.neighbour(-1);
    let one = modulus.small(1);
    let minus_one = modulus.sub(&modulus.small(0), &one);
    let mut x = modulus.pow_shifted(base, s);
    x == one
        || x == minus_one
        || (1..s).any(|_| {
            x = modulus.mul(&x, &x);
            x == minus_one
        })
}

/// Once the ladder has passed bit i of n it holds a^((n−1)/2^i), so the last steps of one ladder are the chain of
/// squares of every lane, whatever its s.
#[inline(always)]
fn in_lanes<B: Lanes, S: Shape<B>>(ring: &mut Ring<B, S>, n: Column<B>, base: impl Base, fermat: bool) -> u64 {
    let b = ring.lanes;
    let (s, greatest_s) = n.neighbour_twos(0);
    let one = ring.one();
    let minus_one = ring.negated(&one);
    let (mut x, mut done) = (ring.one(), n.bits());
    let (mut in_chain, mut passed) = (b.splat(0), b.splat(0));
    for i in (1..=greatest_s).rev() {
        base.raise(ring, &mut x, n, i..done);
        done = i;
        ring.reduce(&mut x);
        let at_d = b.equal(s, b.splat(i.into()));
        in_chain = b.or(in_chain, at_d);
        passed = b.or(passed, b.and(at_d, ring.equal(&x, &one)));
        passed = b.or(passed, b.and(in_chain, ring.equal(&x, &minus_one)));
    }
    if fermat {
        let root = x.clone();
        ring.mul_reduced(&mut x, &root);
        passed = ring.equal(&x, &one);
    }
    b.mask_bits(passed)
}
