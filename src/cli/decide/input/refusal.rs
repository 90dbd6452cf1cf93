//! What ends the reading of a file.

use std::fmt;

use crate::error::Error;

/// The reason why the rest of a file cannot be read.
pub(super) struct Refusal {
    pub(super) line: Option<u64>,
    pub(super) message: String,
}

impl Refusal {
    /// Refuses the file for `text`, which stands on `line`.
    pub(super) fn at(line: u64, text: &str, cause: impl fmt::Display) -> Self {
        Self { line: Some(line), message: Error::invalid(text.trim(), cause).to_string() }
    }
}
