//! The backtracking search below one root (Pinch 1993).
//!
//! A node holds the product P of the primes chosen so far and the least common multiple L of their orders. A find is
//! P·R, where R lies in the progression R ≡ 1/P (mod L). R has only primes below those chosen, and where the largest
//! prime comes last, that one too. A node takes the cheaper of two ways: it walks the progression with Fermat tests modulo
//! R, or it branches on the next prime. Most branches would be empty, and a [filter](super::branch_filter) drops those.
//!
//! ```text
//! visit(P, L, the least prime q so far):
//!     if walking is cheaper: for each R ≡ 1/P (mod L) up to B/P that passes a^(P·R − 1) ≡ 1 (mod R), check P·R in full
//!     else: look for the R that are 1, or the largest prime alone;
//!           and for each prime r < q of the root's signature that the filter leaves, visit(P·r, lcm(L, order(r)), r)
//! ```
//!
//! The stack is explicit, so that a search can stop to hand over its finds.

use super::{
    branch_filter::{BLOCK, BranchFilter, MOST_TRIED},
    candidates::{Candidates, Chosen, QUEUE},
    costs::{COSTS, SHARED_BLOCK, SHARED_COSTS, SHARED_TERMS, WIDE_BITS, WIDE_TERM},
    forest::Forest,
    largest_prime::LargestPrimes,
    node::{Branch, Node},
    orders,
    prime_list::Class,
    progression::{Progression, to_f64},
    share::Share,
    work_items::{ItemKind, WorkItem},
};
use crate::{
    Control, Result,
    arith::divide,
    census::{
        criterion::{PrimeFactor, Signature},
        table::Collector,
    },
};

/// The prime at the root of a tree.
#[derive(Clone, Copy)]
struct Root {
    prime: u128,
    order: u64,
    /// Whether its square may divide a find too.
    repeats: bool,
}

/// Work that is still to do.
enum Frame {
    Item(WorkItem),
    Roots(Vec<Root>, Share),
    /// The children of a node, which are those in `Pending::children` from `start` on.
    Children {
        node: Node,
        start: usize,
        share: Share,
    },
    /// The child of a node by its last prime once more, which has this exponent so far.
    Power {
        node: Node,
        factor: PrimeFactor,
        exponent: u32,
        share: Share,
    },
    Walk {
        node: Node,
        terms: Progression,
    },
}

/// The state of a search, with the next work last.
#[derive(Default)]
pub(super) struct Pending {
    frames: Vec<Frame>,
    /// Each is given by the index of its prime in the root's class.
    children: Vec<(usize, Branch)>,
    /// The primes of the latest node, descending. Those of a node in a frame are the first of them.
    path: Vec<u128>,
    root_order: u64,
}

impl Pending {
    pub(super) fn new(items: impl DoubleEndedIterator<Item = WorkItem>) -> Self {
        Self { frames: items.rev().map(Frame::Item).collect(), ..Self::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }
}

pub(super) struct TreeSearch<'a> {
    forest: &'a Forest,
    control: &'a Control,
    pending: Pending,
    /// The root's signature and class, once a node has branched.
    class: Option<(Signature, &'a Class)>,
    filter: BranchFilter,
    largest_primes: LargestPrimes<'a>,
    candidates: Candidates<'a>,
}

impl<'a> TreeSearch<'a> {
    pub(super) fn new(forest: &'a Forest, pending: Pending, control: &'a Control) -> Self {
        let (largest_primes, candidates) = (LargestPrimes::new(forest, control), Candidates::new(forest, control));
        let filter = BranchFilter::new(forest.backend);
        Self { forest, control, pending, class: None, filter, largest_primes, candidates }
    }

    /// Goes on until all is done, or enough is found.
    pub(super) fn run(mut self) -> Result<(Collector, Pending)> {
        while !self.candidates.found.is_full() && self.step()? {}
        Ok((self.candidates.finish()?, self.pending))
    }

