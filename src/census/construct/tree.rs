//! The backtracking search below one root (Pinch 1993).
//!
//! A node holds the product P of the primes chosen so far and the least common multiple L of their orders. A find is
//! P·R, where R lies in the progression R ≡ 1/P (mod L). R has only primes below those chosen, and where the largest
//! prime comes last, that one too. The bounds that follow from this are those of the search's [form](super::form).
//!
//! ```text
//! visit(P, L, the least prime q so far):
//!     1. take the R ≡ 1/P (mod L) from the least cofactor to the greatest
//!     2. take the primes r < q of the root's signature that R has room for; stop if they are too few
//!     3. either walk: for each R that passes a^(P·R − 1) ≡ 1 (mod R), check P·R in full
//!     4. or end: look for the R that are 1, or the largest prime alone
//!     5.    and branch: for each r, visit(P·r, lcm(L, order(r)), r)
//! ```
//!
//! Walking and branching give the same finds, and the [choice](super::choice) takes the cheaper. Most branches would be
//! empty, and a [filter](super::branch_filter) drops those. The stack is explicit, so that a search can stop to hand over
//! its finds.
//!
//! For a Lucas test the orders are ranks, R ≡ −1/P, and the walk asks for γ^(P·R + 1) ≡ 1.

use std::marker::PhantomData;

