//! The counting sieve of the hard leaves: a segment that is sieved one prime at a time, and can tell after each prime
//! how many numbers are left up to any point.
//!
//! A counter for each block holds its set bits. A few leaves are counted from the counters and the popcount of one
//! block. For many leaves it pays to build the [`Ranks`] of the whole segment first.

use super::{
    phi::{K, cross_off},
    quotient::Dividend,
    ranks::{BATCH, Ranks, locate},
};
use crate::{
    arith::simd::{Backend, kernel},
    sieve::{
        pattern::Pattern,
        wheel::{self, RESIDUES, WHEEL, bit_index},
    },
};

/// The bytes of a segment. Fewer repeat the fixed cost of each prime more often, and more spill the L1 cache.
pub(super) const BYTES: usize = 1 << 15;
/// The bytes under one counter. Fewer make a leaf cheaper, and leave more counters to add up for each prime.
const BLOCK: usize = 256;
const BLOCKS: usize = BYTES / BLOCK;
/// The leaves of one prime from which building the ranks costs less than it saves.
pub(super) const MANY_LEAVES: usize = 400;
/// Empty blocks after the segment. Each of the eight multiples in a round has its own, in which to miss the segment.
const SPARE_BLOCKS: usize = 8;

/// The multiples of some primes, which repeat after as many bytes as their product.
fn pattern_of(primes: &[u32]) -> Pattern {
    let mut bytes = vec![0xff; primes.iter().product::<u32>() as usize];
    primes.iter().for_each(|&p| cross_off(&mut bytes, p));
    Pattern::new(bytes, BLOCK)
}

/// The patterns of the first k primes together, and then of each small prime.
pub(super) struct PresievePatterns(Vec<Pattern>);

impl PresievePatterns {
    pub(super) fn new(backend: Backend, primes: &[u32]) -> Self {
        let limit = backend.tuning().count.pattern_limit;
        let small = primes[K..].iter().take_while(|&&p| p <= limit).map(|&p| pattern_of(&[p]));
        Self([pattern_of(&primes[wheel::PRIMES.len()..K])].into_iter().chain(small).collect())
    }
}

#[repr(align(64))]
struct Blocks {
    bytes: [u8; BYTES + SPARE_BLOCKS * BLOCK],
    counters: [u32; BLOCKS + SPARE_BLOCKS],
}

/// A segment, sieved by the first a primes.
pub(super) struct Segment<'a> {
    backend: Backend,
    patterns: &'a PresievePatterns,
    /// The first number, a multiple of 30.
    low: u64,
    /// The blocks in use. The others are empty.
    used: usize,
    blocks: Box<Blocks>,
    /// For few leaves, the set bits before each block.
    before: [u32; BLOCKS + 1],
    /// For many leaves.
    ranks: Ranks,
    has_ranks: bool,
}

impl<'a> Segment<'a> {
    /// The bytes that a segment takes.
    pub(super) const MEMORY: u64 = 4 * BYTES as u64;

    pub(super) fn new(backend: Backend, patterns: &'a PresievePatterns) -> Self {
        let blocks = Box::new(Blocks { bytes: [0; _], counters: [0; _] });
        Self { backend, patterns, low: 0, used: 0, blocks, before: [0; _], ranks: Ranks::default(), has_ranks: false }
    }

    /// Starts on the numbers from `low` to at least `high`, with a = k.
    pub(super) fn reset(&mut self, low: u64, high: u64) {
        (self.low, self.used) = (low, (high - low).div_ceil(WHEEL * BLOCK as u64) as usize);
        let (used, unused) = self.blocks.bytes[..BYTES].split_at_mut(self.used * BLOCK);
        used.fill(0xff);
        unused.fill(0);
        self.blocks.counters.fill(0);
        self.stamp(&self.patterns.0[0]);
    }

    /// Goes from a to a + 1, by clearing p = p_(a+1) and its multiples.
    #[inline]
    pub(super) fn sieve(&mut self, a: usize, p: u32) {
        if let Some(pattern) = self.patterns.0.get(a + 1 - K) {
            return self.stamp(pattern);
        }
        let behind = (self.low / WHEEL % u64::from(p)) as usize;
        let cross = match u64::from(p) % WHEEL {
            1 => cross::<1>,
            7 => cross::<7>,
            11 => cross::<11>,
            13 => cross::<13>,
            17 => cross::<17>,
            19 => cross::<19>,
            23 => cross::<23>,
            _ => cross::<29>,
        };
        cross(&mut self.blocks, self.used * BLOCK, p as usize, behind);
    }

