//! The primes that a construction branches on, with their periods, and a sieve for the roots above them.

use std::ops::Range;

use rayon::prelude::*;

use super::Bounds;
use crate::{
    Control, Result,
    arith::simd::Backend,
    census::law::{Factor, Law},
    sieve::{
        Geometry, Sieve, bitmap,
        wheel::{self, SPAN},
    },
};

/// The numbers whose periods one task computes.
const STRETCH: u64 = 1 << 15;

/// The primes that may divide a find, ascending, up to a limit below 2^31.
pub(super) struct List {
    pub(super) primes: Vec<i32>,
    pub(super) periods: Vec<i32>,
    /// The rare ones whose square may divide it.
    repeating: Vec<u64>,
    /// Every such prime up to here is listed.
    limit: u64,
    backend: Backend,
    sieve: Sieve,
}

impl List {
    /// With room for the vectors to grow.
    pub(super) fn memory(limit: u64) -> u64 {
        16 * limit / u64::from(limit.max(4).ilog2() * 2 / 3)
    }

    pub(super) fn new(bounds: &Bounds, backend: Backend, control: &Control) -> Result<Self> {
        let sieve = Sieve::new(backend, Geometry::detect(), bounds.largest_root.isqrt() + 1, control)?;
        let mut list =
            Self { primes: Vec::new(), periods: Vec::new(), repeating: Vec::new(), limit: 0, backend, sieve };
        let starts: Vec<u64> = (0..=bounds.listed).step_by(STRETCH as usize).collect();
        for starts in starts.chunks(16 * rayon::current_num_threads()) {
            let stretch =
                |&start: &u64| list.sift(&bounds.law, start..(start + STRETCH).min(bounds.listed + 1), control);
            for factor in starts.par_iter().map(stretch).collect::<Result<Vec<_>>>()?.into_iter().flatten() {
                list.primes.push(factor.prime as i32);
                list.periods.push(factor.period as i32);
                list.repeating.extend(factor.repeats.then_some(factor.prime));
            }
        }
        Ok(Self { limit: bounds.listed, ..list })
    }

    fn sift(&self, law: &Law, numbers: Range<u64>, control: &Control) -> Result<Vec<Factor>> {
        let first = numbers.start / SPAN;
        let window = self.sieve.window(&first.into(), (numbers.end.div_ceil(SPAN) - first) as usize, control)?;
        let primes = wheel::PRIMES.into_iter().chain(bitmap::offsets(self.backend, &window, first * SPAN));
        Ok(primes.filter(|prime| numbers.contains(prime)).filter_map(|prime| law.factor(prime)).collect())
    }

    /// The primes among `numbers` that may divide a find, listed or not.
    pub(super) fn roots(&self, law: &Law, numbers: Range<u64>, control: &Control) -> Result<Vec<Factor>> {
        match self.count_below(numbers.start).zip(self.count_below(numbers.end)) {
            Some((first, end)) => Ok((first..end).map(|index| self.factor(index)).collect()),
            None => self.sift(law, numbers, control),
        }
    }

    #[inline]
    pub(super) fn factor(&self, index: usize) -> Factor {
        let prime = self.primes[index] as u64;
        Factor { prime, period: self.periods[index] as u64, repeats: self.repeating.contains(&prime) }
    }

    /// The number of primes below `bound`, if all of them are listed.
    pub(super) fn count_below(&self, bound: u64) -> Option<usize> {
        (bound <= self.limit + 1).then(|| self.primes.partition_point(|&prime| (prime as u64) < bound))
    }
}
