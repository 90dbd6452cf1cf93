//! Takes one column from the rows of a table.

use super::{Chunk, Content, fields::Splitter};
use crate::error::quote;

/// The lines that a quoted cell may span. Past this, its opening quote is taken for a slip.
const MOST_LINES: usize = 100;

pub(super) struct Table {
    splitter: Splitter,
    /// Counted from 0.
    column: usize,
    /// The cells of the header, if there is one.
    width: Option<usize>,
    /// The lines of a row whose quotes are still open.
    open: Vec<(u64, String)>,
}

impl Table {
    pub(super) fn new(delimiter: u8, column: usize, width: Option<usize>) -> Self {
        Self { splitter: Splitter::new(delimiter), column, width, open: Vec::new() }
    }

    pub(super) fn take(&mut self, line: u64, text: &str, chunk: &mut Chunk) {
        if self.open.is_empty() && super::layout::holds_nothing(text) {
            return;
        }
        self.open.push((line, text.to_owned()));
        let row = self.open.iter().map(|(_, text)| text.as_str()).collect::<Vec<_>>().join("\n");
        let (cells, whole) = self.splitter.split(&row);
        if !whole {
            if self.open.len() == MOST_LINES {
                self.give_up_on_quote(chunk);
            }
            return;
        }
        let line = self.open[0].0;
        self.open.clear();
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let cause = match cells.get(self.column) {
            // A delimiter inside an unquoted cell has moved the columns.
            _ if self.width.is_some_and(|width| filled > width) => "more cells than the header has".to_owned(),
            _ if cells.iter().take(self.column).any(|cell| is_total(cell)) => "a row of totals".to_owned(),
            Some(cell) if !cell.is_empty() => return chunk.push_cell(line, cell.as_bytes()),
            _ => format!("nothing in column {}", self.column + 1),
        };
        chunk.push(line, Content::Bad(format!("{}: {cause}", quote(row))));
    }

    pub(super) fn finish(&mut self, chunk: &mut Chunk) {
        while !self.open.is_empty() {
            self.give_up_on_quote(chunk);
        }
    }

    /// Reports the first of the open lines, and reads the others afresh.
    fn give_up_on_quote(&mut self, chunk: &mut Chunk) {
        let mut lines = std::mem::take(&mut self.open).into_iter();
        if let Some((line, text)) = lines.next() {
            chunk.push(line, Content::Bad(format!("{}: a quote is never closed", quote(text))));
        }
        lines.for_each(|(line, text)| self.take(line, &text, chunk));
    }
}

/// Whether a cell labels the sum that a spreadsheet puts under a column.
fn is_total(cell: &str) -> bool {
    ["total", "totals", "grand total", "sum"].iter().any(|label| cell.trim_end_matches(':').eq_ignore_ascii_case(label))
}
