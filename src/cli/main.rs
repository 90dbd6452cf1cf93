//! The `primescan` command: arguments into checked settings, one file a command, and all printing. It sees only the
//! library's public API.

mod bench;
mod count;
mod decide;
mod description;
mod error;
mod estimate;
mod exit_status;
mod file;
mod list;
mod manual;
mod merge;
mod nth;
mod options;
mod output;
mod plot;
mod progress;
mod question;
mod range;
mod read;
mod report;
mod same_file;
mod scan;
mod sets;
mod signals;
mod status;
mod suggest;
mod table;
mod usage;
mod values;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use primescan::{Control, Machine};

use self::{error::Result, exit_status::Status};

const AFTER_HELP: &str = "\
Numbers are exact integers of any size, such as 25e9, 2^64-59, (10^23-1)/9, 0xffff, 20!, 31# or 1_000_000.

Exit status: 0 done; 1 the answer is no; 2 bad input or failure; 3 no proof or factor found; 130 interrupted.

Examples:
  primescan count 1e6
  primescan list 2^64 +100";

/// Scan any range for primes, tuplets, gaps, pseudoprimes and Carmichael numbers
#[derive(Parser)]
#[command(name = "primescan", bin_name = "primescan", version, max_term_width = 120, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Count(count::Count),
    List(list::List),
    Nth(nth::Nth),
    #[command(flatten)]
    Decide(decide::Command),
    Read(read::Read),
    Merge(merge::Merge),
    Verify(verify::Verify),
    Status(status::StatusCommand),
    Bench(bench::Bench),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Command {
    /// Checks the words that clap takes as they come: the set and the range of a scan.
    fn check_words(&self) -> Result<()> {
        if let Self::Count(count::Count { options, .. }) | Self::List(list::List { options, .. }) = self {
            options.set_and_bounds()?;
        }
        Ok(())
    }

    /// Runs the command. `control` is cancelled when the user interrupts it.
    fn run(self, control: &Control) -> Result<Status> {
        match self {
            Self::Count(command) => command.run(control),
            Self::List(command) => command.run(control),
            Self::Nth(command) => command.run(control),
            Self::Bench(command) => command.run(control),
            Self::Read(command) => command.run(control),
            Self::Merge(command) => command.run(control),
            Self::Verify(command) => command.run(control),
            Self::Status(command) => command.run(control),
            Self::Decide(command) => command.run(control),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}

/// Runs the command that the process's arguments name.
fn main() -> ExitCode {
    Machine::limit_arenas();
    let outcome = match Cli::try_parse() {
        Ok(Cli { command }) => match command.check_words() {
            Ok(()) => command.run(&signals::watch()),
            Err(error) => Err(usage::with_suggestions(error)),
        },
        Err(error) => usage::explain(&error),
    };
    let status = outcome.unwrap_or_else(|error| Status::report(&error));
    signals::die_of_ctrl_c();
    status.into()
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definitions_of_the_commands_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
