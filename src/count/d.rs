//! The term D: the hard leaves (Gourdon 2001, cited second-hand through primecount).
//!
//! D = −Σ μ(m)·φ(x/(pm), π(p) − 1) over the primes p_k < p ≤ x*, and the m with z/p < m ≤ min(z, x/p³) whose prime
//! factors all lie above p and up to y. Every x/(pm) lies between p² and x/z. As in the method of Lagarias, Miller and
//! Odlyzko, the values of φ are read off a segmented sieve between one prime and the next.

use std::ops::Range;

use super::{
    composites::Composites,
    phi::K,
    primes::Interval,
    quotient::Dividend,
    segment::{self, Segment},
    tables::Tables,
    tuning::SumBounds,
};
use crate::{Control, Result, arith::simd::kernel, sieve::wheel::WHEEL};

/// One prime p on its way through the segments.
struct Level {
    dividend: Dividend,
    /// The m whose leaves are still to come. They come from the largest down.
    rest: Interval,
    /// φ(n, π(p) − 1), where n is the last number before the segment.
    phi: u64,
}

/// The bytes that one thread needs. There are π(x*) < x*/8 + 2^11 levels, each with a value in a growing row of φ.
pub(super) fn memory(bounds: &SumBounds) -> u64 {
    Segment::MEMORY + (bounds.star / 8 + (1 << 11)) * (size_of::<Level>() as u64 + 16)
}

/// The part of D whose x/(pm) are among `numbers`, which start at a multiple of 30.
///
/// ```text
/// for each p: phi[p] = φ(start − 1, π(p) − 1), by recursion
/// for each segment:
///     sieve it by the first k primes
///     for each p that has leaves here or later:
///         for each m that puts x/(pm) in the segment: sum −= μ(m)·(phi[p] + the numbers left up to x/(pm))
///         phi[p] += the numbers left in the segment
///         sieve it by p
/// ```
pub(super) fn sum(tables: &Tables, numbers: Range<u64>, control: &Control) -> Result<i128> {
    let Tables { backend, bounds, primes, composites, .. } = tables;
    let end_from = |low| primes.pi(bounds.star.min(numbers.end.isqrt()).min(bounds.last_prime_from(low)));
    if end_from(numbers.start) <= K {
        return Ok(0);
    }
    let row = tables.phi.row(primes, numbers.start.saturating_sub(1), end_from(numbers.start), control)?;
    let level = |(phi, &p): (u64, &u32)| {
        let (p, dividend) = (u64::from(p), Dividend::new(bounds.x, p.into()));
        let upto = bounds.z.min(dividend.over(numbers.start.max(p * p)));
        Level { dividend, rest: Interval::new(p.max(bounds.z / p), upto), phi }
    };
    let mut levels: Vec<Level> = row.into_iter().zip(&primes.list[K..]).map(level).collect();

    let (mut sum, mut segment, mut room) = (0, Segment::new(*backend, &tables.patterns), Composites::ROOM);
    let width = segment::BYTES as u64 * WHEEL;
    for low in numbers.clone().step_by(width as usize) {
        let high = numbers.end.min(low + width);
        levels.truncate(end_from(low).saturating_sub(K));
        segment.reset(low, high);
        backend.enter(kernel!(|| {
            for (a, Level { dividend, rest, phi }) in (K..).zip(&mut levels) {
                control.check()?;
                if a > K {
                    segment.sieve(a - 1, primes.list[a - 1]);
                }
                let p = u64::from(primes.list[a]);
                let here = rest.and(Interval::new(dividend.over(high), u64::MAX));
                rest.upto = rest.upto.min(here.above);
                let prime = primes.within(here.and(Interval::new(0, bounds.y)));
                let composite = here.and(Interval::new(p * p, u64::MAX));
                // About one in four of the listed composites has no factor up to p.
                let leaves = prime.len() + composites.count(composite).div_ceil(4);
                if leaves > 0 {
                    segment.expect(leaves);
                    let phis = |batch: &[u32]| {
                        i128::from(segment.sum(*dividend, batch)) + i128::from(*phi) * batch.len() as i128
                    };
                    sum += phis(prime) - composites.signed_sum(composite, (a + 1, p), &mut room, phis);
                }
                *phi += segment.total();
            }
            Result::<()>::Ok(())
        }))?;
    }
    Ok(sum)
}
