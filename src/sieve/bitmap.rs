//! Reading and trimming a bitmap with one byte for 30 numbers.

use std::ops::Range;

use super::wheel::{RESIDUES, WHEEL, bit_index, bits_below};
use crate::arith::simd::{Backend, by_set_bits, kernel};

/// The bytes that `for_each_piece` decodes at once. The offsets of so few stay in the L1 cache.
const PIECE: usize = 512;

/// What the bits of a bitmap stand for.
pub(super) struct Meaning {
    /// The numbers in a byte.
    width: u32,
    of_word: [u8; 64],
    /// For the set bits of each byte. These are as wide as those that are written, since widening a row is slow.
    of_byte: [[u32; 8]; 256],
}

impl Meaning {
    const fn new(width: u32, of_bits: [u8; 8]) -> Self {
        let (mut of_word, mut i) = ([0; 64], 0);
        while i < 64 {
            of_word[i] = (i as u32 / 8 * width) as u8 + of_bits[i % 8];
            i += 1;
        }
        let (narrow, mut of_byte, mut i) = (by_set_bits(of_bits), [[0; 8]; 256], 0);
        while i < 256 * 8 {
            of_byte[i / 8][i % 8] = narrow[i / 8][i % 8] as u32;
            i += 1;
        }
        Self { width, of_word, of_byte }
    }
}

/// The offsets in the wheel of 30, and the bits' own indices.
static OFFSETS: Meaning = Meaning::new(WHEEL as u32, RESIDUES);
pub(super) static BITS: Meaning = Meaning::new(8, [0, 1, 2, 3, 4, 5, 6, 7]);

