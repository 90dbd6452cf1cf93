//! `primescan count`.

use std::time::Instant;

use clap::Args;

use super::{file::CountView, output::print, report::Report, scan::ScanOptions, sets::CountOptions, status::Status};
use crate::{Control, Result};

const EXAMPLES: &str = "\
Examples:
  primescan count 1e6
  primescan count 1e18 +1e5 --json
  primescan count 2^100 +1e4 --test rabin --max-error 1e-30
  primescan count twins 1e7 --plot twins.svg
  primescan count carmichael 1e9 --table
  primescan count 1e7 --shard 1/4 -o part-1.txt --resume";

/// Count the primes, or another set, in a range
#[derive(Args, Debug)]
#[command(override_usage = "primescan count [OPTIONS] [SET] RANGE", after_help = EXAMPLES)]
pub(super) struct Count {
    #[command(flatten)]
    options: ScanOptions,

    #[command(flatten)]
    count: CountOptions,
}

impl Count {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let (started, options) = (Instant::now(), &self.options);
        let scan = options.scan(control)?;
        self.count.validate(&scan.spec)?;
        let (view, output) = (CountView { json: options.report.json, options: self.count }, options.file.output());
        let mut plot = options.plot(&scan)?;
        plot.iter().filter(|_| output.is_some()).try_for_each(|plot| plot.admit_count_file(&scan))?;
        let progress = options.progress(&scan);
        let summary = match (&output, &mut plot) {
            (Some(output), _) => view.with(&scan, started, |view| output.count_as(&scan, view)),
            (None, Some(plot)) => plot.count(&scan),
            (None, None) => scan.count(),
        }
        .map_err(|error| options.requote(&scan, error))?;
        drop(progress);
        let report = Report::new(&scan, &summary, started);
        if output.is_none() || view.json {
            print(view.render(&report))?;
        }
        options.report.summary(report.line());
        plot.map_or(Ok(()), |plot| plot.draw(&summary))?;
        Ok(Status::Done)
    }
}
