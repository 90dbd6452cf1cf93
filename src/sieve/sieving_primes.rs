//! Reads sieving primes from a bitmap, and finds the first multiple of each.

use std::ops::RangeInclusive;

use super::{
    bitmap,
    first_multiple::{FirstMultiples, Origin},
    wheel::{WHEEL, bits_below},
};
use crate::{Control, Result, arith::simd::Backend};

/// A bitmap whose set bits are exactly the primes, from 7 on, that its bytes stand for.
#[derive(Clone, Copy)]
pub(super) struct SievingPrimes<'a> {
    pub(super) backend: Backend,
    pub(super) bytes: &'a [u8],
    /// The index of the first byte on the number line.
    pub(super) first: u64,
}

impl SievingPrimes<'_> {
    /// How many of its primes are at most `limit`.
    pub(super) fn count_up_to(&self, limit: u64) -> usize {
        bitmap::count_below(self.backend, self.bytes, limit + 1 - self.first * WHEEL) as usize
    }

    /// Calls `visit` with the primes in `range`, ascending, a few at a time: a base, and what to add to it.
    pub(super) fn for_each_piece(&self, range: RangeInclusive<u64>, mut visit: impl FnMut(u64, &[u32])) {
        if range.is_empty() {
            return;
        }
        let (start, end) = range.into_inner();
        let (first, last) = (start / WHEEL, end / WHEEL);
        let bytes = &self.bytes[(first - self.first) as usize..=(last - self.first) as usize];
        // Only the first and the last byte can hold primes outside the range.
        let mut before = (bytes[0] & bits_below(start % WHEEL)).count_ones() as usize;
        bitmap::for_each_piece(self.backend, bytes, |base, offsets| {
            let base = base + first * WHEEL;
            let after = offsets.iter().rev().take_while(|&&offset| base + u64::from(offset) > end).count();
            visit(base, &offsets[std::mem::take(&mut before)..offsets.len() - after]);
        });
    }

    /// Calls `visit` with the primes in `range`, ascending, each with its first multiple from `origin`. For a huge origin even a
    /// short range takes seconds.
    pub(super) fn locate(
        &self,
        range: RangeInclusive<u64>,
        origin: &Origin,
        control: &Control,
        mut visit: impl FnMut(&FirstMultiples),
    ) -> Result<()> {
        let mut multiples = FirstMultiples::new();
        self.for_each_piece(range, |base, offsets| {
            for offsets in offsets.chunks(FirstMultiples::CAPACITY).take_while(|_| !control.is_cancelled()) {
                origin.locate(self.backend, base, offsets, &mut multiples);
                visit(&multiples);
            }
        });
        control.check()
    }
}
