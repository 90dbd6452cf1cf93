//! `primescan read`.

use std::path::PathBuf;

use clap::Args;

use super::{
    output::{note, print},
    status::Status,
};
use crate::{Control, Result, error::quote, number::Range, store::ResultFile};

const AFTER_HELP: &str = "\
Every byte is checked against the manifest before it is printed. A row of several integers is printed with spaces.

Examples:
  primescan list 1e6 -o primes.bitmap --format bitmap
  primescan read primes.bitmap 5e5 +100";

/// Print a result file as text
#[derive(Args, Debug)]
#[command(override_usage = "primescan read [OPTIONS] FILE [RANGE]", after_help = AFTER_HELP)]
pub(super) struct Read {
    /// A file that `-o` has written
    file: PathBuf,

    /// Only the finds whose first number is in the range: STOP, START STOP or START +WIDTH
    range: Vec<String>,

    /// Read from START to START + WIDTH
    #[arg(short, long = "dist", value_name = "WIDTH")]
    distance: Option<String>,

    /// No warning when the range reaches past what the file covers
    #[arg(short, long)]
    quiet: bool,
}

impl Read {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let whole = self.range.is_empty() && self.distance.is_none();
        let range = if whole { None } else { Some(Range::parse(&self.range, self.distance.as_deref())?) };
        let file = ResultFile::open(&self.file)?;
        file.text(range.as_ref(), control, &mut |text| print(text))?;
        let Range { start, stop } = file.numbers();
        if range.is_some_and(|range| (range.start < *start && *start > 2) || range.stop > *stop) && !self.quiet {
            note(format_args!("'{}' covers only {} to {}", self.file.display(), quote(start), quote(stop)));
        }
        Ok(Status::Done)
    }
}
