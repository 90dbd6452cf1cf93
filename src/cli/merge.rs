//! `primescan merge`.

use std::{path::PathBuf, time::Instant};

use clap::Args;
use primescan::{
    Control, Machine, Simd,
    store::{self, Output, ResultFile},
};

use crate::{
    error::{Error, Result},
    exit_status::Status,
    file::CountView,
    list::JsonList,
    options::ReportOptions,
    output::{Stdout, print},
    question::Question,
    report::Report,
    same_file::{self, FileId},
    values::size,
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
pub(crate) struct Merge {
    /// The files of the shards, in any order
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Write the result to FILE, in the format of the shards, instead of printing it as text
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Overwrite an earlier result in FILE
    #[arg(long, requires = "output")]
    force: bool,

    /// Memory in which to sort the finds of a census, such as 512M. The rest waits in a temporary file [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size, hide_short_help = true)]
    memory: Option<u64>,

    #[command(flatten)]
    report: ReportOptions,
}

impl Merge {
    pub(crate) fn run(self, control: &Control) -> Result<Status> {
        let started = Instant::now();
        self.protect_shards()?;
        let machine = Machine::new(None, Simd::Auto, self.memory)?;
        let merge = store::Merge::open(&self.files)?.machine(&machine).control(control);
        let (question, is_list) = (Question::of(merge.scan()), merge.is_list());
        let mut view: CountView = merge.view().unwrap_or_default();
        view.json |= self.report.json && !is_list;
        let output = self.output.map(|path| Output::new(path).force(self.force));
        let mut json = (self.report.json && is_list && output.is_none()).then(JsonList::default);
        let progress = self.report.progress(control, None);
        let summary = match (&output, &mut json) {
            (Some(output), _) => merge.save_as(output, &view.for_store(&question, started)),
            (None, Some(json)) => merge.visit(|batch| json.push(batch.finds())),
            (None, None) => merge.write_as(Stdout::new(), &view.for_store(&question, started)),
        }?;
        drop(progress);
        let report = Report::new(&question, &summary, started);
        match json {
            Some(json) => json.finish(&report)?,
            None if self.report.json && output.is_some() => print(report.json(&view.options))?,
            None => {}
        }
        self.report.summary(report.line());
        Ok(Status::Done)
    }

    /// Refuses to write any file of the result over a file of a shard.
    fn protect_shards(&self) -> Result<()> {
        let inputs = Vec::from_iter(self.files.iter().flat_map(|path| same_file::files_of_input(path)));
        same_file::keep_stdout_off(&inputs)?;
        let Some(output) = &self.output else { return Ok(()) };
        let outputs = Vec::from_iter(ResultFile::files_of(output).iter().filter_map(|path| FileId::of(path)));
        match inputs.iter().find(|path| FileId::of(path).is_some_and(|input| outputs.contains(&input))) {
            Some(input) => {
                let cause = format!("that would write over '{}', a file of one of the shards", input.display());
                Err(Error::invalid(output.display(), cause).advise("merge into another file"))
            }
            None => Ok(()),
        }
    }
}
