//! The part of `primescan verify` that reads certificates.

use std::{
    io::{self, Read},
    path::Path,
    time::Instant,
};

use primescan::{Control, ErrorKind, proof::Certificate};
use serde_json::json;

use super::{
    counted,
    input::{Input, decoded},
};
use crate::{
    error::{Error, Result},
    exit_status::Status,
    options::{MachineOptions, ReportOptions},
    output::print,
    report::seconds,
};

/// The largest file that is read, with room for the elliptic curve proof of a number of 20000 digits.
const MAX_BYTES: u64 = 1 << 28;

/// Verifies every certificate in the file at `path`, or on standard input for `-`, and prints a line for each.
pub(crate) fn verify_certificate(
    path: &Path,
    machine: &MachineOptions,
    report: ReportOptions,
    control: &Control,
) -> Result<Status> {
    let (started, machine) = (Instant::now(), machine.machine()?);
    let Input { name, file } = Input::open(path)?;
    let bytes = read_all(file).map_err(|error| Error::io("verify", &name, error))?;

    let say = |n: Option<String>, flaw: Option<&primescan::Error>| {
        let subject = n.clone().unwrap_or(name.display().to_string());
        print(match flaw {
            None if report.json => format!("{}\n", json!({ "n": n, "verdict": "prime" })),
            Some(flaw) if report.json => {
                format!("{}\n", json!({ "n": n, "verdict": "damaged", "damage": flaw.to_string() }))
            }
            None => format!("{subject}: prime, proven by its certificate\n"),
            Some(flaw) => format!("{subject}: not proven: {flaw}\n"),
        })
    };
    let certificates = match Certificate::parse_all(&String::from_utf8_lossy(&bytes)) {
        Err(flaw) if flaw.kind() == ErrorKind::Damaged => return say(None, Some(&flaw)).map(|()| Status::No),
        outcome => outcome.map_err(|error| Error::invalid(name.display(), format_args!("no manifest, and {error}")))?,
    };
    let mut valid = 0;
    for certificate in &certificates {
        let progress = report.progress(control, None);
        let flaw = match certificate.verify_on(&machine, control) {
            Err(error) if error.kind() != ErrorKind::Damaged => return Err(error.into()),
            outcome => outcome.err(),
        };
        drop(progress);
        valid += usize::from(flaw.is_none());
        say(Some(certificate.n().to_string()), flaw.as_ref())?;
    }
    let blocks = counted(certificates.iter().map(|certificate| certificate.steps() as u64).sum(), "block");
    let all = counted(certificates.len() as u64, "certificate");
    report.summary(format_args!("{valid} of {all} valid; {blocks}, {}", seconds(started.elapsed())));
    Ok(if valid == certificates.len() { Status::Done } else { Status::No })
}

/// The text of a file in UTF-8.
fn read_all(file: impl Read + Send + 'static) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    decoded(file)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(io::Error::other("it has no manifest, and a certificate may have at most 256 MiB"));
    }
    Ok(bytes)
}
