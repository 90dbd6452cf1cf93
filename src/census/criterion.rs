//! Korselt's criterion (Korselt 1899), and its like for pseudoprimes (Pomerance, Selfridge and Wagstaff 1980).
//!
//! A composite n is a Carmichael number exactly when it is squarefree and p − 1 divides n − 1 for each of its primes p. It
//! is a pseudoprime to base a exactly when the order of a modulo each of its prime powers divides n − 1.
//!
//! Both say that a prime factor p has an *order* that divides n − 1, and that no power of p above some p^e divides n. For
//! several bases, that is the least common multiple of their orders.
//!
//! The strong test asks one thing more (Jaeschke 1993): all the primes of n have the same *signature*, which is the
//! power of 2 in the order of each base. Only then do their chains of squares reach −1 at the same step.
//!
//! Each [case](Case) of a Lucas test is alike, with the rank for the order, and n + 1 for n − 1.

use rug::{Integer, ops::Pow};

use super::{lucas_case::Case, settings::Pseudoprime};
use crate::{
    arith::{Modulus, WordModulus, gcd_and_inverse, is_power_one, pow_mod, remainder},
    factor::{factor_u64, order_dividing, perfect_power},
};

/// The bases that a criterion takes, which are those that a signature holds. Any others only filter its finds.
const MOST_BASES: usize = 16;

/// A prime's order is p − 1 under Korselt's criterion, that of the bases under Fermat's, and its rank under Lucas's.
#[derive(Clone, Debug)]
pub(super) enum Criterion {
    Korselt,
    Fermat {
        /// Ascending.
        bases: Vec<Integer>,
        /// Whether even numbers are wanted and possible.
        even: bool,
        strong: bool,
    },
    Lucas(Box<Case>),
}

/// A prime that may divide n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PrimeFactor {
    pub(super) prime: u64,
    pub(super) order: u64,
    /// Whether its square may divide n too.
    pub(super) repeats: bool,
}

/// For each base, how often 2 divides its order.
pub(super) type Signature = [u8; MOST_BASES];

impl Criterion {
    pub(super) fn fermat(kind: Pseudoprime, bases: &[Integer]) -> Self {
        let (even, mut bases) = (kind == Pseudoprime::Fermat && bases.iter().all(Integer::is_odd), bases.to_vec());
        bases.sort();
        bases.dedup();
        bases.truncate(MOST_BASES);
        Self::Fermat { bases, even, strong: kind == Pseudoprime::Strong }
    }

    /// The weaker criterion of Fermat's test to the least base.
    pub(super) fn of_least_base(self) -> Self {
        match self {
            Self::Korselt | Self::Lucas(_) => self,
            Self::Fermat { even, .. } => Self::Fermat { bases: vec![self.base()], even, strong: false },
        }
    }

    /// Only Fermat's criterion has any.
    pub(super) fn bases(&self) -> &[Integer] {
        match self {
            Self::Korselt | Self::Lucas(_) => &[],
            Self::Fermat { bases, .. } => bases,
        }
    }

    /// A base to which every n passes Fermat's test.
    pub(super) fn base(&self) -> Integer {
        self.bases().first().map_or_else(|| 2.into(), Integer::clone)
    }

    /// Whether two of the bases are not powers of one number.
    pub(super) fn has_independent_bases(&self) -> bool {
        let root = |base: &Integer| std::iter::successors(Some(base.clone()), |n| Some(perfect_power(n)?.0)).last();
        self.bases().windows(2).any(|pair| root(&pair[0]) != root(&pair[1]))
    }

    pub(super) fn allows_even(&self) -> bool {
        matches!(self, Self::Fermat { even: true, .. })
    }

    pub(super) fn is_strong(&self) -> bool {
        matches!(self, Self::Fermat { strong: true, .. })
    }

    pub(super) fn lucas_case(&self) -> Option<&Case> {
        if let Self::Lucas(case) = self { Some(case) } else { None }
    }

    /// The order of a prime, negated if its cofactors are −1 modulo that order. Otherwise they are 1.
    #[inline]
    pub(super) fn signed_order(&self, prime: u128, order: u64) -> i64 {
        if matches!(self, Self::Lucas(_)) && prime as u64 % order == 1 { -(order as i64) } else { order as i64 }
    }

    /// The step between the cofactors of a prime with this order. An odd n has odd cofactors.
    pub(super) fn cofactor_step(&self, order: u64) -> u64 {
        if order % 2 == 1 && !self.allows_even() { 2 * order } else { order }
    }

    /// `None` for a prime that divides no n.
    pub(super) fn factor(&self, prime: u64) -> Option<PrimeFactor> {
        let order = match self {
            _ if prime == 2 && !self.allows_even() => return None,
            _ if prime == 2 => 1,
            Self::Korselt => prime - 1,
            Self::Lucas(case) => case.rank(prime)?,
            Self::Fermat { bases, .. } => {
                let (modulus, mut order) = (WordModulus::new(prime), 1);
                for base in bases {
                    let residue = remainder(base.as_limbs(), prime);
                    if residue == 0 {
                        return None;
                    }
                    if order < prime - 1 {
                        let power = modulus.power(modulus.small(residue), order);
                        order *= order_dividing((prime - 1) / order, |e| modulus.power(power, e) == modulus.one());
                    }
                }
                order
            }
        };
        Some(PrimeFactor { prime, order, repeats: self.allows_power(prime, order, 2) })
    }

    /// Whether p^`exponent` may divide n. The order modulo it divides n − 1, so is coprime to p, and so must be the same
    /// as modulo p.
    pub(super) fn allows_power(&self, prime: u64, order: u64, exponent: u32) -> bool {
        match self {
            Self::Korselt => exponent < 2,
            Self::Fermat { bases, .. } => bases.iter().all(|base| match prime.checked_pow(exponent) {
                Some(power) => is_power_one(base, power)(order.into()),
                None => pow_mod(base, &order.into(), &Integer::from(prime).pow(exponent)) == 1,
            }),
            // These are constructed only below 2^64.
            Self::Lucas(case) => prime.checked_pow(exponent).is_some_and(|power| case.is_power_one(order, power)),
        }
    }

    /// The least common multiple of the orders of the primes of a number. `None` if it divides no n.
    pub(super) fn order_of(&self, divisor: u64) -> Option<u64> {
        let mut multiple = 1;
        for (prime, exponent) in factor_u64(divisor) {
            let order = self.factor(prime)?.order;
            if exponent > 1 && !self.allows_power(prime, order, exponent) {
                return None;
            }
            multiple *= order / gcd_and_inverse(multiple % order, order).0;
        }
        Some(multiple)
    }

    /// The signature of a prime with this order. It is the same for all primes unless the test is strong.
    pub(super) fn signature(&self, prime: u64, order: u64) -> Signature {
        let mut signature = Signature::default();
        if self.lucas_case().is_some_and(|case| case.is_strong) {
            signature[0] = order.trailing_zeros() as u8;
        } else if self.is_strong() {
            let (modulus, mut residues) = (WordModulus::new(prime), [[0]; MOST_BASES]);
            for (residue, base) in residues.iter_mut().zip(self.bases()) {
                *residue = modulus.small(base.to_u64().unwrap_or_else(|| remainder(base.as_limbs(), prime)));
            }
            let (mut powers, count) = (residues, self.bases().len());
            modulus.raise_all(&mut powers[..count], &residues, order >> order.trailing_zeros());
            for (twos, mut x) in signature.iter_mut().zip(powers).take(count) {
                while x != modulus.one() {
                    (x, *twos) = (modulus.squared(x), *twos + 1);
                }
            }
        }
        signature
    }
}
