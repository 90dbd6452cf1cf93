//! Writes a scan to a result file, from the start or from where an earlier run stopped.

use std::path::{Path, PathBuf};

use super::{
    Format, PlanFn, View,
    body::Body,
    checkpoint,
    lock::OutputLock,
    manifest::{Manifest, Verb, difference},
    paths::{FORCE, Paths, RESUME, damaged, refused},
    proof,
    rows::StoredRows,
    table,
};
use crate::{
    Control, Error, Estimate, Result, Scan, Summary,
    engine::{Order, Purpose},
    find::Encoding,
    proof::{CertificateFormat, Proof, Prover},
    query::Planned,
};

/// About the bytes that go to a disk in a second, and those of the memory map through which they go.
const WRITING_RATE: f64 = 1e9;
const MAPPED_BYTES: f64 = 4e6;

/// Where a result goes, and what becomes of an earlier one there.
///
/// The work goes to `FILE.partial`, which takes the name `FILE` once it is whole. `FILE.manifest` records how far it
/// has come, so that a run that was cancelled, failed or was killed can be resumed.
///
/// ```
/// use primescan::{Scan, store::Output};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("primes.txt");
/// let summary = Output::new(&path).resume(true).list(&Scan::new(0, 12))?;
/// assert_eq!(summary.count, 5);
/// assert_eq!(std::fs::read_to_string(&path).unwrap(), "2\n3\n5\n7\n11\n");
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Output {
    pub(super) path: PathBuf,
    pub(super) format: Option<Format>,
    pub(super) resume: bool,
    pub(super) force: bool,
    pub(super) planner: PlanFn,
}

impl Output {
    /// A result at `path`, where there must be none yet.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), format: None, resume: false, force: false, planner: Scan::plan }
    }

    /// The format of a list. The default is [`Format::Npy`] for a name that ends in `.npy`, and otherwise text.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Continues an earlier run of the same scan, on any machine. With nothing to continue the run starts afresh,
    /// and a finished result is checked and left as it is.
    pub fn resume(mut self, resume: bool) -> Self {
        self.resume = resume;
        self
    }

    /// Overwrites an earlier result, finished or not.
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }

    /// Writes the finds of `scan`, in ascending order.
    pub fn list(&self, scan: &Scan) -> Result<Summary> {
        self.run(scan, Verb::List, &View::plain())
    }

    /// Writes the number of finds of `scan`, as a line of text.
    pub fn count(&self, scan: &Scan) -> Result<Summary> {
        self.count_as(scan, &View::plain())
    }

    /// The same with the text of a view.
    pub fn count_as(&self, scan: &Scan, view: &View) -> Result<Summary> {
        self.run(scan, Verb::Count, view)
    }

    /// What [`list`](Self::list) would take, as [`Scan::estimate`] tells it. For a run that would be resumed it is the time
    /// that is left, and the size of the whole list. No file is changed.
    pub fn estimate_list(&self, scan: &Scan) -> Result<Estimate> {
        self.estimate(scan, Verb::List)
    }

    /// The same for [`count`](Self::count), with any view.
    pub fn estimate_count(&self, scan: &Scan) -> Result<Estimate> {
        self.estimate(scan, Verb::Count)
    }

    /// Runs a proof, and writes its certificate. The file has no manifest, and none is written if there is no proof. The
    /// work goes to `FILE.partial` every second or so, and a resumed proof gives the same certificate.
    pub fn prove(&self, prover: &Prover, format: CertificateFormat) -> Result<Proof> {
        self.check_choices()?;
        if let Some(format) = self.format {
            return Err(Error::invalid(format, "that format is for a list, not a certificate").of_setting("format"));
        }
        proof::prove(&self.path, self.resume, self.force, prover, format)
    }

    fn check_choices(&self) -> Result<()> {
        if self.resume && self.force {
            return Err(Error::misplaced("force", format_args!("give either it or {RESUME}, not both")));
        }
        Ok(())
    }

    fn run(&self, scan: &Scan, verb: Verb, view: &View) -> Result<Summary> {
        let (mut planned, mut manifest) = self.plan(scan, verb, view)?;
        let lock = OutputLock::new(&self.path)?;
        let earlier = if self.resume { earlier_run(&lock.paths, &manifest, Some(view))? } else { None };
        if let Some(earlier) = earlier {
            manifest = earlier;
            planned = self.plan_to_resume(scan, planned, &manifest, &lock.paths)?;
            let data = check_earlier_data(&lock.paths, &manifest, &planned, &scan.control)?;
            if manifest.complete {
                lock.publish(data)?;
                scan.control.set_progress(1.0);
                return manifest.summarise(&planned);
            }
        } else {
            if !self.force {
                lock.check_vacant(format_args!("{RESUME} continues it, and {FORCE} starts afresh"))?;
            }
            lock.clear()?;
            manifest.save(&lock.paths)?;
        }
        finish(&lock, &planned, &scan.control, &mut manifest, view)
            .map_err(|error| error.advise(format_args!("what was done is kept, and {RESUME} continues it")))?;
        manifest.summarise(&planned)
    }

    fn estimate(&self, scan: &Scan, verb: Verb) -> Result<Estimate> {
        let ((mut planned, mut manifest), paths) = (self.plan(scan, verb, &View::plain())?, Paths::new(&self.path));
        if self.resume
            && let Some(earlier) = earlier_run(&paths, &manifest, None)?
        {
            manifest = earlier;
            planned = self.plan_to_resume(scan, planned, &manifest, &paths)?;
        }
        let mut estimate = scan.estimate_rest(&planned, manifest.rest(), &manifest.summary)?;
        if let Some(bytes) = &mut estimate.bytes {
            // One thread writes, beside those that search.
            let writing = *bytes / WRITING_RATE;
            estimate.seconds = writing.max(estimate.seconds + writing / estimate.threads as f64);
            estimate.cpu_seconds += writing;
            estimate.memory += bytes.min(MAPPED_BYTES) as u64;
            *bytes += (manifest.header().len() as u64 + manifest.data.bytes) as f64;
        }
        Ok(estimate)
    }

    /// The plan that keeps the choices of an earlier run.
    fn plan_to_resume(&self, scan: &Scan, mut planned: Planned, earlier: &Manifest, paths: &Paths) -> Result<Planned> {
        if earlier.choices() != planned.choices() {
            planned = (self.planner)(scan, earlier.encoding(), Purpose::Answer, Some(&earlier.choices()))?;
        }
        earlier.check_positions(&*planned.job, paths).map(|()| planned)
    }

    /// Checks every setting, before any file is touched.
    fn plan(&self, scan: &Scan, verb: Verb, view: &View) -> Result<(Planned, Manifest)> {
        self.check_choices()?;
        let format = self.format.unwrap_or_else(|| Format::of(&self.path));
        if verb == Verb::Count && format != Format::Text {
            return Err(
                Error::invalid(format, "a count is written as text; that format is for a list").of_setting("format")
            );
        }
        if verb == Verb::Count && scan.spec.first.is_some() {
            return Err(Error::misplaced("first", "that option is for a list, not the file of a count"));
        }
        format.validate(&scan.spec)?;
        let encoding = if verb == Verb::Count { Encoding::Count } else { format.encoding() };
        let planned = (self.planner)(scan, encoding, Purpose::Answer, None)?;
        let manifest = Manifest::new(scan, &planned, verb, format, view.options.clone());
        Ok((planned, manifest))
    }
}

