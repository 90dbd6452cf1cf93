//! Decodes a bitmap with the byte compress that comes with IFMA, which no compiler derives from plain code.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::wheel::WORD_OFFSETS;
use crate::arith::simd::{Ifma, Lanes};

/// See `bitmap::decode`.
pub(super) fn decode(proof: Ifma, words: &[[u8; 8]], base: u32, out: &mut [u32]) -> usize {
    // SAFETY: `proof` shows that the CPU has the instructions, and none of the intrinsics touches memory.
    proof.enter(
        #[inline(always)]
        move || unsafe {
            let (mut base, mut count) = (_mm512_set1_epi32(base as i32), 0usize);
            let all = cast(WORD_OFFSETS);
            for &word in words {
                let word = u64::from_le_bytes(word);
                // It merges into its own source, because on Zen 4 the zeroing form waits for its destination register.
                let offsets: [__m128i; 4] = cast(_mm512_mask_compress_epi8(all, word, all));
                let out = &mut out[count..][..64];
                for (quarter, offsets) in offsets.into_iter().enumerate() {
                    // Few words have more than 32 bits set, and a branch at 16 would be hard to predict.
                    if quarter < 2 || word.count_ones() > 32 {
                        let offsets: [u32; 16] = cast(_mm512_add_epi32(base, _mm512_cvtepu8_epi32(offsets)));
                        out[16 * quarter..][..16].copy_from_slice(&offsets);
                    }
                }
                count = count.wrapping_add(word.count_ones() as usize);
                base = _mm512_add_epi32(base, _mm512_set1_epi32(240));
            }
            count
        },
    )
}
