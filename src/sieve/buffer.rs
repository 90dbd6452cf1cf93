//! The sieve's memory: large buffers on huge pages where the system grants them, their reuse, and prefetching.

use std::{
    marker::PhantomData,
    ops::{Deref, DerefMut},
    sync::Mutex,
};

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::{Error, Result, error::Setting, sync::lock};

const HUGE_PAGE: usize = 2 << 20;

/// Page-aligned bytes. Huge pages save the TLB misses of scattered stores, and most page faults.
#[derive(Debug)]
pub(super) struct Buffer {
    map: MmapMut,
    range: std::ops::Range<usize>,
}

/// The part of `bytes` that goes on huge pages: the nearest whole number of them.
fn on_huge_pages(bytes: usize) -> usize {
    (bytes + HUGE_PAGE / 2) / HUGE_PAGE * HUGE_PAGE
}

impl Buffer {
    /// The memory that a buffer of `bytes` bytes takes once it is all in use.
    pub(super) fn memory(bytes: usize) -> usize {
        bytes.max(on_huge_pages(bytes))
    }

    pub(super) fn new(bytes: usize) -> Result<Self> {
        // Slack that is never touched takes no memory.
        let huge = on_huge_pages(bytes) > 0;
        let map = MmapMut::map_anon(if huge { bytes.next_multiple_of(HUGE_PAGE) + HUGE_PAGE } else { bytes.max(1) });
        let map = map.map_err(|error| {
            Error::system(format!("cannot get {bytes} bytes of memory ({error})"), error)
                .advise(format_args!("lower {}", Setting("memory")))
        })?;
        let start = if huge { map.as_ptr().align_offset(HUGE_PAGE) } else { 0 };
        #[cfg(target_os = "linux")]
        if huge {
            // Only speed depends on this advice.
            let _ = map.advise_range(memmap2::Advice::HugePage, start, on_huge_pages(bytes));
        }
        Ok(Self { map, range: start..start + bytes })
    }
}

impl Deref for Buffer {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.map[self.range.clone()]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.map[self.range.clone()]
    }
}

/// Numbers in a [`Buffer`], which has room for a fixed count of them.
#[derive(Default)]
pub(super) struct List<T> {
    buffer: Option<Buffer>,
    length: usize,
    numbers: PhantomData<T>,
}

impl<T: Pod> List<T> {
    pub(super) fn with_capacity(count: usize) -> Result<Self> {
        Ok(Self { buffer: Some(Buffer::new(count * size_of::<T>())?), length: 0, numbers: PhantomData })
    }

    pub(super) fn clear(&mut self) {
        self.length = 0;
    }

    /// There must be room for them.
    pub(super) fn extend(&mut self, numbers: impl ExactSizeIterator<Item = T>) {
        let all: &mut [T] = self.buffer.as_mut().map_or(&mut [], |buffer| bytemuck::cast_slice_mut(buffer));
        let places = &mut all[self.length..][..numbers.len()];
        self.length += places.len();
        for (place, number) in places.iter_mut().zip(numbers) {
            *place = number;
        }
    }
}

impl<T: Pod> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.buffer.as_ref().map_or(&[], |buffer| &bytemuck::cast_slice(buffer)[..self.length])
    }
}

/// Things that a thread takes and gives back, since fresh pages cost more than sieving or filling them.
pub(crate) struct Spares<T>(Mutex<Vec<T>>);

impl<T> Spares<T> {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub(crate) fn take(&self) -> Option<T> {
        lock(&self.0).pop()
    }

    pub(crate) fn give(&self, spare: T) {
        lock(&self.0).push(spare);
    }
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(super) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it neither faults nor changes memory.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every ARM64 CPU has the instruction, and it neither faults nor changes memory.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}
