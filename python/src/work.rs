//! A command whose keywords are checked, ready to run away from the interpreter.

use std::io;

use primescan::{Control, Error, Machine};

use crate::value::Value;

/// What work runs on, and how it is watched and stopped.
#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) machine: Machine,
    pub(crate) control: Control,
}

pub(crate) enum Failure {
    Library(Error),
    /// Python has an exception for each kind of these.
    System(io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::System(error)
    }
}

pub(crate) type Outcome = Result<Value, Failure>;
pub(crate) type Work = Box<dyn FnOnce(&Context) -> Outcome + Send>;
