//! Reading and trimming a bitmap with one byte for 30 numbers.

use super::wheel::{SPAN, WORD_OFFSETS, bits_below};
use crate::arith::simd::Backend;

/// The bytes that `Offsets` reads at once. The offsets of so few stay in the L1 cache.
const PIECE: usize = 512;

/// The number of set bits.
pub(crate) fn count(backend: Backend, bytes: &[u8]) -> u64 {
    backend.enter(
        #[inline(always)]
        || {
            let (words, rest) = bytes.as_chunks();
            let mut count = 0u64;
            for &word in words {
                count = count.wrapping_add(u64::from_le_bytes(word).count_ones().into());
            }
            count + rest.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>()
        },
    )
}

/// Clears the bits of the offsets below `offset`.
pub(crate) fn clear_below(bytes: &mut [u8], offset: u64) {
    let whole = bytes.len().min((offset / SPAN) as usize);
    bytes[..whole].fill(0);
    if let Some(byte) = bytes.get_mut(whole) {
        *byte &= !bits_below(offset % SPAN);
    }
}

/// Clears the bits of the offsets from `offset` up.
pub(crate) fn clear_from(bytes: &mut [u8], offset: u64) {
    if let Some([byte, rest @ ..]) = bytes.get_mut((offset / SPAN) as usize..) {
        *byte &= bits_below(offset % SPAN);
        rest.fill(0);
    }
}

/// The offset of the last set bit.
pub(crate) fn last(bytes: &[u8]) -> Option<u64> {
    let index = bytes.iter().rposition(|&byte| byte != 0)?;
    Some(index as u64 * SPAN + u64::from(WORD_OFFSETS[bytes[index].ilog2() as usize]))
}

/// Calls `visit` with the offsets of all set bits, in order, a few at a time: a base, and what to add to it.
#[inline(always)]
pub(crate) fn for_each_piece(backend: Backend, bytes: &[u8], mut visit: impl FnMut(u64, &[u32])) {
    let mut offsets = [0; PIECE * 8 + 64];
    for (index, piece) in bytes.chunks(PIECE).enumerate() {
        let (words, rest) = piece.as_chunks();
        let mut count = decode(backend, words, 0, &mut offsets);
        if !rest.is_empty() {
            let mut word = [0; 8];
            word[..rest.len()].copy_from_slice(rest);
            count += decode(backend, &[word], words.len() as u32 * 240, &mut offsets[count..]);
        }
        visit((index * PIECE) as u64 * SPAN, &offsets[..count]);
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

/// Writes the offsets of the set bits, each plus `base`, and returns how many. `out` needs room for 64 a word.
fn decode(backend: Backend, words: &[[u8; 8]], mut base: u32, out: &mut [u32]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if let Backend::Ifma(proof) = backend {
        return super::avx512::decode(proof, words, base, out);
    }
    backend.enter(
        #[inline(always)]
        || {
            let mut count = 0;
            for &word in words {
                let mut word = u64::from_le_bytes(word);
                let bits = word.count_ones() as usize;
                // Groups of eight make the loop's length easier to predict. What overshoots is overwritten.
                for group in out[count..count + 64].as_chunks_mut::<8>().0.iter_mut().take(bits.div_ceil(8)) {
                    for offset in group {
                        *offset = base.wrapping_add(WORD_OFFSETS[word.trailing_zeros() as usize % 64].into());
                        word &= word.wrapping_sub(1);
                    }
                }
                count += bits;
                base += 240;
            }
            count
        },
    )
}
