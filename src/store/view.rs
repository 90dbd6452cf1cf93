//! How a count is printed.

use std::{
    fmt,
    io::{self, BufWriter, Write},
};

use serde::Serialize;
use serde_json::{Map, Value};

use super::rows::Sink;
use crate::{Error, Result, Summary};

/// Another text for a count than the bare number, with the options that lead to it.
///
/// The manifest keeps the options. A resumed run must have the same, and [`Merge::view`](super::Merge::view) gives them
/// back, so that a merged count can be printed as its shards were.
///
/// ```
/// use primescan::{Scan, store::{Output, View}};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("count.txt");
/// let view = View::new(&(), |summary| format!("{}, {}\n", summary.count, summary.certainty));
/// Output::new(&path).count_as(&Scan::new(0, 100), &view)?;
/// assert_eq!(std::fs::read_to_string(&path).unwrap(), "25, proven\n");
/// # Ok::<(), primescan::Error>(())
/// ```
pub struct View<'a> {
    pub(super) options: Map<String, Value>,
    render: Box<Render<'a>>,
}

type Render<'a> = dyn Fn(&Summary, &mut dyn Write) -> io::Result<()> + 'a;

/// A sink as a writer. Its error travels inside the writer's.
struct SinkWriter<'a>(Sink<'a>);

impl Write for SinkWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<'a> View<'a> {
    /// `options` is a struct or a map. Fields that are null or false are not kept, so that a program with more of them
    /// can resume this one's runs.
    pub fn new(options: &impl Serialize, render: impl Fn(&Summary) -> String + 'a) -> Self {
        Self::streamed(options, move |summary, out| out.write_all(render(summary).as_bytes()))
    }

    /// The same for a text that is too long to hold, as that of a large table is.
    pub fn streamed(
        options: &impl Serialize,
        render: impl Fn(&Summary, &mut dyn Write) -> io::Result<()> + 'a,
    ) -> Self {
        let mut options =
            if let Ok(Value::Object(fields)) = serde_json::to_value(options) { fields } else { Map::new() };
        options.retain(|_, value| !value.is_null() && *value != false);
        Self { options, render: Box::new(render) }
    }

    /// Gives `sink` the text of a count, in pieces that may end within a line.
    pub(super) fn write(&self, summary: &Summary, sink: Sink) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 18, SinkWriter(sink));
        let written = (self.render)(summary, &mut out).and_then(|()| out.flush());
        written.map_err(|error| error.downcast().unwrap_or_else(Error::output))
    }

    /// One bare number.
    pub(super) fn plain() -> Self {
        Self::new(&(), |summary| format!("{}\n", summary.exact_count()))
    }
}

impl fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View").field("options", &self.options).finish_non_exhaustive()
    }
}
