//! The presieve: crosses off the smallest primes by ANDing periodic patterns, a vector at a time, as primesieve does
//! (Walisch).
//!
//! The multiples of p repeat every p bytes, and those of a group of primes after their product.

use std::sync::OnceLock;

use rug::Integer;

use super::wheel::{RESIDUES, WHEEL, bit};
use crate::arith::simd::{Backend, Simd};

/// The longest period of a group. Longer ones mean fewer loads, but more of the L2 cache and a slower start.
const MAX_PERIOD: usize = 1 << 15;
/// The most bytes that are combined in registers before they are stored.
const MAX_RUN: usize = 512;

struct Pattern {
    period: usize,
    /// One period, and `MAX_RUN` bytes more so that a run never wraps.
    bytes: Vec<u8>,
}

impl Pattern {
    fn new(primes: &[usize]) -> Self {
        let period: usize = primes.iter().product();
        let mut bytes = vec![0xff; period + MAX_RUN];
        for &p in primes {
            for multiple in RESIDUES.map(|residue| p as u64 * u64::from(residue)) {
                let mask = !bit(multiple % WHEEL);
                bytes.iter_mut().skip((multiple / WHEEL) as usize).step_by(p).for_each(|byte| *byte &= mask);
            }
        }
        Self { period, bytes }
    }
}

/// The patterns of one back end.
pub(super) struct Presieve {
    backend: Backend,
    /// The primes from 7 up to here are stamped.
    pub(super) limit: u64,
    /// Groups, which stream from the L2 cache, and then single primes, which stay in the L1 cache.
    passes: [Vec<Pattern>; 2],
}

impl Presieve {
    pub(super) fn of(backend: Backend) -> &'static Self {
        static BUILT: [OnceLock<Presieve>; 4] = [const { OnceLock::new() }; 4];
        // A pattern costs one load for each vector, and a prime p costs 8/p stores for each byte, so wider vectors
        // pay up to larger primes.
        let (index, limit) = match backend.simd() {
            Simd::Ifma => (0, 290),
            Simd::Avx512 => (1, 290),
            Simd::Avx2 => (2, 220),
            _ => (3, 170),
        };
        BUILT[index].get_or_init(|| Self::new(backend, limit))
    }

    fn new(backend: Backend, limit: usize) -> Self {
        let mut primes: Vec<usize> = (7..=limit).filter(|&n| (2..=n.isqrt()).all(|d| n % d != 0)).collect();
        let mut passes = [Vec::new(), Vec::new()];
        // The least prime left takes the largest partners that fit.
        while !primes.is_empty() {
            let mut group = vec![primes.remove(0)];
            while let Some(i) = primes.iter().rposition(|p| p * group.iter().product::<usize>() <= MAX_PERIOD) {
                group.push(primes.remove(i));
            }
            passes[usize::from(group.len() == 1)].push(Pattern::new(&group));
        }
        Self { backend, limit: limit as u64, passes }
    }

    /// Overwrites `bytes`, the first of which is byte `first` of the number line.
    pub(super) fn stamp(&self, first: &Integer, bytes: &mut [u8]) {
        match self.backend.simd() {
            Simd::Ifma | Simd::Avx512 => self.stamp_in_runs::<{ MAX_RUN / 8 }>(first, bytes),
            Simd::Avx2 => self.stamp_in_runs::<{ MAX_RUN / 16 }>(first, bytes),
            _ => self.stamp_in_runs::<{ MAX_RUN / 32 }>(first, bytes),
        }
    }

    /// A run of `WORDS` words fills eight vector registers.
    ///
    /// ```text
    /// for each run of the bytes:
    ///     run ← the AND of each pattern from its phase on
    ///     each phase ← (phase + the run's length) mod its period
    /// ```
    fn stamp_in_runs<const WORDS: usize>(&self, first: &Integer, bytes: &mut [u8]) {
        let run = 8 * WORDS;
        for (pass, patterns) in self.passes.iter().enumerate().filter(|(_, patterns)| !patterns.is_empty()) {
            let phase = |pattern: &Pattern| first.mod_u(pattern.period as u32) as usize;
            let mut cursors: Vec<_> =
                patterns.iter().map(|p| (&p.bytes[..], phase(p), run % p.period, p.period)).collect();
            self.backend.enter(
                #[inline(always)]
                || {
                    let mut runs = bytes.chunks_exact_mut(run);
                    for out in &mut runs {
                        let mut words = [u64::MAX; WORDS];
                        if pass > 0 {
                            and(&mut words, out);
                        }
                        for (pattern, phase, step, period) in &mut cursors {
                            and(&mut words, &pattern[*phase..][..run]);
                            let next = phase.wrapping_add(*step);
                            *phase = next.min(next.wrapping_sub(*period));
                        }
                        out.copy_from_slice(bytemuck::cast_slice(&words));
                    }
                    let rest = runs.into_remainder();
                    if pass == 0 {
                        rest.fill(0xff);
                    }
                    for &(pattern, phase, ..) in &cursors {
                        rest.iter_mut().zip(&pattern[phase..]).for_each(|(byte, mask)| *byte &= mask);
                    }
                },
            );
        }
    }
}

#[inline(always)]
fn and<const WORDS: usize>(words: &mut [u64; WORDS], bytes: &[u8]) {
    for (word, &mask) in words.iter_mut().zip(&bytes.as_chunks().0[..WORDS]) {
        *word &= u64::from_ne_bytes(mask);
    }
}
