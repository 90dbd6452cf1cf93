//! The steps that change files, each with an error that names the file.
//!
//! Network and user-space file systems lack some operations. A step that only adds safety is skipped where it is
//! lacking, but never where it has failed.

use std::{
    fs::{self, File, TryLockError},
    io,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use rustix::{
    io::Errno,
    process::{Resource, getrlimit},
};

use super::fault;
use crate::{Error, Result};

/// Linux's internal ENOTSUPP, which NFS and Cray's DVS let through to programs.
const ENOTSUPP: Errno = Errno::from_raw_os_error(524);
/// The ways in which a file system says that it lacks an operation. The second and third differ on macOS.
const LACKING: [Errno; 5] = [Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, ENOTSUPP];

/// File systems, by their numbers in Linux. ZFS accepts a request for space, but holds none back.
const ZFS: u32 = 0x2fc1_2fc1;
const NFS: u32 = 0x6969;
const LUSTRE: u32 = 0x0bd0_0bd0;
const BEEGFS: u32 = 0x1983_0326;
const GPFS: u32 = 0x4750_4653;
const CIFS: u32 = 0xff53_4d42;
const SMB2: u32 = 0xfe53_4d42;
const V9FS: u32 = 0x0102_1997;
const FUSE: u32 = 0x6573_5546;
/// Depending on how they are mounted, these grant a lock that holds on one machine only.
const SHARED: [u32; 8] = [NFS, LUSTRE, BEEGFS, GPFS, CIFS, SMB2, V9FS, FUSE];

fn is_among(error: &io::Error, codes: &[Errno]) -> bool {
    Errno::from_io_error(error).is_some_and(|code| codes.contains(&code))
}

fn is_lacking(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported || is_among(error, &LACKING)
}

/// `outcome`, or that of `fallback` if the file system lacks the operation.
fn if_lacking(outcome: io::Result<()>, fallback: impl FnOnce(io::Error) -> io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| if is_lacking(&error) { fallback(error) } else { Err(error) })
}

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

/// What came of asking for a file's lock.
#[derive(Debug, PartialEq)]
pub(super) enum Lock {
    Held,
    /// Another process holds it.
    Busy,
    /// The file system has no locks.
    Unsupported,
}

impl Lock {
    fn take(mut try_lock: impl FnMut() -> Result<(), TryLockError>) -> io::Result<Self> {
        loop {
            return match try_lock() {
                Ok(()) => Ok(Self::Held),
                Err(TryLockError::WouldBlock) => Ok(Self::Busy),
                Err(TryLockError::Error(error)) => match Errno::from_io_error(&error) {
                    Some(Errno::INTR) => continue,
                    // A file system that builds `flock` on POSIX locks may pass on their way of saying so.
                    Some(Errno::ACCESS) => Ok(Self::Busy),
                    // NFS answers so where no lock daemon runs.
                    Some(Errno::NOLCK) => Ok(Self::Unsupported),
                    _ if is_lacking(&error) => Ok(Self::Unsupported),
                    _ => Err(error),
                },
            };
        }
    }
}

/// A file that is open for writing.
pub(super) struct Handle {
    pub(super) file: File,
    pub(super) path: PathBuf,
    /// Whether space can be reserved. It is asked once, since a network file system asks its servers.
    reservable: OnceLock<bool>,
}

impl Handle {
    /// Opens the file as it is, or creates it.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let open = || File::options().read(true).write(true).create(true).truncate(false).open(path);
        Ok(Self { file: step("create", path, open)?, path: path.to_owned(), reservable: OnceLock::new() })
    }

    /// Takes the file's exclusive lock without waiting for it.
    pub(super) fn lock(&self) -> Result<Lock> {
        if fault::lacks_locks(&self.path) {
            return Ok(Lock::Unsupported);
        }
        Lock::take(|| self.file.try_lock()).map_err(|error| Error::io("lock", &self.path, error))
    }

    /// Whether another holds the lock of the file at `path`. `None` if that cannot be seen from this machine. The file is
    /// neither made nor changed, and a lock that is free is shared for a moment.
    pub(super) fn is_locked(path: &Path) -> Option<bool> {
        let file = match File::open(path) {
            Ok(file) => file,
            Err(error) => return (error.kind() == io::ErrorKind::NotFound).then_some(false),
        };
        match Lock::take(|| file.try_lock_shared()).ok()? {
            Lock::Busy => Some(true),
            Lock::Held if !is_on(&file, &SHARED) => Some(false),
            Lock::Held | Lock::Unsupported => None,
        }
    }

    /// Whether other machines may share the file system, and be unaware of this one's locks.
    pub(super) fn may_be_shared(&self) -> bool {
        is_on(&self.file, &SHARED)
    }

    pub(super) fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        step("write", &self.path, || {
            check_size_limit(offset + bytes.len() as u64).and_then(|()| self.file.write_all_at(bytes, offset))
        })
    }

    pub(super) fn set_length(&self, length: u64) -> Result<()> {
        step("write", &self.path, || {
            check_size_limit(length)?;
            let unless_needless = |error| if self.file.metadata()?.len() == length { Ok(()) } else { Err(error) };
            if_lacking(self.file.set_len(length), unless_needless)
        })
    }

    /// Waits until the file's content is on the disk, what was written through a mapping included.
    pub(super) fn flush(&self) -> Result<()> {
        step("flush", &self.path, || flush_with(self.file.sync_data(), || Ok(rustix::fs::fsync(&self.file)?)))
    }

    /// Allocates disk space, and lengthens the file to hold it. Only Linux promises that a write to it then succeeds.
    pub(super) fn reserve(&self, offset: u64, length: u64) -> io::Result<()> {
        check_size_limit(offset + length)?;
        if cfg!(target_os = "linux") && *self.reservable.get_or_init(|| !is_on(&self.file, &[ZFS])) {
            Ok(rustix::fs::fallocate(&self.file, rustix::fs::FallocateFlags::empty(), offset, length)?)
        } else {
            Err(io::ErrorKind::Unsupported.into())
        }
    }
}

