//! The exit status.

use std::{io, process::ExitCode};

use primescan::ErrorKind;

use crate::{error::Error, output::note};

/// How a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Done = 0,
    /// The answer is no: a composite, a false certificate, a damaged result.
    No = 1,
    /// Bad input, or a failure.
    Failed = 2,
    /// No proof, or not every factor, was found within the effort allowed.
    NoProof = 3,
    /// A program has sent SIGINT or SIGTERM. After Ctrl-C the process dies of SIGINT, which shells also show as 130.
    Interrupted = 130,
}

impl Status {
    /// Tells the user of `error`, unless it only means that the reader of the output has had enough.
    pub(crate) fn report(error: &Error) -> Self {
        if error.io_kind() == Some(io::ErrorKind::BrokenPipe) {
            return Self::Done;
        }
        note(format_args!("primescan: {error}"));
        if error.kind() == ErrorKind::Interrupted { Self::Interrupted } else { Self::Failed }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}
