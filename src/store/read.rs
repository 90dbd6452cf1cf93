//! Opens a finished result.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use rug::Integer;

use super::{
    Format,
    body::Body,
    manifest::{Manifest, Verb},
    paths::{Paths, RESUME, refused},
    rows::{Sink, StoredRows},
};
use crate::{Batch, Certainty, Control, Error, Result, Scan, Set, number::Range};

/// A finished result, open for reading. Whatever is read from it is first checked against its checksums.
///
/// ```
/// use primescan::Scan;
/// use primescan::store::{Format, Output, ResultFile};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("primes.bitmap");
/// Output::new(&path).format(Format::Bitmap).list(&Scan::new(0, 100_000))?;
/// let mut text = Vec::new();
/// ResultFile::open(&path)?.write_range(990, 1010, &mut text)?;
/// assert_eq!(text, b"991\n997\n1009\n");
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Debug)]
pub struct ResultFile {
    pub(super) paths: Paths,
    pub(super) manifest: Manifest,
    pub(super) body: Body,
    pub(super) control: Control,
}

impl ResultFile {
    /// Opens the result at `path`, and checks its manifest, its length and its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let paths = Paths::find(path.as_ref());
        let manifest = finished_manifest(&paths)?;
        Ok(Self { body: Body::open(&paths.file, &manifest)?, paths, manifest, control: Control::new() })
    }

    /// The result that `path` is, or whose manifest it is. `None` if it has no manifest, and so is no result.
    pub fn locate(path: impl AsRef<Path>) -> Option<PathBuf> {
        Some(Paths::find(path.as_ref())).filter(|paths| paths.manifest.exists()).map(|paths| paths.file)
    }

    /// Every file that a run with the output `path` may write or remove, `path` first.
    pub fn files_of(path: impl AsRef<Path>) -> Vec<PathBuf> {
        Paths::new(path.as_ref()).all()
    }

    /// Lets another thread watch and stop the reading.
    #[must_use]
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// How the file holds its finds.
    pub fn format(&self) -> Format {
        self.manifest.format
    }

    /// Whether the file holds the finds themselves, rather than their count.
    pub fn is_list(&self) -> bool {
        self.manifest.verb == Verb::List
    }

    /// The question that the file answers, or answers a shard of.
    pub fn scan(&self) -> Scan {
        Scan::from_spec(self.manifest.job.clone())
    }

    /// What the scan looked for.
    pub fn set(&self) -> Set {
        self.manifest.job.set
    }

    /// The start of the whole scan's range, of which a shard holds a part.
    pub fn start(&self) -> &Integer {
        &self.manifest.job.range.start
    }

    /// The end of the whole scan's range, included.
    pub fn stop(&self) -> &Integer {
        &self.manifest.job.range.stop
    }

    /// Which shard of how many this is. A whole result is shard 1 of 1.
    pub fn shard(&self) -> (u32, u32) {
        (self.manifest.shard.index, self.manifest.shard.count)
    }

    /// The first and the last number at which a find of this file can start.
    pub fn bounds(&self) -> (&Integer, &Integer) {
        let Range { start, stop } = self.manifest.numbers.as_ref().unwrap_or(&self.manifest.job.range);
        (start, stop)
    }

    /// The number of finds, or `u64::MAX` if they are more.
    pub fn count(&self) -> u64 {
        self.manifest.summary.count.try_into().unwrap_or(u64::MAX)
    }

    /// The number of finds, however many that is.
    pub fn exact_count(&self) -> Integer {
        self.manifest.summary.count.into()
    }

    /// How sure it is that each find belongs.
    pub fn certainty(&self) -> Certainty {
        self.manifest.summary.certainty
    }

    /// Writes the result to `out` as text. The integers of a row of several are separated by spaces.
    pub fn write(&self, out: impl Write) -> Result<()> {
        write_through(out, |sink| self.text(None, sink))
    }

    /// Writes the finds whose first number is from `start` to `stop`, both included. It seeks to them.
    pub fn write_range(&self, start: impl Into<Integer>, stop: impl Into<Integer>, out: impl Write) -> Result<()> {
        let range = Range { start: start.into(), stop: stop.into() };
        write_through(out, |sink| self.text(Some(&range), sink))
    }

    /// Gives `visit` the finds of a list, as [`Scan::visit`](crate::Scan::visit) does.
    pub fn visit(&self, visit: impl FnMut(&Batch) -> io::Result<()>) -> Result<()> {
        self.batches(None, visit)
    }

    /// The same for the finds whose first number is from `start` to `stop`, both included. It seeks to them.
    pub fn visit_range(
        &self,
        start: impl Into<Integer>,
        stop: impl Into<Integer>,
        visit: impl FnMut(&Batch) -> io::Result<()>,
    ) -> Result<()> {
        let range = Range { start: start.into(), stop: stop.into() };
        range.validate()?;
        self.batches(Some(&range), visit)
    }

    fn batches(&self, range: Option<&Range>, mut visit: impl FnMut(&Batch) -> io::Result<()>) -> Result<()> {
        if !self.is_list() {
            return Err(holds_no_finds(&self.paths));
        }
        self.rows().visit_among(range, &self.control, &mut |batch| visit(batch).map_err(Error::output))
    }

    /// Gives `sink` whole lines: the finds in `range`, or the entire result.
    fn text(&self, range: Option<&Range>, sink: Sink) -> Result<()> {
        if let Some(range) = range {
            range.validate()?;
            if !self.is_list() {
                return Err(refused(&self.paths.file, "holds a count, so no range can be read from it"));
            }
        }
        self.rows().text(range, &self.control, sink)
    }

    pub(super) fn rows(&self) -> StoredRows<'_> {
        StoredRows { body: &self.body, manifest: &self.manifest }
    }
}

pub(super) fn holds_no_finds(paths: &Paths) -> Error {
    refused(&paths.file, "holds a count, and not the finds")
}

/// The manifest of a result that must be finished.
pub(super) fn finished_manifest(paths: &Paths) -> Result<Manifest> {
    let file = &paths.file;
    let Some(manifest) = Manifest::load(paths)? else {
        file.metadata().map_err(|error| Error::io("read", file, error))?;
        return Err(refused(file, format_args!("has no manifest: '{}' is missing", paths.manifest.display())));
    };
    if !manifest.complete || (!file.exists() && (paths.partial.exists() || paths.staged.exists())) {
        return Err(refused(file, format_args!("is unfinished; its command with {RESUME} finishes it")));
    }
    Ok(manifest)
}

/// Runs `work` with a sink that writes to `out`.
pub(super) fn write_through<T>(mut out: impl Write, work: impl FnOnce(Sink) -> Result<T>) -> Result<T> {
    let outcome = work(&mut |text| out.write_all(text).map_err(Error::output))?;
    out.flush().map_err(Error::output).map(|()| outcome)
}
