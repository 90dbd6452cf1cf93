//! The bitmap of one residue class, in which a prime p strikes every p-th bit. A set bit has been crossed off.
//!
//! ```text
//! stamp the patterns
//! for each block of the class that fits the L1 cache:
//!     cross off the smallest primes in rounds, and the next in strides
//! for each larger prime p:
//!     stride over the ⌊bits/p⌋ hits that are certain
//!     list its next multiple if that is in the class
//! set the listed bits
//! ```

use std::ops::Range;

use super::{
    bitmap,
    buffer::Buffer,
    geometry::{Geometry, SLACK},
    pattern::Pattern,
    rounds::Rounds,
    strides,
};
use crate::{
    Result,
    arith::simd::{Backend, Lanes32, in_lanes32, kernel},
};

/// A bitmap is a whole number of these bytes, which every back end's run of a pattern divides.
pub(super) const ROW: usize = 512;
/// The primes whose last hits are listed at once. So few stay in the L1 cache.
pub(super) const CHUNK: usize = 512;
/// A prime goes in rounds if it hits a block this often. Rounds have the cheaper hits, and end at a branch that is hard to predict.
const ROUND_HITS: usize = 16;
/// A prime goes block by block if it hits a block this often. With fewer hits, starting on it costs more than the L1 cache saves.
pub(super) const BLOCK_HITS: usize = 4;
/// Patterns with a longer period are stamped in a pass of their own, so that the others stay in the L1 cache.
const SHORT_PERIOD: u32 = 4096;

pub(crate) struct ClassBitmap {
    backend: Backend,
    /// The most bytes of a block.
    block_bytes: usize,
    /// The bitmap, with a margin at each end for the hits that the small primes make outside it.
    buffer: Buffer,
    margin: usize,
    bits: usize,
    /// The bits of a block. The class is cut into equal ones, of whole words.
    block: usize,
    rounds: Rounds,
    hits: Box<[u32; CHUNK + SLACK]>,
}

/// A class that is done. Its bit t stands for the offset `first` + t·`step` from the start of what is sieved.
pub(crate) struct SievedClass<'a> {
    pub(super) bitmap: &'a ClassBitmap,
    pub(crate) first: u64,
    pub(crate) step: u64,
}

impl SievedClass<'_> {
    /// It has at least one.
    pub(crate) fn bits(&self) -> usize {
        self.bitmap.bits
    }

    pub(crate) fn count(&self) -> u64 {
        self.bitmap.count()
    }

    /// The survivors among some bits, at the places of a byte that are in `mask`.
    pub(crate) fn count_among(&self, bits: Range<usize>, mask: u8) -> u64 {
        let bytes = self.bitmap.bytes();
        let in_last_byte = |end: usize| {
            let below = (1 << (end % 8)) - 1;
            bytes.get(end / 8).map_or(0, |byte| u64::from((!byte & mask & below).count_ones()))
        };
        let whole = &bytes[bits.start / 8..bits.end / 8];
        let crossed = bitmap::count_masked(self.bitmap.backend, whole, mask);
        whole.len() as u64 * u64::from(mask.count_ones()) - crossed + in_last_byte(bits.end) - in_last_byte(bits.start)
    }

    /// Appends the offsets of its survivors.
    pub(crate) fn list(&self, out: &mut Vec<u64>) {
        self.bitmap.list(self.first, self.step, out);
    }
}

impl ClassBitmap {
    /// With room for so many bits, which are fewer than 2^28.
    pub(super) fn new(backend: Backend, geometry: Geometry, bits: usize) -> Result<Self> {
        assert!(bits < 1 << 28);
        // A small prime runs on for at most a block. The blocks are whole words, so together they may pass the end too.
        let block_bytes = geometry.block;
        let margin = (block_bytes + 4 * bits.div_ceil(8 * block_bytes)).next_multiple_of(ROW);
        let buffer = Buffer::new(Self::bytes_for(bits) + 2 * margin)?;
        Ok(Self {
            backend,
            block_bytes,
            buffer,
            margin,
            bits: 0,
            block: 0,
            rounds: Rounds::default(),
            hits: Box::new([0; _]),
        })
    }

    /// The memory that a bitmap of so many bits takes.
    pub(super) fn memory(geometry: Geometry, bits: usize) -> usize {
        Buffer::memory(Self::bytes_for(bits) + 2 * geometry.block)
    }

    fn bytes_for(bits: usize) -> usize {
        bits.div_ceil(8).next_multiple_of(ROW)
    }

    pub(super) fn holds(&self, bits: usize) -> bool {
        Self::bytes_for(bits) + 2 * self.margin <= self.buffer.len()
    }

    fn range(&self) -> Range<usize> {
        self.margin..self.margin + Self::bytes_for(self.bits)
    }

