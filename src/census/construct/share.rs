//! Divides work that is too large for one work item.

use std::ops::Range;

/// One of `count` equal shares of a tree, or of the search for the primes of an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Share {
    pub(super) index: u64,
    pub(super) count: u64,
}

impl Share {
    pub(super) const WHOLE: Self = Self { index: 0, count: 1 };

    /// This share of `0..length`.
    pub(super) fn of(self, length: u64) -> Range<u64> {
        let bound = |index: u64| (u128::from(length) * u128::from(index) / u128::from(self.count)) as u64;
        if self.count == 1 { 0..length } else { bound(self.index)..bound(self.index + 1) }
    }

    /// This share of some items that are dealt round.
    pub(super) fn deal(self, items: Range<usize>) -> impl Iterator<Item = usize> {
        items.skip(self.index as usize).step_by(self.count as usize)
    }
}
