//! A running sum of popcounts in AVX-512, which no compiler derives from plain code.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::arith::simd::{Ifma, Lanes};

/// Writes the entries of a table of ranks, each a word and the set bits up to its end, and returns the total. It needs
/// AVX-512F and VPOPCNTDQ.
///
/// ```text
/// counts = popcount(words)
/// for shift in 1, 2, 4, 8: counts += counts moved up by shift lanes
/// counts += the total so far; interleave words and counts
/// ```
pub(super) fn rank_entries(proof: Ifma, lines: &[[u8; 64]], entries: &mut [[u64; 16]]) -> u32 {
    proof.enter(
        #[inline(always)]
        move || {
            let interleave =
                |first: u32| cast(std::array::from_fn::<u32, 16, _>(|i| first + i as u32 / 2 + i as u32 % 2 * 16));
            let (lower, upper, zero, last) = (interleave(0), interleave(8), cast([0u32; 16]), cast([15u32; 16]));
            let mut total: __m512i = zero;
            for (&line, entries) in lines.iter().zip(entries) {
                // SAFETY: `proof` shows that the CPU has the instructions, and none of them touches memory.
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
        },
    )
}
