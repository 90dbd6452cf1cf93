//! A bitmap with running counts, which tells in one load and one popcount how many of its numbers are at most n.
//!
//! The bitmap is the sieve's, with one byte for 30 numbers. Over the primes the rank is π(n), and over a partly sieved
//! segment it is φ(n, a), each less its value before the first byte.

use bytemuck::{cast, cast_slice_mut};

use super::quotient::Dividend;
use crate::{
    arith::simd::{Backend, kernel, tuning::LookUps},
    sieve::wheel::{RESIDUES, WHEEL},
};

/// The quotients that are taken before they are looked up. More spread the cost of entering the loops, and fewer let
/// the divisions of one batch overlap the look-ups of the last.
pub(super) const BATCH: usize = 128;

/// How many bits stand for the numbers up to n, for n below 2^31.
///
/// The map from n to u = ⌊32n/30⌋ sends the 30 residues to distinct residues modulo 32. The bits are spaced so evenly
/// that ⌊u/4⌋ falls short of their count by 0 or 1, and one word holds that shortfall for each residue.
#[inline(always)]
pub(super) fn bits_through(n: u32) -> u32 {
    #[inline(always)]
    const fn stretch(n: u32) -> u32 {
        n.wrapping_add(n / 15)
    }
    const SHORTFALL: u32 = {
        let (mut shortfall, mut count, mut r) = (0, 0, 0);
        while r < WHEEL as u32 {
            count += (RESIDUES[count as usize] as u32 == r) as u32;
            assert!(count - stretch(r) / 4 <= 1);
            shortfall |= (count - stretch(r) / 4) << stretch(r);
            r += 1;
        }
        shortfall
    };
    (stretch(n) / 4).wrapping_add(SHORTFALL >> (stretch(n) % 32) & 1)
}

/// For each divisor m, how many bits stand for the numbers from `low` to ⌊X/m⌋.
#[inline(always)]
pub(super) fn locate<'a>(dividend: Dividend, low: u64, divisors: &[u32], room: &'a mut [u32; BATCH]) -> &'a [u32] {
    let room = &mut room[..divisors.len()];
    // In one loop, the chain of dependent steps is too long for the CPU to overlap its rounds.
    for (offset, &m) in room.iter_mut().zip(divisors) {
        *offset = dividend.low_quotient(m).wrapping_sub(low as u32);
    }
    for offset in room.iter_mut() {
        *offset = bits_through(*offset);
    }
    room
}

/// The ranks in a bitmap of at most 2^31 numbers.
#[derive(Default)]
pub(super) struct Ranks {
    /// An entry is a pair in one word: 32 bits of the bitmap, and the count of the set bits up to their end.
    /// The last entry lies past the bitmap's end, at least in part.
    entries: Vec<u64>,
}

impl Ranks {
    pub(super) fn new(backend: Backend, bytes: &[u8]) -> Self {
        let mut ranks = Self::default();
        ranks.load(backend, bytes);
        ranks
    }

    /// The bytes that the ranks of so many numbers take.
    pub(super) fn memory(numbers: u64) -> u64 {
        2 * (numbers / WHEEL) + 16
    }

    /// Replaces the bitmap.
    pub(super) fn load(&mut self, backend: Backend, bytes: &[u8]) {
        assert!(bytes.len() as u64 * WHEEL <= 1 << 31);
        let (words, rest) = bytes.as_chunks();
        self.entries.resize(words.len() + 1, 0);
        let mut last = [0; 4];
        last[..rest.len()].copy_from_slice(rest);
        let entries = &mut self.entries[..];
        let (done, mut count) = match backend.running_counts(bytes.as_chunks().0, entries.as_chunks_mut().0) {
            Some(total) => (words.len() / 16 * 16, total),
            None => (0, 0),
        };
        backend.enter(kernel!(move || {
            let mut entry = |word| {
                let bits = u32::from_le_bytes(word);
                count = count.wrapping_add(bits.count_ones());
                [bits, count]
            };
            let entries: &mut [[u32; 2]] = cast_slice_mut(entries);
            for (place, &word) in entries[done..].iter_mut().zip(&words[done..]) {
                *place = entry(word);
            }
            entries[words.len()] = entry(last);
        }));
    }

    /// The number of set bits.
    pub(super) fn total(&self) -> u64 {
        self.entries.last().map_or(0, |&entry| cast::<_, [u32; 2]>(entry)[1].into())
    }

    /// How many numbers in the bitmap are at most n, counted from its start.
    #[inline(always)]
    pub(super) fn rank(&self, n: u64) -> u64 {
        let bits = bits_through(n as u32);
        count(self.entries[bits as usize / 32], bits)
    }

    /// The sum over the divisors m of the rank of ⌊X/m⌋ − `low`. Every quotient must lie in the bitmap.
    ///
    /// ```text
    /// for each m, in vectors:
    ///     j = the number of bits up to ⌊X/m⌋ − low
    ///     (count, word) = entries[j / 32]
    ///     sum += count − popcount(word >> j mod 32)
    /// ```
    ///
    /// There are fewer than 2^32 divisors, each with a rank below 2^32, so the sum fits a word.
    pub(super) fn sum(&self, backend: Backend, dividend: Dividend, low: u64, divisors: &[u32]) -> u64 {
        let entries = &self.entries[..];
        let fused = match backend.tuning().count.look_ups {
            LookUps::Fused => true,
            LookUps::Scalar => false,
        };
        backend.enter(kernel!(move || {
            let mut sum = 0u64;
            if fused && let Some(last) = entries.len().checked_sub(1) {
                for &m in divisors {
                    let bits = bits_through(dividend.low_quotient(m).wrapping_sub(low as u32));
                    // The clamp never acts. It replaces the bounds check, which would keep the loop scalar.
                    debug_assert!(bits as usize / 32 <= last);
                    sum = sum.wrapping_add(count(entries[(bits as usize / 32).min(last)], bits));
                }
            } else {
                let mut room = [0; BATCH];
                for batch in divisors.chunks(BATCH) {
                    // The bounds check keeps the look-ups scalar, which is faster here, and the groups unroll them.
                    let (groups, rest) = locate(dividend, low, batch, &mut room).as_chunks::<4>();
                    let mut add = |&bits: &u32| sum = sum.wrapping_add(count(entries[bits as usize / 32], bits));
                    groups.iter().for_each(|group| group.iter().for_each(&mut add));
                    rest.iter().for_each(add);
                }
            }
            sum
        }))
    }
}

/// The set bits among the first `bits`, given the entry in which those end.
#[inline(always)]
fn count(entry: u64, bits: u32) -> u64 {
    let [word, count]: [u32; 2] = cast(entry);
    count.wrapping_sub((word >> (bits % 32)).count_ones()).into()
}
