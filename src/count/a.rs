//! The term A: the easy leaves of the primes above x* (Gourdon 2001, cited second-hand through primecount).
//!
//! A = Σ χ·π(x/(pq)) over the primes x* < p ≤ x^(1/3) and p < q ≤ √(x/p), where χ is 2 if x/(pq) < y, and else 1.
//! Every x/(pq) is below x/x*² ≤ √x, and q ≤ √(x/x*) ≤ y.

use super::{
    primes::{Interval, PiSegment},
    quotient::{Dividend, root},
    tables::Tables,
    tuning::SumBounds,
};
use crate::{Control, Result};

/// The part of A whose x/(pq) lie in the segment.
///
/// ```text
/// for each p with leaves in the segment:
///     take the q that put x/(pq) in the segment, and split them at x/(py)
///     sum += Σ π(x/(pq)) below the split + 2·Σ π(x/(pq)) above it
/// ```
pub(super) fn sum(tables: &Tables, bounds: &SumBounds, segment: &PiSegment, control: &Control) -> Result<i128> {
    let primes = &tables.primes;
    // A leaf is at least ⌊√(x/p)⌋, which is below the segment's end only if p > x/end².
    let first = (bounds.x / u128::from(segment.numbers.end).pow(2)).min(bounds.cube_root.into()) as u64;
    let reaching = Interval::new(first, bounds.last_prime_from(segment.numbers.start));
    let mut sum = 0;
    for &p in primes.within(Interval::new(bounds.star, bounds.cube_root).and(reaching)) {
        control.check()?;
        let dividend = Dividend::new(bounds.x, p.into());
        let all = Interval::new(p.into(), root::<2>(dividend.exact));
        let (here, split) = (all.and(Interval::of_divisors(dividend, &segment.numbers)), dividend.over(bounds.y));
        sum += segment.sum(dividend, primes.within(here.and(Interval::new(0, split))));
        sum += 2 * segment.sum(dividend, primes.within(here.and(Interval::new(split, u64::MAX))));
    }
    Ok(sum)
}
