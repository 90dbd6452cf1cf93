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
use crate::{
    Control, Result,
    arith::{divide, divide_to_word, simd::kernel},
    sieve::wheel::WHEEL,
};

/// The leaves of one x in a segment, which are those of the m with x/high < pm ≤ x/low.
struct Products {
    x: u128,
    over_high: u128,
    over_low: u128,
}

/// The bytes that one thread needs. There are π(x*) < x*/8 + 2^11 primes, each with a value in a growing row of φ.
pub(super) fn memory(bounds: &SumBounds) -> u64 {
    Segment::MEMORY + (bounds.star / 8 + (1 << 11)) * 16
}

/// For each of `rows`, whose x descend, the part of D whose x/(pm) are among `numbers`. Those start at a multiple of 30.
///
/// ```text
/// for each p: phi[p] = φ(start − 1, π(p) − 1), by recursion
/// for each segment:
///     sieve it by the first k primes
///     for each p that has leaves here or later:
///         for each x, and each m that puts x/(pm) in the segment:
///             sum[x] −= μ(m)·(phi[p] + the numbers left up to x/(pm))
///         phi[p] += the numbers left in the segment
///         sieve it by p
/// ```
pub(super) fn sums(tables: &Tables, rows: &[SumBounds], numbers: Range<u64>, control: &Control) -> Result<Vec<i128>> {
    let Tables { backend, bounds, primes, composites, .. } = tables;
    let mut sums = vec![0; rows.len()];
    let end_from = |low| primes.pi(bounds.star.min(numbers.end.isqrt()).min(bounds.last_prime_from(low)));
    if end_from(numbers.start) <= K {
        return Ok(sums);
    }
    let mut phis = tables.phi.row(primes, numbers.start.saturating_sub(1), end_from(numbers.start), control)?;

    let (mut segment, mut room) = (Segment::new(*backend, &tables.patterns), Composites::ROOM);
    let (width, mut divisors) = (segment::BYTES as u64 * WHEEL, Vec::with_capacity(rows.len()));
    for low in numbers.clone().step_by(width as usize) {
        let high = numbers.end.min(low + width);
        phis.truncate(end_from(low).saturating_sub(K));
        segment.reset(low, high);
        let products =
            |&SumBounds { x, .. }| Products { x, over_high: divide(x, high), over_low: divide(x, low.max(1)) };
        let products: Vec<Products> = rows.iter().map(products).collect();
        backend.enter(kernel!(|| {
            for (a, phi) in (K..).zip(&mut phis) {
                control.check()?;
                if a > K {
                    segment.sieve(a - 1, primes.list[a - 1]);
                }
                let p = u64::from(primes.list[a]);
                let (all, mut leaves) = (Interval::new(p.max(bounds.z / p), bounds.z), 0);
                divisors.clear();
                for &Products { x, over_high, over_low } in &products {
                    let upto = divide_to_word(if low >= p * p { over_low } else { divide(x, p * p) }, p);
                    if upto <= all.above {
                        // Nor has any smaller x a leaf of p from here on.
                        break;
                    }
                    let here = all.and(Interval::new(divide_to_word(over_high, p), upto));
                    let prime = primes.within(here.and(Interval::new(0, bounds.y)));
                    let composite = here.and(Interval::new(p * p, u64::MAX));
                    // About one in four of the listed composites has no factor up to p.
                    leaves += prime.len() + composites.count(composite).div_ceil(4);
                    divisors.push((x, prime, composite));
                }
                if leaves > 0 {
                    segment.expect(leaves);
                    for (sum, &(x, prime, composite)) in sums.iter_mut().zip(&divisors) {
                        let dividend = Dividend::new(x, p);
                        let phis = |batch: &[u32]| {
                            i128::from(segment.sum(dividend, batch)) + i128::from(*phi) * batch.len() as i128
                        };
                        *sum += phis(prime) - composites.signed_sum(composite, (a + 1, p), &mut room, phis);
                    }
                }
                *phi += segment.total();
            }
            Result::<()>::Ok(())
        }))?;
    }
    Ok(sums)
}
