//! `primescan nth`.

use std::time::Instant;

use clap::Args;
use primescan::{Control, Integer, Method, Scan};
use serde_json::json;

use crate::{
    error::{Error, Result},
    options::{MachineOptions, ReportOptions, TestOptions},
    output::print,
    question::Question,
    report::Report,
    status::Status,
    values,
};

const EXAMPLES: &str = "\
Examples:
  primescan nth 1e6
  primescan nth 10 2^256
  primescan nth 1 2^64 --before";

/// The Nth prime after a number, or before it
#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Nth {
    /// Which prime, counted from 1
    #[arg(value_name = "N", value_parser = values::unsigned::<u64>)]
    n: u64,

    /// Where to count from; START itself is never counted [default: 0]
    #[arg(value_parser = values::integer)]
    start: Option<Integer>,

    /// Count downwards from START
    #[arg(long)]
    before: bool,

    /// How to count up to near the answer: scan sieves every number, and combinatorial takes Gourdon's formula [default:
    /// auto, the cheaper]
    #[arg(long, value_parser = values::choice(&[Method::Auto, Method::Scan, Method::Combinatorial]))]
    method: Option<Method>,

    /// Sieve by the primes up to D [default: as deep as pays]
    #[arg(long, value_name = "D", value_parser = values::unsigned::<u64>)]
    sieve_depth: Option<u64>,

    #[command(flatten)]
    tests: TestOptions,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Nth {
    pub(crate) fn run(self, control: &Control) -> Result<Status> {
        if self.before && self.start.is_none() {
            return Err(Error::invalid("--before", "give the START to count down from"));
        }
        let (started, start) = (Instant::now(), self.start.unwrap_or_default());
        let scan = self.tests.apply(Scan::default().machine(&self.machine.machine()?).control(control));
        let scan = self.sieve_depth.into_iter().fold(scan, Scan::sieve_depth).method(self.method.unwrap_or_default());
        let progress = self.report.progress(control, Some((self.n as f64, "primes")));
        let nth =
            if self.before { scan.nth_before(self.n, start.clone()) } else { scan.nth_after(self.n, start.clone()) }?;
        drop(progress);

        let question = Question::of(&scan);
        let report = Report::new(&question, &nth.summary, started);
        if self.report.json {
            let mut object = report.object();
            object.retain(|key, _| !["set", "stop", "count"].contains(&key.as_str()));
            let fields = [("prime", json!(nth.prime.to_string())), ("n", json!(self.n.to_string()))];
            let direction = [("start", json!(start.to_string())), ("before", json!(self.before))];
            object.extend(fields.into_iter().chain(direction).map(|(key, value)| (key.to_owned(), value)));
            print(format!("{}\n", serde_json::Value::Object(object)))?;
        } else {
            print(format!("{}\n", nth.prime))?;
        }
        self.report.summary(report.line());
        Ok(Status::Done)
    }
}
