//! `primescan generate`.

use std::{fs::File, io::Write, path::PathBuf, time::Instant};

use clap::{ArgGroup, Args};
use primescan::{
    Certainty, Control, Integer,
    proof::{DEFAULT_EFFORT, Generated, Generator, Proof},
};
use serde_json::json;

use super::{counted, prove::no_proof};
use crate::{
    error::{Error, Result, go_on},
    exit_status::Status,
    options::{MachineOptions, ReportOptions},
    output::{note, print},
    report::seconds,
    values::{self, unsigned},
};

const EXAMPLES: &str = "\
A random prime is the first at or after a random start, which favours primes that follow long gaps. The arithmetic is \
not constant-time.

Examples:
  primescan generate --bits 512 --count 2
  primescan generate --bits 512 --safe
  primescan generate --multiple-of 10^50
  primescan generate --bits 256 --proven --seed 1";

/// Make random primes, or primes of the form f*N+1
#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
#[command(group = ArgGroup::new("kind").args(["bits", "multiple_of"]).required(true).multiple(true))]
pub(crate) struct Generate {
    /// Random primes of exactly B bits
    #[arg(long, value_name = "B", value_parser = unsigned::<u32>)]
    bits: Option<u32>,

    /// The least primes f*N+1, or random ones with --bits
    #[arg(long, value_name = "N", value_parser = values::integer)]
    multiple_of: Option<Integer>,

    /// Safe primes: (p-1)/2 is prime too
    #[arg(long, requires = "bits", conflicts_with = "multiple_of")]
    safe: bool,

    /// How many primes
    #[arg(long, value_name = "K", default_value = "1", value_parser = unsigned::<u64>)]
    count: u64,

    /// Build primes that can be proven, and print their certificates after them
    #[arg(long)]
    proven: bool,

    /// The same, with the certificates in a new file instead
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,

    /// Overwrite the file of certificates
    #[arg(long, requires = "certificate")]
    force: bool,

    /// How hard to factor N for a proof, from 0 to 18
    #[arg(long, value_name = "LEVEL", default_value_t = DEFAULT_EFFORT, value_parser = unsigned::<u32>)]
    effort: u32,

    /// Give the same primes each time, which are then no secret [default: the system's secure generator]
    #[arg(long, value_name = "S", value_parser = unsigned::<u64>, requires = "bits")]
    seed: Option<u64>,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Generate {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let (started, machine) = (Instant::now(), self.machine.machine()?);
        if self.count == 0 {
            return Err(Error::invalid(0, "--count must be at least 1"));
        }
        let mut primes = self.generator(control).iter()?;
        let mut file = self.create_file()?;
        let (mut held_back, mut least_certainty, mut status) = (String::new(), Certainty::Proven, Status::Done);
        let progress = self.report.progress(control, Some((self.count as f64, "primes")));
        for done in 1..=self.count {
            go_on(control)?;
            let Some(Generated { prime, certainty, proof, .. }) = machine.install(|| primes.next()).transpose()? else {
                break;
            };
            least_certainty = least_certainty.min(certainty);
            if let Some(Proof::NotFound { cofactor, prime: needed, .. }) = &proof {
                note(no_proof(&prime, cofactor, needed, '-'));
                status = Status::NoProof;
            }
            let certificate = proof.and_then(Proof::certificate).map(|certificate| certificate.to_string());
            match (&certificate, &mut file) {
                (Some(text), Some((file, path))) => {
                    writeln!(file, "{text}").map_err(|error| Error::io("write", path, error))?;
                }
                (Some(text), None) if !self.report.json => held_back += &format!("\n{text}"),
                _ => {}
            }
            print(if self.report.json { self.json(&prime, certainty, certificate) } else { format!("{prime}\n") })?;
            control.set_progress(done as f64 / self.count as f64);
        }
        drop(progress);
        print(held_back)?;
        let method = if least_certainty == Certainty::Proven { "" } else { " (BPSW and 25 Rabin rounds)" };
        let (primes, time) = (counted(self.count, "prime"), seconds(started.elapsed()));
        self.report.summary(format_args!("{primes}, {least_certainty}{method}; {time}"));
        Ok(status)
    }

    fn generator(&self, control: &Control) -> Generator {
        let mut generator = Generator::multiple_of(self.multiple_of.clone().unwrap_or(1.into()));
        if let Some(bits) = self.bits {
            generator = generator.with_bits(bits);
        }
        if let Some(seed) = self.seed {
            generator = generator.seed(seed);
        }
        if self.safe {
            generator = generator.safe();
        }
        if self.proven || self.certificate.is_some() {
            generator = generator.proven();
        }
        generator.effort(self.effort).simd(self.machine.simd).control(control)
    }

    fn create_file(&self) -> Result<Option<(File, &PathBuf)>> {
        let Some(path) = &self.certificate else { return Ok(None) };
        match if self.force { File::create(path) } else { File::create_new(path) } {
            Ok(file) => Ok(Some((file, path))),
            Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => {
                Err(Error::invalid(path.display(), "the file exists; add --force to overwrite it"))
            }
            Err(error) => Err(Error::io("create", path, error)),
        }
    }

    fn json(&self, prime: &Integer, certainty: Certainty, certificate: Option<String>) -> String {
        let mut object = json!({ "n": prime.to_string(), "certainty": certainty });
        if let Some(modulus) = &self.multiple_of {
            object["f"] = (Integer::from(prime - 1) / modulus).to_string().into();
        }
        if let Some(text) = certificate {
            object["certificate"] = text.into();
        }
        format!("{object}\n")
    }
}
