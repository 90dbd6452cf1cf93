//! The primes up to y, and π(n) for n up to z or within one segment.

use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;

use super::{quotient::Dividend, ranks::Ranks};
use crate::{
    Control, Result,
    arith::simd::Backend,
    sieve::{
        Sieve, bitmap,
        wheel::{self, WHEEL},
    },
};

/// The bytes that one task sieves for the table: a millisecond or two.
const PIECE: usize = 1 << 18;
/// The primes that have no bit.
const UNLISTED: u64 = wheel::PRIMES.len() as u64;

/// The numbers above `above` and up to `upto`, which is how the sums of the formula are bounded. It may be empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub(super) above: u64,
    pub(super) upto: u64,
}

impl Interval {
    pub(super) const EMPTY: Self = Self::new(0, 0);

    pub(super) const fn new(above: u64, upto: u64) -> Self {
        Self { above, upto }
    }

    /// The m for which ⌊X/m⌋ is among `quotients`.
    #[inline]
    pub(super) fn of_divisors(dividend: Dividend, quotients: &Range<u64>) -> Self {
        Self::new(dividend.over(quotients.end), dividend.over(quotients.start))
    }

    #[inline]
    pub(super) fn and(self, other: Self) -> Self {
        Self::new(self.above.max(other.above), self.upto.min(other.upto))
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.above >= self.upto
    }
}

/// The shared table of primes.
pub(super) struct PrimeTable {
    /// The primes up to y. The one at index a has a primes below it, so it is p_(a+1).
    pub(super) list: Vec<u32>,
    /// The greatest n for [`pi`](Self::pi).
    pub(super) limit: u64,
    ranks: Ranks,
}

impl PrimeTable {
    pub(super) fn new(backend: Backend, sieve: &Sieve, y: u64, z: u64, control: &Control) -> Result<Self> {
        let mut bytes = vec![0; (z / WHEEL + 1) as usize];
        bytes.par_chunks_mut(PIECE).enumerate().try_for_each(|(index, piece)| {
            sieve
                .window(&Integer::from(index * PIECE), piece.len(), control)
                .map(|window| piece.copy_from_slice(&window))
        })?;
        let ranks = Ranks::new(backend, &bytes);
        bitmap::clear_from(&mut bytes, y + 1);
        let mut list = Vec::with_capacity((UNLISTED + ranks.rank(y)) as usize);
        list.extend(wheel::PRIMES.map(|p| p as u32));
        for (index, piece) in bytes.chunks(PIECE).enumerate() {
            control.check()?;
            bitmap::for_each_piece(backend, piece, |base, offsets| {
                let base = ((index * PIECE) as u64 * WHEEL + base) as u32;
                list.extend(offsets.iter().map(|offset| base + offset));
            });
        }
        Ok(Self { list, limit: z, ranks })
    }

    /// The bytes that the table takes. The list has fewer than y/(ln y − 1.2) primes.
    pub(super) fn memory(y: u64, z: u64) -> u64 {
        4 * (y as f64 / (libm::log(y as f64) - 1.2)) as u64 + Ranks::memory(z)
    }

    /// π(n).
    #[inline(always)]
    pub(super) fn pi(&self, n: u64) -> usize {
        debug_assert!(n <= self.limit);
        if n < 5 { [0, 0, 1, 2, 2][n as usize] } else { (UNLISTED + self.ranks.rank(n)) as usize }
    }

    /// The primes in an interval that is empty or ends by y.
    #[inline(always)]
    pub(super) fn within(&self, interval: Interval) -> &[u32] {
        if interval.is_empty() { &[] } else { &self.list[self.pi(interval.above)..self.pi(interval.upto)] }
    }
}

/// π(n) for the n from 5 up in a segment that moves along the number line.
pub(super) struct PiSegment {
    backend: Backend,
    /// The segment. It starts at a multiple of 30.
    pub(super) numbers: Range<u64>,
    /// The primes below the segment, with 2, 3 and 5 in any case.
    before: u64,
    ranks: Ranks,
}

impl PiSegment {
    /// An empty segment at `start`, below which there are `before` primes.
    pub(super) fn new(backend: Backend, start: u64, before: u64) -> Self {
        Self { backend, numbers: start..start, before: before.max(UNLISTED), ranks: Ranks::default() }
    }

    /// Moves on to the next numbers, whose primes are in `bytes`.
    pub(super) fn advance(&mut self, bytes: &[u8]) {
        self.before += self.ranks.total();
        self.numbers = self.numbers.end..self.numbers.end + bytes.len() as u64 * WHEEL;
        self.ranks.load(self.backend, bytes);
    }

    #[inline(always)]
    pub(super) fn pi(&self, n: u64) -> u64 {
        self.before + self.ranks.rank(n - self.numbers.start)
    }

    /// The sum of π(X/m) over divisors whose quotients are all in the segment.
    #[inline]
    pub(super) fn sum(&self, dividend: Dividend, divisors: &[u32]) -> i128 {
        if divisors.is_empty() {
            return 0;
        }
        let ranks = self.ranks.sum(self.backend, dividend, self.numbers.start, divisors);
        i128::from(ranks) + divisors.len() as i128 * i128::from(self.before)
    }
}