    /// ```text
    /// for each block, in vectors: block &= pattern; counter = popcount(block)
    /// ```
    fn stamp(&mut self, pattern: &Pattern) {
        let Blocks { bytes, counters } = &mut *self.blocks;
        let blocks = &mut bytes.as_chunks_mut::<BLOCK>().0[..self.used];
        let mut phase = (self.low / WHEEL % u64::from(pattern.period())) as u32;
        self.backend.enter(kernel!(move || {
            for (block, counter) in blocks.iter_mut().zip(counters) {
                let masks = words(pattern.next_run::<BLOCK>(&mut phase));
                let (mut kept, mut count) = (words(block), 0u64);
                for (word, mask) in kept.iter_mut().zip(masks) {
                    *word &= mask;
                    count = count.wrapping_add(word.count_ones().into());
                }
                (*block, *counter) = (bytemuck::cast(kept), count as u32);
            }
        }));
    }

    /// The numbers that are left in the blocks in use.
    #[inline(always)]
    pub(super) fn total(&self) -> u64 {
        self.blocks.counters[..BLOCKS].iter().fold(0u32, |total, &count| total.wrapping_add(count)).into()
    }

    /// Makes ready for [`sum`](Self::sum), which is to count about so many leaves before the next prime is sieved.
    #[inline]
    pub(super) fn expect(&mut self, leaves: usize) {
        self.has_ranks = leaves >= MANY_LEAVES;
        if self.has_ranks {
            self.ranks.load(self.backend, &self.blocks.bytes[..self.used * BLOCK]);
        } else {
            let mut total = 0u32;
            for (before, &count) in self.before[1..].iter_mut().zip(&self.blocks.counters) {
                total = total.wrapping_add(count);
                *before = total;
            }
        }
    }

    /// The sum over the divisors m of the numbers that are left from the segment's start up to ⌊X/m⌋.
    ///
    /// ```text
    /// for each m:
    ///     j = the number of bits up to ⌊X/m⌋
    ///     sum += the set bits before j's block + popcount(the block, masked to the bits before j)
    /// ```
    pub(super) fn sum(&self, dividend: Dividend, divisors: &[u32]) -> u64 {
        /// The block that starts i bytes before the middle keeps i bytes.
        static MASKS: [[u8; BLOCK]; 2] = [[0xff; BLOCK], [0; BLOCK]];
        if self.has_ranks {
            return self.ranks.sum(self.backend, dividend, self.low, divisors);
        }
        self.backend.enter(kernel!(move || {
            let (mut sum, mut room) = (0u64, [0; BATCH]);
            for batch in divisors.chunks(BATCH) {
                for &bits in locate(dividend, self.low, batch, &mut room) {
                    let (byte, block) = (bits as usize / 8, bits as usize / 8 / BLOCK);
                    let last = self.blocks.bytes[byte] & !(0xff << (bits % 8));
                    sum += u64::from(self.before[block] + last.count_ones());
                    let masks = words(&MASKS.as_flattened()[BLOCK - byte % BLOCK..][..BLOCK]);
                    for (word, mask) in words(&self.blocks.bytes[block * BLOCK..][..BLOCK]).into_iter().zip(masks) {
                        sum = sum.wrapping_add((word & mask).count_ones().into());
                    }
                }
            }
            sum
        }))
    }
}

/// The bytes of a block as words.
#[inline(always)]
fn words(block: &[u8]) -> [u64; BLOCK / 8] {
    bytemuck::pod_read_unaligned(block)
}

/// Clears the multiples of a prime that is `CLASS` modulo 30 from the first `end` bytes, and keeps the counters.
///
/// A round is the eight multiples p·(30i + r) with r coprime to 30. They lie within p bytes, at offsets and bits that
/// do not depend on i. The first round starts `behind` bytes before the segment.
///
/// ```text
/// for each round, for each of its multiples:
///     counter of its block −= its bit; its bit = 0
/// ```
fn cross<const CLASS: usize>(blocks: &mut Blocks, end: usize, p: usize, behind: usize) {
    let offsets = RESIDUES.map(|r| p * usize::from(r) / WHEEL as usize);
    let mut clear = |byte: usize, multiple: usize| {
        let bit = bit_index(CLASS as u64 * u64::from(RESIDUES[multiple]) % WHEEL);
        let (old, counter) = (blocks.bytes[byte], &mut blocks.counters[byte / BLOCK]);
        *counter = counter.wrapping_sub(u32::from(old >> bit & 1));
        blocks.bytes[byte] = old & !(1 << bit);
    };
    // The first and the last round stick out of the segment. What misses it lands in a spare block, without a branch.
    let spare = |multiple: usize| BYTES + multiple * BLOCK;
    for (multiple, offset) in offsets.into_iter().enumerate() {
        clear(offset.wrapping_sub(behind).min(spare(multiple)), multiple);
    }
    let mut start = p - behind;
    while start + p <= end {
        for (multiple, offset) in offsets.into_iter().enumerate() {
            // The remainder changes nothing, and is cheaper than a bounds check.
            clear(start.wrapping_add(offset) % BYTES, multiple);
        }
        start += p;
    }
    if start < end {
        for (multiple, offset) in offsets.into_iter().enumerate() {
            clear((start + offset).min(spare(multiple)), multiple);
        }
    }
}
