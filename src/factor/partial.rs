//! A factorisation in progress, which can be taken further step by step.

use std::{collections::BTreeMap, ops::Range, sync::LazyLock};

use rayon::prelude::*;
use rug::Integer;

use super::{
    Budget,
    attempt::{Attempt, product_cost},
    factor_u64,
};
use crate::{
    Result,
    arith::lanes::Arithmetic,
    primality::{is_prime_u64, passes_bpsw},
};

/// Trial division of a big number goes up to here.
const TRIAL_BOUND: u32 = 1 << 16;
/// Attempts that cost less than this together are not worth handing to other threads.
const LEAST_PARALLEL_WORK: u64 = 1 << 20;

static PRIMORIAL: LazyLock<Integer> = LazyLock::new(|| Integer::primorial(TRIAL_BOUND).into());

/// Numbers with their exponents.
type Powers = Vec<(Integer, u32)>;

/// A positive number as a product of prime powers and powers of composites that have not been split yet.
///
/// A "prime" above 2^64 is one that has passed the BPSW test.
#[derive(Clone, Debug, Default)]
pub(crate) struct Factoring {
    primes: BTreeMap<Integer, u32>,
    /// Odd, above 2^64, and no perfect powers.
    composites: Vec<Composite>,
}

#[derive(Clone, Debug)]
struct Composite {
    value: Integer,
    exponent: u32,
    /// The attempts that have been made on it or on a multiple.
    attempts: u32,
}

impl Factoring {
    /// Does what is always cheap: trial division, roots, and the whole of any part that fits a word.
    pub(crate) fn new(n: &Integer) -> Self {
        let mut factoring = Self::default();
        let mut rest = n.clone();
        if rest.to_u64().is_none() {
            let mut small = Integer::from(n.gcd_ref(&PRIMORIAL));
            let mut primes = Vec::new();
            for divisor in 2..TRIAL_BOUND {
                if let Some(word) = small.to_u64() {
                    primes.extend(factor_u64(word).into_iter().map(|(prime, _)| Integer::from(prime)));
                    break;
                } else if small.is_divisible_u(divisor) {
                    small.div_exact_u_mut(divisor);
                    primes.push(divisor.into());
                }
            }
            for prime in primes {
                let exponent = rest.remove_factor_mut(&prime);
                factoring.primes.insert(prime, exponent);
            }
        }
        factoring.insert(rest, 1, 0);
        factoring
    }

    /// Factors `n` ≥ 1 until nothing is left or the budget is spent.
    pub(crate) fn within(n: &Integer, budget: &mut Budget) -> Result<Self> {
        let mut factoring = Self::new(n);
        factoring.finish(budget)?;
        Ok(factoring)
    }

    /// The primes found, ascending, with their exponents. An unsplit composite may hold more of the same primes.
    pub(crate) fn primes(&self) -> impl DoubleEndedIterator<Item = (&Integer, u32)> {
        self.primes.iter().map(|(prime, &exponent)| (prime, exponent))
    }

    /// The least composite that has resisted so far, or `None` when the factorisation is complete.
    pub(crate) fn resisting(&self) -> Option<&Integer> {
        self.composites.iter().map(|composite| &composite.value).min()
    }

    /// The primes and the composites, each ascending with their exponents, once no composite holds a known prime.
    pub(crate) fn into_coprime_parts(mut self) -> (Powers, Powers) {
        let holds = |factoring: &Self, prime: &Integer| {
            factoring.composites.iter().any(|composite| composite.value.is_divisible(prime))
        };
        while let Some(prime) = self.primes.keys().find(|prime| holds(&self, prime)).cloned() {
            self.split_by(&prime);
        }
        let mut composites =
            Vec::from_iter(self.composites.into_iter().map(|composite| (composite.value, composite.exponent)));
        composites.sort();
        (self.primes.into_iter().collect(), composites)
    }

    /// Splits the composites by what they have in common with `known`.
    pub(crate) fn split_by(&mut self, known: &Integer) {
        let proper = |(index, composite): (usize, &Composite)| {
            let divisor = Integer::from(composite.value.gcd_ref(known));
            (divisor != 1 && divisor != composite.value).then_some((index, divisor))
        };
        while let Some((index, divisor)) = self.composites.iter().enumerate().find_map(proper) {
            self.split(index, divisor);
        }
    }

