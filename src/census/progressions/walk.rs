//! Holds single numbers, and whole progressions, against the definition and against the list.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::{
        Mutex,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

use rug::{Integer, integer::IsPrime};

use super::divisor::{Cofactors, Divisor, lucas_test};
use crate::{
    Control, Error, Result,
    arith::{PowModBatch, pow_mod, simd::Backend},
    census::{
        splitting,
        target::{Family, Target},
    },
    error::quote,
    factor::factor_u64,
    sync::lock,
};

/// The terms that are tested at once.
const PIECE: u32 = 1024;
/// The most divisors that are remembered, so that none is walked twice.
const MOST_REMEMBERED: usize = 1 << 21;

/// The list that is under check.
pub(crate) trait List: Sync {
    /// All its finds, or an even sample of them, ascending.
    fn sample(&self) -> &[Integer];

    fn holds(&self, n: &Integer) -> Result<bool>;

    /// The error that says why it is wrong.
    fn wrong(&self, cause: String) -> Error;
}

pub(super) struct Walker<'a> {
    pub(super) target: &'a Target,
    pub(super) list: &'a dyn List,
    pub(super) control: &'a Control,
    backend: Backend,
    /// Each divisor that has been walked, with the find of the sample that it came from.
    walked: Mutex<HashMap<Divisor, Option<usize>>>,
    /// For each find of the sample: whether a walk has met it that would have been made without it.
    pub(super) met: Vec<AtomicBool>,
    pub(super) progressions: AtomicU64,
    pub(super) terms: AtomicU64,
}

impl<'a> Walker<'a> {
    pub(super) fn new(target: &'a Target, list: &'a dyn List, backend: Backend, control: &'a Control) -> Self {
        let met = list.sample().iter().map(|_| AtomicBool::new(false)).collect();
        let (walked, progressions, terms) = Default::default();
        Self { target, list, control, backend, walked, met, progressions, terms }
    }

    /// The known primes of n, if the definition makes it a find.
    pub(super) fn primes_of_find(&self, n: &Integer) -> Result<Option<Vec<Integer>>> {
        if let Some(word) = n.to_u64().filter(|&word| word > 1) {
            let repeated = |(prime, exponent): (u64, u32)| std::iter::repeat_n(prime.into(), exponent as usize);
            let mut primes: Vec<Integer> = factor_u64(word).into_iter().flat_map(repeated).collect();
            primes.sort();
            return Ok((primes.len() > 1 && !self.target.classes(n, &primes).is_empty()).then_some(primes));
        }
        if *n < 4 || n.is_probably_prime(40) != IsPrime::No {
            return Ok(None);
        }
        let Some((_, factors)) = splitting::classify(self.target, n, self.control)? else { return Ok(None) };
        Ok(self.target.has_prime_factors(n, &factors)?.then_some(factors.primes))
    }

    /// Fails if a multiple of the divisor is a find and is not listed. `source` is the find of the sample that the divisor
    /// was taken from.
    pub(super) fn walk(&self, divisor: Divisor, source: Option<usize>) -> Result<()> {
        let Some(cofactors) = divisor.cofactors(self.target) else { return Ok(()) };
        if !self.is_new(divisor, source) {
            return Ok(());
        }
        for cofactor in self.passing(divisor, &cofactors)? {
            let n = cofactor * divisor.product;
            match self.list.sample().binary_search(&n) {
                Ok(index) if Some(index) == source => {}
                Ok(index) => self.met[index].store(true, Relaxed),
                Err(_) if self.primes_of_find(&n)?.is_none() || self.list.holds(&n)? => {}
                Err(_) => {
                    let (n, product) = (quote(&n), divisor.product);
                    return Err(self
                        .list
                        .wrong(format!("it lacks {n}, a multiple of {product} that meets the definition")));
                }
            }
        }
        self.progressions.fetch_add(1, Relaxed);
        Ok(())
    }

    fn is_new(&self, divisor: Divisor, source: Option<usize>) -> bool {
        let mut walked = lock(&self.walked);
        if walked.len() == MOST_REMEMBERED {
            walked.clear();
        }
        match walked.entry(divisor) {
            Entry::Vacant(entry) => drop(entry.insert(source)),
            Entry::Occupied(entry) => {
                if let Some(first) = entry.get().filter(|&first| Some(first) != source) {
                    self.met[first].store(true, Relaxed);
                }
                return false;
            }
        }
        true
    }

    /// The cofactors R for which P·R passes a test that every find passes: its Lucas test, or Fermat's modulo R.
    fn passing(&self, divisor: Divisor, &Cofactors { ref first, step, count }: &Cofactors) -> Result<Vec<Integer>> {
        let (two, product, mut passed) = (Integer::from(2), divisor.product, Vec::new());
        let base = match &self.target.family {
            Family::Carmichael => &two,
            Family::Pseudoprimes { bases, .. } => bases.first().unwrap_or(&two),
        };
        let passes = |cofactor: &Integer| {
            let n = Integer::from(cofactor * product);
            match lucas_test(self.target) {
                Some(test) => test.parameters(&n) == divisor.parameters && test.passes(&n),
                None => *cofactor == 1 || pow_mod(base, &(n - 1u32), cofactor) == 1,
            }
        };
        let fits = self.target.range.stop <= u128::MAX && divisor.parameters.is_none();
        let word_step = u64::try_from(step).ok().filter(|_| fits);
        let indices = Vec::from_iter(0..count.min(PIECE.into()) as u32);
        let mut powers = PowModBatch::new(self.backend, base, true);
        for done in (0..count).step_by(PIECE as usize) {
            self.control.check()?;
            let (from, indices) =
                (Integer::from(step) * done + first, &indices[..(count - done).min(PIECE.into()) as usize]);
            if let Some(word_step) = word_step {
                let from = from.to_u128_wrapping();
                powers.push((from, word_step), (product * from - 1, product.wrapping_mul(step)), indices);
                passed.extend(powers.drain().into_iter().map(|(_, cofactor, _)| Integer::from(cofactor)));
            } else {
                for &index in indices {
                    self.control.check()?;
                    passed.extend(Some(Integer::from(step) * index + &from).filter(passes));
                }
            }
            self.terms.fetch_add(indices.len() as u64, Relaxed);
        }
        Ok(passed)
    }
}