    fn step(&mut self) -> Result<bool> {
        let Pending { frames, children, .. } = &mut self.pending;
        match frames.last_mut() {
            Some(&mut Frame::Children { node, start, share }) if start < children.len() => {
                if let Some((index, branch)) = children.pop() {
                    let factor = self.forest.list.factor(self.class().1, index);
                    self.descend(node, factor, 1, branch, Some(index), share)?;
                }
            }
            Some(Frame::Roots(roots, share)) if !roots.is_empty() => {
                let share = *share;
                if let Some(root) = roots.pop() {
                    self.grow(root, share)?;
                }
            }
            _ => match frames.pop() {
                Some(Frame::Item(item)) => self.open(item)?,
                Some(Frame::Power { node, factor, exponent, share }) => {
                    if let Some(branch) = node.branch(factor.prime, factor.order) {
                        self.descend(node, factor, exponent + 1, branch, None, share)?;
                    }
                }
                Some(Frame::Walk { node, terms }) => self.walk(node, terms)?,
                Some(Frame::Children { .. } | Frame::Roots(..)) => {}
                None => return Ok(false),
            },
        }
        Ok(true)
    }

    fn open(&mut self, WorkItem { kind, values, share }: WorkItem) -> Result<()> {
        let Forest { bounds, list, .. } = self.forest;
        self.pending.frames.push(match kind {
            ItemKind::Roots => {
                let roots = list.factors(&bounds.criterion, values, self.control)?.into_iter();
                Frame::Roots(
                    roots
                        .map(|PrimeFactor { prime, order, repeats }| Root { prime: prime.into(), order, repeats })
                        .collect(),
                    share,
                )
            }
            ItemKind::Orders => {
                let roots = orders::roots(self.forest, values, share, self.control)?.into_iter();
                Frame::Roots(roots.map(|(prime, order)| Root { prime, order, repeats: false }).collect(), Share::WHOLE)
            }
        });
        Ok(())
    }

    /// Starts on a share of the tree of a prime. It is 1 modulo its order, and so are its cofactors.
    fn grow(&mut self, Root { prime, order, repeats }: Root, share: Share) -> Result<()> {
        let bounds = &self.forest.bounds;
        let last = u64::try_from(prime).map_or_else(|_| bounds.stop / prime, |prime| divide(bounds.stop, prime));
        let node = Node { product: prime, first: 1, step: bounds.criterion.cofactor_step(order), last, depth: 1 };
        (self.class, self.pending.root_order) = (None, order);
        self.pending.path.clear();
        self.pending.path.push(prime);
        if repeats {
            let factor = PrimeFactor { prime: prime as u64, order, repeats };
            self.pending.frames.push(Frame::Power { node, factor, exponent: 1, share });
        }
        self.visit(node, None, share)
    }

    /// Visits the child of a node by a prime, which then has this exponent. `index` is its place in the class.
    #[inline]
    fn descend(
        &mut self,
        parent: Node,
        factor: PrimeFactor,
        exponent: u32,
        branch: Branch,
        index: Option<usize>,
        share: Share,
    ) -> Result<()> {
        let Some(node) = parent.child(factor.prime, branch) else { return Ok(()) };
        self.pending.path.truncate(parent.depth as usize);
        self.pending.path.push(factor.prime.into());
        if factor.repeats && self.forest.bounds.criterion.allows_power(factor.prime, factor.order, exponent + 1) {
            self.pending.frames.push(Frame::Power { node, factor, exponent, share });
        }
        self.visit(node, index, share)
    }

    #[inline]
    fn class(&mut self) -> (Signature, &'a Class) {
        let (Forest { bounds, list, .. }, Pending { path, root_order, .. }) = (self.forest, &self.pending);
        *self.class.get_or_insert_with(|| {
            let signature = bounds.criterion.signature(path[0] as u64, *root_order);
            (signature, list.class(&signature))
        })
    }

