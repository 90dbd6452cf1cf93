//! The steps that change files, each with an error that names the file.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use rustix::{
    io::Errno,
    process::{Resource, getrlimit},
};

use super::fault;
use crate::{Error, Result};

fn step<T>(action: &str, path: &Path, work: impl FnOnce() -> io::Result<T>) -> Result<T> {
    fault::step(path).and_then(|()| work()).map_err(|error| Error::io(action, path, error))
}

/// Fails where the kernel would answer a file of `length` bytes with SIGXFSZ, which kills.
fn check_size_limit(length: u64) -> io::Result<()> {
    if getrlimit(Resource::Fsize).current.is_some_and(|limit| length > limit) {
        Err(Errno::FBIG.into())
    } else {
        Ok(())
    }
}

/// A file that is open for writing.
pub(super) struct Handle {
    pub(super) file: File,
    pub(super) path: PathBuf,
}

impl Handle {
    /// Opens the file as it is, or creates it.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let open = || File::options().read(true).write(true).create(true).truncate(false).open(path);
        Ok(Self { file: step("create", path, open)?, path: path.to_owned() })
    }

    pub(super) fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        step("write", &self.path, || {
            check_size_limit(offset + bytes.len() as u64).and_then(|()| self.file.write_all_at(bytes, offset))
        })
    }

    pub(super) fn set_length(&self, length: u64) -> Result<()> {
        step("write", &self.path, || check_size_limit(length).and_then(|()| self.file.set_len(length)))
    }

    /// Waits until the file's content is on the disk, what was written through a mapping included.
    pub(super) fn flush(&self) -> Result<()> {
        step("flush", &self.path, || self.file.sync_data())
    }

    /// Allocates disk space, and lengthens the file to hold it. Only Linux promises that a write to it then succeeds.
    pub(super) fn reserve(&self, offset: u64, length: u64) -> io::Result<()> {
        check_size_limit(offset + length)?;
        if cfg!(target_os = "linux") {
            Ok(rustix::fs::fallocate(&self.file, rustix::fs::FallocateFlags::empty(), offset, length)?)
        } else {
            Err(io::ErrorKind::Unsupported.into())
        }
    }
}

/// Renames a file within `folder`, and waits until the new name is on the disk.
pub(super) fn rename(from: &Path, to: &Path, folder: &Path) -> Result<()> {
    step("replace", to, || fs::rename(from, to))?;
    step("flush the name of", to, || match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Some file systems cannot flush a folder, and a folder that may be written need not be readable.
        Err(error)
            if [Errno::INVAL, Errno::NOTSUP, Errno::ACCESS].map(Some).contains(&Errno::from_io_error(&error)) =>
        {
            Ok(())
        }
        outcome => outcome,
    })
}

/// Removes a file if it exists.
pub(super) fn remove(path: &Path) -> Result<()> {
    step("remove", path, || match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    })
}
