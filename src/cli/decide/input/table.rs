//! Takes one column from the rows of a table.

use super::{chunk::Rows, comment::holds_nothing, fields::Splitter, words::is_surely_grouped};

/// The lines that a quoted cell may span. Past this, its opening quote is taken for a slip.
const MOST_LINES: usize = 100;

pub(super) struct TableReader {
    splitter: Splitter,
    /// Counted from 0.
    pub(super) column: usize,
    /// The cells of the header, if there is one.
    width: Option<usize>,
    /// The lines of a row whose quotes are still open.
    open: Vec<(u64, String)>,
}

impl TableReader {
    pub(super) fn new(splitter: Splitter, column: usize, width: Option<usize>) -> Self {
        Self { splitter, column, width, open: Vec::new() }
    }

    pub(super) fn cells(&mut self, row: &str) -> Vec<String> {
        self.splitter.cells(row)
    }

    /// Whether spaces separate the cells.
    pub(super) fn is_spaced(&self) -> bool {
        self.splitter.delimiter == b' '
    }

    /// Whether a line that is one number is, as it stands, the cell that is wanted.
    pub(super) fn wants_whole_lines(&self) -> bool {
        self.column == 0 && self.open.is_empty()
    }

    pub(super) fn take(&mut self, line: u64, text: &str, rows: &mut Rows) {
        if self.open.is_empty() && holds_nothing(text) {
            return;
        }
        if self.is_spaced() && self.column == 0 && is_surely_grouped(text) {
            return rows.cell(line, text);
        }
        self.open.push((line, text.to_owned()));
        let row = self.open.iter().map(|(_, text)| text.as_str()).collect::<Vec<_>>().join("\n");
        let (cells, whole) = self.splitter.split(&row);
        if !whole {
            if self.open.len() == MOST_LINES {
                self.give_up_on_quote(rows);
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
            Some(cell) if !cell.is_empty() => return rows.cell(line, cell),
            _ => format!("nothing in column {}", self.column + 1),
        };
        rows.bad(line, &row, cause);
    }

    pub(super) fn finish(&mut self, rows: &mut Rows) {
        while !self.open.is_empty() {
            self.give_up_on_quote(rows);
        }
    }

    /// Reports the first of the open lines, and reads the others afresh.
    fn give_up_on_quote(&mut self, rows: &mut Rows) {
        let mut lines = std::mem::take(&mut self.open).into_iter();
        if let Some((line, text)) = lines.next() {
            rows.bad(line, &text, "a quote is never closed");
        }
        lines.for_each(|(line, text)| self.take(line, &text, rows));
    }
}

/// Whether a cell labels the sum that a spreadsheet puts under a column.
fn is_total(cell: &str) -> bool {
    ["total", "totals", "grand total", "sum"].iter().any(|label| cell.trim_end_matches(':').eq_ignore_ascii_case(label))
}
