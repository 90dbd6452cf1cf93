//! Works out from its first lines whether a file is a list or a table, and where its numbers begin.
//!
//! It never looks ahead, since the next line may not have been typed yet.

use std::{fmt, str::FromStr};

use super::{Chunk, Content, cell, decode, fields::Splitter, table::Table};
use crate::{Error, ErrorKind, Result, error::quote};

/// The lines of title and header that may stand above the numbers.
const MOST_HEADINGS: usize = 50;
/// A comma comes last, since it also turns up inside the cells of the other kinds.
const DELIMITERS: &[u8] = b"\t;|,";

/// The column that holds the numbers.
#[derive(Clone, Debug)]
pub(in crate::cli::decide) enum Column {
    /// Counted from 0.
    Index(usize),
    Name(String),
}

impl FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().parse::<usize>() {
            Ok(0) => Err(Error::invalid(text, "columns are counted from 1")),
            Ok(position) => Ok(Self::Index(position - 1)),
            Err(_) if text.trim().is_empty() => Err(Error::invalid(text, "give the column's name or its position")),
            Err(_) => Ok(Self::Name(text.trim().to_owned())),
        }
    }
}

/// Whether a line is empty, a row of empty cells, or a comment.
pub(super) fn holds_nothing(line: &str) -> bool {
    let text = line.trim_start_matches(cell::is_blank);
    text.starts_with('#') || text.starts_with("//") || text.chars().all(|c| cell::is_blank(c) || ",;|\"".contains(c))
}

enum Shape {
    Unknown,
    /// One number a line.
    List,
    Table(Table),
}

pub(super) struct Layout {
    shape: Shape,
    column: Option<Column>,
    /// The file's name says that commas separate.
    is_csv: bool,
    delimiters: Vec<u8>,
    headings: Vec<String>,
}

impl Layout {
    /// A person at a terminal types no title, so there `is_typed` makes each line a number unless a column is named.
    pub(super) fn new(column: Option<Column>, is_csv: bool, is_typed: bool) -> Self {
        let shape = if is_typed && column.is_none() { Shape::List } else { Shape::Unknown };
        Self { shape, column, is_csv, delimiters: DELIMITERS.to_vec(), headings: Vec::new() }
    }

