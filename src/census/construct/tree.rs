//! The search below one largest prime.
//!
//! A node holds the product P of the primes chosen so far and the least common multiple L of their periods. A find is
//! P·R, where R has only smaller primes and lies in the progression R ≡ 1/P (mod L). A node takes the cheaper of two
//! ways: it walks the progression with Fermat tests modulo R, or it branches on the next prime. Most branches would be
//! empty, so a [probe](super::probe) first picks out those that may not be.

use std::ops::Range;

use rug::Integer;

use super::{
    Bounds,
    grains::Slice,
    list::List,
    probe::{self, Probe},
};
use crate::{
    Control, Result,
    arith::{Unity, gcd_and_inverse, simd::Backend},
    census::{Target, law::Factor, target::Factors},
    engine::{Part, Route},
    proof::factor::factor_u64,
};

/// Nanoseconds, on an AMD Zen 4, for a step of a walk, for starting to branch, and for probing one prime. They decide
/// how a tree is sliced, so they are part of the format of a manifest.
const STEP: f64 = 16.0;
const BRANCH: f64 = 600.0;
const PROBE: f64 = 2.2;
/// Nanoseconds for computing a child outright. A prime that divides more terms than `PROBED_TERMS` is not worth probing.
const CHILD: f64 = 100.0;
const PROBED_TERMS: u128 = 512;
/// The Fermat tests that are queued before they run. So few stay in the L1 cache.
const QUEUE: usize = 512;

/// The progression of a node's cofactors: `first`, which is from 1 to `step`, and so on up to `last`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) product: u128,
    pub(super) first: u64,
    pub(super) step: u64,
    last: u128,
    /// The primes chosen, with repeats.
    depth: u32,
}

pub(super) struct Search<'a> {
    target: &'a Target,
    bounds: &'a Bounds,
    list: &'a List,
    control: &'a Control,
    /// `None` on the route that checks, which computes every child.
    probe: Option<Probe>,
    unity: Unity,
    /// For each run of queued tests, where it ends in the queue and where its node's primes are in `paths`.
    queued: Vec<(usize, Range<usize>)>,
    paths: Vec<u64>,
    /// The primes of the current node, descending.
    path: Vec<u64>,
    part: Part,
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

impl<'a> Search<'a> {
    pub(super) fn new(
        target: &'a Target,
        bounds: &'a Bounds,
        list: &'a List,
        backend: Backend,
        route: Route,
        control: &'a Control,
    ) -> Self {
        let planned = route == Route::Planned;
        let (probe, unity) = (planned.then(|| Probe::new(backend)), Unity::new(backend, &bounds.law.base(), planned));
        let (queued, paths, path, part) = Default::default();
        Self { target, bounds, list, control, probe, unity, queued, paths, path, part }
    }

    /// Searches a slice of the tree of a largest prime.
    pub(super) fn grow(&mut self, root: Factor, slice: Slice) -> Result<()> {
        let step = if self.bounds.law.allows_even() { 1 } else { 2 };
        self.branch(Node { product: 1, first: 1, step, last: self.bounds.stop, depth: 0 }, root, 1, slice)
    }

    pub(super) fn finish(mut self) -> Result<Part> {
        self.run_queue()?;
        Ok(self.part)
    }

