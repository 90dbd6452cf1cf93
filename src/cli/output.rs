//! The two streams: results to standard output, and words for the user to standard error.

use std::{
    fmt,
    io::{self, IsTerminal, Write},
};

use super::progress;
use crate::{Error, Result};

/// The descriptor of standard output, with no buffer in between: write large pieces, or wrap it in a `BufWriter`.
/// On a terminal, the progress bar gives way to each write, which should therefore end with a whole line.
pub(super) struct Stdout {
    terminal: bool,
}

impl Stdout {
    pub(super) fn new() -> Self {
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
pub(super) fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    Stdout::new().write_all(bytes.as_ref()).map_err(Error::output)
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub(super) fn note(line: impl fmt::Display) {
    let line = format!("{line}\n");
    let _ = progress::suspend(|| io::stderr().write_all(line.as_bytes()));
}
