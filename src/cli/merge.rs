//! `primescan merge`.

use std::{path::PathBuf, time::Instant};

use clap::Args;

use super::{file::CountView, list::JsonList, options::ReportOptions, output::print, report::Report, status::Status};
use crate::{
    Control, Result,
    store::{self, Output},
};

const AFTER_HELP: &str = "\
The shards must be of one job and cover it exactly once. A pattern may match their manifests too.

Examples:
  primescan list 1e6 --shard 1/2 -o part-1.npy
  primescan list 1e6 --shard 2/2 -o part-2.npy
  primescan merge part-* -o primes.npy";

/// Join shards into the result of an unsharded run
#[derive(Args, Debug)]
#[command(after_help = AFTER_HELP)]
pub(super) struct Merge {
    /// The files of the shards, in any order
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Write the result to FILE, in the format of the shards, instead of printing it as text
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Overwrite an earlier result in FILE
    #[arg(long, requires = "output")]
    force: bool,

    #[command(flatten)]
    report: ReportOptions,
}

impl Merge {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let started = Instant::now();
        let merge = store::Merge::open(&self.files)?.control(control);
        let (scan, is_list) = (&merge.scan, merge.view().is_none());
        let mut view: CountView =
            merge.view().and_then(|view| serde_json::from_value(view.clone().into()).ok()).unwrap_or_default();
        view.json |= self.report.json && !is_list;
        let output = self.output.map(|path| Output::new(path).force(self.force));
        let mut json = (self.report.json && is_list && output.is_none()).then(|| JsonList::new(&scan.spec));
        let progress = self.report.progress(control, None);
        let summary = view.with(scan, started, |view| match (&output, &mut json) {
            (Some(output), _) => merge.save_as(output, view),
            (None, Some(json)) => merge.text(view, &mut |text| json.push(text)),
            (None, None) => merge.text(view, &mut |text| print(text)),
        })?;
        drop(progress);
        let report = Report::new(scan, &summary, started);
        match json {
            Some(json) => json.finish(&report)?,
            None if self.report.json && output.is_some() => print(report.json(&view.options))?,
            None => {}
        }
        self.report.summary(report.line());
        Ok(Status::Done)
    }
}
