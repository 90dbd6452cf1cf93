//! The commands about single numbers.

mod answers;
mod bulk;
mod check;
mod factor;
mod generate;
mod input;
mod prove;
mod verify;
mod witnesses;

use clap::{Args, Subcommand};
use primescan::{Control, Integer};

pub(super) use self::verify::verify_certificate;
use super::{
    exit_status::Status,
    values::{integer, unsigned},
};
use crate::error::Result;

#[derive(Subcommand)]
pub(super) enum Command {
    Check(check::Check),
    Prove(prove::Prove),
    Factor(factor::Factor),
    Generate(generate::Generate),
    Witnesses(witnesses::CountWitnesses),
}

impl Command {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        match self {
            Self::Check(command) => command.run(control),
            Self::Prove(command) => command.run(control),
            Self::Factor(command) => command.run(control),
            Self::Generate(command) => command.run(control),
            Self::Witnesses(command) => command.run(control),
        }
    }
}

/// The help that factoring gets, and the work that it may do.
#[derive(Args, Debug)]
#[command(about = None)]
struct FactorOptions {
    /// A known factor, prime or not; may be repeated
    #[arg(long = "factor", value_name = "P", value_parser = integer)]
    factors: Vec<Integer>,

    /// How hard to factor, from 0 to 18; each level allows four times the work of the last [default: 6]
    #[arg(long, value_name = "LEVEL", value_parser = unsigned::<u32>)]
    effort: Option<u32>,
}

/// `count` with its noun.
fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number for a summary: the middle of a long one is left out.
fn brief(n: &Integer) -> String {
    let digits = n.to_string();
    match digits.len() {
        ..=60 => digits,
        length => format!("{}...{} ({length} digits)", &digits[..20], &digits[length - 20..]),
    }
}
