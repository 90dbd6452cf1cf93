//! The groups of options that several commands share.
//!
//! `-h` must fit on a screen, so it leaves out the options that few runs need, and all but the first paragraph of a
//! description. `--help` has everything.

use std::{fmt, time::Duration};

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use primescan::{Aks, Control, Integer, Machine, Scan, Simd, Test, decide::Check};

use crate::{
    error::{Error, Result},
    output::note,
    progress::{Amount, Progress},
    values::{choice, duration, list, probability, size, unsigned},
};

/// What a command may use of this machine.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Machine", about = None)]
pub(crate) struct MachineOptions {
    /// Threads to use [default: all cores, or those that Slurm has allotted]
    #[arg(short, long, value_name = "N", value_parser = unsigned::<usize>)]
    threads: Option<usize>,

    /// Instructions to compute with; results never depend on it
    #[arg(long, value_name = "BACKEND", env = "PRIMESCAN_SIMD", default_value = "auto", hide_short_help = true)]
    #[arg(value_parser = choice(Simd::ALL))]
    pub(crate) simd: Simd,

    /// Memory to stay within, such as 512M [default: 1G, or half of what is available if that is less]
    #[arg(long, value_name = "SIZE", value_parser = size, hide_short_help = true)]
    memory: Option<u64>,
}

impl MachineOptions {
    pub(crate) fn machine(&self) -> Result<Machine> {
        Ok(Machine::new(self.threads, self.simd, self.memory)?)
    }
}

/// The last two are only for single numbers.
const ALL_TESTS: &[Test] = &[
    Test::Auto,
    Test::Bases,
    Test::Rabin,
    Test::Bpsw,
    Test::Miller,
    Test::AprCl,
    Test::Aks,
    Test::Lucas,
    Test::StrongLucas,
    Test::ExtraStrongLucas,
    Test::Fermat,
    Test::SolovayStrassen,
];
/// The tests that a scan can take.
const SCAN_TESTS: &[Test] = ALL_TESTS.split_at(ALL_TESTS.len() - 2).0;

/// The primality test. `SINGLE` adds the tests that are for single numbers, not for scans.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Test", about = None)]
pub(crate) struct TestOptions<const SINGLE: bool = false> {
    /// The primality test; auto takes the cheapest route to the best certainty
    #[arg(long, default_value = "auto", value_parser = choice(if SINGLE { ALL_TESTS } else { SCAN_TESTS }))]
    #[arg(hide_short_help = !SINGLE)]
    pub(crate) test: Test,

    /// Prove every prime of the answer, at any size, by the cheapest proof
    #[arg(long)]
    pub(crate) prove: bool,

    /// Bases for a test that takes them, and for pseudoprimes
    // The full path keeps clap from taking the `Vec` for a repeated option.
    #[arg(long, value_name = "A,B,...", value_parser = list)]
    bases: Option<std::vec::Vec<Integer>>,

    /// Rounds with random bases
    #[arg(long, value_name = "K", value_parser = unsigned::<u32>, hide_short_help = true)]
    rounds: Option<u32>,

    /// As many rounds as bring the whole run's chance of error below E, such as 1e-30 or 2^-100
    #[arg(long, value_name = "E", value_parser = probability, hide_short_help = true)]
    max_error: Option<f64>,

    /// Seed of the random bases [default: drawn, and reported]
    #[arg(long, value_name = "S", value_parser = unsigned::<u64>, hide_short_help = true)]
    seed: Option<u64>,

    /// Variant of --test aks [default: bernstein]
    #[arg(long, value_name = "VARIANT", value_parser = aks_variant(), hide_short_help = true)]
    aks: Option<Aks>,
}

fn aks_variant() -> impl TypedValueParser<Value = Aks> {
    PossibleValuesParser::new(["bernstein", "original", "lenstra", "lenstra-pomerance"])
        .try_map(|name| serde_json::from_value(name.into()))
}

/// Gives each builder that has the library's setters for tests an `apply` for them.
macro_rules! apply_tests {
    ($($single:literal => $builder:ty),*) => {$(
        impl TestOptions<$single> {
            pub(crate) fn apply(&self, mut builder: $builder) -> $builder {
                builder = builder.test(self.test).prove(self.prove).bases(self.bases.iter().flatten());
                if let Some(rounds) = self.rounds {
                    builder = builder.rounds(rounds);
                }
                if let Some(bound) = self.max_error {
                    builder = builder.max_error(bound);
                }
                if let Some(seed) = self.seed {
                    builder = builder.seed(seed);
                }
                if let Some(variant) = self.aks {
                    builder = builder.aks(variant);
                }
                builder
            }
        }
    )*};
}

apply_tests!(false => Scan, true => Check);

/// How a command reports.
#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Output", about = None)]
pub(crate) struct ReportOptions {
    /// Print the result as JSON
    #[arg(long)]
    pub(crate) json: bool,

    /// No progress bar and no summary
    #[arg(short, long)]
    pub(crate) quiet: bool,

    /// For a log: a plain line of progress every T, such as 30s or 10m, in place of the bar
    #[arg(long, value_name = "T", value_parser = interval, hide_short_help = true)]
    progress: Option<Duration>,
}

fn interval(text: &str) -> Result<Duration> {
    let time = duration(text)?;
    if time.is_zero() { Err(Error::invalid(text, "the time between two lines must be above 0")) } else { Ok(time) }
}

impl ReportOptions {
    /// Shows the progress of `control` until the result is dropped.
    pub(crate) fn progress(self, control: &Control, amount: Option<Amount>) -> Progress {
        match self.progress {
            Some(interval) => Progress::log(control, amount, interval),
            None => Progress::bar(control, amount, self.quiet),
        }
    }

    /// Prints the one-line summary.
    pub(crate) fn summary(self, line: impl fmt::Display) {
        if !self.quiet {
            note(line);
        }
    }
}
