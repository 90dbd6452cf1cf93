//! A certificate in a file, and beside it the state of a proof that is not finished.
//!
//! That state is `FILE.partial`: a line with `MAGIC`, the version and the CRC-32 of the rest, and then the work as JSON. It
//! is replaced whole, so a kill leaves the old state or the new.

use std::{
    collections::BTreeMap,
    fs, io,
    path::Path,
    sync::Mutex,
    time::{Duration, Instant},
};

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{
    Stint, disk,
    lock::OutputLock,
    paths::{FORCE, Paths, RESUME, damaged, refused},
    stint::Stopwatch,
};
use crate::{
    Error, ErrorKind, Result,
    number::decimal,
    proof::{Certificate, CertificateFormat, Checkpoint, CurveChain, Journal, Link, Proof, Prover, share_done},
    quote,
    sync::lock,
};

pub(super) const MAGIC: &str = "primescan unfinished proof";
const VERSION: u32 = 1;
/// The least time between two saves, and how many times as long as a save takes.
const INTERVAL: Duration = Duration::from_secs(1);
const WORK_PER_SAVE: u32 = 50;

/// The stints of a proof count this many positions for the whole of it.
pub(super) const EXTENT: u64 = 1_000_000;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    #[serde(with = "decimal")]
    pub(super) n: Integer,
    chains: Vec<CurveChain>,
    /// A reader that does not know them loses only their time, so they need no new version.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    powers: BTreeMap<String, Checkpoint>,
    #[serde(default)]
    pub(super) stints: Vec<Stint>,
}

impl State {
    /// How far the chain from the greatest prime has come. Without one, nothing tells what remains.
    pub(super) fn position(&self) -> Option<u64> {
        let chain = self.chains.iter().max_by_key(|chain| &chain.n)?;
        Some((share_done(&chain.n, &chain.links) * EXTENT as f64) as u64)
    }

    fn is_empty(&self) -> bool {
        self.chains.is_empty() && self.powers.is_empty()
    }
}

struct FileJournal<'a> {
    paths: &'a Paths,
    is_resumed: bool,
    work: Mutex<Work>,
}

