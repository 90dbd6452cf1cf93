//! The job of any sieved set: a unit sieves a window, and its subunits are tested by any idle worker.

use std::sync::{Arc, PoisonError, RwLock};

use rug::Integer;

use super::{
    finder::Finder,
    planner::{self, Depth, Planner},
    prepared::{PreparedScan, ScanSettings},
};
use crate::{
    Batch, Certainty, Control, Error, Result, Summary, Test,
    decide::Decider,
    engine::{Cost, Job, Order, Purpose, Span, Tally, UnitResult},
    find::Encoding,
    machine::{Step, Task},
    number::Range,
    sieve::{Geometry, wheel::WHEEL},
};

/// The most bytes that are first sieved to a small depth, to see whether anything is left, and that depth.
const GLANCE_BYTES: u64 = 16;
const GLANCE_DEPTH: u64 = 1 << 14;

pub(crate) struct SieveJob {
    finder: Box<dyn Finder>,
    settings: Arc<ScanSettings>,
    geometry: Geometry,
    depth: Depth,
    busy_end: u64,
    /// Planned for the span that was last prepared, and right for any span.
    prepared: RwLock<Option<Arc<PreparedScan>>>,
}

/// What the planner may do about the depth. Where the depth shows in the result, it must not depend on the machine.
fn depth_rule(ScanSettings { range, decider, depth, .. }: &ScanSettings, purpose: Purpose) -> Depth {
    let Range { start, stop } = &range.numbers;
    let is_proof = decider.certainty(stop) == Certainty::Proven;
    let is_weak = decider.test.is_weak() && !is_proof;
    // The sieve proves some numbers that the test would leave probable.
    let proves_more = |depth: u64| {
        let last_proven = (Integer::from(depth) + 1u32).square() - 1u32;
        decider.test != Test::Auto && last_proven >= *start && decider.certainty(&last_proven) != Certainty::Proven
    };
    match (*depth, purpose) {
        _ if is_weak => Depth::Exactly(depth.unwrap_or_else(|| planner::fixed_depth(range.extent, stop))),
        // Well short of the square root, so that the tests decide.
        (_, Purpose::Check) => Depth::AtMost((planner::root(stop) / 16).min(50_000)),
        (Some(depth), _) if !is_proof && proves_more(depth) => Depth::Exactly(depth),
        (Some(depth), _) => Depth::AtMost(depth),
        (None, _) => Depth::Cheapest,
    }
}

/// The chance that a probable total is wrong, as a power of 2. Each tested number may be a composite that has passed.
pub(crate) fn error_bound_log2(decider: &Decider, greatest: &Integer, total: &Tally) -> Option<f64> {
    let bound = (total.tested as f64).log2() + decider.chance(greatest)?.1? as f64;
    (total.certainty == Certainty::Probable && bound < 0.0).then_some(bound)
}

/// Cuts a span into pieces of some length, and what is left over.
fn pieces(span: Span, length: u64) -> impl Iterator<Item = Span> {
    span.clone().step_by(length as usize).map(move |start| start..span.end.min(start + length))
}

impl SieveJob {
    pub(crate) fn new(finder: impl Finder, mut settings: ScanSettings, purpose: Purpose) -> Self {
        settings.table.take_if(|grid| !finder.tabulates(grid, &settings.range.numbers.stop));
        let range = &settings.range;
        // The numbers from the origin of position 0 to just past the last start that leaves room for a find.
        let starts = Integer::from(&range.numbers.stop - finder.diameter()) + 1u32 - range.origin(0);
        Self {
            busy_end: ((starts.max(Integer::ZERO) + (WHEEL - 1)) / WHEEL).to_u64_wrapping(),
            finder: Box::new(finder),
            geometry: Geometry::for_job(purpose == Purpose::Check),
            depth: depth_rule(&settings, purpose),
            settings: Arc::new(settings),
            prepared: RwLock::new(None),
        }
    }

    /// An estimate of the time from start to end.
    pub(crate) fn nanoseconds(&self) -> f64 {
        let planner = self.planner(&(0..self.busy_end.max(1)));
        planner.time(&planner.plan(self.depth)) / self.settings.machine.threads() as f64
    }

    pub(crate) fn settings(&self) -> &Arc<ScanSettings> {
        &self.settings
    }

    pub(crate) fn is_prepared(&self) -> bool {
        self.prepared().is_some()
    }

    fn planner(&self, span: &Span) -> Planner<'_> {
        let ScanSettings { range, decider, encoding, table, machine, .. } = &*self.settings;
        let (last, stop) = (range.numbers_in(span).stop + self.finder.diameter(), &range.numbers.stop);
        // A gap can end further past the span, and a depth that shows in the result must suit every shard.
        let reach = match self.depth {
            Depth::Exactly(_) => stop.clone(),
            _ => (Integer::from(&last >> 10) + &last).min(stop.clone()),
        };
        let mut demand = self.finder.demand(if table.is_some() { Encoding::Count } else { *encoding }, stop.min(&last));
        if let Some(grid) = table {
            demand.output = grid.bytes_per_prime(&last);
            demand.is_count_of_primes &= grid.suits_wheel_classes();
        }
        Planner::new(machine, self.geometry, demand, decider, span.end - span.start, &reach)
    }

    fn prepared(&self) -> Option<Arc<PreparedScan>> {
        self.prepared.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn subunit(&self, scan: &PreparedScan, bytes: &[u8], span: Span, control: &Control) -> Result<Step<UnitResult>> {
        let mut result = UnitResult { span, ..UnitResult::default() };
        self.finder.find(scan, bytes, &mut result, control)?;
        Ok(Step::Done(result))
    }
}

