//! Picks the wheel, the windows and the depth for a stripe of a search by windows.
//!
//! Each further member of the windows costs a row of the sieve, and leaves fewer windows empty. An empty one costs a walker.
//! The total is least where about one window in fifty is empty, and it is flat there.

use rug::Integer;

use super::windows::Windows;
use crate::{
    Machine,
    arith::log,
    decide::Decider,
    sieve::{Geometry, MIN_DEPTH, PATCH_RUN, RowPlan, wheel::WHEEL},
};

/// The most nanoseconds of a stripe on the clock. A kill loses one.
const LONGEST_STRIPE: f64 = 3e10;
/// A time that nobody minds waiting, for a first find or for Ctrl-C.
const BRIEF_NANOSECONDS: f64 = 2e7;
/// The share of the time that a stripe must save to take twice the memory.
const DOUBLING_GAIN: f64 = 0.015;
/// The bits of a block of the rows, which stays in the L2 cache, and the fewest blocks for each thread.
pub(super) const BLOCK_BITS: usize = if cfg!(test) { 1 << 14 } else { 1 << 22 };
pub(super) const BLOCKS_PER_THREAD: usize = 4;
/// The bytes that the holes of a block take while they are searched.
const BLOCK_MEMORY: u64 = 5 << 20;
/// The bytes of a gap that is found, in lists that grow and as text, beside its digits.
const GAP_MEMORY: f64 = 64.0;

/// The rows are written to memory and fetched again, and so take this much longer beside the tests than the sieve's costs say.
pub(super) const ROWS_WEIGHT: f64 = 1.6;
/// Reading one bit of the rows.
const ROW_BIT: f64 = 0.02;
/// Finding a hole and starting a walker on it, and one question of a walker beside its test.
const HOLE: f64 = 150.0;
const QUESTION: f64 = 25.0;
/// The primes that a walker has to find in a hole.
const PRIMES_IN_HOLE: f64 = 1.2;
/// e^γ, from Mertens's third theorem.
const MERTENS: f64 = 1.781;

/// How a stripe is searched.
#[derive(Clone, Debug)]
pub(super) struct WindowPlan {
    pub(super) windows: Windows,
    pub(super) rows: RowPlan,
    /// The most numbers of the stripe, a multiple of 30.
    pub(super) width: u64,
    /// Whether the rows are sieved to the square root. Otherwise their survivors are tested.
    pub(super) is_proof: bool,
    /// For one number, and all threads together.
    pub(super) nanoseconds: f64,
    pub(super) memory: u64,
}

/// The numbers that a stripe has to fit in.
#[derive(Clone, Copy)]
pub(super) struct Room {
    /// The most that it may have.
    pub(super) widest: u64,
    /// Those that are still to be searched. They are cut into equal stripes.
    pub(super) left: u64,
}

/// The depth to which holes are sieved, and the time of one.
#[derive(Clone, Copy)]
pub(super) struct HolePlan {
    pub(super) depth: u64,
    nanoseconds: f64,
}

/// A stripe to be searched on a machine.
pub(super) struct WindowPlanner<'a> {
    machine: &'a Machine,
    geometry: Geometry,
    least: u64,
    /// The numbers of the whole search, which share the cost of its memory.
    total: u64,
    /// ln and ⌊√⌋ of the stripe's end. The root stops at `u64::MAX`.
    log: f64,
    root: u64,
    /// The tests of a composite and of a prime.
    tests: (f64, f64),
}

/// What is chosen before the windows are laid.
#[derive(Clone, Copy)]
struct Outline {
    room: Room,
    holes: HolePlan,
    /// The most bits of all rows.
    bits: u64,
    /// The rows are sieved to the depth that needs no walk, divided by this. `None` is the square root.
    shallowness: Option<u64>,
}

impl WindowPlan {
    /// The time, raised for rows that take much memory.
    fn handicapped_time(&self) -> f64 {
        let doublings = ((self.rows.rows * self.rows.turns) as f64 / (1u64 << 26) as f64).log2();
        self.nanoseconds * (1.0 + DOUBLING_GAIN * doublings.max(0.0))
    }
}

impl<'a> WindowPlanner<'a> {
    /// For a stripe that ends by `last`.
    pub(super) fn new(machine: &'a Machine, decider: &Decider, last: Integer, least: u64, total: u64) -> Self {
        let (geometry, tests) = (Geometry::for_job(false), decider.nanoseconds(&last, 1024));
        let root = last.to_u128().map_or(u64::MAX, |n| n.isqrt() as u64).max(MIN_DEPTH);
        Self { machine, geometry, least, total, log: log(&last), root, tests }
    }

    /// The numbers that walkers alone get through in a brief time.
    pub(super) fn brief_width(&self) -> u64 {
        let leap = (self.least as f64).max(4.0 * self.log);
        ((BRIEF_NANOSECONDS / self.holes().nanoseconds * leap) as u64).clamp(1 << 12, 1 << 26)
    }

    /// The numbers that are tested in a brief time, or as many as fill the lanes.
    pub(super) fn batch(&self) -> usize {
        ((BRIEF_NANOSECONDS / self.tests.1) as usize).clamp(32, 1 << 14)
    }

