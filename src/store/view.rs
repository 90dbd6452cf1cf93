//! How a count is printed.

use std::fmt;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::Summary;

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
    pub(super) render: Box<dyn Fn(&Summary) -> String + 'a>,
}

impl<'a> View<'a> {
    /// `options` is a struct or a map. Fields that are null or false are not kept, so that a program with more of them
    /// can resume this one's runs.
    pub fn new(options: &impl Serialize, render: impl Fn(&Summary) -> String + 'a) -> Self {
        let mut options =
            if let Ok(Value::Object(fields)) = serde_json::to_value(options) { fields } else { Map::new() };
        options.retain(|_, value| !value.is_null() && *value != false);
        Self { options, render: Box::new(render) }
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
