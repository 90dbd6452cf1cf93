//! `primescan list`.

use std::time::Instant;

use clap::Args;

use super::{
    output::print,
    report::Report,
    scan::ScanOptions,
    sets::{self, CountOptions},
    status::Status,
};
use crate::{Control, Result, engine::Encoding, query::Spec};

const AFTER_HELP: &str = "\
With --json, the result is the object that `count --json` prints, with the list in front as the array `finds`. \
With -o as well, the list goes to the file, and the object is printed without it.

Examples:
  primescan list 100
  primescan list 2^256 +1000 --json
  primescan list 1e6 -o primes.npy
  primescan list tuplets 1000 --pattern 0,6,12
  primescan list gaps 1e7 --records
  primescan list pseudoprimes 1e8 --kind strong --bases 2,3,5 --factors
  primescan list 25326000 +2 --test bases --bases 2,3,5 --sieve-depth 1000";

/// List the primes, or another set, in a range: in ascending order, one a line
#[derive(Args, Debug)]
#[command(override_usage = "primescan list [OPTIONS] [SET] RANGE", after_help = AFTER_HELP)]
pub(super) struct List {
    #[command(flatten)]
    options: ScanOptions,
}

impl List {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let (started, options) = (Instant::now(), &self.options);
        let scan = options.scan(control)?;
        let output = options.file.output();
        let mut json = options.report.json.then(|| JsonList::new(&scan.spec));
        let mut plot = options.plot(&scan)?;
        let progress = options.progress(&scan);
        let mut write = |text: &[u8]| {
            plot.iter_mut().for_each(|plot| plot.add_text(text));
            json.as_mut().map_or_else(|| print(text), |json| json.push(text))
        };
        let summary = match &output {
            Some(output) => output.list(&scan),
            None => scan.stream(Encoding::Text, &mut write, &mut |_| {}),
        }
        .map_err(|error| options.requote(&scan, error))?;
        plot.iter_mut().zip(&options.file.output).try_for_each(|(plot, path)| plot.add_file(path, &scan))?;
        drop(progress);
        let report = Report::new(&scan, &summary, started);
        match json {
            Some(_) if output.is_some() => print(report.json(&CountOptions::default()))?,
            Some(json) => json.finish(&report)?,
            None => {}
        }
        options.report.summary(report.line());
        plot.map_or(Ok(()), |plot| plot.draw(&summary))?;
        Ok(Status::Done)
    }
}

/// Prints a list as JSON while it is found, a find to a line.
pub(super) struct JsonList<'a> {
    spec: &'a Spec,
    /// The line that waits to learn whether a comma follows it.
    held: Option<String>,
}

impl<'a> JsonList<'a> {
    const OPENING: &'static str = "{\"finds\":[";

    pub(super) fn new(spec: &'a Spec) -> Self {
        Self { spec, held: None }
    }

    /// Adds whole lines of text.
    pub(super) fn push(&mut self, text: &[u8]) -> Result<()> {
        let mut out = String::new();
        for line in String::from_utf8_lossy(text).lines() {
            match self.held.replace(sets::find_json(self.spec, line).to_string()) {
                Some(previous) => out.extend([&previous, ",\n"]),
                None => out.extend([Self::OPENING, "\n"]),
            }
        }
        print(out)
    }

    pub(super) fn finish(self, report: &Report) -> Result<()> {
        let last = self.held.map_or(Self::OPENING.into(), |line| line + "\n");
        print(format!("{last}],{}", &report.json(&CountOptions::default())[1..]))
    }
}
