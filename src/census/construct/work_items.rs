//! Cuts a construction into work items of about a millisecond, and deals them out so that any run of positions is an even
//! sample of them all.
//!
//! Trees differ in size by many powers of ten, and no formula predicts one well. But the estimate here only has to keep
//! items small. The balance of shards and the honesty of the progress bar come from the dealing: position i is item
//! i·g modulo their number, where g is near that number over the golden ratio.
//!
//! Manifests and shards refer to these positions, so a change to this file, or to how a tree is shared out, must raise
//! their version in `engine/layout.rs`.

use std::ops::Range;

use super::{bounds::Bounds, cyclotomic, lucas_costs, share::Share};
use crate::{arith::gcd_and_inverse, census::criterion::Criterion};

/// The estimated time of an item.
const ITEM_NANOSECONDS: f64 = 1e6;
/// The most numbers whose primes one item takes as roots, and the most orders.
const MAX_VALUES: u64 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ItemKind {
    /// The trees of the primes among some numbers.
    Roots,
    /// The trees of the primes above `largest_root` that have some orders.
    Orders,
    /// The Lucas pseudoprimes that are in no forest.
    Late,
}

#[derive(Clone)]
pub(super) struct WorkItem {
    /// The index of its forest.
    pub(super) forest: usize,
    pub(super) kind: ItemKind,
    pub(super) values: Range<u64>,
    pub(super) share: Share,
}

/// Neighbouring values of like cost, as `pieces` ranges of `shares` items each.
struct Band {
    forest: usize,
    kind: ItemKind,
    values: Range<u64>,
    pieces: u64,
    shares: u64,
    /// The items of all earlier bands.
    before: u64,
}

pub(super) struct WorkItems {
    bands: Vec<Band>,
    count: u64,
    stride: u64,
    /// The sum of the estimates.
    pub(super) nanoseconds: f64,
}

/// Bands from `first` to `last` that each grow by an eighth.
fn bands(first: u64, last: u64) -> impl Iterator<Item = Range<u64>> {
    let next = move |start: u64| (start <= last).then(|| start..(start + start / 8 + 1).min(last + 1));
    std::iter::successors(next(first), move |band| next(band.end))
}

/// The time for the tree of a largest prime p. It costs no more than its root's walk. Below that, each doubling of p costs
/// about the same in all, but for the smallest primes, whose products run out.
fn largest_first_tree(bounds: &Bounds, p: f64, log: f64) -> f64 {
    let (stop, fermat) = (bounds.stop as f64, matches!(bounds.criterion, Criterion::Fermat { .. }));
    let walk = stop / (p * p) * if fermat { 40.0 } else { 7.0 };
    let typical = libm::pow(stop, 2.0 / 3.0) * if fermat { 0.3 } else { 0.05 } * log / p;
    walk.min(typical).min(100.0 * libm::exp2((p / log).min(200.0))) + if fermat { 1000.0 } else { 60.0 }
}

/// The same for a second largest prime q. A window that is narrow beside its height has fewer terms, but each costs more.
fn largest_last_tree(bounds: &Bounds, q: f64, log: f64) -> f64 {
    let (stop, width) = (bounds.stop as f64, (bounds.stop - bounds.start) as f64);
    let (criterion, products) = (&bounds.criterion, libm::exp2((q / log).min(200.0)));
    let walk = (5.0 * width).min(0.6 * stop) / (q * q);
    let typical = libm::pow((1e3 * width).min(stop), 0.6) * 0.3 * log / q;
    if let Criterion::Korselt = criterion {
        return walk.min(typical).min(100.0 * products) + 80.0;
    }
    // The share of the primes that have the root's signature, and how much longer small orders make the walks.
    let bases = if bounds.costs.has_gcd { criterion.bases().len() } else { 1 } as f64;
    let (alike, longer) = (if criterion.is_strong() { libm::exp2(-bases) } else { 1.0 }, 1.0 + 8.0 / (bases * bases));
    let largest = |k: f64| bounds.costs.divisors(k).min(longer * bounds.costs.term * width / (k * k));
    // The dearest k are those where the two ways to the largest prime meet, and a tree has k/q of them at most.
    let ks = std::iter::successors(Some(2.0 * q), |k| Some(2.0 * k)).take_while(|k| k * q < stop && k / q < products);
    let smooth = |k: f64| libm::pow(libm::log(k / q) / log + 1.0, -libm::log(k / q) / log);
    let composite: f64 = ks.map(|k| 0.3 * alike * smooth(k) * k / q * largest(k)).sum();
    largest(q) + composite + (longer * alike * walk.min(typical)).min(100.0 * products) + 1200.0
}

