//! What the user, and the name of the file, say about how to read it.

use std::{path::Path, str::FromStr};

use super::{cell::Radix, digits::is_sequence_name};
use crate::error::{Error, Result};

/// The column that holds the numbers.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Column {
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

/// Which numbers of a file are wanted.
#[derive(Clone, PartialEq)]
pub(super) enum Selection {
    /// Those that its layout points to.
    Auto,
    Column(Column),
    All,
    /// The expression on each line.
    Strict,
}

/// The end of a refusal of a file with several numbers to a row.
pub(super) const CHOOSE: &str = "choose one with --column, or read them all with --all";

#[derive(Clone)]
pub(super) struct Options {
    pub(super) selection: Selection,
    pub(super) radix: Radix,
    /// The name ends in `.csv`, which says that commas separate.
    pub(super) is_csv: bool,
    /// The name is one that the OEIS gives, such as `b000040.txt`.
    pub(super) is_bfile: bool,
}

impl Options {
    pub(super) fn new(selection: Selection, radix: Radix, name: &Path) -> Self {
        let is_csv = name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
        let stem = name.file_stem().and_then(|stem| stem.to_str()).unwrap_or("");
        Self { selection, radix, is_csv, is_bfile: stem.starts_with('b') && is_sequence_name(stem) }
    }

    pub(super) fn has_column(&self) -> bool {
        matches!(self.selection, Selection::Column(_))
    }

    /// The column's position, if it is given by one.
    pub(super) fn index(&self) -> Option<usize> {
        if let Selection::Column(Column::Index(index)) = self.selection { Some(index) } else { None }
    }
}
