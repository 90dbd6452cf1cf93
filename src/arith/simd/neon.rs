//! ARM64's NEON: four lanes of 28-bit limbs.
//!
//! A limb has a 32-bit lane, since the widening multiply-add reads its factors from either half of such a register.
//! So a vector is one register, and a sum is two.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::{Entry, Lanes, by_set_bits, primitives};

/// Proof that this CPU has NEON, as every one has that runs Linux or macOS on ARM64. So its kernels need no features
/// beyond the baseline, and plain loops are the same code as the portable back end's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        cfg!(target_feature = "neon").then_some(Self(()))
    }
}

/// The bit of each lane in a mask.
const MASK_BITS: [u32; 4] = [1, 2, 4, 8];

/// Lanes 0 and 1, and lanes 2 and 3.
type Sum = [uint64x2_t; 2];

impl Lanes for Neon {
    type Vector = uint32x4_t;
    type Sum = Sum;

    const COUNT: usize = 4;
    const LANE_BITS: u32 = 32;
    const BITS: u32 = 28;
    const SUM_TERMS: usize = (1 << (64 - 2 * Self::BITS)) - 1;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        work.baseline()
    }

    #[inline(always)]
    fn load(self, values: &[u64]) -> uint32x4_t {
        self.low_halves(bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..4])))
    }

    #[inline(always)]
    fn store(self, a: uint32x4_t, values: &mut [u64]) {
        values[..4].copy_from_slice(&cast::<_, [u64; 4]>(self.widen(a)));
    }

    #[inline(always)]
    fn mul_high(self, sum: Sum, _: uint32x4_t, _: uint32x4_t) -> Sum {
        sum
    }

    #[inline(always)]
    fn limb(self, sum: Sum) -> uint32x4_t {
        self.and(self.low_halves(sum), self.splat(Self::LIMB_MAX))
    }

    #[inline(always)]
    fn mul_limb(self, sum: Sum, b: uint32x4_t) -> uint32x4_t {
        self.and(self.wrapping_mul(self.low_halves(sum), b), self.splat(Self::LIMB_MAX))
    }

    primitives! {
        splat(value: u64) -> uint32x4_t = vdupq_n_u32(value as u32);
        add(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vaddq_u32(a, b);
        sub(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vsubq_u32(a, b);
        and(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vandq_u32(a, b);
        or(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vorrq_u32(a, b);
        xor(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = veorq_u32(a, b);
        shift_right(a: uint32x4_t, bits: u32) -> uint32x4_t = vshlq_u32(a, vdupq_n_s32(-(bits as i32)));
        sub_if_fits(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vminq_u32(a, vsubq_u32(a, b));
        // The instruction gives ⌊2·a·8b/2^32⌋. Both factors are below 2^31, so they are positive and nothing saturates.
        upper_limb(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = cast(vqdmulhq_s32(cast(a), cast(vshlq_n_u32::<3>(b))));
        equal(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vceqq_u32(a, b);
        select(mask: uint32x4_t, a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vbslq_u32(mask, a, b);
        mask_bits(mask: uint32x4_t) -> u32 = vaddvq_u32(vandq_u32(mask, cast(MASK_BITS)));
        mask_of(bits: u32) -> uint32x4_t = vtstq_u32(vdupq_n_u32(bits), cast(MASK_BITS));
        widen(a: uint32x4_t) -> Sum = [vmovl_u32(vget_low_u32(a)), vmovl_high_u32(a)];
        mul_low(sum: Sum, a: uint32x4_t, b: uint32x4_t) -> Sum =
            [vmlal_u32(sum[0], vget_low_u32(a), vget_low_u32(b)), vmlal_high_u32(sum[1], a, b)];
        add_sums(a: Sum, b: Sum) -> Sum = [vaddq_u64(a[0], b[0]), vaddq_u64(a[1], b[1])];
        double_where(sum: Sum, flags: uint32x4_t) -> Sum = {
            let [low, high] = [vmovl_u32(vget_low_u32(flags)), vmovl_high_u32(flags)];
            [vshlq_u64(sum[0], cast(low)), vshlq_u64(sum[1], cast(high))]
        };
        carry(sum: Sum) -> Sum = [vshrq_n_u64::<28>(sum[0]), vshrq_n_u64::<28>(sum[1])];
    }
}

impl Neon {
    primitives! {
        low_halves(sum: Sum) -> uint32x4_t = vuzp1q_u32(cast(sum[0]), cast(sum[1]));
        wrapping_mul(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vmulq_u32(a, b);
    }
}

/// For each mask of eight lanes, the indices of the bytes of those that it selects.
static SELECTED_BYTES: [[u32; 8]; 256] = {
    let (lanes, mut rows, mut at) = (by_set_bits([0, 1, 2, 3, 4, 5, 6, 7]), [[0; 8]; 256], 0);
    while at < 8 * 256 {
        rows[at / 8][at % 8] = lanes[at / 8][at % 8] as u32 * LANE_STEP + FIRST_LANE;
        at += 1;
    }
    rows
};

/// The indices of the four bytes of lane 0, and what each further lane adds to them.
const FIRST_LANE: u32 = 0x0302_0100;
const LANE_STEP: u32 = 0x0404_0404;

/// Two registers make a vector of [`Lanes32`](super::Lanes32). A selection takes a trip to the general registers and a
/// load, and one trip serves both.
type Pair = [uint32x4_t; 2];

impl super::Lanes32 for Neon {
    type Vector = Pair;
    /// The indices of bytes.
    type Selection = Pair;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        work.baseline()
    }

    #[inline(always)]
    fn look_up(self, table: [u32; 8], indices: Pair) -> Pair {
        let offsets = self.mul(indices, cast([LANE_STEP; 8]));
        let bytes = super::Lanes32::add(self, offsets, cast([FIRST_LANE; 8]));
        self.pack(bytes, cast(table))
    }

    primitives! {
        splat(value: u32) -> Pair = [vdupq_n_u32(value); 2];
        add(a: Pair, b: Pair) -> Pair = [vaddq_u32(a[0], b[0]), vaddq_u32(a[1], b[1])];
        mul(a: Pair, b: Pair) -> Pair = [vmulq_u32(a[0], b[0]), vmulq_u32(a[1], b[1])];
        min(a: Pair, b: Pair) -> Pair = [vminq_u32(a[0], b[0]), vminq_u32(a[1], b[1])];
        and(a: Pair, b: Pair) -> Pair = [vandq_u32(a[0], b[0]), vandq_u32(a[1], b[1])];
        xor(a: Pair, b: Pair) -> Pair = [veorq_u32(a[0], b[0]), veorq_u32(a[1], b[1])];
        shift_left(a: Pair, bits: Pair) -> Pair = [vshlq_u32(a[0], cast(bits[0])), vshlq_u32(a[1], cast(bits[1]))];
        shift_right(a: Pair, bits: Pair) -> Pair =
            [vshlq_u32(a[0], vnegq_s32(cast(bits[0]))), vshlq_u32(a[1], vnegq_s32(cast(bits[1])))];
        less(a: Pair, b: Pair) -> (Pair, usize) = {
            // One sum gives the mask in its low byte, and the count in its high one.
            const WEIGHTS: [u16; 8] = [0x101, 0x102, 0x104, 0x108, 0x110, 0x120, 0x140, 0x180];
            let (low, high) = (vcltq_s32(cast(a[0]), cast(b[0])), vcltq_s32(cast(a[1]), cast(b[1])));
            let [mask, count] = vaddvq_u16(vandq_u16(vuzp1q_u16(cast(low), cast(high)), cast(WEIGHTS))).to_le_bytes();
            (cast(SELECTED_BYTES[usize::from(mask)]), count.into())
        };
        pack(selection: Pair, a: Pair) -> Pair = {
            let table = uint8x16x2_t(cast(a[0]), cast(a[1]));
            cast([vqtbl2q_u8(table, cast(selection[0])), vqtbl2q_u8(table, cast(selection[1]))])
        };
    }
}

impl Neon {
    /// See [`Backend::running_counts`](super::Backend::running_counts). ARM64 has its popcount only in vectors.
    ///
    /// ```text
    /// for each eight words, in lanes of 16 bits:
    ///     counts = popcount(words)
    ///     for shift in 1, 2, 4: counts += counts moved up by shift lanes
    ///     widen them, add the total so far, and interleave words and counts
    /// ```
    pub(super) fn running_counts(self, lines: &[[u8; 64]], entries: &mut [[u64; 16]]) -> u32 {
        let halves = lines.as_flattened().as_chunks::<32>().0;
        // SAFETY: `self` proves that the CPU has the instructions, and none of them touches memory.
        unsafe {
            let (zero, mut total) = (vdupq_n_u16(0), vdupq_n_u32(0));
            for (&half, entries) in halves.iter().zip(entries.as_flattened_mut().as_chunks_mut::<8>().0) {
                let words: Pair = cast(half);
                let mut counts = vpaddlq_u8(vpaddq_u8(vcntq_u8(cast(words[0])), vcntq_u8(cast(words[1]))));
                counts = vaddq_u16(counts, vextq_u16::<7>(zero, counts));
                counts = vaddq_u16(counts, vextq_u16::<6>(zero, counts));
                counts = vaddq_u16(counts, vextq_u16::<4>(zero, counts));
                let running = [vaddw_u16(total, vget_low_u16(counts)), vaddw_high_u16(total, counts)];
                total = vdupq_laneq_u32::<3>(running[1]);
                *entries = cast([
                    vzip1q_u32(words[0], running[0]),
                    vzip2q_u32(words[0], running[0]),
                    vzip1q_u32(words[1], running[1]),
                    vzip2q_u32(words[1], running[1]),
                ]);
            }
            vgetq_lane_u32::<0>(total)
        }
    }
}
