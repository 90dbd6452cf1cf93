//! Finds the command that was meant by arguments that are none, such as `primescan 97` or `count 1e6 twins`.
//!
//! A suggestion is only printed, never run. It keeps the options that were typed, and is made only if it parses.

use clap::{CommandFactory, Parser};
use primescan::{Integer, Set, number};

use crate::{Cli, sets};

/// Words that a sentence has and a command does not.
const FILLERS: [&str; 6] = ["from", "up", "to", "between", "and", "numbers"];

/// Only a count makes a table.
const TABLE_FLAGS: [&str; 6] = ["--table", "--every", "--per-row", "--by", "--with", "--csv"];

/// The commands that `arguments` may stand for, the likeliest first, each as it is typed in a shell. `resembled` is the
/// command that the first word may be a misspelling of.
pub(crate) fn commands(arguments: &[String], resembled: Option<&str>) -> Vec<String> {
    let Some(parts) = Parts::of(arguments, resembled) else { return Vec::new() };
    let lines = parts.likely_commands().into_iter().map(|command| parts.line(command));
    let parses = |line: &Vec<String>| Cli::try_parse_from(line).is_ok_and(|cli| cli.command.check_words().is_ok());
    lines.filter(parses).map(|line| Vec::from_iter(line.iter().map(|word| for_shell(word))).join(" ")).collect()
}

/// The arguments by what they are, whatever their order.
#[derive(Default)]
struct Parts {
    command: Option<String>,
    set: Option<Set>,
    /// As they were typed, and their values.
    numbers: Vec<String>,
    values: Vec<Integer>,
    /// Each is followed by its value, if it takes one.
    options: Vec<String>,
}

impl Parts {
    /// `None` if some word makes no sense.
    fn of(arguments: &[String], resembled: Option<&str>) -> Option<Self> {
        let (cli, mut parts) = (Cli::command(), Self::default());
        let mut arguments = arguments.iter();
        while let Some(argument) = arguments.next() {
            let word = argument.to_lowercase().replace('_', "-");
            if takes_value(&cli, argument) {
                parts.options.extend([argument.clone(), arguments.next()?.clone()]);
            } else if let Some(set) = set_meant(word.trim_start_matches("--set=").trim_start_matches('-')) {
                parts.add_set(set)?;
            } else if FILLERS.contains(&word.as_str()) || word == "--set" {
                continue;
            } else if parts.command.is_none() && (word == "-p" || word == "--print") {
                // This is how primesieve is asked for a list.
                parts.command = Some("list".into());
            } else if argument.starts_with('-') {
                parts.options.push(argument.clone());
            } else if let Some(bounds) = numbers_in(argument) {
                for (text, value) in bounds {
                    parts.numbers.push(text.to_owned());
                    parts.values.push(value);
                }
            } else if parts.command.is_none() {
                let known = cli.find_subcommand(&word).map(clap::Command::get_name);
                parts.command = Some(known.or_else(|| synonym(&word)).or(resembled)?.to_owned());
            } else {
                return None;
            }
        }
        if parts.set.is_some() && parts.command.is_none() && parts.numbers.is_empty() {
            // A set alone is shown with a range as an example.
            parts.numbers.push("1e6".into());
            parts.values.push(1_000_000.into());
        }
        Some(parts)
    }

    /// "twin primes" names one set, and "twins gaps" none.
    fn add_set(&mut self, set: Set) -> Option<()> {
        match self.set {
            None | Some(Set::Primes) => self.set = Some(set),
            Some(_) if set == Set::Primes => {}
            Some(_) => return None,
        }
        Some(())
    }

    /// The command that was named, or else those that suit the numbers.
    fn likely_commands(&self) -> Vec<&str> {
        let is_of_tables = |option: &String| TABLE_FLAGS.iter().any(|&flag| option.split('=').next() == Some(flag));
        match self.command.as_deref() {
            Some("next" | "prev") if self.values.is_empty() => return Vec::new(),
            Some("list") if self.options.iter().any(is_of_tables) => return vec!["count"],
            Some(command) => return vec![command],
            None => {}
        }
        let has_width = self.options.iter().any(|option| option.starts_with("-d") || option.starts_with("--dist"));
        match &self.values[..] {
            [] => vec![],
            _ if self.set == Some(Set::Primes) => vec!["list", "count", "check"],
            _ if self.set.is_some() => vec!["count", "list"],
            // No count from 0 reaches so high.
            [n] if n.significant_bits() > 80 && !has_width => vec!["check"],
            [n] if n.is_even() => vec!["count", "list", "check"],
            [_] => vec!["check", "count"],
            [_, _] => vec!["count", "list", "check"],
            _ => vec!["check"],
        }
    }

    /// The whole command line for one of the program's commands, or for "next" or "prev".
    fn line(&self, command: &str) -> Vec<String> {
        let (before, after): (&[&str], &[&str]) = match command {
            "next" => (&["nth", "1"], &[]),
            "prev" => (&["nth", "1"], &["--before"]),
            "generate" if !self.numbers.is_empty() => (&["generate", "--bits"], &[]),
            _ => (&[command], &[]),
        };
        let mut line = vec!["primescan".to_owned()];
        line.extend(before.iter().map(|&word| word.to_owned()));
        line.extend(self.set.filter(|&set| set != Set::Primes).map(|set| set.to_string()));
        line.extend(self.numbers.iter().cloned());
        line.extend(after.iter().map(|&word| word.to_owned()));
        line.extend(self.options.iter().cloned());
        line
    }
}

/// What other programs call the commands.
fn synonym(word: &str) -> Option<&'static str> {
    Some(match word.replace('-', "").as_str() {
        "next" | "nextprime" | "after" => "next",
        "prev" | "previous" | "prevprime" | "previousprime" | "precprime" | "before" => "prev",
        "is" | "isprime" | "ispseudoprime" | "primeq" | "test" => "check",
        "pi" | "primepi" | "primecount" | "countprimes" => "count",
        "print" | "show" | "find" | "sieve" | "scan" | "range" | "listprimes" => "list",
        "nthprime" => "nth",
        "factors" | "factorise" | "factorize" | "factorint" => "factor",
        "proof" | "cert" | "certify" | "certificate" | "primecert" => "prove",
        "gen" | "random" | "randomprime" => "generate",
        "benchmark" => "bench",
        _ => return None,
    })
}

/// The set that a word names, in the singular or the plural.
fn set_meant(word: &str) -> Option<Set> {
    let word = word.trim_end_matches("-primes");
    sets::named(word).or_else(|| sets::named(&format!("{word}s"))).or_else(|| sets::named(word.strip_suffix('s')?))
}

/// The number that a word is, or the two of `START..STOP`.
fn numbers_in(word: &str) -> Option<Vec<(&str, Integer)>> {
    word.splitn(2, "..").map(|text| Some((text, number::parse(text).ok()?))).collect()
}

/// Whether some command has this option, and takes the next argument for its value.
fn takes_value(cli: &clap::Command, argument: &str) -> bool {
    let is_named = |option: &clap::Arg| {
        option.get_long().is_some_and(|long| argument == format!("--{long}"))
            || option.get_short().is_some_and(|short| argument == format!("-{short}"))
    };
    let mut options = cli.get_subcommands().flat_map(clap::Command::get_arguments);
    options.any(|option| is_named(option) && option.get_action().takes_values())
}

fn for_shell(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "+-^_.,/=:".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
