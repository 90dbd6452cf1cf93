//! The phase k·c mod p of a progression, for many primes p at once, in doubles.

use super::plan::MAX_PROGRESSION_DEPTH;
use crate::arith::simd::{Backend, kernel};

/// A k is split at this bit, so that its high part is at most 2^26.
const SPLIT: u32 = 38;
const _: () = assert!(MAX_PROGRESSION_DEPTH <= 1 << 26);

/// Ascending primes below 2^26, each with its factor c.
#[derive(Default)]
pub(super) struct Phases {
    pub(super) primes: Vec<u32>,
    /// 2^`SPLIT` modulo each.
    shifts: Vec<u32>,
    factors: Vec<u32>,
}

impl Phases {
    pub(super) fn push(&mut self, p: u64, factor: u64) {
        self.primes.push(p as u32);
        self.shifts.push(((1 << SPLIT) % p) as u32);
        self.factors.push(factor as u32);
    }

    /// Fills `out` with the phases of a k up to 2^64 + 2^37, for the primes from the index `first` on.
    ///
    /// Both x that are reduced are whole numbers of at most 2^52 + 2^38 in size. Their quotients by p are below 2^39,
    /// so the rounded estimate is off by little more than a half, and its product with p is exact as well.
    pub(super) fn of(&self, backend: Backend, k: u128, first: usize, out: &mut [u32]) {
        // Adding this rounds to a whole number, and leaves one that is not negative in the low bits.
        const ROUND: f64 = (3u64 << 51) as f64;
        let (high, low) = ((k >> SPLIT) as u64 as f64, (k % (1 << SPLIT)) as u64 as f64);
        let [primes, shifts, factors] =
            [&self.primes, &self.shifts, &self.factors].map(|all| &all[first..][..out.len()]);
        backend.enter(kernel!(move || {
            for (((phase, &prime), &shift), &factor) in out.iter_mut().zip(primes).zip(shifts).zip(factors) {
                let [p, shift, factor] = [prime, shift, factor].map(|n| f64::from(n as i32));
                let reciprocal = 1.0 / p;
                let reduce = |x: f64| x - (x * reciprocal + ROUND - ROUND) * p;
                let signed = (reduce(reduce(high * shift + low) * factor) + ROUND).to_bits() as u32;
                *phase = signed.min(signed.wrapping_add(prime));
            }
        }));
    }
}
