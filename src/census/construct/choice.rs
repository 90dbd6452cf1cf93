//! Chooses between walking a node and branching, and deals its children among shares. Either way gives the same finds.
//!
//! For a node that is shared out, this decides which position has which finds. So a change must raise the version of the
//! positions in `engine/layout.rs`.

use std::ops::Range;

use super::{
    bounds::Bounds,
    branch_filter::{BLOCK, MOST_TRIED},
    costs::{NodeCosts, SHARED_BLOCK, SHARED_TERMS, WideTerms},
    node::Node,
    prime_list::Class,
    progression::{Progression, to_f64},
    share::Share,
};

const _: () = assert!(SHARED_BLOCK <= BLOCK);

/// The time that walking a node would take, to be held against that of branching.
pub(super) struct Choice {
    costs: NodeCosts,
    walk: f64,
    share: Share,
}

impl Choice {
    #[inline]
    pub(super) fn new(bounds: &Bounds, node: Node, terms: Progression, wide: WideTerms, share: Share) -> Self {
        let costs = if share.count > 1 { bounds.shared_costs } else { bounds.node_costs };
        let walk = to_f64(terms.count) * costs.term;
        Self { costs, walk: if node.last >> wide.bits == 0 { walk } else { walk * wide.slowdown }, share }
    }

    /// Whether the walk would be over before branching had begun.
    #[inline]
    pub(super) fn is_short_walk(&self) -> bool {
        self.walk <= self.costs.branch
    }

    /// How to branch on the first `end` primes of the class, unless walking is cheaper. `all` is the whole progression.
    #[inline]
    pub(super) fn branching(&self, all: Progression, class: &Class, end: usize) -> Option<Dealing> {
        let Self { costs, walk, share } = *self;
        let (heavy, children) = if share.count > 1 {
            let heavy = class.count_below(u64::try_from(all.count / SHARED_TERMS).unwrap_or(u64::MAX)).min(end);
            (heavy, heavy as f64)
        } else {
            // About √terms primes have a child, and those that divide many terms take a fifth as long as one.
            let (all, end) = (to_f64(all.count), end as f64);
            (0, end.min(0.3 * all.sqrt()) + 0.2 * end.min(all / MOST_TRIED / 10.0))
        };
        let branching = costs.branch + costs.filter * end as f64 + costs.child * children;
        (branching < walk).then_some(Dealing { heavy, end, share })
    }
}

/// One share of the primes that a node branches on, by their indices in the class.
///
/// The first `heavy` have large subtrees, and are dealt one by one. The others, up to `end`, are dealt in blocks.
#[derive(Clone, Copy)]
pub(super) struct Dealing {
    heavy: usize,
    end: usize,
    share: Share,
}

impl Dealing {
    pub(super) fn blocks(self) -> impl Iterator<Item = Range<usize>> {
        self.share.deal(0..(self.end - self.heavy).div_ceil(SHARED_BLOCK)).map(move |block| {
            let first = self.heavy + block * SHARED_BLOCK;
            first..self.end.min(first + SHARED_BLOCK)
        })
    }

    /// The heavy primes of this share, if each goes whole to one.
    pub(super) fn heavy(self) -> impl Iterator<Item = usize> {
        self.share.deal(0..self.heavy)
    }

    /// Where the shares outnumber the heavy primes: this one's prime, and its share of that subtree.
    pub(super) fn part_of_one(self) -> Option<(usize, Share)> {
        (self.heavy > 0 && self.share.count > self.heavy as u64).then(|| self.share.among(self.heavy))
    }
}
