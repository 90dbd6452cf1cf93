//! Montgomery arithmetic across numbers: each SIMD lane has a modulus of its own.
//!
//! A [`Kernel`] is written once against [`Ring`]. A [`Route`] says which back end and limb count it runs with, or
//! that scalar code is faster.

mod power;
mod product;
mod ring;
mod route;
mod staged;
mod wide;

pub(crate) use power::{Base, Tabled, Two};
pub(crate) use product::Shape;
pub(crate) use ring::Ring;
pub(crate) use route::Route;
pub(crate) use staged::Column;

use self::{ring::Start, staged::Staged};
use super::{Modulus, Numbers, simd::Lanes};

/// Numbers staged at once. More spread the fixed cost of staging; fewer keep the limbs in the L1 cache.
const CHUNK: usize = 768;

/// A yes-or-no question about each of many odd moduli n ≥ 3, which may come with `N` operands each.
pub(crate) trait Kernel<const N: usize> {
    /// Answers for one vector of moduli, with one bit a lane. Must be `#[inline(always)]`.
    fn lanes<B: Lanes, S: Shape<B>>(&self, ring: &mut Ring<B, S>, n: Column<B>, operands: [Column<B>; N]) -> u64;

    /// Answers for one modulus.
    fn scalar<M: Modulus>(&self, modulus: &M, operands: [&rug::Integer; N]) -> bool;
}

/// The inputs of a kernel, and where its answers go.
struct Batch<'a, K, const N: usize> {
    kernel: &'a K,
    moduli: Numbers<'a>,
    operands: [Numbers<'a>; N],
    answers: &'a mut Vec<bool>,
}

impl<K: Kernel<N>, const N: usize> Batch<'_, K, N> {
    #[inline(never)]
    fn run<B: Lanes, S: Shape<B>>(self, lanes: B, shape: S) {
        let mut staged_moduli = Staged::default();
        let mut staged_operands = [(); N].map(|()| Staged::default());
        for first in (0..self.moduli.len()).step_by(CHUNK) {
            let chunk = first..self.moduli.len().min(first + CHUNK);
            let (least, greatest) = staged_moduli.fill(lanes, self.moduli.slice(chunk.clone()), shape.limbs());
            let start = Start::new(&least, &greatest, B::BITS, shape.limbs());
            for (staged, operand) in staged_operands.iter_mut().zip(self.operands) {
                staged.fill(lanes, operand.slice(chunk.clone()), shape.limbs());
            }
            lanes.enter(
                #[inline(always)]
                || {
                    let mut ring = Ring::new(lanes, shape);
                    for at in (0..chunk.len()).step_by(B::COUNT) {
                        let n = staged_moduli.column(lanes, at);
                        ring.set_modulus(n, &start);
                        let operands = std::array::from_fn(|i| staged_operands[i].column(lanes, at));
                        let bits = self.kernel.lanes(&mut ring, n, operands);
                        self.answers.extend((0..B::COUNT).map(|lane| bits >> lane & 1 == 1));
                    }
                },
            );
            self.answers.truncate(chunk.end);
        }
    }
}
