//! The arguments that `count` and `list` share, and the scan that they ask for.

use std::path::PathBuf;

use clap::Args;

use super::{
    file::FileOptions,
    options::{MachineOptions, ReportOptions, TestOptions},
    plot::Plot,
    progress::Progress,
    sets::{self, SetOptions},
    values,
};
use crate::{Control, Error, Result, Scan, number::Range};

#[derive(Args, Debug)]
pub(super) struct ScanOptions {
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
    set: SetOptions,

    #[command(flatten)]
    tests: TestOptions,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    pub(super) file: FileOptions,

    #[command(flatten)]
    pub(super) report: ReportOptions,
}

fn words_help() -> String {
    format!(
        "RANGE is STOP, START STOP or START +WIDTH, with both ends included. SET is one of: {} [default: primes]",
        sets::NAMES.join(", ")
    )
}

impl ScanOptions {
    pub(super) fn scan(&self, control: &Control) -> Result<Scan> {
        let (name, words) = match self.words.split_first() {
            Some((name, rest)) if sets::NAMES.contains(&name.as_str()) => (name.as_str(), rest),
            Some((word, _)) if word.starts_with(char::is_alphabetic) => {
                let cause = format_args!("neither a number nor a set; the sets are: {}", sets::NAMES.join(", "));
                return Err(Error::invalid(word, cause));
            }
            _ => ("primes", &self.words[..]),
        };
        let range = Range::parse(words, self.distance.as_deref())?;
        let mut scan = self.machine.apply(Scan::new(range.start, range.stop).control(control));
        scan.spec.tests = self.tests.settings();
        scan.spec.sieve_depth = self.sieve_depth;
        if let Some((index, count)) = self.shard {
            scan = scan.shard(index, count);
        }
        self.set.apply(name, scan)
    }

    /// Makes an error about the range quote it as it was typed.
    pub(super) fn requote(&self, scan: &Scan, error: Error) -> Error {
        let words = self.words.iter().filter(|word| !sets::NAMES.contains(&word.as_str())).cloned();
        let typed = words.chain(self.distance.iter().map(|width| format!("-d {width}"))).collect::<Vec<_>>().join(" ");
        error.requote(&scan.spec.range, &typed).requote(&scan.spec.range.stop, &typed)
    }

    pub(super) fn plot(&self, scan: &Scan) -> Result<Option<Plot>> {
        self.plot.as_ref().map(|path| Plot::new(path, scan).map_err(|error| self.requote(scan, error))).transpose()
    }

    /// Shows a bar for `scan` until the result is dropped.
    pub(super) fn progress(&self, scan: &Scan) -> Progress {
        let numbers = (scan.spec.range.width().to_f64() + 1.0) / f64::from(scan.shard.count);
        self.report.progress(&scan.control, Some((numbers, "numbers")))
    }
}