    /// Starts on a class of so many bits, with those crossed off that the patterns strike from their phases on. Patterns with long
    /// periods come first, and the phases are used up.
    pub(super) fn stamp(&mut self, bits: usize, patterns: &[Pattern], phases: &mut [u32]) {
        assert!(self.holds(bits));
        self.bits = bits;
        self.block = bits.div_ceil(bits.div_ceil(8 * self.block_bytes).max(1)).next_multiple_of(32);
        let (backend, range) = (self.backend, self.range());
        let words = bytemuck::cast_slice_mut(&mut self.buffer[range.clone()]);
        let stamp = match backend.tuning().sieve.pattern_run {
            512 => stamp::<512, 64>,
            256 => stamp::<256, 32>,
            128 => stamp::<128, 16>,
            run => unreachable!("no loop stamps runs of {run} bytes"),
        };
        let long = patterns.iter().take_while(|pattern| pattern.period() > SHORT_PERIOD).count();
        if long > 0 {
            stamp(backend, &patterns[..long], &mut phases[..long], words, false);
        }
        stamp(backend, &patterns[long..], &mut phases[long..], words, long > 0);
        if let [partial, rest @ ..] = &mut self.buffer[range][bits / 8..] {
            *partial |= 0xff << (bits % 8);
            rest.fill(0xff);
        }
    }

    /// How many of some ascending primes go block by block. They are best given to [`cross`](Self::cross) all at once.
    pub(super) fn count_small(&self, primes: &[u32]) -> usize {
        let least_hits = if self.block < self.bits { BLOCK_HITS } else { ROUND_HITS };
        count_up_to(primes, self.block / least_hits)
    }

    /// Crosses off odd, ascending primes below 2^31. Each starts at a bit that is less than itself. The starts are used up.
    pub(super) fn cross(&mut self, primes: &[u32], starts: &mut [u32]) {
        debug_assert!(primes.iter().zip(&*starts).all(|(p, start)| start < p));
        let small = self.count_small(primes);
        if small > 0 {
            self.cross_by_block(&primes[..small], &mut starts[..small]);
        }
        for (primes, starts) in primes[small..].chunks(CHUNK).zip(starts[small..].chunks_mut(CHUNK)) {
            self.cross_whole(primes, starts);
        }
    }

    fn cross_by_block(&mut self, primes: &[u32], starts: &mut [u32]) {
        let (backend, block) = (self.backend, self.block);
        let in_rounds = count_up_to(primes, block / ROUND_HITS);
        self.rounds.start(&primes[..in_rounds], &starts[..in_rounds], self.margin);
        let (primes, starts) = (&primes[in_rounds..], &mut starts[in_rounds..]);
        for first_bit in (0..self.bits).step_by(block) {
            let first_byte = self.margin + first_bit / 8;
            self.rounds.cross(&mut self.buffer, first_byte + block / 8);
            let words = bytemuck::cast_slice_mut(&mut self.buffer[first_byte..]);
            for (run, count) in runs(primes, block as u32) {
                let (primes, starts) = (&primes[run.clone()], &mut starts[run]);
                // The last hit may be the next block's first. Making it twice is cheaper than asking.
                strides::cross(backend, words, primes, starts, count + 1);
                move_to_next_block(backend, primes, starts, count, block as u32);
            }
        }
    }

    /// For at most a chunk of primes.
    fn cross_whole(&mut self, primes: &[u32], starts: &mut [u32]) {
        let (backend, bits) = (self.backend, self.bits as u32);
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut self.buffer[self.margin..]);
        for (run, count) in runs(primes, bits) {
            let (primes, starts) = (&primes[run.clone()], &mut starts[run]);
            strides::cross(backend, words, primes, starts, count);
            move_on(backend, primes, starts, count);
        }
        let hits = &mut *self.hits;
        let (mut count, done) = in_lanes32!(backend, |v| list_below(v, starts, bits, hits), else (0, 0));
        backend.enter(kernel!(move || {
            for &bit in &starts[done..] {
                hits[count % CHUNK] = bit;
                count = count.wrapping_add(usize::from(bit < bits));
            }
            for &bit in &hits[..count] {
                words[bit as usize / 32] |= (1u32 << (bit % 32)).to_le();
            }
        }));
    }

    /// The bitmap, in whole rows. The bits past the end of the class are set.
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.range()]
    }

    /// The number of survivors.
    pub(crate) fn count(&self) -> u64 {
        8 * self.bytes().len() as u64 - bitmap::count(self.backend, self.bytes())
    }

    /// Writes a bitmap in which the survivors are set, and clears the rest of `out`.
    pub(super) fn copy_survivors(&self, out: &mut [u8]) {
        let (out, rest) = out.split_at_mut(self.bytes().len());
        invert(self.backend, self.bytes(), out);
        rest.fill(0);
    }

    /// Calls `visit` with the surviving bits in order, a few at a time: a base, and what to add to it. It suits a class with many.
    pub(super) fn for_each_piece(&self, mut visit: impl FnMut(u64, &[u32])) {
        let (mut survivors, mut bits) = ([0; ROW], [0; 8 * ROW + 64 + 8]);
        for (index, row) in self.bytes().chunks_exact(ROW).enumerate() {
            invert(self.backend, row, &mut survivors);
            let count = bitmap::decode(self.backend, &bitmap::BITS, survivors.as_chunks().0, 0, &mut bits);
            visit((8 * ROW * index) as u64, &bits[..count]);
        }
    }

    /// Appends `first` + t·`step` for each surviving bit t. It suits a class with few survivors.
    pub(super) fn list(&self, first: u64, step: u64, out: &mut Vec<u64>) {
        let rows: &[[u64; 64]] = bytemuck::cast_slice(self.bytes());
        self.backend.enter(kernel!(move || {
            // Most words are empty, and a mask of the others spares a branch on each.
            for (index, words) in rows.iter().enumerate() {
                let mut left = words.map(|word| !u64::from_le(word));
                let mut busy = (0..64).fold(0u64, |busy, at| busy | u64::from(left[at] != 0) << at);
                while busy != 0 {
                    let at = busy.trailing_zeros() as usize % 64;
                    let bit = (4096 * index + 64 * at) as u64 + u64::from(left[at].trailing_zeros());
                    out.push(first.wrapping_add(bit.wrapping_mul(step)));
                    left[at] &= left[at].wrapping_sub(1);
                    busy ^= u64::from(left[at] == 0) << at;
                }
            }
        }));
    }
}

