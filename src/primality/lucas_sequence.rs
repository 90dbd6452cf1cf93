//! The Lucas sequences U and V with any parameters P and Q, modulo any n (Lucas 1878).
//!
//! The ladder holds V_k, V_(k+1) and Q^k, and rests on V_(i+j) = V_i·V_j − Q^j·V_(i−j). It is the plain one, for checking.
//! The [test in lanes](super::lucas) has Q = 1, and shares nothing with it.

use rug::Integer;

/// The terms at some index k, each from 0 to n − 1.
pub(crate) struct LucasTerms<'a> {
    n: &'a Integer,
    p: Integer,
    q: Integer,
    /// V_k.
    pub(crate) v: Integer,
    /// V_(k+1).
    pub(crate) next: Integer,
    q_power: Integer,
}

impl<'a> LucasTerms<'a> {
    /// Those at k = 0, for an n > 1.
    pub(crate) fn new(p: &Integer, q: &Integer, n: &'a Integer) -> Self {
        // The remainders keep their signs, so a small negative parameter stays cheap to multiply by.
        let (p, q) = (Integer::from(p % n), Integer::from(q % n));
        Self { n, v: Integer::from(2) % n, next: p.clone().modulo(n), q_power: 1.into(), p, q }
    }

    /// Takes k to 2k, or to 2k + 1 if `bit` is set.
    pub(crate) fn step(&mut self, bit: bool) {
        let n = self.n;
        let (doubled, between) = if bit { (&mut self.next, &mut self.v) } else { (&mut self.v, &mut self.next) };
        // Q to the index of the term that is doubled.
        let power = if bit { Integer::from(&self.q_power * &self.q).modulo(n) } else { self.q_power.clone() };
        *between *= &*doubled;
        *between -= &self.p * &self.q_power;
        between.modulo_mut(n);
        doubled.square_mut();
        *doubled -= &power * 2u32;
        doubled.modulo_mut(n);
        self.q_power *= power;
        self.q_power.modulo_mut(n);
    }

    /// U_k, where D = P² − 4Q is coprime to n. This rests on D·U_k = 2·V_(k+1) − P·V_k.
    pub(crate) fn u(&self) -> Integer {
        let inverse = (self.p.clone().square() - &self.q * 4u32).invert(self.n).unwrap_or_default();
        ((Integer::from(&self.next << 1) - &self.p * &self.v) * inverse).modulo(self.n)
    }
}
