//! The Miller–Rabin strong test (Miller 1976; Rabin 1980). Its failures to base 2 are OEIS A001262.
//!
//! With n − 1 = 2^s·d and d odd, n passes to base a if a^d ≡ 1, or a^(d·2^k) ≡ −1 for some k < s.

use crate::arith::{
    Base, Mask, Modulus, Twos,
    lanes::{Kernel, lanes_of},
};

/// Follows the chain of squares, and returns the lanes that pass. `visit` sees each member, from a^d to a^((n−1)/2) or
/// until all lanes have passed, and the last of them is returned too.
///
/// Once a left-to-right power has passed bit i of n it holds a^((n−1)/2^i). So the last steps of one power are the chain
/// of every lane, whatever its s.
///
/// ```text
/// for i from the greatest s down to 1:
///     x ← a^⌊n/2^i⌋, from the x before it
///     a lane passes if x ≡ 1 and i = s, or if x ≡ −1 and i ≤ s
/// ```
#[inline]
pub(super) fn chain<M: Modulus>(m: &M, base: Base<M>, mut visit: impl FnMut(&M::Residue)) -> (Mask, M::Residue) {
    let mut twos = Twos::of_n_minus_one(m);
    let mut i = twos.greatest();
    let mut x = m.pow(base, i);
    let (mut in_chain, mut passed) = (0, 0);
    loop {
        visit(&x);
        let (at_d, (one, minus_one)) = (twos.take(i), m.equals_plus_or_minus_one(&x));
        in_chain |= at_d;
        passed |= (at_d & one) | (in_chain & minus_one);
        i -= 1;
        if i == 0 || passed == M::ALL_LANES {
            return (passed, x);
        }
        m.pow_step(&mut x, base, i);
    }
}

/// The lanes that pass the strong test.
#[inline]
pub(crate) fn passes<M: Modulus>(m: &M, base: Base<M>) -> Mask {
    chain(m, base, |_| {}).0
}

/// The test as a kernel: to base 2 when it has no operand, and otherwise to a base for each number. A base that n
/// divides says nothing, and counts as a pass.
pub(crate) struct MillerRabin;

impl<const N: usize> Kernel<N> for MillerRabin {
    type Output = bool;

    fn run<M: Modulus>(&self, m: &M, bases: [M::Residue; N]) -> impl Iterator<Item = bool> {
        let passed = passes(m, bases.first().map_or(Base::Two, Base::Any));
        lanes_of::<M>(bases.iter().fold(passed, |passed, base| passed | m.equal(base, &m.zero())))
    }
}
