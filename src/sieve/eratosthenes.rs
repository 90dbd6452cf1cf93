//! The segmented sieve of Eratosthenes (Bays and Hudson 1977).
//!
//! Cross off the multiples of each prime up to a depth D. What survives is prime or has no factor up to D, so a survivor
//! below (D + 1)² is prime.
//!
//! A window is a bitmap with one byte for 30 numbers. Nothing carries over from one window to the next: each prime's first
//! multiple is computed afresh, so windows are independent and share only a bitmap of the sieving primes.
//!
//! ```text
//! for each segment of the window:
//!     presieve it
//!     cross off the small primes, the smallest of them block by block
//!     list the hits of the medium primes, and clear them
//! list the hits of the large primes in the whole window, and clear them through buckets
//! ```

use std::{
    ops::{Deref, DerefMut, Range, RangeInclusive},
    sync::{Arc, Mutex},
};

use rayon::prelude::*;
use rug::Integer;

use super::{
    bitmap,
    buckets::Buckets,
    buffer::{Buffer, Spares},
    first_multiple::Origin,
    geometry::{Geometry, MAX_DEPTH, MAX_WINDOW, MIN_DEPTH},
    hits::{self, Hits},
    presieve::Presieve,
    sieving_primes::SievingPrimes,
    small_primes::SmallPrimes,
    wheel::{self, WHEEL},
};
use crate::{Control, Result, arith::simd::Backend, sync::lock};

/// The numbers whose sieving primes are done between two looks at the control, or by one worker: a few milliseconds.
const PRIMES_AT_ONCE: u64 = 1 << 23;

/// What becomes of the large sieving primes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// They are generated once, and take one bit each of 30 numbers up to the depth.
    Kept,
    /// Each window generates them again, a few at a time. That suits a sieve that has only one window to do.
    Streamed,
}

impl Storage {
    /// The bound of the primes that are kept. They must sieve the others, and cover the primes that can lie in a window
    /// that they sieve: those up to the square root of the longest window's width, which is below 2^16.
    fn kept_up_to(self, geometry: Geometry, depth: u64) -> u64 {
        match self {
            Self::Kept => depth,
            Self::Streamed => depth.min(geometry.segment_primes.max((depth + WHEEL).isqrt()).max(1 << 16)),
        }
    }
}

/// A sieved bitmap. A set bit stands for a prime, or for a number with no factor up to the depth.
pub(crate) struct Window {
    buffer: Option<Buffer>,
    range: Range<usize>,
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
    /// The primes up to `kept`. The last byte is exact too, though it may reach past that.
    table: Buffer,
    kept: u64,
    buffers: Arc<Spares<Buffer>>,
    buckets: Spares<Buckets>,
    small_primes: Spares<[SmallPrimes; 2]>,
}

impl Sieve {
    /// Generates the sieving primes, on the current pool. The depth is brought within its limits.
    pub(crate) fn new(backend: Backend, geometry: Geometry, depth: u64, control: &Control) -> Result<Self> {
        Self::with_storage(backend, geometry, depth, Storage::Kept, control)
    }

    pub(crate) fn with_storage(
        backend: Backend,
        geometry: Geometry,
        depth: u64,
        storage: Storage,
        control: &Control,
    ) -> Result<Self> {
        let depth = depth.clamp(MIN_DEPTH, MAX_DEPTH);
        let kept = storage.kept_up_to(geometry, depth);
        let table = bitmap_of_primes(backend, geometry, kept, control)?;
        let (buffers, buckets, small_primes) = (Arc::new(Spares::new()), Spares::new(), Spares::new());
        Ok(Self { backend, geometry, depth, table, kept, buffers, buckets, small_primes })
    }

    /// The bytes of the sieving primes, of one window of `bytes` bytes, and of what a thread needs while it sieves one.
    pub(crate) fn memory(geometry: Geometry, depth: u64, storage: Storage, bytes: usize) -> [u64; 3] {
        let bucketed = depth > geometry.segment_primes && bytes > geometry.segment;
        let buckets = if bucketed { Buckets::memory(geometry, bytes) } else { 0 };
        let (table, margin) = (storage.kept_up_to(geometry, depth) / WHEEL, Self::margin(geometry, depth));
        [table as usize, bytes + 2 * margin, buckets + margin].map(|bytes| Buffer::memory(bytes) as u64)
    }

