//! The sieve's tuning constants, and the sizes that follow from this CPU's caches.

use std::sync::LazyLock;

use super::caches::cache_bytes;

/// The least depth. It covers the primes of the presieve, which are always crossed off.
pub(crate) const MIN_DEPTH: u64 = 1000;
/// The greatest depth. `first_multiple` works in doubles modulo 210·p, which must be below 2^48.
pub(crate) const MAX_DEPTH: u64 = 1 << 40;
const _: () = assert!(210 * MAX_DEPTH < 1 << 48);
/// The greatest prime that may sieve by classes. Its lists take 10 bytes a prime, and a walk needs none.
pub(super) const MAX_CLASS_DEPTH: u64 = 1 << 27;
/// The most bytes in a window. A walk needs half of its width to be below 2^30.
pub(super) const MAX_WINDOW: usize = 1 << 26;
const _: () = assert!(15 * MAX_WINDOW < 1 << 30);
/// The most segments in a window, each of which has a bucket.
pub(super) const MAX_SEGMENTS: usize = 256;
/// The hits that are handed on at once. So few stay in the L1 cache.
pub(super) const BATCH: usize = 2048;
/// Room for the vector that crosses the end of a batch.
pub(super) const SLACK: usize = 64;

/// The sizes that keep the sieve in the caches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Geometry {
    /// The most bytes of a class that the small primes cross at once. They stay in the L1 cache.
    pub(crate) block: usize,
    /// The bytes of a window that one bucket serves. They stay in the L2 cache, and are a power of 2.
    pub(crate) segment: usize,
    /// The most bits of a class. A longer one spreads the cost of each prime's start, and has more hits that miss the L2 cache.
    pub(super) class_bits: usize,
    /// The hits that a bucket holds. Emptying one fetches its segment, so more spread that cost, and take memory.
    pub(super) bucket: usize,
}

impl Geometry {
    pub(crate) fn detect() -> Self {
        static DETECTED: LazyLock<Geometry> = LazyLock::new(|| {
            let [l1, l2] = [(1, 32 << 10), (2, 512 << 10)].map(|(level, usual)| cache_bytes(level).unwrap_or(usual));
            Geometry::new(l1.clamp(16 << 10, 128 << 10) / 4 * 3, 1 << (l2 / 2).clamp(256 << 10, 1 << 20).ilog2())
        });
        *DETECTED
    }

    /// This CPU's sizes, or for a run that checks another, sizes that put the edges elsewhere. Unit tests get tiny ones, so
    /// that short ranges cross many edges.
    pub(crate) fn for_job(checking: bool) -> Self {
        if cfg!(test) {
            Self::new(1024, 4096)
        } else if checking {
            Self::new(12 << 10, 128 << 10)
        } else {
            Self::detect()
        }
    }

    pub(crate) fn new(block: usize, segment: usize) -> Self {
        Self { block, segment, class_bits: 32 * segment, bucket: segment / 12 }
    }

    /// The most bytes of a unit. Its window may run on for a fifteenth as much again.
    pub(crate) fn largest_unit(self) -> usize {
        MAX_WINDOW.min(MAX_SEGMENTS * self.segment) / 16 * 15
    }

    /// The most bytes that are counted at once, which takes one thread up to two seconds. More would make the classes longer,
    /// and would delay progress and checkpoints.
    pub(crate) fn largest_count(self) -> usize {
        8 * self.largest_unit()
    }
}
