//! Sieves one window: takes each size of prime through it in the way that suits that size.

use std::{
    ops::{Deref, DerefMut, RangeInclusive},
    sync::{Arc, Mutex, PoisonError},
};

use rayon::prelude::*;
use rug::Integer;

use super::{
    Geometry, MAX_DEPTH, MIN_DEPTH,
    buckets::Buckets,
    buffer::{Buffer, Spares},
    geometry::MAX_WINDOW,
    hits::{self, Hits},
    patterns::Patterns,
    residues::Origin,
    rounds::Walkers,
    table::Table,
    wheel::SPAN,
};
use crate::{Control, Result, arith::simd::Backend};

/// The span of sieving primes that is done between two looks at the control, or by one worker: a few milliseconds.
const STRETCH: u64 = 1 << 23;

/// A sieved stretch of the number line. A set bit stands for a prime, or for a number with no factor up to the depth.
pub(crate) struct Window {
    buffer: Option<Buffer>,
    range: std::ops::Range<usize>,
    home: Arc<Spares<Buffer>>,
}

impl Deref for Window {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.buffer.as_ref().map_or(&[], |buffer| &buffer[self.range.clone()])
    }
}

impl DerefMut for Window {
    fn deref_mut(&mut self) -> &mut [u8] {
        self.buffer.as_mut().map_or(&mut [], |buffer| &mut buffer[self.range.clone()])
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        self.buffer.take().into_iter().for_each(|buffer| self.home.give(buffer));
    }
}

/// The primes up to a depth, ready to sieve any window. Threads share one.
pub(crate) struct Sieve {
    backend: Backend,
    geometry: Geometry,
    depth: u64,
    table: Table,
    buffers: Arc<Spares<Buffer>>,
    buckets: Spares<Buckets>,
    walkers: Spares<[Walkers; 2]>,
}

impl Sieve {
    /// Generates the sieving primes, on the current pool. The depth is brought within its limits.
    pub(crate) fn new(backend: Backend, geometry: Geometry, depth: u64, control: &Control) -> Result<Self> {
        let depth = depth.clamp(MIN_DEPTH, MAX_DEPTH);
        let table = Table::new(backend, geometry, depth, control)?;
        let (buffers, buckets, walkers) = (Arc::new(Spares::new()), Spares::new(), Spares::new());
        Ok(Self { backend, geometry, depth, table, buffers, buckets, walkers })
    }

    /// The bytes of the sieving primes, of one window of `bytes` bytes, and of what a thread needs while it sieves one.
    pub(crate) fn memory(geometry: Geometry, depth: u64, bytes: usize) -> [u64; 3] {
        let bucketed = depth > geometry.segment_primes && bytes > geometry.segment;
        let buckets = if bucketed { Buckets::memory(geometry, bytes) } else { 0 };
        let margin = Self::margin(geometry, depth);
        [(depth / SPAN) as usize, bytes + 2 * margin, buckets + margin].map(|bytes| Buffer::memory(bytes) as u64)
    }

    /// The room on each side of a window for rounds that start before it or end after it.
    fn margin(geometry: Geometry, depth: u64) -> usize {
        (geometry.round_primes.min(depth) as usize).next_multiple_of(64)
    }

    /// Sieves `bytes` bytes, the first of which stands for the numbers from 30·`first`.
    pub(crate) fn window(&self, first: &Integer, bytes: usize, control: &Control) -> Result<Window> {
        assert!(bytes <= MAX_WINDOW);
        // A prime above the square root only hits numbers that a smaller one hits too.
        let end = Integer::from(first + bytes) * SPAN;
        let depth =
            if end.significant_bits() > 100 { self.depth } else { self.depth.min(end.sqrt().to_u64_wrapping()) };
        let (margin, padded) = (Self::margin(self.geometry, self.depth), bytes.next_multiple_of(64));
        let spare = self.buffers.take().filter(|buffer| buffer.len() >= padded + 2 * margin);
        let mut buffer = spare.map_or_else(|| Buffer::new(padded + 2 * margin), Ok)?;

        self.cross_by_segment(first, &mut buffer[..padded + 2 * margin], margin, depth, control)?;
        let window = &mut buffer[margin..margin + padded];
        let large = self.geometry.segment_primes + 1..=depth;
        if !large.is_empty() {
            let origin = Origin::new(Integer::from(first * SPAN));
            if padded <= self.geometry.segment {
                self.cross_in_parallel(&origin, window, large, control)?;
            } else {
                self.cross_by_bucket(&origin, window, large, control)?;
            }
        }
        // Each sieving prime has crossed itself off, and nothing has crossed off 1.
        if let Some(known) = first.to_usize().and_then(|first| self.table.bytes.get(first..)) {
            let overlap = known.len().min(bytes);
            window[..overlap].copy_from_slice(&known[..overlap]);
        }
        Ok(Window { buffer: Some(buffer), range: margin..margin + bytes, home: self.buffers.clone() })
    }