    /// Visits the children of `node` by each allowed power of a prime r. `quotient` is the least R′ ≥ 1 that makes r·R′
    /// a term of the node's progression; the others are a step apart.
    fn branch(&mut self, mut node: Node, factor: Factor, mut quotient: u64, slice: Slice) -> Result<()> {
        let (Factor { prime, period, repeats }, depth) = (factor, self.path.len());
        for exponent in 1.. {
            // r ≡ 1 modulo its period, so n − 1 ≡ P·(R′ + j·L) − 1, which must vanish. Solve for j. The common factor of
            // L and the period divides the excess, since the term is 1/P modulo L.
            let product = modulo(node.product, period);
            let excess = modulo(u128::from(product) * u128::from(quotient) + u128::from(period - 1), period);
            let (common, inverse) =
                gcd_and_inverse(modulo(u128::from(product) * u128::from(node.step), period), period);
            let turns = period / common;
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
            self.visit(node, prime, slice)?;
            if !repeats || u128::from(prime) > last || !self.bounds.law.allows_power(prime, period, exponent + 1) {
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
    fn visit(&mut self, mut node: Node, bound: u64, slice: Slice) -> Result<()> {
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
            let unprobed = (terms / PROBED_TERMS).min(bound.into()) as i32;
            let unprobed = self.list.primes[..end].partition_point(|&prime| prime < unprobed);
            if walk > BRANCH + PROBE * end as f64 + CHILD * unprobed as f64 {
                if node.first == 1 && slice.index == 0 {
                    self.walk(node, 0..1)?;
                }
                return self.branch_on_all(node, terms, unprobed, end, slice);
            }
        }
        let own = slice.of((terms - skipped) as u64);
        self.walk(node, skipped as u64 + own.start..skipped as u64 + own.end)
    }

    /// Branches on the first `end` listed primes: on the first `unprobed` outright, and on the rest after a probe.
    fn branch_on_all(&mut self, node: Node, terms: u128, unprobed: usize, end: usize, slice: Slice) -> Result<()> {
        self.control.check()?;
        let mut children = Vec::new();
        for block in slice.deal(0..(end - unprobed).div_ceil(probe::BLOCK)).map(|block| unprobed + block * probe::BLOCK)
        {
            let indices = block..end.min(block + probe::BLOCK);
            self.children(node, indices, 1, Some(terms as f64), &mut children);
        }
        let (first, stride) = (unprobed.min(slice.index as usize), slice.count as usize);
        for block in (first..unprobed).step_by(stride * probe::BLOCK) {
            self.children(node, block..unprobed.min(block + stride * probe::BLOCK), stride, None, &mut children);
        }
        children
            .into_iter()
            .try_for_each(|(index, quotient)| self.branch(node, self.list.factor(index), quotient, Slice::WHOLE))
    }

    /// Lists every `stride`th of some primes with its quotient, leaving out those that a probe of the `terms` clears
    /// and those that divide L. Such a prime divides n − 1, and so cannot divide n.
    fn children(
        &mut self,
        node: Node,
        indices: Range<usize>,
        stride: usize,
        terms: Option<f64>,
        out: &mut Vec<(usize, u64)>,
    ) {
        match &mut self.probe {
            Some(probe) if stride == 1 => {
                let (primes, periods) = (&self.list.primes[indices.clone()], &self.list.periods[indices.clone()]);
                probe.run(node, primes, periods, terms, |at, quotient| {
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
            let count = (terms.end - terms.start).min((QUEUE - self.unity.len()) as u64);
            let first = node.first + terms.start * node.step;
            let exponents = (node.product * u128::from(first) - 1, node.product.saturating_mul(node.step.into()));
            self.unity.push_progressions((first, node.step), exponents, count as usize);
            self.queued.push((self.unity.len(), self.paths.len()..self.paths.len() + self.path.len()));
            self.paths.extend_from_slice(&self.path);
            terms.start += count;
            if self.unity.len() == QUEUE {
                self.run_queue()?;
            }
        }
        Ok(())
    }

    /// Runs the queued tests, and checks in full the rare cofactors that pass.
    fn run_queue(&mut self) -> Result<()> {
        self.part.tally.tested += self.unity.len() as u64;
        for (index, cofactor, exponent) in self.unity.drain() {
            let chosen = &self.paths[self.queued[self.queued.partition_point(|(end, _)| *end <= index)].1.clone()];
            let rest = factor_u64(cofactor);
            // Otherwise it belongs to another node.
            if rest.last().map(|(prime, _)| prime) < chosen.last() {
                let rest = rest.into_iter().flat_map(|(prime, exponent)| std::iter::repeat_n(prime, exponent as usize));
                let primes = rest.chain(chosen.iter().rev().copied()).map(Integer::from).collect();
                let (n, factors) = (Integer::from(exponent + 1), Factors { primes, composite: None });
                let classes = self.target.classes(&n, &factors.primes);
                if !classes.is_empty() {
                    self.target.record(&n, &classes, &factors, &mut self.part);
                }
            }
        }
        self.queued.clear();
        self.paths.clear();
        self.control.check()
    }
}
