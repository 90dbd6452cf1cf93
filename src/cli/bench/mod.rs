//! `primescan bench`.

mod compare;
mod host;
mod measure;
mod overview;
mod parallel;
pub(super) mod record;
mod saved;
mod sizing;
mod stress;
mod text;
mod warnings;
mod words;
mod workloads;

use std::{path::PathBuf, time::Duration};

use clap::{
    Args,
    builder::{NonEmptyStringValueParser, PossibleValuesParser},
};
use primescan::{Control, ErrorKind};
use serde_json::json;

use self::{
    compare::Comparison,
    overview::Overview,
    text::WARNING,
    words::counted,
    workloads::{WORKLOADS, Workload},
};
use super::{
    exit_status::Status,
    options::{MachineOptions, ReportOptions},
    output::{note, print, printable},
    plot::{self, Canvas},
    same_file::keep_stdout_off,
    values::duration,
};
use crate::error::Result;

const AFTER_HELP: &str = "\
The work is sized to the machine, so that every measurement of a full run lasts a second or more. Every answer is \
checked, and a wrong one ends the run with exit status 1. One core of an AMD Zen 4 scores about 1000.

Examples:
  primescan bench --quick
  primescan bench --label laptop --json --plot scaling.svg > saved.json
  primescan bench --compare saved.json
  primescan bench --show saved.json other.json --plot both.svg
  primescan bench --workload pi,proofs
  primescan bench --stress 10m";

/// Measure this machine's speed, and how it scales from one thread to all
#[derive(Args, Debug)]
#[command(after_help = AFTER_HELP)]
pub(super) struct Bench {
    /// Smaller jobs and shorter measurements: seconds instead of minutes, but less exact
    #[arg(long)]
    quick: bool,

