//! The arguments that `count` and `list` share, and the scan that they ask for.

use std::path::PathBuf;

use clap::Args;
use primescan::{Control, Integer, Scan, Set};

use crate::{
    error::{Error, Result},
    file::FileOptions,
    options::{MachineOptions, ReportOptions, TestOptions},
    plot::Plot,
    progress::Progress,
    question::Question,
    range,
    sets::{self, SetArguments},
    values,
};

#[derive(Args, Debug)]
pub(crate) struct ScanOptions {
    #[arg(value_name = "[SET] RANGE", required = true, help = words_help())]
    words: Vec<String>,

    /// Scan from START to START + WIDTH
    #[arg(short, long = "dist", value_name = "WIDTH")]
    distance: Option<String>,

    /// Sieve by the primes up to D [default: as deep as pays]
    #[arg(long, value_name = "D", value_parser = values::unsigned::<u64>)]
    sieve_depth: Option<u64>,

    /// Do only part I of N, counted from 1; the parts take equal work
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    shard: Option<(u32, u32)>,

    /// Draw the density of primes or tuplets, the gaps by size and position, or a census by decade
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    set: SetArguments,

    #[command(flatten)]
    tests: TestOptions,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    pub(crate) file: FileOptions,

    #[command(flatten)]
    pub(crate) report: ReportOptions,
}

fn words_help() -> String {
    format!(
        "RANGE is STOP, START STOP or START +WIDTH, with both ends included. SET is one of: {} [default: primes]",
        sets::names()
    )
}

impl ScanOptions {
    pub(crate) fn scan(&self, first: Option<u64>, control: &Control) -> Result<(Scan, Question)> {
        let (set, words) = self.set_and_range()?;
        let (start, stop) = range::parse(words, self.distance.as_deref())?;
        let mut scan = self.tests.apply(Scan::new(start, stop).machine(&self.machine.machine()?).control(control));
        if let Some(depth) = self.sieve_depth {
            scan = scan.sieve_depth(depth);
        }
        if let Some((index, count)) = self.shard {
            scan = scan.shard(index, count);
        }
        if let Some(finds) = first {
            scan = scan.first(finds);
        }
        let scan = self.set.apply(set, scan);
        let question = Question::of(&scan);
        Ok((scan, question))
    }

    fn set_and_range(&self) -> Result<(Set, &[String])> {
        let Some((word, rest)) = self.words.split_first().filter(|(word, _)| word.starts_with(char::is_alphabetic))
        else {
            return Ok((Set::Primes, &self.words));
        };
        let unknown =
            || Error::invalid(word, format_args!("neither a number nor a set; the sets are: {}", sets::names()));
        Ok((sets::named(word).ok_or_else(unknown)?, rest))
    }

    /// Makes an error about the range quote it as it was typed.
    pub(crate) fn requote(&self, Question { start, stop, .. }: &Question, error: impl Into<Error>) -> Error {
        let words = self.words.iter().filter(|word| sets::named(word).is_none()).cloned();
        let typed = words.chain(self.distance.iter().map(|width| format!("-d {width}"))).collect::<Vec<_>>().join(" ");
        error.into().requote(format_args!("{start} {stop}"), &typed).requote(stop, &typed)
    }

    pub(crate) fn plot<'a>(&self, scan: &Scan, question: &'a Question) -> Result<Option<Plot<'a>>> {
        let plot = self.plot.as_ref().map(|path| Plot::new(path, scan, question));
        plot.transpose().map_err(|error| self.requote(question, error))
    }

    /// Shows a bar for the scan until the result is dropped.
    pub(crate) fn progress(&self, question: &Question, control: &Control) -> Progress {
        let [start, stop] = [&question.start, &question.stop].map(|bound| bound.parse::<Integer>().unwrap_or_default());
        let numbers = ((stop - start).to_f64() + 1.0) / f64::from(self.shard.map_or(1, |(_, count)| count));
        self.report.progress(control, Some((numbers, "numbers")))
    }
}
