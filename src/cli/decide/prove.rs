//! `primescan prove`.

use std::{path::PathBuf, time::Instant};

use clap::Args;
use primescan::{
    Control, Integer,
    decide::Verdict,
    proof::{CertificateFormat, Proof, ProofMethod, Prover},
    store::Output,
};
use serde_json::json;

use super::{FactorOptions, brief, counted};
use crate::{
    error::Result,
    exit_status::Status,
    options::{MachineOptions, ReportOptions},
    output::{note, print},
    report::seconds,
    values::{self, choice},
};

const EXAMPLES: &str = "\
By default every prime is proven: from the factors of N-1 or N+1 where a brief look finds enough, and otherwise by \
elliptic curves (ECPP). --effort without --method asks for the method n-1, so that it bounds the work.

Exit status: 0 proven, 1 not prime, 3 probably prime, but the method n-1 or n+1 found no proof.

Examples:
  primescan prove 2^127-1
  primescan prove 10^100+267 --format pari -o proof.gp --resume
  primescan prove '(10^23-1)/9' --tree
  primescan prove '52*(2^127-1)*(2^107-1)+1' --factor 2^127-1";

/// Write a certificate that a number is prime
#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("factors", |arg| arg.help("A known factor of N-1, or of N+1 for that method; may be repeated")))]
pub(crate) struct Prove {
    /// The number
    #[arg(value_parser = values::integer)]
    n: Integer,

    /// Draw the proof as a tree, for a person to read
    #[arg(long, conflicts_with_all = ["json", "format", "output"])]
    tree: bool,

    /// How to prove it [default: auto]
    #[arg(long, value_parser = choice(&[ProofMethod::Auto, ProofMethod::NMinusOne, ProofMethod::NPlusOne, ProofMethod::Ecpp]))]
    method: Option<ProofMethod>,

    /// The format of Math::Prime::Util, of PARI/GP or of Primo; the last two take the method ecpp
    #[arg(long, default_value = "mpu")]
    #[arg(value_parser = choice(&[CertificateFormat::Mpu, CertificateFormat::Pari, CertificateFormat::Primo]))]
    format: CertificateFormat,

    /// Write the certificate to FILE, and keep the work so far in FILE.partial
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Continue an earlier proof in FILE, or start one; a finished one is verified and left as it is
    #[arg(long, requires = "output")]
    resume: bool,

    /// Overwrite FILE, or an unfinished proof for it
    #[arg(long, requires = "output")]
    force: bool,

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
        let mut prover = Prover::new(n).machine(&machine).control(control);
        if let Some(method) = self.method {
            prover = prover.method(method);
        }
        if let Some(effort) = self.factoring.effort {
            prover = prover.effort(effort);
        }
        for factor in self.factoring.factors {
            prover = prover.factor(factor);
        }
        let progress = self.report.progress(control, None);
        let proof = match &self.output {
            Some(path) => Output::new(path).resume(self.resume).force(self.force).prove(&prover, self.format)?,
            None => prover.for_format(self.format)?.prove()?,
        };
        drop(progress);

        let object = |verdict: Verdict, evidence: Option<(&str, String)>| {
            let mut object = json!({ "n": n.to_string(), "verdict": verdict.name() });
            if let Some((key, value)) = evidence {
                object[key] = value.into();
            }
            format!("{object}\n")
        };
        let (status, text, object) = match &proof {
            Proof::Prime(_) if self.output.is_some() => (Status::Done, String::new(), object(Verdict::Prime, None)),
            Proof::Prime(certificate) => {
                let text = if self.tree { certificate.tree().to_string() } else { certificate.to_text(self.format)? };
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
                let sign = if self.method == Some(ProofMethod::NPlusOne) { '+' } else { '-' };
                note(no_proof(n, cofactor, prime, sign) + " --method auto proves any prime.");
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
            let remark = if certificate.is_portable() {
                ""
            } else {
                "; only primescan verifies n+1 proofs, and others need --method ecpp"
            };
            self.report.summary(format_args!("{} is prime, proven{remark}; {blocks}, {time}", brief(n)));
        }
        Ok(status)
    }
}

/// Names the cofactor in full, so that it can be handed to a factoring program.
pub(super) fn no_proof(n: &Integer, cofactor: &Integer, prime: &Integer, sign: char) -> String {
    let place = if prime == n { format!("n{sign}1") } else { format!("p{sign}1, where the proof needs p = {prime},") };
    let hint = if prime == n { "a factor of it" } else { "p and a factor of the cofactor" };
    format!(
        "{} is probably prime, but no proof was found: {place} has the cofactor {cofactor}, which resisted factoring. \
         Raise --effort, or give prove {hint} with --factor.",
        brief(n)
    )
}
