//! The two streams: results to standard output, and words for the user to standard error.

use std::{
    fmt,
    io::{self, IsTerminal, Write},
};

use crate::{
    error::{Error, Result},
    progress,
};

/// The descriptor of standard output, with no buffer in between: write large pieces, or wrap it in a `BufWriter`.
/// On a terminal, the progress bar gives way to each write, which should therefore end with a whole line.
pub(crate) struct Stdout {
    terminal: bool,
}

impl Stdout {
    pub(crate) fn new() -> Self {
        Self { terminal: io::stdout().is_terminal() }
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.terminal { progress::suspend(|| write_some(bytes)) } else { write_some(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_some(bytes: &[u8]) -> io::Result<usize> {
    loop {
        match rustix::io::write(io::stdout(), bytes) {
            // Another process has made the descriptor non-blocking, and its reader is behind.
            Err(rustix::io::Errno::AGAIN) => std::thread::sleep(std::time::Duration::from_millis(1)),
            outcome => return Ok(outcome?),
        }
    }
}

/// Writes `bytes` to standard output.
pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    Stdout::new().write_all(bytes.as_ref()).map_err(Error::output)
}

/// Writes to standard output what `write` gives in small pieces.
pub(crate) fn print_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, Stdout::new());
    write(&mut out).and_then(|()| out.flush()).map_err(Error::output)
}

/// The text that `write` gives.
pub(crate) fn to_string(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).ok().and_then(|()| String::from_utf8(bytes).ok()).expect("memory takes any text")
}

/// `text` with its control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn note(line: impl fmt::Display) {
    let line = format!("{line}\n");
    let _ = progress::suspend(|| io::stderr().write_all(line.as_bytes()));
}