impl Job for SieveJob {
    fn extent(&self) -> u64 {
        self.settings.range.extent
    }

    fn busy_end(&self) -> u64 {
        self.busy_end
    }

    fn work_before(&self, position: u64) -> f64 {
        self.settings.range.work_before(position)
    }

    fn cost(&self, span: &Span) -> Option<Cost> {
        let planner = self.planner(span);
        Some(planner.cost(&planner.plan(self.depth)))
    }

    fn opening_end(&self, span: &Span) -> Option<u64> {
        let bytes = (self.depth == Depth::Cheapest).then(|| self.planner(span).opening())??;
        Some(span.start + bytes)
    }

    fn prepare(&self, span: &Span, control: &Control) -> Result<()> {
        let (planner, bytes) = (self.planner(span), span.end - span.start);
        let plan = planner.plan(self.depth);
        let mut scan = None;
        // The plan for a few huge numbers is deep, since it expects a survivor. Often the first primes leave none.
        if self.depth == Depth::Cheapest && bytes <= GLANCE_BYTES && plan.sieve.depth > 256 * GLANCE_DEPTH {
            let glance = PreparedScan::new(&self.settings, planner.plan(Depth::AtMost(GLANCE_DEPTH)), control)?;
            if glance.sieve(span.start, bytes, control)?.iter().all(|&byte| byte == 0) {
                scan = Some(glance);
            }
        }
        let scan = match scan {
            Some(scan) => scan,
            None => PreparedScan::new(&self.settings, plan, control)?,
        };
        *self.prepared.write().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(scan));
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        let Some(scan) = self.prepared() else { return rest.start + 1 };
        let end = rest.start + scan.plan.sieve.bytes as u64;
        if rest.start < scan.first_to_count() { end.min(scan.first_to_count()) } else { end }
    }

    fn run(self: Arc<Self>, unit: Span, control: &Control) -> Result<Step<UnitResult>> {
        let scan = self.prepared().ok_or_else(Error::unprepared)?;
        let (can_count, planned) = (scan.can_count(&unit), scan.plan.sieve.bytes);
        let longest = if can_count { planned } else { planned.min(self.geometry.largest_unit()) } as u64;
        // Another span may have been prepared since this unit was cut.
        if unit.end - unit.start > longest {
            return Ok(Step::Split(Box::new(pieces(unit, longest).map(move |unit| {
                let job = self.clone();
                Box::new(move |control: &Control| job.run(unit, control)) as Task<UnitResult>
            }))));
        }
        if can_count {
            let tally = scan.count(&unit, control)?;
            return Ok(Step::Done(UnitResult { span: unit, tally, ..UnitResult::default() }));
        }
        let window = self.finder.candidates(&scan, &unit, control)?;
        let length = scan.plan.subunit as u64;
        if unit.end - unit.start <= length {
            return self.subunit(&scan, &window, unit, control);
        }
        let window = Arc::new(window);
        Ok(Step::Split(Box::new(pieces(unit.clone(), length).map(move |span| {
            let (job, scan, window) = (self.clone(), scan.clone(), window.clone());
            let at = (span.start - unit.start) as usize;
            Box::new(move |control: &Control| job.subunit(&scan, &window[at..], span, control)) as Task<UnitResult>
        }))))
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        self.finder.fold(total, next)
    }

    fn rewind(&self, total: &Tally, position: u64) -> Result<Tally> {
        self.finder.rewind(total, &self.settings.range.origin(position))
    }

    fn certainty_of(&self, finds: &Batch) -> Option<Certainty> {
        Some(self.prepared()?.certainty(&finds.finds().last()?.last()))
    }

    fn order(&self) -> Order {
        self.finder.order()
    }

    fn columns(&self) -> usize {
        self.finder.columns()
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        Some(self.settings.range.numbers_in(span))
    }

    fn method(&self) -> String {
        let (decider, Range { start, stop }) = (&self.settings.decider, &self.settings.range.numbers);
        let whole = || self.planner(&(0..self.busy_end.max(1))).plan(self.depth);
        let depth = self.prepared().map_or_else(whole, |scan| scan.plan).sieve.depth;
        if decider.test != Test::Auto || depth < planner::root(stop) {
            format!("sieve to {depth}, then {}", decider.describe_range(start, stop))
        } else {
            "sieve to the square root".to_owned()
        }
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        summary.error_bound_log2 = error_bound_log2(&self.settings.decider, &self.settings.range.numbers.stop, total);
        self.finder.complete(total, summary)
    }
}
