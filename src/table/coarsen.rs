//! Makes a table from a finer one.

use super::{
    cells::{CellWriter, Cells, Key, Record, Totals},
    grid::Grid,
    question::Grouping,
    tabulation::Table,
};

impl Grid {
    /// The cells of this table from those of `fine`, which is of the same finds and range. `None` unless each cell here is a
    /// union of cells there, with all the values that are wanted.
    pub(crate) fn coarsen(&self, fine: &Self, cells: &Cells) -> Option<Cells> {
        let is_bound_there = |bound| fine.rows.bound(fine.rows.of(&bound)) == bound;
        if !self.question.with.iter().all(|&statistic| fine.wants(statistic))
            || !(0..self.rows.len()).all(|row| is_bound_there(self.rows.bound(row)))
        {
            return None;
        }
        let group_of: Box<dyn Fn(u64) -> Option<u64>> = match (self.question.by, fine.question.by) {
            (by, fine_by) if by == fine_by => Box::new(Some),
            // The kinds overlap, and the first holds them all.
            (None, Some(Grouping::Kind)) => Box::new(|kind| (kind == 0).then_some(0)),
            (None, _) => Box::new(|_| Some(0)),
            (Some(Grouping::Residue(modulus)), Some(Grouping::Residue(multiple))) if multiple % modulus == 0 => {
                Box::new(move |residue| Some(residue % modulus))
            }
            _ => return None,
        };
        let mut coarse = CellWriter::default();
        for record in Record::all(&cells.sorted()) {
            if let Some(group) = group_of(record.key.group) {
                coarse.add(Key { row: self.rows.of(&fine.rows.bound(record.key.row)), group }, &record.totals());
            }
        }
        Some(coarse.finish())
    }

    /// The cells of a census's own table, which has the rows and the groups of this one.
    pub(crate) fn cells_of(&self, table: &Table) -> Cells {
        let names = self.classes.as_ref().map(|classes| classes.names()).unwrap_or_default();
        let mut cells = CellWriter::default();
        for (column, name) in table.columns.iter().enumerate() {
            let named = names.iter().position(|other| other == name).map(|group| group as u64);
            // The column of sums has no group.
            let Some(group) = named.or(name.parse().ok()) else { continue };
            let mut before = 0;
            for (row, (_, counts)) in (0..).zip(&table.rows) {
                cells.add(Key { row, group }, &Totals::of_count(counts[column] - before));
                before = counts[column];
            }
        }
        cells.finish()
    }
}
