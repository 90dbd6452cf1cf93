//! The presieve: crosses off the smallest primes by ANDing periodic patterns, a vector at a time, as primesieve does
//! (Walisch).
//!
//! The multiples of p repeat every p bytes, and those of a group of primes after their product.

use std::sync::OnceLock;

use rug::Integer;

use super::{
    patterns::Patterns,
    wheel::{RESIDUES, bit_index},
};
use crate::arith::simd::{Backend, Simd};

/// The longest period of a group. Longer ones mean fewer loads, but more of the L2 cache and a slower start.
const MAX_PERIOD: usize = 1 << 15;

/// The patterns of one back end.
pub(super) struct Presieve {
    /// The primes from 7 up to here are stamped.
    pub(super) limit: u64,
    /// Groups, which stream from the L2 cache, and then single primes, which stay in the L1 cache.
    passes: [Patterns; 2],
}

impl Presieve {
    pub(super) fn of(backend: Backend) -> &'static Self {
        static BUILT: [OnceLock<Presieve>; Simd::ALL.len()] = [const { OnceLock::new() }; Simd::ALL.len()];
        BUILT[backend.simd() as usize].get_or_init(|| Self::new(backend, backend.tuning().sieve.presieve_limit))
    }

    fn new(backend: Backend, limit: usize) -> Self {
        let mut primes: Vec<usize> = (7..=limit).filter(|&n| (2..=n.isqrt()).all(|d| n % d != 0)).collect();
        let mut passes = [backend; 2].map(Patterns::new);
        // The least prime left takes the largest partners that fit.
        while !primes.is_empty() {
            let mut group = vec![primes.remove(0)];
            while let Some(i) = primes.iter().rposition(|p| p * group.iter().product::<usize>() <= MAX_PERIOD) {
                group.push(primes.remove(i));
            }
            let strikes = |&p: &usize| RESIDUES.map(|m| (bit_index(p as u64 * u64::from(m)) as usize, p));
            passes[usize::from(group.len() == 1)].push(group.iter().product(), group.iter().flat_map(strikes));
        }
        Self { limit: limit as u64, passes }
    }

    /// Overwrites `bytes`, the first of which is byte `first` of the number line.
    pub(super) fn stamp(&self, first: &Integer, bytes: &mut [u8]) {
        for (pass, patterns) in self.passes.iter().enumerate() {
            let mut phases = Vec::from_iter(patterns.periods().map(|period| first.mod_u(period)));
            if !phases.is_empty() {
                patterns.stamp(&mut phases, bytes, pass > 0);
            }
        }
    }
}
