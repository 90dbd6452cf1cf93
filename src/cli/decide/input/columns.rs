//! Works out from the first rows of a table what separates its cells, and which column holds the numbers.

use super::{
    cell::{Radix, is_placeholder, is_rounded},
    characters::DELIMITERS,
    comment::{holds_nothing, uncommented},
    fields::Splitter,
    lines::Sampled,
    options::{CHOOSE, Options},
    reader::FileKind,
    refusal::Refusal,
    table::TableReader,
    words::{has_two_readings, is_surely_grouped, words},
};

/// The columns that a refusal names.
const MOST_NAMED: usize = 10;

pub(super) struct Columns<'a> {
    options: &'a Options,
    radix: Radix,
    delimiters: Vec<u8>,
}

impl<'a> Columns<'a> {
    /// `declared` is the delimiter that a `sep=` line gives.
    pub(super) fn new(options: &'a Options, declared: Option<u8>) -> Self {
        let delimiters = declared.map_or(DELIMITERS.map(|c| c as u8).to_vec(), |delimiter| vec![delimiter]);
        Self { options, radix: options.radix, delimiters }
    }

    fn splitter(&self, delimiter: u8) -> Splitter {
        Splitter::new(delimiter, self.radix)
    }

    /// The place in `sample` of the header with a cell called `name`, and the table under it. A header of one cell
    /// has a list under it, and no table.
    pub(super) fn under_header(&self, sample: &[Sampled], name: &str) -> Result<Option<(usize, FileKind)>, Refusal> {
        let exact: fn(&str, &str) -> bool = |cell, name| cell == name;
        let in_any_case: fn(&str, &str) -> bool = |cell, name| cell.to_lowercase() == name.to_lowercase();
        let mut splitters = Vec::from_iter(self.delimiters.iter().chain(b" ").map(|&byte| self.splitter(byte)));
        for (place, line) in sample.iter().enumerate() {
            // NumPy writes its header as a comment.
            let text = line.text.trim_start_matches(['#', ' ']);
            for is_same in [exact, in_any_case] {
                for splitter in &mut splitters {
                    let cells = splitter.cells(text);
                    let Some(index) = cells.iter().position(|cell| is_same(cell, name)) else { continue };
                    if cells.len() == 1 {
                        return Ok(Some((place, FileKind::List)));
                    }
                    // Any sentence splits at its spaces, so such a header must match the row below it.
                    if splitter.delimiter == b' ' {
                        let below = sample[place + 1..].iter().find(|line| !holds_nothing(&line.text));
                        let row = below.map_or(Vec::new(), |line| splitter.cells(&line.text));
                        if row.len() != cells.len() || !self.has_number(&row, index) {
                            continue;
                        }
                    }
                    if cells[index + 1..].iter().any(|cell| is_same(cell, name)) {
                        let cause = "several columns have this name; give --column a position";
                        return Err(Refusal::at(line.number, name, cause));
                    }
                    let table = TableReader::new(self.splitter(splitter.delimiter), index, Some(cells.len()));
                    return Ok(Some((place, FileKind::Table(table))));
                }
            }
        }
        Ok(None)
    }

    /// Whether the first of `rows`, which begins with no number, is like `alice,97` and not like `Primes, 2024`.
    pub(super) fn is_labelled_row(&self, above: Option<&str>, rows: &[&str]) -> bool {
        let index = self.options.index();
        let Some((mut splitter, header)) = self.delimiter_of(above, rows[0], true) else { return false };
        let cells = splitter.cells(rows[0]);
        let numeric = self.numeric(&cells);
        if numeric.is_empty() || index.is_some_and(|index| !numeric.contains(&index) && header.is_none()) {
            return false;
        }
        let below: Vec<_> = rows[1..].iter().map(|row| splitter.cells(row)).collect();
        let agrees = |row: &[String]| numeric.iter().any(|&index| self.has_number(row, index));
        let is_header = |row: &Vec<String>| {
            row.len() >= cells.len() && self.numeric(row).is_empty() && row.iter().all(|cell| !cell.is_empty())
        };
        let is_unlike = |row: &&Vec<String>| !agrees(row) || !cells[0].is_empty() && self.has_number(row, 0);
        match below.first() {
            _ if header.is_some() => true,
            None => index.is_some() || !rows[0].contains(", "),
            Some(next) => !is_header(next) && 2 * below.iter().filter(is_unlike).count() <= below.len(),
        }
    }

