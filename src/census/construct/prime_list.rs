//! The primes that a construction branches on, with their orders, and a sieve for its roots.

use std::{collections::HashMap, ops::Range};

use rayon::prelude::*;

use super::bounds::Bounds;
use crate::{
    Control, Result,
    arith::{LucasBatch, simd::Backend},
    census::criterion::{PrimeFactor, Signature},
    primality::is_prime_u64,
    sieve::{Geometry, Sieve},
};

/// The numbers whose orders one task computes.
const NUMBERS_PER_TASK: u64 = 1 << 15;
/// So few numbers are tested in less time than the sieve takes to start. Each share of a tree asks for one.
const MOST_TESTED: u64 = 64;

/// The primes of one signature, ascending.
#[derive(Default)]
pub(super) struct Class {
    pub(super) primes: Vec<i32>,
    /// Each has its [sign](super::node::Branch).
    pub(super) orders: Vec<i32>,
}

/// The primes that may divide a find, up to a limit below 2^31.
pub(super) struct PrimeList {
    classes: HashMap<Signature, Class>,
    /// The class of any other signature.
    empty: Class,
    /// The rare ones whose square may divide it.
    repeating: Vec<u64>,
    sieve: Sieve,
    backend: Backend,
    in_lanes: bool,
}

impl PrimeList {
    /// With room for the vectors and the table of classes to grow.
    pub(super) fn memory(bounds: &Bounds) -> u64 {
        let primes = bounds.listed / u64::from(bounds.listed.max(4).ilog2() * 2 / 3);
        16 * primes + 200 * bounds.most_signatures(primes)
    }

    pub(super) fn new(bounds: &Bounds, backend: Backend, in_lanes: bool, control: &Control) -> Result<Self> {
        let sieve = Sieve::new(backend, Geometry::detect(), bounds.largest_root.isqrt() + 1, control)?;
        assert!(i32::try_from(bounds.listed).is_ok());
        let (classes, empty, repeating) = Default::default();
        let mut list = Self { classes, empty, repeating, sieve, backend, in_lanes };
        let starts: Vec<u64> = (0..=bounds.listed).step_by(NUMBERS_PER_TASK as usize).collect();
        for starts in starts.chunks(4 * rayon::current_num_threads()) {
            let task = |&start: &u64| {
                let numbers = start..(start + NUMBERS_PER_TASK).min(bounds.listed + 1);
                let signed = |factor: PrimeFactor| (bounds.criterion.signature(factor.prime, factor.order), factor);
                Ok(Vec::from_iter(list.factors(bounds, numbers, control)?.into_iter().map(signed)))
            };
            let signed = starts.par_iter().map(task).collect::<Result<Vec<_>>>()?;
            for alike in signed.iter().flat_map(|signed| signed.chunk_by(|a, b| a.0 == b.0)) {
                let class = list.classes.entry(alike[0].0).or_default();
                for (_, factor) in alike {
                    class.primes.push(factor.prime as i32);
                    class.orders.push(bounds.criterion.signed_order(factor.prime.into(), factor.order) as i32);
                    if factor.repeats {
                        list.repeating.push(factor.prime);
                    }
                }
            }
        }
        Ok(list)
    }

    /// The primes among `numbers` that may divide a find, listed or not.
    pub(super) fn factors(&self, bounds: &Bounds, numbers: Range<u64>, control: &Control) -> Result<Vec<PrimeFactor>> {
        let criterion = &bounds.criterion;
        let primes = match numbers.end - numbers.start {
            ..=MOST_TESTED => numbers.filter(|&n| is_prime_u64(n)).collect(),
            _ => self.sieve.primes_in(numbers, control)?,
        };
        let Some(case) = criterion.lucas_case() else {
            return Ok(primes.into_iter().filter_map(|prime| criterion.factor(prime)).collect());
        };
        let factor = |(prime, order): (u64, u64)| {
            // A square is 1 modulo the rank, so its cofactor is −1.
            let has_room = u128::from(prime).pow(2) * u128::from(order - 1) <= bounds.stop;
            PrimeFactor { prime, order, repeats: has_room && criterion.allows_power(prime, order, 2) }
        };
        let chains = LucasBatch::new(self.backend, &case.trace, self.in_lanes);
        Ok(case.ranks(primes, chains).into_iter().map(factor).collect())
    }

    pub(super) fn class(&self, signature: &Signature) -> &Class {
        self.classes.get(signature).unwrap_or(&self.empty)
    }

    #[inline]
    pub(super) fn factor(&self, class: &Class, index: usize) -> PrimeFactor {
        let prime = class.primes[index] as u64;
        PrimeFactor {
            prime,
            order: class.orders[index].unsigned_abs().into(),
            repeats: self.repeating.contains(&prime),
        }
    }
}

impl Class {
    /// The number of its primes below `bound`.
    pub(super) fn count_below(&self, bound: u64) -> usize {
        self.primes.partition_point(|&prime| (prime as u64) < bound)
    }
}
