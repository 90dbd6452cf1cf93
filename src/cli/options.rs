//! The groups of options that several commands share.

use std::fmt;

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use rug::Integer;

use super::{
    output::note,
    progress::{Amount, Progress},
    values::{choice, probability, size, unsigned},
};
use crate::{Aks, Control, Result, Scan, Simd, Test, engine::Machine, number, primality::TestSettings};

/// What a command may use of this machine.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Machine", about = None)]
pub(super) struct MachineOptions {
    /// Threads to use [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = unsigned::<usize>)]
    pub(super) threads: Option<usize>,

    /// Instructions to compute with; results never depend on it
    #[arg(long, value_name = "BACKEND", env = "PRIMESCAN_SIMD", default_value = "auto")]
    #[arg(value_parser = choice(&[Simd::Auto, Simd::Ifma, Simd::Avx2, Simd::Portable]))]
    pub(super) simd: Simd,

    /// Memory to stay within, such as 512M [default: 1G, or half of what is available if that is less]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(super) memory: Option<u64>,
}

impl MachineOptions {
    pub(super) fn machine(&self) -> Result<Machine> {
        Machine::new(self.threads, self.simd, self.memory)
    }

    pub(super) fn apply(&self, mut scan: Scan) -> Scan {
        if let Some(threads) = self.threads {
            scan = scan.threads(threads);
        }
        if let Some(bytes) = self.memory {
            scan = scan.memory(bytes);
        }
        scan.simd(self.simd)
    }
}

/// The tests, with the two that are for single numbers last.
const TESTS: &[Test] =
    &[Test::Auto, Test::Bases, Test::Rabin, Test::Bpsw, Test::Miller, Test::Aks, Test::Fermat, Test::SolovayStrassen];

/// The primality test. `SINGLE` adds the tests that are for single numbers, not for scans.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Test", about = None)]
pub(super) struct TestOptions<const SINGLE: bool = false> {
    /// The primality test; auto takes the cheapest route to the best certainty
    #[arg(long, default_value = "auto", value_parser = choice(&TESTS[..TESTS.len() - if SINGLE { 0 } else { 2 }]))]
    pub(super) test: Test,

    /// Bases for a test that takes them, and for pseudoprimes
    // The full path keeps clap from taking the `Vec` for a repeated option.
    #[arg(long, value_name = "A,B,...", value_parser = number::parse_list)]
    pub(super) bases: Option<std::vec::Vec<Integer>>,

    /// Rounds with random bases
    #[arg(long, value_name = "K", value_parser = unsigned::<u32>)]
    pub(super) rounds: Option<u32>,

    /// As many rounds as bring the whole run's chance of error below E, such as 1e-30 or 2^-100
    #[arg(long, value_name = "E", value_parser = probability)]
    pub(super) max_error: Option<f64>,

    /// Seed of the random bases [default: drawn, and reported]
    #[arg(long, value_name = "S", value_parser = unsigned::<u64>)]
    pub(super) seed: Option<u64>,

    /// Variant of --test aks [default: bernstein]
    #[arg(long, value_name = "VARIANT", value_parser = aks_variant())]
    pub(super) aks: Option<Aks>,
}

fn aks_variant() -> impl TypedValueParser<Value = Aks> {
    PossibleValuesParser::new(["bernstein", "original", "lenstra"]).try_map(|name| serde_json::from_value(name.into()))
}

impl<const SINGLE: bool> TestOptions<SINGLE> {
    /// The settings as they were asked for, not yet validated.
    pub(super) fn settings(&self) -> TestSettings {
        let Self { test, bases, rounds, max_error, seed, aks } = self.clone();
        TestSettings { test, bases: bases.unwrap_or_default(), rounds, max_error, seed, aks }
    }
}

/// How a command reports.
#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Output", about = None)]
pub(super) struct ReportOptions {
    /// Print the result as JSON
    #[arg(long)]
    pub(super) json: bool,

    /// No progress bar and no summary
    #[arg(short, long)]
    pub(super) quiet: bool,
}

impl ReportOptions {
    /// Shows a bar for `control` until the result is dropped.
    pub(super) fn progress(self, control: &Control, amount: Option<Amount>) -> Progress {
        Progress::start(control, amount, self.quiet)
    }

    /// Prints the one-line summary.
    pub(super) fn summary(self, line: impl fmt::Display) {
        if !self.quiet {
            note(line);
        }
    }
}
