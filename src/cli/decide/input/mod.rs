//! Lists of numbers as people save them. A thread cuts the input into cells, and the pool's workers parse those.

mod cell;
mod decode;
mod fields;
mod layout;
mod table;

use std::{
    fs::File,
    io::{self, IsTerminal, Read, Seek},
    ops::Range,
    os::fd::AsFd,
    path::{Path, PathBuf},
    thread,
};

use crossbeam_channel::{Receiver, Sender, bounded};

use self::layout::Layout;
pub(super) use self::{decode::decoded, layout::Column};
use crate::{Error, ErrorKind, Result, decide::Number, number};

/// The bytes read at a time. Fewer mean more tasks, each of which wakes a thread; more leave the cache.
const BLOCK: usize = 1 << 17;
/// The longest line: several times the longest number.
const MAX_LINE: usize = 1 << 22;
/// Chunks that may wait for the pool, which bounds the memory when the input is the faster.
const WAITING: usize = 8;

/// What one row holds.
pub(super) enum Content {
    /// A part of its chunk's text.
    Cell(Range<usize>),
    /// A title or a header.
    Heading(String),
    /// The reason why it has no cell.
    Bad(String),
}

/// Some consecutive rows, each with its line number. The line number 0 marks an argument.
#[derive(Default)]
pub(super) struct Chunk {
    text: Vec<u8>,
    pub(super) rows: Vec<(u64, Content)>,
    /// The share of the input that lies up to the start of these rows and up to their end, where its size is known.
    pub(super) shares: Range<f64>,
}

impl Chunk {
    pub(super) fn of_arguments(arguments: &[String]) -> Self {
        let mut chunk = Self { shares: 0.0..1.0, ..Self::default() };
        arguments.iter().for_each(|argument| chunk.push_cell(0, argument.as_bytes()));
        chunk
    }

    fn push(&mut self, line: u64, content: Content) {
        self.rows.push((line, content));
    }

    #[inline]
    fn push_cell(&mut self, line: u64, cell: &[u8]) {
        self.rows.push((line, Content::Cell(self.text.len()..self.text.len() + cell.len())));
        self.text.extend_from_slice(cell);
    }

    /// The number in a cell of this chunk.
    #[inline]
    pub(super) fn number(&self, line: u64, cell: Range<usize>) -> Result<Number> {
        let bytes = &self.text[cell];
        match number::plain_word(bytes) {
            Some(word) => Ok(Number::Word(word)),
            None if line == 0 => number::parse(&decode::text(bytes)).map(Number::from),
            None => cell::read(&decode::text(bytes)).map(Number::from),
        }
    }
}

/// A file, or standard input.
pub(super) struct Input {
    pub(super) name: PathBuf,
    pub(super) file: File,
}

impl Input {
    /// `-` is standard input.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let (name, file) = match path.to_str() {
            Some("-") => (Path::new("standard input"), io::stdin().as_fd().try_clone_to_owned().map(File::from)),
            _ => (path, File::open(path)),
        };
        Ok(Self { name: name.to_owned(), file: file.map_err(|error| Error::io("read", name, error))? })
    }

    /// The bytes of a regular file.
    pub(super) fn size(&self) -> Option<u64> {
        self.file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len())
    }

    /// Starts to read. A chunk is sent as soon as its lines have come, however few they are. An error is the last.
    pub(super) fn chunks(self, column: Option<Column>) -> Result<Receiver<Result<Chunk>>> {
        let (sender, receiver) = bounded(WAITING);
        let name = self.name.clone();
        let work = move || {
            if let Err(error) = self.send_chunks(column, &sender) {
                // Sending fails only when nobody wants the rest.
                let _ = sender.send(Err(error));
            }
        };
        thread::Builder::new().spawn(work).map_err(|error| Error::io("read", &name, error))?;
        Ok(receiver)
    }

    fn send_chunks(&self, column: Option<Column>, sender: &Sender<Result<Chunk>>) -> Result<()> {
        let failed = |error| Error::io("read", &self.name, error);
        let is_csv = self.name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
        let mut lines = Lines::new(Layout::new(column, is_csv, self.file.is_terminal()));
        let mut source = self.file.try_clone().and_then(decoded).map_err(failed)?;
        let (mut block, size, mut share) = (vec![0; BLOCK], self.size(), 0.0);
        loop {
            let length = match source.read(&mut block) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome.map_err(failed)?,
            };
            let reached = size.and_then(|size| Some((&self.file).stream_position().ok()? as f64 / size as f64));
            let mut chunk = Chunk { shares: share..reached.unwrap_or(0.0), ..Chunk::default() };
            share = chunk.shares.end;
            let outcome = if length == 0 { lines.finish(&mut chunk) } else { lines.take(&block[..length], &mut chunk) };
            if let Err(error) = outcome {
                let place = if length == 0 { String::new() } else { format!(", line {}", lines.number) };
                chunk.rows.retain(|(_, content)| !matches!(content, Content::Heading(_)));
                let _ = sender.send(Ok(chunk));
                return Err(Error::new(ErrorKind::Invalid, format_args!("{}{place}: {error}", self.name.display())));
            }
            if sender.send(Ok(chunk)).is_err() || length == 0 {
                return Ok(());
            }
        }
    }
}

/// Cuts blocks of text into lines, which end with LF, CRLF or CR.
struct Lines {
    layout: Layout,
    /// Of the line being read.
    number: u64,
    /// The start of that line, from earlier blocks.
    begun: Vec<u8>,
    after_cr: bool,
}

impl Lines {
    fn new(layout: Layout) -> Self {
        Self { layout, number: 1, begun: Vec::new(), after_cr: false }
    }

    fn take(&mut self, block: &[u8], chunk: &mut Chunk) -> Result<()> {
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', block) {
            let mut line = &block[start..end];
            if !self.begun.is_empty() {
                self.begun.extend_from_slice(line);
                line = &self.begun;
            }
            if !(self.after_cr && line.is_empty() && block[end] == b'\n') {
                self.layout.take(self.number, line, chunk)?;
                self.number += 1;
            }
            self.begun.clear();
            (start, self.after_cr) = (end + 1, block[end] == b'\r');
        }
        self.begun.extend_from_slice(&block[start..]);
        if self.begun.len() > MAX_LINE {
            return Err(Error::new(ErrorKind::Invalid, "the line is longer than 4 MiB; give one number a line"));
        }
        Ok(())
    }

    fn finish(&mut self, chunk: &mut Chunk) -> Result<()> {
        self.take(b"\n", chunk)?;
        self.layout.finish(chunk)
    }
}