use super::{
    branch_filter::BranchFilter,
    candidates::{Candidates, Chosen},
    choice::{Choice, Dealing},
    fault,
    forest::Forest,
    form::{Ending, Form, LargestFirst, LargestLast, Place},
    largest_prime::LargestPrimes,
    late,
    node::{Branch, Node},
    orders,
    prime_list::Class,
    progression::Progression,
    ranks,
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

/// Adds to `found` until all is done, or enough is found.
pub(super) fn search(
    forest: &Forest,
    pending: Pending,
    found: Collector,
    control: &Control,
) -> Result<(Collector, Pending)> {
    if forest.bounds.largest_last {
        TreeSearch::<LargestLast>::new(forest, pending, control).run(found)
    } else {
        TreeSearch::<LargestFirst>::new(forest, pending, control).run(found)
    }
}

struct TreeSearch<'a, F> {
    form: PhantomData<F>,
    forest: &'a Forest,
    control: &'a Control,
    pending: Pending,
    /// The root's signature and class, once a node has branched.
    class: Option<(Signature, &'a Class)>,
    filter: BranchFilter,
    largest_primes: LargestPrimes<'a>,
    candidates: Candidates<'a>,
}

impl<'a, F: Form> TreeSearch<'a, F> {
    fn new(forest: &'a Forest, pending: Pending, control: &'a Control) -> Self {
        let (largest_primes, candidates) = (LargestPrimes::new(forest, control), Candidates::new(forest, control));
        let filter = BranchFilter::new(forest.backend);
        Self { form: PhantomData, forest, control, pending, class: None, filter, largest_primes, candidates }
    }

    fn run(mut self, found: Collector) -> Result<(Collector, Pending)> {
        self.candidates.found = found;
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
                    let order = self.forest.bounds.criterion.signed_order(factor.prime.into(), factor.order);
                    if let Some(branch) = node.branch(factor.prime, order) {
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

    fn open(&mut self, WorkItem { kind, values, share, .. }: WorkItem) -> Result<()> {
        let Forest { bounds, list, .. } = self.forest;
        self.pending.frames.push(match kind {
            ItemKind::Roots => {
                let roots = list.factors(bounds, values, self.control)?.into_iter();
                Frame::Roots(
                    roots
                        .map(|PrimeFactor { prime, order, repeats }| Root { prime: prime.into(), order, repeats })
                        .collect(),
                    share,
                )
            }
            ItemKind::Orders => {
                let roots = match self.forest.lucas() {
                    Some(case) => ranks::roots(self.forest, case, values, share, self.control)?,
                    None => orders::roots(self.forest, values, share, self.control)?,
                };
                Frame::Roots(
                    roots.into_iter().map(|(prime, order)| Root { prime, order, repeats: false }).collect(),
                    Share::WHOLE,
                )
            }
            ItemKind::Late => return late::search(self.forest, share, &mut self.candidates.found, self.control),
        });
        Ok(())
    }

    /// Starts on a share of the tree of a prime. Its cofactors are 1 or −1 modulo its order.
    fn grow(&mut self, Root { prime, order, repeats }: Root, share: Share) -> Result<()> {
        let bounds = &self.forest.bounds;
        let last = u64::try_from(prime).map_or_else(|_| bounds.stop / prime, |prime| divide(bounds.stop, prime));
        let step = bounds.criterion.cofactor_step(order);
        let first = if bounds.criterion.signed_order(prime, order) < 0 { step - 1 } else { 1 };
        let node = Node { product: prime, first, step, last, depth: 1 };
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
        let bounds = &self.forest.bounds;
        let Some(place) = Place::new(bounds, &self.pending.path, share) else { return Ok(()) };

        // Step 1.
        node.last = F::greatest_cofactor(node, place);
        let all = Progression::new(node.first.into(), node.step, node.last);
        let to_reach_start = if bounds.start == 0 { 0 } else { bounds.start.div_ceil(node.product) };
        let terms = all.split_at(F::least_cofactor(place).max(to_reach_start)).1;
        if terms.count == 0 {
            return Ok(());
        }
        let choice = Choice::new(bounds, node, terms, F::WIDE, share);
        // A branch needs a second term, which keeps the step small enough for the filter.
        if choice.is_short_walk() || all.count < 2 {
            return self.walk(node, terms.share(share));
        }

        // Step 2.
        let Some((class, end)) = self.next_primes(node, place, index) else {
            return self.walk(node, terms.share(share));
        };
        if !F::has_enough_primes(end, place) {
            return Ok(());
        }

        // Step 3, or steps 4 and 5.
        match choice.branching(all, class, end) {
            None => self.walk(node, terms.share(share)),
            Some(dealing) => {
                self.end(node, F::ending(node, place), terms, share)?;
                self.branch(node, class, dealing)
            }
        }
    }

    /// The root's class, and how many of its primes may come next. `None` if the list does not reach all of them.
    #[inline]
    fn next_primes(&mut self, node: Node, place: Place, index: Option<usize>) -> Option<(&'a Class, usize)> {
        let bounds = &self.forest.bounds;
        let bound =
            fault::next_prime_bound(bounds.stop, F::next_prime_bound(bounds, node, place).min(place.least_prime));
        if bound > u128::from(bounds.listed) + 1 {
            return None;
        }
        let class = self.class().1;
        match index {
            Some(index) if bound == place.least_prime => Some((class, index)),
            _ => Some((class, class.count_below(bound as u64))),
        }
    }

    /// Searches a share of those terms of the latest node that lie in none of its children.
    #[inline]
    fn end(&mut self, node: Node, ending: Ending, terms: Progression, share: Share) -> Result<()> {
        match ending {
            Ending::One if share.index == 0 => self.walk(node, Progression::new(1, node.step, 1)),
            Ending::One | Ending::Nothing => Ok(()),
            Ending::LargestPrime => {
                let signature = self.class().0;
                let chosen = Chosen { primes: &self.pending.path, product: node.product };
                self.largest_primes.search((node, chosen), terms, &signature, share, &mut self.candidates)
            }
        }
    }

    /// Lists the children of a node by the primes that are dealt to this share.
    fn branch(&mut self, node: Node, class: &Class, dealing: Dealing) -> Result<()> {
        self.control.check()?;
        let Pending { frames, children, .. } = &mut self.pending;
        let one = |index: usize| Some((index, node.branch(class.primes[index] as u64, class.orders[index].into())?));
        frames.push(Frame::Children { node, start: children.len(), share: Share::WHOLE });
        for block in dealing.blocks() {
            if self.forest.is_check {
                children.extend(block.filter_map(one));
            } else {
                let (first, primes, orders) = (block.start, &class.primes[block.clone()], &class.orders[block]);
                self.filter.run(node, primes, orders, |index, branch| children.push((first + index, branch)));
            }
        }
        match dealing.part_of_one() {
            Some((index, share)) if self.forest.bounds.shares_subtrees() => {
                frames.push(Frame::Children { node, start: children.len(), share });
                children.extend(one(index));
            }
            _ => children.extend(dealing.heavy().filter_map(one)),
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
        terms.count = fault::terms(self.forest.bounds.stop, terms.count);
        let (now, later) = terms.split(self.candidates.longest_walk());
        if later.count > 0 {
            self.pending.frames.push(Frame::Walk { node, terms: later });
        }
        let chosen = Chosen { primes: &self.pending.path[..node.depth as usize], product: node.product };
        if now.count == 0 { Ok(()) } else { self.candidates.push_terms(chosen, self.pending.root_order, now) }
    }
}
