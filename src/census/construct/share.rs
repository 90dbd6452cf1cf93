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
    #[inline]
    pub(super) fn of(self, length: u128) -> Range<u128> {
        let (index, count) = (u128::from(self.index), u128::from(self.count));
        let bound = |index: u128| length / count * index + length % count * index / count;
        if self.count == 1 { 0..length } else { bound(index)..bound(index + 1) }
    }

    /// This share of some items that are dealt round.
    pub(super) fn deal(self, items: Range<usize>) -> impl Iterator<Item = usize> {
        items.skip(self.index as usize).step_by(self.count as usize)
    }

    /// Where the shares are dealt round fewer items: this one's item, and its share of that.
    pub(super) fn among(self, items: usize) -> (usize, Self) {
        let (item, items) = (self.index % items as u64, items as u64);
        (item as usize, Self { index: self.index / items, count: (self.count - item).div_ceil(items) })
    }
}
