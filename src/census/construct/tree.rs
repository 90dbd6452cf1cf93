//! The backtracking search below one largest prime (Pinch 1993).
//!
//! A node holds the product P of the primes chosen so far and the least common multiple L of their orders. A find is
//! P·R, where R has only smaller primes and lies in the progression R ≡ 1/P (mod L). A node takes the cheaper of two
//! ways: it walks the progression with Fermat tests modulo R, or it branches on the next prime. Most branches would be
//! empty, so a [filter](super::branch_filter) first picks out those that may not be.
//!
//! ```text
//! visit(P, L, the least prime q so far):
//!     if walking is cheaper: for each R ≡ 1/P (mod L) up to B/P that passes a^(P·R − 1) ≡ 1 (mod R), check P·R in full
//!     else: check P itself, and for each prime r < q that the filter leaves, visit(P·r, lcm(L, order(r)), r)
//! ```

use std::ops::Range;

use rug::Integer;

use super::{
    bounds::Bounds,
    branch_filter::{self, BranchFilter},
    node::Node,
    prime_list::PrimeList,
    share::Share,
};
use crate::{
    Control, Result,
    arith::{PowModBatch, gcd_and_inverse, simd::Backend},
    census::{
        criterion::PrimeFactor,
        table::Collector,
        target::{Factors, Target},
    },
    engine::Purpose,
    factor::factor_u64,
};

/// Nanoseconds, on an AMD Zen 4, for a step of a walk, for starting to branch, and for filtering one prime. They decide
/// how a tree is shared out, so they belong to the format of a manifest.
const STEP: f64 = 16.0;
const BRANCH: f64 = 600.0;
const FILTER: f64 = 2.2;
/// Nanoseconds for computing a child outright. A prime that divides more terms than `FILTERED_TERMS` is not worth filtering.
const CHILD: f64 = 100.0;
const FILTERED_TERMS: u128 = 512;
/// The Fermat tests that are queued before they run. So few stay in the L1 cache.
const QUEUE: usize = 512;

pub(super) struct TreeSearch<'a> {
    target: &'a Target,
    bounds: &'a Bounds,
    list: &'a PrimeList,
    control: &'a Control,
    /// `None` on a run that checks another, which computes every child.
    filter: Option<BranchFilter>,
    powers: PowModBatch,
    /// For each run of queued tests, where it ends in the queue and where its node's primes are in `paths`.
    queued: Vec<(usize, Range<usize>)>,
    paths: Vec<u64>,
    /// The primes of the current node, descending.
    path: Vec<u64>,
    found: Collector,
}

/// a/b, by the narrower division where it serves.
#[inline]
fn divide(a: u128, b: u64) -> u128 {
    u64::try_from(a).map_or_else(|_| a / u128::from(b), |a| (a / b).into())
}

#[inline]
fn modulo(a: u128, b: u64) -> u64 {
    (a - divide(a, b) * u128::from(b)) as u64
}

impl<'a> TreeSearch<'a> {
    pub(super) fn new(
        target: &'a Target,
        bounds: &'a Bounds,
        list: &'a PrimeList,
        backend: Backend,
        purpose: Purpose,
        control: &'a Control,
    ) -> Self {
        let planned = purpose == Purpose::Answer;
        let (filter, powers) =
            (planned.then(|| BranchFilter::new(backend)), PowModBatch::new(backend, &bounds.criterion.base(), planned));
        let (queued, paths, path, found) = Default::default();
        Self { target, bounds, list, control, filter, powers, queued, paths, path, found }
    }

    /// Searches a share of the tree of a largest prime.
    pub(super) fn grow(&mut self, root: PrimeFactor, share: Share) -> Result<()> {
        let step = if self.bounds.criterion.allows_even() { 1 } else { 2 };
        self.branch(Node { product: 1, first: 1, step, last: self.bounds.stop, depth: 0 }, root, 1, share)
    }

