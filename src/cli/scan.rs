//! The arguments that `count` and `list` share, and the scan that they ask for.

use std::path::Path;

use clap::Args;
use primescan::{Control, Integer, Scan, Set};

use crate::{
    error::{Error, Result},
    file::FileOptions,
    options::{MachineOptions, ReportOptions, TestOptions},
    plot::{Canvas, Plot, PlotOptions},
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
    #[arg(short, long = "dist", value_name = "WIDTH", hide_short_help = true)]
    distance: Option<String>,

    /// Sieve by the primes up to D [default: as deep as pays]
    #[arg(long, value_name = "D", value_parser = values::unsigned::<u64>, hide_short_help = true)]
    sieve_depth: Option<u64>,

    /// Do only part I of N, counted from 1; the parts take equal work
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    shard: Option<(u32, u32)>,

    #[command(flatten)]
    plot: PlotOptions,

    /// Say what time, memory and space the job would take here, and do not run it
    #[arg(long, hide_short_help = true)]
    pub(crate) estimate: bool,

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
        let (set, start, stop) = self.set_and_bounds()?;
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

    pub(crate) fn set_and_bounds(&self) -> Result<(Set, Integer, Integer)> {
        let (set, words) = self.set_and_range()?;
        if let Some(word) = words.iter().find(|word| sets::named(word).is_some()) {
            return Err(Error::invalid(word, "a set is named once, in front of the range"));
        }
        let (start, stop) = range::parse(words, self.distance.as_deref())?;
        Ok((set, start, stop))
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
        let result_files = self.file.output.as_deref().map(primescan::store::ResultFile::files_of).unwrap_or_default();
        let canvas = |path: &Path| if self.estimate { Canvas::untried(path) } else { Canvas::new(path, &result_files) };
        self.plot.plot(question, canvas, || scan.bounds().map_err(|error| self.requote(question, error)))
    }
}
