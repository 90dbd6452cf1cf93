//! Korselt's criterion (Korselt 1899), and its like for Fermat pseudoprimes (Pomerance, Selfridge and Wagstaff 1980).
//!
//! A composite n is a Carmichael number exactly when it is squarefree and p − 1 divides n − 1 for each of its primes p. It
//! is a pseudoprime to base a exactly when the order of a modulo each of its prime powers divides n − 1.
//!
//! Both say that a prime factor p has an *order* that divides n − 1, and that no power of p above some p^e divides n.

use rug::{Integer, ops::Pow};

use crate::{
    arith::{is_power_one, pow_mod},
    factor::multiplicative_order,
};

/// A prime's order is p − 1 under Korselt's criterion, and that of the base under Fermat's.
#[derive(Clone, Debug)]
pub(super) enum Criterion {
    Korselt,
    Fermat {
        base: Integer,
        /// Whether even numbers are wanted and possible.
        even: bool,
    },
}

/// A prime that may divide n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PrimeFactor {
    pub(super) prime: u64,
    pub(super) order: u64,
    /// Whether its square may divide n too.
    pub(super) repeats: bool,
}

impl Criterion {
    /// A base to which every n passes Fermat's test.
    pub(super) fn base(&self) -> Integer {
        match self {
            Self::Korselt => 2.into(),
            Self::Fermat { base, .. } => base.clone(),
        }
    }

    pub(super) fn allows_even(&self) -> bool {
        matches!(self, Self::Fermat { even: true, .. })
    }

    /// `None` for a prime that divides no n.
    pub(super) fn factor(&self, prime: u64) -> Option<PrimeFactor> {
        let order = match self {
            _ if prime == 2 => self.allows_even().then_some(1)?,
            Self::Korselt => prime - 1,
            Self::Fermat { base, .. } => multiplicative_order(base, prime, prime - 1)?,
        };
        Some(PrimeFactor { prime, order, repeats: self.allows_power(prime, order, 2) })
    }

    /// Whether p^`exponent` may divide n. The order modulo it divides n − 1, so is coprime to p, and so must be the same
    /// as modulo p.
    pub(super) fn allows_power(&self, prime: u64, order: u64, exponent: u32) -> bool {
        let Self::Fermat { base, .. } = self else { return exponent < 2 };
        match prime.checked_pow(exponent) {
            Some(power) => is_power_one(base, power)(order.into()),
            None => pow_mod(base, &order.into(), &Integer::from(prime).pow(exponent)) == 1,
        }
    }
}