/// The manifest of the run to continue, if there is one. It must ask what `wanted` asks, and have the `view` if
/// one is given.
fn earlier_run(paths: &Paths, wanted: &Manifest, view: Option<&View>) -> Result<Option<Manifest>> {
    let data = [&paths.file, &paths.partial].into_iter().find(|path| path.exists());
    let Some(found) = Manifest::load(paths).map_err(|error| error.advise(format_args!("{FORCE} starts afresh")))?
    else {
        let cause =
            format!("cannot be resumed, since '{}' is missing; {FORCE} starts afresh", paths.manifest.display());
        return match data {
            Some(path) => Err(refused(path, cause)),
            None => Ok(None),
        };
    };
    if found.complete && data.is_none() && !paths.staged.exists() {
        return Ok(None);
    }
    let settings = |manifest: &Manifest| {
        let mut settings = manifest.settings();
        settings.insert("shard".into(), manifest.shard.to_string().into());
        if view.is_some() {
            settings.extend(manifest.view.clone());
        }
        settings
    };
    if let Some(difference) = difference(&settings(&found), &settings(wanted)) {
        return Err(refused(
            &paths.file,
            format_args!("was started with other arguments: {difference}; {FORCE} starts afresh"),
        ));
    }
    if !found.complete && paths.file.exists() {
        return Err(refused(
            &paths.file,
            "is in the way of the unfinished run of that name; move it, and resume again",
        ));
    }
    Ok(Some(found))
}

/// Checks the data that `manifest` describes, and tells which file holds it.
fn check_earlier_data<'a>(
    paths: &'a Paths,
    manifest: &Manifest,
    planned: &Planned,
    control: &Control,
) -> Result<&'a Path> {
    // A run may have been killed between its last manifest and the renaming.
    let whole = [&paths.file, &paths.staged].into_iter().find(|path| manifest.complete && path.exists());
    let path = whole.unwrap_or(&paths.partial);
    if manifest.complete || manifest.data.bytes > 0 {
        if !path.exists() {
            return Err(damaged(&paths.file, format_args!("'{}' is missing; {FORCE} starts afresh", path.display())));
        }
        let check = |body: Body| planned.machine.pool.install(|| body.check(control, 0.0));
        Body::open(path, manifest).and_then(check).map_err(|error| match error.kind() {
            crate::ErrorKind::Damaged => error.advise(format_args!("{FORCE} starts afresh")),
            _ => error,
        })?;
    }
    Ok(path)
}

/// Does the work that remains, and puts the result in place.
fn finish(lock: &OutputLock, planned: &Planned, control: &Control, manifest: &mut Manifest, view: &View) -> Result<()> {
    let paths = &lock.paths;
    super::disk::remove(&paths.staged)?;
    let mut writer = lock.writer(&paths.partial, manifest)?;
    checkpoint::run(lock, planned, control, manifest, &mut writer)?;
    if manifest.verb == Verb::List && planned.job.order() != Order::Scattered {
        writer.finish(manifest)?;
        return lock.commit(manifest, &paths.partial, control);
    }
    // The partial file and its manifest stay valid until the manifest of the staged file replaces that one.
    writer.cut(manifest)?;
    checkpoint::save(manifest, &writer.handle, paths)?;
    if manifest.verb == Verb::Count {
        table::gather(&paths.partial, manifest, control)?;
        let summary = manifest.summarise(planned)?;
        return lock.stage(manifest, control, |writer| view.write(&summary, &mut |text| writer.append(text)));
    }
    lock.check_undisturbed(&paths.partial, manifest, control)?;
    let (body, mut sorter) = (Body::open(&paths.partial, manifest)?, planned.sorter(Some(paths.folder()), control));
    StoredRows { body: &body, manifest }.copy(0..body.len(), control, &mut |rows| sorter.push(rows))?;
    let mut sorted = sorter.finish()?;
    lock.stage(manifest, control, |writer| sorted.try_for_each(|rows| writer.append(&rows?)))
}
