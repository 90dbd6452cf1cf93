//! Miller's test (Miller 1976, with the constant of Bach 1990): its bases.
//!
//! If the extended Riemann hypothesis holds, every odd composite n has a prime strong witness below 2·ln²n.

use rug::Integer;

use crate::{
    Control, Result,
    arith::simd::Backend,
    sieve::{Geometry, Sieve},
};

/// The most bits that a number may have. It then takes 13 million bases, and weeks.
pub(super) const MAX_BITS: u32 = 1 << 14;
/// The numbers whose primes make one list of bases. More take memory; fewer leave threads idle at the end of each list.
const BASES_AT_ONCE: u64 = 1 << 19;

/// 2·ln²n, rounded to the safe side, and at least 2.
pub(crate) fn bound(n: &Integer) -> u64 {
    let log = crate::arith::log(n);
    ((2.0 * log * log * (1.0 + 1e-12)) as u64).max(2)
}

/// The odd primes up to the bound, ascending, a list at a time. All together could take 100 MB.
pub(super) fn odd_bases(
    n: &Integer,
    backend: Backend,
    control: &Control,
) -> Result<impl Iterator<Item = Result<Vec<u64>>>> {
    let bound = bound(n);
    let sieve = Sieve::new(backend, Geometry::detect(), bound.isqrt(), control)?;
    let starts = (3..=bound).step_by(BASES_AT_ONCE as usize);
    Ok(starts.map(move |start| sieve.primes_in(start..(start + BASES_AT_ONCE).min(bound + 1), control)))
}
