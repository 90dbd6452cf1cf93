//! A finite arithmetic progression.

use super::share::Share;
use crate::arith::{divide, gcd_and_inverse, modulo};

/// About n, by the quicker conversion where it serves.
#[inline]
pub(super) fn to_f64(n: u128) -> f64 {
    i64::try_from(n).map_or_else(|_| (n >> 32) as i64 as f64 * (1u64 << 32) as f64, |n| n as f64)
}

/// The least j with `excess` + j·`increment` ≡ 0 modulo m, if there is one, and the period of such j. Both are below m.
pub(super) fn solve(excess: u64, increment: u64, m: u64) -> Option<(u64, u64)> {
    let (common, inverse) = gcd_and_inverse(increment, m);
    let period = m / common;
    excess
        .is_multiple_of(common)
        .then(|| (modulo(u128::from(period - excess / common) * u128::from(inverse), period), period))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Progression {
    pub(super) first: u128,
    pub(super) step: u64,
    pub(super) count: u128,
}

impl Progression {
    /// From `first`, as far as `last` allows.
    #[inline]
    pub(super) fn new(first: u128, step: u64, last: u128) -> Self {
        Self { first, step, count: last.checked_sub(first).map_or(0, |room| divide(room, step) + 1) }
    }

    #[inline]
    pub(super) fn at(self, index: u128) -> u128 {
        self.first + index * u128::from(self.step)
    }

    /// The term that would come after the last.
    pub(super) fn end(self) -> u128 {
        self.at(self.count)
    }

    /// Its first `count` terms, and the others.
    #[inline]
    pub(super) fn split(self, count: u128) -> (Self, Self) {
        let count = count.min(self.count);
        (Self { count, ..self }, Self { first: self.at(count), count: self.count - count, ..self })
    }

    /// The terms below `bound`, and the others.
    #[inline]
    pub(super) fn split_at(self, bound: u128) -> (Self, Self) {
        self.split(if bound <= self.first { 0 } else { divide(bound - 1 - self.first, self.step) + 1 })
    }

    #[inline]
    pub(super) fn share(self, share: Share) -> Self {
        let indices = share.of(self.count);
        Self { first: self.at(indices.start), count: indices.end - indices.start, ..self }
    }

    /// The terms x with x·`factor` ≡ 1 modulo m. The step times m must fit a word.
    pub(super) fn inverse_to(self, factor: u64, m: u64) -> Self {
        let times = |x: u128| modulo(u128::from(modulo(x, m)) * u128::from(factor), m);
        match solve((times(self.first) + m - 1) % m, times(self.step.into()), m) {
            Some((j, period)) => Self::new(self.at(j.into()), self.step * period, self.end() - 1),
            None => self.split(0).0,
        }
    }
}
