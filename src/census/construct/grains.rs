//! Cuts a construction into grains of about a millisecond, and deals them out so that any run of positions is an even
//! sample of them all.
//!
//! Trees differ in size by many powers of ten, and no formula predicts one well. But the estimate here only has to keep
//! grains small. The balance of shards and the honesty of the progress bar come from the dealing: position i is grain
//! i·g modulo their number, where g is near that number over the golden ratio.
//!
//! Manifests and shards refer to these positions, so a change to this file, or to how a tree is sliced, needs a new
//! format version.

use std::ops::Range;

use super::{Bounds, cyclotomic};
use crate::{arith::gcd_and_inverse, census::law::Law};

/// The estimated time of a grain.
const GRAIN_NANOSECONDS: f64 = if cfg!(test) { 2e4 } else { 1e6 };
/// The most numbers whose primes one grain takes as roots, and the most orders.
const MAX_VALUES: u64 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// The trees of the primes among some numbers.
    Roots,
    /// The trees of the primes above `largest_root` that have some orders.
    Orders,
}

/// One of `count` equal shares of a tree, or of the search for the primes of an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slice {
    pub(super) index: u64,
    pub(super) count: u64,
}

impl Slice {
    pub(super) const WHOLE: Self = Self { index: 0, count: 1 };

    /// This slice's stretch of `0..length`.
    pub(super) fn of(self, length: u64) -> Range<u64> {
        let bound = |index: u64| (u128::from(length) * u128::from(index) / u128::from(self.count)) as u64;
        if self.count == 1 { 0..length } else { bound(self.index)..bound(self.index + 1) }
    }

    /// This slice's share of some items that are dealt round.
    pub(super) fn deal(self, items: Range<usize>) -> impl Iterator<Item = usize> {
        items.skip(self.index as usize).step_by(self.count as usize)
    }
}

pub(super) struct Grain {
    pub(super) kind: Kind,
    pub(super) values: Range<u64>,
    pub(super) slice: Slice,
}

/// Neighbouring values of like cost, as `pieces` stretches of `slices` grains each.
struct Band {
    kind: Kind,
    values: Range<u64>,
    pieces: u64,
    slices: u64,
    /// The grains of all earlier bands.
    before: u64,
}

pub(super) struct Grains {
    bands: Vec<Band>,
    count: u64,
    stride: u64,
}

/// Stretches from `first` to `last` that each grow by an eighth.
fn stretches(first: u64, last: u64) -> impl Iterator<Item = Range<u64>> {
    let next = move |start: u64| (start <= last).then(|| start..(start + start / 8 + 1).min(last + 1));
    std::iter::successors(next(first), move |stretch| next(stretch.end))
}

impl Grains {
    pub(super) fn new(bounds: &Bounds) -> Self {
        let mut grains = Self { bands: Vec::new(), count: 0, stride: 1 };
        let (stop, fermat) = (bounds.stop as f64, matches!(bounds.law, Law::Fermat { .. }));
        for values in stretches(2, bounds.largest_root.max(2)) {
            let (p, log) = (values.start as f64, libm::log(values.start as f64));
            // A tree costs no more than its root's walk. Below that, each doubling of p costs about the same in all, but
            // for the smallest primes, whose products run out.
            let walk = stop / (p * p) * if fermat { 40.0 } else { 7.0 };
            let share = libm::pow(stop, 2.0 / 3.0) * if fermat { 0.3 } else { 0.05 } * log / p;
            let tree =
                walk.min(share).min(100.0 * libm::exp2((p / log).min(200.0))) + if fermat { 1000.0 } else { 60.0 };
            grains.add(Kind::Roots, values, 1.0 / log, tree);
        }
        if let Law::Fermat { base, .. } = &bounds.law {
            for values in stretches(1, (bounds.stop / u128::from(bounds.largest_root)) as u64) {
                let cost = |order: u64| match cyclotomic::nanoseconds(base, order, bounds.stop) {
                    Some(factoring) => factoring.min(GRAIN_NANOSECONDS),
                    None => super::orders::nanoseconds(order, bounds.stop),
                };
                let greatest = values.clone().take(200).map(cost).fold(0.0, f64::max);
                grains.add(Kind::Orders, values, 1.0, greatest);
            }
        }
        let golden = (grains.count as f64 * 0.618_033_988_749_895) as u64;
        grains.stride =
            (golden.max(1)..).find(|&stride| gcd_and_inverse(stride % grains.count, grains.count).0 == 1).unwrap_or(1);
        grains
    }

    /// Adds values of which the share `density` each take `nanoseconds`.
    fn add(&mut self, kind: Kind, values: Range<u64>, density: f64, nanoseconds: f64) {
        let width = values.end - values.start;
        let slices = (nanoseconds / GRAIN_NANOSECONDS) as u64 + 1;
        let pieces = (width as f64 * density * nanoseconds / GRAIN_NANOSECONDS) as u64 / slices + 1;
        let pieces = pieces.max(width.div_ceil(MAX_VALUES)).min(width);
        self.bands.push(Band { kind, values, pieces, slices, before: self.count });
        self.count += pieces * slices;
    }

    pub(super) fn count(&self) -> u64 {
        self.count
    }

    /// Each band has a grain however little it holds, so those do not count.
    pub(super) fn nanoseconds(&self) -> f64 {
        (self.count - self.bands.len() as u64 + 2) as f64 * GRAIN_NANOSECONDS
    }

    pub(super) fn at(&self, position: u64) -> Grain {
        let index = (u128::from(position) * u128::from(self.stride) % u128::from(self.count)) as u64;
        let band = &self.bands[self.bands.partition_point(|band| band.before <= index) - 1];
        let (piece, slice) = ((index - band.before) / band.slices, (index - band.before) % band.slices);
        let within = Slice { index: piece, count: band.pieces }.of(band.values.end - band.values.start);
        let values = band.values.start + within.start..band.values.start + within.end;
        Grain { kind: band.kind, values, slice: Slice { index: slice, count: band.slices } }
    }
}
