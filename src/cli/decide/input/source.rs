//! Where the numbers of `check` and `factor` come from, and what is said about the rows that hold none.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use clap::Args;
use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};
use primescan::{ErrorKind, Integer};

use super::{
    Input,
    cell::Radix,
    chunk::{Chunk, Content},
    options::{Column, Selection},
};
use crate::{
    error::{Error, Result},
    options::ReportOptions,
    output::note,
};

/// The numbers, or the file that holds them and how to read it.
#[derive(Args, Debug)]
#[command(about = None)]
pub(in crate::decide) struct InputOptions {
    /// The numbers [default: those of standard input]
    #[arg(value_name = "N")]
    numbers: Vec<String>,

    /// Read a list, a table, a b-file, or an ABC or NewPGen file
    #[arg(short, long, conflicts_with = "numbers")]
    file: Option<PathBuf>,

    /// The column to read: its name, or its position from 1. A log has them in 1
    #[arg(long, conflicts_with = "numbers")]
    column: Option<Column>,

    /// Read every number of the file, whatever separates them
    #[arg(long, conflicts_with_all = ["numbers", "column"])]
    all: bool,

    /// Read one expression a line; guess nothing, and skip only empty lines
    #[arg(long, conflicts_with_all = ["column", "all"])]
    strict: bool,

    /// Read bare digits as hexadecimal
    #[arg(long, hide_short_help = true)]
    hex: bool,
}

impl InputOptions {
    /// The numbers as they were typed, unless they come from a file.
    pub(in crate::decide) fn arguments(&self) -> Option<&[String]> {
        if self.numbers.is_empty() || self.numbers == ["-"] { None } else { Some(&self.numbers) }
    }

    /// The value of an argument.
    pub(in crate::decide) fn parse(&self, argument: &str) -> Result<Integer> {
        self.radix().parse(argument)
    }

    fn radix(&self) -> Radix {
        if self.hex { Radix::Hexadecimal } else { Radix::Decimal }
    }

    /// Starts to read.
    pub(in crate::decide) fn open(&self) -> Result<Source> {
        if let Some(arguments) = self.arguments() {
            let (sender, chunks) = bounded(1);
            // The channel has room, and its receiver is here.
            let _ = sender.send(Ok(Chunk::of_arguments(arguments, self.radix())));
            return Ok(Source { name: PathBuf::new(), has_size: true, chunks });
        }
        let selection = match &self.column {
            Some(column) => Selection::Column(column.clone()),
            None if self.all => Selection::All,
            None if self.strict => Selection::Strict,
            None => Selection::Auto,
        };
        let input = Input::open(self.file.as_deref().unwrap_or(Path::new("-")))?;
        let (name, has_size) = (input.name.clone(), input.size().is_some());
        Ok(Source { name, has_size, chunks: input.chunks(selection, self.radix())? })
    }
}

/// An input that is being read.
pub(in crate::decide) struct Source {
    name: PathBuf,
    /// Whether the chunks know their shares of the input.
    pub(in crate::decide) has_size: bool,
    chunks: Receiver<Result<Chunk>>,
}

impl Source {
    /// The next chunk, which is empty if none has come within `patience`, or `None` at the end.
    pub(in crate::decide) fn next(&self, patience: Duration) -> Result<Option<Chunk>> {
        match self.chunks.recv_timeout(patience) {
            Ok(chunk) => chunk.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(Some(Chunk::default())),
            Err(RecvTimeoutError::Disconnected) => Ok(None),
        }
    }

    /// Reads a row of `chunk` into `n`, and hands that to `accept`. If the row has no number, or `accept` refuses it,
    /// `messages` gets what there is to say and the result is `false`.
    #[inline]
    pub(in crate::decide) fn read(
        &self,
        chunk: &Chunk,
        row: usize,
        n: &mut Integer,
        messages: &mut Messages,
        accept: impl FnOnce(&Integer) -> Result<()>,
    ) -> bool {
        let (line, content) = &chunk.rows[row];
        let (list, message) = match content {
            Content::Cell(cell) => match chunk.parse(*line, cell, n).and_then(|()| accept(n)) {
                Ok(()) => return true,
                Err(error) => (&mut messages.complaints, error.to_string()),
            },
            Content::Bad(cause) => (&mut messages.complaints, cause.clone()),
            Content::Remark(remark) => (&mut messages.remarks, remark.clone()),
            Content::Warning(warning) => (&mut messages.warnings, warning.clone()),
        };
        list.push(if *line == 0 { message } else { format!("{}, line {line}: {message}", self.name.display()) });
        false
    }

    /// The error for an input that has had no row at all.
    pub(in crate::decide) fn no_numbers(&self) -> Error {
        Error::new(ErrorKind::Invalid, format_args!("{}: no numbers", self.name.display()))
    }
}

/// What there is to say about some rows.
#[derive(Default)]
pub(in crate::decide) struct Messages {
    /// Of each title or header.
    remarks: Vec<String>,
    /// Of a row that has two readings. Even a quiet run prints these.
    warnings: Vec<String>,
    /// Of each bad row.
    complaints: Vec<String>,
}

impl Messages {
    /// Prints them, and returns the number of bad rows.
    pub(in crate::decide) fn print(self, report: ReportOptions) -> u64 {
        self.remarks.iter().for_each(|remark| report.summary(remark));
        self.warnings.iter().for_each(note);
        self.complaints.iter().for_each(|complaint| note(format_args!("primescan: {complaint}")));
        self.complaints.len() as u64
    }
}