/// How many bits of each byte are set. The portable back end may lack a popcount.
static BYTE_COUNTS: [u8; 256] = {
    let (mut counts, mut byte) = ([0; 256], 0);
    while byte < 256 {
        counts[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    counts
};

/// The number of set bits.
pub(crate) fn count(backend: Backend, bytes: &[u8]) -> u64 {
    backend.enter(kernel!(|| {
        let (words, rest) = bytes.as_chunks();
        let mut count = 0u64;
        for &word in words {
            count = count.wrapping_add(u64::from_le_bytes(word).count_ones().into());
        }
        count + rest.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>()
    }))
}

/// The same at the places of a byte that are in `mask`.
pub(super) fn count_masked(backend: Backend, bytes: &[u8], mask: u8) -> u64 {
    backend.enter(kernel!(move || {
        let ((words, rest), mask) = (bytes.as_chunks(), u64::from_ne_bytes([mask; 8]));
        let mut count = u64::from((word_at(rest, 0) & mask).count_ones());
        for &word in words {
            count = count.wrapping_add((u64::from_le_bytes(word) & mask).count_ones().into());
        }
        count
    }))
}

/// The number of set bits below `offset`, which lies within the bytes or at their end.
pub(crate) fn count_below(backend: Backend, bytes: &[u8], offset: u64) -> u64 {
    let whole = (offset / WHEEL) as usize;
    let partial = bytes.get(whole).map_or(0, |byte| byte & bits_below(offset % WHEEL));
    count(backend, &bytes[..whole]) + u64::from(partial.count_ones())
}

/// Clears the bits of the offsets below `offset`.
pub(crate) fn clear_below(bytes: &mut [u8], offset: u64) {
    let whole = bytes.len().min((offset / WHEEL) as usize);
    bytes[..whole].fill(0);
    if let Some(byte) = bytes.get_mut(whole) {
        *byte &= !bits_below(offset % WHEEL);
    }
}

/// Clears the bits of the offsets from `offset` up.
pub(crate) fn clear_from(bytes: &mut [u8], offset: u64) {
    if let Some([byte, rest @ ..]) = bytes.get_mut((offset / WHEEL) as usize..) {
        *byte &= bits_below(offset % WHEEL);
        rest.fill(0);
    }
}

/// Sets the bits of some offsets.
pub(crate) fn set(bytes: &mut [u8], offsets: &[u64]) {
    for index in offsets.iter().map(|&offset| bit_index(offset)) {
        bytes[(index / 8) as usize] |= 1 << (index % 8);
    }
}

/// A bitmap of `bytes` bytes with the bits of some offsets set.
pub(crate) fn from_offsets(bytes: usize, offsets: &[u64]) -> Vec<u8> {
    let mut bitmap = vec![0; bytes];
    set(&mut bitmap, offsets);
    bitmap
}

/// The eight bytes from `byte` on, with zeros past the end.
#[inline]
fn word_at(bytes: &[u8], byte: usize) -> u64 {
    let rest = &bytes[byte..];
    let partial = || rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    rest.first_chunk().map_or_else(partial, |&word| u64::from_le_bytes(word))
}

/// The offset of the first set bit from `offset` on.
#[inline]
pub(crate) fn first_from(bytes: &[u8], offset: u64) -> Option<u64> {
    let (mut byte, mut skipped) = ((offset / WHEEL) as usize, u64::from(bits_below(offset % WHEEL)));
    while byte < bytes.len() {
        let word = word_at(bytes, byte) & !std::mem::take(&mut skipped);
        if word != 0 {
            return Some(byte as u64 * WHEEL + u64::from(OFFSETS.of_word[word.trailing_zeros() as usize]));
        }
        byte += 8;
    }
    None
}

/// The offset of the last set bit among `offsets`.
#[inline]
pub(crate) fn last_in(bytes: &[u8], offsets: Range<u64>) -> Option<u64> {
    let mut end = offsets.end.min(bytes.len() as u64 * WHEEL);
    while end > offsets.start {
        // The word that ends with the byte of `end`.
        let (last, first) = (end / WHEEL, (end / WHEEL).saturating_sub(7));
        let bits = 8 * (last - first) as u32;
        let word = word_at(bytes, first as usize) & (((1 << bits) - 1) | (u64::from(bits_below(end % WHEEL)) << bits));
        if let Some(bit) = word.checked_ilog2() {
            return Some(first * WHEEL + u64::from(OFFSETS.of_word[bit as usize])).filter(|&at| at >= offsets.start);
        }
        end = first * WHEEL;
    }
    None
}

/// Calls `visit` with the offsets of all set bits, in order, a few at a time: a base, and what to add to it.
#[inline(always)]
pub(crate) fn for_each_piece(backend: Backend, bytes: &[u8], mut visit: impl FnMut(u64, &[u32])) {
    let mut offsets = [0; PIECE * 8 + 64 + 8];
    for (index, piece) in bytes.chunks(PIECE).enumerate() {
        let (words, rest) = piece.as_chunks();
        let mut count = decode(backend, &OFFSETS, words, 0, &mut offsets);
        if !rest.is_empty() {
            let mut word = [0; 8];
            word[..rest.len()].copy_from_slice(rest);
            count += decode(backend, &OFFSETS, &[word], words.len() as u32 * 240, &mut offsets[count..]);
        }
        visit((index * PIECE) as u64 * WHEEL, &offsets[..count]);
    }
}

/// The offsets of all set bits, each plus `base`.
pub(crate) fn offsets(backend: Backend, bytes: &[u8], base: u64) -> Vec<u64> {
    let mut all = Vec::with_capacity(count(backend, bytes) as usize);
    for_each_piece(backend, bytes, |first, offsets| {
        all.extend(offsets.iter().map(|&offset| base + first + u64::from(offset)));
    });
    all
}

/// Writes what the set bits stand for, each plus `base`, and returns how many. `out` needs room for 64 a word, and 8 more.
pub(super) fn decode(backend: Backend, meaning: &Meaning, words: &[[u8; 8]], mut base: u32, out: &mut [u32]) -> usize {
    let Meaning { width, ref of_word, ref of_byte } = *meaning;
    if let Some(count) = backend.decode_bitmap(words, of_word, 8 * width, base, out) {
        return count;
    }
    backend.enter(kernel!(|| {
        let mut count = 0;
        for word in words {
            if *word != [0; 8] {
                let (out, mut written) = (&mut out[count..count + 64 + 8], 0usize);
                for (index, &byte) in word.iter().enumerate() {
                    // What overshoots is overwritten.
                    let (mut offsets, first) = (of_byte[usize::from(byte)], base + index as u32 * width);
                    for offset in &mut offsets {
                        *offset = offset.wrapping_add(first);
                    }
                    out[written % 64..][..8].copy_from_slice(&offsets);
                    written += usize::from(BYTE_COUNTS[usize::from(byte)]);
                }
                count += written;
            }
            base += 8 * width;
        }
        count
    }))
}
