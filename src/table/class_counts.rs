//! Counts by row and residue, straight from the bitmaps of a sieve's residue classes.
//!
//! A class is an arithmetic progression. So a row is a stretch of its bits, and its residues repeat with some period. Where
//! that divides 8, a residue is a mask of each byte, and a cell is a popcount.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rug::Integer;

use super::{
    cells::{CellWriter, Cells, Key, Totals},
    grid::Grid,
    question::Grouping,
    tabulate::residue,
};
use crate::{arith::gcd_and_inverse, sieve::SievedClass};

/// The fewest bits of a class for each popcount. With fewer, it is faster to list the survivors.
const LEAST_BITS: usize = 128;
/// The narrowest row for which a sieve of Eratosthenes has that many, on its largest wheel.
const LEAST_ROW: u64 = 1 << 19;
/// The most cells that are held as an array, where one unit may reach all of them.
const MOST_CELLS: u64 = 1 << 20;

impl Grid {
    /// The number of residues in a row, if the table holds only counts and has no other groups.
    fn residues_to_count(&self) -> Option<u64> {
        match self.question.by {
            _ if !self.question.with.is_empty() => None,
            None => Some(1),
            Some(Grouping::Residue(modulus)) => Some(modulus),
            Some(_) => None,
        }
    }

    /// Whether [`ClassCounts`] can hold any part of this table.
    pub(crate) fn suits_any_classes(&self) -> bool {
        self.residues_to_count().is_some_and(|residues| residues.saturating_mul(self.rows.len()) <= MOST_CELLS)
    }

    /// Whether it is all popcounts for the classes of a wheel of 30, 210 or 2310, and few enough for a unit of theirs.
    pub(crate) fn suits_wheel_classes(&self) -> bool {
        self.residues_to_count().is_some_and(|modulus| {
            let is_wide = |width: &Integer| *width >= LEAST_ROW * period(30, modulus);
            240 % modulus == 0 && self.question.every.as_ref().map_or_else(|| self.suits_any_classes(), is_wide)
        })
    }
}

/// After how many steps the residues of a progression repeat.
fn period(step: u64, modulus: u64) -> u64 {
    if step.is_multiple_of(modulus) { 1 } else { modulus / gcd_and_inverse(step % modulus, modulus).0 }
}

/// The counts among the numbers origin + stride·x, for x from 0 to some last. Threads may share it.
pub(crate) struct ClassCounts {
    first_row: u64,
    /// The first x past each row.
    ends: Vec<u64>,
    modulus: u64,
    /// The origin and the stride, modulo that.
    origin: u64,
    stride: u64,
    /// By row and then by residue.
    counts: Vec<AtomicU64>,
}

impl ClassCounts {
    /// For numbers of the range, and a table that suits classes.
    pub(crate) fn new(grid: &Grid, origin: &Integer, stride: &Integer, last: u64) -> Self {
        let modulus = grid.residues_to_count().unwrap_or(1);
        let rows = grid.rows.of(origin)..=grid.rows.of(&(Integer::from(stride * last) + origin));
        let end = |row| ((grid.rows.bound(row) - origin) / stride + 1u32).to_u64().unwrap_or(u64::MAX);
        let ends = Vec::from_iter(rows.clone().map(end));
        Self {
            first_row: *rows.start(),
            counts: Vec::from_iter((0..ends.len() as u64 * modulus).map(|_| AtomicU64::new(0))),
            ends,
            modulus,
            origin: residue(origin, modulus),
            stride: residue(stride, modulus),
        }
    }

    fn row_of(&self, x: u64) -> usize {
        self.ends.partition_point(|&end| end <= x)
    }

    fn residue_of(&self, x: u64) -> u64 {
        (self.origin + x % self.modulus * self.stride) % self.modulus
    }

    fn add(&self, row: usize, residue: u64, count: u64) {
        self.counts[row * self.modulus as usize + residue as usize].fetch_add(count, Relaxed);
    }

    pub(crate) fn add_one(&self, x: u64) {
        self.add(self.row_of(x), self.residue_of(x), 1);
    }

    /// Adds the survivors of a class whose offsets count from the x `base`.
    pub(crate) fn add_class(&self, base: u64, class: &SievedClass) {
        let (first, step, bits) = (base + class.first, class.step, class.bits());
        let rows = self.row_of(first)..self.row_of(first + (bits as u64 - 1) * step) + 1;
        let period = period(step % self.modulus * self.stride, self.modulus);
        if 8 % period != 0 || bits < rows.len() * period as usize * LEAST_BITS {
            let mut survivors = Vec::new();
            class.list(&mut survivors);
            return survivors.into_iter().for_each(|offset| self.add_one(base + offset));
        }
        for phase in 0..period {
            let (mask, residue) = (((255 / ((1 << period) - 1)) << phase) as u8, self.residue_of(first + phase * step));
            let mut start = 0;
            for row in rows.clone() {
                let end = (self.ends[row] - first).div_ceil(step).min(bits as u64) as usize;
                self.add(row, residue, class.count_among(start..end, mask));
                start = end;
            }
        }
    }

    /// The number of finds, and their cells.
    pub(crate) fn finish(self) -> (u64, Cells) {
        let (mut total, mut cells) = (0, CellWriter::default());
        for (index, count) in (0..).zip(self.counts.into_iter().map(AtomicU64::into_inner)) {
            if count > 0 {
                let key = Key { row: self.first_row + index / self.modulus, group: index % self.modulus };
                cells.add(key, &Totals::of_count(count));
                total += count;
            }
        }
        (total, cells.finish())
    }
}
