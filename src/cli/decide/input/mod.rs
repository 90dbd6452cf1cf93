//! Files of numbers as people and programs save them. A thread cuts the input into cells, which are parsed as they
//! are needed.
//!
//! The rules are these.
//!
//! 1. Empty lines and comments are skipped. A `#` opens no comment if it is a primorial, begins a spreadsheet's error,
//!    or begins the label of a row in a table (`comment`).
//! 2. The first rows, taken together, decide the layout and where the data begins (`survey`).
//! 3. A line above the data is skipped and named if it is plainly words. Otherwise it is a bad row (`headings`).
//! 4. From there on, a line gives its numbers or is a bad row. Lines of words are skipped and named only where they
//!    belong: in a log, between bracketed lists, and with `--all`.
//! 5. A slow pipe gets the answers that a file would, or an error (`layout`).
//! 6. `--strict` replaces all this by one expression a line.
//!
//! Bytes become text (`decode`) and then lines (`lines`). `layout` holds the first lines back for `survey`. Then
//! `reader` gives every line to `table`, `bfile`, `lists`, `formula`, `log` or `all`. These put their rows into chunks
//! (`chunk`), which a command takes from its `source`.

mod all;
mod bfile;
mod brackets;
mod calls;
mod cell;
mod characters;
mod chunk;
mod columns;
mod comment;
mod decode;
mod digits;
mod fields;
mod formula;
mod headings;
mod hexadecimal;
mod layout;
mod lines;
mod lists;
mod log;
mod newpgen;
mod opening;
mod options;
mod pfgw;
mod reader;
mod refusal;
mod source;
mod survey;
mod table;
mod words;

use std::{
    fs::File,
    io::{self, IsTerminal, Read, Seek},
    os::fd::AsFd,
    path::{Path, PathBuf},
    thread,
    time::Instant,
};

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};
use primescan::ErrorKind;

use self::{
    cell::Radix,
    chunk::Rows,
    layout::FileLayout,
    lines::Lines,
    options::{Options, Selection},
    refusal::Refusal,
};
pub(super) use self::{
    chunk::Chunk,
    decode::decoded,
    source::{InputOptions, Messages, Source},
};
use crate::error::{Error, Result};

/// The bytes read at a time. Fewer mean more tasks, each of which wakes a thread; more leave the cache.
const BLOCK: usize = 1 << 17;
/// Chunks that may wait for the pool, which bounds the memory when the input is the faster.
const WAITING: usize = 8;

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

    /// Starts to read. Once the layout is known, a chunk is sent as soon as its lines have come, however few they are.
    /// An error is the last.
    fn chunks(self, selection: Selection, radix: Radix) -> Result<Receiver<Result<Chunk>>> {
        let (sender, receiver) = bounded(WAITING);
        let name = self.name.clone();
        let work = move || {
            let mut rows = Rows::new(Some(sender), radix);
            if let Err(error) = self.send_rows(Options::new(selection, radix, &self.name), &mut rows) {
                rows.fail(error);
            }
        };
        thread::Builder::new().spawn(work).map_err(|error| Error::io("read", &name, error))?;
        Ok(receiver)
    }

    fn send_rows(&self, options: Options, rows: &mut Rows) -> Result<()> {
        let failed = |error| Error::io("read", &self.name, error);
        let mut source = self.file.try_clone().and_then(decoded).map_err(failed)?;
        let mut lines = if options.selection == Selection::Strict { Lines::unjoined() } else { Lines::default() };
        let mut layout = FileLayout::new(options, self.file.is_terminal());
        let (mut block, size) = (vec![0; BLOCK], self.size());
        while !rows.is_closed {
            let mut read = || source.read(&mut block);
            let outcome = match layout.deadline() {
                Some(deadline) if size.is_none() => with_alarm(deadline, read, || match layout.settle_early(rows) {
                    Ok(()) => rows.send(),
                    Err(refusal) => rows.fail(self.refuse(refusal)),
                }),
                _ => read(),
            };
            let length = match outcome {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome.map_err(failed)?,
            };
            let reached = size.and_then(|size| Some((&self.file).stream_position().ok()? as f64 / size as f64));
            rows.reach(reached.unwrap_or(0.0));
            let outcome = match length {
                0 => lines.finish(|line| layout.take(line, rows)).and_then(|()| layout.finish(rows)),
                _ => lines.take(&block[..length], |line| layout.take(line, rows)),
            };
            outcome.map_err(|refusal| self.refuse(refusal))?;
            rows.send();
            if length == 0 {
                break;
            }
        }
        Ok(())
    }

    fn refuse(&self, Refusal { line, message }: Refusal) -> Error {
        let place = line.map_or(String::new(), |line| format!(", line {line}"));
        Error::new(ErrorKind::Invalid, format_args!("{}{place}: {message}", self.name.display()))
    }
}

/// Calls `read`. If that is still waiting at `deadline`, another thread calls `alarm` meanwhile.
fn with_alarm(
    deadline: Instant,
    read: impl FnOnce() -> io::Result<usize>,
    alarm: impl FnOnce() + Send,
) -> io::Result<usize> {
    thread::scope(|scope| {
        // The channel carries nothing: it closes when the read is over.
        let (_reading, over) = bounded::<()>(0);
        thread::Builder::new().spawn_scoped(scope, move || {
            if over.recv_deadline(deadline) == Err(RecvTimeoutError::Timeout) {
                alarm();
            }
        })?;
        read()
    })
}
