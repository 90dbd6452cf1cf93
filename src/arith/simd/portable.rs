//! Any CPU: one lane of 61-bit limbs, with 128-bit sums.

use super::{Entry, Lanes};

/// The back end that needs nothing of the CPU but a 64-bit multiplier.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Lanes for Portable {
    type Vector = u64;
    type Sum = u128;

    const COUNT: usize = 1;
    const BITS: u32 = 61;
    const SUM_TERMS: usize = (1 << (128 - 2 * Self::BITS)) - 1;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        work.baseline()
    }

    #[inline(always)]
    fn store(self, a: u64, values: &mut [u64]) {
        values[0] = a;
    }

    #[inline(always)]
    fn splat(self, value: u64) -> u64 {
        value
    }

    #[inline(always)]
    fn load(self, values: &[u64]) -> u64 {
        values[0]
    }

    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn shift_right(self, a: u64, bits: u32) -> u64 {
        a >> bits
    }

    #[inline(always)]
    fn sub_if_fits(self, a: u64, b: u64) -> u64 {
        a.min(a.wrapping_sub(b))
    }

    #[inline(always)]
    fn upper_limb(self, a: u64, b: u64) -> u64 {
        ((u128::from(a) * u128::from(b)) >> Self::BITS) as u64
    }

    #[inline(always)]
    fn equal(self, a: u64, b: u64) -> u64 {
        u64::from(a == b).wrapping_neg()
    }

    #[inline(always)]
    fn select(self, mask: u64, a: u64, b: u64) -> u64 {
        std::hint::select_unpredictable(mask != 0, a, b)
    }

    #[inline(always)]
    fn mask_bits(self, mask: u64) -> u32 {
        mask as u32 & 1
    }

    #[inline(always)]
    fn mask_of(self, bits: u32) -> u64 {
        u64::from(bits & 1).wrapping_neg()
    }

    #[inline(always)]
    fn widen(self, a: u64) -> u128 {
        a.into()
    }

    #[inline(always)]
    fn mul_low(self, sum: u128, a: u64, b: u64) -> u128 {
        sum + u128::from(a) * u128::from(b)
    }

    #[inline(always)]
    fn mul_high(self, sum: u128, _: u64, _: u64) -> u128 {
        sum
    }

    #[inline(always)]
    fn add_sums(self, a: u128, b: u128) -> u128 {
        a + b
    }

    #[inline(always)]
    fn double_where(self, sum: u128, flags: u64) -> u128 {
        sum << (flags & 1)
    }

    #[inline(always)]
    fn limb(self, sum: u128) -> u64 {
        sum as u64 & Self::LIMB_MAX
    }

    #[inline(always)]
    fn carry(self, sum: u128) -> u128 {
        sum >> Self::BITS
    }

    #[inline(always)]
    fn mul_limb(self, sum: u128, b: u64) -> u64 {
        (sum as u64).wrapping_mul(b) & Self::LIMB_MAX
    }
}
