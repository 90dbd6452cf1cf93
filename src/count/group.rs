//! The values of x that share one formula: its y and z, its tables, and each pass of a sieve.

use super::tuning::MIN_X;

/// The most x in a group. More share the sieves further, and lengthen the least unit and the sums of each.
pub(super) const MOST_ROWS: usize = 256;
/// The greatest x of a group over its least, at most. A wider group gives its least x a y that is far too large.
const MOST_RATIO: u128 = 2;

/// All that the line and its costs depend on. The x in between are needed only for the sums.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub(super) greatest: u128,
    pub(super) least: u128,
    /// How many x there are.
    pub(super) rows: usize,
}

impl Group {
    pub(super) fn of_one(x: u128) -> Self {
        Self { greatest: x, least: x, rows: 1 }
    }

    /// Whether its x may share a formula. Those below [`MIN_X`] are sieved, and share with no others.
    pub(super) fn is_valid(self) -> bool {
        let is_near = self.least >= MIN_X && self.greatest / MOST_RATIO <= self.least;
        self.rows <= MOST_ROWS && (self.greatest < MIN_X || is_near)
    }
}
