//! The options that send a result to a file, and how a count is printed there and on standard output.

use std::{
    io::{self, Write},
    path::PathBuf,
    time::Instant,
};

use clap::Args;
use primescan::store::{Format, Output, View};
use serde::{Deserialize, Serialize};

use crate::{question::Question, report::Report, table::CountOptions, values::choice};

#[derive(Args, Debug)]
#[command(next_help_heading = "Result file", about = None)]
pub(crate) struct FileOptions {
    /// Write the result to FILE, with FILE.manifest beside it
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,

    /// Format of a list in FILE [default: npy for a name ending in .npy, otherwise text]
    #[arg(long, requires = "output", hide_short_help = true)]
    #[arg(value_parser = choice(&[Format::Text, Format::U64, Format::Npy, Format::Bitmap]))]
    format: Option<Format>,

    /// Continue an earlier run on FILE, or start one
    ///
    /// A finished result is left as it is.
    #[arg(long, requires = "output")]
    resume: bool,

    /// Overwrite an earlier result in FILE, finished or not
    #[arg(long, requires = "output", hide_short_help = true)]
    force: bool,
}

impl FileOptions {
    pub(crate) fn output(&self) -> Option<Output> {
        let mut output = Output::new(self.output.as_ref()?).resume(self.resume).force(self.force);
        if let Some(format) = self.format {
            output = output.format(format);
        }
        Some(output)
    }
}

/// How a count is printed. A manifest keeps it, so that `merge` prints as an unsharded run would.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CountView {
    pub(crate) json: bool,
    #[serde(flatten)]
    pub(crate) options: CountOptions,
}

impl CountView {
    pub(crate) fn write(&self, report: &Report, out: &mut dyn Write) -> io::Result<()> {
        if self.json { report.write_json(&self.options, out) } else { self.options.write_text(report.summary, out) }
    }

    /// This view in the form that the store takes.
    pub(crate) fn for_store<'a>(&'a self, question: &'a Question, started: Instant) -> View<'a> {
        View::streamed(self, move |summary, out| self.write(&Report::new(question, summary, started), out))
    }
}
