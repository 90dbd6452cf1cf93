//! The sieve's tuning constants, and the sizes that follow from this CPU's caches.

use std::sync::LazyLock;

use super::caches::cache_bytes;
use crate::arith::simd::Backend;

/// The least depth. It covers the primes of the presieve, which are always crossed off.
pub(crate) const MIN_DEPTH: u64 = 1000;
/// The greatest depth. `first_multiple` works in doubles modulo 210·p, which must be below 2^48.
pub(crate) const MAX_DEPTH: u64 = 1 << 40;
const _: () = assert!(210 * MAX_DEPTH < 1 << 48);
/// The most bytes in a window. A walk needs half of its width to be below 2^29.
pub(super) const MAX_WINDOW: usize = 1 << 25;
const _: () = assert!(15 * MAX_WINDOW < 1 << 29);
/// The most segments in a window, each of which has a bucket.
pub(super) const MAX_SEGMENTS: usize = 256;
/// The hits that are handed on at once. So few stay in the L1 cache.
pub(super) const BATCH: usize = 2048;
/// Room for the vector that crosses the end of a batch.
pub(super) const SLACK: usize = 64;

/// Sizes in bytes, and the primes at which one way of crossing off gives way to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Geometry {
    /// A piece that stays in the L1 cache with the rounds that run past it. A store there costs about 60% of one to the L2 cache.
    pub(crate) block: usize,
    /// A piece that stays in the L2 cache beside the presieve's patterns. A power of 2.
    pub(crate) segment: usize,
    /// Primes up to here go block by block. A larger one hits a block too seldom to repay entering its loop.
    pub(super) block_primes: u64,
    /// Primes up to here go in rounds. A round runs past a segment's end, so larger ones would spill the L2 cache.
    pub(crate) round_primes: u64,
    /// Primes up to here are located anew for each segment. For larger ones that costs more than buckets do.
    pub(crate) segment_primes: u64,
    /// The hits that a bucket holds. Emptying one fetches its segment, so more spread that cost, and take memory.
    pub(super) bucket: usize,
}

impl Geometry {
    pub(crate) fn detect() -> Self {
        static DETECTED: LazyLock<Geometry> = LazyLock::new(|| {
            let [l1, l2] = [(1, 32 << 10), (2, 512 << 10)].map(|(level, usual)| cache_bytes(level).unwrap_or(usual));
            Geometry::new(l1.clamp(16 << 10, 128 << 10) / 8 * 5, 1 << (l2 / 2).clamp(256 << 10, 1 << 20).ilog2())
        });
        *DETECTED
    }

    /// This CPU's sizes, or for a run that checks another, sizes that put the edges elsewhere. Unit tests get tiny ones, so
    /// that short ranges cross many edges.
    pub(crate) fn for_job(backend: Backend, checking: bool) -> Self {
        let geometry = match checking {
            _ if cfg!(test) => Self::new(4096, 4096),
            true => Self::new(12 << 10, 128 << 10),
            false => Self::detect(),
        };
        // Without vectors, listing a hit costs more than a round's miss of the L2 cache, and locating more than a bucket.
        let segment = geometry.segment as u64;
        if backend.has_lanes32() {
            geometry
        } else {
            Self { round_primes: segment, segment_primes: segment, ..geometry }
        }
    }

    /// The most bytes of a unit. Its window may run on for a fifteenth as much again.
    pub(crate) fn largest_unit(self) -> usize {
        MAX_WINDOW.min(MAX_SEGMENTS * self.segment) / 16 * 15
    }

    pub(crate) fn new(block: usize, segment: usize) -> Self {
        let round_primes = (segment as u64 / 10).max(MIN_DEPTH);
        let (block_primes, segment_primes) = (block as u64 * 3 / 5, segment as u64 * 6);
        Self { block, segment, block_primes, round_primes, segment_primes, bucket: segment / 8 }
    }
}
