//! How a sieve of Eratosthenes is laid out for windows of some size, and the time and memory that this takes.

use super::{
    buckets::Buckets,
    buffer::Buffer,
    class_bitmap::{BLOCK_HITS, ClassBitmap, ROW},
    geometry::{Geometry, MAX_CLASS_DEPTH, MAX_DEPTH, MIN_DEPTH},
    interleave::Tiles,
    stripe::WHEELS,
    wheel::WHEEL,
};
use crate::arith::simd::Backend;

/// Generating one byte of the sieving primes, and listing one prime for the classes. Both are in fresh memory.
const TABLE_BYTE: f64 = 3.0;
const LISTED_PRIME: f64 = 4.0;
/// The first touch of one byte of a window, and of its buckets.
pub(super) const FRESH_BYTE: f64 = 0.6;
/// Starting on a class.
const CLASS: f64 = 800.0;
/// The fewest bits of a class with which a wheel above 30 is tried. In shorter ones, starting the rounds costs more than it saves.
const LEAST_CLASS_BITS: usize = 1 << 17;
/// The greatest wheel of a window. The tiles of the next do not fit the L1 cache, which costs more than it saves.
const MAX_INTERLEAVED_WHEEL: u32 = 210;
/// What a hit costs more for each doubling of its class past a segment.
const SPILL: f64 = 0.25;
/// The most primes whose lists stay in the L2 cache, and how many times as long a look takes at one of more.
const CACHED_PRIMES: f64 = 1e5;
const UNCACHED_LOOK: f64 = 2.5;

/// What becomes of the large sieving primes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// They are generated once, and take one byte for 30 numbers up to the depth.
    Kept,
    /// Each window generates them again, a few at a time. That suits a sieve that has only one window to do.
    Streamed,
}

/// What is wanted of the classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    /// A window with the survivors in order.
    Window,
    /// Only their number, so that no window is held. Every prime must then sieve by classes.
    Count,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SievePlan {
    pub(super) backend: Backend,
    pub(super) geometry: Geometry,
    pub(crate) output: Output,
    pub(crate) depth: u64,
    pub(crate) storage: Storage,
    /// The wheel.
    pub(super) modulus: u32,
    /// The primes up to here sieve by classes, and the others walk.
    pub(super) class_depth: u64,
    /// The bytes of a window, or of what is counted at once. The sieve also does fewer, and slightly more.
    pub(crate) bytes: usize,
}

/// The bytes that a sieve takes.
pub(crate) struct SieveMemory {
    /// Its primes.
    pub(crate) shared: u64,
    /// One window.
    pub(crate) window: u64,
    /// The rest of what is needed to sieve one window, or to count once.
    pub(crate) sieving: u64,
    /// What each thread needs that helps with a count.
    pub(crate) helping: u64,
}

/// About π(n).
pub(super) fn primes_below(n: u64) -> f64 {
    n as f64 / ((n as f64).ln() - 1.1)
}

/// The sum of 1/p over the primes from `low` to `high`, by Mertens's second theorem.
pub(super) fn reciprocals(low: u64, high: u64) -> f64 {
    if low < high { ((high as f64).ln() / (low as f64).ln()).ln() } else { 0.0 }
}

impl SievePlan {
    /// For windows of about so many bytes, on the wheel of 30. The depth is brought within its limits.
    pub(crate) fn new(backend: Backend, geometry: Geometry, depth: u64, storage: Storage, bytes: usize) -> Self {
        let depth = depth.clamp(MIN_DEPTH, MAX_DEPTH);
        Self { backend, geometry, output: Output::Window, depth, storage, modulus: 30, class_depth: 0, bytes }
            .on_wheel(30)
    }

    /// For counting so many bytes at once, on the wheel of 30. There is no such plan for a great depth.
    pub(crate) fn counting(backend: Backend, geometry: Geometry, depth: u64, bytes: usize) -> Option<Self> {
        let plan = Self { output: Output::Count, ..Self::new(backend, geometry, depth, Storage::Kept, bytes) };
        (plan.depth <= MAX_CLASS_DEPTH).then(|| plan.on_wheel(30))
    }

    pub(super) fn on_wheel(mut self, modulus: u32) -> Self {
        self.modulus = modulus;
        let reach = self.reach(self.class_bits(self.bytes));
        self.class_depth = match (self.output, self.storage) {
            (Output::Count, _) => self.depth,
            (Output::Window, Storage::Kept) => self.depth.min(reach),
            // The primes are generated in windows of their own, which may be far longer.
            (Output::Window, Storage::Streamed) => self.depth.min(reach.max(self.depth.isqrt())),
        };
        self
    }

    /// The same on each wheel that is worth trying.
    pub(crate) fn on_each_wheel(self) -> impl Iterator<Item = Self> {
        let suits = move |&modulus: &u32| {
            let turns = self.bytes.div_ceil(modulus as usize / WHEEL as usize);
            let is_allowed = match self.output {
                Output::Window => modulus <= MAX_INTERLEAVED_WHEEL,
                // A count is one stripe.
                Output::Count => turns <= self.geometry.class_bits,
            };
            is_allowed && (modulus == 30 || turns >= LEAST_CLASS_BITS)
        };
        WHEELS.into_iter().map(|(modulus, _)| modulus).filter(suits).map(move |modulus| self.on_wheel(modulus))
    }

