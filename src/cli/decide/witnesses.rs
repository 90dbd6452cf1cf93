//! `primescan witnesses`.

use std::time::Instant;

use clap::Args;
use primescan::{
    Control, Integer,
    decide::{self, Verdict},
    proof::{LiarCount, Liars, Witnesses},
};
use serde_json::{Value, json};

use super::FactorOptions;
use crate::{
    error::Result,
    exit_status::Status,
    options::{MachineOptions, ReportOptions},
    output::{note, print},
    report::seconds,
    values::{self, unsigned},
};

const EXAMPLES: &str = "\
A base to which a composite passes a test is a liar, and any other is a witness.

Examples:
  primescan witnesses 561
  primescan witnesses 9624742921 --up-to 50000 --json";

/// Count the bases that expose a composite, and those that lie
#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(crate) struct CountWitnesses {
    /// The number
    #[arg(value_parser = values::integer)]
    n: Integer,

    /// Count among the bases from 1 to A by testing them, which needs no factors
    #[arg(long, value_name = "A", value_parser = unsigned::<u64>, conflicts_with_all = ["factors", "effort"])]
    up_to: Option<u64>,

    #[command(flatten)]
    factoring: FactorOptions,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    report: ReportOptions,
}

/// The same facts for people and for programs.
struct Facts {
    text: String,
    object: Value,
}

impl CountWitnesses {
    pub(super) fn run(self, control: &Control) -> Result<Status> {
        let (started, n, machine) = (Instant::now(), &self.n, self.machine.machine()?);
        let verdict =
            machine.install(|| decide::Check::new().simd(self.machine.simd).control(control).number(n))?.verdict;
        let object = json!({ "n": n.to_string(), "verdict": verdict.name() });
        let mut facts = Facts { text: format!("{n}: {verdict}"), object };
        let status = match verdict {
            Verdict::Composite => {
                let _progress = self.report.progress(control, None);
                machine.install(|| self.count(control, &mut facts))?
            }
            Verdict::Neither => {
                facts.text += " prime nor composite, so it has no witnesses and no liars\n";
                Status::Done
            }
            _ => {
                facts.text += ", and only a composite has witnesses or liars\n";
                Status::Done
            }
        };
        print(if self.report.json { format!("{}\n", facts.object) } else { facts.text })?;
        if verdict == Verdict::Composite && status == Status::Done {
            let method = if self.up_to.is_some() { "testing each base" } else { "Monier's formulas" };
            self.report.summary(format_args!("exact, by {method}; {}", seconds(started.elapsed())));
        }
        Ok(status)
    }

    fn count(&self, control: &Control, facts: &mut Facts) -> Result<Status> {
        let mut witnesses = Witnesses::of(&self.n)?
            .effort(self.factoring.effort.unwrap_or(primescan::proof::DEFAULT_EFFORT))
            .control(control);
        for factor in &self.factoring.factors {
            witnesses = witnesses.factor(factor);
        }
        let least = witnesses.least()?;
        facts.text += &format!(", least strong witness {least}\n");
        facts.object["least_witness"] = least.to_string().into();
        let liars = match self.up_to {
            Some(last) => witnesses.liars_up_to(last)?,
            None => match witnesses.liars()? {
                LiarCount::Exact { liars, factors, .. } => {
                    facts.add_factors(&factors);
                    liars
                }
                LiarCount::NotFound { cofactor, .. } => {
                    note(format_args!(
                        "the liars cannot be counted: the cofactor {cofactor} resisted factoring. Raise --effort, give \
                         a factor of it with --factor, or test the first bases with --up-to."
                    ));
                    facts.object["cofactor"] = cofactor.to_string().into();
                    return Ok(Status::NoProof);
                }
                other => unreachable!("the command line is built with its library, which has no {other:?}"),
            },
        };
        facts.add_liars(&liars);
        Ok(Status::Done)
    }
}

impl Facts {
    fn add_factors(&mut self, factors: &[(Integer, u32)]) {
        let power = |(p, e): &(Integer, u32)| if *e == 1 { p.to_string() } else { format!("{p}^{e}") };
        let probable = factors.iter().any(|(p, _)| *p > u64::MAX);
        let remark = if probable { " (those above 2^64 are probable primes)" } else { "" };
        self.text += &format!("factors: {}{remark}\n", Vec::from_iter(factors.iter().map(power)).join(" * "));
        let repeated = factors.iter().flat_map(|(p, e)| std::iter::repeat_n(p.to_string(), *e as usize));
        self.object["factors"] = repeated.collect();
        self.object["certainty"] = if probable { "probable" } else { "proven" }.into();
    }

    fn add_liars(&mut self, Liars { bases, fermat, strong, .. }: &Liars) {
        self.text += &format!("bases: 1 to {bases}\n");
        self.object["bases"] = bases.to_string().into();
        for (test, liars) in [("Fermat", fermat), ("strong", strong)] {
            for (kind, count) in [("liars", liars.clone()), ("witnesses", Integer::from(bases - liars))] {
                let (share, key) = (ratio(&count, bases), format!("{}_{kind}", test.to_lowercase()));
                self.text += &format!("{test} {kind}: {count} ({})\n", percent(share, count == 0 || count == *bases));
                self.object[&key] = count.to_string().into();
                self.object[key + "_share"] = share.into();
            }
        }
    }
}

/// `part`/`whole`, where either may be too large for a float.
fn ratio(part: &Integer, whole: &Integer) -> f64 {
    let ((a, i), (b, j)) = (part.to_f64_exp(), whole.to_f64_exp());
    libm::ldexp(a / b, i as i32 - j as i32)
}

/// A share that is rounded never reads as 0% or 100% unless it `is_exact`.
fn percent(share: f64, is_exact: bool) -> String {
    match 100.0 * share {
        percent if is_exact => format!("{percent}%"),
        ..1e-300 => "below 1e-300%".to_owned(),
        percent @ ..0.001 => format!("{percent:.2e}%"),
        99.999.. => "above 99.999%".to_owned(),
        percent => format!("{percent:.3}%"),
    }
}
