//! Trades sieving against testing: picks the depth and the sizes of windows and subunits.
//!
//! The costs are nanoseconds measured on an AMD Zen 4, with `cargo bench --bench sieve`. Only their ratios to one
//! another and to those of the tests matter, and the total is flat near its minimum.

use rug::Integer;

use crate::{
    Machine, Test,
    arith::simd::tuning::SieveCosts,
    decide::Decider,
    machine::held_bytes,
    sieve::{Geometry, MAX_DEPTH, MIN_DEPTH, Sieve, Storage, wheel::WHEEL},
};

/// Generating one byte of the sieving primes, in fresh memory.
const TABLE_BYTE: f64 = 4.5;
/// The presieve, for one byte.
const PRESIEVE_BYTE: f64 = 0.6;
/// The share of a window's time that may go to locating its primes. Less means larger windows.
const LOCATING_SHARE: f64 = 0.03;
/// Segments in a window that has no other reason to be large. More spread the cost of a task; fewer stay in the cache.
const SEGMENTS_PER_WINDOW: usize = 4;
/// The least and the most time of a subunit. Shorter ones cost scheduling and leave vectors partly empty in the later
/// stages of a test; longer ones leave cores idle at the end, and delay the output.
const SUBUNIT_NANOSECONDS: (f64, f64) = (5e5, 2e8);
/// The most subunits that each thread gets between those limits. The last one is how long the others may be left idle.
const SUBUNITS_PER_THREAD: f64 = 32.0;
/// The time of a first span that is sieved less deep, so that a list starts at once. It wastes a part of that time.
const OPENING_NANOSECONDS: f64 = if cfg!(test) { 1e6 } else { 1e8 };
/// The most candidates in a subunit, so that their keys stay in the cache.
const SUBUNIT_CANDIDATES: f64 = 32768.0;
/// The most output of a subunit, likewise.
const SUBUNIT_OUTPUT: f64 = 1e6;
/// The sieving primes up to here take under 3 MiB, which is too little to be worth saving.
const CHEAP_DEPTH: u64 = if cfg!(test) { 1 << 17 } else { 1 << 26 };
/// The least window, which is used even if it does not fit in memory.
const LEAST_WINDOW: usize = 4096;

/// What a set asks of the sieve and the tests, beside what the primes ask.
pub(crate) struct Demand {
    /// How many numbers must all be prime.
    pub(crate) members: usize,
    /// The finds among all numbers, over the density of the primes to the power of `members`.
    pub(crate) clustering: f64,
    /// The share of the candidates that takes a test.
    pub(crate) tested_share: f64,
    /// The windows that one unit sieves.
    pub(crate) windows: usize,
    /// The bytes of output for one find.
    pub(crate) output: f64,
    /// The fewest bytes of a subunit that is worth starting.
    pub(crate) least_subunit: usize,
    /// The bitmaps of its own size that a subunit holds while it runs.
    pub(crate) bitmaps: usize,
}

impl Demand {
    /// That of the primes, with `output` bytes for each.
    pub(crate) fn primes(output: f64) -> Self {
        Self { members: 1, clustering: 1.0, tested_share: 1.0, windows: 1, output, least_subunit: 1, bitmaps: 1 }
    }
}

/// What the planner may do about the depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Depth {
    Cheapest,
    /// This one, lowered until it fits in memory.
    AtMost(u64),
    /// This one, at whatever cost in time it takes to fit in memory.
    Exactly(u64),
}

/// How a span is scanned. Sizes are bytes of the bitmap.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) depth: u64,
    pub(super) storage: Storage,
    /// What one task sieves.
    pub(super) window: usize,
    /// What one task tests or prints. A window is split only if it is larger.
    pub(super) subunit: usize,
}

/// A span to be scanned on a machine.
pub(super) struct Planner<'a> {
    machine: &'a Machine,
    geometry: Geometry,
    demand: Demand,
    named: bool,
    bytes: u64,
    bits: u32,
    /// ln and ⌊√⌋ of the span's end. The root stops at `u64::MAX`.
    log: f64,
    root: u64,
    /// The tests of a composite and of a prime.
    tests: (f64, f64),
}

/// ⌊√n⌋, or `u64::MAX` if that is less.
pub(super) fn root(n: &Integer) -> u64 {
    n.to_u128().map_or(u64::MAX, |n| n.isqrt() as u64)
}

/// A depth near the best that depends on the range alone, and whose primes take under 3 MiB.
pub(super) fn fixed_depth(bytes: u64, stop: &Integer) -> u64 {
    let bits = u64::from(stop.significant_bits());
    (bytes.saturating_mul(bits * bits) / 128).min(root(stop)).clamp(MIN_DEPTH, 1 << 26)
}

