//! `--plot` for `count` and `list`: runs the scan so that its figure can be drawn afterwards.

use std::path::Path;

use super::{Canvas, sketch::Sketch};
use crate::{
    Error, Result, Scan, Summary,
    engine::{Encoding, Route},
    store::ResultFile,
};

/// A figure that has been asked for.
pub(in crate::cli) struct Plot {
    canvas: Canvas,
    sketch: Sketch,
}

impl Plot {
    pub(in crate::cli) fn new(path: &Path, scan: &Scan) -> Result<Self> {
        let job = scan.plan(Encoding::Count, Route::Planned, None)?.job;
        let range = Some(scan.shard.span(&*job)).filter(|span| !span.is_empty()).and_then(|span| job.numbers(&span));
        let sketch = Sketch::new(&scan.spec, range.unwrap_or_else(|| scan.spec.range.clone()));
        Ok(Self { canvas: Canvas::new(path)?, sketch })
    }

    /// Refuses a figure of finds for a run that keeps only their count, and may be resumed.
    pub(in crate::cli) fn admit_count_file(&self, scan: &Scan) -> Result<()> {
        if Sketch::needs_finds(&scan.spec) {
            return Err(Error::invalid("--plot", "`count -o` keeps no finds to draw; leave out -o, or use `list -o`"));
        }
        Ok(())
    }

    /// Runs the scan for its count.
    pub(in crate::cli) fn count(&mut self, scan: &Scan) -> Result<Summary> {
        let encoding = Sketch::encoding(&scan.spec);
        scan.stream(encoding, &mut |_| Ok(()), &mut |part| match encoding {
            Encoding::Bitmap => self.sketch.add_bitmap(part),
            _ => self.sketch.add_text(&part.bytes),
        })
    }

    /// Takes in whole lines of the scan's list.
    pub(in crate::cli) fn add_text(&mut self, text: &[u8]) {
        self.sketch.add_text(text);
    }

    /// Takes in the list from its finished file, since a resumed run has seen only a part of it.
    pub(in crate::cli) fn add_file(&mut self, path: &Path, scan: &Scan) -> Result<()> {
        ResultFile::open(path)?.text(None, &scan.control, &mut |text| {
            self.add_text(text);
            Ok(())
        })
    }

    pub(in crate::cli) fn draw(self, summary: &Summary) -> Result<()> {
        self.canvas.draw(&self.sketch.figure(summary))
    }
}