    /// The same with fewer primes listed for the classes, which takes less memory and more time.
    pub(crate) fn with_shorter_lists(self) -> Option<Self> {
        let class_depth = self.class_depth / 4;
        (self.output == Output::Window && class_depth >= 1 << 16).then_some(Self { class_depth, ..self })
    }

    /// The greatest prime that is worth looking at for each class of so many bits.
    pub(super) fn reach(&self, bits: usize) -> u64 {
        (bits as u64 * self.backend.tuning().sieve.looks_per_hit).clamp(MIN_DEPTH, MAX_CLASS_DEPTH)
    }

    /// The bytes in a turn of the wheel.
    pub(super) fn turn(&self) -> usize {
        self.modulus as usize / WHEEL as usize
    }

    /// The bits of a class, where `bytes` bytes are cut into equal stripes.
    pub(super) fn class_bits(&self, bytes: usize) -> usize {
        let turns = bytes.div_ceil(self.turn()).max(1);
        turns.div_ceil(turns.div_ceil(self.geometry.class_bits))
    }

    /// The bound of the primes that are kept. They must sieve the streamed ones. They must also include each prime that can cross
    /// itself off, which is at most about √(30·2^26) < 2^16.
    pub(super) fn kept(&self) -> u64 {
        match self.storage {
            Storage::Kept => self.depth,
            Storage::Streamed => self.depth.min(self.class_depth.max((self.depth + WHEEL).isqrt()).max(1 << 16)),
        }
    }

    fn has_buckets(&self) -> bool {
        self.depth > self.class_depth && self.bytes > self.geometry.segment
    }

    pub(crate) fn memory(&self) -> SieveMemory {
        let listed = primes_below(self.class_depth) as usize;
        let shared = Buffer::memory((self.kept() / WHEEL) as usize) + listed * (size_of::<u32>() + size_of::<u16>());
        let (bitmap, distances) =
            (ClassBitmap::memory(self.geometry, self.class_bits(self.bytes)), listed * size_of::<u32>());
        let tile = Tiles::bytes(self.modulus);
        let buckets = if self.has_buckets() { Buffer::memory(Buckets::memory(self.geometry, self.bytes)) } else { 0 };
        let [window, sieving, helping] = match self.output {
            Output::Window => {
                [Buffer::memory(self.bytes.next_multiple_of(tile)), bitmap + distances + tile + buckets, 0]
            }
            Output::Count => [0, distances, bitmap],
        };
        SieveMemory { shared: shared as u64, window: window as u64, sieving: sieving as u64, helping: helping as u64 }
    }

    /// The nanoseconds that it takes to generate the primes that are kept, and to get the memory for so many windows.
    pub(crate) fn set_up_time(&self, windows: u64) -> f64 {
        let fresh_bytes = if self.output == Output::Window { windows * self.bytes as u64 } else { 0 };
        let primes = (self.kept() / WHEEL) as f64 * TABLE_BYTE + primes_below(self.class_depth) * LISTED_PRIME;
        primes + fresh_bytes as f64 * FRESH_BYTE
    }

    /// The nanoseconds of one window or count, among numbers of so many bits.
    pub(crate) fn window_time(&self, number_bits: u32) -> f64 {
        let costs = &self.backend.tuning().sieve.costs;
        // Horner's rule starts at about 64 bits, and its other work is that of two pieces.
        let pieces = if number_bits > 64 { number_bits / 48 + 2 } else { 0 };
        let locate = costs.locate + costs.locate_piece * f64::from(pieces);
        let bits = self.class_bits(self.bytes);
        let stripes = self.bytes.div_ceil(bits * self.turn()) as f64;
        let classes = WHEELS.iter().find(|wheel| wheel.0 == self.modulus).map_or(0.0, |wheel| wheel.1.into());
        let by_classes = stripes * (primes_below(self.class_depth) * locate + classes * self.class_time(bits));
        if self.output == Output::Count {
            return by_classes;
        }
        let walkers = primes_below(self.depth) - primes_below(self.class_depth);
        let hit = if self.has_buckets() { costs.bucket_hit } else { costs.listed_hit };
        let per_byte = costs.interleave + 8.0 * reciprocals(self.class_depth, self.depth) * hit;
        let generating = ((self.depth - self.kept()) / WHEEL) as f64 * TABLE_BYTE;
        by_classes + generating + walkers * locate + self.bytes as f64 * per_byte
    }

    /// The nanoseconds of one class of so many bits.
    pub(super) fn class_time(&self, bits: usize) -> f64 {
        let tuning = &self.backend.tuning().sieve;
        let (costs, depth) = (&tuning.costs, self.class_depth);
        let block_bits = 8 * self.geometry.block;
        let in_l1 = if bits <= block_bits { depth } else { depth.min((block_bits / BLOCK_HITS) as u64) };
        let spill = 1.0 + SPILL * (bits as f64 / (8 * self.geometry.segment) as f64).log2().max(0.0);
        let block_hits = reciprocals(tuning.presieve_limit as u64, in_l1) * costs.block_hit;
        let class_hits = reciprocals(in_l1, depth) * costs.class_hit * spill;
        let (primes, striding) = (primes_below(depth), primes_below(depth.min(bits as u64).max(MIN_DEPTH)));
        let look = if primes > CACHED_PRIMES { UNCACHED_LOOK * costs.look } else { costs.look };
        let stamping = bits.next_multiple_of(8 * ROW) as f64 / 8.0 * costs.presieve;
        CLASS + stamping + bits as f64 * (block_hits + class_hits) + striding * costs.stride + primes * look
    }
}
