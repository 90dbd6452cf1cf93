//! A range of a file, mapped for writing.

use memmap2::{MmapMut, MmapOptions};

use super::disk::Handle;

/// Mappings double in size from the least to the most. The least is a whole number of pages everywhere. Larger
/// mappings take fewer system calls, but the pool runs dry while one is being populated.
const LEAST: u64 = 64 << 10;
const MOST: u64 = 4 << 20;
/// How far behind the mapping written pages are dropped from the cache. They have reached the disk by then, and
/// reusing them is much cheaper than touching fresh memory.
#[cfg(target_os = "linux")]
const CACHED: u64 = 128 << 20;

pub(super) struct Mapping {
    map: MmapMut,
    start: u64,
}

impl Mapping {
    /// Reserves and maps the range that holds `offset`. `None` where a write to it could not be sure to succeed,
    /// since a write that fails under a mapping is a SIGBUS. The caller holds a lock that keeps every other run out.
    pub(super) fn around(handle: &Handle, offset: u64) -> Option<Self> {
        let size = 1 << offset.clamp(LEAST, MOST).ilog2();
        let start = offset / size * size;
        handle.reserve(start, size).ok()?;
        // SAFETY: the range lies within the file. The result's lock keeps other runs from changing or cutting it,
        // and this one drops the mapping before it does.
        let map = unsafe { MmapOptions::new().offset(start).len(size as usize).map_mut(&handle.file) }.ok()?;
        #[cfg(target_os = "linux")]
        {
            // One call faults in all pages, in huge ones where the file system has them. An old kernel knows neither
            // advice, and then faults page by page.
            let _ = map.advise(memmap2::Advice::HugePage);
            if map.advise(memmap2::Advice::PopulateWrite).is_err_and(|e| e.kind() != std::io::ErrorKind::InvalidInput) {
                return None;
            }
        }
        Some(Self { map, start })
    }

    /// The mapping from the file's `offset` on. It is empty at the mapping's end.
    pub(super) fn rest(&mut self, offset: u64) -> &mut [u8] {
        &mut self.map[(offset - self.start) as usize..]
    }

    /// Unmaps a full mapping and starts writing it to the disk, so that the next flush finds little to do.
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    pub(super) fn retire(self, handle: &Handle) {
        let (start, size) = (self.start, self.map.len() as u64);
        drop(self.map);
        // This advice starts the write-back of dirty pages, and drops clean ones.
        #[cfg(target_os = "linux")]
        for offset in [Some(start), start.checked_sub(CACHED)].into_iter().flatten() {
            let _ = rustix::fs::fadvise(&handle.file, offset, size.try_into().ok(), rustix::fs::Advice::DontNeed);
        }
    }
}
