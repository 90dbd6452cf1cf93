//! The sizes of the rows and their buckets, and the time and memory that they take.

use super::{
    buckets::TRAY,
    walk::{BINS, CHUNK},
};
use crate::{
    arith::simd::Backend,
    sieve::{
        Geometry, SievePlan, Storage,
        buffer::Buffer,
        class_bitmap::{ClassBitmap, ROW},
        geometry::MAX_CLASS_DEPTH,
        plan::{FRESH_BYTE, primes_below, reciprocals},
    },
};

/// The greatest depth. Two bins of such a prime's phases span 2^30 turns. And the most bits of a class of the primes.
const MAX_WALK_DEPTH: u64 = (BINS as u64) << 29;
const MAX_PRIME_BITS: u64 = 1 << 26;
/// Copying one byte of a row to memory.
const ROW_BYTE: f64 = 0.1;
/// Starting on one row with a chunk of large primes.
const ROW_START: f64 = 30.0;

/// Some classes of a wheel, and how far they are sieved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowPlan {
    pub(crate) backend: Backend,
    pub(crate) geometry: Geometry,
    /// One of [`RowPlan::moduli`].
    pub(crate) modulus: u32,
    pub(crate) rows: usize,
    /// The bits of a row, at most [`RowPlan::most_turns`].
    pub(crate) turns: usize,
    /// At most [`RowPlan::reach`], or else the square root of the rows' end.
    pub(crate) depth: u64,
}

impl RowPlan {
    /// The wheels, each with its number of classes. They are multiples of 210 and 2310 with no further prime, so that the
    /// presieve's patterns serve them.
    pub(crate) fn moduli() -> impl Iterator<Item = (u32, u32)> {
        [(210, 48), (2310, 480)]
            .into_iter()
            .flat_map(|(wheel, classes)| (1..=10).map(move |k| (k * wheel, k * classes)))
    }

    pub(crate) fn most_turns(geometry: Geometry) -> usize {
        geometry.class_bits
    }

    /// The greatest depth that needs no walk.
    pub(crate) fn reach(&self) -> u64 {
        self.by_classes(0).reach(self.turns)
    }

    /// Whether the depth is within the limits.
    pub(crate) fn is_possible(&self) -> bool {
        self.depth <= MAX_WALK_DEPTH.min(MAX_PRIME_BITS * u64::from(self.modulus))
    }

    /// The primes up to here sieve by classes. They also generate the others, which exceed both M and the turns.
    pub(super) fn class_depth(&self) -> u64 {
        let modulus = u64::from(self.modulus);
        self.depth.min(self.reach().max(modulus).max((self.depth + modulus).isqrt()))
    }

    /// The primes up to here are listed.
    pub(super) fn listed(&self) -> u64 {
        (self.class_depth() / 8 * 9 + 8).min(MAX_CLASS_DEPTH)
    }

    pub(super) fn has_walk(&self) -> bool {
        self.depth > self.class_depth()
    }

    /// The bytes from one row to the next. An odd number of cache lines keeps the rows in different cache sets.
    pub(super) fn stride(&self) -> usize {
        self.turns.div_ceil(8).next_multiple_of(ROW) + 64
    }

    pub(super) fn bytes(&self) -> usize {
        self.rows * self.stride()
    }

    /// The hits that a bucket holds. Clearing them fetches the whole row.
    pub(super) fn bucket(&self) -> usize {
        self.stride() / 6
    }

    pub(super) fn waiting_bytes(&self) -> usize {
        if self.has_walk() { self.rows * self.bucket() * size_of::<u32>() } else { 0 }
    }

    /// The plan that prices a class which is sieved so deep.
    fn by_classes(&self, class_depth: u64) -> SievePlan {
        SievePlan { class_depth, ..SievePlan::new(self.backend, self.geometry, class_depth, Storage::Kept, 1) }
    }

    /// The bytes that it takes with so many threads.
    pub(crate) fn memory(&self, threads: usize) -> u64 {
        let lists = self.listed() / 30 + 14 * primes_below(self.listed()) as u64;
        let prime_bits = if self.has_walk() { (self.depth / u64::from(self.modulus)) as usize } else { 0 };
        let trays = if self.has_walk() { self.rows * TRAY * size_of::<u32>() + (1 << 18) } else { 0 };
        let each = ClassBitmap::memory(self.geometry, self.turns.max(prime_bits)) + trays;
        lists + (Buffer::memory(self.bytes() + self.waiting_bytes()) + threads * each) as u64
    }

    /// The nanoseconds that it takes to list the primes and to get the memory.
    pub(crate) fn set_up_time(&self) -> f64 {
        self.by_classes(self.listed()).set_up_time(0) + (self.bytes() + self.waiting_bytes()) as f64 * FRESH_BYTE
    }

    /// The nanoseconds of one stripe, for all threads together.
    pub(crate) fn time(&self) -> f64 {
        let row = self.by_classes(self.class_depth()).class_time(self.turns) + self.stride() as f64 * ROW_BYTE;
        let locating = primes_below(self.class_depth()) * self.backend.tuning().sieve.costs.locate;
        locating + self.rows as f64 * row + self.walk_time()
    }

    pub(super) fn walk_time(&self) -> f64 {
        if !self.has_walk() {
            return 0.0;
        }
        let (costs, modulus) = (&self.backend.tuning().sieve.costs, f64::from(self.modulus));
        let classes = Self::moduli().find(|wheel| wheel.0 == self.modulus).map_or(modulus, |wheel| wheel.1.into());
        let generating =
            self.by_classes(self.depth.isqrt().max(1000)).class_time((self.depth as f64 / modulus) as usize);
        let primes = primes_below(self.depth) - primes_below(self.class_depth());
        let starts = self.rows as f64 * (2.0 * classes + primes / CHUNK as f64);
        let hits = (self.rows * self.turns) as f64 * reciprocals(self.class_depth(), self.depth);
        classes * generating + primes * (costs.locate + costs.listed_hit) + starts * ROW_START + hits * costs.bucket_hit
    }
}
