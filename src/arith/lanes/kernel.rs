//! Applies an algorithm to a list of moduli, one vector after another.

use super::{
    modulus::LaneModulus,
    montgomery::{Montgomery, Start},
    product::LimbShape,
    staged::Staged,
};
use crate::arith::{GmpModulus, Mask, Modulus, Numbers, WordModulus, simd::Lanes};

/// Numbers staged at once. More spread the fixed cost of staging; fewer keep the limbs in the L1 cache.
const CHUNK: usize = 768;

/// A computation modulo each of many odd n ≥ 3, which may come with `N` operands each. An operand is below 2^25, or has
/// no more bits than the greatest n, so that it fits the limbs.
pub(crate) trait Kernel<const N: usize> {
    type Output;

    /// Does the moduli of `m`, and gives the output of each lane in turn.
    fn run<M: Modulus>(&self, m: &M, operands: [M::Residue; N]) -> impl Iterator<Item = Self::Output>;
}

/// Whether each lane is in the mask.
#[inline(always)]
pub(crate) fn lanes_of<M: Modulus>(mask: Mask) -> impl Iterator<Item = bool> {
    (0..M::LANES).map(move |lane| mask >> lane & 1 == 1)
}

/// The item of one lane. The last fills a vector that is partly empty.
pub(crate) fn in_lane<T>(items: &[T], lane: usize) -> &T {
    &items[lane.min(items.len() - 1)]
}

/// A kernel with its inputs.
pub(super) struct KernelCall<'a, K, const N: usize> {
    pub(super) kernel: &'a K,
    pub(super) moduli: Numbers<'a>,
    pub(super) operands: [Numbers<'a>; N],
}

impl<K: Kernel<N>, const N: usize> KernelCall<'_, K, N> {
    #[inline(never)]
    pub(super) fn in_lanes<B: Lanes, S: LimbShape<B>>(self, lanes: B, shape: S) -> Vec<K::Output> {
        let mut outputs = Vec::with_capacity(self.moduli.len() + B::COUNT);
        let (mut moduli, mut operands) = (Staged::default(), [(); N].map(|()| Staged::default()));
        let mut montgomery = Montgomery::new(lanes, shape);
        for first in (0..self.moduli.len()).step_by(CHUNK) {
            let chunk = first..self.moduli.len().min(first + CHUNK);
            let (least, greatest) = moduli.fill(lanes, self.moduli.slice(chunk.clone()), shape.limbs());
            let start = Start::new(&least, &greatest, B::BITS, shape.limbs());
            for (staged, operand) in operands.iter_mut().zip(self.operands) {
                staged.fill(lanes, operand.slice(chunk.clone()), shape.limbs());
            }
            for at in (0..chunk.len()).step_by(B::COUNT) {
                let m = LaneModulus::new(&mut montgomery, moduli.column(lanes, at), &start);
                let residues = std::array::from_fn(|i| m.residue_of(operands[i].column(lanes, at)));
                outputs.extend(self.kernel.run(&m, residues));
            }
            outputs.truncate(chunk.end);
        }
        outputs
    }

    /// For moduli below 2^64.
    pub(super) fn in_words(self) -> Vec<K::Output> {
        let mut outputs = Vec::with_capacity(self.moduli.len());
        for (index, &key) in self.moduli.keys.iter().enumerate() {
            let m = WordModulus::new(self.moduli.source.low_word(key));
            let residues = self.operands.map(|operand| m.small(operand.source.low_word(operand.keys[index])));
            outputs.extend(self.kernel.run(&m, residues));
        }
        outputs
    }

    pub(super) fn through_gmp(self) -> Vec<K::Output> {
        let mut outputs = Vec::with_capacity(self.moduli.len());
        for (index, &key) in self.moduli.keys.iter().enumerate() {
            let n = self.moduli.source.get(key);
            let residues = self.operands.map(|operand| operand.source.get(operand.keys[index]) % &n);
            outputs.extend(self.kernel.run(&GmpModulus(&n), residues));
        }
        outputs
    }
}
