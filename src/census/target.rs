//! What a census looks for: the definitions by which every find is checked.

use rug::Integer;

use super::{criterion::Criterion, settings::Pseudoprime};
use crate::{arith::pow_mod, number::Range, primality::chain::Chain};

/// The two families.
#[derive(Clone, Debug)]
pub(crate) enum Family {
    Carmichael {
        /// Only those with exactly this many prime factors.
        prime_factors: Option<u32>,
    },
    Pseudoprimes {
        kind: Pseudoprime,
        /// At least one, each at least 2.
        bases: Vec<Integer>,
    },
}

/// A census in full.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) family: Family,
    pub(crate) range: Range,
    /// Whether more than the count is wanted, and whether each find comes with its factors.
    pub(crate) wants_finds: bool,
    pub(crate) wants_factors: bool,
}

/// The factors of a find, ascending, each as often as it divides.
#[derive(Debug, Default)]
pub(super) struct Factors {
    pub(super) primes: Vec<Integer>,
    /// What has resisted factoring. Only a large pseudoprime can have such a factor.
    pub(super) cofactor: Option<Integer>,
}

impl Target {
    /// A criterion that every find obeys: that of the least base.
    pub(super) fn criterion(&self) -> Criterion {
        match &self.family {
            Family::Carmichael { .. } => Criterion::Korselt,
            Family::Pseudoprimes { kind, bases } => Criterion::Fermat {
                base: bases.iter().min().cloned().unwrap_or_default(),
                even: *kind == Pseudoprime::Fermat && bases.iter().all(Integer::is_odd),
            },
        }
    }

    /// The columns of the table in which the composite n counts. None if it is no find.
    pub(super) fn classes(&self, n: &Integer, primes: &[Integer]) -> Vec<String> {
        match &self.family {
            _ if *n < self.range.start || *n > self.range.stop => Vec::new(),
            Family::Carmichael { prime_factors } => {
                let less = Integer::from(n - 1);
                let korselt = primes.is_sorted_by(|a, b| a < b)
                    && primes.iter().all(|p| less.is_divisible(&Integer::from(p - 1)));
                let wanted = prime_factors.is_none_or(|count| count as usize == primes.len());
                Vec::from_iter((korselt && wanted && primes.len() > 1).then(|| primes.len().to_string()))
            }
            Family::Pseudoprimes { kind, bases } => {
                let kinds = Pseudoprime::ALL.into_iter().filter(|stricter| stricter >= kind);
                kinds
                    .take_while(|&kind| bases.iter().all(|base| passes(kind, n, base)))
                    .map(|kind| kind.to_string())
                    .collect()
            }
        }
    }
}

/// The definition of each kind, for n ≥ 2.
pub(super) fn passes(kind: Pseudoprime, n: &Integer, base: &Integer) -> bool {
    let base = Integer::from(base % n);
    let power = |shift: u32| pow_mod(&base, &(Integer::from(n - 1) >> shift), n);
    match kind {
        Pseudoprime::Fermat => power(0) == 1,
        _ if n.is_even() => false,
        Pseudoprime::EulerJacobi => match base.jacobi(n) {
            0 => false,
            symbol => (power(1) - symbol).is_divisible(n),
        },
        Pseudoprime::Strong => Chain::of(n, &base) == Chain::Passes,
    }
}
