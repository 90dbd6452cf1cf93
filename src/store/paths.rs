//! The names of a result and of the files that go with it.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use crate::{Error, ErrorKind, error::Setting};

/// The settings that a refusal may point to.
pub(super) const RESUME: Setting = Setting("resume");
pub(super) const FORCE: Setting = Setting("force");

const SUFFIXES: [&str; 5] = [".manifest", ".manifest.tmp", ".partial", ".partial.tmp", ".lock"];

#[derive(Clone, Debug)]
pub(super) struct Paths {
    /// The finished result.
    pub(super) file: PathBuf,
    pub(super) manifest: PathBuf,
    /// The next manifest, while it is written.
    pub(super) next_manifest: PathBuf,
    /// What a run has found so far.
    pub(super) partial: PathBuf,
    /// A result that is written in one go at the end: a count, a sorted list or a merge.
    pub(super) staged: PathBuf,
    pub(super) lock: PathBuf,
}

impl Paths {
    pub(super) fn new(file: &Path) -> Self {
        let [manifest, next_manifest, partial, staged, lock] = SUFFIXES.map(|suffix| {
            let mut name = file.as_os_str().to_owned();
            name.push(suffix);
            PathBuf::from(name)
        });
        Self { file: file.to_owned(), manifest, next_manifest, partial, staged, lock }
    }

    /// The result that `path` is, or that it goes with: a pattern such as `part-*` matches manifests too.
    pub(super) fn find(path: &Path) -> Self {
        let as_named = Self::new(path);
        match Self::owner_of(path) {
            Some(owner) if !as_named.manifest.exists() && owner.manifest.exists() => owner,
            _ => as_named,
        }
    }

    /// The result that `path` would go with, by its name alone.
    pub(super) fn owner_of(path: &Path) -> Option<Self> {
        let name = path.to_str()?;
        SUFFIXES.iter().find_map(|suffix| name.strip_suffix(suffix)).map(|name| Self::new(name.as_ref()))
    }

    pub(super) fn all(self) -> Vec<PathBuf> {
        vec![self.file, self.manifest, self.next_manifest, self.partial, self.staged, self.lock]
    }

    pub(super) fn folder(&self) -> &Path {
        self.file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
    }
}

/// Refuses to work on the file at `path`.
pub(super) fn refused(path: &Path, cause: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Invalid, format_args!("'{}' {cause}", path.display()))
}

/// Reports that the file at `path` is not what it claims to be.
pub(super) fn damaged(path: &Path, cause: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Damaged, format_args!("'{}' is damaged: {cause}", path.display()))
}