    /// Run only these workloads
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(WORKLOADS.map(|workload| workload.name)))]
    workload: Vec<String>,

    /// Set a run that was saved with --json beside this one
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,

    /// Print runs that were saved with --json side by side, and measure nothing
    #[arg(long, value_name = "FILE", num_args = 1..)]
    #[arg(conflicts_with_all = ["quick", "workload", "compare", "label", "stress", "threads", "memory"])]
    show: Vec<PathBuf>,

    /// Name this run, in its report and its JSON
    #[arg(long, value_name = "TEXT", value_parser = NonEmptyStringValueParser::new())]
    label: Option<String>,

    /// Load every core with self-checking work for that long, such as 90s, 10m or 2h, and follow the rate
    #[arg(long, value_name = "DURATION", value_parser = duration, conflicts_with_all = ["quick", "compare", "plot"])]
    stress: Option<Duration>,

    /// Draw the speed-up of each workload against the ideal line, or a line for each of several runs of --show
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Bench {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        if !self.show.is_empty() {
            return self.show().map(|()| Status::Done);
        }
        let is_chosen =
            |workload: &Workload| self.workload.is_empty() || self.workload.iter().any(|name| name == workload.name);
        self.run_with(&Vec::from_iter(WORKLOADS.into_iter().filter(is_chosen)), control)
    }

    fn run_with(&self, workloads: &[Workload], control: &Control) -> Result<Status> {
        let outcome = match self.stress {
            Some(duration) => self.stress(workloads, duration, control),
            None => self.measure(workloads, control),
        };
        match outcome {
            Err(error) if error.kind() == ErrorKind::Inconsistent => {
                note(format_args!("primescan: {error}; this machine is not computing reliably"));
                Ok(Status::No)
            }
            outcome => outcome.map(|()| Status::Done),
        }
    }

    fn show(&self) -> Result<()> {
        let runs = saved::read_all(&self.show)?;
        keep_stdout_off(&self.show)?;
        let canvas = self.plot.as_ref().map(|path| Canvas::new(path, &self.show)).transpose()?;
        let overview = Overview::new(&runs);
        let (text, figure) = match &runs[..] {
            [run] => (text::report(&run.record, None), plot::bench::scaling(&run.record, None)),
            _ => (text::side_by_side(&overview), plot::bench::side_by_side(overview.curves(), &overview.shared)),
        };
        print(if self.report.json { format!("{}\n", json!(overview)) } else { text })?;
        canvas.map_or(Ok(()), |canvas| canvas.draw(&figure))
    }

    fn stress(&self, workloads: &[Workload], duration: Duration, control: &Control) -> Result<()> {
        let (machine, progress) = (self.machine.machine()?, self.report.progress(control, None));
        let _phase = match workloads {
            [only] => control.enter_phase(only.name),
            _ => control.enter_phase(&counted(workloads.len(), "workload")),
        };
        let tell = |rates: &[_]| self.report.summary(stress::latest(rates));
        let outcome = stress::stress(workloads, duration, &machine, control, tell)?;
        drop(progress);
        let (checked, threads, simd) = (outcome.checked, machine.threads(), machine.simd().to_string());
        print(if self.report.json {
            let object = json!({
                "checked": checked, "threads": threads, "simd": simd, "seconds": duration.as_secs_f64(),
                "label": self.label, "rates": outcome.rates,
                "last_over_first": outcome.first_and_last().map(|(first, last)| last / first),
            });
            format!("{object}\n")
        } else {
            let label = self.label.as_ref().map(|label| printable(label) + ": ").unwrap_or_default();
            format!("{label}{checked} answers checked on {threads} threads ({simd}), all right\n")
        })?;
        self.report.summary(outcome.verdict());
        Ok(())
    }

    fn measure(&self, workloads: &[Workload], control: &Control) -> Result<()> {
        let saved = self.compare.as_ref().map(|path| saved::read_one(path, self.quick)).transpose()?;
        keep_stdout_off(self.compare.as_slice())?;
        let canvas = self.plot.as_ref().map(|path| Canvas::new(path, self.compare.as_slice())).transpose()?;
        let (machine, progress) = (self.machine.machine()?, self.report.progress(control, None));
        let mut record = measure::suite(workloads, self.quick, &machine, control)?;
        record.label = self.label.clone();
        drop(progress);
        let comparison = saved.as_ref().map(|saved| Comparison::new(&record, saved, workloads));
        if self.report.json {
            let mut object = json!(record);
            if saved.is_some() {
                (object["compared"], object["comparison"]) = (json!(saved), json!(comparison));
            }
            print(format!("{object}\n"))?;
            // The JSON usually goes to a file, where nobody would see them.
            for warning in &record.warnings {
                self.report.summary(format_args!("{WARNING}{}", warning.message));
            }
        } else {
            print(text::report(&record, comparison.as_ref()))?;
        }
        let saved = comparison.as_ref().map(|comparison| &comparison.fair).zip(self.compare.as_deref());
        if let Some(canvas) = canvas {
            canvas.draw(&plot::bench::scaling(&record, saved))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::{record::Record, *};

    #[derive(Parser)]
    struct Line {
        #[command(flatten)]
        bench: Bench,
    }

    #[test]
    fn a_corrupted_answer_is_reported_with_status_1() {
        for arguments in [&["bench", "--quick"][..], &["bench", "--stress", "1h"]] {
            let bench = Line::parse_from(arguments).bench;
            let workloads = [Workload::tiny(78_498), Workload::tiny(78_499)];
            assert_eq!(bench.run_with(&workloads, &Control::new()).unwrap(), Status::No);
            let message = bench.measure(&workloads, &Control::new()).unwrap_err().to_string();
            assert_eq!(message, "wrong answer in the workload tiny: 78498 instead of 78499");
        }
    }

    #[test]
    fn markup_in_a_cpu_name_or_a_file_name_stays_text_in_the_plot() {
        let folder = tempfile::tempdir().unwrap();
        let (saved, svg) = (folder.path().join("a<b>&c.json"), folder.path().join("plot.svg"));
        let mut record = Record::example(&["pi"], &[1, 2]);
        record.cpu = "<script>R&D\u{1}".into();
        std::fs::write(&saved, json!(record).to_string()).unwrap();
        let read = saved::read_one(&saved, false).unwrap();
        Canvas::new(&svg, &[]).unwrap().draw(&plot::bench::scaling(&record, Some((&read, &saved)))).unwrap();
        let svg = std::fs::read_to_string(svg).unwrap();
        assert!(svg.contains("&lt;script&gt;R&amp;D") && svg.contains("a&lt;b&gt;&amp;c.json"), "{svg}");
        assert!(!svg.contains("<script") && !svg.contains('\u{1}'));
        assert!(saved::read_one(&saved, true).unwrap_err().to_string().contains("compare without --quick"));
    }

    #[test]
    fn durations_take_units_and_default_to_seconds() {
        assert_eq!(["90", "10m", "1h 30m"].map(|text| duration(text).unwrap().as_secs()), [90, 600, 5400]);
        assert!(duration("soon").is_err());
    }
}
