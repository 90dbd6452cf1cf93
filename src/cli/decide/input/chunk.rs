//! The rows that reading gives, and the chunks in which they travel to the pool.

use std::{
    fmt,
    hash::{DefaultHasher, Hash, Hasher},
    mem,
    ops::Range,
};

use crossbeam_channel::Sender;
use primescan::{Integer, quote};
use rug::Assign;

use super::{
    cell::{Radix, bare},
    digits::{is_digits, plain_word},
    words::has_two_readings,
};
use crate::error::{Error, Result};

/// A chunk with this many rows, or this much text, is sent at once. One long line can hold millions of numbers, and a
/// short row can stand for a long formula.
const MOST_ROWS: usize = 1 << 15;
const MOST_TEXT: usize = 1 << 18;
/// A cell of fewer digits than this, and nothing else, is within every limit and needs no parser of expressions.
const PLAIN_DIGITS: usize = 100_000;

/// What should be one number.
pub(super) enum Cell {
    Word(u64),
    /// A part of its chunk's text, which is yet to be parsed.
    Text(Range<usize>),
}

/// What one row holds.
pub(super) enum Content {
    Cell(Cell),
    /// A sentence on how the file is read, such as that a line is a heading.
    Remark(String),
    /// A sentence on a row that has two readings. A file gives at most one.
    Warning(String),
    /// The reason why it has no cell.
    Bad(String),
}

/// Some consecutive rows, each with its line number. The line number 0 marks an argument.
#[derive(Default)]
pub(in crate::decide) struct Chunk {
    text: String,
    radix: Radix,
    pub(super) rows: Vec<(u64, Content)>,
    /// The share of the input that lies up to the start of these rows and up to their end, where its size is known.
    pub(in crate::decide) shares: Range<f64>,
}

impl Chunk {
    /// The number of rows.
    pub(in crate::decide) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn of_arguments(arguments: &[String], radix: Radix) -> Self {
        let mut chunk = Self { radix, shares: 0.0..1.0, ..Self::default() };
        for argument in arguments {
            let cell = chunk.keep(argument);
            chunk.rows.push((0, Content::Cell(cell)));
        }
        chunk
    }

    fn keep(&mut self, text: &str) -> Cell {
        if self.radix == Radix::Decimal
            && let Some(word) = plain_word(text.as_bytes())
        {
            return Cell::Word(word);
        }
        self.text += text;
        Cell::Text(self.text.len() - text.len()..self.text.len())
    }

    /// Sets `n` to the number in a cell of this chunk. A word needs no allocation.
    #[inline]
    pub(super) fn parse(&self, line: u64, cell: &Cell, n: &mut Integer) -> Result<()> {
        match cell {
            Cell::Word(word) => n.assign(*word),
            Cell::Text(range) => *n = self.parse_text(line, &self.text[range.clone()])?,
        }
        Ok(())
    }

    fn parse_text(&self, line: u64, text: &str) -> Result<Integer> {
        let is_plain = self.radix == Radix::Decimal && text.len() < PLAIN_DIGITS && is_digits(text);
        if is_plain && let Ok(digits) = Integer::parse(text) {
            return Ok(digits.into());
        }
        if line == 0 { self.radix.parse(text) } else { self.radix.read(text) }
    }
}

/// Gathers rows into chunks, and sends those.
pub(super) struct Rows {
    chunk: Chunk,
    /// Without one, the rows are dropped.
    sender: Option<Sender<Result<Chunk>>>,
    /// A hash of the cells and the bad rows, by which two readings of the same lines are compared.
    digest: Option<DefaultHasher>,
    /// Nobody wants more rows, or an error has been sent.
    pub(super) is_closed: bool,
    /// The warning about two readings has been given, or the file has shown that it needs none.
    pub(super) is_warned: bool,
}

impl Rows {
    pub(super) fn new(sender: Option<Sender<Result<Chunk>>>, radix: Radix) -> Self {
        let is_warned = radix == Radix::Hexadecimal;
        Self { chunk: Chunk { radix, ..Chunk::default() }, sender, digest: None, is_closed: false, is_warned }
    }

    pub(super) fn start_digest(&mut self) {
        self.digest = Some(DefaultHasher::new());
    }

    pub(super) fn take_digest(&mut self) -> Option<u64> {
        self.digest.take().map(|digest| digest.finish())
    }

    #[inline]
    fn push(&mut self, line: u64, content: Content) {
        self.chunk.rows.push((line, content));
        if self.chunk.rows.len() >= MOST_ROWS || self.chunk.text.len() >= MOST_TEXT {
            self.send();
        }
    }

    #[inline]
    pub(super) fn word(&mut self, line: u64, word: u64) {
        self.push(line, Content::Cell(Cell::Word(word)));
    }

    pub(super) fn cell(&mut self, line: u64, text: &str) {
        if let Some(digest) = &mut self.digest {
            (line, bare(text)).hash(digest);
        }
        let cell = self.chunk.keep(text);
        self.push(line, Content::Cell(cell));
    }

    /// Adds a cell that nothing in the file marks as one, so that it may as well be several.
    pub(super) fn loose_cell(&mut self, line: u64, text: &str) {
        if !self.is_warned && has_two_readings(text) {
            self.is_warned = true;
            let advice = "--all reads each part as a number, and --column picks one part";
            self.push(line, Content::Warning(format!("{} is read as one number; {advice}", quote(text.trim()))));
        }
        self.cell(line, text);
    }

    pub(super) fn bad(&mut self, line: u64, text: &str, cause: impl fmt::Display) {
        if let Some(digest) = &mut self.digest {
            line.hash(digest);
        }
        self.push(line, Content::Bad(format!("{}: {cause}", quote(text))));
    }

    /// Says what `text` is taken for.
    pub(super) fn remark(&mut self, line: u64, text: &str, what: &str) {
        self.push(line, Content::Remark(format!("{} is {what}", quote(text))));
    }

    /// Records the share of the input that has been read.
    pub(super) fn reach(&mut self, share: f64) {
        self.chunk.shares.end = share;
    }

    /// Sends the rows so far, however few they are.
    pub(super) fn send(&mut self) {
        if !self.chunk.rows.is_empty() {
            let share = self.chunk.shares.end;
            let next = Chunk { radix: self.chunk.radix, shares: share..share, ..Chunk::default() };
            let chunk = mem::replace(&mut self.chunk, next);
            self.deliver(Ok(chunk));
        }
    }

    /// Sends the rows so far, and then `error` as the last message.
    pub(super) fn fail(&mut self, error: Error) {
        self.send();
        self.deliver(Err(error));
        self.is_closed = true;
    }

    fn deliver(&mut self, message: Result<Chunk>) {
        if !self.is_closed
            && let Some(sender) = &self.sender
        {
            // Sending fails only when nobody wants the rest.
            self.is_closed = sender.send(message).is_err();
        }
    }
}
