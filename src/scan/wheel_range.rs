//! A range as a line of positions, each one turn of the wheel of 30.

use rug::Integer;

use crate::{Error, Result, engine::Span, number::Range, sieve::wheel::WHEEL};

/// Position 0 holds the range's start.
#[derive(Clone, Debug)]
pub(crate) struct WheelRange {
    pub(crate) numbers: Range,
    /// The start divided by 30.
    first: Integer,
    pub(crate) extent: u64,
}

impl WheelRange {
    pub(crate) fn new(range: &Range) -> Result<Self> {
        if range.width() > 1u128 << 64 {
            return Err(Error::invalid(range, "a range that must be sieved may be at most 2^64 wide"));
        }
        let first = Integer::from(&range.start / WHEEL);
        let extent = (Integer::from(&range.stop / WHEEL) - &first).to_u64_wrapping() + 1;
        Ok(Self { numbers: range.clone(), first, extent })
    }

    /// The index of a position's byte on the whole number line.
    pub(crate) fn byte(&self, position: u64) -> Integer {
        Integer::from(&self.first + position)
    }

    /// The multiple of 30 at which a position starts.
    pub(crate) fn origin(&self, position: u64) -> Integer {
        self.byte(position) * WHEEL
    }

    /// The numbers of the range in a non-empty span.
    pub(crate) fn numbers_in(&self, span: &Span) -> Range {
        let (start, stop) = (self.origin(span.start), self.origin(span.end) - 1u32);
        Range { start: start.max(self.numbers.start.clone()), stop: stop.min(self.numbers.stop.clone()) }
    }

    /// The numbers from the origin of `position` to `n`, or 0 if n lies before it; at most `u64::MAX`.
    pub(crate) fn distance(&self, position: u64, n: Integer) -> u64 {
        let distance = n - self.origin(position);
        distance.to_u64().unwrap_or(if distance < 0 { 0 } else { u64::MAX })
    }

    /// The work in `0..position`, taking a byte at x to cost x^(1/12). That follows the measured cost of sieving within a
    /// fifth from 10^10 to 10^18, and a range that lies higher is too narrow for its cost to vary.
    pub(crate) fn work_before(&self, position: u64) -> f64 {
        // Near 0 the cost stops falling.
        let first = self.first.to_f64().min(1e40) + 1e7;
        // The integral, in a form that keeps its precision when the position is tiny beside the start.
        libm::expm1(13.0 / 12.0 * libm::log1p(position as f64 / first))
    }
}
