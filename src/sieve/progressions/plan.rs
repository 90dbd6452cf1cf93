//! Picks the wheel, the tables and the depth for a stretch of k.
//!
//! The costs are nanoseconds measured on an AMD Zen 4. Only their ratios to those of the tests matter.

use std::iter::successors;

use super::system::{SMALL, SMALL_PRIMES, System};
use crate::{
    arith::simd::{Backend, tuning::ProgressionCosts},
    sieve::class_bitmap::ROW,
};

/// The greatest depth, which keeps a signed residue in a lane of 32 bits.
pub(crate) const MAX_PROGRESSION_DEPTH: u64 = 1 << 30;
/// The bits that tables are ANDed over at once. A bitmap is a whole number of these.
pub(super) const RUN_BITS: u64 = 8 * ROW as u64;
/// The most bits of a bitmap, which stays in the L2 cache, and the most that stay in the L1 cache.
pub(super) const MAX_BITS: u64 = if cfg!(test) { 2 * RUN_BITS } else { 1 << 22 };
const L1_BITS: f64 = 2e5;
/// The most classes of a wheel, and its greatest modulus.
const MAX_CLASSES: f64 = 1e6;
const MAX_MODULUS: u64 = 1 << 40;

/// Starting on a class, and looking at one bit of it.
const CLASS: f64 = 120.0;
const BIT: f64 = 0.03;
/// Clearing a bit in the L1 cache, and in the L2 cache.
const HIT: [f64; 2] = [1.0, 1.5];
/// Setting up a class, a table, and a larger prime with each of its roots.
const SET_UP: [f64; 4] = [15.0, 400.0, 40.0, 15.0];

/// How a system is sieved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ProgressionPlan {
    /// The wheel is made of the primes up to here that have roots. It is at least 2.
    pub(crate) wheel: u64,
    /// The other primes up to here have tables. It is at most [`SMALL`].
    pub(crate) tables: u64,
    pub(crate) depth: u64,
}

/// What a plan has to serve.
pub(crate) struct ProgressionWork<'a> {
    pub(crate) system: &'a System,
    pub(crate) backend: Backend,
    /// The k that are sieved with the same tables.
    pub(crate) total: f64,
    /// The least and the greatest depth to take.
    pub(crate) depths: (u64, u64),
    /// The time that a survivor of a sieve of that depth then takes.
    pub(crate) testing: &'a dyn Fn(u64) -> f64,
}

/// The primes up to a bound, as sums.
#[derive(Clone, Copy)]
struct Tier {
    bound: u64,
    primes: f64,
    /// The hits on one bit, and the share of the bits that none hits.
    hits: f64,
    surviving: f64,
}

