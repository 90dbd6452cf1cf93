//! Splits a row of CSV or TSV into its cells.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::{calls::outside_calls, cell::Radix, characters::is_blank, comment::uncommented_row, words::words};

/// Stands for the comma of `Phi(22,10)` while a row is split. UTF-8 never has this byte.
const HIDDEN_COMMA: u8 = 0xff;

/// The cells of rows that have one delimiter. A space stands for any run of spaces outside an expression.
pub(super) struct Splitter {
    pub(super) delimiter: u8,
    radix: Radix,
    reader: Box<Reader>,
}

impl Splitter {
    pub(super) fn new(delimiter: u8, radix: Radix) -> Self {
        Self { delimiter, radix, reader: Box::new(ReaderBuilder::new().delimiter(delimiter).build()) }
    }

    pub(super) fn cells(&mut self, row: &str) -> Vec<String> {
        self.split(row).0
    }

    /// The cells, trimmed and unquoted, and whether the row is whole: it is not if it ends inside quotes.
    pub(super) fn split(&mut self, row: &str) -> (Vec<String>, bool) {
        if self.delimiter == b' ' {
            return (words(uncommented_row(row), self.radix).map(str::to_owned).collect(), true);
        }
        self.reader.reset();
        let mut input = [row.as_bytes(), b"\n"].concat();
        if self.delimiter == b',' && row.contains('(') {
            input.iter_mut().filter(|byte| **byte == b',').for_each(|byte| *byte = HIDDEN_COMMA);
            outside_calls(row).filter(|&(_, c)| c == ',').for_each(|(place, _)| input[place] = b',');
        }
        let (mut rest, mut buffer, mut cells) = (&input[..], vec![0; input.len()], Vec::new());
        loop {
            let (outcome, read, written) = self.reader.read_field(rest, &mut buffer);
            let cell = &mut buffer[..written];
            cell.iter_mut().filter(|byte| **byte == HIDDEN_COMMA).for_each(|byte| *byte = b',');
            cells.push(String::from_utf8_lossy(cell).trim_matches(is_blank).to_owned());
            rest = &rest[read..];
            match outcome {
                ReadFieldResult::Field { record_end: false } => {}
                outcome => return (cells, matches!(outcome, ReadFieldResult::Field { .. })),
            }
        }
    }
}
