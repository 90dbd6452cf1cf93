//! Appends to a result's data through a moving mapping where that is safe, and keeps its checksums.

use std::{path::Path, sync::Arc};

use super::{checksums::Checksums, disk::Handle, fault, manifest::Manifest, mapping::Mapping};
use crate::{Error, Result};

/// Bytes that are summed and then copied in one go: few enough to stay in the cache in between.
const PIECE: usize = 256 << 10;

pub(super) struct DataWriter {
    pub(super) handle: Arc<Handle>,
    /// The sums of all that has been appended.
    pub(super) sums: Checksums,
    header_bytes: u64,
    may_map: bool,
    mapping: Option<Mapping>,
}

impl DataWriter {
    /// Continues the file at `path` after the data that `manifest` describes, and drops whatever follows that.
    ///
    /// It may be mapped only if no other run can cut it short, since a write past its end would then be a SIGBUS.
    pub(super) fn open(path: &Path, manifest: &Manifest, may_map: bool) -> Result<Self> {
        let (handle, header_bytes) = (Arc::new(Handle::open(path)?), manifest.header().len() as u64);
        let mut writer = Self { handle, sums: manifest.data.clone(), header_bytes, may_map, mapping: None };
        writer.cut(manifest)?;
        Ok(writer)
    }

    pub(super) fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let offset = self.header_bytes + self.sums.bytes;
            if let Some(full) = self.mapping.take_if(|mapping| mapping.rest(offset).is_empty()) {
                full.retire(&self.handle);
            }
            if self.may_map && self.mapping.is_none() {
                fault::step(&self.handle.path).map_err(|error| Error::io("write", &self.handle.path, error))?;
                self.mapping = Mapping::around(&self.handle, offset);
            }
            let mut piece = &bytes[..bytes.len().min(PIECE)];
            match self.mapping.as_mut().map(|mapping| mapping.rest(offset)) {
                Some(room) => {
                    piece = &piece[..piece.len().min(room.len())];
                    room[..piece.len()].copy_from_slice(piece);
                }
                // A plain write uses the last of a nearly full disk, and fails with a reason.
                None => self.handle.write_at(piece, offset)?,
            }
            self.sums.update(piece);
            bytes = &bytes[piece.len()..];
        }
        Ok(())
    }

    /// Makes the file end with the data that `manifest` describes, which frees the space reserved past it.
    pub(super) fn cut(&mut self, manifest: &Manifest) -> Result<()> {
        self.mapping = None;
        self.sums.clone_from(&manifest.data);
        self.handle.set_length(self.header_bytes + self.sums.bytes)
    }

    /// Enters the data in `manifest`, writes the header, and waits until the file is whole on the disk.
    pub(super) fn finish(mut self, manifest: &mut Manifest) -> Result<()> {
        manifest.data.clone_from(&self.sums);
        self.cut(manifest)?;
        self.handle.write_at(&manifest.header(), 0)?;
        self.handle.flush()
    }
}
