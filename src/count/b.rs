//! The term B: what counts the products of two primes above y (Gourdon 2001, cited second-hand through primecount).
//!
//! B = Σ π(x/p) over the primes y < p ≤ √x. Every x/p lies between √x and x/y, and sieving that far is the cost.

use rug::Integer;

use super::{
    primes::{Interval, PiSegment},
    quotient::Dividend,
    tables::Tables,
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
pub(super) fn sum(tables: &Tables, segment: &PiSegment, control: &Control) -> Result<i128> {
    let Tables { backend, bounds, sieve, .. } = tables;
    let here = Interval::of_divisors(Dividend::new(bounds.x, 1), &segment.numbers);
    let here = here.and(Interval::new(bounds.y, bounds.square_root));
    if here.is_empty() {
        return Ok(0);
    }
    let first = here.above / WHEEL;
    let mut window = sieve.window(&Integer::from(first), (here.upto / WHEEL - first + 1) as usize, control)?;
    let base = first * WHEEL;
    bitmap::clear_below(&mut window, here.above + 1 - base);
    bitmap::clear_from(&mut window, here.upto + 1 - base);
    let mut sum = 0;
    bitmap::for_each_piece(*backend, &window, |start, offsets| {
        if control.is_cancelled() {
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
