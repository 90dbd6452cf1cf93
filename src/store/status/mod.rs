//! How far results and proofs have come, read without disturbing the runs that write them.

mod file;
mod shards;

use std::{
    collections::{HashMap, HashSet},
    fmt, fs,
    path::{Path, PathBuf},
};

use rug::Integer;

use self::file::Reader;
pub use self::shards::Shards;
use super::{
    Stint,
    paths::{Paths, refused},
};
use crate::{Certainty, Error, Result, Scan};

/// What a job is about.
#[derive(Clone, Debug)]
pub enum Subject {
    /// The number of the finds of a scan.
    Count(Scan),
    /// The finds themselves.
    List(Scan),
    /// A certificate for this number.
    Proof(Integer),
}

/// Whether a job is done, and if not, whether anything is at work on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// Nothing remains to be done.
    Finished,
    /// A run holds its lock. Where locks cannot be seen, as between the nodes of a cluster, one has saved it lately.
    Running,
    /// It waits to be resumed.
    Stopped,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Finished => "finished",
            Self::Running => "running",
            Self::Stopped => "stopped",
        })
    }
}

/// How far one job has come: a result, a proof, or the shards of a result. What cannot be known is `None`.
///
/// ```
/// use primescan::Scan;
/// use primescan::store::{Output, State, Status};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let folder = folder.path();
/// Output::new(folder.join("2")).count(&Scan::new(0, 10_000).shard(2, 4))?;
/// let status = Status::of([folder]).remove(0)?;
/// assert_eq!((status.state, status.share), (State::Stopped, Some(0.25)));
/// assert_eq!(status.shards.unwrap().missing, [1..=1, 3..=4]);
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// The file, or for shards the folder of the first.
    pub path: PathBuf,
    /// What was asked.
    pub subject: Subject,
    /// Shards are running if any one is, and finished if all are.
    pub state: State,
    /// The share of the work that is done and saved, from 0 to 1.
    pub share: Option<f64>,
    /// The finds so far. A proof has none, and neither has a part of a formula.
    pub count: Option<Integer>,
    /// How sure it is that each of them belongs.
    pub certainty: Option<Certainty>,
    /// The time that the stints have taken, added up.
    pub seconds: Option<f64>,
    /// Their CPU time.
    pub cpu_seconds: Option<f64>,
    /// The time that is left at the latest pace. For shards it supposes as many at once as are running, or else one.
    pub seconds_left: Option<f64>,
    /// The CPU time that is left.
    pub cpu_seconds_left: Option<f64>,
    /// For a folder of shards, or several that are named together.
    pub shards: Option<Shards>,
    /// Which programs and machines did the work.
    pub stints: Vec<Stint>,
    /// Whether a release that records no stints did some of it.
    pub has_unrecorded_work: bool,
    /// The count, or the partial sum of a formula.
    sum: i128,
}

/// The shards of one job that have been met so far, or any other job by itself.
struct Group {
    members: Vec<Status>,
    /// Whether even a single shard stands for its whole job.
    is_of_folder: bool,
}

impl Status {
    /// Each job among these files and folders, in their order, and an error for each that cannot be read. The data of a
    /// result is not checked: [`Verify`](super::Verify) does that.
    pub fn of(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Vec<Result<Self>> {
        let (mut reader, mut groups) = (Reader::default(), Vec::<Result<Group>>::new());
        let (mut seen, mut group_of_job, mut shards_seen) = (HashSet::new(), HashMap::new(), HashSet::new());
        for path in paths {
            let is_of_folder = path.as_ref().is_dir();
            let files = if is_of_folder { files_in(path.as_ref()) } else { Ok(vec![named_by(path.as_ref())]) };
            let files = files.map_err(|error| groups.push(Err(error))).unwrap_or_default();
            for paths in files.into_iter().filter(|paths| seen.insert(identity(paths))) {
                let (status, job) = match reader.read(&paths) {
                    Ok(found) => found,
                    Err(error) => {
                        groups.push(Err(error));
                        continue;
                    }
                };
                // A second copy of a shard is shown by itself.
                let job = job.filter(|job| shards_seen.insert((job.clone(), status.shard_index())));
                let is_of_folder = is_of_folder && job.is_some();
                let index = job.map_or(groups.len(), |job| *group_of_job.entry(job).or_insert(groups.len()));
                match groups.get_mut(index) {
                    Some(Ok(group)) => group.members.push(status),
                    _ => groups.push(Ok(Group { members: vec![status], is_of_folder })),
                }
            }
        }
        let whole = |Group { mut members, is_of_folder }| match members.len() {
            1 if !is_of_folder => members.remove(0),
            _ => shards::together(members),
        };
        groups.into_iter().map(|group| group.map(whole)).collect()
    }

    fn shard_index(&self) -> u32 {
        match &self.subject {
            Subject::Count(scan) | Subject::List(scan) => scan.shard.index,
            Subject::Proof(_) => 1,
        }
    }
}

/// The result or proof that `path` is, or that it goes with.
fn named_by(path: &Path) -> Paths {
    let as_named = Paths::new(path);
    let is_itself_one = as_named.manifest.exists() || as_named.partial.exists();
    Paths::owner_of(path).filter(|_| !is_itself_one).unwrap_or(as_named)
}

/// The same for any spelling of its folder.
fn identity(paths: &Paths) -> PathBuf {
    let folder = fs::canonicalize(paths.folder()).unwrap_or_else(|_| paths.folder().to_owned());
    folder.join(paths.file.file_name().unwrap_or_default())
}

/// The results and unfinished proofs in a folder, by name.
fn files_in(folder: &Path) -> Result<Vec<Paths>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(|error| Error::io("read", folder, error))?;
    entries.sort();
    let owner =
        |path: &PathBuf| Paths::owner_of(path).filter(|owner| [&owner.manifest, &owner.partial].contains(&path));
    let files = Vec::from_iter(entries.iter().filter_map(owner));
    if files.is_empty() { Err(refused(folder, "holds no result, finished or not")) } else { Ok(files) }
}