    pub(super) fn finish(mut self) -> Result<Collector> {
        self.run_queue()?;
        Ok(self.found)
    }

    /// Visits the children of `node` by each allowed power of a prime r. `quotient` is the least R′ ≥ 1 that makes r·R′
    /// a term of the node's progression; the others are a step apart.
    fn branch(&mut self, mut node: Node, factor: PrimeFactor, mut quotient: u64, share: Share) -> Result<()> {
        let (PrimeFactor { prime, order, repeats }, depth) = (factor, self.path.len());
        for exponent in 1.. {
            // r ≡ 1 modulo its order, so n − 1 ≡ P·(R′ + j·L) − 1, which must vanish. Solve for j. The common factor of
            // L and the order divides the excess, since the term is 1/P modulo L.
            let product = modulo(node.product, order);
            let excess = modulo(u128::from(product) * u128::from(quotient) + u128::from(order - 1), order);
            let (common, inverse) = gcd_and_inverse(modulo(u128::from(product) * u128::from(node.step), order), order);
            let turns = order / common;
            let j = modulo(u128::from(turns - excess / common) * u128::from(inverse), turns);
            let (step, last) = (u128::from(node.step), divide(node.last, prime));
            let first = u128::from(quotient) + u128::from(j) * step;
            if first > last {
                break;
            }
            // A step past the last term leaves one term. Any step that does will serve, for it is never taken.
            let step = u64::try_from(step * u128::from(turns)).unwrap_or(u64::MAX);
            node = Node {
                product: node.product * u128::from(prime),
                first: first as u64,
                step,
                last,
                depth: node.depth + 1,
            };
            self.path.push(prime);
            self.visit(node, prime, share)?;
            if !repeats || u128::from(prime) > last || !self.bounds.criterion.allows_power(prime, order, exponent + 1) {
                break;
            }
            quotient = modulo(
                u128::from(node.first) * u128::from(gcd_and_inverse(prime % step, step).1) + u128::from(step - 1),
                step,
            ) + 1;
        }
        self.path.truncate(depth);
        Ok(())
    }

    /// Searches a node whose cofactors have only primes below `bound`.
    fn visit(&mut self, mut node: Node, bound: u64, share: Share) -> Result<()> {
        let Some(factors_left) = self.bounds.most_factors.checked_sub(node.depth) else { return Ok(()) };
        if factors_left < 8 {
            node.last = node.last.min(u128::from(bound).saturating_pow(factors_left));
        }
        let Some(room) = node.last.checked_sub(node.first.into()) else { return Ok(()) };
        let terms = divide(room, node.step) + 1;
        // The terms that give a product below the range's start.
        let skipped = match self.bounds.start {
            0 => 0,
            start => {
                terms.min(start.div_ceil(node.product).saturating_sub(node.first.into()).div_ceil(node.step.into()))
            }
        };
        let walk = if node.last >> 63 == 0 { STEP * (terms - skipped) as u64 as f64 } else { f64::INFINITY };
        if walk > BRANCH
            && let Some(end) = self.list.count_below(u128::from(bound).min(node.last + 1) as u64)
        {
            let unfiltered = (terms / FILTERED_TERMS).min(bound.into()) as i32;
            let unfiltered = self.list.primes[..end].partition_point(|&prime| prime < unfiltered);
            if walk > BRANCH + FILTER * end as f64 + CHILD * unfiltered as f64 {
                if node.first == 1 && share.index == 0 {
                    self.walk(node, 0..1)?;
                }
                return self.branch_on_all(node, terms, unfiltered, end, share);
            }
        }
        let own = share.of((terms - skipped) as u64);
        self.walk(node, skipped as u64 + own.start..skipped as u64 + own.end)
    }

