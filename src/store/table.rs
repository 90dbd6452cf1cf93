//! A table on its way through the files of a count, and its check against a second computation.
//!
//! The manifest holds the cells. While a run goes on, the rows that it has left behind move to the partial file, so that a
//! checkpoint writes each of them once. They come back when it ends.

use std::{collections::BTreeMap, path::Path};

use super::{body::Body, manifest::Manifest, paths::damaged};
use crate::{
    Control, Result,
    error::quote,
    number::Range,
    table::{Cells, Grid},
};

/// Joins to the cells of a manifest those in the partial file that it describes.
pub(super) fn gather(partial: &Path, manifest: &mut Manifest, control: &Control) -> Result<()> {
    if manifest.data.bytes > 0 {
        let body = Body::open(partial, manifest)?;
        body.check_in_order(control)?;
        let cells = Cells::from_records(&body.read(0..body.len())?);
        manifest.summary.cells.join(&cells.ok_or_else(|| damaged(partial, "it holds no cells of a table"))?);
    }
    manifest.summary.cells.compact();
    Ok(())
}

/// The cells of the spans that have been computed again.
#[derive(Default)]
pub(super) struct TableCheck {
    cells: Cells,
    /// The start and the end of each run of rows that lies wholly within a span.
    rows: BTreeMap<u64, u64>,
}

impl TableCheck {
    /// Takes a span's cells, and its numbers where it has some.
    pub(super) fn add(&mut self, grid: &Grid, cells: &Cells, numbers: Option<&Range>) {
        self.cells.join(cells);
        if let Some(Range { start, stop }) = numbers {
            let end = self.rows.entry(grid.rows.of(start) + 1).or_default();
            *end = grid.rows.of(stop).max(*end);
        }
    }

    /// How the stored table differs in the rows that are known: all of them, if the spans make up the whole result.
    pub(super) fn difference(&self, grid: &Grid, stored: &Cells, is_whole: bool) -> Option<String> {
        let is_known = |row| is_whole || self.rows.range(..=row).next_back().is_some_and(|(_, &end)| row < end);
        let row = self.cells.first_difference(stored, is_known)?.min(grid.rows.len() - 1);
        Some(format!("its table differs from a second computation in the row up to {}", quote(grid.rows.bound(row))))
    }
}
