//! A node of the search: a product of primes, and the progression that its cofactors must lie in.

use super::progression::solve;
use crate::arith::{divide, gcd_and_inverse, modulo};

/// The progression of a node's cofactors is `first`, which is from 1 to `step`, and so on up to `last`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) product: u128,
    pub(super) first: u64,
    pub(super) step: u64,
    pub(super) last: u128,
    /// The primes chosen, with repeats.
    pub(super) depth: u32,
}

/// The cofactors that are left when a node takes on a prime r.
///
/// The terms that r divides are r·(R′ + j·L), where L is the node's step and R′ is first/r modulo L, from 1 to L. Since r
/// is 1 modulo its order, that order divides n − 1 exactly when it divides P·(R′ + j·L) − 1. A rank divides n + 1 exactly
/// when it divides ±P·(R′ + j·L) − 1, and the sign is kept as that of the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Branch {
    /// R′.
    pub(super) quotient: u64,
    /// The least j that works, and the period of those that do.
    pub(super) j: u64,
    pub(super) period: u64,
}

impl Node {
    /// `None` if the prime divides L. It then divides n ± 1, and so cannot divide n.
    pub(super) fn branch(self, prime: u64, signed_order: i64) -> Option<Branch> {
        let order = signed_order.unsigned_abs();
        let product = if signed_order < 0 { order - modulo(self.product, order) } else { modulo(self.product, order) };
        let (common, inverse) = gcd_and_inverse(prime % self.step, self.step);
        let quotient = modulo(u128::from(self.first) * u128::from(inverse) + u128::from(self.step - 1), self.step) + 1;
        let times_product = |x: u64| modulo(u128::from(product) * u128::from(x), order);
        let (j, period) = solve((times_product(quotient) + order - 1) % order, times_product(self.step), order)?;
        (common == 1).then_some(Branch { quotient, j, period })
    }

    /// `None` if it would have no cofactor.
    #[inline]
    pub(super) fn child(self, prime: u64, Branch { quotient, j, period }: Branch) -> Option<Self> {
        let (first, last) = (u128::from(quotient) + u128::from(j) * u128::from(self.step), divide(self.last, prime));
        (first <= last).then(|| Self {
            product: self.product * u128::from(prime),
            // It is at most the new step, which is at most the new product, so it is at most the root of the bound.
            first: first as u64,
            // A step past the last term leaves one term. Any step that does will serve, for it is never taken.
            step: self.step.saturating_mul(period),
            last,
            depth: self.depth + 1,
        })
    }
}
