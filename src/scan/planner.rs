//! Trades sieving against testing: picks the depth and the sizes of windows and subunits.
//!
//! The sieve and the tests each estimate their nanoseconds. Only the ratios matter, and the total is flat near its minimum.

use std::iter::successors;

use rug::Integer;

use crate::{
    Machine, Test,
    decide::Decider,
    engine::Cost,
    machine::{held_bytes, largest_result},
    sieve::{Geometry, MAX_DEPTH, MIN_DEPTH, Output, SievePlan, Storage, wheel::WHEEL},
};

/// The share of the time that a unit must save to be twice as large. A count then only delays its progress. A window takes more
/// memory too, and more of the cache that the cores share.
const COUNT_DOUBLING_GAIN: f64 = 0.015;
const WINDOW_DOUBLING_GAIN: f64 = 0.05;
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
/// The segments' worth of depth from which a window of one segment is better shared out by primes than cut up.
const SHARED_DEPTH: u64 = 6;
/// The least window, which is used even if it does not fit in memory.
const LEAST_WINDOW: usize = 4096;

/// What a set asks of the sieve and the tests, beside what the primes ask.
pub(crate) struct Demand {
    /// How many numbers must all be prime.
    pub(crate) members: usize,
    /// The finds among all numbers, over the density of the primes to the power of `members`.
    pub(crate) clustering: f64,
    /// The share of those finds that is wanted.
    pub(crate) wanted_share: f64,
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
    /// Whether it wants only the number of the primes.
    pub(crate) is_count_of_primes: bool,
}

impl Demand {
    /// That of the primes, with `output` bytes for each.
    pub(crate) fn primes(output: f64) -> Self {
        Self {
            members: 1,
            clustering: 1.0,
            wanted_share: 1.0,
            tested_share: 1.0,
            windows: 1,
            output,
            least_subunit: 1,
            bitmaps: 1,
            is_count_of_primes: false,
        }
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
    /// One task sieves as many bytes as this is planned for.
    pub(super) sieve: SievePlan,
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
        successors(Some(self.limited(deepest)), lower)
    }

    /// Primes that only one window needs are not worth keeping.
    fn storage(&self, depth: u64) -> Storage {
        let is_one_window = self.bytes <= self.geometry.segment as u64 && self.demand.windows == 1;
        if is_one_window && depth > CHEAP_DEPTH { Storage::Streamed } else { Storage::Kept }
    }

    /// The plan of least memory for this depth.
    fn smallest(&self, depth: u64) -> Plan {
        let (storage, window) = if depth > CHEAP_DEPTH {
            (Storage::Streamed, self.geometry.segment)
        } else {
            (Storage::Kept, LEAST_WINDOW)
        };
        let sieve = SievePlan::new(self.machine.backend, self.geometry, depth, storage, window);
        self.with_subunits(successors(Some(sieve), |sieve| sieve.with_shorter_lists()).last().unwrap_or(sieve))
    }

    /// The bytes of a first span that ends soon, if the whole is long and slow to give its first result.
    pub(super) fn opening(mut self) -> Option<u64> {
        let (plan, threads) = (self.plan(Depth::Cheapest), self.machine.threads() as f64);
        let delay = plan.sieve.set_up_time(0) / threads + plan.sieve.window_time(self.bits);
        if delay < 2.0 * OPENING_NANOSECONDS || self.time(&plan) < 100.0 * OPENING_NANOSECONDS * threads {
            return None;
        }
        while self.bytes > 1 && self.time(&self.plan(Depth::Cheapest)) > OPENING_NANOSECONDS * threads {
            self.bytes = self.bytes.div_ceil(4);
        }
        Some(self.bytes)
    }

    /// The best plan for exactly this depth, if one fits in memory.
    fn fit(&self, depth: u64, storage: Storage) -> Option<Plan> {
        let plans = [self.fit_windows(depth, storage), self.fit_count(depth)];
        plans.into_iter().flatten().min_by(|a, b| self.time(a).total_cmp(&self.time(b)))
    }

    /// The best plan that only counts, if that is all that is wanted and the depth leaves nothing to test. Threads share the
    /// classes of a unit, so there need not be a unit for each.
    fn fit_count(&self, depth: u64) -> Option<Plan> {
        if !self.demand.is_count_of_primes || self.testing(depth) > 0.0 {
            return None;
        }
        let equal_units = |most: usize| self.bytes.div_ceil(self.bytes.div_ceil(most as u64)) as usize;
        let halved = |&bytes: &usize| (bytes > self.geometry.segment).then(|| equal_units(bytes.div_ceil(2)));
        let sieves = successors(Some(equal_units(self.geometry.largest_count())), halved)
            .filter_map(|bytes| SievePlan::counting(self.machine.backend, self.geometry, depth, bytes))
            .flat_map(SievePlan::on_each_wheel);
        let plans = sieves.map(|sieve| Plan { sieve, subunit: sieve.bytes }).filter(|plan| self.fits(plan));
        plans.min_by(|a, b| self.handicapped_time(a).total_cmp(&self.handicapped_time(b)))
    }