    /// The primes among `numbers`, which must end at the square of the depth or before.
    pub(crate) fn primes_in(&self, numbers: Range<u64>, control: &Control) -> Result<Vec<u64>> {
        let first = numbers.start / WHEEL;
        let window = self.window(&first.into(), (numbers.end.div_ceil(WHEEL) - first) as usize, control)?;
        let primes = wheel::PRIMES.into_iter().chain(bitmap::offsets(self.backend, &window, first * WHEEL));
        Ok(primes.filter(|prime| numbers.contains(prime)).collect())
    }

    fn kept_primes(&self) -> SievingPrimes<'_> {
        SievingPrimes { backend: self.backend, bytes: &self.table, first: 0 }
    }

    /// The room on each side of a window for rounds that start before it or end after it.
    fn margin(geometry: Geometry, depth: u64) -> usize {
        (geometry.round_primes.min(depth) as usize).next_multiple_of(64)
    }

    /// Sieves `bytes` bytes, the first of which stands for the numbers from 30·`first`.
    pub(crate) fn window(&self, first: &Integer, bytes: usize, control: &Control) -> Result<Window> {
        assert!(bytes <= MAX_WINDOW);
        // A prime above the square root only hits numbers that a smaller one hits too.
        let end = Integer::from(first + bytes) * WHEEL;
        let depth =
            if end.significant_bits() > 100 { self.depth } else { self.depth.min(end.sqrt().to_u64_wrapping()) };
        let (margin, padded) = (Self::margin(self.geometry, self.depth), bytes.next_multiple_of(64));
        let spare = self.buffers.take().filter(|buffer| buffer.len() >= padded + 2 * margin);
        let mut buffer = spare.map_or_else(|| Buffer::new(padded + 2 * margin), Ok)?;

        self.cross_by_segment(first, &mut buffer[..padded + 2 * margin], margin, depth, control)?;
        let window = &mut buffer[margin..margin + padded];
        let large = self.geometry.segment_primes + 1..=depth;
        if !large.is_empty() {
            let origin = Origin::new(Integer::from(first * WHEEL));
            if padded <= self.geometry.segment {
                self.cross_in_parallel(&origin, window, large, control)?;
            } else {
                self.cross_by_bucket(&origin, window, large, control)?;
            }
        }
        // Each sieving prime has crossed itself off, and nothing has crossed off 1.
        if let Some(known) = first.to_usize().and_then(|first| self.table.get(first..)) {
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
        // Rounds that are longer than the window would mostly fall outside it.
        let round_primes = round_primes.min(((buffer.len() - 2 * margin) as u64).max(MIN_DEPTH));
        let presieve = Presieve::of(self.backend);
        let origin_at = |byte: usize| Origin::new(Integer::from(first + (byte - margin)) * WHEEL);
        let [mut by_block, mut by_segment] = self.small_primes.take().unwrap_or_default();
        by_block.clear();
        by_segment.clear();
        self.kept_primes().locate(presieve.limit + 1..=depth.min(round_primes), &origin_at(margin), |multiples| {
            for index in 0..multiples.count {
                let primes =
                    if u64::from(multiples.primes[index]) <= block_primes { &mut by_block } else { &mut by_segment };
                primes.add(multiples, index, margin);
            }
        });

        let (window_end, mut stamped) = (buffer.len() - margin, margin);
        for start in (margin..window_end).step_by(segment) {
            control.check()?;
            // Stamping overwrites, so it stays a margin ahead of the rounds.
            let (end, ahead) = (window_end.min(start + segment), window_end.min(start + segment + margin));
            presieve.stamp(&Integer::from(first + (stamped - margin)), &mut buffer[stamped..ahead]);
            stamped = ahead;
            for block_start in (start..end).step_by(block) {
                by_block.cross(buffer, end.min(block_start + block));
            }
            by_segment.cross(buffer, end);
            if depth.min(segment_primes) > round_primes {
                self.cross_directly(
                    &origin_at(start),
                    &mut buffer[start..end],
                    round_primes + 1..=depth.min(segment_primes),
                    control,
                )?;
            }
        }
        self.small_primes.give([by_block, by_segment]);
        Ok(())
    }

    /// Hands the hits of `primes` in `bytes` bytes to `sink`, in batches.
    fn list_hits(
        &self,
        origin: &Origin,
        bytes: usize,
        primes: RangeInclusive<u64>,
        control: &Control,
        sink: &mut dyn FnMut(&[u32]),
    ) -> Result<()> {
        control.check()?;
        let generated;
        let mut source = self.kept_primes();
        if *primes.end() > self.kept {
            let (first, last) = (primes.start() / WHEEL, primes.end() / WHEEL);
            generated = self.window(&first.into(), (last - first + 1) as usize, control)?;
            source = SievingPrimes { bytes: &generated, first, ..source };
        }
        let mut hits = Hits::new(self.backend, origin, bytes);
        source.locate(primes, origin, |multiples| hits.walk(multiples, sink));
        hits.finish(sink);
        Ok(())
    }

    /// For bytes that are in the cache.
    fn cross_directly(
        &self,
        origin: &Origin,
        bytes: &mut [u8],
        primes: RangeInclusive<u64>,
        control: &Control,
    ) -> Result<()> {
        self.list_hits(origin, bytes.len(), primes, control, &mut |hits| hits::clear(self.backend, bytes, hits))
    }

    /// For a narrow window, where locating the primes is all the work: idle workers take a share of them.
    fn cross_in_parallel(
        &self,
        origin: &Origin,
        window: &mut [u8],
        primes: RangeInclusive<u64>,
        control: &Control,
    ) -> Result<()> {
        let ranges = in_ranges(primes);
        if let [primes] = &ranges[..] {
            return self.cross_directly(origin, window, primes.clone(), control);
        }
        let (bytes, window) = (window.len(), Mutex::new(window));
        ranges.into_par_iter().try_for_each(|primes| {
            self.list_hits(origin, bytes, primes, control, &mut |hits| {
                hits::clear(self.backend, &mut lock(&window), hits);
            })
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
        for primes in in_ranges(primes) {
            self.list_hits(origin, window.len(), primes, control, &mut |hits| buckets.file(window, hits))?;
        }
        buckets.empty_from(window, 1);
        self.buckets.give(buckets);
        Ok(())
    }
}

fn in_ranges(primes: RangeInclusive<u64>) -> Vec<RangeInclusive<u64>> {
    let starts = primes.clone().step_by(PRIMES_AT_ONCE as usize);
    starts.map(|start| start..=(start + PRIMES_AT_ONCE - 1).min(*primes.end())).collect()
}

/// The primes from 7 up to the end of the byte of `limit`, sieved by all threads together.
fn bitmap_of_primes(backend: Backend, geometry: Geometry, limit: u64, control: &Control) -> Result<Buffer> {
    let mut bytes = Buffer::new((limit / WHEEL + 1) as usize)?;
    let end = bytes.len() as u64 * WHEEL;
    if limit <= MIN_DEPTH {
        for n in (7..end).filter(|&n| (2..=n.isqrt()).all(|d| n % d != 0)) {
            bytes[(n / WHEEL) as usize] |= wheel::bit(n % WHEEL);
        }
        return Ok(bytes);
    }
    let sieve = Sieve::new(backend, geometry, end.isqrt(), control)?;
    let fill = |(index, bytes): (usize, &mut [u8])| {
        bytes.copy_from_slice(&sieve.window(&(index * geometry.segment).into(), bytes.len(), control)?);
        Ok(())
    };
    if bytes.len() <= geometry.segment {
        fill((0, &mut bytes))?;
    } else {
        bytes.par_chunks_mut(geometry.segment).enumerate().try_for_each(fill)?;
    }
    Ok(bytes)
}

/// The primes up to `limit`, for a limit whose list fits in memory.
pub(crate) fn primes_up_to(limit: u64) -> Vec<u64> {
    let backend = Backend::best();
    // Nothing cancels that control, and the bitmap is far smaller than the list.
    let bytes = bitmap_of_primes(backend, Geometry::detect(), limit, &Control::new())
        .unwrap_or_else(|_| std::alloc::handle_alloc_error(std::alloc::Layout::new::<u8>()));
    let mut primes: Vec<u64> = wheel::PRIMES.into_iter().filter(|&prime| prime <= limit).collect();
    SievingPrimes { backend, bytes: &bytes, first: 0 }
        .for_each_piece(7..=limit, |base, offsets| primes.extend(offsets.iter().map(|&at| base + u64::from(at))));
    primes
}
