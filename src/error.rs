//! The one error type of the crate.

use std::{fmt, io, path::Path};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed, contradictory or past a stated limit.
    Invalid,
    /// The operating system refused something.
    Io,
    /// A result file or a certificate is not what it claims to be.
    Damaged,
    /// The run was stopped through its [`Control`](crate::Control).
    Interrupted,
    /// Two routes to one answer disagree, which points to faulty hardware or a fault in this crate.
    Inconsistent,
}

/// A failure, with a message that quotes the input and names the cause.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<io::Error>,
}

impl Error {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), source: None }
    }

    /// Refuses `input`, quoting it in front of the cause.
    pub(crate) fn invalid(input: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, format_args!("{}: {cause}", quote(input)))
    }

    /// Reports that `action`, a verb such as "write", failed on `path`.
    pub(crate) fn io(action: &str, path: &Path, source: io::Error) -> Self {
        let message = format!("cannot {action} '{}': {source}", path.display());
        Self { kind: ErrorKind::Io, message, source: Some(source) }
    }

    /// Reports a failed write to a stream that has no name.
    pub(crate) fn output(source: io::Error) -> Self {
        Self { kind: ErrorKind::Io, message: format!("cannot write the result: {source}"), source: Some(source) }
    }

    /// Adds what the user can do about it.
    pub(crate) fn advise(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    /// Quotes `typed` in place of `value`, for a value that the user wrote in another form.
    pub(crate) fn requote(self, value: impl fmt::Display, typed: &str) -> Self {
        match self.message.strip_prefix(&quote(value)) {
            Some(cause) => Self { message: quote(typed) + cause, ..self },
            None => self,
        }
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted")
    }

    /// The operating system's reason, for an error of the kind [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.source.as_ref().map(io::Error::kind)
    }
}

/// Puts `input` in quotes for a message: control characters escaped, and the middle of a long one left out.
pub(crate) fn quote(input: impl fmt::Display) -> String {
    const END: usize = 40;
    let chars: Vec<char> = input.to_string().chars().collect();
    let show = |part: &[char]| printable(&String::from_iter(part));
    if chars.len() <= 3 * END {
        format!("'{}'", show(&chars))
    } else {
        format!("'{}…{}' ({} characters)", show(&chars[..END]), show(&chars[chars.len() - END..]), chars.len())
    }
}

/// `text` with its control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}
