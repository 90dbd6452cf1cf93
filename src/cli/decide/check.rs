//! `primescan check`.

use std::time::Instant;

use clap::Args;
use primescan::{
    Certainty, Control, Test,
    decide::{self, Verdict},
};

use super::{
    bulk::{Answered, Answerer, VERDICTS},
    counted,
    input::InputOptions,
};
use crate::{
    error::Result,
    exit_status::Status,
    options::{MachineOptions, ReportOptions, TestOptions},
    output::print,
    report::seconds,
};

const EXAMPLES: &str = "\
Exit status: 0 if every number is prime or probably so, 1 if any is not, 2 if any cannot be read.

Examples:
  primescan check 97 2^64-59 2^67-1
  primescan check 10^99+289 --prove
  primescan check 561 --explain
  primescan check 341 --test fermat --bases 2,3
  primescan list twins 100 150 | primescan check --all
  primescan list 2^80 +300 | primescan check --json";

/// Decide whether numbers are prime, and give the evidence
#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Check {
    #[command(flatten)]
    input: InputOptions,

    /// Show the work behind each answer
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    tests: TestOptions<true>,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Check {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let (started, machine) = (Instant::now(), self.machine.machine()?);
        let count = self.input.arguments().map(|arguments| arguments.len() as u64);
        let queue = self.tests.apply(decide::Check::new().machine(&machine)).queue(count)?;
        let source = self.input.open()?;
        let (report, explain, one_at_a_time) = (self.report, self.explain, self.tests.test == Test::Aks);
        let progress = (source.has_size && !one_at_a_time).then(|| report.progress(control, None));
        let answerer = Answerer { queue, machine: machine.clone(), report, explain, one_at_a_time, source };

        let mut totals = Totals::default();
        answerer.run(control, |answered| totals.deliver(answered, report))?;
        drop(progress);

        if totals.counts == [0; VERDICTS.len()] {
            return if totals.refused > 0 { Ok(Status::Failed) } else { Err(answerer.source.no_numbers()) };
        }
        let threads = counted(machine.threads() as u64, "thread");
        let (simd, time) = (machine.simd(), seconds(started.elapsed()));
        self.report.summary(format_args!("{}; {simd}, {threads}, {time}", totals.line()));
        Ok(totals.status())
    }
}

#[derive(Default)]
struct Totals {
    counts: [u64; VERDICTS.len()],
    refused: u64,
    seed: Option<u64>,
}

impl Totals {
    /// Prints some answers, and counts them.
    fn deliver(&mut self, answered: Answered, report: ReportOptions) -> Result<()> {
        self.refused += answered.messages.print(report);
        for (total, count) in self.counts.iter_mut().zip(answered.counts) {
            *total += count;
        }
        self.seed = self.seed.or(answered.seed);
        print(answered.text)
    }

    fn line(&self) -> String {
        let present = VERDICTS.iter().zip(self.counts).filter(|&(_, count)| count > 0);
        let parts: Vec<_> = present.map(|(verdict, count)| format!("{count} {verdict}")).collect();
        let mut line = format!("{}: {}", counted(self.counts.iter().sum(), "number"), parts.join(", "));
        if self.refused > 0 {
            line += &format!("; {} refused", self.refused);
        }
        if let Some(seed) = self.seed {
            line += &format!("; seed {seed}");
        }
        let is_unproven =
            |verdict: &Verdict| verdict.certainty().is_some_and(|certainty| certainty != Certainty::Proven);
        let any_unproven = VERDICTS.iter().zip(self.counts).any(|(verdict, count)| count > 0 && is_unproven(verdict));
        line + if any_unproven { "; --prove would prove them" } else { "" }
    }

    fn status(&self) -> Status {
        let any_not_prime = VERDICTS.iter().zip(self.counts).any(|(v, count)| count > 0 && v.certainty().is_none());
        match self.refused {
            0 if any_not_prime => Status::No,
            0 => Status::Done,
            _ => Status::Failed,
        }
    }
}
