//! `primescan read`.

use std::path::PathBuf;

use clap::Args;
use primescan::{Control, quote, store::ResultFile};

use crate::{
    error::Result,
    output::{Stdout, note},
    range, same_file,
    status::Status,
};

const AFTER_HELP: &str = "\
Every byte is checked against the manifest before it is printed. A row of several integers is printed with spaces.

Examples:
  primescan list 1e6 -o primes.bitmap --format bitmap
  primescan read primes.bitmap 5e5 +100";

/// Print a result file as text
#[derive(Args, Debug)]
#[command(override_usage = "primescan read [OPTIONS] FILE [RANGE]", after_help = AFTER_HELP)]
pub(crate) struct Read {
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
    pub(crate) fn run(self, control: &Control) -> Result<Status> {
        let whole = self.range.is_empty() && self.distance.is_none();
        let range = if whole { None } else { Some(range::parse(&self.range, self.distance.as_deref())?) };
        same_file::keep_stdout_off(&same_file::files_of_input(&self.file))?;
        let file = ResultFile::open(&self.file)?.control(control);
        match &range {
            Some((from, to)) => file.write_range(from, to, Stdout::new())?,
            None => file.write(Stdout::new())?,
        }
        let (start, stop) = file.bounds();
        // No find lies below 2, so a file that starts there lacks nothing before it.
        let reaches_outside = range.is_some_and(|(from, to)| (from < *start && *start > 2) || to > *stop);
        if reaches_outside && !self.quiet {
            note(format_args!("'{}' covers only {} to {}", self.file.display(), quote(start), quote(stop)));
        }
        Ok(Status::Done)
    }
}
