//! What the Lucas tests ask of a prime factor (Baillie and Wagstaff 1980; Grantham 2001).
//!
//! Let α and β be the roots of x² − Px + Q, so that U_k = (α^k − β^k)/(α − β) and V_k = α^k + β^k. Each test implies
//! γ^(n+1) ≡ 1 for an element γ of norm 1: α/β with Selfridge's parameters, and α with Baillie's. So the order of γ
//! modulo each prime of n divides n + 1. For α/β that order is the prime's *rank of apparition*.

use rug::integer::MiniInteger;

use super::settings::Pseudoprime;
pub(super) use crate::primality::LucasParameters as Parameters;
use crate::{
    arith::{Fraction, WordSequence},
    factor::{factor_u64, order_dividing},
    primality::LucasTest,
};

impl Parameters {
    /// Those that a kind tries, in order.
    pub(super) fn sequence(kind: Pseudoprime) -> impl Iterator<Item = Self> {
        kind.lucas_test().into_iter().flat_map(LucasTest::sequence)
    }

    /// Those that a number can take, each with the prime that its discriminant brings. One without a new prime in its
    /// squarefree part is never the first to have the symbol −1.
    pub(super) fn possible(kind: Pseudoprime) -> impl Iterator<Item = (Self, u64)> {
        let mut seen = Vec::new();
        Self::sequence(kind).filter_map(move |parameters| {
            let mut factors = factor_u64(parameters.discriminant().unsigned_abs()).into_iter();
            let (prime, _) = factors.find(|(prime, exponent)| exponent % 2 == 1 && !seen.contains(prime))?;
            seen.push(prime);
            Some((parameters, prime))
        })
    }

    /// γ + 1/γ, as a numerator and a positive denominator.
    pub(super) fn trace(self) -> (i64, u32) {
        match self {
            Self { p, q: 1 } => (p, 1),
            Self { p, q } => ((p * p - 2 * q) * q.signum(), q.unsigned_abs() as u32),
        }
    }

    /// The order of γ modulo an odd prime. `None` if the prime divides Q·D, and so no n that has these parameters.
    pub(super) fn order(self, prime: u64) -> Option<u64> {
        self.order_with(&Fraction::new(self.trace()), prime)
    }

    /// The same, given the trace.
    pub(super) fn order_with(self, trace: &Fraction, prime: u64) -> Option<u64> {
        let symbol = jacobi(self.discriminant(), prime);
        if symbol == 0 || u64::from(trace.denominator).is_multiple_of(prime) {
            return None;
        }
        let sequence = WordSequence::new(trace.modulo(prime), prime);
        Some(order_dividing(prime.wrapping_add_signed(-symbol), |index| sequence.is_two_at(index)))
    }
}

/// (a|n), for a small a and an odd n. It depends only on n modulo 4a.
pub(super) fn jacobi(a: i64, n: u64) -> i64 {
    let n = n.checked_rem(4 * a.unsigned_abs()).unwrap_or(n);
    MiniInteger::from(a).borrow().jacobi(&MiniInteger::from(n).borrow()).into()
}
