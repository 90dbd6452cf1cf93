//! The options that send a result to a file, and how a count is printed there and on standard output.

use std::{path::PathBuf, time::Instant};

use clap::Args;
use serde::{Deserialize, Serialize};

use super::{report::Report, sets::CountOptions, values::choice};
use crate::{
    Result, Scan, Summary,
    store::{Format, Output, View},
};

#[derive(Args, Debug)]
#[command(next_help_heading = "Result file", about = None)]
pub(super) struct FileOptions {
    /// Write the result to FILE, with FILE.manifest beside it
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,

    /// Format of a list in FILE [default: npy for a name ending in .npy, otherwise text]
    #[arg(long, requires = "output", value_parser = choice(&[Format::Text, Format::U64, Format::Npy, Format::Bitmap]))]
    format: Option<Format>,

    /// Continue an earlier run on FILE, or start one; a finished result is left as it is
    #[arg(long, requires = "output")]
    resume: bool,

    /// Overwrite an earlier result in FILE, finished or not
    #[arg(long, requires = "output")]
    force: bool,
}

impl FileOptions {
    pub(super) fn output(&self) -> Option<Output> {
        let output = Output::new(self.output.as_ref()?).resume(self.resume).force(self.force);
        Some(self.format.into_iter().fold(output, Output::format))
    }
}

/// How a count is printed. A manifest keeps it, so that `merge` prints as an unsharded run would.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct CountView {
    pub(super) json: bool,
    #[serde(flatten)]
    pub(super) options: CountOptions,
}

impl CountView {
    pub(super) fn render(&self, report: &Report) -> String {
        if self.json { report.json(&self.options) } else { self.options.text(report.summary) }
    }

    /// Runs `work` with this view in the form that the store takes.
    pub(super) fn with<T>(&self, scan: &Scan, started: Instant, work: impl FnOnce(&View) -> Result<T>) -> Result<T> {
        let mut options = serde_json::json!(self);
        // Only options that are set are kept, so that a release with more of them resumes this one's runs.
        if let Some(fields) = options.as_object_mut() {
            fields.retain(|_, value| !value.is_null() && *value != false);
        }
        let render = |summary: &Summary| self.render(&Report::new(scan, summary, started));
        work(&View { options: options.as_object().cloned().unwrap_or_default(), render: &render })
    }
}
