//! Loops over bitmaps with the popcount and the byte compress that come with IFMA.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Ifma;
use crate::arith::simd::{Lanes, kernel};

impl Ifma {
    /// See [`Backend::running_counts`](crate::arith::simd::Backend::running_counts).
    ///
    /// ```text
    /// counts = popcount(words)
    /// for shift in 1, 2, 4, 8: counts += counts moved up by shift lanes
    /// counts += the total so far; interleave words and counts
    /// ```
    pub(crate) fn running_counts(self, lines: &[[u8; 64]], entries: &mut [[u64; 16]]) -> u32 {
        self.enter(kernel!(move || {
            let interleave =
                |first: u32| cast(std::array::from_fn::<u32, 16, _>(|i| first + i as u32 / 2 + i as u32 % 2 * 16));
            let (lower, upper, zero, last) = (interleave(0), interleave(8), cast([0u32; 16]), cast([15u32; 16]));
            let mut total: __m512i = zero;
            for (&line, entries) in lines.iter().zip(entries) {
                // SAFETY: `self` shows that the CPU has the instructions, and none of them touches memory.
                *entries = cast(unsafe {
                    let mut counts = _mm512_popcnt_epi32(cast(line));
                    counts = _mm512_add_epi32(counts, _mm512_alignr_epi32::<15>(counts, zero));
                    counts = _mm512_add_epi32(counts, _mm512_alignr_epi32::<14>(counts, zero));
                    counts = _mm512_add_epi32(counts, _mm512_alignr_epi32::<12>(counts, zero));
                    counts = _mm512_add_epi32(counts, _mm512_alignr_epi32::<8>(counts, zero));
                    let running = _mm512_add_epi32(counts, total);
                    total = _mm512_add_epi32(total, _mm512_permutexvar_epi32(last, counts));
                    [
                        _mm512_permutex2var_epi32(cast(line), lower, running),
                        _mm512_permutex2var_epi32(cast(line), upper, running),
                    ]
                });
            }
            cast::<_, [u32; 16]>(total)[0]
        }))
    }

    /// See [`Backend::decode_bitmap`](crate::arith::simd::Backend::decode_bitmap).
    pub(crate) fn decode_bitmap(
        self,
        words: &[[u8; 8]],
        values: &[u8; 64],
        step: u32,
        base: u32,
        out: &mut [u32],
    ) -> usize {
        // SAFETY: `self` shows that the CPU has the instructions, and none of the intrinsics touches memory.
        self.enter(kernel!(move || unsafe {
            let (mut base, mut count) = (_mm512_set1_epi32(base as i32), 0usize);
            let all = cast(*values);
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
                base = _mm512_add_epi32(base, _mm512_set1_epi32(step as i32));
            }
            count
        }))
    }
}
