//! Tells whether two paths lead to one file, so that no output of a command lands on its input or on another output.

use std::{
    ffi::OsString,
    fs::{self, File, Metadata},
    io,
    os::{fd::AsFd, unix::fs::MetadataExt},
    path::{Path, PathBuf},
};

use primescan::store::ResultFile;

use crate::error::{Error, Result};

/// The same for every spelling of a path, and for every link to a file that exists.
#[derive(PartialEq, Eq)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
    /// For a file that does not exist yet: its name. The other fields are then those of its folder.
    name: Option<OsString>,
}

impl FileId {
    /// `None` if neither the file nor its folder exists.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        if let Ok(file) = fs::metadata(path) {
            return Some(Self::existing(&file));
        }
        let folder = fs::metadata(Path::new(".").join(path.parent()?)).ok()?;
        Some(Self { name: Some(path.file_name()?.to_owned()), ..Self::existing(&folder) })
    }

    /// The regular file that standard output is redirected to, if it is.
    pub(crate) fn of_stdout() -> Option<Self> {
        let file = File::from(io::stdout().as_fd().try_clone_to_owned().ok()?).metadata().ok()?;
        file.is_file().then(|| Self::existing(&file))
    }

    fn existing(file: &Metadata) -> Self {
        Self { device: file.dev(), inode: file.ino(), name: None }
    }

    /// The first of `paths` that leads to this file.
    pub(crate) fn among<'a>(&self, paths: &'a [PathBuf]) -> Option<&'a PathBuf> {
        paths.iter().find(|path| Self::of(path).as_ref() == Some(self))
    }
}

/// The files of a result that is read, which may be named by its manifest.
pub(crate) fn files_of_input(path: &Path) -> Vec<PathBuf> {
    ResultFile::files_of(ResultFile::locate(path).as_deref().unwrap_or(path))
}

/// Refuses to print onto one of `files`.
pub(crate) fn keep_stdout_off(files: &[PathBuf]) -> Result<()> {
    match FileId::of_stdout().and_then(|stdout| stdout.among(files)) {
        Some(path) => Err(Error::invalid(path.display(), "standard output goes to that file too; send it to another")),
        None => Ok(()),
    }
}
