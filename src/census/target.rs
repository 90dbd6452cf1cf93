//! What a census looks for: the definitions by which every find is checked.

use rug::Integer;

use super::{criterion::Criterion, settings::Pseudoprime};
use crate::{Error, Result, arith::pow_mod, number::Range, primality::chain::Chain, sieve::primes_up_to};

/// The two families.
#[derive(Clone, Debug)]
pub(crate) enum Family {
    Carmichael,
    Pseudoprimes {
        /// The kind that is searched for. Any others are in the [`Filter`].
        kind: Pseudoprime,
        /// Each is at least 2. A Lucas kind has none, and any other at least one.
        bases: Vec<Integer>,
    },
}

/// What a member of the family must meet as well. A search is right without it, and may use it to do less.
#[derive(Clone, Debug, Default)]
pub(crate) struct Filter {
    /// Lucas kinds that the family's kind does not imply.
    pub(crate) other_kinds: Vec<Pseudoprime>,
    /// Each prime counts as often as it divides.
    pub(crate) prime_factors: Option<u32>,
    /// A positive modulus, and a residue.
    pub(crate) class: Option<(Integer, Integer)>,
}

/// A census in full.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) family: Family,
    pub(crate) filter: Filter,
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
    /// Roughly the finds of the whole family in `range`. Up to x there are about c·x^a, as fitted from 10^10 to 10^15.
    pub(super) fn expected_finds(&self, range: &Range) -> f64 {
        let (c, a) = if let Family::Carmichael = self.family { (0.5, 0.355) } else { (1.0, 0.418) };
        let (log, width) = (crate::arith::log(&range.stop).max(0.0), range.width().to_f64() + 1.0);
        let part = (width / log.exp()).clamp(1e-9, 1.0);
        c * ((a - 1.0) * log).exp() * width * (1.0 - (1.0 - part).powf(a)) / part
    }

    /// The criterion that every find obeys. A Lucas kind has none, since its sequence depends on the number.
    pub(super) fn criterion(&self) -> Option<Criterion> {
        match &self.family {
            Family::Carmichael => Some(Criterion::Korselt),
            Family::Pseudoprimes { kind, bases } => kind.takes_bases().then(|| Criterion::fermat(*kind, bases)),
        }
    }

    /// Whether the definition alone makes every find odd.
    pub(super) fn is_odd(&self) -> bool {
        match &self.family {
            Family::Pseudoprimes { kind: Pseudoprime::Fermat, bases } => {
                bases.iter().any(Integer::is_even) || !self.filter.other_kinds.is_empty()
            }
            _ => true,
        }
    }

    /// Whether the filter is seen at once to leave nothing.
    pub(super) fn is_impossible(&self) -> bool {
        let (Range { start, stop }, bits) = (&self.range, self.range.stop.significant_bits());
        let wrong_count = |count: u32| match self.family {
            Family::Carmichael => {
                // The odd primes up to twice the bits of a number multiply out to more than it.
                let odd_primes = primes_up_to(2 * u64::from(bits) + 9).into_iter().skip(1);
                count < 3 || odd_primes.take(count as usize).map(Integer::from).product::<Integer>() > *stop
            }
            Family::Pseudoprimes { .. } => count < 2 || count >= bits,
        };
        let empty_class = |(modulus, residue): &(Integer, Integer)| {
            let misses_range = Integer::from(residue - start).modulo(modulus) > self.range.width();
            misses_range || self.is_odd() && modulus.is_even() && residue.is_even()
        };
        self.filter.prime_factors.is_some_and(wrong_count) || self.filter.class.as_ref().is_some_and(empty_class)
    }

    /// The columns of the table in which the composite n with these primes counts. None if it is no find.
    pub(super) fn classes(&self, n: &Integer, primes: &[Integer]) -> Vec<String> {
        let has_count = self.filter.prime_factors.is_none_or(|count| count as usize == primes.len());
        if has_count { self.classes_with_any_count(n, primes) } else { Vec::new() }
    }

    /// The same, whatever number of primes is asked for. Only a Carmichael number needs its `primes` here.
    pub(super) fn classes_with_any_count(&self, n: &Integer, primes: &[Integer]) -> Vec<String> {
        let Filter { other_kinds, class, .. } = &self.filter;
        match &self.family {
            _ if *n < self.range.start || *n > self.range.stop => Vec::new(),
            _ if class.as_ref().is_some_and(|(modulus, residue)| !n.is_congruent(residue, modulus)) => Vec::new(),
            Family::Carmichael => {
                let less = Integer::from(n - 1);
                let korselt = primes.is_sorted_by(|a, b| a < b)
                    && primes.iter().all(|p| less.is_divisible(&Integer::from(p - 1)));
                if korselt && primes.len() > 1 { vec![primes.len().to_string()] } else { Vec::new() }
            }
            // Nearly all that come here fail these, and sooner than they would pass the rest.
            Family::Pseudoprimes { bases, .. } if !other_kinds.iter().all(|&kind| passes(kind, n, bases)) => Vec::new(),
            Family::Pseudoprimes { kind, bases } => {
                kind.and_stricter().take_while(|&kind| passes(kind, n, bases)).map(|kind| kind.to_string()).collect()
            }
        }
    }

    /// Whether n has as many primes as are asked for. It fails if that depends on a factor that has resisted.
    pub(super) fn has_prime_factors(&self, n: &Integer, factors: &KnownFactors) -> Result<bool> {
        let Some(count) = self.filter.prime_factors else { return Ok(true) };
        match factors.cofactor {
            None => Ok(count as usize == factors.primes.len()),
            Some(_) if (count as usize) < factors.primes.len() + 2 => Ok(false),
            Some(_) => Err(Error::invalid(n, "this pseudoprime resists factoring, so its primes cannot be counted")),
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
        _ => kind.lucas_test().is_some_and(|test| test.passes(n)),
    }
}
