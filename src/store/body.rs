//! Reads the data of a result and holds it against its checksums.
//!
//! Reading takes plain system calls rather than a mapping, so a file that is cut meanwhile gives an error.

use std::{
    fs::File,
    io,
    ops::Range,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use rayon::prelude::*;

use super::{checksums::Checksums, manifest::Manifest, paths::damaged};
use crate::{Control, Error, Result};

/// The bytes to read in one go.
pub(super) const PIECE: u64 = 256 << 10;

/// The data of a file. Offsets count from the end of its header.
#[derive(Debug)]
pub(super) struct Body {
    file: File,
    pub(super) path: PathBuf,
    pub(super) header_bytes: u64,
    pub(super) sums: Checksums,
}

impl Body {
    /// Opens the file that `manifest` describes, and checks its length and its header. A partial file has no header
    /// yet, and may go on past its last checkpoint.
    pub(super) fn open(path: &Path, manifest: &Manifest) -> Result<Self> {
        let failed = |error| Error::io("read", path, error);
        let (file, header) = (File::open(path).map_err(failed)?, manifest.header());
        let (length, wanted) = (file.metadata().map_err(failed)?.len(), header.len() as u64 + manifest.data.bytes);
        if length < wanted {
            return Err(damaged(path, format_args!("it is cut off at byte {length} of {wanted}")));
        }
        if manifest.complete {
            if length > wanted {
                return Err(damaged(path, format_args!("it should end at byte {wanted}, but has {length}")));
            }
            let mut found = vec![0; header.len()];
            file.read_exact_at(&mut found, 0).map_err(failed)?;
            if let Some(offset) = header.iter().zip(found).position(|(&wanted, found)| wanted != found) {
                return Err(damaged(path, format_args!("its header is altered at byte {offset}")));
            }
        }
        Ok(Self { file, path: path.to_owned(), header_bytes: header.len() as u64, sums: manifest.data.clone() })
    }

    pub(super) fn len(&self) -> u64 {
        self.sums.bytes
    }

    /// Appends the bytes at `offsets` to `bytes`, unchecked.
    pub(super) fn read_into(&self, offsets: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        let (old, more) = (bytes.len(), (offsets.end - offsets.start) as usize);
        let failed = |error| Error::io("read", &self.path, error);
        bytes.try_reserve(more).map_err(|_| failed(io::ErrorKind::OutOfMemory.into()))?;
        bytes.resize(old + more, 0);
        self.file.read_exact_at(&mut bytes[old..], self.header_bytes + offsets.start).map_err(failed)
    }

    /// The bytes at `offsets`, as far as there are any, unchecked.
    pub(super) fn read(&self, offsets: Range<u64>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_into(offsets.start.min(self.len())..offsets.end.min(self.len()), &mut bytes)?;
        Ok(bytes)
    }

    /// Checks the chunk that holds `offset`, and returns its end.
    pub(super) fn check_chunk_at(&self, offset: u64, control: &Control) -> Result<u64> {
        let index = (offset / self.sums.chunk_bytes) as usize;
        let (chunk, mut hasher) = (self.sums.chunk(index), crc32fast::Hasher::new());
        for start in chunk.clone().step_by(PIECE as usize) {
            control.check()?;
            hasher.update(&self.read(start..chunk.end.min(start + PIECE))?);
        }
        if hasher.finalize() == self.sums.crc32[index] {
            return Ok(chunk.end);
        }
        let (first, last) = (self.header_bytes + chunk.start, self.header_bytes + chunk.end - 1);
        Err(damaged(&self.path, format_args!("bytes {first} to {last} do not match their checksum")))
    }

    /// Checks every chunk, on the calling thread alone.
    pub(super) fn check_in_order(&self, control: &Control) -> Result<()> {
        let mut checked = 0;
        while checked < self.len() {
            checked = self.check_chunk_at(checked, control)?;
        }
        Ok(())
    }

    /// Checks every chunk, and reports the first bad one. `weight` is the share of `control`'s progress that this is.
    pub(super) fn check(&self, control: &Control, weight: f64) -> Result<()> {
        let chunks = self.sums.crc32.len();
        let fault = (0..chunks).into_par_iter().by_exponential_blocks().find_map_first(|index| {
            control.add_progress(weight / chunks as f64);
            self.check_chunk_at(self.sums.chunk(index).start, control).err()
        });
        fault.map_or(Ok(()), Err)
    }
}