impl WorkItems {
    pub(super) fn new(forests: &[Bounds]) -> Self {
        let mut items = Self { bands: Vec::new(), count: 0, stride: 1, nanoseconds: 0.0 };
        for (forest, bounds) in forests.iter().enumerate() {
            items.add_forest(forest, bounds);
        }
        if let Some((forest, bounds)) = forests.iter().enumerate().next_back()
            && let Some(case) = bounds.criterion.lucas_case()
        {
            let late = lucas_costs::late(case, bounds.stop.saturating_sub(bounds.start));
            items.add(forest, ItemKind::Late, 0..1, 1.0, late);
        }
        let golden = (items.count as f64 * 0.618_033_988_749_895) as u64;
        items.stride =
            (golden.max(1)..).find(|&stride| gcd_and_inverse(stride % items.count, items.count).0 == 1).unwrap_or(1);
        items
    }

    fn add_forest(&mut self, forest: usize, bounds: &Bounds) {
        for values in bands(2, bounds.largest_root.max(2)) {
            let (p, log) = (values.start as f64, libm::log(values.start as f64));
            let tree = match bounds.criterion.lucas_case() {
                Some(case) => lucas_costs::tree(case, &bounds.node_costs, bounds.stop as f64, p, log),
                None if bounds.largest_last => largest_last_tree(bounds, p, log),
                None => largest_first_tree(bounds, p, log),
            };
            self.add(forest, ItemKind::Roots, values, 1.0 / log, tree);
        }
        if bounds.has_large_roots() {
            // A cofactor is above its prime's order, but may be 1 below a rank.
            let greatest_cofactor = (bounds.stop / u128::from(bounds.largest_root)) as u64;
            for values in bands(1, greatest_cofactor + u64::from(bounds.criterion.lucas_case().is_some())) {
                let cost = |order: u64| match cyclotomic::nanoseconds(bounds, order) {
                    Some(factoring) => factoring.min(ITEM_NANOSECONDS),
                    None => bounds.search_nanoseconds(order),
                };
                let greatest = values.clone().take(200).map(cost).fold(0.0, f64::max);
                self.add(forest, ItemKind::Orders, values, 1.0, greatest);
            }
        }
    }

    /// Adds values of which the share `density` each take `nanoseconds`.
    fn add(&mut self, forest: usize, kind: ItemKind, values: Range<u64>, density: f64, nanoseconds: f64) {
        let width = values.end - values.start;
        let shares = (nanoseconds / ITEM_NANOSECONDS) as u64 + 1;
        let pieces = (width as f64 * density * nanoseconds / ITEM_NANOSECONDS) as u64 / shares + 1;
        let pieces = pieces.max(width.div_ceil(MAX_VALUES)).min(width);
        self.bands.push(Band { forest, kind, values, pieces, shares, before: self.count });
        self.count += pieces * shares;
        self.nanoseconds += width as f64 * density * nanoseconds;
    }

    pub(super) fn count(&self) -> u64 {
        self.count
    }

    /// The positions of some shares of a value. `shares` picks them, given how many there are.
    #[cfg(test)]
    pub(super) fn positions(
        &self,
        kind: ItemKind,
        value: u64,
        shares: impl Fn(u64) -> Range<u64>,
    ) -> impl Iterator<Item = u64> {
        let band = self.bands.iter().find(|band| band.kind == kind && band.values.contains(&value)).unwrap();
        let (offset, width) = (u128::from(value - band.values.start), u128::from(band.values.end - band.values.start));
        let piece = (((offset + 1) * u128::from(band.pieces) - 1) / width) as u64;
        let (first, inverse) = (band.before + piece * band.shares, gcd_and_inverse(self.stride, self.count).1);
        shares(band.shares)
            .map(move |share| (u128::from(first + share) * u128::from(inverse) % u128::from(self.count)) as u64)
    }

    pub(super) fn at(&self, position: u64) -> WorkItem {
        let index = (u128::from(position) * u128::from(self.stride) % u128::from(self.count)) as u64;
        let band = &self.bands[self.bands.partition_point(|band| band.before <= index) - 1];
        let (piece, share) = ((index - band.before) / band.shares, (index - band.before) % band.shares);
        let within = Share { index: piece, count: band.pieces }.of((band.values.end - band.values.start).into());
        let values = band.values.start + within.start as u64..band.values.start + within.end as u64;
        WorkItem { forest: band.forest, kind: band.kind, values, share: Share { index: share, count: band.shares } }
    }
}
