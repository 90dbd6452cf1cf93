//! The Lucas tests by their definitions (Baillie and Wagstaff 1980; Grantham 2001), and what they ask of a prime factor.
//!
//! Let α and β be the roots of x² − Px + Q, so that U_k = (α^k − β^k)/(α − β) and V_k = α^k + β^k. Each test implies
//! γ^(n+1) ≡ 1 for an element γ of norm 1: α/β with Selfridge's parameters, and α with Baillie's. So the order of γ
//! modulo each prime of n divides n + 1. For α/β that order is the prime's *rank of apparition*.

use rug::Integer;

use super::settings::Pseudoprime;
use crate::{
    arith::{Modulus, WordModulus, gcd_and_inverse},
    factor::order_dividing,
    primality::LucasTerms,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Parameters {
    p: i64,
    q: i64,
}

impl Parameters {
    /// Those that a kind tries, in order.
    pub(super) fn sequence(kind: Pseudoprime) -> impl Iterator<Item = Self> {
        (3..).map(move |i| match kind {
            Pseudoprime::ExtraStrongLucas => Self { p: i, q: 1 },
            _ => Self { p: 1, q: if i % 2 == 1 { (1 - i) / 2 } else { i / 2 } },
        })
    }

    /// Those of an odd composite n. There are none for a square, or if a discriminant shares a factor with n first.
    pub(super) fn of(kind: Pseudoprime, n: &Integer) -> Option<Self> {
        if n.is_perfect_square() {
            return None;
        }
        let parameters = Self::sequence(kind).find(|parameters| parameters.symbol(n) != 1)?;
        (parameters.symbol(n) == -1).then_some(parameters)
    }

    pub(super) fn discriminant(self) -> i64 {
        self.p * self.p - 4 * self.q
    }

    /// (D|n), for an odd n.
    pub(super) fn symbol(self, n: &Integer) -> i32 {
        Integer::from(self.discriminant()).jacobi(n)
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

/// Whether an odd composite passes. With n + 1 = 2^s·d and d odd, the tests ask for:
///
/// ```text
/// lucas:        U_(n+1) ≡ 0
/// strong:       U_d ≡ 0, or V_(d·2^r) ≡ 0 for some r < s
/// extra strong: U_d ≡ 0 and V_d ≡ ±2, or V_(d·2^r) ≡ 0 for some r < s − 1
/// ```
///
/// A prime of Q divides no U_k or V_k with Selfridge's P = 1, so an n that shares a factor with Q fails by itself.
pub(super) fn passes(kind: Pseudoprime, n: &Integer) -> bool {
    let Some(parameters) = Parameters::of(kind, n) else { return false };
    let (more, is_extra) = (Integer::from(n + 1), kind == Pseudoprime::ExtraStrongLucas);
    let s = more.find_one(0).unwrap_or(0);
    let d = more >> s;
    let mut terms = LucasTerms::new(&parameters.p.into(), &parameters.q.into(), n);
    for bit in (0..d.significant_bits()).rev() {
        terms.step(d.get_bit(bit));
    }
    let mut passed = terms.u_is_zero() && (!is_extra || terms.v == 2 || terms.v == Integer::from(n - 2));
    for _ in u32::from(is_extra)..s {
        passed |= terms.v == 0;
        terms.step(false);
    }
    if kind == Pseudoprime::Lucas { terms.u_is_zero() } else { passed }
}
