//! A queue of the tests that a cofactor must pass, of whichever sort the criterion asks for.

use super::forest::Forest;
use crate::{
    arith::{LucasBatch, PowModBatch},
    census::criterion::Criterion,
};

pub(super) enum Batch {
    /// Whether a^e ≡ 1.
    Powers(PowModBatch),
    /// Whether γ^e ≡ 1, as far as its trace tells.
    Chains(LucasBatch),
}

impl Batch {
    pub(super) fn new(forest: &Forest) -> Self {
        match &forest.bounds.criterion {
            Criterion::Lucas(case) => Self::Chains(LucasBatch::new(forest.backend, &case.trace, !forest.is_check)),
            criterion => Self::Powers(PowModBatch::new(forest.backend, &criterion.base(), !forest.is_check)),
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Powers(powers) => powers.len(),
            Self::Chains(chains) => chains.len(),
        }
    }

    /// Queues a test for each of some ascending indices into two progressions, of moduli and of exponents.
    #[inline]
    pub(super) fn push(&mut self, moduli: (u128, u64), exponents: (u128, u128), indices: &[u32]) {
        match self {
            Self::Powers(powers) => powers.push(moduli, exponents, indices),
            Self::Chains(chains) => {
                chains.push((moduli.0 as u64, moduli.1), (exponents.0 as u64, exponents.1 as u64), indices);
            }
        }
    }

    /// Empties the queue, and returns the index, modulus and exponent of each test that passes.
    pub(super) fn drain(&mut self) -> Vec<(usize, u128, u128)> {
        match self {
            Self::Powers(powers) => powers.drain(),
            Self::Chains(chains) => chains.drain(),
        }
    }
}
