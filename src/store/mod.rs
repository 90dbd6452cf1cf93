//! Result files: writing them so that a crash loses next to nothing, and reading, merging and verifying them.
//!
//! A result is a file of finds, or of one count, with a JSON manifest beside it. [`Output`] writes one, and resumes
//! one that was cut short. [`ResultFile`] reads it, [`Merge`] joins shards, and [`Verify`] checks it.
//!
//! ```
//! use primescan::Scan;
//! use primescan::store::{Merge, Output, ResultFile, Verify};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let folder = folder.path();
//! let parts = [folder.join("1.npy"), folder.join("2.npy")];
//! for (index, path) in (1..).zip(&parts) {
//!     Output::new(path).resume(true).list(&Scan::new(0, 10_000).shard(index, 2))?;
//! }
//! Merge::open(&parts)?.save(&Output::new(folder.join("all.npy")))?;
//!
//! let file = ResultFile::open(folder.join("all.npy"))?;
//! assert_eq!(file.count(), 1229);
//! Verify::new(&file).run()?;
//! # Ok::<(), primescan::Error>(())
//! ```

mod body;
mod checkpoint;
mod checksums;
mod claim;
mod disk;
mod fault;
mod format;
mod manifest;
mod merge;
mod output;
mod paths;
mod read;
mod rows;
mod sample;
#[cfg(test)]
mod tests;
mod verify;
mod window;
mod writer;

pub use format::Format;
pub use merge::Merge;
pub use output::Output;
#[cfg(feature = "cli")]
pub(crate) use paths::Paths;
pub use read::ResultFile;
pub use verify::{Verification, Verify};

use serde_json::{Map, Value};

use crate::{
    Result, Scan, Summary,
    engine::Encoding,
    query::{Planned, Route},
};

/// [`Scan::plan`], or what a test puts in its place.
type Planner = fn(&Scan, Encoding, Route, Option<u64>) -> Result<Planned>;

/// How a count is printed: options that the manifest keeps for the caller, and the text that they lead to.
pub(crate) struct View<'a> {
    pub(crate) options: Map<String, Value>,
    pub(crate) render: &'a dyn Fn(&Summary) -> String,
}

impl View<'_> {
    /// One bare number.
    fn plain() -> Self {
        Self { options: Map::new(), render: &|summary| format!("{}\n", summary.count) }
    }
}
