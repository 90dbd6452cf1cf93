//! The term B: what counts the products of two primes above y (Gourdon 2001, cited second-hand through primecount).
//!
//! B = Σ π(x/p) over the primes y < p ≤ √x. Every x/p lies between √x and x/y, and sieving that far is the cost.

use rug::Integer;

use super::{
    primes::{Interval, PiSegment},
    quotient::{Dividend, MAX_DIVISOR},
    tables::Tables,
    tuning::SumBounds,
};
use crate::{
    Control, Result,
    arith::{divide_to_word, simd::kernel},
    sieve::{bitmap, wheel::WHEEL},
};

/// The part of B whose x/p lie in the segment. There are about as many p to sieve as numbers in it, or fewer.
///
/// ```text
/// sieve the p that put x/p in the segment
/// for each of them: sum += π(x/p)
/// ```
pub(super) fn sum(tables: &Tables, bounds: &SumBounds, segment: &PiSegment, control: &Control) -> Result<i128> {
    let Tables { backend, sieve, .. } = tables;
    let dividend = Dividend::new(bounds.x, 1);
    let here = Interval::of_divisors(dividend, &segment.numbers).and(Interval::new(bounds.y, bounds.square_root));
    if here.is_empty() {
        return Ok(0);
    }
    let first = here.above / WHEEL;
    let mut window = sieve.window(&Integer::from(first), (here.upto / WHEEL - first + 1) as usize, control)?;
    let base = first * WHEEL;
    bitmap::clear_below(&mut window, here.above + 1 - base);
    bitmap::clear_from(&mut window, here.upto + 1 - base);
    let (mut sum, mut divisors) = (0, Vec::new());
    bitmap::for_each_piece(*backend, &window, |start, offsets| {
        if control.is_cancelled() {
            return;
        }
        // The division in vectors takes only so large a p.
        if here.upto <= u64::from(MAX_DIVISOR) {
            divisors.clear();
            divisors.extend(offsets.iter().map(|offset| (base + start) as u32 + offset));
            sum += segment.sum(dividend, &divisors);
            return;
        }
        sum += backend.enter(kernel!(|| {
            let mut sum = 0;
            for &offset in offsets {
                sum += i128::from(segment.pi(divide_to_word(bounds.x, base + start + u64::from(offset))));
            }
            sum
        }));
    });
    control.check()?;
    Ok(sum)
}
