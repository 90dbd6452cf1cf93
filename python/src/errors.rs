//! Failures as Python's exceptions, with each of the library's settings called by its keyword.

use std::{cell::Cell, error::Error as _, fmt::Display, io};

use primescan::{Error, ErrorKind, Integer, Machine, SetOption, quote};
use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyMemoryError, PyOSError},
    import_exception,
    prelude::*,
};

import_exception!(primescan._errors, InputError);
import_exception!(primescan._errors, InputTypeError);
import_exception!(primescan._errors, DamagedError);
import_exception!(primescan._errors, InconsistentError);

/// Refuses the value of a keyword. The message opens with that value in quotes.
pub(crate) fn invalid(keyword: &str, message: impl Display) -> PyErr {
    InputError::new_err((format!("{keyword}: {message}"), keyword.to_owned()))
}

/// Refuses a keyword for its type, or for being there at all.
pub(crate) fn mistyped(keyword: &str, message: impl Display) -> PyErr {
    InputTypeError::new_err((format!("{keyword}: {message}"), keyword.to_owned()))
}

/// The keyword for one of the library's settings.
fn keyword(setting: &str) -> &str {
    // Python keeps the word for itself.
    if setting == "with" { "with_" } else { SetOption::keyword_of(setting) }
}

/// The exception for a failure of the library. `numbers` are the call's keywords that hold one number.
pub(crate) fn exception(error: &Error, numbers: &[(&str, Integer)]) -> PyErr {
    let is_named = Cell::new(false);
    let mut message = error.message_with(|setting| {
        is_named.set(is_named.get() || error.setting() == Some(setting));
        keyword(setting).to_owned() + if matches!(setting, "resume" | "force") { "=True" } else { "" }
    });
    // Raising `memory` cannot help past what `ulimit` or a cluster leaves.
    if error.setting() == Some("memory")
        && let Some(bytes) = Machine::available_memory()
    {
        message += &format!("; {} MiB are available to this process", bytes >> 20);
    }
    match (error.kind(), error.io_kind()) {
        (ErrorKind::Invalid, _) => match error.setting().map(keyword).or_else(|| quoted(&message, numbers)) {
            Some(keyword) if !is_named.get() => invalid(keyword, message),
            keyword => InputError::new_err((message, keyword.map(str::to_owned))),
        },
        (_, Some(io::ErrorKind::OutOfMemory)) => {
            PyMemoryError::new_err(error.source().map_or(message, ToString::to_string))
        }
        (ErrorKind::Io, _) => os_error(error, &message),
        (ErrorKind::Damaged, _) => DamagedError::new_err(message),
        (ErrorKind::Interrupted, _) => PyKeyboardInterrupt::new_err(message),
        _ => InconsistentError::new_err(message),
    }
}

/// An `OSError` with its `errno` and `filename`. Python picks the subclass, such as `FileNotFoundError`, by the number.
fn os_error(error: &Error, message: &str) -> PyErr {
    // These two have the same numbers on every Unix.
    const EIO: i32 = 5;
    const EINVAL: i32 = 22;
    let source = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    let errno = match source.and_then(io::Error::raw_os_error) {
        Some(errno) => errno,
        None if error.io_kind() == Some(io::ErrorKind::InvalidInput) => EINVAL,
        None => EIO,
    };
    let message = message.replace(&format!(" (os error {errno})"), "");
    match error.path() {
        Some(path) => PyOSError::new_err((errno, message, path.as_os_str().to_owned())),
        None => PyOSError::new_err((errno, message)),
    }
}

/// The keyword whose number a message opens with. A refused range is laid to its stop.
fn quoted<'a>(message: &str, numbers: &[(&'a str, Integer)]) -> Option<&'a str> {
    let value = |wanted| numbers.iter().find(|(name, _)| *name == wanted).map(|(_, n)| n);
    let range = value("start").zip(value("stop")).map(|(start, stop)| ("stop", quote(format_args!("{start} {stop}"))));
    let mut candidates = numbers.iter().map(|(name, n)| (*name, quote(n))).chain(range);
    candidates.find(|(_, text)| message.starts_with(text)).map(|(name, _)| name)
}
