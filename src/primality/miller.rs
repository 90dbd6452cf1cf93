//! The bases of Miller's test. If the extended Riemann hypothesis holds, every odd composite n has a prime strong
//! witness below 2·ln²n (Miller 1976, with the constant of Bach 1990).

use rug::Integer;

/// The most bits that a number may have. It then takes 13 million bases, and weeks.
pub(super) const MAX_BITS: u32 = 1 << 14;

/// 2·ln²n, rounded to the safe side, and at least 2.
pub(crate) fn bound(n: &Integer) -> u64 {
    let log = crate::arith::log(n);
    ((2.0 * log * log * (1.0 + 1e-12)) as u64).max(2)
}

/// The primes up to the bound.
pub(super) fn bases(n: &Integer) -> Vec<u64> {
    crate::sieve::primes_up_to(bound(n))
}
