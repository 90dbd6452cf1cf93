//! `primescan prove`.

use std::time::Instant;

use clap::Args;
use primescan::{
    Control, Integer,
    decide::Verdict,
    proof::{Proof, Prover},
};
use serde_json::json;

use super::{FactorOptions, brief, counted};
use crate::{
    error::Result,
    options::{MachineOptions, ReportOptions},
    output::{note, print},
    report::seconds,
    status::Status,
    values,
};

const EXAMPLES: &str = "\
The proof rests on the factors of N-1, and is written in the format of Math::Prime::Util.

Exit status: 0 proven, 1 not prime, 3 probably prime but no proof found.

Examples:
  primescan prove 2^127-1
  primescan prove '(10^23-1)/9' --tree
  primescan prove '52*(2^127-1)*(2^107-1)+1' --factor 2^127-1";

/// Write a certificate that a number is prime
#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("factors", |arg| arg.help("A known factor of N-1; may be repeated")))]
pub(crate) struct Prove {
    /// The number
    #[arg(value_parser = values::integer)]
    n: Integer,

    /// Draw the proof as a tree, for a person to read
    #[arg(long, conflicts_with = "json")]
    tree: bool,

    #[command(flatten)]
    factoring: FactorOptions,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Prove {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let (started, n, machine) = (Instant::now(), &self.n, self.machine.machine()?);
        let prover = Prover::new(n).effort(self.factoring.effort).control(control);
        let prover = self.factoring.factors.into_iter().fold(prover, Prover::factor);
        let progress = self.report.progress(control, None);
        let proof = machine.install(|| prover.prove())?;
        drop(progress);

        let object = |verdict: Verdict, evidence: Option<(&str, String)>| {
            let mut object = json!({ "n": n.to_string(), "verdict": verdict.name() });
            evidence.into_iter().for_each(|(key, value)| object[key] = value.into());
            format!("{object}\n")
        };
        let (status, text, object) = match &proof {
            Proof::Prime(certificate) => {
                let text = if self.tree { certificate.tree().to_string() } else { certificate.to_string() };
                (Status::Done, text.clone(), object(Verdict::Prime, Some(("certificate", text))))
            }
            Proof::Composite { witness, .. } => {
                let object = object(Verdict::Composite, Some(("witness", witness.to_string())));
                (Status::No, format!("{n}: composite, witness {witness}\n"), object)
            }
            Proof::Neither => {
                (Status::No, format!("{n}: neither prime nor composite\n"), object(Verdict::Neither, None))
            }
            Proof::NotFound { cofactor, prime, .. } => {
                note(no_proof(n, cofactor, prime));
                (
                    Status::NoProof,
                    String::new(),
                    object(Verdict::ProbablePrime, Some(("cofactor", cofactor.to_string()))),
                )
            }
            other => unreachable!("the command line is built with its library, which has no {other:?}"),
        };
        print(if self.report.json { object } else { text })?;
        if let Proof::Prime(certificate) = proof {
            let (blocks, time) = (counted(certificate.steps() as u64, "block"), seconds(started.elapsed()));
            self.report.summary(format_args!("{} is prime, proven; {blocks}, {time}", brief(n)));
        }
        Ok(status)
    }
}

/// Names the cofactor in full, so that it can be handed to a factoring program.
pub(super) fn no_proof(n: &Integer, cofactor: &Integer, prime: &Integer) -> String {
    let place = if prime == n { "n-1".to_owned() } else { format!("p-1, where the proof needs p = {prime},") };
    let hint = if prime == n { "a factor of it" } else { "p and a factor of the cofactor" };
    format!(
        "{} is probably prime, but no proof was found: {place} has the cofactor {cofactor}, which resisted factoring. \
         Raise --effort, or give prove {hint} with --factor.",
        brief(n)
    )
}