    /// The table that begins with `rows`, under the line `above`, or `None` for a list. `has_several` says that
    /// some row can only be several numbers.
    pub(super) fn table(
        &self,
        above: Option<&str>,
        rows: &[&str],
        has_several: bool,
        is_whole: bool,
    ) -> Result<Option<TableReader>, String> {
        let index = self.options.index();
        // A header of one word says that there is one column, and so does 1,009 under a title.
        let is_one_column = above.is_some_and(|header| {
            header.split_whitespace().count() == 1 && self.present(header).is_empty()
                || rows.iter().any(|row| is_surely_grouped(row))
        });
        // 2,147,483,647 is one number, unless something says that this is a table.
        let is_table = has_several
            || !self.radix.is_one_number(rows[0])
            || index.map_or(self.options.is_csv && above.is_none(), |index| index > 0 || !is_one_column);
        // A first row of one word shows no delimiter, so a later row may.
        let mut first = rows[0];
        if index.is_some() && has_several && words(first, self.radix).count() == 1 {
            first = rows.iter().find(|row| !self.present(row).is_empty()).unwrap_or(&first);
        }
        let Some((mut splitter, header)) = self.delimiter_of(above, first, is_table) else { return Ok(None) };
        let width = header.as_ref().map(Vec::len);
        let cells: Vec<_> = rows.iter().map(|row| splitter.cells(row)).collect();
        if let Some(index) = index {
            if is_whole && cells.iter().all(|row| row.len() <= index) {
                return Err(format!("column {} holds no number", index + 1));
            }
            return Ok(Some(TableReader::new(splitter, index, width)));
        }
        if header.is_none() && self.is_list(rows, &cells) {
            return Ok(None);
        }
        let holds_numbers = |&index: &usize| {
            let votes = cells.iter().filter(|row| self.has_number(row, index)).count();
            // A first row that lacks the number has no vote.
            let lacks_number = is_placeholder(&cells[0][index]);
            self.has_number(&cells[0], index) || 2 * votes + usize::from(lacks_number) > cells.len()
        };
        match Vec::from_iter((0..cells[0].len()).filter(holds_numbers).take(MOST_NAMED))[..] {
            [] => Ok(None),
            [only] => Ok(Some(TableReader::new(splitter, only, width))),
            ref several => {
                let name = |index: usize| header.as_ref().map_or(String::new(), |cells| format!(" ({})", cells[index]));
                let columns: Vec<_> = several.iter().map(|&index| format!("{}{}", index + 1, name(index))).collect();
                Err(format!("columns {} all hold numbers; {CHOOSE}", columns.join(", ")))
            }
        }
    }

    /// Whether `rows`, which have no header and split into `cells`, are a list whose first row alone looks otherwise.
    fn is_list(&self, rows: &[&str], cells: &[Vec<String>]) -> bool {
        let is_whole = |row: &str| !self.options.is_csv && self.radix.is_one_number(row);
        let split = rows.iter().zip(cells).filter(|(row, cells)| cells.len() > 1 && !is_whole(row)).count();
        // In 97,twin the number has a note, but "2024, sorted" is a title, and 1,009 further down is no two cells.
        let has_note = self.numeric(&cells[0]).len() == 1
            && !rows[0].contains(", ")
            && !rows.iter().any(|row| is_surely_grouped(row) || has_two_readings(row));
        2 * split <= rows.len() && !has_note
    }

    fn has_number(&self, cells: &[String], index: usize) -> bool {
        cells.get(index).is_some_and(|cell| self.radix.is_numeric(cell))
    }

    fn numeric(&self, cells: &[String]) -> Vec<usize> {
        (0..cells.len()).filter(|&index| self.radix.is_numeric(&cells[index])).collect()
    }

    /// The delimiters that split `row`. Those in a comment after its numbers do not.
    fn present(&self, row: &str) -> Vec<u8> {
        let front = uncommented(row);
        let row = if words(front, self.radix).all(|word| self.radix.is_numeric(word)) { front } else { row };
        let splits =
            |&delimiter: &u8| row.as_bytes().contains(&delimiter) && self.splitter(delimiter).cells(row).len() > 1;
        self.delimiters.iter().copied().filter(splits).collect()
    }

    /// What separates the cells of `row`, and the header if the line `above` has as many. Without a header, there are
    /// cells only if `is_table`.
    fn delimiter_of(&self, above: Option<&str>, row: &str, is_table: bool) -> Option<(Splitter, Option<Vec<String>>)> {
        let present = self.present(row);
        let header = |&delimiter: &u8| {
            let mut splitter = self.splitter(delimiter);
            let cells = splitter.cells(above?);
            // The commas of a title such as "The first 1,000 primes" make no header.
            let is_title =
                cells[1..].iter().any(|cell| cell.starts_with(char::is_numeric)) && self.radix.is_one_number(row);
            (cells.len() == splitter.cells(row).len() && !is_title).then_some((splitter, Some(cells)))
        };
        if let Some(with_header) = present.iter().find_map(header) {
            return Some(with_header);
        }
        match present.first() {
            _ if !is_table => None,
            Some(&delimiter) if !is_rounded(row) => Some((self.splitter(delimiter), None)),
            _ if self.options.index().is_some() => Some((self.splitter(b' '), None)),
            _ => None,
        }
    }
}