fn invert(backend: Backend, bytes: &[u8], out: &mut [u8]) {
    backend.enter(kernel!(move || {
        for (out, byte) in out.iter_mut().zip(bytes) {
            *out = !byte;
        }
    }));
}

/// How many of some ascending primes are at most `limit`. Most often that is all or none.
fn count_up_to(primes: &[u32], limit: usize) -> usize {
    let is_within = |&p: &u32| p as usize <= limit;
    match primes {
        [first, ..] if !is_within(first) => 0,
        [.., last] if is_within(last) => primes.len(),
        _ => primes.partition_point(is_within),
    }
}

/// Cuts the ascending primes up to `bits` into the runs that have the same quotient ⌊bits/p⌋, which comes with each.
fn runs(primes: &[u32], bits: u32) -> impl Iterator<Item = (Range<usize>, u32)> {
    let mut first = 0;
    std::iter::from_fn(move || {
        let quotient = bits / primes.get(first).filter(|&&p| p <= bits)?;
        let largest = bits / quotient;
        let run = first..first + count_up_to(&primes[first..], largest as usize);
        first = run.end;
        Some((run, quotient))
    })
}

/// Moves each start on by `count` multiples.
fn move_on(backend: Backend, primes: &[u32], starts: &mut [u32], count: u32) {
    backend.enter(kernel!(move || {
        for (start, &p) in starts.iter_mut().zip(primes) {
            *start = start.wrapping_add(count.wrapping_mul(p));
        }
    }));
}

/// Makes the starts those of the next block, for primes that go `count` times into a block.
fn move_to_next_block(backend: Backend, primes: &[u32], starts: &mut [u32], count: u32, block: u32) {
    backend.enter(kernel!(move || {
        for (start, &p) in starts.iter_mut().zip(primes) {
            let next = start.wrapping_add(count.wrapping_mul(p)).wrapping_sub(block);
            *start = next.min(next.wrapping_add(p));
        }
    }));
}

/// Lists the bits below `end` among the whole vectors of `bits`. Returns how many those are, and how many it has looked at.
fn list_below<V: Lanes32>(v: V, bits: &[u32], end: u32, hits: &mut [u32; CHUNK + SLACK]) -> (usize, usize) {
    v.enter(kernel!(move || {
        let mut count = 0usize;
        for vector in bits.chunks_exact(V::COUNT) {
            let vector = v.load(vector, 0);
            let (inside, more) = v.less(vector, v.splat(end));
            v.store(v.pack(inside, vector), hits, count % CHUNK);
            count = count.wrapping_add(more);
        }
        (count, bits.len() / V::COUNT * V::COUNT)
    }))
}

/// Sets the bits that the patterns strike, and unless `keep` clears the others. A run is `RUN` bytes, or `WORDS` words.
fn stamp<const RUN: usize, const WORDS: usize>(
    backend: Backend,
    patterns: &[Pattern],
    phases: &mut [u32],
    words: &mut [u64],
    keep: bool,
) {
    backend.enter(kernel!(move || {
        for run in words.as_chunks_mut::<WORDS>().0 {
            let mut surviving = [u64::MAX; WORDS];
            if keep {
                for (surviving, crossed) in surviving.iter_mut().zip(&*run) {
                    *surviving = !crossed;
                }
            }
            for (pattern, phase) in patterns.iter().zip(&mut *phases) {
                for (surviving, &mask) in surviving.iter_mut().zip(pattern.next_run::<RUN>(phase).as_chunks().0) {
                    *surviving &= u64::from_ne_bytes(mask);
                }
            }
            for (crossed, surviving) in run.iter_mut().zip(surviving) {
                *crossed = !surviving;
            }
        }
    }));
}
