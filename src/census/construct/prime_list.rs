//! The primes that a construction branches on, with their orders, and a sieve for the roots above them.

use std::ops::Range;

use rayon::prelude::*;

use super::bounds::Bounds;
use crate::{
    Control, Result,
    arith::simd::Backend,
    census::criterion::{Criterion, PrimeFactor},
    sieve::{Geometry, Sieve},
};

/// The numbers whose orders one task computes.
const NUMBERS_PER_TASK: u64 = 1 << 15;

/// The primes that may divide a find, ascending, up to a limit below 2^31.
pub(super) struct PrimeList {
    pub(super) primes: Vec<i32>,
    pub(super) orders: Vec<i32>,
    /// The rare ones whose square may divide it.
    repeating: Vec<u64>,
    /// Every such prime up to here is listed.
    limit: u64,
    sieve: Sieve,
}

impl PrimeList {
    /// With room for the vectors to grow.
    pub(super) fn memory(limit: u64) -> u64 {
        16 * limit / u64::from(limit.max(4).ilog2() * 2 / 3)
    }

    pub(super) fn new(bounds: &Bounds, backend: Backend, control: &Control) -> Result<Self> {
        let sieve = Sieve::new(backend, Geometry::detect(), bounds.largest_root.isqrt() + 1, control)?;
        assert!(i32::try_from(bounds.listed).is_ok());
        let mut list = Self { primes: Vec::new(), orders: Vec::new(), repeating: Vec::new(), limit: 0, sieve };
        let starts: Vec<u64> = (0..=bounds.listed).step_by(NUMBERS_PER_TASK as usize).collect();
        for starts in starts.chunks(16 * rayon::current_num_threads()) {
            let task = |&start: &u64| {
                list.sift(&bounds.criterion, start..(start + NUMBERS_PER_TASK).min(bounds.listed + 1), control)
            };
            for factor in starts.par_iter().map(task).collect::<Result<Vec<_>>>()?.into_iter().flatten() {
                list.primes.push(factor.prime as i32);
                list.orders.push(factor.order as i32);
                list.repeating.extend(factor.repeats.then_some(factor.prime));
            }
        }
        Ok(Self { limit: bounds.listed, ..list })
    }

    fn sift(&self, criterion: &Criterion, numbers: Range<u64>, control: &Control) -> Result<Vec<PrimeFactor>> {
        Ok(self.sieve.primes_in(numbers, control)?.into_iter().filter_map(|prime| criterion.factor(prime)).collect())
    }

    /// The primes among `numbers` that may divide a find, listed or not.
    pub(super) fn roots(
        &self,
        criterion: &Criterion,
        numbers: Range<u64>,
        control: &Control,
    ) -> Result<Vec<PrimeFactor>> {
        match self.count_below(numbers.start).zip(self.count_below(numbers.end)) {
            Some((first, end)) => Ok((first..end).map(|index| self.factor(index)).collect()),
            None => self.sift(criterion, numbers, control),
        }
    }

    #[inline]
    pub(super) fn factor(&self, index: usize) -> PrimeFactor {
        let prime = self.primes[index] as u64;
        PrimeFactor { prime, order: self.orders[index] as u64, repeats: self.repeating.contains(&prime) }
    }

    /// The number of primes below `bound`, if all of them are listed.
    pub(super) fn count_below(&self, bound: u64) -> Option<usize> {
        (bound <= self.limit + 1).then(|| self.primes.partition_point(|&prime| (prime as u64) < bound))
    }
}
