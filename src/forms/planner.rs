//! Prices the tests for the sieve's planner, and picks the length of a unit.

use std::ops::Range;

use rug::Integer;

use super::members::Members;
use crate::{
    Machine,
    arith::log,
    engine::Cost,
    sieve::progressions::{MAX_PROGRESSION_DEPTH, ProgressionPlan, ProgressionWork, System},
};

/// The time of a unit. A longer one has room for a larger wheel, and delays progress and checkpoints.
const UNIT_NANOSECONDS: f64 = if cfg!(test) { 3e5 } else { 8e8 };
/// A unit may take as long as this many tests, so that they fill the lanes.
const LEAST_TESTS: f64 = 24.0;
/// No work is shared out in less than this.
const LEAST_NANOSECONDS: f64 = UNIT_NANOSECONDS / 1000.0;
/// The most bytes of a unit's finds.
const MOST_OUTPUT: f64 = 3e7;
/// The bytes of sieving primes that are too few to be worth saving.
const SLIGHT_MEMORY: u64 = 1 << 19;
/// Listing a survivor, and sorting a find.
const SURVIVOR: f64 = 6.0;
const FIND: f64 = 30.0;
/// e^γ. By Mertens's theorem, this times ln D/ln n of the numbers without a factor up to D are prime.
const E_GAMMA: f64 = 1.781;

/// The depths that a job allows.
#[derive(Clone, Copy, Debug)]
pub(super) enum Depths {
    UpTo(u64),
    /// It can show in the result.
    Exactly(u64),
}

/// Some k of one system, to be sieved on a machine.
pub(super) struct FormsPlanner<'a> {
    pub(super) system: &'a System,
    pub(super) members: &'a Members,
    pub(super) machine: &'a Machine,
    pub(super) depths: Depths,
    /// The bytes of output for one find, which are 0 for a count.
    pub(super) output: f64,
    /// Not empty, and every form is at least 2 there.
    pub(super) ks: Range<u128>,
}

/// A plan for stretches of some length.
#[derive(Clone, Copy, Debug)]
pub(super) struct UnitPlan {
    pub(super) plan: ProgressionPlan,
    pub(super) length: u64,
    /// For one k.
    pub(super) nanoseconds: f64,
}

/// The greatest value of a form, and the costs of a composite and a prime of that size.
struct Member(Integer, (f64, f64));

