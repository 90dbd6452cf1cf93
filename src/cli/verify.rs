//! `primescan verify`.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use clap::Args;
use primescan::{
    Control, ErrorKind,
    store::{self, DefinitionCheck, ResultFile, Verification},
};
use serde_json::json;

use crate::{
    decide::verify_certificate,
    error::Result,
    exit_status::Status,
    options::{MachineOptions, ReportOptions},
    output::print,
    report::seconds,
    values::unsigned,
};

const AFTER_HELP: &str = "\
A file with a manifest beside it is a result: all its checksums are checked, and random stretches of it are computed \
again, by another route where there is one. A list of pseudoprimes or Carmichael numbers is then held against the \
definition. Any other file is read as certificates, in the formats of Math::Prime::Util, PARI/GP and \
Primo. Exit status 1 means that the file is damaged or false, and 2 that it is in a form that is not read.

Examples:
  primescan count 1e6 -o count.txt
  primescan verify count.txt
  primescan verify count.txt --all --json";

/// Check a result file or a primality certificate
#[derive(Args, Debug)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Verify {
    /// A file that `-o` has written, or a certificate
    file: PathBuf,

    /// How long to compute stretches of a result again, and then to hold a census list against the definition [default: 2]
    #[arg(long, value_name = "S", value_parser = unsigned::<u32>)]
    seconds: Option<u32>,

    /// Compute the whole result again, however long that takes
    #[arg(long, conflicts_with = "seconds")]
    all: bool,

    /// Seed from which the stretches are drawn [default: drawn, and reported]
    #[arg(long, value_name = "S", value_parser = unsigned::<u64>)]
    seed: Option<u64>,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Verify {
    pub(crate) fn run(self, control: &Control) -> Result<Status> {
        let started = Instant::now();
        let Some(result) = ResultFile::locate(&self.file) else {
            return verify_certificate(&self.file, &self.machine, self.report, control);
        };
        let name = result.display().to_string();
        let (text, object, status) = match self.check_result(control) {
            Ok(done) => (describe(&name, &done), intact_json(&name, &done), Status::Done),
            Err(error) if error.kind() == ErrorKind::Damaged => {
                let object = json!({"file": name, "verdict": "damaged", "damage": error.to_string()});
                (error.to_string(), object, Status::No)
            }
            Err(error) => return Err(error),
        };
        print(if self.report.json { format!("{object}\n") } else { text + "\n" })?;
        if let Some((method, seed)) = object["method"].as_str().zip(object["seed"].as_str()) {
            self.report.summary(format_args!("{method}; seed {seed}; {}", seconds(started.elapsed())));
        }
        Ok(status)
    }

    fn check_result(&self, control: &Control) -> Result<Verification> {
        let file = ResultFile::open(&self.file)?;
        let mut verify = store::Verify::new(&file).machine(&self.machine.machine()?).control(control);
        if let Some(seconds) = self.seconds {
            verify = verify.time(Duration::from_secs(seconds.into()));
        }
        if let Some(seed) = self.seed {
            verify = verify.seed(seed);
        }
        let _progress = self.report.progress(control, None);
        Ok(if self.all { verify.all() } else { verify }.run()?)
    }
}

fn describe(name: &str, done: &Verification) -> String {
    let Verification { bytes, stretches, finds, share, .. } = done;
    let is_part = done.partial_sums;
    let route = match done.independent {
        true => "by another route",
        false if done.same_tree => "by the same tree",
        false if is_part => "by the same route; the other takes the whole count at once, with --all",
        false => "by the same route, since the other is too slow",
    };
    let sample = match stretches {
        _ if *share == 1.0 && is_part => format!("all its sums were computed again {route}"),
        _ if *share == 1.0 => format!("all {finds} finds were computed again {route}"),
        0 => "nothing could be computed again in the time allowed, which --seconds raises".into(),
        _ => {
            let (plural, digits) =
                (if *stretches == 1 { "" } else { "es" }, (-share.log10()).clamp(0.0, 20.0) as usize);
            let percent = format!("{:.digits$}% of the work", 100.0 * share);
            let what = if is_part { "the sums of".into() } else { format!("{finds} finds in") };
            format!("{what} {stretches} random stretch{plural}, {percent}, were computed again {route}")
        }
    };
    let mut text = format!("'{name}' is intact: its {bytes} bytes of data match their checksums, and {sample}");
    if let Some((repeated, checked)) = done.repeated.zip(done.checked_independently) {
        text += &format!("\nrepeated: {repeated}; checked independently: {checked}");
    }
    match &done.by_definition {
        Some(check) => text += &format!("\nby the definition alone: {}", describe_definition(check)),
        None if done.same_tree => {
            text += "\na wrong bound in the tree would go unnoticed: only a list can be held against the definition";
        }
        None => {}
    }
    text
}

fn describe_definition(check: &DefinitionCheck) -> String {
    let DefinitionCheck { listed, finds, progressions, terms, .. } = check;
    let searched = format!("none is missing among {terms} numbers in {progressions} progressions");
    let missing = match check.detection {
        _ if !check.has_range => {
            "a shard of a construction has no range, so merge the shards to look for missing ones".into()
        }
        _ if check.is_complete => format!("{searched}, which hold every possible find"),
        Some(share) => {
            format!("{searched}, which would show about {:.0}% of single omissions", (100.0 * share).floor())
        }
        None => searched,
    };
    format!("{finds} of the {listed} listed finds were tried and meet it, and {missing}")
}

fn intact_json(name: &str, done: &Verification) -> serde_json::Value {
    let mut object = json!({
        "file": name, "verdict": "intact", "bytes": done.bytes, "stretches": done.stretches, "finds": done.finds,
        "share": done.share, "independent": done.independent, "method": done.method, "seed": done.seed.to_string(),
    });
    if done.repeated.is_some() {
        object["same_tree"] = done.same_tree.into();
        object["repeated"] = done.repeated.into();
        object["checked_independently"] = done.checked_independently.into();
        object["by_definition"] = json!(done.by_definition);
    }
    object
}
