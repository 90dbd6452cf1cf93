//! Buckets that all threads fill, so that their memory does not grow with the threads.
//!
//! A thread sorts its hits into small trays, one for each segment of the rows. A full tray is tipped into the segment's
//! bucket, and a full bucket is cleared in its segment, both under that segment's lock.

use std::sync::Mutex;

use rayon::prelude::*;

use super::RowPlan;
use crate::{
    Control, Result,
    arith::simd::{Backend, kernel},
    sieve::{buffer::Spares, hits},
    sync::lock,
};

/// The most segments. The ends of more trays would not stay in the L1 cache.
pub(super) const MAX_SEGMENTS: usize = 1024;
/// The hits in a tray. More take the lock less often, and crowd the L2 cache.
pub(super) const TRAY: usize = if cfg!(test) { 8 } else { 256 };

pub(super) struct SharedBuckets<'a> {
    backend: Backend,
    /// A hit's segment is its index shifted by this.
    shift: u32,
    segments: Vec<Mutex<Segment<'a>>>,
    trays: Spares<Trays>,
}

struct Segment<'a> {
    bytes: &'a mut [u8],
    /// The first `count` are hits, counted from the start of the segment.
    bucket: &'a mut [u32],
    count: usize,
}

/// One thread's hits that are not in a bucket yet.
pub(super) struct Trays {
    hits: Vec<[u32; TRAY]>,
    counts: Box<[u16; MAX_SEGMENTS]>,
}

impl<'a> SharedBuckets<'a> {
    pub(super) fn new(plan: &RowPlan, bytes: &'a mut [u8], waiting: &'a mut [u8]) -> Self {
        let buckets = bytemuck::cast_slice_mut(&mut waiting[..plan.waiting_bytes()]).chunks_mut(plan.bucket());
        let segment = |(bytes, bucket)| Mutex::new(Segment { bytes, bucket, count: 0 });
        let segments = Vec::from_iter(bytes.chunks_mut(plan.segment()).zip(buckets).map(segment));
        assert!(segments.len() == plan.segments() && segments.len() <= MAX_SEGMENTS);
        Self { backend: plan.backend, shift: plan.segment().ilog2() + 3, segments, trays: Spares::new() }
    }

    /// Lends a thread some trays.
    pub(super) fn with_trays<R>(&self, work: impl FnOnce(&mut Trays) -> R) -> R {
        let new = || Trays { hits: vec![[0; TRAY]; self.segments.len()], counts: Box::new([0; _]) };
        let mut trays = self.trays.take().unwrap_or_else(new);
        let result = work(&mut trays);
        self.trays.give(trays);
        result
    }

    /// Takes the indices of some bits that are to be cleared.
    pub(super) fn file(&self, trays: &mut Trays, hits: &[u32]) {
        let (shift, counts, trays) = (self.shift, &mut *trays.counts, &mut trays.hits[..]);
        self.backend.enter(kernel!(move || {
            for &hit in hits {
                let index = (hit >> shift) as usize % MAX_SEGMENTS;
                let (tray, at) = (&mut trays[index], usize::from(counts[index]) % TRAY);
                tray[at] = hit;
                counts[index] = at as u16 + 1;
                if at == TRAY - 1 {
                    self.tip(index, tray);
                }
            }
        }));
    }

    #[inline(never)]
    fn tip(&self, index: usize, hits: &[u32]) {
        let mut segment = lock(&self.segments[index]);
        if segment.count + hits.len() > segment.bucket.len() {
            segment.clear(self.backend);
        }
        let (Segment { bucket, count, .. }, mask) = (&mut *segment, u32::MAX >> (32 - self.shift));
        let places = &mut bucket[*count..];
        self.backend.enter(kernel!(move || {
            for (place, hit) in places.iter_mut().zip(hits) {
                *place = hit & mask;
            }
        }));
        *count += hits.len();
    }

    /// Clears every hit that still waits.
    pub(super) fn finish(self, control: &Control) -> Result<()> {
        let all_trays = Vec::from_iter(std::iter::from_fn(|| self.trays.take()));
        (0..self.segments.len()).into_par_iter().try_for_each(|index| {
            for trays in &all_trays {
                self.tip(index, &trays.hits[index][..usize::from(trays.counts[index]) % TRAY]);
            }
            lock(&self.segments[index]).clear(self.backend);
            control.check()
        })
    }
}

impl Segment<'_> {
    fn clear(&mut self, backend: Backend) {
        hits::clear_in_segment(backend, self.bytes, 0..self.bytes.len(), &self.bucket[..self.count]);
        self.count = 0;
    }
}
