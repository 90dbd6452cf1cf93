//! `primescan list`.

use std::{
    io::{self, Write},
    time::Instant,
};

use clap::Args;
use primescan::{Control, Find, store::ResultFile};

use crate::{
    error::Result,
    estimate,
    exit_status::Status,
    output::{Stdout, print},
    plot::ReadyPlot,
    report::Report,
    scan::ScanOptions,
    sets,
    table::CountOptions,
    values,
};

const SHORT_EXAMPLES: &str = "\
Examples:
  primescan list 100
  primescan list safe 2^255 2^256 --first 2";

const AFTER_HELP: &str = "\
With --json, the result is the object that `count --json` prints, with the list in front as the array `finds`. \
With -o as well, the list goes to the file, and the object is printed without it.

Examples:
  primescan list 100
  primescan list 2^256 +1000 --json
  primescan list 1e6 -o primes.npy
  primescan list tuplets 1000 --pattern 0,6,12
  primescan list safe 2^255 2^256 --first 2
  primescan list forms 1000 --form 'k*2^127-1'
  primescan list gaps 1e7 --records
  primescan list pseudoprimes 1e8 --kind strong --bases 2,3,5 --factors
  primescan list 25326000 +2 --test bases --bases 2,3,5 --sieve-depth 1000";

/// List the primes, or another set, in a range: in ascending order, one a line
#[derive(Args, Debug)]
#[command(override_usage = "primescan list [OPTIONS] [SET] RANGE")]
#[command(after_help = SHORT_EXAMPLES, after_long_help = AFTER_HELP)]
pub(crate) struct List {
    #[command(flatten)]
    pub(crate) options: ScanOptions,

    /// Stop after K finds. The range may then have any width
    #[arg(long, value_name = "K", value_parser = values::unsigned::<u64>, conflicts_with = "plot", help_heading = "Sets")]
    first: Option<u64>,
}

impl List {
    pub(crate) fn run(self, control: &Control) -> Result<Status> {
        let started = Instant::now();
        let options = &self.options;
        let (scan, question) = &options.scan(self.first, control)?;
        let plot = options.plot(scan, question)?;
        if options.estimate {
            return estimate::run(options, scan, question, true, control);
        }
        let output = options.file.output();
        let mut json = options.report.json.then(JsonList::default);
        let progress = options.report.progress(control, None);
        let mut summary = match &output {
            Some(output) => output.list(scan),
            None if json.is_none() && plot.is_none() => scan.write(Stdout::new()),
            None => plot.as_ref().map_or_else(|| scan.clone(), |plot| plot.ask(scan)).visit(|batch| match &mut json {
                Some(json) => json.push(batch.finds()),
                None => batch.write(Stdout::new()),
            }),
        }
        .map_err(|error| options.requote(question, error))?;
        // A resumed run has seen only some of the finds, so the figure is drawn from the file.
        if let Some((plot, path)) =
            plot.as_ref().filter(|plot| plot.needs_own_table()).zip(options.file.output.as_ref())
        {
            summary = ResultFile::open(path)?.control(control).answer(&plot.ask(scan))?;
        }
        drop(progress);
        let plot = plot.map(|plot| plot.prepare(&mut summary));
        let report = Report::new(question, &summary, started);
        match json {
            Some(_) if output.is_some() => print(report.json(&CountOptions::default()))?,
            Some(json) => json.finish(&report)?,
            None => {}
        }
        options.report.summary(report.line());
        plot.map_or(Ok(()), ReadyPlot::draw)?;
        Ok(Status::Done)
    }
}

/// Prints a list as JSON while it is found, a find to a line.
#[derive(Default)]
pub(crate) struct JsonList {
    /// The last find so far. It is printed once it is known whether a comma follows it.
    held: Option<String>,
}

impl JsonList {
    const OPENING: &str = "{\"finds\":[";

    pub(crate) fn push(&mut self, finds: impl Iterator<Item = Find>) -> io::Result<()> {
        let mut out = String::new();
        for find in finds {
            match self.held.replace(sets::find_json(&find).to_string()) {
                Some(previous) => out.extend([&previous, ",\n"]),
                None => out.extend([Self::OPENING, "\n"]),
            }
        }
        Stdout::new().write_all(out.as_bytes())
    }

    pub(crate) fn finish(self, report: &Report) -> Result<()> {
        let last = self.held.map_or(Self::OPENING.into(), |line| line + "\n");
        let object = report.json(&CountOptions::default());
        // The opening brace has been printed in front of the finds.
        print(format!("{last}],{}", &object[1..]))
    }
}