/// Where the first way of flushing is lacking, as macOS's is on network shares, tries `plain`, which may be too.
fn flush_with(first: io::Result<()>, plain: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    if_lacking(first, |_| if_lacking(plain(), |_| Ok(())))
}

fn is_on(file: &File, file_systems: &[u32]) -> bool {
    rustix::fs::fstatfs(file)
        .is_ok_and(|found| file_systems.iter().any(|&number| found.f_type as u64 == u64::from(number)))
}

/// Writes a whole file, and waits until it is on the disk. One that cannot be finished is removed.
pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let file = Handle::open(path)?;
    let written = file.write_at(bytes, 0).and_then(|()| file.set_length(bytes.len() as u64));
    let flushed = written.and_then(|()| file.flush());
    if flushed.is_err() {
        let _ = remove(path);
    }
    flushed
}

/// Renames a file within `folder`, and waits until the new name is on the disk.
pub(super) fn rename(from: &Path, to: &Path, folder: &Path) -> Result<()> {
    step("replace", to, || fs::rename(from, to))?;
    step("flush the name of", to, || excuse_folder(File::open(folder).and_then(|folder| folder.sync_all())))
}

/// Some file systems cannot flush a folder, and a folder that may be written need not be readable.
fn excuse_folder(flushed: io::Result<()>) -> io::Result<()> {
    match flushed {
        Err(error) if is_lacking(&error) || is_among(&error, &[Errno::ACCESS, Errno::BADF]) => Ok(()),
        outcome => outcome,
    }
}

/// Removes a file if it exists.
pub(super) fn remove(path: &Path) -> Result<()> {
    step("remove", path, || match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const FAILURES: [Errno; 4] = [Errno::IO, Errno::NOSPC, Errno::DQUOT, Errno::STALE];

    fn absences() -> [Errno; 5] {
        [Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, Errno::from_raw_os_error(524)]
    }

    /// What comes of a lock whose first attempt fails with `code`, and whose second would succeed.
    fn lock_after(code: Errno) -> Option<Lock> {
        let mut first = Some(TryLockError::Error(code.into()));
        Lock::take(|| first.take().map_or(Ok(()), Err)).ok()
    }

    #[test]
    fn a_file_system_without_locks_is_told_from_a_busy_or_failing_one() {
        for code in absences().into_iter().chain([Errno::NOLCK]) {
            assert_eq!(lock_after(code), Some(Lock::Unsupported), "{code}");
        }
        assert_eq!(lock_after(Errno::ACCESS), Some(Lock::Busy));
        assert_eq!(lock_after(Errno::INTR), Some(Lock::Held));
        assert_eq!(FAILURES.map(lock_after), [None, None, None, None]);
    }

    #[test]
    fn a_flush_that_is_lacking_is_skipped() {
        for code in absences() {
            assert!(flush_with(Err(code.into()), || Err(code.into())).is_ok(), "{code}");
            assert!(excuse_folder(Err(code.into())).is_ok(), "{code}");
        }
    }

    #[test]
    fn a_flush_that_fails_is_an_error_even_if_another_would_succeed() {
        for code in FAILURES {
            assert!(flush_with(Err(code.into()), || Ok(())).is_err(), "{code}");
            assert!(flush_with(Err(Errno::NOTSUP.into()), || Err(code.into())).is_err(), "{code}");
            assert!(excuse_folder(Err(code.into())).is_err(), "{code}");
        }
    }
}