    /// Does all but the large primes. The window is `buffer` without a margin at each end.
    fn cross_by_segment(
        &self,
        first: &Integer,
        buffer: &mut [u8],
        margin: usize,
        depth: u64,
        control: &Control,
    ) -> Result<()> {
        let Geometry { block, segment, block_primes, round_primes, segment_primes, .. } = self.geometry;
        let patterns = Patterns::of(self.backend);
        let origin_at = |byte: usize| Origin::new(Integer::from(first + (byte - margin)) * SPAN);
        let [mut by_block, mut by_segment] = self.walkers.take().unwrap_or_default();
        by_block.clear();
        by_segment.clear();
        self.table.locate(patterns.limit + 1..=depth.min(round_primes), &origin_at(margin), |places| {
            for index in 0..places.count {
                let walkers = if places.primes[index] <= block_primes as f64 { &mut by_block } else { &mut by_segment };
                walkers.add(places, index, margin);
            }
        });

        let (window_end, mut stamped) = (buffer.len() - margin, margin);
        for start in (margin..window_end).step_by(segment) {
            control.check()?;
            // Stamping overwrites, so it stays a margin ahead of the rounds.
            let (end, ahead) = (window_end.min(start + segment), window_end.min(start + segment + margin));
            patterns.stamp(&Integer::from(first + (stamped - margin)), &mut buffer[stamped..ahead]);
            stamped = ahead;
            for block_start in (start..end).step_by(block) {
                by_block.cross(buffer, end.min(block_start + block));
            }
            by_segment.cross(buffer, end);
            if depth > round_primes {
                self.cross_directly(
                    &origin_at(start),
                    &mut buffer[start..end],
                    round_primes + 1..=depth.min(segment_primes),
                );
            }
        }
        self.walkers.give([by_block, by_segment]);
        Ok(())
    }

    /// Hands the hits of `primes` in `bytes` bytes to `sink`, in batches.
    fn list_hits(&self, origin: &Origin, bytes: usize, primes: RangeInclusive<u64>, sink: &mut dyn FnMut(&[u32])) {
        let mut hits = Hits::new(self.backend);
        self.table.locate(primes, origin, |places| hits.walk(places, bytes, sink));
        hits.finish(sink);
    }

    /// For bytes that are in the cache.
    fn cross_directly(&self, origin: &Origin, bytes: &mut [u8], primes: RangeInclusive<u64>) {
        self.list_hits(origin, bytes.len(), primes, &mut |hits| hits::clear(self.backend, bytes, hits));
    }

    /// For a narrow window, where locating the primes is all the work: idle workers take a share of them.
    fn cross_in_parallel(
        &self,
        origin: &Origin,
        window: &mut [u8],
        primes: RangeInclusive<u64>,
        control: &Control,
    ) -> Result<()> {
        let stretches = stretches(primes);
        if let [stretch] = &stretches[..] {
            self.cross_directly(origin, window, stretch.clone());
            return Ok(());
        }
        let (bytes, window) = (window.len(), Mutex::new(window));
        stretches.into_par_iter().try_for_each(|stretch| {
            control.check()?;
            self.list_hits(origin, bytes, stretch, &mut |hits| {
                hits::clear(self.backend, &mut window.lock().unwrap_or_else(PoisonError::into_inner), hits);
            });
            Ok(())
        })
    }

    fn cross_by_bucket(
        &self,
        origin: &Origin,
        window: &mut [u8],
        primes: RangeInclusive<u64>,
        control: &Control,
    ) -> Result<()> {
        let spare = self.buckets.take().filter(|buckets| buckets.holds(window.len()));
        let mut buckets = spare.map_or_else(|| Buckets::new(self.backend, self.geometry, window.len()), Ok)?;
        for stretch in stretches(primes) {
            control.check()?;
            self.list_hits(origin, window.len(), stretch, &mut |hits| buckets.file(window, hits));
        }
        buckets.empty_from(window, 1);
        self.buckets.give(buckets);
        Ok(())
    }
}

fn stretches(primes: RangeInclusive<u64>) -> Vec<RangeInclusive<u64>> {
    primes.clone().step_by(STRETCH as usize).map(|start| start..=(start + STRETCH - 1).min(*primes.end())).collect()
}