    /// Goes on until nothing is left or the budget is spent.
    pub(crate) fn finish(&mut self, budget: &mut Budget) -> Result<()> {
        while self.step(budget)? {}
        Ok(())
    }

    /// A measure of the work that the least tried composite has had, or `None` when the factorisation is complete.
    pub(crate) fn effort_so_far(&self) -> Option<u64> {
        self.composites.iter().map(Composite::effort_so_far).min()
    }

    /// Makes the next few attempts on the composite that has had the least work. `false` if the budget allows none.
    pub(crate) fn step(&mut self, budget: &mut Budget) -> Result<bool> {
        let least = self.composites.iter_mut().enumerate().min_by_key(|(_, composite)| composite.effort_so_far());
        let Some((index, Composite { value, attempts, .. })) = least else { return Ok(false) };

        // Each attempt with the cost of the batch up to it. Only those up to the first success are paid for.
        let batch: Vec<(Attempt, u64)> = (*attempts..=Attempt::end_of_group(*attempts + *attempts / 4))
            .map(Attempt::number)
            .scan(0u64, |cost, attempt| {
                *cost = cost.saturating_add(attempt.cost(value));
                (*cost <= budget.left()).then_some((attempt, *cost))
            })
            .collect();
        let Some(&(_, whole_cost)) = batch.last() else { return Ok(false) };
        let (planned, control) = (Vec::from_iter(batch.iter().map(|&(attempt, _)| attempt)), budget.control());
        let run = |(way, lanes): &(Arithmetic, Range<usize>)| {
            let found = Attempt::run_vector(&planned[lanes.clone()], *way, value, control);
            found.map(|found| found.map(|(lane, divisor)| (lanes.start + lane, divisor))).transpose()
        };
        let vectors = Attempt::vectors(&planned, value, budget.backend);
        let success = if whole_cost < LEAST_PARALLEL_WORK {
            vectors.iter().find_map(run)
        } else {
            vectors.par_iter().find_map_first(run)
        };
        let success = success.transpose()?;
        let last = success.as_ref().map_or(batch.len() - 1, |&(i, _)| i);
        budget.spend(batch[last].1);
        match success {
            // The attempt that succeeded is made again, since it may find another factor.
            Some((_, divisor)) => {
                *attempts += last as u32;
                self.split(index, divisor);
            }
            None => *attempts += batch.len() as u32,
        }
        Ok(true)
    }

    fn split(&mut self, index: usize, divisor: Integer) {
        let Composite { mut value, exponent, attempts } = self.composites.remove(index);
        let times = value.remove_factor_mut(&divisor);
        self.insert(divisor, exponent * times, attempts);
        self.insert(value, exponent, attempts);
    }

    fn insert(&mut self, value: Integer, exponent: u32, attempts: u32) {
        if let Some(word) = value.to_u64() {
            for (prime, times) in factor_u64(word) {
                *self.primes.entry(prime.into()).or_default() += times * exponent;
            }
        } else if let Some((root, degree)) = perfect_power(&value) {
            self.insert(root, exponent * degree, attempts);
        } else if passes_bpsw(&value) {
            *self.primes.entry(value).or_default() += exponent;
        } else {
            self.composites.push(Composite { value, exponent, attempts });
        }
    }
}

impl Composite {
    fn effort_so_far(&self) -> u64 {
        // An attempt's cost grows about as its number does, so the sum grows as the square.
        (u64::from(self.attempts) + 1).pow(2).saturating_mul(product_cost(&self.value))
    }
}

/// `n` ≥ 2 as a power with the least degree above 1, if it is one.
pub(crate) fn perfect_power(n: &Integer) -> Option<(Integer, u32)> {
    if !n.is_perfect_power() {
        return None;
    }
    let is_prime = |degree: &u32| is_prime_u64((*degree).into());
    (2..n.significant_bits()).filter(is_prime).find_map(|degree| {
        let (root, remainder) = n.clone().root_rem(Integer::new(), degree);
        (remainder == 0).then_some((root, degree))
    })
}
