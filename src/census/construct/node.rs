//! A node of the search: a product of primes, and the progression that its cofactors must lie in.

/// The progression of a node's cofactors: `first`, which is from 1 to `step`, and so on up to `last`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) product: u128,
    pub(super) first: u64,
    pub(super) step: u64,
    pub(super) last: u128,
    /// The primes chosen, with repeats.
    pub(super) depth: u32,
}
