//! `primescan check`.

use std::{path::PathBuf, time::Instant};

use clap::Args;
use primescan::{
    Certainty, Control, ErrorKind, Test,
    decide::{self, Verdict},
};

use super::{
    bulk::{Answered, Answerer, VERDICTS},
    counted,
    input::{Chunk, Column, Input, Radix, Selection},
};
use crate::{
    error::{Error, Result},
    options::{MachineOptions, ReportOptions, TestOptions},
    output::{note, print},
    report::seconds,
    status::Status,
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
    /// The numbers [default: those of standard input, one a line]
    #[arg(value_name = "N")]
    numbers: Vec<String>,

    /// Read the numbers from a list, a table, a b-file, or an ABC or NewPGen file; - is standard input
    #[arg(short, long, conflicts_with = "numbers")]
    file: Option<PathBuf>,

    /// The table's column that holds them: its name, or its position counted from 1
    #[arg(long, conflicts_with = "numbers")]
    column: Option<Column>,

    /// Read every number of the file, in reading order, whatever separates them
    #[arg(long, conflicts_with_all = ["numbers", "column"])]
    all: bool,

    /// Read bare digits as hexadecimal
    #[arg(long)]
    hex: bool,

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
        let from_input = self.numbers.is_empty() || self.numbers == ["-"];
        let count = (!from_input).then_some(self.numbers.len() as u64);
        let queue = self.tests.apply(decide::Check::new().machine(&machine)).queue(count)?;
        let radix = if self.hex { Radix::Hexadecimal } else { Radix::Decimal };
        let (name, has_size, chunks) = if from_input {
            let input = Input::open(&self.file.unwrap_or("-".into()))?;
            (input.name.clone(), input.size().is_some(), input.chunks(Selection::new(self.column, self.all), radix)?)
        } else {
            let (sender, receiver) = crossbeam_channel::bounded(1);
            // The channel has room, and its receiver is here.
            let _ = sender.send(Ok(Chunk::of_arguments(&self.numbers, radix)));
            (PathBuf::new(), true, receiver)
        };
        let (report, explain, one_at_a_time) = (self.report, self.explain, self.tests.test == Test::Aks);
        let answerer = Answerer { queue, machine: machine.clone(), report, explain, one_at_a_time, name };

        let mut totals = Totals::default();
        let progress = (has_size && !one_at_a_time).then(|| report.progress(control, None));
        answerer.run(&chunks, control, |answered| totals.deliver(answered, report))?;
        drop(progress);

        if totals.counts == [0; VERDICTS.len()] {
            let empty = || Error::new(ErrorKind::Invalid, format_args!("{}: no numbers", answerer.name.display()));
            return if totals.refused > 0 { Ok(Status::Failed) } else { Err(empty()) };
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
        answered.remarks.iter().for_each(|remark| report.summary(remark));
        answered.warnings.iter().for_each(note);
        answered.complaints.iter().for_each(|complaint| note(format_args!("primescan: {complaint}")));
        for (total, count) in self.counts.iter_mut().zip(answered.counts) {
            *total += count;
        }
        self.refused += answered.complaints.len() as u64;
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
