//! Result files: writing them so that a crash loses next to nothing, and reading, merging and verifying them.
//!
//! A result is a file of finds, or of one count, with a JSON manifest beside it. [`Output`] writes one, and resumes
//! one that was cut short. [`ResultFile`] reads it, [`Merge`] joins shards, [`Verify`] checks it, and [`Status`] tells
//! how far it has come.
//!
//! ```
//! use primescan::Scan;
//! use primescan::store::{Merge, Output, ResultFile, Verify};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let folder = folder.path();
//! let shards = [folder.join("1.npy"), folder.join("2.npy")];
//! for (index, path) in (1..).zip(&shards) {
//!     Output::new(path).resume(true).list(&Scan::new(0, 10_000).shard(index, 2))?;
//! }
//! Merge::open(&shards)?.save(&Output::new(folder.join("all.npy")))?;
//!
//! let file = ResultFile::open(folder.join("all.npy"))?;
//! assert_eq!(file.count(), 1229);
//! Verify::new(&file).run()?;
//! # Ok::<(), primescan::Error>(())
//! ```

mod answer;
mod body;
mod census_list;
#[cfg(test)]
mod census_tests;
mod checkpoint;
mod checksums;
mod disk;
mod fault;
mod format;
mod lock;
mod manifest;
mod mapping;
mod merge;
mod older;
mod output;
mod part;
mod paths;
mod proof;
mod read;
mod rows;
mod sample;
mod status;
mod stint;
mod table;
#[cfg(test)]
mod tests;
mod verify;
mod view;
mod writer;

pub use format::Format;
pub use merge::Merge;
pub use output::Output;
pub use part::Part;
pub use read::ResultFile;
pub use status::{Shards, State, Status, Subject};
pub use stint::Stint;
pub use verify::{Verification, Verify};
pub use view::View;

pub use crate::census::DefinitionCheck;
use crate::{Result, Scan, engine::Purpose, find::Encoding, query::Planned, sets::Choices};

/// [`Scan::plan`], or what a test puts in its place.
type PlanFn = fn(&Scan, Encoding, Purpose, Option<&Choices>) -> Result<Planned>;
