//! `primescan factor`.

use std::time::Instant;

use clap::Args;
use primescan::{
    Certainty, Control, Integer, Machine,
    proof::{DEFAULT_EFFORT, Factorizer, Factors},
};
use serde_json::json;

use super::{
    FactorOptions,
    bulk::PATIENCE,
    counted,
    input::{Chunk, InputOptions, Messages, Source},
};
use crate::{
    error::{Error, Result, go_on},
    exit_status::Status,
    options::{MachineOptions, ReportOptions},
    output::print,
    report::seconds,
};

const EXAMPLES: &str = "\
A composite that resists stands in square brackets. The default effort finds most primes of up to 20 digits, and the \
largest may have any size.

Exit status: 0 if every number is factored completely, 3 if not, 2 if any cannot be read.

Examples:
  primescan factor 561 2^67-1
  primescan factor 2^128+1 --json
  primescan list carmichael 2000 | primescan factor";

/// Factor numbers into primes
#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Factor {
    #[command(flatten)]
    input: InputOptions,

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
        let (started, machine) = (Instant::now(), self.machine.machine()?);
        self.validate()?;
        let source = self.input.open()?;
        let unused_hints = self.factoring.factors.clone();
        let mut totals = Totals { numbers: 0, unfinished: 0, refused: 0, certainty: Certainty::Proven, unused_hints };
        while let Some(chunk) = source.next(PATIENCE)? {
            go_on(control)?;
            // Entering the pool takes longer than factoring a small number, so a whole chunk enters at once.
            machine.install(|| self.factor_chunk(&source, &chunk, &machine, control, &mut totals))?;
        }
        if totals.numbers == 0 {
            return if totals.refused > 0 { Ok(Status::Failed) } else { Err(source.no_numbers()) };
        }
        if let Some(hint) = totals.unused_hints.first() {
            return Err(useless(hint));
        }
        self.report.summary(format_args!("{}; {}", totals.line(), seconds(started.elapsed())));
        Ok(totals.status())
    }

    /// Refuses bad arguments before any work is done. The rows of a file are judged as they come.
    fn validate(&self) -> Result<()> {
        let mut unused_hints = Vec::from_iter(&self.factoring.factors);
        if let Some(arguments) = self.input.arguments() {
            for argument in arguments {
                let n = self.input.parse(argument)?;
                require_positive(&n)?;
                unused_hints.retain(|hint| !divides(hint, &n));
            }
        } else {
            unused_hints.retain(|&hint| *hint <= 1);
        }
        unused_hints.first().map_or(Ok(()), |hint| Err(useless(hint)))
    }

    fn factor_chunk(
        &self,
        source: &Source,
        chunk: &Chunk,
        machine: &Machine,
        control: &Control,
        totals: &mut Totals,
    ) -> Result<()> {
        let mut n = Integer::new();
        for row in 0..chunk.len() {
            go_on(control)?;
            let mut messages = Messages::default();
            if source.read(chunk, row, &mut n, &mut messages, require_positive) {
                let factors = self.factor(&n, machine, &control.child())?;
                print(if self.report.json { object(&n, &factors) } else { line(&n, &factors) })?;
                totals.add(&n, &factors);
            }
            totals.refused += messages.print(self.report);
        }
        Ok(())
    }

    fn factor(&self, n: &Integer, machine: &Machine, control: &Control) -> Result<Factors> {
        let effort = self.factoring.effort.unwrap_or(DEFAULT_EFFORT);
        let mut factorizer = Factorizer::new(n).effort(effort).prove(self.prove).machine(machine).control(control);
        for hint in self.factoring.factors.iter().filter(|hint| divides(hint, n)) {
            factorizer = factorizer.factor(hint);
        }
        // A word is factored sooner than a bar is started.
        let _bar = (n.significant_bits() > u64::BITS).then(|| self.report.progress(control, None));
        Ok(factorizer.run()?)
    }
}

struct Totals {
    numbers: u64,
    unfinished: u64,
    refused: u64,
    certainty: Certainty,
    /// The known factors that have divided no number yet.
    unused_hints: Vec<Integer>,
}

impl Totals {
    fn add(&mut self, n: &Integer, factors: &Factors) {
        self.numbers += 1;
        self.unfinished += u64::from(!factors.composites.is_empty());
        self.certainty = self.certainty.min(factors.certainty);
        self.unused_hints.retain(|hint| !divides(hint, n));
    }

    fn line(&self) -> String {
        let mut line = counted(self.numbers, "number");
        if self.unfinished > 0 {
            line += &format!(", {} not factored completely (--effort allows more work)", self.unfinished);
        }
        if self.refused > 0 {
            line += &format!("; {} refused", self.refused);
        }
        let advice = if self.certainty == Certainty::Proven { "" } else { " (--prove proves them)" };
        format!("{line}; the primes are {}{advice}", self.certainty)
    }

    fn status(&self) -> Status {
        match self.refused {
            0 if self.unfinished > 0 => Status::NoProof,
            0 => Status::Done,
            _ => Status::Failed,
        }
    }
}

fn require_positive(n: &Integer) -> Result<()> {
    if *n < 1 { Err(Error::invalid(n, "only a number from 1 up is a product of primes")) } else { Ok(()) }
}

fn divides(hint: &Integer, n: &Integer) -> bool {
    *hint > 1 && n.is_divisible(hint)
}

fn useless(hint: &Integer) -> Error {
    Error::invalid(hint, "--factor must be above 1, and divide one of the numbers")
}

/// Each number as often as its exponent says.
fn spelled_out(powers: &[(Integer, u32)]) -> impl Iterator<Item = String> {
    powers.iter().flat_map(|(base, exponent)| std::iter::repeat_n(base.to_string(), *exponent as usize))
}

fn line(n: &Integer, factors: &Factors) -> String {
    let composites = spelled_out(&factors.composites).map(|composite| format!("[{composite}]"));
    let parts = Vec::from_iter(spelled_out(&factors.primes).chain(composites));
    if parts.is_empty() { "1 = 1\n".to_owned() } else { format!("{n} = {}\n", parts.join(" * ")) }
}

fn object(n: &Integer, factors: &Factors) -> String {
    let [primes, composites] = [&factors.primes, &factors.composites].map(|powers| Vec::from_iter(spelled_out(powers)));
    let certainty = factors.certainty.to_string();
    format!("{}\n", json!({ "n": n.to_string(), "factors": primes, "composites": composites, "certainty": certainty }))
}
