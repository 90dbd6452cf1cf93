//! The presieve: the periodic patterns of the smallest primes, which are stamped a vector at a time as in primesieve (Walisch).
//!
//! A prime strikes every p-th bit of any class, so the same patterns serve all classes of all wheels. Only their phases
//! differ. The multiples of a group of primes repeat after their product.

use std::sync::OnceLock;

use super::pattern::Pattern;
use crate::arith::simd::{Backend, Simd};

/// The longest period of a group. Longer ones mean fewer loads, but more of the L2 cache and a slower start.
const MAX_PERIOD: usize = 1 << 15;
/// The primes that a wheel may have beside 2, 3 and 5. A class holds no multiple of its wheel's primes, so each of these has a
/// pattern to itself, which can be left out.
const WHEEL_PRIMES: [usize; 2] = [7, 11];

/// The patterns of one back end.
pub(super) struct Presieve {
    /// Bit t of each is clear if t has a factor in common with its period. The groups come first, and the wheel's primes last.
    patterns: Vec<Pattern>,
}

impl Presieve {
    pub(super) fn of(backend: Backend) -> &'static Self {
        static BUILT: [OnceLock<Presieve>; Simd::ALL.len()] = [const { OnceLock::new() }; _];
        let tuning = &backend.tuning().sieve;
        BUILT[backend.simd() as usize].get_or_init(|| Self::new(tuning.presieve_limit, tuning.pattern_run))
    }

    fn new(limit: usize, run: usize) -> Self {
        assert!(limit >= 170, "a smaller prime cannot be located");
        let is_prime = |&n: &usize| (2..=n.isqrt()).all(|d| n % d != 0);
        let mut primes: Vec<usize> = (WHEEL_PRIMES[1] + 1..=limit).filter(is_prime).collect();
        let mut groups = Vec::new();
        // The least prime left takes the largest partners that fit.
        while !primes.is_empty() {
            let mut group = vec![primes.remove(0)];
            while let Some(i) = primes.iter().rposition(|p| p * group.iter().product::<usize>() <= MAX_PERIOD) {
                group.push(primes.remove(i));
            }
            groups.push(group);
        }
        groups.extend(WHEEL_PRIMES.iter().rev().map(|&p| vec![p]));
        let pattern = |group: Vec<usize>| Pattern::striking(group.iter().product(), run, group.iter().map(|&p| (0, p)));
        Self { patterns: groups.into_iter().map(pattern).collect() }
    }

    /// The patterns of the primes that do not divide the modulus, whose primes are those of a primorial.
    pub(super) fn patterns(&self, modulus: u32) -> &[Pattern] {
        let in_wheel = WHEEL_PRIMES.iter().filter(|&&p| (modulus as usize).is_multiple_of(p)).count();
        &self.patterns[..self.patterns.len() - in_wheel]
    }
}
