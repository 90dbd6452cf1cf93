//! A shallow sieve for short patches of numbers that lie far apart. Patterns do all of it, so a patch costs no more to start
//! than to go on with.

use rug::Integer;

use super::{
    pattern::Pattern,
    primes_up_to,
    wheel::{RESIDUES, WHEEL},
};
use crate::arith::{
    float, gcd_and_inverse,
    simd::{Backend, kernel},
};

/// The bytes that are sieved at once.
pub(crate) const PATCH_RUN: usize = 64;
/// The longest period of a group of primes. With longer ones the patterns would leave the L1 cache.
const MAX_PERIOD: u64 = 1024;

/// The patterns of the primes from 7 to a depth, with one byte for 30 numbers.
pub(crate) struct PatchSieve {
    backend: Backend,
    patterns: Vec<Pattern>,
    periods: Vec<u32>,
}

/// The patches from one origin on.
pub(crate) struct Patches<'a> {
    sieve: &'a PatchSieve,
    /// The phase of each pattern at the origin, and room for those of a patch.
    first_phases: Vec<f64>,
    phases: Vec<u32>,
}

impl PatchSieve {
    pub(crate) fn new(backend: Backend, depth: u64) -> Self {
        let mut groups: Vec<Vec<u64>> = Vec::new();
        for p in primes_up_to(depth).into_iter().filter(|&p| p > 5).rev() {
            match groups.iter_mut().find(|group| p * group.iter().product::<u64>() <= MAX_PERIOD) {
                Some(group) => group.push(p),
                None => groups.push(vec![p]),
            }
        }
        let pattern = |group: &Vec<u64>| {
            // The bit of the residue c is struck in the bytes that are −c/30 modulo p.
            let struck = group.iter().flat_map(|&p| {
                let inverse = gcd_and_inverse(WHEEL % p, p).1;
                (0..).zip(RESIDUES).map(move |(bit, c)| (bit, (p - u64::from(c) % p) * inverse % p, p))
            });
            let mut bytes = vec![0xff_u8; group.iter().product::<u64>() as usize];
            for (bit, first, p) in struck {
                bytes[first as usize..].iter_mut().step_by(p as usize).for_each(|byte| *byte &= !(1 << bit));
            }
            Pattern::new(bytes, PATCH_RUN)
        };
        let patterns = Vec::from_iter(groups.iter().map(pattern));
        Self { backend, periods: patterns.iter().map(Pattern::period).collect(), patterns }
    }

    /// For patches from the byte `first` of the number line on, which lies past the depth.
    pub(crate) fn from(&self, first: &Integer) -> Patches<'_> {
        let first_phases = self.periods.iter().map(|&period| first.mod_u(period).into()).collect();
        Patches { sieve: self, first_phases, phases: vec![0; self.periods.len()] }
    }
}

impl Patches<'_> {
    pub(crate) fn backend(&self) -> Backend {
        self.sieve.backend
    }

    /// Fills whole runs with the survivors from the byte that is `at` past the origin, which is below 2^48.
    pub(crate) fn sieve(&mut self, at: u64, bytes: &mut [u8]) {
        let Self { sieve: PatchSieve { backend, patterns, periods }, first_phases, phases } = self;
        backend.enter(kernel!(move || {
            for ((phase, &first), &period) in phases.iter_mut().zip(&*first_phases).zip(periods) {
                let (byte, divisor) = (first + at as f64, f64::from(period as i32));
                let signed = float::low_bits(byte).wrapping_sub(float::low_bits(byte / divisor).wrapping_mul(period));
                *phase = signed.min(signed.wrapping_add(period));
            }
            for run in bytes.as_chunks_mut::<PATCH_RUN>().0 {
                let mut surviving = [u64::MAX; PATCH_RUN / 8];
                for (pattern, phase) in patterns.iter().zip(&mut *phases) {
                    for (surviving, &mask) in
                        surviving.iter_mut().zip(pattern.next_run::<PATCH_RUN>(phase).as_chunks().0)
                    {
                        *surviving &= u64::from_ne_bytes(mask);
                    }
                }
                *run = bytemuck::cast(surviving);
            }
        }));
    }
}
