//! The values of x whose π(x) answer a count, and what each adds to the tally.

use std::{ops::Range, sync::Arc};

use super::{
    group::{Group, MOST_ROWS},
    tuning::admit,
};
use crate::{
    Result,
    engine::Tally,
    number,
    table::{CellWriter, Grid, Key, Totals},
};

/// From the greatest down: the stop, the bound of each earlier row that the range meets, and start − 1 unless its π is 0.
pub(super) struct Ends {
    pub(super) range: number::Range,
    table: Option<Arc<Grid>>,
    /// The rows that the range meets. A count without a table is the one row 0.
    rows: Range<u64>,
}

impl Ends {
    /// The range may be a part of the table's. Refuses one past the formula's limit.
    pub(super) fn new(range: &number::Range, table: Option<&Arc<Grid>>) -> Result<Self> {
        admit(&range.stop)?;
        let rows = table.map_or(0..1, |grid| grid.rows.of(&range.start)..grid.rows.of(&range.stop) + 1);
        Ok(Self { range: range.clone(), table: table.cloned(), rows })
    }

    pub(super) fn len(&self) -> usize {
        (self.rows.end - self.rows.start) as usize + usize::from(self.range.start > 2)
    }

    /// The row that the x at `index` closes. That of start − 1 lies before the range.
    fn row(&self, index: usize) -> Option<u64> {
        (self.rows.end - 1).checked_sub(index as u64).filter(|row| self.rows.contains(row))
    }

    pub(super) fn x(&self, index: usize) -> u128 {
        match (self.row(index), &self.table) {
            (None, _) => self.range.start.to_u128_wrapping() - 1,
            (Some(row), Some(grid)) if index > 0 => grid.rows.bound(row).to_u128_wrapping(),
            _ => self.range.stop.to_u128_wrapping(),
        }
    }

    /// The group of so many x from index `first` on, if there is one.
    pub(super) fn group(&self, first: usize, rows: usize) -> Option<Group> {
        let last = first.checked_add(rows.checked_sub(1)?).filter(|&last| last < self.len())?;
        Some(Group { greatest: self.x(first), least: self.x(last), rows }).filter(|group| group.is_valid())
    }

    /// The largest group from index `first` on. The two ends of a plain count stay apart, as its layout has them.
    pub(super) fn largest_group(&self, first: usize) -> Group {
        let most = if self.table.is_some() { MOST_ROWS } else { 1 };
        let sizes = Vec::from_iter(1..=most);
        let rows = sizes.partition_point(|&rows| self.group(first, rows).is_some());
        self.group(first, rows).expect("one x is a group")
    }

    /// What parts of π(x) add up to, for the x from index `first` on. A row is π at its end less π at the end before.
    pub(super) fn tally(&self, first: usize, sums: &[i128]) -> Tally {
        let (mut tally, mut cells) = (Tally::default(), CellWriter::default());
        let sum = |index: usize| index.checked_sub(first).and_then(|place| sums.get(place)).copied().unwrap_or(0);
        for index in (first.saturating_sub(1)..first + sums.len()).rev() {
            let Some(row) = self.row(index) else { continue };
            let count = sum(index) - sum(index + 1);
            tally.count += count;
            if self.table.is_some() {
                cells.add(Key { row, group: 0 }, &Totals::of_count(count));
            }
        }
        Tally { cells: cells.finish(), ..tally }
    }
}
