//! A flag for each option of a set that the library describes.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use primescan::{Integer, Pseudoprime, Scan, SetOption, Setter};

use crate::{
    error::{Error, Result},
    values,
};

/// The values of the flags, under the names of their options.
#[derive(Debug)]
pub(super) struct SetFlags(ArgMatches);

impl SetFlags {
    pub(super) fn apply(&self, mut scan: Scan) -> Scan {
        for &SetOption { name, setter, .. } in SetOption::ALL.iter().filter(|option| self.0.contains_id(option.name)) {
            scan = match setter {
                Setter::Flag(set) => set(scan, self.one(name)),
                Setter::U32(set) => set(scan, self.one(name)),
                Setter::U64(set) => set(scan, self.one(name)),
                Setter::Integer(set) => set(scan, self.one(name)),
                Setter::Real(set) => set(scan, self.one(name)),
                Setter::Offsets(set) => set(scan, self.one(name)),
                Setter::Expressions(set) => set(scan, self.all(name)),
                Setter::Kinds(set) => set(scan, self.all(name)),
            };
        }
        scan
    }

    fn one<T: Clone + Send + Sync + 'static>(&self, name: &str) -> T {
        self.all(name).remove(0)
    }

    fn all<T: Clone + Send + Sync + 'static>(&self, name: &str) -> Vec<T> {
        self.0.get_many(name).into_iter().flatten().cloned().collect()
    }
}

fn flag(option: &SetOption) -> Arg {
    let mut flag = Arg::new(option.name).long(option.keyword.replace('_', "-")).help(option.help);
    if let Some((line, _)) = option.help.split_once("\n\n") {
        flag = flag.help(line).long_help(option.help);
    }
    if let Some(other) = option.requires {
        flag = flag.requires(other);
    }
    flag = flag.hide_short_help(!option.in_short_help);
    match option.setter {
        Setter::Flag(_) => return flag.action(ArgAction::SetTrue),
        Setter::U32(_) => flag.value_parser(values::unsigned::<u32>),
        Setter::U64(_) => flag.value_parser(values::unsigned::<u64>),
        Setter::Integer(_) => flag.value_parser(values::integer),
        Setter::Real(_) => flag.value_parser(real).allow_negative_numbers(true),
        Setter::Offsets(_) => flag.value_parser(offsets),
        Setter::Expressions(_) => flag.action(ArgAction::Append).allow_hyphen_values(true),
        Setter::Kinds(_) => flag.value_parser(values::choice(Pseudoprime::ALL)).value_delimiter(','),
    }
    .value_name(option.placeholder)
}

fn real(text: &str) -> Result<f64> {
    text.trim().parse().map_err(|_| Error::invalid(text, "not a number such as 20 or 17.5"))
}

fn offsets(text: &str) -> Result<Vec<u64>> {
    let offset =
        |offset: Integer| offset.to_u64().ok_or_else(|| Error::invalid(offset, "an offset may be at most 2^62"));
    values::list(text)?.into_iter().map(offset).collect()
}

impl Args for SetFlags {
    fn augment_args(command: Command) -> Command {
        command.args(SetOption::ALL.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SetFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.clone_from(matches);
        Ok(())
    }
}