struct Work {
    state: State,
    stopwatch: Stopwatch,
    /// Whether the file holds this state or an earlier one of the same proof.
    has_file: bool,
    /// A save removes the files of an earlier run. If there are any, it waits until the number is a probable prime.
    may_save: bool,
    /// The time from which the next save is due.
    due: Instant,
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
    let is_resumed = resume && paths.partial.exists();
    let state = if is_resumed {
        let advice = format!("{FORCE} starts afresh");
        let state = load(paths).map_err(|error| error.advise(&advice))?;
        if state.n != *n {
            return Err(refused(&paths.partial, format_args!("is a proof of {}; {advice}", quote(state.n))));
        }
        state
    } else {
        if !force {
            output.check_vacant(format_args!("{RESUME} continues it, and {FORCE} starts afresh"))?;
        }
        State { n: n.clone(), chains: Vec::new(), powers: BTreeMap::new(), stints: Vec::new() }
    };
    let may_save = is_resumed || ![&paths.file, &paths.partial, &paths.manifest].iter().any(|path| path.exists());
    let stopwatch = Stopwatch::start(&prover.start_machine()?, state.position().unwrap_or(0), &state.stints);
    let work = Work { state, stopwatch, has_file: is_resumed, may_save, due: Instant::now() + INTERVAL };
    let journal = FileJournal { paths, is_resumed, work: Mutex::new(work) };
    let outcome = prover.prove_with(Some(&journal));
    let work = &mut *lock(&journal.work);
    match &outcome {
        Ok(Proof::Prime(certificate)) => {
            replace(paths, &paths.file, &certificate.to_text(format)?)?;
            disk::remove(&paths.partial)?;
        }
        // Nothing is left to resume, unless an earlier run has been on its way by another method.
        Ok(_) if work.has_file && work.state.chains.is_empty() => disk::remove(&paths.partial)?,
        Err(error) if error.kind() == ErrorKind::Invalid && work.has_file && !is_resumed => {
            disk::remove(&paths.partial)?
        }
        _ => {}
    }
    outcome.or_else(|error| match error.kind() {
        ErrorKind::Inconsistent if is_resumed => {
            Err(error.advise(format_args!("'{}' may be at fault, and {FORCE} starts afresh", paths.partial.display())))
        }
        ErrorKind::Interrupted if work.may_save && !work.state.is_empty() => {
            work.save(paths)?;
            Err(error.advise(format_args!("what was done is kept, and {RESUME} continues it")))
        }
        _ => Err(error),
    })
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

pub(super) fn load(paths: &Paths) -> Result<State> {
    let text = read(&paths.partial)?;
    let (header, body) = text.split_once('\n').unwrap_or((&text, ""));
    let Some((version, checksum)) = header.strip_prefix(MAGIC).and_then(|rest| rest.trim().split_once(' ')) else {
        return Err(refused(&paths.partial, "is no unfinished proof"));
    };
    if version.parse().is_ok_and(|version: u32| version > VERSION) {
        let cause = format!("has version {version}, and this primescan reads up to {VERSION}; use a newer one");
        return Err(refused(&paths.partial, cause));
    }
    // The body is one line, whose end an editor or a transfer may have changed.
    let is_whole = u32::from_str_radix(checksum, 16) == Ok(crc32fast::hash(format!("{}\n", body.trim()).as_bytes()));
    let is_sound =
        |state: &State| is_whole && state.chains.iter().all(|chain| Link::form_a_chain(&chain.n, &chain.links));
    let state = serde_json::from_str(body).ok().filter(is_sound);
    state.ok_or_else(|| damaged(&paths.partial, "it does not match its checksum, or holds no chain"))
}

impl Work {
    fn save(&mut self, paths: &Paths) -> Result<()> {
        let started = Instant::now();
        self.state.stints = self.stopwatch.stints(self.state.position().unwrap_or(0));
        let body = serde_json::to_string(&self.state).expect("the state is plain data") + "\n";
        let text = format!("{MAGIC} {VERSION} {:08x}\n{body}", crc32fast::hash(body.as_bytes()));
        replace(paths, &paths.partial, &text)?;
        self.has_file = true;
        self.due = Instant::now() + INTERVAL.max(WORK_PER_SAVE * started.elapsed());
        Ok(())
    }
}

impl FileJournal<'_> {
    /// Edits the state, and saves it if that is due.
    fn change(&self, edit: impl FnOnce(&mut State)) -> Result<()> {
        let mut work = lock(&self.work);
        edit(&mut work.state);
        if work.may_save && Instant::now() >= work.due { work.save(self.paths) } else { Ok(()) }
    }
}

impl Journal for FileJournal<'_> {
    fn is_resumed(&self) -> bool {
        self.is_resumed
    }

    fn record_probable_prime(&self) {
        lock(&self.work).may_save = true;
    }

    fn recall(&self, n: &Integer) -> Vec<Link> {
        let work = lock(&self.work);
        work.state.chains.iter().find(|chain| chain.n == *n).map(|chain| chain.links.clone()).unwrap_or_default()
    }

    fn record(&self, n: &Integer, links: &[Link]) -> Result<()> {
        self.change(|state| {
            state.chains.retain(|chain| chain.n != *n);
            state.chains.push(CurveChain { n: n.clone(), links: links.to_vec() });
        })
    }

    fn recall_power(&self, key: &str) -> Option<Checkpoint> {
        lock(&self.work).state.powers.get(key).cloned()
    }

    fn record_power(&self, key: &str, checkpoint: &Checkpoint) -> Result<()> {
        self.change(|state| _ = state.powers.insert(key.to_owned(), checkpoint.clone()))
    }

    /// A proof that has been too quick for a first save is soon over.
    fn flush(&self) -> Result<()> {
        let mut work = lock(&self.work);
        if work.has_file { work.save(self.paths) } else { Ok(()) }
    }
}
