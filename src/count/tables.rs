//! The tables that all units of one formula share.

use super::{composites::Composites, phi::Phi, primes::PrimeTable, segment::PresievePatterns, tuning::SumBounds};
use crate::{
    Control, Result,
    arith::{divide_to_word, simd::Backend},
    sieve::{Geometry, MIN_DEPTH, Sieve},
};

/// What the terms of a formula look up.
pub(super) struct Tables {
    pub(super) backend: Backend,
    /// Those of the greatest x. The tables serve any smaller x with the same y and z.
    pub(super) bounds: SumBounds,
    /// Finds the primes up to x/y.
    pub(super) sieve: Sieve,
    pub(super) primes: PrimeTable,
    pub(super) composites: Composites,
    pub(super) phi: Phi,
    pub(super) patterns: PresievePatterns,
}

impl Tables {
    pub(super) fn new(backend: Backend, bounds: SumBounds, control: &Control) -> Result<Self> {
        let SumBounds { x, y, z, .. } = bounds;
        let sieve = Sieve::new(backend, Geometry::detect(), Self::depth(&bounds), control)?;
        let primes = PrimeTable::new(backend, &sieve, y, z, control)?;
        let composites = Composites::new(backend, &primes, z, control)?;
        let (phi, patterns) =
            (Phi::new(backend, &primes, divide_to_word(x, z)), PresievePatterns::new(backend, &primes.list));
        Ok(Self { backend, bounds, sieve, primes, composites, phi, patterns })
    }

    /// The depth of the sieve. It is exact up to x/y, and nothing beyond is looked up.
    pub(super) fn depth(bounds: &SumBounds) -> u64 {
        divide_to_word(bounds.x, bounds.y).isqrt().max(MIN_DEPTH)
    }

    /// The bytes that the tables take.
    pub(super) fn memory(bounds: &SumBounds) -> u64 {
        Sieve::memory(Self::depth(bounds), 1).shared
            + PrimeTable::memory(bounds.y, bounds.z)
            + Composites::memory(bounds.z)
            + Phi::memory(divide_to_word(bounds.x, bounds.z))
    }
}
