//! What a prime factor p demands of n: that its period divides n − 1, and that no higher power than some p^e divides n.

use rug::Integer;

use crate::{
    arith::{Modulus, WordModulus},
    proof::factor::factor_u64,
};

/// The period is p − 1 for a Carmichael number (Korselt), and the order of the base modulo p for a pseudoprime.
#[derive(Clone, Debug)]
pub(super) enum Law {
    Korselt,
    Fermat {
        base: Integer,
        /// Whether even numbers are wanted and possible.
        even: bool,
    },
}

/// A prime that may divide n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Factor {
    pub(super) prime: u64,
    pub(super) period: u64,
    /// Whether its square may divide n too.
    pub(super) repeats: bool,
}

impl Law {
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
    pub(super) fn factor(&self, prime: u64) -> Option<Factor> {
        let period = match self {
            _ if prime == 2 => self.allows_even().then_some(1)?,
            Self::Korselt => prime - 1,
            Self::Fermat { base, .. } => order(base, prime, prime - 1)?,
        };
        Some(Factor { prime, period, repeats: self.allows_power(prime, period, 2) })
    }

    /// Whether p^`exponent` may divide n. The order modulo it divides n − 1, so is coprime to p, and so must be the same
    /// as modulo p.
    pub(super) fn allows_power(&self, prime: u64, period: u64, exponent: u32) -> bool {
        let Self::Fermat { base, .. } = self else { return exponent < 2 };
        match prime.checked_pow(exponent) {
            Some(power) if prime > 2 => {
                let modulus = WordModulus::new(power);
                modulus.pow(modulus.residue(base), period) == modulus.one()
            }
            _ => {
                let power = rug::ops::Pow::pow(Integer::from(prime), exponent);
                base.clone().pow_mod(&period.into(), &power).is_ok_and(|residue| residue == 1)
            }
        }
    }
}

/// The order of `base` modulo an odd prime, given a multiple of it. `None` if the prime divides the base.
pub(super) fn order(base: &Integer, prime: u64, multiple: u64) -> Option<u64> {
    let modulus = WordModulus::new(prime);
    let base = Some(modulus.residue(base)).filter(|&base| base != 0)?;
    let mut order = multiple;
    for (q, exponent) in factor_u64(multiple) {
        for _ in 0..exponent {
            if modulus.pow(base, order / q) != modulus.one() {
                break;
            }
            order /= q;
        }
    }
    Some(order)
}
