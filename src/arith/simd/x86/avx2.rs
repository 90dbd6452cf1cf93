//! AVX2: four lanes of 28-bit limbs. A whole product fits a lane, with room to add up 255 of them.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::arith::simd::{self, Entry, Lanes, by_set_bits, primitives};

/// For each mask of eight lanes, the indices of those that it selects.
static SET_BITS: [[u8; 8]; 256] = by_set_bits([0, 1, 2, 3, 4, 5, 6, 7]);

/// Proof that this CPU has AVX2, FMA and BMI2: `detect` is the only way to get one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(crate) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

impl Lanes for Avx2 {
    type Vector = __m256i;
    type Sum = __m256i;

    const COUNT: usize = 4;
    const BITS: u32 = 28;
    const SUM_TERMS: usize = (1 << (64 - 2 * Self::BITS)) - 1;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { work.avx2() }
    }

    #[inline(always)]
    fn load(self, values: &[u64]) -> __m256i {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..4]))
    }

    #[inline(always)]
    fn store(self, a: __m256i, values: &mut [u64]) {
        values[..4].copy_from_slice(&cast::<_, [u64; 4]>(a));
    }

    #[inline(always)]
    fn widen(self, a: __m256i) -> __m256i {
        a
    }

    #[inline(always)]
    fn mul_high(self, sum: __m256i, _: __m256i, _: __m256i) -> __m256i {
        sum
    }

    #[inline(always)]
    fn limb(self, sum: __m256i) -> __m256i {
        self.and(sum, self.splat(Self::LIMB_MAX))
    }

    #[inline(always)]
    fn mul_limb(self, sum: __m256i, b: __m256i) -> __m256i {
        self.limb(self.mul_low(self.splat(0), sum, b))
    }

    primitives! {
        splat(value: u64) -> __m256i = _mm256_set1_epi64x(value as i64);
        add(a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi64(a, b);
        sub(a: __m256i, b: __m256i) -> __m256i = _mm256_sub_epi64(a, b);
        and(a: __m256i, b: __m256i) -> __m256i = _mm256_and_si256(a, b);
        or(a: __m256i, b: __m256i) -> __m256i = _mm256_or_si256(a, b);
        xor(a: __m256i, b: __m256i) -> __m256i = _mm256_xor_si256(a, b);
        shift_right(a: __m256i, bits: u32) -> __m256i = _mm256_srlv_epi64(a, _mm256_set1_epi64x(bits.into()));
        sub_if_fits(a: __m256i, b: __m256i) -> __m256i = _mm256_min_epu32(a, _mm256_sub_epi32(a, b));
        upper_limb(a: __m256i, b: __m256i) -> __m256i = _mm256_srli_epi64::<28>(_mm256_mul_epu32(a, b));
        equal(a: __m256i, b: __m256i) -> __m256i = _mm256_cmpeq_epi64(a, b);
        select(mask: __m256i, a: __m256i, b: __m256i) -> __m256i = _mm256_blendv_epi8(b, a, mask);
        mask_bits(mask: __m256i) -> u32 = _mm256_movemask_pd(_mm256_castsi256_pd(mask)) as u32;
        mask_of(bits: u32) -> __m256i = {
            let lanes = _mm256_setr_epi32(1, 1, 2, 2, 4, 4, 8, 8);
            _mm256_cmpeq_epi32(_mm256_and_si256(_mm256_set1_epi32(bits as i32), lanes), lanes)
        };
        mul_low(sum: __m256i, a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi64(sum, _mm256_mul_epu32(a, b));
        add_sums(a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi64(a, b);
        double_where(sum: __m256i, flags: __m256i) -> __m256i = _mm256_sllv_epi64(sum, flags);
        carry(sum: __m256i) -> __m256i = _mm256_srli_epi64::<28>(sum);
    }
}

impl simd::Lanes32 for Avx2 {
    type Vector = __m256i;
    /// A permutation.
    type Selection = __m256i;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        Lanes::enter(self, work)
    }

    primitives! {
        splat(value: u32) -> __m256i = _mm256_set1_epi32(value as i32);
        add(a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi32(a, b);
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
