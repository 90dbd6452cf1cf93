//! AVX-512 without IFMA: eight lanes of the 28-bit limbs that AVX2 has.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::arith::simd::{self, Entry, Lanes, primitives};

/// Proof that this CPU has the AVX-512 of Skylake: `detect` is the only way to get one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub(crate) fn detect() -> Option<Self> {
        let present = super::Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        present.then_some(Self(()))
    }
}

impl Lanes for Avx512 {
    type Vector = __m512i;
    type Sum = __m512i;

    const COUNT: usize = 8;
    const BITS: u32 = 28;
    const SUM_TERMS: usize = (1 << (64 - 2 * Self::BITS)) - 1;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { work.avx512() }
    }

    #[inline(always)]
    fn load(self, values: &[u64]) -> __m512i {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..8]))
    }

    #[inline(always)]
    fn store(self, a: __m512i, values: &mut [u64]) {
        values[..8].copy_from_slice(&cast::<_, [u64; 8]>(a));
    }

    #[inline(always)]
    fn widen(self, a: __m512i) -> __m512i {
        a
    }

    #[inline(always)]
    fn mul_high(self, sum: __m512i, _: __m512i, _: __m512i) -> __m512i {
        sum
    }

    #[inline(always)]
    fn limb(self, sum: __m512i) -> __m512i {
        self.and(sum, self.splat(Self::LIMB_MAX))
    }

    #[inline(always)]
    fn mul_limb(self, sum: __m512i, b: __m512i) -> __m512i {
        self.limb(self.mul_low(self.splat(0), sum, b))
    }

    primitives! {
        splat(value: u64) -> __m512i = _mm512_set1_epi64(value as i64);
        add(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi64(a, b);
        sub(a: __m512i, b: __m512i) -> __m512i = _mm512_sub_epi64(a, b);
        and(a: __m512i, b: __m512i) -> __m512i = _mm512_and_si512(a, b);
        or(a: __m512i, b: __m512i) -> __m512i = _mm512_or_si512(a, b);
        xor(a: __m512i, b: __m512i) -> __m512i = _mm512_xor_si512(a, b);
        shift_right(a: __m512i, bits: u32) -> __m512i = _mm512_srlv_epi64(a, _mm512_set1_epi64(bits.into()));
        sub_if_fits(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu32(a, _mm512_sub_epi32(a, b));
        upper_limb(a: __m512i, b: __m512i) -> __m512i = _mm512_srli_epi64::<28>(_mm512_mul_epu32(a, b));
        equal(a: __m512i, b: __m512i) -> __m512i = _mm512_movm_epi64(_mm512_cmpeq_epi64_mask(a, b));
        select(mask: __m512i, a: __m512i, b: __m512i) -> __m512i = _mm512_ternarylogic_epi64::<0xca>(mask, a, b);
        mask_bits(mask: __m512i) -> u32 = _mm512_movepi64_mask(mask).into();
        mask_of(bits: u32) -> __m512i = _mm512_movm_epi64(bits as u8);
        mul_low(sum: __m512i, a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi64(sum, _mm512_mul_epu32(a, b));
        add_sums(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi64(a, b);
        double_where(sum: __m512i, flags: __m512i) -> __m512i = _mm512_sllv_epi64(sum, flags);
        carry(sum: __m512i) -> __m512i = _mm512_srli_epi64::<28>(sum);
    }
}

impl simd::Lanes32 for Avx512 {
    type Vector = __m512i;
    type Selection = __mmask16;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        Lanes::enter(self, work)
    }

    primitives! {
        splat(value: u32) -> __m512i = _mm512_set1_epi32(value as i32);
        add(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi32(a, b);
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
