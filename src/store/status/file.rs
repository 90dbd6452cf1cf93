//! The status of one result or proof.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::Read,
    sync::Arc,
};

use super::{State, Status, Subject};
use crate::{
    Error, Result, Scan,
    engine::{Job, Purpose, Shard, Span},
    proof::Certificate,
    store::{
        Stint,
        body::Body,
        checkpoint::HEARTBEAT,
        disk::Handle,
        manifest::{Manifest, Verb},
        paths::{Paths, refused},
        proof,
    },
};

/// Where locks cannot be seen, a run is alive if it has saved within this many heartbeats. NFS may hide a change for a
/// minute, and clocks differ.
const HEARTBEATS: u32 = 9;
/// A job is planned with more memory than any needs, since none of its tables is built.
const AMPLE_MEMORY: u64 = 1 << 44;
/// A larger file with no manifest is not read to see whether it is a certificate.
const MOST_CERTIFICATE_BYTES: u64 = 64 << 20;

/// Reads files, and plans the job of many shards only once.
#[derive(Default)]
pub(super) struct Reader {
    jobs: HashMap<String, Arc<dyn Job>>,
}

impl Reader {
    /// For a shard it also gives a text that is the same for all the shards of its job.
    pub(super) fn read(&mut self, paths: &Paths) -> Result<(Status, Option<String>)> {
        // The lock comes first, so that a run which ends meanwhile is not taken for stopped.
        let unfinished = if is_running(paths) { State::Running } else { State::Stopped };
        let Some(manifest) = Manifest::load(paths)? else { return Ok((of_proof(paths, unfinished)?, None)) };
        let key = serde_json::Value::from(manifest.shared_settings()).to_string();
        let status = self.of_result(paths, &manifest, &key, unfinished)?;
        Ok((status, (manifest.shard != Shard::WHOLE).then_some(key)))
    }

    fn of_result(&mut self, paths: &Paths, manifest: &Manifest, key: &str, unfinished: State) -> Result<Status> {
        let scan = Scan::from_spec(manifest.job.clone()).shard(manifest.shard.index, manifest.shard.count);
        // A run may be between its last manifest and the renaming.
        let is_in_place = !(paths.partial.exists() || paths.staged.exists()) || paths.file.exists();
        let is_finished = manifest.complete && is_in_place;
        if is_finished {
            Body::open(&paths.file, manifest)?;
        }
        let (span, rest) = (manifest.span(), manifest.rest());
        let subject = if manifest.verb == Verb::List { Subject::List } else { Subject::Count };
        let state = if is_finished { State::Finished } else { unfinished };
        let mut status = Status::new(paths, subject(scan.clone()), state, &manifest.stints, span.start..rest.start);
        if rest.is_empty() {
            status.set_share(1.0, |_| 1.0);
        } else {
            let job = self.job(key, scan, manifest)?;
            manifest.check_positions(&*job, paths)?;
            let share_before = |position| crate::engine::progress(&*job, &span, position);
            status.set_share(manifest.progress(&*job), |done| share_before(done.end) - share_before(done.start));
        }
        status.sum = manifest.summary.count;
        if !manifest.layout.is_formula() || (rest.is_empty() && manifest.shard == Shard::WHOLE) {
            (status.count, status.certainty) = (Some(status.sum.into()), Some(manifest.summary.certainty));
        }
        Ok(status)
    }

    fn job(&mut self, key: &str, scan: Scan, manifest: &Manifest) -> Result<Arc<dyn Job>> {
        if let Some(job) = self.jobs.get(key) {
            return Ok(job.clone());
        }
        let job = scan.memory(AMPLE_MEMORY).plan(manifest.encoding(), Purpose::Answer, Some(&manifest.choices()))?.job;
        self.jobs.insert(key.to_owned(), job.clone());
        Ok(job)
    }
}

