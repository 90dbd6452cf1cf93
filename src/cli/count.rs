//! `primescan count`.

use std::time::Instant;

use clap::Args;
use primescan::Control;

use crate::{
    error::{Error, Result},
    estimate,
    exit_status::Status,
    file::CountView,
    output::print_with,
    plot::{Plot, ReadyPlot},
    question::Question,
    report::Report,
    scan::ScanOptions,
    table::TableOptions,
};

const SHORT_EXAMPLES: &str = "\
Examples:
  primescan count 1e12
  primescan count twins 1e18 +1e5";

const EXAMPLES: &str = "\
Examples:
  primescan count 1e12
  primescan count 1e18 +1e5 --json
  primescan count 2^100 +1e4 --test rabin --max-error 1e-30
  primescan count twins 1e7 --plot twins.svg
  primescan count carmichael 1e9 --table
  primescan count 1e6 --every 1e5 --by residue:4
  primescan count gaps 1e6 --every 1e6 --by gap --with first --csv
  primescan count 1e7 --shard 1/4 -o part-1.txt --resume";

/// Count the primes, or another set, in a range
#[derive(Args, Debug)]
#[command(override_usage = "primescan count [OPTIONS] [SET] RANGE")]
#[command(after_help = SHORT_EXAMPLES, after_long_help = EXAMPLES)]
pub(crate) struct Count {
    #[command(flatten)]
    pub(crate) options: ScanOptions,

    #[command(flatten)]
    table: TableOptions,
}

impl Count {
    pub(crate) fn run(self, control: &Control) -> Result<Status> {
        let started = Instant::now();
        let options = &self.options;
        let (scan, printing) = self.table.apply(options.scan(None, control)?.0);
        let (scan, question) = (&scan, &Question::of(&scan));
        let view = CountView { json: options.report.json, options: printing };
        let output = options.file.output();
        let plot = options.plot(scan, question)?;
        if output.is_some() && plot.as_ref().is_some_and(Plot::needs_own_table) {
            let advice = "ask for a table, leave out -o, or use `list -o`";
            return Err(Error::invalid("--plot", "`count -o` keeps no finds to draw").advise(advice));
        }
        let scan = &plot.as_ref().map_or_else(|| scan.clone(), |plot| plot.ask(scan));
        if options.estimate {
            return estimate::run(options, scan, question, false, control);
        }
        if let Some(warning) = scan.memory_warning() {
            options.report.summary(format_args!("sieving the range: {warning}; raise --memory"));
        }
        let progress = options.report.progress(control, None);
        let mut summary = match &output {
            Some(output) => output.count_as(scan, &view.for_store(question, started)),
            None => scan.count(),
        }
        .map_err(|error| options.requote(question, error))?;
        drop(progress);
        let plot = plot.map(|plot| plot.prepare(&mut summary));
        let report = Report::new(question, &summary, started);
        if output.is_none() || view.json {
            print_with(|out| view.write(&report, out))?;
        }
        options.report.summary(report.line());
        plot.map_or(Ok(()), ReadyPlot::draw)?;
        Ok(Status::Done)
    }
}