    /// Tries windows from the largest down to the usual size, or further if the memory is short.
    fn fit_windows(&self, depth: u64, storage: Storage) -> Option<Plan> {
        let usual = SEGMENTS_PER_WINDOW * self.geometry.segment;
        // Each window generates streamed primes anew, so a small one would cost far more than it saves.
        let least = if storage == Storage::Streamed { self.geometry.segment } else { LEAST_WINDOW };
        let (mut best, mut least_time) = (None, f64::INFINITY);
        let mut window = self.equal_windows(depth, self.geometry.largest_unit());
        loop {
            let plain = SievePlan::new(self.machine.backend, self.geometry, depth, storage, window);
            for sieve in plain.on_each_wheel() {
                let shortened = successors(Some(sieve), |sieve| sieve.with_shorter_lists());
                if let Some(plan) = shortened.map(|sieve| self.with_subunits(sieve)).find(|plan| self.fits(plan))
                    && self.handicapped_time(&plan) < least_time
                {
                    (best, least_time) = (Some(plan), self.handicapped_time(&plan));
                }
            }
            let is_roomy = self.fits(&self.with_subunits(plain));
            window = match (is_roomy, window > usual) {
                (true, true) => self.equal_windows(depth, window.div_ceil(2)),
                (true, false) => return best,
                (false, true) => self.equal_windows(depth, window / 4 * 3),
                (false, false) => window / 4 * 3,
            };
            if window < least {
                return best;
            }
        }
    }

    /// The size of equal windows of at most `most` bytes, as many for each thread. A span that is too short for that has fewer.
    fn equal_windows(&self, depth: u64, most: usize) -> usize {
        let segment = self.geometry.segment as u64;
        let least = if depth > SHARED_DEPTH * segment { segment } else { segment / 8 };
        let count = self.bytes.div_ceil(most as u64).next_multiple_of(self.machine.threads() as u64);
        self.bytes.div_ceil(count).max(self.bytes.min(least)) as usize
    }

    fn with_subunits(&self, sieve: SievePlan) -> Plan {
        Plan { sieve, subunit: self.subunit(sieve.depth, sieve.bytes) }
    }

    fn subunit(&self, depth: u64, window: usize) -> usize {
        let threads = self.machine.threads() as f64;
        let (testing, candidates) = (self.testing(depth), self.candidates(depth) * self.demand.tested_share);
        // The output gets a quarter of the memory at most.
        let most_output = largest_result((self.machine.spare_memory() as f64 / threads / 4.0) as usize);
        let mut subunit = SUBUNIT_OUTPUT.min(most_output as f64) / self.output();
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

    fn fits(&self, plan: &Plan) -> bool {
        self.memory(plan) <= self.machine.spare_memory()
    }

    fn memory(&self, Plan { sieve, subunit }: &Plan) -> u64 {
        let memory = sieve.memory();
        let (threads, units) = (self.machine.threads() as u64, self.bytes.div_ceil(sieve.bytes as u64));
        // A split window lives until its last subunit is done, while its thread goes on to the next.
        let per_thread = self.demand.windows.min(2) as u64 + u64::from(*subunit < sieve.bytes);
        let windows = (per_thread * threads).min(units * self.demand.windows as u64);
        let sieving = memory.shared + memory.window * windows + memory.sieving * threads.min(units);
        let output = held_bytes((self.output() * *subunit as f64) as usize) as u64;
        let bitmaps = if self.testing(sieve.depth) > 0.0 { (self.demand.bitmaps * subunit) as u64 } else { 0 };
        sieving + threads * (memory.helping + output + bitmaps)
    }

    pub(super) fn cost(&self, plan: &Plan) -> Cost {
        let Demand { members, wanted_share, .. } = self.demand;
        let is_each_tested = members == 1 && wanted_share > 0.5 && self.testing(plan.sieve.depth) > 0.0;
        Cost {
            nanoseconds: self.time(plan),
            memory: self.memory(plan),
            finds: Some(self.bytes as f64 * self.finds() * wanted_share),
            nanoseconds_of_find: if is_each_tested { self.tests.1 } else { 0.0 },
        }
    }

    /// The time, raised for a unit that is larger than usual.
    fn handicapped_time(&self, plan: &Plan) -> f64 {
        let doublings = (plan.sieve.bytes as f64 / (SEGMENTS_PER_WINDOW * self.geometry.segment) as f64).log2();
        let gain = match plan.sieve.output {
            Output::Count => COUNT_DOUBLING_GAIN,
            Output::Window => WINDOW_DOUBLING_GAIN,
        };
        self.time(plan) * (1.0 + gain * doublings.max(0.0))
    }

    /// The time of all threads together.
    pub(super) fn time(&self, Plan { sieve, .. }: &Plan) -> f64 {
        let windows = self.demand.windows as u64 * self.bytes.div_ceil(sieve.bytes as u64);
        let set_up = sieve.set_up_time(windows.min(self.machine.threads() as u64));
        set_up + windows as f64 * sieve.window_time(self.bits) + self.bytes as f64 * self.testing(sieve.depth)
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

    /// The finds in one byte, wanted or not.
    fn finds(&self) -> f64 {
        WHEEL as f64 * self.demand.clustering / (self.log - 1.0).powi(self.demand.members as i32)
    }

    /// The output for one byte.
    fn output(&self) -> f64 {
        self.finds() * self.demand.output
    }
}