    /// Branches on the first `end` listed primes: on the first `unfiltered` outright, and on the rest after the filter.
    fn branch_on_all(&mut self, node: Node, terms: u128, unfiltered: usize, end: usize, share: Share) -> Result<()> {
        self.control.check()?;
        let mut children = Vec::new();
        for block in share
            .deal(0..(end - unfiltered).div_ceil(branch_filter::BLOCK))
            .map(|block| unfiltered + block * branch_filter::BLOCK)
        {
            let indices = block..end.min(block + branch_filter::BLOCK);
            self.children(node, indices, 1, Some(terms as f64), &mut children);
        }
        let (first, stride) = (unfiltered.min(share.index as usize), share.count as usize);
        for block in (first..unfiltered).step_by(stride * branch_filter::BLOCK) {
            self.children(
                node,
                block..unfiltered.min(block + stride * branch_filter::BLOCK),
                stride,
                None,
                &mut children,
            );
        }
        children
            .into_iter()
            .try_for_each(|(index, quotient)| self.branch(node, self.list.factor(index), quotient, Share::WHOLE))
    }

    /// Lists every `stride`th of some primes with its quotient, leaving out those that filtering the `terms` clears
    /// and those that divide L. Such a prime divides n − 1, and so cannot divide n.
    fn children(
        &mut self,
        node: Node,
        indices: Range<usize>,
        stride: usize,
        terms: Option<f64>,
        out: &mut Vec<(usize, u64)>,
    ) {
        match &mut self.filter {
            Some(filter) if stride == 1 => {
                let (primes, orders) = (&self.list.primes[indices.clone()], &self.list.orders[indices.clone()]);
                filter.run(node, primes, orders, terms, |at, quotient| {
                    if u128::from(quotient) * primes[at] as u128 <= node.last {
                        out.push((indices.start + at, quotient));
                    }
                });
            }
            _ => out.extend(indices.step_by(stride).filter_map(|index| {
                let (common, inverse) = gcd_and_inverse(self.list.primes[index] as u64 % node.step, node.step);
                let below = u128::from(node.first) * u128::from(inverse) + u128::from(node.step - 1);
                (common == 1).then(|| (index, modulo(below, node.step) + 1))
            })),
        }
    }

    /// Queues a Fermat test modulo R for some terms R of the node's progression.
    fn walk(&mut self, node: Node, mut terms: Range<u64>) -> Result<()> {
        // A prime alone is no find.
        terms.start += u64::from(terms.start == 0 && node.first == 1 && node.depth == 1);
        while !terms.is_empty() {
            let count = (terms.end - terms.start).min((QUEUE - self.powers.len()) as u64);
            let first = node.first + terms.start * node.step;
            let exponents = (node.product * u128::from(first) - 1, node.product.saturating_mul(node.step.into()));
            self.powers.push_progressions((first, node.step), exponents, count as usize);
            self.queued.push((self.powers.len(), self.paths.len()..self.paths.len() + self.path.len()));
            self.paths.extend_from_slice(&self.path);
            terms.start += count;
            if self.powers.len() == QUEUE {
                self.run_queue()?;
            }
        }
        Ok(())
    }

    /// Runs the queued tests, and checks in full the rare cofactors that pass.
    fn run_queue(&mut self) -> Result<()> {
        self.found.tally.tested += self.powers.len() as u64;
        for (index, cofactor, exponent) in self.powers.drain() {
            let chosen = &self.paths[self.queued[self.queued.partition_point(|(end, _)| *end <= index)].1.clone()];
            let rest = factor_u64(cofactor);
            // Otherwise it belongs to another node.
            if rest.last().map(|(prime, _)| prime) < chosen.last() {
                let rest = rest.into_iter().flat_map(|(prime, exponent)| std::iter::repeat_n(prime, exponent as usize));
                let primes = rest.chain(chosen.iter().rev().copied()).map(Integer::from).collect();
                let (n, factors) = (Integer::from(exponent + 1), Factors { primes, cofactor: None });
                let classes = self.target.classes(&n, &factors.primes);
                if !classes.is_empty() {
                    self.found.record(self.target, n, &classes, factors);
                }
            }
        }
        self.queued.clear();
        self.paths.clear();
        self.control.check()
    }
}
