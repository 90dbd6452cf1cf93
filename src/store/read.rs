//! Opens a finished result.

use std::{io::Write, path::Path};

use rug::Integer;

use super::{
    Format,
    body::Body,
    manifest::{Manifest, Verb},
    paths::{Paths, refused},
    rows::{Rows, Sink},
};
use crate::{Certainty, Control, Error, Result, Set, number::Range};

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
}

impl ResultFile {
    /// Opens the result at `path`, and checks its manifest, its length and its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let paths = Paths::find(path.as_ref());
        let manifest = finished_manifest(&paths)?;
        Ok(Self { body: Body::open(&paths.file, &manifest)?, paths, manifest })
    }

    /// How the file holds its finds.
    pub fn format(&self) -> Format {
        self.manifest.format
    }

    /// Whether the file holds the finds themselves, rather than their count.
    pub fn is_list(&self) -> bool {
        self.manifest.verb == Verb::List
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

    /// The number of finds.
    pub fn count(&self) -> u64 {
        self.manifest.summary.count
    }

    /// How sure it is that each find belongs.
    pub fn certainty(&self) -> Certainty {
        self.manifest.summary.certainty
    }

    /// Writes the result to `out` as text. The integers of a row of several are separated by spaces.
    pub fn write(&self, out: impl Write) -> Result<()> {
        write_through(out, |sink| self.text(None, &Control::new(), sink))
    }

    /// Writes the finds whose first number is from `start` to `stop`, both included. It seeks to them.
    pub fn write_range(&self, start: impl Into<Integer>, stop: impl Into<Integer>, out: impl Write) -> Result<()> {
        let range = Range { start: start.into(), stop: stop.into() };
        write_through(out, |sink| self.text(Some(&range), &Control::new(), sink))
    }

    /// Gives `sink` whole lines: the finds in `range`, or the entire result.
    pub(crate) fn text(&self, range: Option<&Range>, control: &Control, sink: Sink) -> Result<()> {
        if let Some(range) = range {
            range.validate()?;
            if !self.is_list() {
                return Err(refused(&self.paths.file, "holds a count, so no range can be read from it"));
            }
        }
        self.rows().text(range, control, sink)
    }

    /// The numbers outside which the file has no finds.
    pub(crate) fn numbers(&self) -> &Range {
        self.manifest.numbers.as_ref().unwrap_or(&self.manifest.job.range)
    }

    pub(super) fn rows(&self) -> Rows<'_> {
        Rows { body: &self.body, manifest: &self.manifest }
    }
}

/// The manifest of a result that must be finished.
pub(super) fn finished_manifest(paths: &Paths) -> Result<Manifest> {
    let file = &paths.file;
    let Some(manifest) = Manifest::load(paths)? else {
        file.metadata().map_err(|error| Error::io("read", file, error))?;
        return Err(refused(file, format_args!("has no manifest: '{}' is missing", paths.manifest.display())));
    };
    if !manifest.complete || (!file.exists() && (paths.partial.exists() || paths.staged.exists())) {
        return Err(refused(file, "is unfinished; its command with --resume finishes it"));
    }
    Ok(manifest)
}

/// Runs `work` with a sink that writes to `out`.
pub(super) fn write_through<T>(mut out: impl Write, work: impl FnOnce(Sink) -> Result<T>) -> Result<T> {
    let outcome = work(&mut |text| out.write_all(text).map_err(Error::output))?;
    out.flush().map_err(Error::output).map(|()| outcome)
}