    /// Searches a share of the latest node, whose least prime may be known to have this index in the class.
    fn visit(&mut self, mut node: Node, index: Option<usize>, share: Share) -> Result<()> {
        let (bounds, path) = (&self.forest.bounds, &self.pending.path);
        let (root, least_prime) = (path[0], path[path.len() - 1]);
        let Some(lacking) = bounds.prime_factors.unwrap_or(u32::MAX).checked_sub(node.depth) else { return Ok(()) };
        if lacking < 8 && !bounds.largest_last {
            node.last = node.last.min(least_prime.saturating_pow(lacking));
        }
        let all = Progression::new(node.first.into(), node.step, node.last);
        let least_cofactor = if bounds.start == 0 { 0 } else { bounds.start.div_ceil(node.product) };
        let terms = all.split_at(least_cofactor.max(if bounds.largest_last { root } else { 0 })).1;
        let costs = if share.count > 1 { &SHARED_COSTS } else { &COSTS };
        let walk = match to_f64(terms.count) * costs.term {
            _ if terms.count == 0 => return Ok(()),
            walk if bounds.largest_last && node.last >> WIDE_BITS != 0 => walk * WIDE_TERM,
            walk if node.last >> 63 == 0 => walk,
            _ => f64::INFINITY,
        };
        // A branch needs a second term, which keeps the step small enough for the filter.
        if walk <= costs.branch || all.count < 2 {
            return self.walk(node, terms.share(share));
        }
        // The next prime is below this. It leaves room for the largest, and for any others that are asked for.
        let bound = least_prime.min(match bounds.largest_last {
            true if lacking < 2 => 0,
            true if bounds.prime_factors.is_some() => node.last / root / bounds.least_product(node.depth) + 1,
            true => divide(node.last, root as u64) + 1,
            false => node.last + 1,
        });
        if bound > u128::from(bounds.listed) + 1 {
            return self.walk(node, terms.share(share));
        }
        let (signature, class) = self.class();
        let end = match index {
            Some(index) if bound == least_prime => index,
            _ => class.count_below(bound as u64),
        };
        if bounds.largest_last && bounds.prime_factors.is_some() && end + 1 < lacking as usize {
            return Ok(());
        }
        let (heavy, children) = if share.count > 1 {
            let heavy = class.count_below((all.count / SHARED_TERMS).min(bound) as u64);
            (heavy, heavy as f64)
        } else {
            // About √terms primes have a child, and those that divide many terms take a fifth as long as one.
            let (all, end) = (to_f64(all.count), end as f64);
            (0, end.min(0.3 * all.sqrt()) + 0.2 * end.min(all / MOST_TRIED / 10.0))
        };
        if walk <= costs.branch + costs.filter * end as f64 + costs.child * children {
            return self.walk(node, terms.share(share));
        }
        if !bounds.largest_last && node.first == 1 && share.index == 0 {
            self.walk(node, all.split(1).0)?;
        } else if bounds.largest_last && (lacking == 1 || bounds.prime_factors.is_none()) {
            let chosen = Chosen { primes: &self.pending.path, product: node.product };
            self.largest_primes.search((node, chosen), terms, &signature, share, &mut self.candidates)?;
        }
        self.branch(node, class, heavy, end, share)
    }

    /// Lists a share of the children by the first `end` primes of the class. The first `heavy` are dealt one by one, and
    /// the others in blocks.
    fn branch(&mut self, node: Node, class: &Class, heavy: usize, end: usize, share: Share) -> Result<()> {
        self.control.check()?;
        let Pending { frames, children, .. } = &mut self.pending;
        let one = |index: usize| Some((index, node.branch(class.primes[index] as u64, class.orders[index] as u64)?));
        frames.push(Frame::Children { node, start: children.len(), share: Share::WHOLE });
        const _: () = assert!(SHARED_BLOCK <= BLOCK);
        for block in share.deal(0..(end - heavy).div_ceil(SHARED_BLOCK)) {
            let first = heavy + block * SHARED_BLOCK;
            let indices = first..end.min(first + SHARED_BLOCK);
            if self.forest.is_check {
                children.extend(indices.filter_map(one));
            } else {
                let (primes, orders) = (&class.primes[indices.clone()], &class.orders[indices]);
                self.filter.run(node, primes, orders, |index, branch| children.push((first + index, branch)));
            }
        }
        if heavy > 0 && share.count > heavy as u64 && self.forest.bounds.shares_subtrees() {
            let (index, share) = share.among(heavy);
            frames.push(Frame::Children { node, start: children.len(), share });
            children.extend(one(index));
        } else if heavy > 0 {
            children.extend(share.deal(0..heavy).filter_map(one));
        }
        Ok(())
    }

    /// Tests the first of some terms of a node, and leaves the rest for later.
    #[inline]
    fn walk(&mut self, node: Node, mut terms: Progression) -> Result<()> {
        if terms.first == 1 && node.depth == 1 {
            // A prime alone is no find.
            (_, terms) = terms.split(1);
        }
        let (now, later) = terms.split(QUEUE as u128);
        if later.count > 0 {
            self.pending.frames.push(Frame::Walk { node, terms: later });
        }
        let chosen = Chosen { primes: &self.pending.path[..node.depth as usize], product: node.product };
        if now.count == 0 { Ok(()) } else { self.candidates.push_terms(chosen, now) }
    }
}
