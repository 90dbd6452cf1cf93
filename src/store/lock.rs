//! The sole right to write a result, and the last steps that put it in place.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::Path,
    thread,
    time::{Duration, Instant},
};

use super::{
    body::Body,
    disk::{self, Handle, Lock},
    manifest::Manifest,
    paths::{FORCE, Paths, refused},
    writer::DataWriter,
};
use crate::{Control, Error, ErrorKind, Result};

/// Disk space that the lock file holds back, so that a last manifest fits when the data has filled the disk.
const SPARE_BYTES: u64 = 256 << 10;
/// How long a busy lock is waited for. A look at the [status](super::Status) holds a free one for a moment.
const PATIENCE: Duration = Duration::from_millis(250);

/// Holds the lock until it is dropped. The kernel releases the lock of a process that dies.
pub(super) struct OutputLock {
    pub(super) paths: Paths,
    file: Handle,
    /// False where the file system has no locks.
    is_held: bool,
}

impl OutputLock {
    pub(super) fn new(file: &Path) -> Result<Self> {
        let paths = Paths::new(file);
        let names_a_folder = file.file_name().is_none() || file.as_os_str().as_encoded_bytes().ends_with(b"/");
        // A link is refused too, since renaming onto it would replace the link, and `/dev/stdout` is one.
        if names_a_folder || fs::symlink_metadata(file).is_ok_and(|found| !found.is_file()) {
            return Err(refused(
                file,
                "cannot hold a result: it must name a regular file, not a folder, link or device",
            ));
        }
        if !paths.folder().is_dir() {
            let cause = format!("cannot be written: there is no folder '{}'", paths.folder().display());
            return Err(refused(file, cause));
        }
        let started = Instant::now();
        loop {
            let lock = Handle::open(&paths.lock)?;
            match lock.lock()? {
                Lock::Held => {}
                Lock::Busy if started.elapsed() < PATIENCE => {
                    thread::sleep(PATIENCE / 50);
                    continue;
                }
                Lock::Busy => return Err(refused(file, "is locked: another run is writing it")),
                Lock::Unsupported => return Ok(Self { paths, file: lock, is_held: false }),
            }
            // The previous holder removes the file as it leaves, and a lock on a removed file keeps nobody out.
            let held = lock.file.metadata().map_err(|error| Error::io("lock", &paths.lock, error))?;
            if fs::metadata(&paths.lock).is_ok_and(|named| named.ino() == held.ino()) {
                return Ok(Self { paths, file: lock, is_held: true });
            }
        }
    }

    /// Continues the file at `path` after the data that `manifest` describes.
    pub(super) fn writer(&self, path: &Path, manifest: &Manifest) -> Result<DataWriter> {
        DataWriter::open(path, manifest, self.is_held && !self.file.may_be_shared())
    }

    /// Without a lock, another run may have cut or replaced the file that this one has written. So it is read back.
    pub(super) fn check_undisturbed(&self, path: &Path, manifest: &Manifest, control: &Control) -> Result<()> {
        if self.is_held {
            return Ok(());
        }
        let checked = Body::open(path, manifest).and_then(|body| body.check_in_order(control));
        checked.map_err(|error| match error.kind() {
            ErrorKind::Damaged => error.advise("this file system has no locks, and another run may be writing it too"),
            _ => error,
        })
    }

    pub(super) fn hold_spare_space(&self) {
        // Without it, a full disk only costs the work since the last checkpoint.
        let _ = self.file.reserve(0, SPARE_BYTES);
    }

    pub(super) fn free_spare_space(&self) {
        let _ = self.file.set_length(0);
    }

    /// Refuses to go on if a result, or work towards one, would be lost. `advice` is what to do about such work.
    pub(super) fn check_vacant(&self, advice: impl std::fmt::Display) -> Result<()> {
        let Paths { file, partial, .. } = &self.paths;
        if file.exists() {
            return Err(refused(file, format_args!("exists; {FORCE} overwrites it")));
        }
        let manifest =
            Manifest::load(&self.paths).map_err(|error| error.advise(format_args!("{FORCE} starts afresh")))?;
        // The manifest of a result that has been deleted describes nothing.
        let unfinished = manifest.is_some_and(|manifest| !manifest.complete || self.paths.staged.exists());
        if unfinished || partial.exists() {
            Err(refused(file, format_args!("is unfinished; {advice}")))
        } else {
            Ok(())
        }
    }

    /// Removes the result and all work towards it, but for the manifest, which the next one replaces.
    pub(super) fn clear(&self) -> Result<()> {
        disk::remove(&self.paths.file)?;
        disk::remove(&self.paths.staged)?;
        disk::remove(&self.paths.partial)
    }

    /// Writes the whole data of a result with `fill`, and puts it in place.
    pub(super) fn stage(
        &self,
        manifest: &mut Manifest,
        control: &Control,
        fill: impl FnOnce(&mut DataWriter) -> Result<()>,
    ) -> Result<()> {
        manifest.data = Default::default();
        let written = self.writer(&self.paths.staged, manifest).and_then(|mut writer| {
            fill(&mut writer)?;
            writer.finish(manifest)
        });
        if let Err(error) = written {
            let _ = disk::remove(&self.paths.staged);
            return Err(error);
        }
        self.commit(manifest, &self.paths.staged, control)
    }

    /// Makes the flushed file `whole` the result. The manifest goes first, so a result never lacks its own.
    pub(super) fn commit(&self, manifest: &mut Manifest, whole: &Path, control: &Control) -> Result<()> {
        manifest.complete = true;
        self.check_undisturbed(whole, manifest, control)?;
        disk::remove(&self.paths.file)?;
        manifest.save(&self.paths)?;
        self.publish(whole)
    }

    /// The step of [`commit`](Self::commit) that follows the manifest.
    pub(super) fn publish(&self, whole: &Path) -> Result<()> {
        if whole != self.paths.file {
            disk::rename(whole, &self.paths.file, self.paths.folder())?;
        }
        if self.paths.partial.exists() { disk::remove(&self.paths.partial) } else { Ok(()) }
    }
}

impl Drop for OutputLock {
    fn drop(&mut self) {
        // A lock file that stays behind does no harm.
        let _ = disk::remove(&self.paths.lock);
    }
}
