//! The two forms of the search, as the bounds that each sets on a node. The [tree](super::tree) is the same for both.
//!
//! A node has the product P, and a find below it is P·R ≤ B. The root is the first prime of P, and q is its least.

use super::{
    bounds::Bounds,
    costs::{WIDE_LARGEST_FIRST, WIDE_LARGEST_LAST, WideTerms},
    node::Node,
    share::Share,
};
use crate::{arith::divide, census::criterion::Criterion};

/// Where a node stands in its tree.
#[derive(Clone, Copy)]
pub(super) struct Place {
    root: u128,
    pub(super) least_prime: u128,
    /// The number of primes that R must have, where the question fixes it.
    lacking: Option<u32>,
    /// Whether those are known to be distinct.
    is_squarefree: bool,
    /// Whether the node is not shared out, so that any bound which is true leaves its finds at their position.
    is_whole: bool,
}

impl Place {
    /// For the node with these primes, descending. `None` if they are more than a find may have.
    #[inline]
    pub(super) fn new(bounds: &Bounds, path: &[u128], share: Share) -> Option<Self> {
        let lacking = match bounds.prime_factors {
            Some(count) => Some(count.checked_sub(path.len() as u32)?),
            None => None,
        };
        let (is_squarefree, is_whole) = (matches!(bounds.criterion, Criterion::Korselt), share.count == 1);
        Some(Self { root: path[0], least_prime: path[path.len() - 1], lacking, is_squarefree, is_whole })
    }
}

/// The cofactors that lie in no child of a node, because they have no prime up to q.
pub(super) enum Ending {
    /// None of them can give a find.
    Nothing,
    /// R = 1.
    One,
    /// R is the largest prime of the find.
    LargestPrime,
}

pub(super) trait Form {
    const WIDE: WideTerms;

    fn least_cofactor(place: Place) -> u128;

    fn greatest_cofactor(node: Node, place: Place) -> u128;

    /// The next prime is below this, as well as below q.
    fn next_prime_bound(bounds: &Bounds, node: Node, place: Place) -> u128;

    /// Whether R can be made when only so many primes lie below that bound.
    fn has_enough_primes(available: usize, place: Place) -> bool;

    fn ending(node: Node, place: Place) -> Ending;
}

/// The root is the largest prime of a find, so R has no prime above q.
pub(super) struct LargestFirst;

impl Form for LargestFirst {
    const WIDE: WideTerms = WIDE_LARGEST_FIRST;

    #[inline]
    fn least_cofactor(_: Place) -> u128 {
        0
    }

    /// A product of k primes is at most q^k, which seldom bites for a larger k.
    #[inline]
    fn greatest_cofactor(node: Node, place: Place) -> u128 {
        match place.lacking {
            Some(lacking) if lacking < 8 => node.last.min(place.least_prime.saturating_pow(lacking)),
            _ => node.last,
        }
    }

    /// The next prime divides R.
    #[inline]
    fn next_prime_bound(_: &Bounds, node: Node, _: Place) -> u128 {
        node.last + 1
    }

    #[inline]
    fn has_enough_primes(_: usize, _: Place) -> bool {
        true
    }

    #[inline]
    fn ending(node: Node, _: Place) -> Ending {
        if node.first == 1 { Ending::One } else { Ending::Nothing }
    }
}

/// The root is the second largest prime of a find, so R is the largest prime times some that are at most q.
pub(super) struct LargestLast;

impl Form for LargestLast {
    const WIDE: WideTerms = WIDE_LARGEST_LAST;

    /// The largest prime divides R, and is at least the root.
    #[inline]
    fn least_cofactor(place: Place) -> u128 {
        place.root
    }

    #[inline]
    fn greatest_cofactor(node: Node, _: Place) -> u128 {
        node.last
    }

    /// The next prime leaves room in R for the largest, and for any others that are asked for.
    #[inline]
    fn next_prime_bound(bounds: &Bounds, node: Node, place: Place) -> u128 {
        match place.lacking {
            None => divide(node.last, place.root as u64) + 1,
            Some(0 | 1) => 0,
            Some(_) if place.is_whole => {
                node.last / place.root / bounds.least_product_coprime_to(node.step, node.depth) + 1
            }
            Some(_) => node.last / place.root / bounds.least_product(node.depth) + 1,
        }
    }

    /// All the primes of R but its largest lie below the bound.
    #[inline]
    fn has_enough_primes(available: usize, place: Place) -> bool {
        !place.is_squarefree || place.lacking.is_none_or(|lacking| lacking as usize <= available + 1)
    }

    #[inline]
    fn ending(_: Node, place: Place) -> Ending {
        match place.lacking {
            None | Some(1) => Ending::LargestPrime,
            Some(_) => Ending::Nothing,
        }
    }
}