impl FormsPlanner<'_> {
    fn total(&self) -> f64 {
        (self.ks.end - self.ks.start) as f64
    }

    /// In the order in which they are tested.
    fn members(&self) -> Vec<Member> {
        let (first, last) = (self.ks.start.into(), (self.ks.end - 1).into());
        let mut values = Vec::from_iter(self.system.forms.iter().map(|form| form.bounds(&first, &last).1));
        values.sort();
        let batch = (self.total() / 100.0).clamp(1.0, 4096.0) as usize;
        values
            .into_iter()
            .map(|value| (self.members.decider.nanoseconds(&value, batch), value))
            .map(|(costs, value)| Member(value, costs))
            .collect()
    }

    /// The time of one survivor. A member is tested only when those before it have passed.
    fn testing(&self, members: &[Member], depth: u64) -> f64 {
        let (mut reached, mut time, mut proofs) = (1.0, 0.0, 0.0);
        for Member(value, (composite, prime)) in
            members.iter().filter(|member| self.members.needs_test(&member.0, depth))
        {
            (time, proofs) = (time + reached * composite, proofs + prime);
            reached *= (E_GAMMA * (depth as f64).ln() / log(value)).min(1.0);
        }
        let listing = if time > 0.0 || self.output > 0.0 { SURVIVOR } else { 0.0 };
        listing + time + reached * (proofs + if self.output > 0.0 { FIND } else { 0.0 })
    }

    /// The cheapest plan for each length, with tables of at most `memory` bytes.
    fn by_length(&self, members: &[Member], memory: u64) -> impl Fn(u64) -> UnitPlan + use<> {
        let depths = match self.depths {
            Depths::Exactly(depth) => (depth, depth),
            Depths::UpTo(most) => {
                let greatest = members.last().and_then(|member| member.0.to_u128()).unwrap_or(u128::MAX);
                let mut depth = greatest.isqrt().clamp(31, most.min(MAX_PROGRESSION_DEPTH).into()) as u64;
                let memory = memory.max(ProgressionPlan::memory(2, 1) + SLIGHT_MEMORY);
                while depth > 4096 && ProgressionPlan::memory(depth, members.len()) > memory {
                    depth = depth / 4 * 3;
                }
                (2, depth)
            }
        };
        let (system, backend, testing) = (self.system, self.machine.backend, &|depth| self.testing(members, depth));
        let planner = ProgressionWork { system, backend, total: self.total(), depths, testing }.planner();
        move |length| {
            let (plan, nanoseconds) = planner(length);
            UnitPlan { plan, length, nanoseconds }
        }
    }

    /// The memory that is not the program's own or a bitmap's. Half is for the tables that units share, and a quarter
    /// each for those that they build for themselves and for their finds.
    pub(super) fn spare_memory(machine: &Machine) -> u64 {
        machine.spare_memory().saturating_sub(machine.threads() as u64 * ProgressionPlan::THREAD_MEMORY)
    }

    /// The plan for all the k as one stretch, with tables that only its thread uses.
    pub(super) fn alone(&self) -> UnitPlan {
        let memory = Self::spare_memory(self.machine) / 4 / self.machine.threads() as u64;
        self.by_length(&self.members(), memory)(self.total() as u64)
    }

    /// The share of the k that are finds, by the conjecture of Bateman and Horn.
    fn density(&self, members: &[Member]) -> f64 {
        let logs: f64 = members.iter().map(|member| log(&member.0).max(2.0).ln()).sum();
        (self.system.log_of_singular_series() - logs).exp()
    }

    /// The cost of all the k, as one of so many `systems`.
    pub(super) fn cost(&self, systems: usize) -> Cost {
        let (unit, members) = (self.in_units(systems), self.members());
        let tested = members.iter().filter(|member| self.members.needs_test(&member.0, unit.plan.depth));
        Cost {
            nanoseconds: unit.nanoseconds * self.total(),
            memory: ProgressionPlan::memory(unit.plan.depth, members.len()),
            finds: Some(self.density(&members) * self.total()),
            nanoseconds_of_find: tested.map(|Member(_, (_, prime))| prime).sum(),
        }
    }

    /// The plan for units of the longest length that time and memory allow. So many `systems` share both.
    pub(super) fn in_units(&self, systems: usize) -> UnitPlan {
        let (members, threads) = (self.members(), self.machine.threads() as f64);
        let spare = Self::spare_memory(self.machine) / systems as u64;
        let plan = self.by_length(&members, spare / 2);
        // Finds wait in the pool, in the queue, and once more as text.
        let output = (spare as f64 / 4.0 / threads / 6.0).clamp(1e5, MOST_OUTPUT);
        let fitting = output / (self.output * self.density(&members));
        let time = UNIT_NANOSECONDS.max(LEAST_TESTS * members[0].1.0) / systems as f64;
        let whole = self.total().min(fitting).clamp(1.0, 4e18);
        let longest = |time: f64| {
            let (mut low, mut high) = (1.0f64, whole);
            if plan(high as u64).nanoseconds * high <= time {
                return high;
            }
            while high > 1.03 * low {
                let middle = (low * high).sqrt();
                if plan(middle as u64).nanoseconds * middle.floor() <= time { low = middle } else { high = middle }
            }
            low
        };
        let length = longest(time);
        if self.total() <= length * threads {
            // One unit for each thread.
            return plan((self.total() / threads).max(longest(LEAST_NANOSECONDS)).ceil() as u64);
        }
        // A shorter unit can be cheaper, where it just fills the bitmaps of a wheel.
        let filled = |step: i32| {
            let length = ((length * 0.9f64.powi(step)) as u64).max(1);
            plan(plan(length).plan.filling(self.system, length))
        };
        (0..7).map(filled).min_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds)).expect("seven lengths")
    }
}
