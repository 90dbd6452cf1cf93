//! Points at which a unit test can make a step fail. Outside unit tests they compile to nothing.

use std::{io, path::Path};

/// Marks a step that is about to change the file at `path`.
#[cfg(not(test))]
#[inline(always)]
pub(super) fn step(_path: &Path) -> io::Result<()> {
    Ok(())
}

/// Whether the file system of `path` is to act as if it had no locks.
#[cfg(not(test))]
#[inline(always)]
pub(super) fn lacks_locks(_path: &Path) -> bool {
    false
}

#[cfg(test)]
pub(super) use armed::{Fault, WITHOUT_LOCKS, lacks_locks, step};

#[cfg(test)]
mod armed {
    use std::{collections::BTreeMap, path::PathBuf, sync::Mutex};

    use super::*;

    /// By folder: the steps that will still succeed, and whether all after the first failure fail too.
    static FAULTS: Mutex<BTreeMap<PathBuf, (i64, bool)>> = Mutex::new(BTreeMap::new());

    pub(in crate::store) fn step(path: &Path) -> io::Result<()> {
        let mut faults = FAULTS.lock().unwrap();
        let Some((left, fatal)) = path.parent().and_then(|folder| faults.get_mut(folder)) else { return Ok(()) };
        *left -= 1;
        if *left == -1 || (*left < 0 && *fatal) { Err(io::Error::other("injected fault")) } else { Ok(()) }
    }

    /// A folder of this name has no locks.
    pub(in crate::store) const WITHOUT_LOCKS: &str = "without-locks";

    pub(in crate::store) fn lacks_locks(path: &Path) -> bool {
        path.parent().is_some_and(|folder| folder.ends_with(WITHOUT_LOCKS))
    }

    /// Makes a step in a folder fail. After a fatal fault no step succeeds, as after a crash.
    pub(in crate::store) struct Fault(PathBuf);

    impl Fault {
        pub(in crate::store) fn after(steps: i64, fatal: bool, folder: &Path) -> Self {
            FAULTS.lock().unwrap().insert(folder.to_owned(), (steps, fatal));
            Self(folder.to_owned())
        }

        /// Ends the fault, and tells whether it struck.
        pub(in crate::store) fn disarm(self) -> bool {
            FAULTS.lock().unwrap().remove(&self.0).unwrap().0 < 0
        }
    }
}
