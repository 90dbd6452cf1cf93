//! Vectors of 32-bit lanes that can pack some of their lanes together, which no compiler derives from plain code.

use std::arch::x86_64::*;

use bytemuck::{Pod, cast, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::{Avx2, Avx512, by_set_bits, primitives};

/// For each mask of eight lanes, the indices of those that it selects.
static SET_BITS: [[u8; 8]; 256] = by_set_bits([0, 1, 2, 3, 4, 5, 6, 7]);

/// Holding a value of this trait proves that the CPU has the instructions. Sums and products wrap.
pub(crate) trait Lanes32: Copy {
    type Vector: Pod;
    /// Some of the lanes, ready to be packed.
    type Selection: Copy;

    /// Lanes in a vector, at most 16.
    const COUNT: usize = size_of::<Self::Vector>() / 4;

    /// As [`Lanes::enter`](super::Lanes::enter).
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;

    fn splat(self, value: u32) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn shift_left(self, a: Self::Vector, bits: Self::Vector) -> Self::Vector;
    fn shift_right(self, a: Self::Vector, bits: Self::Vector) -> Self::Vector;
    /// The entry of the table at each index, which is below 8.
    fn look_up(self, table: [u32; 8], indices: Self::Vector) -> Self::Vector;
    /// The lanes where a < b as signed numbers, and how many they are.
    fn less(self, a: Self::Vector, b: Self::Vector) -> (Self::Selection, usize);
    /// The selected lanes in order, followed by any others.
    fn pack(self, selection: Self::Selection, a: Self::Vector) -> Self::Vector;

    #[inline(always)]
    fn load(self, values: &[u32], at: usize) -> Self::Vector {
        pod_read_unaligned(cast_slice(&values[at..at + Self::COUNT]))
    }

    #[inline(always)]
    fn store(self, a: Self::Vector, values: &mut [u32], at: usize) {
        cast_slice_mut(&mut values[at..at + Self::COUNT]).copy_from_slice(bytemuck::bytes_of(&a));
    }
}

impl Lanes32 for Avx2 {
    type Vector = __m256i;
    /// A permutation.
    type Selection = __m256i;

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        super::Lanes::enter(self, work)
    }

    primitives! {
        splat(value: u32) -> __m256i = _mm256_set1_epi32(value as i32);
        add(a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi32(a, b);
        sub(a: __m256i, b: __m256i) -> __m256i = _mm256_sub_epi32(a, b);
        mul(a: __m256i, b: __m256i) -> __m256i = _mm256_mullo_epi32(a, b);
        min(a: __m256i, b: __m256i) -> __m256i = _mm256_min_epu32(a, b);
        and(a: __m256i, b: __m256i) -> __m256i = _mm256_and_si256(a, b);
        xor(a: __m256i, b: __m256i) -> __m256i = _mm256_xor_si256(a, b);
        shift_left(a: __m256i, bits: __m256i) -> __m256i = _mm256_sllv_epi32(a, bits);
        shift_right(a: __m256i, bits: __m256i) -> __m256i = _mm256_srlv_epi32(a, bits);
        look_up(table: [u32; 8], indices: __m256i) -> __m256i = _mm256_permutevar8x32_epi32(cast(table), indices);
        less(a: __m256i, b: __m256i) -> (__m256i, usize) = {
            let mask = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(b, a))) as u8;
            let lanes = _mm_cvtsi64_si128(i64::from_le_bytes(SET_BITS[usize::from(mask)]));
            (_mm256_cvtepu8_epi32(lanes), mask.count_ones() as usize)
        };
        pack(selection: __m256i, a: __m256i) -> __m256i = _mm256_permutevar8x32_epi32(a, selection);
    }
}

impl Lanes32 for Avx512 {
    type Vector = __m512i;
    type Selection = __mmask16;

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        super::Lanes::enter(self, work)
    }

    primitives! {
        splat(value: u32) -> __m512i = _mm512_set1_epi32(value as i32);
        add(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi32(a, b);
        sub(a: __m512i, b: __m512i) -> __m512i = _mm512_sub_epi32(a, b);
        mul(a: __m512i, b: __m512i) -> __m512i = _mm512_mullo_epi32(a, b);
        min(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu32(a, b);
        and(a: __m512i, b: __m512i) -> __m512i = _mm512_and_si512(a, b);
        xor(a: __m512i, b: __m512i) -> __m512i = _mm512_xor_si512(a, b);
        shift_left(a: __m512i, bits: __m512i) -> __m512i = _mm512_sllv_epi32(a, bits);
        shift_right(a: __m512i, bits: __m512i) -> __m512i = _mm512_srlv_epi32(a, bits);
        look_up(table: [u32; 8], indices: __m512i) -> __m512i = _mm512_permutexvar_epi32(indices, cast([table; 2]));
        less(a: __m512i, b: __m512i) -> (__mmask16, usize) = {
            let mask = _mm512_cmplt_epi32_mask(a, b);
            (mask, mask.count_ones() as usize)
        };
        // It merges into its own source, because on Zen 4 the zeroing form waits for its destination register.
        pack(selection: __mmask16, a: __m512i) -> __m512i = _mm512_mask_compress_epi32(a, selection, a);
    }
}