    pub(super) fn holes(&self) -> HolePlan {
        let runs = (2.0 * self.least.min(1 << 16) as f64 / (PATCH_RUN as u64 * WHEEL) as f64).ceil();
        let costs = self.machine.backend.tuning().progressions;
        let pattern = costs.phase + runs * costs.table / 4.0;
        let plan = |depth: u64| {
            let sieving = depth as f64 / (depth as f64).ln() * pattern;
            HolePlan { depth, nanoseconds: HOLE + sieving + PRIMES_IN_HOLE * self.finding_a_prime(depth) }
        };
        let cheaper = |best: HolePlan, next: HolePlan| if next.nanoseconds < best.nanoseconds { next } else { best };
        [200, 400, 800, 1600].map(plan).into_iter().fold(plan(100), cheaper)
    }

    /// Testing the survivors of a sieve until one is prime.
    fn finding_a_prime(&self, depth: u64) -> f64 {
        let composites = (self.log / (MERTENS * (depth as f64).ln()) - 1.0).max(0.0);
        composites * (self.tests.0 + QUESTION) + self.tests.1 + QUESTION
    }

    /// The cheapest plan, if windows can be laid and fit in the memory.
    pub(super) fn plan(&self, room: Room) -> Option<WindowPlan> {
        let by_time = |a: &WindowPlan, b: &WindowPlan| a.handicapped_time().total_cmp(&b.handicapped_time());
        // The outline hardly depends on the windows, so it is chosen with typical ones: 4 mean gaps wide, where that fits.
        let size = (0.8 * self.log).min(self.least as f64 / 16.0).max(1.0) as usize;
        let typical =
            Vec::from_iter([840, 2310, 9240].iter().filter_map(|&modulus| Windows::lay(modulus, size, self.least)));
        let holes = self.holes();
        let outlines = [20, 22, 24, 26, 27, 28, 29, 30, 31, 32, 33, 34].into_iter().flat_map(|log| {
            [None, Some(1), Some(16)].map(|shallowness| Outline { room, holes, bits: 1 << log, shallowness })
        });
        let with_typical = |outline: Outline| {
            Some((typical.iter().filter_map(|windows| self.price(windows, outline)).min_by(by_time)?, outline))
        };
        let (rough, outline) = outlines.filter_map(with_typical).min_by(|a, b| by_time(&a.0, &b.0))?;

        let sizes = (5..=14).map(|tenths| (size * tenths).div_ceil(10));
        let laid = RowPlan::moduli()
            .flat_map(|(modulus, _)| sizes.clone().filter_map(move |size| Windows::lay(modulus, size, self.least)));
        laid.filter_map(|windows| self.price(&windows, outline)).chain([rough]).min_by(by_time)
    }

    /// The plan for some windows, unless it is past a limit.
    fn price(&self, windows: &Windows, outline: Outline) -> Option<WindowPlan> {
        let (rows, width) = self.rows(windows, outline)?;
        let (size, threads) = (windows.size, self.machine.threads());
        let gaps = width as f64 / self.log * (-(self.least as f64) / self.log).exp();
        let searching = threads as u64 * BLOCK_MEMORY + (gaps * (GAP_MEMORY + self.log / 2.0)) as u64;
        let memory = rows.is_possible().then(|| rows.memory(threads) + searching)?;
        if memory > self.machine.spare_memory() {
            return None;
        }
        let is_proof = outline.shallowness.is_none();
        let empty = (1.0 - windows.spacing() / self.log).max(0.0).powi(size as i32);
        let testing = if is_proof { 0.0 } else { (1.0 - empty) * self.finding_a_prime(rows.depth) };
        let window = size as f64 * ROW_BIT + empty * outline.holes.nanoseconds + testing;
        // A block has at least a word of each row, and some threads idle where there are few.
        let idling = ((BLOCKS_PER_THREAD * threads * 64) as f64 / rows.turns as f64).max(1.0);
        let stripe = ROWS_WEIGHT * rows.time() + (windows.count() * rows.turns) as f64 * window * idling;
        let nanoseconds = stripe / width as f64 + rows.set_up_time() / self.total as f64;
        let plan = WindowPlan { windows: windows.clone(), rows, width, is_proof, nanoseconds, memory };
        (stripe <= LONGEST_STRIPE * threads as f64).then_some(plan)
    }

    /// The longest rows that the outline allows, and the numbers of their stripe.
    fn rows(&self, windows: &Windows, outline: Outline) -> Option<(RowPlan, u64)> {
        let (modulus, rows, Room { widest, left }) = (windows.modulus, windows.count() * windows.size, outline.room);
        let most_turns = (RowPlan::most_turns(self.geometry) as u64).min(outline.bits / rows as u64);
        let widest = widest.min(most_turns * u64::from(modulus)) / WHEEL * WHEEL;
        if widest.min(left) < u64::from(modulus) {
            return None;
        }
        // Equal stripes leave no short one for the last.
        let width = left.div_ceil(left.div_ceil(widest)).next_multiple_of(WHEEL);
        let (backend, turns) = (self.machine.backend, (width / u64::from(modulus)).max(1) as usize);
        let mut rows = RowPlan { backend, geometry: self.geometry, modulus, rows, turns, depth: self.root };
        if let Some(shallowness) = outline.shallowness {
            rows.depth = Some(rows.reach() / shallowness).filter(|depth| (MIN_DEPTH..self.root).contains(depth))?;
        }
        Some((rows, width))
    }
}
