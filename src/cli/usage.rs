//! What to say when the arguments do not parse.

use std::{env, error::Error as _};

use clap::error::{ContextKind, ErrorKind as Cause};
use primescan::ErrorKind;

use crate::{
    error::{Error, Result},
    status::Status,
    values::integer,
};

/// Prints the help or the complaint that `error` stands for, or turns it into a better one.
pub(crate) fn explain(error: &clap::Error) -> Result<Status> {
    let argument = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    if let Some(cause) = error.source().and_then(|source| source.downcast_ref::<Error>()) {
        let name = argument.split(' ').next().unwrap_or_default();
        return Err(Error::new(ErrorKind::Invalid, format_args!("{name} {cause}")));
    }
    // clap takes `-5e9` for the unknown option `-5`.
    let numeric =
        argument.strip_prefix('-').is_some_and(|rest| rest.starts_with(|c| matches!(c, '0'..='9' | '(' | '.')));
    if error.kind() == Cause::UnknownArgument && numeric {
        let mut words = env::args_os().skip(1).filter_map(|word| word.into_string().ok());
        if let Some(word) = words.find(|word| word.starts_with(&argument)) {
            integer(&word)?;
        }
    }
    error.print().map_err(Error::output)?;
    Ok(if error.use_stderr() { Status::Failed } else { Status::Done })
}
