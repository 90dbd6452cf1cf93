//! The two loops of the sieve that need AVX-512's compress and byte permute, which no compiler derives from plain code.
//!
//! Compressing merges into its own source, because on Zen 4 the zeroing form waits for its destination register.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::{
    first_multiple::FirstMultiples,
    geometry::{BATCH, SLACK},
    wheel::{HALF_GAPS, MULTIPLIERS, NEXT_SPOKE, SPOKES, WORD_OFFSETS},
};
use crate::arith::simd::{Ifma, Lanes};

/// The lowest byte of each 32-bit lane.
const LOW_BYTES: u64 = 0x1111_1111_1111_1111;

#[inline(always)]
fn store(out: &mut [u32], at: usize, vector: __m512i) {
    out[at..][..16].copy_from_slice(&cast::<_, [u32; 16]>(vector));
}

#[inline(always)]
fn load<T: bytemuck::Pod, V: bytemuck::Pod>(values: &[T], at: usize) -> V {
    pod_read_unaligned(cast_slice(&values[at..][..64 / size_of::<T>()]))
}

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
                let offsets: [__m128i; 4] = cast(_mm512_mask_compress_epi8(all, word, all));
                let out = &mut out[count..][..64];
                for (quarter, offsets) in offsets.into_iter().enumerate() {
                    // Few words have more than 32 bits set, and a branch at 16 would be hard to predict.
                    if quarter < 2 || word.count_ones() > 32 {
                        store(out, 16 * quarter, _mm512_add_epi32(base, _mm512_cvtepu8_epi32(offsets)));
                    }
                }
                count = count.wrapping_add(word.count_ones() as usize);
                base = _mm512_add_epi32(base, _mm512_set1_epi32(240));
            }
            count
        },
    )
}

/// See `Hits::walk`. Appends to the `count` half offsets in `out`, calls `full` for each batch, and returns how many
/// are left.
pub(super) fn walk(
    proof: Ifma,
    multiples: &FirstMultiples,
    limit: u32,
    out: &mut [u32; BATCH + SLACK],
    mut count: usize,
    full: &mut dyn FnMut(&mut [u32]),
) -> usize {
    // SAFETY: `proof` shows that the CPU has the instructions, and none of the intrinsics touches memory.
    proof.enter(
        #[inline(always)]
        move || unsafe {
            // First the primes that hit at all are packed, each with its first hit and its spoke.
            let [mut primes, mut halves, mut spokes] = [[0u32; FirstMultiples::CAPACITY + 32]; 3];
            let (limits, mut packed) = (_mm512_set1_epi32(limit as i32), 0);
            let [spokes_low, spokes_high]: [__m512i; 2] = cast(NEXT_SPOKE);
            macro_rules! narrow {
                ($values:expr, $at:expr, $limit:expr) => {{
                    let low = _mm512_cvttpd_epu32(_mm512_min_pd(load($values, $at), _mm512_set1_pd($limit)));
                    let high = _mm512_cvttpd_epu32(_mm512_min_pd(load($values, $at + 8), _mm512_set1_pd($limit)));
                    _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high)
                }};
            }
            // A prime or a distance past the window's width is as good as the width itself, which fits 30 bits.
            let width = 2.0 * f64::from(limit);
            for at in (0..multiples.count).step_by(16) {
                let p = narrow!(&multiples.primes, at, width);
                let distance = narrow!(&multiples.distances, at, width);
                let multiplier = narrow!(&multiples.multipliers, at, 210.0);
                let index = _mm512_srli_epi32::<1>(multiplier);
                let spoke = _mm512_maskz_permutex2var_epi8(LOW_BYTES, spokes_low, index, spokes_high);
                let skipped =
                    _mm512_sub_epi32(_mm512_maskz_permutexvar_epi8(LOW_BYTES, spoke, cast(MULTIPLIERS)), multiplier);
                // Half of distance + skipped·p, taken so that nothing overflows: at most nine multipliers are skipped.
                let odd = _mm512_test_epi32_mask(skipped, _mm512_set1_epi32(1));
                let step = _mm512_min_epu32(p, limits);
                let half = _mm512_add_epi32(
                    _mm512_srli_epi32::<1>(_mm512_mask_add_epi32(distance, odd, distance, p)),
                    _mm512_mullo_epi32(_mm512_srli_epi32::<1>(skipped), step),
                );
                let present = ((1u32 << (multiples.count - at).min(16)) - 1) as u16;
                let hit = _mm512_mask_cmplt_epu32_mask(present, half, limits);
                store(&mut primes, packed, _mm512_mask_compress_epi32(step, hit, step));
                store(&mut halves, packed, _mm512_mask_compress_epi32(half, hit, half));
                store(&mut spokes, packed, _mm512_mask_compress_epi32(spoke, hit, spoke));
                packed += hit.count_ones() as usize;
            }
            store(&mut halves, packed, limits);
            store(&mut halves, packed + 16, limits);

            // Then two vectors of them walk until every lane has left the window.
            for at in (0..packed).step_by(32) {
                let mut walkers = [at, at + 16].map(|at| [load(&primes, at), load(&halves, at), load(&spokes, at)]);
                loop {
                    let before = count;
                    for [p, half, spoke] in &mut walkers {
                        let inside = _mm512_cmplt_epu32_mask(*half, limits);
                        store(out, count, _mm512_mask_compress_epi32(*half, inside, *half));
                        count = count.wrapping_add(inside.count_ones() as usize);
                        *spoke = _mm512_min_epu32(*spoke, _mm512_sub_epi32(*spoke, _mm512_set1_epi32(SPOKES as i32)));
                        let gap = _mm512_maskz_permutexvar_epi8(LOW_BYTES, *spoke, cast(HALF_GAPS));
                        *half = _mm512_mask_add_epi32(*half, inside, *half, _mm512_mullo_epi32(gap, *p));
                        *spoke = _mm512_add_epi32(*spoke, _mm512_set1_epi32(1));
                    }
                    if count == before {
                        break;
                    }
                    if count >= BATCH {
                        full(&mut out[..count]);
                        count = 0;
                    }
                }
            }
            count
        },
    )
}
