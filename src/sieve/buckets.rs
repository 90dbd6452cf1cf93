//! The bucket sieve (Oliveira e Silva, Herzog and Pardi 2014), for primes that hit a segment seldom.
//!
//! Their hits wait in one bucket a segment, so that a window far larger than the cache is only ever touched a segment at a
//! time. Unlike the original, a bucket holds bare hits and no primes, since no prime is carried to the next window.

use super::{
    Geometry,
    buffer::{Buffer, prefetch},
    geometry::{BATCH, MAX_SEGMENTS, SLACK},
    hits,
};
use crate::{
    Result,
    arith::simd::{Backend, kernel},
};

pub(super) struct Buckets {
    backend: Backend,
    geometry: Geometry,
    /// Bucket i starts at entry i·stride.
    entries: Buffer,
    stride: usize,
    /// Where each bucket's next entry goes.
    ends: [u32; MAX_SEGMENTS],
    count: usize,
}

impl Buckets {
    /// A bucket has room for a whole batch past its capacity, so it is checked once a batch. An odd number of cache
    /// lines keeps the buckets' ends in different cache sets.
    fn stride(geometry: Geometry) -> usize {
        (geometry.bucket + BATCH + SLACK).next_multiple_of(32) + 16
    }

    /// The memory of the buckets for a window of `bytes` bytes.
    pub(super) fn memory(geometry: Geometry, bytes: usize) -> usize {
        bytes.div_ceil(geometry.segment) * Self::stride(geometry) * size_of::<u32>()
    }

    pub(super) fn new(backend: Backend, geometry: Geometry, bytes: usize) -> Result<Self> {
        let (count, stride) = (bytes.div_ceil(geometry.segment), Self::stride(geometry));
        assert!(count <= MAX_SEGMENTS);
        let entries = Buffer::new(Self::memory(geometry, bytes))?;
        Ok(Self { backend, geometry, entries, stride, ends: std::array::from_fn(|i| (i * stride) as u32), count })
    }

    pub(super) fn holds(&self, bytes: usize) -> bool {
        bytes <= self.count * self.geometry.segment
    }

    /// Files one batch of hits, and empties into `window` the buckets that this fills.
    pub(super) fn file(&mut self, window: &mut [u8], hits: &[u32]) {
        let shift = self.geometry.segment.ilog2() + 3;
        let (entries, ends): (&mut [u32], _) = (bytemuck::cast_slice_mut(&mut self.entries), &mut self.ends);
        self.backend.enter(kernel!(move || {
            for &hit in hits {
                let end = &mut ends[(hit >> shift) as usize % MAX_SEGMENTS];
                let at = *end as usize;
                *end = end.wrapping_add(1);
                // There are more buckets than the hardware prefetcher follows.
                prefetch(entries.as_ptr().wrapping_add(at + 32));
                entries[at] = hit;
            }
        }));
        self.empty_from(window, self.geometry.bucket);
    }

    /// Clears the hits of every bucket that holds at least `least`.
    pub(super) fn empty_from(&mut self, window: &mut [u8], least: usize) {
        let entries: &[u32] = bytemuck::cast_slice(&self.entries);
        for (i, end) in self.ends[..self.count].iter_mut().enumerate() {
            let hits = &entries[i * self.stride..*end as usize];
            if hits.len() < least {
                continue;
            }
            let segment = i * self.geometry.segment..window.len().min((i + 1) * self.geometry.segment);
            hits::clear_in_segment(self.backend, window, segment, hits);
            *end = (i * self.stride) as u32;
        }
    }
}