impl<'a> Planner<'a> {
    pub(super) fn new(
        machine: &'a Machine,
        geometry: Geometry,
        demand: Demand,
        decider: &Decider,
        bytes: u64,
        stop: &Integer,
    ) -> Self {
        let log = crate::arith::log(stop).max(2.0);
        let batch = (bytes as f64 * 2.0 * demand.tested_share).clamp(1.0, 4096.0) as usize;
        let (bits, tests) = (stop.significant_bits(), decider.nanoseconds(stop, batch));
        Self { machine, geometry, demand, named: decider.test != Test::Auto, bytes, bits, log, root: root(stop), tests }
    }

    /// The plan that the rule calls for.
    pub(super) fn plan(&self, rule: Depth) -> Plan {
        let fitting = |depth| self.fit(depth, self.storage(depth));
        let plan = match rule {
            Depth::Cheapest => {
                self.depths(u64::MAX).filter_map(fitting).min_by(|a, b| self.time(a).total_cmp(&self.time(b)))
            }
            Depth::AtMost(depth) => self.depths(depth).find_map(fitting),
            Depth::Exactly(depth) => {
                let depth = self.limited(depth);
                let streamed = || self.fit(depth, Storage::Streamed).filter(|_| depth > CHEAP_DEPTH);
                return fitting(depth).or_else(streamed).unwrap_or_else(|| self.smallest(depth));
            }
        };
        plan.unwrap_or_else(|| self.smallest(MIN_DEPTH))
    }

    /// A depth past the square root crosses off nothing more.
    fn limited(&self, depth: u64) -> u64 {
        depth.min(self.root).clamp(MIN_DEPTH, MAX_DEPTH)
    }

    /// The depths to try, from `deepest` down.
    fn depths(&self, deepest: u64) -> impl Iterator<Item = u64> {
        let lower = |&depth: &u64| (depth > MIN_DEPTH).then(|| (depth / 3 * 2).max(MIN_DEPTH));
        std::iter::successors(Some(self.limited(deepest)), lower)
    }

    /// Primes that only one window needs are not worth keeping.
    fn storage(&self, depth: u64) -> Storage {
        let is_one_window = self.bytes <= self.geometry.segment as u64 && self.demand.windows == 1;
        if is_one_window && depth > CHEAP_DEPTH { Storage::Streamed } else { Storage::Kept }
    }

    /// The plan of least memory for this depth.
    fn smallest(&self, depth: u64) -> Plan {
        let (storage, window) = match depth > CHEAP_DEPTH {
            true => (Storage::Streamed, self.geometry.segment),
            false => (Storage::Kept, LEAST_WINDOW),
        };
        Plan { depth, storage, window, subunit: self.subunit(depth, window) }
    }

    /// The bytes of a first span that ends soon, if the whole is long and slow to give its first result.
    pub(super) fn opening(mut self) -> Option<u64> {
        let (plan, threads) = (self.plan(Depth::Cheapest), self.machine.threads() as f64);
        let window = self.locating(plan.depth) + plan.window as f64 * self.crossing(plan.depth);
        let delay = (plan.depth / WHEEL) as f64 * TABLE_BYTE / threads + window;
        if delay < 2.0 * OPENING_NANOSECONDS || self.time(&plan) < 100.0 * OPENING_NANOSECONDS * threads {
            return None;
        }
        while self.bytes > 1 && self.time(&self.plan(Depth::Cheapest)) > OPENING_NANOSECONDS * threads {
            self.bytes = self.bytes.div_ceil(4);
        }
        Some(self.bytes)
    }

    /// The plan for exactly this depth, if one fits in memory.
    fn fit(&self, depth: u64, storage: Storage) -> Option<Plan> {
        let (threads, segment) = (self.machine.threads() as u64, self.geometry.segment);
        let per_byte = self.crossing(depth) + self.testing(depth);
        let generating = if storage == Storage::Streamed { (depth / WHEEL) as f64 * TABLE_BYTE } else { 0.0 };
        let wanted = (self.locating(depth) + generating) / (LOCATING_SHARE * per_byte);
        let mut window = (wanted as usize).clamp(SEGMENTS_PER_WINDOW * segment, self.geometry.largest_unit());
        // Equal windows, as many for each thread. A window of one segment shares its primes out instead.
        let count = self.bytes.div_ceil(window as u64).next_multiple_of(threads);
        let least = if depth > self.geometry.segment_primes { segment } else { segment / 8 };
        window = self.bytes.div_ceil(count).max(self.bytes.min(least as u64)) as usize;
        loop {
            let plan = Plan { depth, storage, window, subunit: self.subunit(depth, window) };
            if self.memory(&plan) <= self.machine.memory {
                return Some(plan);
            }
            window = Some(window / 4 * 3).filter(|&window| window >= LEAST_WINDOW)?;
        }
    }