    /// Adds what one line holds to `chunk`. An error means that no later line can be read either.
    #[inline]
    pub(super) fn take(&mut self, line: u64, bytes: &[u8], chunk: &mut Chunk) -> Result<()> {
        match &mut self.shape {
            Shape::List if bytes.first().is_some_and(u8::is_ascii_digit) || !holds_nothing(&decode::text(bytes)) => {
                chunk.push_cell(line, bytes);
            }
            Shape::List => {}
            Shape::Table(table) => table.take(line, &decode::text(bytes), chunk),
            Shape::Unknown => self.take_early(line, bytes, chunk)?,
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, chunk: &mut Chunk) -> Result<()> {
        match &mut self.shape {
            Shape::Table(table) => table.finish(chunk),
            Shape::Unknown if !self.headings.is_empty() => return Err(self.nothing_found()),
            Shape::Unknown | Shape::List => {}
        }
        Ok(())
    }

    fn take_early(&mut self, line: u64, bytes: &[u8], chunk: &mut Chunk) -> Result<()> {
        let text = decode::text(bytes);
        if let Some(&[delimiter]) = text.trim_matches('"').strip_prefix("sep=").map(str::as_bytes) {
            self.delimiters = vec![delimiter];
            return Ok(());
        }
        if let Some(Column::Name(name)) = &self.column {
            // NumPy writes its header as a comment.
            if let Some(shape) = self.shape_under_header(text.trim_start_matches(['#', ' ']), name)? {
                self.shape = shape;
                return Ok(());
            }
        } else if !holds_nothing(&text)
            && let Some(shape) = self.shape_from_row(&text)?
        {
            self.shape = shape;
            return self.take(line, bytes, chunk);
        }
        if !holds_nothing(&text) {
            chunk.push(line, Content::Heading(text.to_string()));
            self.headings.push(text.into_owned());
        }
        if self.headings.len() > MOST_HEADINGS { Err(self.nothing_found()) } else { Ok(()) }
    }

    /// The shape of the rows below `text`, if it is a header with a cell called `name`.
    fn shape_under_header(&self, text: &str, name: &str) -> Result<Option<Shape>> {
        let tests: [fn(&str, &str) -> bool; 2] = [|a, b| a == b, |a, b| a.to_lowercase() == b.to_lowercase()];
        for (same, &delimiter) in tests.iter().flat_map(|same| self.delimiters.iter().map(move |d| (same, d))) {
            let cells = split(delimiter, text);
            match Vec::from_iter((0..cells.len()).filter(|&index| same(&cells[index], name)))[..] {
                [] => {}
                [_] if cells.len() == 1 => return Ok(Some(Shape::List)),
                [index] => return Ok(Some(Shape::Table(Table::new(delimiter, index, Some(cells.len()))))),
                _ => return Err(Error::invalid(name, "several columns have this name; give --column a position")),
            }
        }
        Ok(None)
    }

    /// The shape of the rows from `text` on, unless it is a title or a header.
    fn shape_from_row(&self, text: &str) -> Result<Option<Shape>> {
        let index = if let Some(Column::Index(index)) = self.column { Some(index) } else { None };
        let Some((delimiter, header)) = self.delimiter_of(text, index) else {
            return Ok((cell::is_numeric(text) && index.unwrap_or(0) == 0).then_some(Shape::List));
        };
        let cells = split(delimiter, text);
        let numeric = Vec::from_iter((0..cells.len()).filter(|&index| cell::is_numeric(&cells[index])));
        let column = match (index, &numeric[..]) {
            (_, []) => return Ok(None),
            (Some(index), _) if numeric.contains(&index) || header.is_some() && index < cells.len() => index,
            (Some(_), _) => return Ok(None),
            // A title such as "Candidates, 2024".
            (None, &[only]) if only > 0 && header.is_none() && text.contains(", ") => return Ok(None),
            (None, &[only]) => only,
            (None, _) => {
                let name = |index: usize| header.as_ref().map_or(String::new(), |cells| format!(" ({})", cells[index]));
                let columns: Vec<_> = numeric.iter().take(10).map(|&i| format!("{}{}", i + 1, name(i))).collect();
                let cause = format!("columns {} all hold numbers; choose one with --column", columns.join(", "));
                return Err(Error::invalid(text, cause));
            }
        };
        Ok(Some(Shape::Table(Table::new(delimiter, column, header.map(|cells| cells.len())))))
    }

    /// What separates the cells of `text`, if it has several, and the header if the line above has as many.
    fn delimiter_of(&self, text: &str, index: Option<usize>) -> Option<(u8, Option<Vec<String>>)> {
        let present = || self.delimiters.iter().copied().filter(|&delimiter| split(delimiter, text).len() > 1);
        let header = |delimiter| {
            let cells = split(delimiter, self.headings.last()?);
            (cells.len() == split(delimiter, text).len()).then_some((delimiter, Some(cells)))
        };
        // 2,147,483,647 is one number, unless something says that this is a table.
        let is_table = !cell::is_one_number(text) || index.is_some_and(|index| index > 0);
        let may_be_table = is_table || self.headings.is_empty() && (self.is_csv || index.is_some());
        let spaces = (is_table && index.is_some() && text.trim().contains(' ')).then_some(b' ');
        let headless = present().find(|_| may_be_table && !cell::is_rounded_number(text)).or(spaces);
        present().find_map(header).or(headless.map(|delimiter| (delimiter, None)))
    }

    fn nothing_found(&self) -> Error {
        let refuse = |what: fmt::Arguments| {
            let lines: Vec<_> = self.headings.iter().take(3).map(quote).collect();
            Error::new(ErrorKind::Invalid, format_args!("{what} in the lines that begin {}", lines.join(", ")))
        };
        match &self.column {
            Some(Column::Name(name)) => refuse(format_args!("no column is named {}", quote(name))),
            Some(Column::Index(index)) => refuse(format_args!("column {} holds no number", index + 1)),
            None => refuse(format_args!("there is no number")),
        }
    }
}

fn split(delimiter: u8, text: &str) -> Vec<String> {
    Splitter::new(delimiter).split(text).0
}
