//! `primescan factor`.

use std::time::Instant;

use clap::Args;
use primescan::{
    Certainty, Control, Integer,
    proof::{DEFAULT_EFFORT, Factorizer, Factors},
};
use serde_json::json;

use super::{FactorOptions, counted};
use crate::{
    error::{Error, Result},
    options::{MachineOptions, ReportOptions},
    output::print,
    report::seconds,
    status::Status,
    values,
};

const EXAMPLES: &str = "\
A composite that resists stands in square brackets. The default effort finds most primes of up to 20 digits, and the \
largest may have any size.

Exit status: 0 if every number is factored completely, 3 if not.

Examples:
  primescan factor 561 2^67-1
  primescan factor 2^128+1 --json";

/// Factor numbers into primes
#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Factor {
    /// The numbers
    #[arg(value_name = "N", required = true, value_parser = values::integer)]
    numbers: Vec<Integer>,

    #[command(flatten)]
    factoring: FactorOptions,

    /// Prove the primes of more than 1024 bits too
    #[arg(long)]
    prove: bool,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Factor {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let (started, machine, hints) = (Instant::now(), self.machine.machine()?, &self.factoring.factors);
        if let Some(n) = self.numbers.iter().find(|&n| *n < 1) {
            return Err(Error::invalid(n, "only a number from 1 up is a product of primes"));
        }
        let divides = |hint: &Integer, n: &Integer| *hint > 1 && n.is_divisible(hint);
        if let Some(hint) = hints.iter().find(|hint| !self.numbers.iter().any(|n| divides(hint, n))) {
            return Err(Error::invalid(hint, "--factor must be above 1, and divide one of the numbers"));
        }
        let (mut unfinished, mut certainty) = (0, Certainty::Proven);
        for n in &self.numbers {
            let (effort, control) = (self.factoring.effort.unwrap_or(DEFAULT_EFFORT), control.child());
            let factorizer = Factorizer::new(n).effort(effort).prove(self.prove).machine(&machine).control(&control);
            let progress = self.report.progress(&control, None);
            let factors = hints.iter().filter(|hint| divides(hint, n)).fold(factorizer, Factorizer::factor).run()?;
            drop(progress);
            print(if self.report.json { object(n, &factors) } else { line(n, &factors) })?;
            unfinished += u64::from(!factors.composites.is_empty());
            certainty = certainty.min(factors.certainty);
        }
        let mut summary = counted(self.numbers.len() as u64, "number");
        if unfinished > 0 {
            summary += &format!(", {unfinished} not factored completely (--effort allows more work)");
        }
        let advice = if certainty == Certainty::Proven { "" } else { " (--prove proves them)" };
        self.report
            .summary(format_args!("{summary}; the primes are {certainty}{advice}; {}", seconds(started.elapsed())));
        Ok(if unfinished > 0 { Status::NoProof } else { Status::Done })
    }
}

/// Each number as often as its exponent says.
fn spelled_out(powers: &[(Integer, u32)]) -> impl Iterator<Item = String> {
    powers.iter().flat_map(|(base, exponent)| std::iter::repeat_n(base.to_string(), *exponent as usize))
}

fn line(n: &Integer, factors: &Factors) -> String {
    let composites = spelled_out(&factors.composites).map(|composite| format!("[{composite}]"));
    let parts = Vec::from_iter(spelled_out(&factors.primes).chain(composites).chain((*n == 1).then(|| "1".into())));
    format!("{n} = {}\n", parts.join(" * "))
}

fn object(n: &Integer, factors: &Factors) -> String {
    let [primes, composites] = [&factors.primes, &factors.composites].map(|powers| Vec::from_iter(spelled_out(powers)));
    let certainty = factors.certainty.to_string();
    format!("{}\n", json!({ "n": n.to_string(), "factors": primes, "composites": composites, "certainty": certainty }))
}
