//! What to say when the arguments do not parse.

use std::{env, error::Error as _, ffi::OsString};

use clap::error::{ContextKind, ContextValue, ErrorKind as Cause};
use primescan::ErrorKind;

use crate::{
    error::{Error, Result},
    exit_status::Status,
    suggest,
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
    if matches!(error.kind(), Cause::InvalidSubcommand | Cause::UnknownArgument)
        && let Some(advice) = suggestions(resembled_command(error))
    {
        let refusal = match error.get(ContextKind::InvalidSubcommand) {
            Some(word) => Error::invalid(word, "there is no such command"),
            None => Error::invalid(argument, "that argument has no place here"),
        };
        return Err(refusal.advise(advice));
    }
    error.print().map_err(Error::output)?;
    Ok(if error.use_stderr() { Status::Failed } else { Status::Done })
}

/// Adds the command that was meant, if one can be told.
pub(crate) fn with_suggestions(error: Error) -> Error {
    match suggestions(None) {
        Some(advice) => error.advise(advice),
        None => error,
    }
}

/// A question that ends with a line for each command that the process's arguments may stand for.
fn suggestions(resembled: Option<&str>) -> Option<String> {
    let printable = |word: OsString| word.into_string().ok().filter(|word| !word.contains(char::is_control));
    let arguments: Vec<String> = env::args_os().skip(1).map(printable).collect::<Option<_>>()?;
    match &suggest::commands(&arguments, resembled)[..] {
        [] => None,
        [command] => Some(format!("did you mean this?\n  {command}")),
        commands => Some(format!("did you mean one of these?\n  {}", commands.join("\n  "))),
    }
}

/// The command whose name is nearest to a word that names none. clap gives the nearest last.
fn resembled_command(error: &clap::Error) -> Option<&str> {
    match error.get(ContextKind::SuggestedSubcommand)? {
        ContextValue::Strings(names) => names.last().map(String::as_str),
        _ => None,
    }
}