impl ProgressionWork<'_> {
    /// One for each small prime, and then ever larger ones by Mertens's theorems.
    fn tiers(&self) -> Vec<Tier> {
        let add = |tier: &mut Tier, (&p, roots): (&u64, &Vec<u64>)| {
            let share = roots.len() as f64 / p as f64;
            (tier.bound, tier.primes, tier.hits) = (p, tier.primes + 1.0, tier.hits + share);
            tier.surviving *= 1.0 - share;
            Some(*tier)
        };
        let none = Tier { bound: 1, primes: 0.0, hits: 0.0, surviving: 1.0 };
        let mut tiers = Vec::from_iter(SMALL_PRIMES.iter().zip(&self.system.small_roots).scan(none, add));
        let (last, forms) = (tiers[tiers.len() - 1], self.system.forms.len() as f64);
        let larger = |&bound: &u64| (bound < self.depths.1).then(|| (bound / 2 * 3).min(self.depths.1));
        tiers.extend(successors(Some(SMALL), larger).skip(1).map(|bound| {
            let (log, growth) = ((bound as f64).ln(), (bound as f64).ln() / (SMALL as f64).ln());
            let (hits, surviving) = (last.hits + forms * growth.ln(), last.surviving / growth.powf(forms));
            Tier { bound, primes: bound as f64 / (log - 1.0), hits, surviving }
        }));
        tiers
    }

    /// A function that gives, for stretches of some length, the cheapest plan with its nanoseconds for one k.
    pub(crate) fn planner(&self) -> impl Fn(u64) -> (ProgressionPlan, f64) + use<> {
        let (tiers, total) = (self.tiers(), self.total);
        let ProgressionCosts { table, phase, root } = self.backend.tuning().progressions;
        let (small, forms) = (SMALL_PRIMES.len(), self.system.forms.len() as f64);
        // Every eighth small prime is a depth worth trying. So is the greatest, with the tier that reaches it.
        let deepest = tiers.partition_point(|tier| tier.bound < self.depths.1).min(tiers.len() - 1);
        let depth_at = |index: usize| if index == deepest { self.depths.1 } else { tiers[index].bound };
        let tried = (0..=deepest).filter(|&index| index % 8 == 7 || index >= small || index == deepest);
        let depths: Vec<(usize, u64, f64)> = tried
            .filter(|&index| depth_at(index) >= self.depths.0)
            .map(|index| (index, depth_at(index), (self.testing)(depth_at(index))))
            .collect();
        let wheels = self.wheels(&tiers);
        move |length| {
            let mut best = (ProgressionPlan { wheel: 2, tables: 2, depth: depths[0].1 }, f64::INFINITY);
            for &(index, modulus) in &wheels {
                let (wheel, needed) = (tiers[index], length.div_ceil(modulus));
                let blocks = needed.div_ceil(MAX_BITS);
                let bits = needed.div_ceil(blocks).next_multiple_of(RUN_BITS) as f64;
                let (classes, hit) = (modulus as f64 * wheel.surviving, HIT[usize::from(bits > L1_BITS)]);
                let bitmaps = classes * blocks as f64 / length as f64;
                let stamping = phase + table * bits / RUN_BITS as f64 + SET_UP[1] / (bitmaps * total);
                // A table pays up to the prime whose hits and roots cost as much.
                let worth = forms * hit * bits / (stamping - phase - forms * (root + 2.0 * hit)).max(0.01);
                let last_table = tiers[..small].partition_point(|tier| tier.bound as f64 <= worth).max(index + 1) - 1;
                for &(at, depth, testing) in depths.iter().filter(|&&(at, ..)| at >= index) {
                    let (tabled, deep) = (tiers[last_table.min(at)], tiers[at]);
                    let (tables, larger) = (tabled.primes - wheel.primes, deep.primes - tabled.primes);
                    let crossing = larger * (phase + forms * root) + bits * hit * (deep.hits - tabled.hits);
                    let set_up = classes * SET_UP[0] + larger * (SET_UP[2] + forms * SET_UP[3]);
                    let sieving = bitmaps * (CLASS + bits * BIT + tables * stamping + crossing) + set_up / total;
                    let time = sieving + deep.surviving * testing;
                    if time < best.1 {
                        best = (ProgressionPlan { wheel: wheel.bound, tables: tabled.bound.min(depth), depth }, time);
                    }
                }
            }
            best
        }
    }

    /// The index of the greatest prime of each wheel that may be taken, with its modulus.
    fn wheels(&self, tiers: &[Tier]) -> Vec<(usize, u64)> {
        let (mut wheels, mut modulus) = (Vec::new(), 1);
        for (index, roots) in self.system.small_roots.iter().enumerate() {
            modulus *= if roots.is_empty() { 1 } else { tiers[index].bound };
            let is_too_large = modulus > MAX_MODULUS || modulus as f64 * tiers[index].surviving > MAX_CLASSES;
            if is_too_large || tiers[index].bound > self.depths.1 {
                break;
            }
            wheels.push((index, modulus));
        }
        wheels
    }
}

impl ProgressionPlan {
    /// The bytes of a thread's bitmap.
    pub(crate) const THREAD_MEMORY: u64 = MAX_BITS / 8;

    /// The modulus of its wheel.
    fn modulus(self, system: &System) -> u64 {
        let primes = SMALL_PRIMES.iter().zip(&system.small_roots).take_while(|&(&p, _)| p <= self.wheel);
        primes.filter(|(_, roots)| !roots.is_empty()).map(|(p, _)| p).product()
    }

    /// The greatest length up to this one that leaves no bit of a bitmap idle, if there is such a length.
    pub(crate) fn filling(self, system: &System, length: u64) -> u64 {
        let run = self.modulus(system) * RUN_BITS;
        if length < run { length } else { length / run * run }
    }

    /// The bytes that a sieve to this depth takes for a system of so many forms.
    pub(crate) fn memory(depth: u64, forms: usize) -> u64 {
        // The list of primes is needed at first, and vectors that grow are briefly held twice.
        let primes = (depth as f64 / ((depth.max(9) as f64).ln() - 1.1)) as u64;
        primes * (32 + 4 * forms as u64) + (2 << 20)
    }
}
