//! AVX-512 IFMA: eight lanes of 52-bit limbs.

use std::arch::x86_64::*;

use super::Avx512;
use crate::arith::simd::{Entry, Lanes, primitives};

/// Proof that this CPU has AVX-512 IFMA and the extensions that come with it: `detect` is the only way to get one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ifma(Avx512);

impl Ifma {
    pub(crate) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512ifma")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512vpopcntdq");
        if present { Avx512::detect().map(Self) } else { None }
    }

    pub(crate) fn avx512(self) -> Avx512 {
        self.0
    }
}

impl Lanes for Ifma {
    type Vector = __m512i;
    type Sum = __m512i;

    const COUNT: usize = 8;
    const BITS: u32 = 52;
    const SPLITS_PRODUCTS: bool = true;
    const SUM_TERMS: usize = (1 << (64 - Self::BITS)) - 1;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { work.ifma() }
    }

    #[inline(always)]
    fn load(self, values: &[u64]) -> __m512i {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..8]))
    }

    #[inline(always)]
    fn store(self, a: __m512i, values: &mut [u64]) {
        values[..8].copy_from_slice(&bytemuck::cast::<_, [u64; 8]>(a));
    }

    #[inline(always)]
    fn widen(self, a: __m512i) -> __m512i {
        a
    }

    #[inline(always)]
    fn limb(self, sum: __m512i) -> __m512i {
        self.and(sum, self.splat(Self::LIMB_MAX))
    }

    primitives! {
        splat(value: u64) -> __m512i = _mm512_set1_epi64(value as i64);
        add(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi64(a, b);
        sub(a: __m512i, b: __m512i) -> __m512i = _mm512_sub_epi64(a, b);
        and(a: __m512i, b: __m512i) -> __m512i = _mm512_and_si512(a, b);
        or(a: __m512i, b: __m512i) -> __m512i = _mm512_or_si512(a, b);
        xor(a: __m512i, b: __m512i) -> __m512i = _mm512_xor_si512(a, b);
        shift_right(a: __m512i, bits: u32) -> __m512i = _mm512_srlv_epi64(a, _mm512_set1_epi64(bits.into()));
        sub_if_fits(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu64(a, _mm512_sub_epi64(a, b));
        upper_limb(a: __m512i, b: __m512i) -> __m512i = _mm512_madd52hi_epu64(_mm512_setzero_si512(), a, b);
        equal(a: __m512i, b: __m512i) -> __m512i = _mm512_movm_epi64(_mm512_cmpeq_epi64_mask(a, b));
        select(mask: __m512i, a: __m512i, b: __m512i) -> __m512i = _mm512_ternarylogic_epi64::<0xca>(mask, a, b);
        mask_bits(mask: __m512i) -> u32 = _mm512_movepi64_mask(mask).into();
        mask_of(bits: u32) -> __m512i = _mm512_movm_epi64(bits as u8);
        mul_low(sum: __m512i, a: __m512i, b: __m512i) -> __m512i = _mm512_madd52lo_epu64(sum, a, b);
        mul_high(sum: __m512i, a: __m512i, b: __m512i) -> __m512i = _mm512_madd52hi_epu64(sum, a, b);
        add_sums(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi64(a, b);
        double_where(sum: __m512i, flags: __m512i) -> __m512i = _mm512_sllv_epi64(sum, flags);
        carry(sum: __m512i) -> __m512i = _mm512_srli_epi64::<52>(sum);
        mul_limb(sum: __m512i, b: __m512i) -> __m512i = _mm512_madd52lo_epu64(_mm512_setzero_si512(), sum, b);
    }
}
