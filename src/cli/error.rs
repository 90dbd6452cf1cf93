//! The failures of the command line: its own, and the library's with each setting called by its flag.

use std::{fmt, io, path::Path};

use primescan::{Control, ErrorKind, Machine, SetOption, quote};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub(crate) struct Error {
    kind: ErrorKind,
    message: String,
    io_kind: Option<io::ErrorKind>,
}

/// The flag for one of the library's settings.
fn flag(setting: &str) -> String {
    format!("--{}", SetOption::keyword_of(setting).replace('_', "-"))
}

impl From<primescan::Error> for Error {
    fn from(error: primescan::Error) -> Self {
        let renamed = Self { kind: error.kind(), message: error.message_with(flag), io_kind: error.io_kind() };
        // Raising --memory cannot help past what `ulimit` or a cluster leaves.
        if error.setting() == Some("memory")
            && let Some(bytes) = Machine::available_memory()
        {
            return renamed.advise(format_args!("{} MiB are available to this process", bytes >> 20));
        }
        renamed
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), io_kind: None }
    }

    /// Refuses `input`, quoting it in front of the cause.
    pub(crate) fn invalid(input: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, format_args!("{}: {cause}", quote(input)))
    }

    /// Reports that `action`, a verb such as "write", failed on `path`.
    pub(crate) fn io(action: &str, path: &Path, source: io::Error) -> Self {
        Self::of_io(format_args!("{action} '{}'", path.display()), &source)
    }

    /// Reports a failed write to standard output.
    pub(crate) fn output(source: io::Error) -> Self {
        Self::of_io("write the result", &source)
    }

    fn of_io(action: impl fmt::Display, source: &io::Error) -> Self {
        Self { kind: ErrorKind::Io, message: format!("cannot {action}: {source}"), io_kind: Some(source.kind()) }
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted")
    }

    /// Quotes `typed` in place of `value`, for a value that the user wrote in another form.
    pub(crate) fn requote(self, value: impl fmt::Display, typed: &str) -> Self {
        match self.message.strip_prefix(&quote(value)) {
            Some(cause) => Self { message: quote(typed) + cause, ..self },
            None => self,
        }
    }

    /// Adds what the user can do about it.
    pub(crate) fn advise(self, advice: impl fmt::Display) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }
}

/// Fails once the user has interrupted the run.
pub(crate) fn go_on(control: &Control) -> Result<()> {
    if control.is_cancelled() { Err(Error::interrupted()) } else { Ok(()) }
}
