//! Numbers cut into limbs and laid out so that one load fetches the same limb of neighbouring numbers.

use rug::Integer;

use crate::arith::{
    Numbers, Source, bit_field,
    simd::{Lanes, kernel},
};

/// Limb i of number j is at `i·stride + j`. Copies of the last number fill the last vector.
#[derive(Default)]
pub(super) struct Staged {
    limbs: Vec<u64>,
    stride: usize,
    bits: u32,
}

impl Staged {
    /// Stages a non-empty list in at least `limbs` limbs, and returns its least and greatest number.
    pub(super) fn fill<B: Lanes>(&mut self, lanes: B, numbers: Numbers, limbs: usize) -> (Integer, Integer) {
        lanes.enter(kernel!(|| {
            let (least, greatest) = numbers.bounds();
            self.bits = greatest.significant_bits();
            self.stride = numbers.len().next_multiple_of(B::COUNT);
            self.limbs.resize(self.stride * limbs.max(self.bits.div_ceil(B::BITS) as usize), 0);
            self.cut::<B>(numbers);
            (least, greatest)
        }))
    }

    #[inline(always)]
    fn cut<B: Lanes>(&mut self, numbers: Numbers) {
        let count = numbers.len();
        let mut carries = if matches!(numbers.source, Source::Offset(_)) { numbers.keys.to_vec() } else { Vec::new() };
        for (i, row) in self.limbs.chunks_exact_mut(self.stride).enumerate() {
            let first = i * B::BITS as usize;
            match numbers.source {
                Source::Offset(base) => {
                    let base = bit_field(base.as_limbs(), first, B::BITS);
                    for (limb, carry) in row.iter_mut().zip(&mut carries) {
                        let sum = base + (*carry & B::LIMB_MAX);
                        *limb = sum & B::LIMB_MAX;
                        *carry = (*carry >> B::BITS) + (sum >> B::BITS);
                    }
                }
                Source::Words { words, width } => {
                    for (limb, &key) in row.iter_mut().zip(numbers.keys) {
                        *limb = bit_field(&words[key as usize * width..][..width], first, B::BITS);
                    }
                }
            }
            let last = row[count - 1];
            row[count..].fill(last);
        }
    }

    /// The vector of numbers that starts with number `at`.
    #[inline(always)]
    pub(super) fn column<B: Lanes>(&self, lanes: B, at: usize) -> StagedVector<'_, B> {
        StagedVector { lanes, limbs: &self.limbs[at..], stride: self.stride, bits: self.bits }
    }
}

/// One vector of staged numbers.
#[derive(Clone, Copy)]
pub(super) struct StagedVector<'a, B> {
    lanes: B,
    limbs: &'a [u64],
    stride: usize,
    bits: u32,
}

impl<'a, B: Lanes> StagedVector<'a, B> {
    /// Numbers of one limb each.
    pub(super) fn of_one_limb(lanes: B, limbs: &'a [u64]) -> Self {
        Self { lanes, limbs, stride: 0, bits: B::BITS }
    }

    /// No number has more bits than this.
    #[inline(always)]
    pub(super) fn bits(self) -> u32 {
        self.bits
    }

    #[inline(always)]
    pub(super) fn limb(self, index: usize) -> B::Vector {
        self.lanes.load(&self.limbs[index * self.stride..])
    }

    /// Bit `index` of each number, as 0 or 1.
    #[inline(always)]
    pub(super) fn bit(self, index: u32) -> B::Vector {
        let shifted = self.lanes.shift_right(self.limb((index / B::BITS) as usize), index % B::BITS);
        self.lanes.and(shifted, self.lanes.splat(1))
    }
}
