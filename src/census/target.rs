//! What a census looks for: the definitions by which every find is checked.

use rug::Integer;

use super::{criterion::Criterion, lucas, settings::Pseudoprime};
use crate::{arith::pow_mod, number::Range, primality::chain::Chain, sieve::primes_up_to};

/// The two families.
#[derive(Clone, Debug)]
pub(crate) enum Family {
    Carmichael {
        /// Only those with exactly this many prime factors.
        prime_factors: Option<u32>,
    },
    Pseudoprimes {
        kind: Pseudoprime,
        /// Each is at least 2. A Lucas kind has none, and any other at least one.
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
pub(super) struct KnownFactors {
    pub(super) primes: Vec<Integer>,
    /// What has resisted factoring. Only a large pseudoprime can have such a factor.
    pub(super) cofactor: Option<Integer>,
}

impl Target {
    /// The criterion that every find obeys. A Lucas kind has none, since its sequence depends on the number.
    pub(super) fn criterion(&self) -> Option<Criterion> {
        match &self.family {
            Family::Carmichael { .. } => Some(Criterion::Korselt),
            Family::Pseudoprimes { kind, bases } => kind.takes_bases().then(|| Criterion::fermat(*kind, bases)),
        }
    }

    pub(super) fn prime_factors(&self) -> Option<u32> {
        match self.family {
            Family::Carmichael { prime_factors } => prime_factors,
            Family::Pseudoprimes { .. } => None,
        }
    }

    /// Whether no number of the range can have as many, or as few, prime factors as are asked for.
    pub(super) fn is_impossible(&self) -> bool {
        let (stop, bits) = (&self.range.stop, self.range.stop.significant_bits());
        self.prime_factors().is_some_and(|count| {
            // The odd primes up to twice the bits of a number multiply out to more than it.
            let odd_primes = primes_up_to(2 * u64::from(bits) + 9).into_iter().skip(1);
            count < 3 || odd_primes.take(count as usize).map(Integer::from).product::<Integer>() > *stop
        })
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
                if korselt && wanted && primes.len() > 1 { vec![primes.len().to_string()] } else { Vec::new() }
            }
            Family::Pseudoprimes { kind, bases } => {
                kind.and_stricter().take_while(|&kind| passes(kind, n, bases)).map(|kind| kind.to_string()).collect()
            }
        }
    }
}

/// The definition of each kind, for a composite n.
pub(super) fn passes(kind: Pseudoprime, n: &Integer, bases: &[Integer]) -> bool {
    let mut bases = bases.iter().map(|base| Integer::from(base % n));
    let power = |base: &Integer, shift: u32| pow_mod(base, &(Integer::from(n - 1) >> shift), n);
    match kind {
        Pseudoprime::Fermat => bases.all(|base| power(&base, 0) == 1),
        _ if n.is_even() => false,
        Pseudoprime::EulerJacobi => bases.all(|base| match base.jacobi(n) {
            0 => false,
            symbol => (power(&base, 1) - symbol).is_divisible(n),
        }),
        Pseudoprime::Strong => bases.all(|base| Chain::of(n, &base) == Chain::Passes),
        Pseudoprime::Lucas | Pseudoprime::StrongLucas | Pseudoprime::ExtraStrongLucas => lucas::passes(kind, n),
    }
}
