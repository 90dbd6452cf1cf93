//! The phase k·c mod p of a progression, for many primes p at once.

use super::plan::MAX_PROGRESSION_DEPTH;
use crate::arith::{
    float::ROUNDER,
    simd::{Backend, kernel},
};

const _: () = assert!(MAX_PROGRESSION_DEPTH <= 1 << 30);

/// Ascending primes below 2^30, each with its factor c.
#[derive(Default)]
pub(super) struct Phases {
    pub(super) primes: Vec<u32>,
    /// c and 2^32·c modulo each.
    factors: Vec<u32>,
    shifted_factors: Vec<u32>,
}

impl Phases {
    pub(super) fn push(&mut self, p: u64, factor: u64) {
        self.primes.push(p as u32);
        self.factors.push(factor as u32);
        self.shifted_factors.push(((factor << 32) % p) as u32);
    }

    /// Fills `out` with the phases of a k below 2^65, for the primes from the index `first` on.
    ///
    /// With k = 2^32·high + low, the phase is x = high·(2^32·c mod p) + low·c modulo p. Doubles give x/p, which is below 2^34,
    /// to within 2^−17. So the remainder by the nearest whole quotient is less than p in size, and its low 32 bits tell it.
    pub(super) fn of(&self, backend: Backend, k: u128, first: usize, out: &mut [u32]) {
        let (high, low) = ((k >> 32) as u64, k as u32);
        let (high_double, low_double, high) = (high as f64, f64::from(low), high as u32);
        let [primes, factors, shifted_factors] =
            [&self.primes, &self.factors, &self.shifted_factors].map(|all| &all[first..][..out.len()]);
        backend.enter(kernel!(move || {
            for (((phase, &p), &factor), &shifted) in out.iter_mut().zip(primes).zip(factors).zip(shifted_factors) {
                let x = high_double * f64::from(shifted as i32) + low_double * f64::from(factor as i32);
                let quotient = (x / f64::from(p as i32) + ROUNDER).to_bits() as u32;
                let x = high.wrapping_mul(shifted).wrapping_add(low.wrapping_mul(factor));
                let signed = x.wrapping_sub(quotient.wrapping_mul(p));
                *phase = signed.min(signed.wrapping_add(p));
            }
        }));
    }
}