fn is_running(paths: &Paths) -> bool {
    Handle::is_locked(&paths.lock).unwrap_or_else(|| {
        let saved = [&paths.manifest, &paths.partial].map(|path| fs::metadata(path).and_then(|found| found.modified()));
        saved.into_iter().flatten().any(|time| time.elapsed().unwrap_or_default() < HEARTBEATS * HEARTBEAT)
    })
}

/// The status of a file that has no manifest.
fn of_proof(paths: &Paths, unfinished: State) -> Result<Status> {
    let mut start = [0; proof::MAGIC.len()];
    if paths.partial.is_file()
        && File::open(&paths.partial).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == proof::MAGIC.as_bytes()
    {
        let state = proof::load(paths)?;
        let (position, share) = (state.position(), |positions: u64| positions as f64 / proof::EXTENT as f64);
        let mut status = Status::new(paths, Subject::Proof(state.n), unfinished, &state.stints, 0..0);
        status.has_unrecorded_work = state.stints.is_empty();
        if let Some(position) = position {
            status.set_share(share(position), |done| share(done.end - done.start));
        }
        return Ok(status);
    }
    if unfinished == State::Running {
        return Err(refused(&paths.file, "is being written by a run that has saved nothing yet"));
    }
    let found = if paths.partial.exists() { &paths.partial } else { &paths.file };
    let found = fs::metadata(found).map_err(|error| Error::io("read", found, error))?;
    let text = (found.is_file() && found.len() <= MOST_CERTIFICATE_BYTES).then(|| fs::read_to_string(&paths.file).ok());
    match text.flatten().and_then(|text| Certificate::parse_all(&text).ok()).as_deref() {
        Some([certificate]) => {
            let mut status = Status::new(paths, Subject::Proof(certificate.n().clone()), State::Finished, &[], 0..0);
            status.set_share(1.0, |_| 1.0);
            Ok(status)
        }
        _ => Err(refused(&paths.file, format_args!("has no manifest: '{}' is missing", paths.manifest.display()))),
    }
}

impl Status {
    /// What the stints tell, of a job that has done the positions `done`.
    fn new(paths: &Paths, subject: Subject, state: State, stints: &[Stint], done: Span) -> Self {
        let seconds = |milliseconds: fn(&Stint) -> u64| {
            (!stints.is_empty()).then(|| stints.iter().map(|stint| milliseconds(stint) as f64).sum::<f64>() / 1e3)
        };
        let mut spans = Vec::from_iter(stints.iter().map(Stint::span));
        spans.sort_by_key(|span| span.start);
        let recorded_end =
            spans.iter().fold(done.start, |end, span| if span.start <= end { end.max(span.end) } else { end });
        Self {
            path: paths.file.clone(),
            subject,
            state,
            share: None,
            count: None,
            certainty: None,
            seconds: seconds(|stint| stint.milliseconds),
            cpu_seconds: seconds(|stint| stint.cpu_milliseconds),
            seconds_left: None,
            cpu_seconds_left: None,
            shards: None,
            stints: stints.to_vec(),
            has_unrecorded_work: recorded_end < done.end,
            sum: 0,
        }
    }

    /// Sets the share that is done, and the time left at the pace of the last stint that got ahead. `share_of` is the share
    /// of the work in a non-empty span.
    fn set_share(&mut self, share: f64, share_of: impl Fn(Span) -> f64) {
        self.share = Some(share);
        if share == 1.0 {
            (self.seconds_left, self.cpu_seconds_left) = (Some(0.0), Some(0.0));
        } else if let Some(stint) = self.stints.iter().rfind(|stint| !stint.span().is_empty()) {
            let seconds = |milliseconds: u64| milliseconds as f64 / 1e3 * (1.0 - share) / share_of(stint.span());
            [self.seconds_left, self.cpu_seconds_left] = [stint.milliseconds, stint.cpu_milliseconds]
                .map(|milliseconds| Some(seconds(milliseconds)).filter(|seconds| seconds.is_finite()));
        }
    }
}
