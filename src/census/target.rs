//! What a census looks for: the definitions by which every find is checked, and how a find is recorded.

use std::io::Write;

use rug::Integer;

use super::{Pseudoprime, law::Law};
use crate::{
    arith::BigModulus,
    engine::{Encoding, Part},
    number::Range,
    primality::strong,
    scan::Rows,
};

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
    pub(crate) encoding: Encoding,
    /// Whether a line of text has the factorisation.
    pub(crate) factors: bool,
}

/// The factors of a find, ascending, each as often as it divides.
#[derive(Debug, Default)]
pub(super) struct Factors {
    pub(super) primes: Vec<Integer>,
    /// What has resisted factoring. Only a large pseudoprime can have such a part.
    pub(super) composite: Option<Integer>,
}

impl Target {
    /// A law that every find obeys: that of the least base.
    pub(super) fn law(&self) -> Law {
        match &self.family {
            Family::Carmichael { .. } => Law::Korselt,
            Family::Pseudoprimes { kind, bases } => Law::Fermat {
                base: bases.iter().min().cloned().unwrap_or_default(),
                even: *kind == Pseudoprime::Fermat && bases.iter().all(Integer::is_odd),
            },
        }
    }

    /// Whether `record` needs the factors of a find.
    pub(super) fn needs_factors(&self) -> bool {
        matches!(self.family, Family::Carmichael { .. }) || (self.factors && self.encoding == Encoding::Text)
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

    /// Adds the find n, with its `classes`, to the part.
    pub(super) fn record(&self, n: &Integer, classes: &[String], factors: &Factors, part: &mut Part) {
        part.tally.count += 1;
        let decade = Integer::from(n - 1).to_string().len();
        classes.iter().for_each(|class| part.tally.add_to_table(class, decade, 1));
        Rows::new(self.encoding, n, &mut part.bytes).push_with([0], |line| {
            if self.factors {
                let unsplit = factors.composite.iter().map(|composite| format!("[{composite}]"));
                let words: Vec<String> = factors.primes.iter().map(Integer::to_string).chain(unsplit).collect();
                // Writing to a vector cannot fail.
                let _ = write!(line, " = {}", words.join(" * "));
            }
        });
    }
}

/// The definition of each kind, for n ≥ 2.
pub(super) fn passes(kind: Pseudoprime, n: &Integer, base: &Integer) -> bool {
    let base = Integer::from(base % n);
    let power = |shift: u32| base.clone().pow_mod(&(Integer::from(n - 1) >> shift), n).unwrap_or_default();
    match kind {
        Pseudoprime::Fermat => power(0) == 1,
        _ if n.is_even() => false,
        Pseudoprime::EulerJacobi => match base.jacobi(n) {
            0 => false,
            symbol => (power(1) - symbol).is_divisible(n),
        },
        Pseudoprime::Strong => strong::passes(&BigModulus(n), &base),
    }
}
