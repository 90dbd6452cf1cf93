//! A certificate in a file, and beside it the state of a proof that is not finished.
//!
//! That state is `FILE.partial`: a line with `MAGIC`, the version and the CRC-32 of the rest, and then the chains as JSON. It
//! is replaced whole, so a kill leaves the old state or the new.

use std::{
    fs, io,
    path::Path,
    sync::Mutex,
    time::{Duration, Instant},
};

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{
    disk,
    lock::OutputLock,
    paths::{FORCE, Paths, RESUME, damaged, refused},
};
use crate::{
    Error, ErrorKind, Result,
    number::decimal,
    proof::{Certificate, CertificateFormat, Chain, Journal, Link, Proof, Prover},
    quote,
    sync::lock,
};

const MAGIC: &str = "primescan unfinished proof";
const VERSION: u32 = 1;
/// The least time between two saves, and how many times as long as a save takes.
const INTERVAL: Duration = Duration::from_secs(1);
const WORK_PER_SAVE: u32 = 50;

#[derive(Serialize, Deserialize)]
struct State {
    #[serde(with = "decimal")]
    n: Integer,
    chains: Vec<Chain>,
}

struct FileJournal<'a> {
    paths: &'a Paths,
    /// With the time from which the next save is due.
    state: Mutex<(State, Instant)>,
}

/// Proves a number into the file at `path`, or returns the proof that it holds.
pub(super) fn prove(
    path: &Path,
    resume: bool,
    force: bool,
    prover: &Prover,
    format: CertificateFormat,
) -> Result<Proof> {
    let (prover, n) = (prover.for_format(format)?, prover.n());
    prover.validate()?;
    let output = OutputLock::new(path)?;
    let paths = &output.paths;
    if resume && paths.file.exists() {
        let certificate = finished(paths, &prover, format)?;
        return disk::remove(&paths.partial).map(|()| Proof::Prime(certificate));
    }
    let chains = if resume && paths.partial.exists() {
        load(paths, n)?
    } else {
        if !force {
            output.check_vacant(format_args!("{RESUME} continues it, and {FORCE} starts afresh"))?;
        }
        Vec::new()
    };
    let is_resumed = !chains.is_empty();
    let journal = FileJournal { paths, state: Mutex::new((State { n: n.clone(), chains }, Instant::now() + INTERVAL)) };
    let proof = prover.prove_with(&journal).or_else(|error| {
        let state = &lock(&journal.state).0;
        if error.kind() == ErrorKind::Inconsistent && is_resumed {
            return Err(
                error.advise(format_args!("'{}' may be at fault, and {FORCE} starts afresh", paths.partial.display()))
            );
        }
        if error.kind() != ErrorKind::Interrupted || state.chains.is_empty() {
            return Err(error);
        }
        journal.save(state).and(Err(error.advise(format_args!("what was done is kept, and {RESUME} continues it"))))
    })?;
    if let Proof::Prime(certificate) = &proof {
        replace(paths, &paths.file, &certificate.to_text(format)?)?;
        disk::remove(&paths.partial)?;
    }
    Ok(proof)
}

fn read(path: &Path) -> Result<String> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::InvalidData => Ok(String::new()),
        outcome => outcome.map_err(|error| Error::io("read", path, error)),
    }
}

/// Puts the state or the certificate in place. Only now, with something to show for it, does an earlier result go.
fn replace(paths: &Paths, path: &Path, text: &str) -> Result<()> {
    disk::write(&paths.staged, text.as_bytes())?;
    // With a manifest beside it, a certificate would be taken for a result.
    disk::remove(&paths.file).and_then(|()| disk::remove(&paths.manifest))?;
    disk::rename(&paths.staged, path, paths.folder())
}

/// The certificate that is there already.
fn finished(paths: &Paths, prover: &Prover, format: CertificateFormat) -> Result<Certificate> {
    let text = read(&paths.file)?;
    let certificate = Certificate::parse_as(&text, format).filter(|found| found.n() == prover.n());
    let cause = format!("holds no certificate for {} in the format {format}; {FORCE} overwrites it", quote(prover.n()));
    let certificate = certificate.ok_or_else(|| refused(&paths.file, cause))?;
    match prover.verify(&certificate) {
        Err(flaw) if flaw.kind() == ErrorKind::Damaged => Err(damaged(&paths.file, flaw)),
        outcome => outcome.map(|()| certificate),
    }
}

fn load(paths: &Paths, n: &Integer) -> Result<Vec<Chain>> {
    let (text, advice) = (read(&paths.partial)?, format!("{FORCE} starts afresh"));
    let (header, body) = text.split_once('\n').unwrap_or((&text, ""));
    let Some((version, checksum)) = header.strip_prefix(MAGIC).and_then(|rest| rest.trim().split_once(' ')) else {
        return Err(refused(&paths.partial, format_args!("is no unfinished proof; {advice}")));
    };
    if version.parse().is_ok_and(|version: u32| version > VERSION) {
        let cause = format!("has version {version}, and this primescan reads up to {VERSION}; use a newer one");
        return Err(refused(&paths.partial, cause));
    }
    let is_whole = u32::from_str_radix(checksum, 16) == Ok(crc32fast::hash(body.as_bytes()));
    let is_sound =
        |state: &State| is_whole && state.chains.iter().all(|chain| Link::form_a_chain(&chain.n, &chain.links));
    match serde_json::from_str(body).ok().filter(is_sound) {
        Some(State { n: own, chains }) if own == *n => Ok(chains),
        Some(state) => Err(refused(&paths.partial, format_args!("is a proof of {}; {advice}", quote(state.n)))),
        None => {
            Err(damaged(&paths.partial, format_args!("it does not match its checksum, or holds no chain; {advice}")))
        }
    }
}

impl FileJournal<'_> {
    fn save(&self, state: &State) -> Result<()> {
        let body = serde_json::to_string(state).expect("the state is plain data") + "\n";
        let text = format!("{MAGIC} {VERSION} {:08x}\n{body}", crc32fast::hash(body.as_bytes()));
        replace(self.paths, &self.paths.partial, &text)
    }
}

impl Journal for FileJournal<'_> {
    fn recall(&self, n: &Integer) -> Vec<Link> {
        let (state, _) = &*lock(&self.state);
        state.chains.iter().find(|chain| chain.n == *n).map(|chain| chain.links.clone()).unwrap_or_default()
    }

    fn record(&self, n: &Integer, links: &[Link]) -> Result<()> {
        let (state, due) = &mut *lock(&self.state);
        state.chains.retain(|chain| chain.n != *n);
        state.chains.push(Chain { n: n.clone(), links: links.to_vec() });
        let started = Instant::now();
        if started >= *due {
            self.save(state)?;
            *due = Instant::now() + INTERVAL.max(WORK_PER_SAVE * started.elapsed());
        }
        Ok(())
    }
}
