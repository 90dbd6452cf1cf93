//! `primescan nth`.

use std::time::Instant;

use clap::Args;
use primescan::{Control, Integer, Method, Scan};
use serde_json::json;

use crate::{
    description,
    error::{Error, Result},
    exit_status::Status,
    options::{MachineOptions, ReportOptions, TestOptions},
    output::print,
    question::Question,
    report::Report,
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
    #[arg(long, hide_short_help = true, value_parser = values::choice(&[Method::Auto, Method::Scan, Method::Combinatorial]))]
    method: Option<Method>,

    /// Sieve by the primes up to D [default: as deep as pays]
    #[arg(long, value_name = "D", value_parser = values::unsigned::<u64>, hide_short_help = true)]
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
        let mut scan = self.tests.apply(Scan::default().machine(&self.machine.machine()?).control(control));
        if let Some(depth) = self.sieve_depth {
            scan = scan.sieve_depth(depth);
        }
        let scan = scan.method(self.method.unwrap_or_default());
        let progress = self.report.progress(control, Some((self.n as f64, "primes")));
        let nth =
            if self.before { scan.nth_before(self.n, start.clone()) } else { scan.nth_after(self.n, start.clone()) }?;
        drop(progress);

        let question = Question::of(&scan);
        let report = Report::new(&question, &nth.summary, started);
        if self.report.json {
            let mut object = report.object();
            object.retain(|key, _| !["set", "stop", "count"].contains(&key.as_str()));
            object.insert("prime".into(), json!(nth.prime.to_string()));
            object.insert("n".into(), json!(self.n.to_string()));
            object.insert("start".into(), json!(start.to_string()));
            object.insert("before".into(), json!(self.before));
            print(format!("{}\n", serde_json::Value::Object(object)))?;
        } else {
            print(format!("{}\n", nth.prime))?;
        }
        let direction = if self.before { "before" } else { "after" };
        self.report.summary(report.line_about(&format!("{direction} {}", description::number(&start))));
        Ok(Status::Done)
    }
}
