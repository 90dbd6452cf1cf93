//! What the Lucas tests ask of a prime factor (Baillie and Wagstaff 1980; Grantham 2001).
//!
//! Let α and β be the roots of x² − Px + Q, so that U_k = (α^k − β^k)/(α − β) and V_k = α^k + β^k. Each test implies
//! γ^(n+1) ≡ 1 for an element γ of norm 1: α/β with Selfridge's parameters, and α with Baillie's. So the order of γ
//! modulo each prime of n divides n + 1. For α/β that order is the prime's *rank of apparition*.

use super::settings::Pseudoprime;
pub(super) use crate::primality::LucasParameters as Parameters;
use crate::{
    arith::{Modulus, WordModulus, gcd_and_inverse},
    factor::order_dividing,
    primality::LucasTest,
};

impl Parameters {
    /// Those that a kind tries, in order.
    pub(super) fn sequence(kind: Pseudoprime) -> impl Iterator<Item = Self> {
        kind.lucas_test().into_iter().flat_map(LucasTest::sequence)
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
        let ((numerator, denominator), symbol) = (self.trace(), self.symbol(&prime.into()));
        let (common, inverse) = gcd_and_inverse(u64::from(denominator) % prime, prime);
        if common != 1 || symbol == 0 {
            return None;
        }
        let m = WordModulus::new(prime);
        let (trace, two) = (m.small(numerator.rem_euclid(prime as i64) as u64 * inverse), m.small(2));
        // The ladder holds the traces of γ^k and γ^(k+1).
        let is_one = |exponent: u64| {
            let mut traces = [two, trace];
            for bit in (0..=exponent.ilog2()).rev().map(|index| (exponent >> index & 1) as usize) {
                traces[1 - bit] = m.difference(&m.product(&traces[0], &traces[1]), &trace);
                traces[bit] = m.difference(&m.squared(traces[bit]), &two);
            }
            traces[0] == two
        };
        Some(order_dividing(prime.wrapping_add_signed((-symbol).into()), is_one))
    }
}