    fn subunit(&self, depth: u64, window: usize) -> usize {
        let threads = self.machine.threads() as f64;
        let (testing, candidates) = (self.testing(depth), self.candidates(depth) * self.demand.tested_share);
        let mut subunit = SUBUNIT_OUTPUT.min(self.machine.memory as f64 / threads / 32.0) / self.output();
        if testing > 0.0 {
            // A subunit fills a vector even if that takes longer, unless its primes each keep the pool busy.
            let lanes = if self.tests.1 < 20.0 * self.tests.0 + 1e6 { 8.0 } else { 0.0 };
            // Each subunit wastes half a vector of all the tests, and the last leaves the other threads idle for half its
            // time. The square root is where the sum of those is least.
            let share = self.bytes as f64 * testing / threads;
            let time = (share / SUBUNITS_PER_THREAD).max((share * lanes * self.tests.1).sqrt()).min(share);
            let time = time.clamp(SUBUNIT_NANOSECONDS.0, SUBUNIT_NANOSECONDS.1);
            subunit = subunit.min((time / testing).max(lanes / candidates)).min(SUBUNIT_CANDIDATES / candidates);
            subunit = subunit.max(self.demand.least_subunit as f64);
        }
        let (count, threads) = (window.div_ceil((subunit as usize).max(1)), self.machine.threads());
        let alone = window as u64 >= self.bytes;
        window.div_ceil(if alone && count > threads { count.next_multiple_of(threads) } else { count })
    }

    fn memory(&self, plan: &Plan) -> u64 {
        let [table, window, scratch] = Sieve::memory(self.geometry, plan.depth, plan.storage, plan.window);
        // A split window lives until its last subunit is done, while its thread goes on to the next.
        let windows = self.demand.windows.min(2) as u64 + u64::from(plan.subunit < plan.window);
        let output = held_bytes((self.output() * plan.subunit as f64) as usize) as u64;
        let (threads, count) = (self.machine.threads() as u64, self.bytes.div_ceil(plan.window as u64));
        let sieving =
            window * (windows * threads).min(count * self.demand.windows as u64) + scratch * threads.min(count);
        let bitmaps = if self.testing(plan.depth) > 0.0 { (self.demand.bitmaps * plan.subunit) as u64 } else { 0 };
        self.machine.overhead() + table + sieving + threads * (output + bitmaps)
    }

    /// The time of all threads together.
    pub(super) fn time(&self, plan: &Plan) -> f64 {
        let (bytes, windows) = (self.bytes as f64, self.bytes.div_ceil(plan.window as u64) as f64);
        let sieving = windows * self.locating(plan.depth) + bytes * self.crossing(plan.depth);
        (plan.depth / WHEEL) as f64 * TABLE_BYTE
            + self.demand.windows as f64 * sieving
            + bytes * self.testing(plan.depth)
    }

    /// Finding the first multiple of every sieving prime in one window.
    fn locating(&self, depth: u64) -> f64 {
        let SieveCosts { locate: prime, locate_piece: piece, .. } = self.machine.backend.tuning().sieve.costs;
        depth as f64 / ((depth as f64).ln() - 1.0) * (prime + piece * f64::from(self.bits / 48))
    }

    /// Sieving one byte. The primes from a to b hit it 8·(ln ln b − ln ln a) times, less a seventh on the wheel of 210.
    fn crossing(&self, depth: u64) -> f64 {
        let Geometry { round_primes, segment_primes, segment, .. } = self.geometry;
        let SieveCosts { round_hit: round, listed_hit: listed, bucket_hit: bucketed, .. } =
            self.machine.backend.tuning().sieve.costs;
        let hits = |from: u64, to: u64| 8.0 * ((to.min(depth) as f64).ln() / (from as f64).ln()).ln().max(0.0);
        let relocating =
            if self.bytes > segment as u64 { self.locating(depth.min(segment_primes)) / segment as f64 } else { 0.0 };
        let bucketed = if self.bytes > segment as u64 { bucketed } else { listed };
        let large = listed * hits(round_primes, segment_primes) + bucketed * hits(segment_primes, depth);
        PRESIEVE_BYTE + round * hits(400, round_primes) + large * 6.0 / 7.0 + relocating
    }

    /// The share of the numbers that survives: ω(u)/ln D, by Buchstab's function (Buchstab 1937), where D^u is their size.
    fn surviving(&self, depth: u64) -> f64 {
        let u = self.log / (depth as f64).ln();
        let omega = if u < 3.0 { (1.0 + (u - 1.0).max(1.0).ln()) / u } else { 0.5615 };
        omega * u / self.log
    }

    /// The candidates in one byte.
    fn candidates(&self, depth: u64) -> f64 {
        WHEEL as f64 * self.demand.clustering * self.surviving(depth).powi(self.demand.members as i32)
    }

    /// Testing one byte. A member is tested only when those before it are prime.
    fn testing(&self, depth: u64) -> f64 {
        if depth >= self.root && !self.named {
            return 0.0;
        }
        let prime = 1.0 / (self.log * self.surviving(depth));
        let reached: f64 = (0..self.demand.members.min(8) as i32).map(|member| prime.powi(member)).sum();
        let each = (1.0 - prime) * self.tests.0 + prime * self.tests.1;
        self.candidates(depth) * self.demand.tested_share * reached * each + 0.1
    }

    /// The output for one byte.
    fn output(&self) -> f64 {
        WHEEL as f64 * self.demand.clustering * self.demand.output / (self.log - 1.0).powi(self.demand.members as i32)
    }
}
