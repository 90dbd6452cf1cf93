//! What all sieved sets share: a unit sieves a window, and its slices are tested and encoded by any idle worker.

use std::sync::{Arc, PoisonError, RwLock};

use rug::Integer;

use super::{
    Decider, Line,
    planner::{self, Demand, Plan, Planner},
};
use crate::{
    Control, Error, ErrorKind, Result,
    arith::simd::Backend,
    engine::{Encoding, Job, Machine, Order, Part, Route, Span, Step, Tally, Task},
    number::Range,
    sieve::{Geometry, Sieve, Spares, Window, bitmap, wheel},
};

/// The most bytes that are first sieved to a small depth, to see whether anything is left, and that depth.
const GLANCE: (u64, u64) = (16, 1 << 14);

/// What one set does with a sieved range.
pub(crate) trait Finder: Send + Sync + 'static {
    fn boxed(self) -> Box<dyn Finder>
    where
        Self: Sized,
    {
        Box::new(self)
    }

    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand;

    /// The bitmap of a unit's candidates. It may run on past the unit.
    fn candidates(&self, stage: &Stage, unit: &Span, control: &Control) -> Result<Window> {
        stage.sieve(unit.start, unit.end - unit.start, control)
    }

    /// Fills in the part for one slice. `bytes` are the candidates from the slice's start to the window's end.
    fn find(&self, stage: &Stage, bytes: &[u8], part: &mut Part, control: &Control) -> Result<()>;

    fn fold(&self, _encoding: Encoding, total: &mut Tally, part: &mut Part) {
        total.add(&part.tally);
    }

    fn order(&self) -> Order {
        Order::Ascending
    }

    fn columns(&self) -> usize {
        1
    }
}

/// The question and the machine.
struct Setting {
    line: Line,
    decider: Decider,
    encoding: Encoding,
    machine: Machine,
    geometry: Geometry,
    depth: Option<u64>,
    /// Whether the sieve's proof counts towards the certainty. It does not when a weak test was named and the depth
    /// left open: that test then speaks alone.
    sieve_proves: bool,
}

/// A scan that is ready to run: what a set's code can ask for.
pub(crate) struct Stage {
    setting: Arc<Setting>,
    plan: Plan,
    sieve: Sieve,
}

impl Stage {
    pub(super) fn line(&self) -> &Line {
        &self.setting.line
    }

    pub(super) fn encoding(&self) -> Encoding {
        self.setting.encoding
    }

    pub(super) fn backend(&self) -> Backend {
        self.setting.machine.backend
    }

    /// The survivors in `bytes` positions from `position`, without those outside the range.
    pub(super) fn sieve(&self, position: u64, bytes: u64, control: &Control) -> Result<Window> {
        let line = self.line();
        let mut window = self.sieve.window(&line.byte(position), bytes as usize, control)?;
        bitmap::clear_below(&mut window, line.distance(position, line.range.start.clone()));
        bitmap::clear_from(&mut window, line.distance(position, line.range.stop.clone() + 1));
        Ok(window)
    }

    /// Every survivor below this is prime.
    fn sieved_below(&self) -> u128 {
        u128::from(self.plan.depth + 1).pow(2)
    }

    /// Whether the survivors before `position` need a test.
    pub(super) fn needs_tests(&self, position: u64) -> bool {
        let last = (self.line().origin(position) - 1u32).min(self.line().range.stop.clone());
        self.setting.decider.named || last >= self.sieved_below()
    }

    /// Keeps the offsets from `origin` of the survivors that are prime.
    pub(super) fn test(
        &self,
        origin: &Integer,
        offsets: &mut Vec<u64>,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<()> {
        let sieved_below = if self.setting.sieve_proves { self.sieved_below() } else { 0 };
        self.setting.decider.retain(origin, offsets, sieved_below, tally, control)
    }

    /// Those of 2, 3 and 5, which no bitmap holds, that lie both in the range and in `span`.
    pub(super) fn wheel_primes(&self, span: &Span) -> impl Iterator<Item = u64> {
        let (range, first) = (&self.line().range, span.start == 0);
        wheel::PRIMES.into_iter().filter(move |&prime| first && range.start <= prime && range.stop >= prime)
    }
}

/// The job of any sieved set.
pub(crate) struct SieveJob {
    finder: Box<dyn Finder>,
    setting: Arc<Setting>,
    /// Planned for the span that was last prepared, and right for any span.
    stage: RwLock<Option<Arc<Stage>>>,
    outputs: Spares<Vec<u8>>,
}

impl SieveJob {
    pub(crate) fn new(
        finder: Box<dyn Finder>,
        line: Line,
        decider: Decider,
        depth: Option<u64>,
        encoding: Encoding,
        machine: &Machine,
        route: Route,
    ) -> Self {
        let (machine, stop) = (machine.clone(), &line.range.stop);
        let sieve_proves = depth.is_some() || !decider.depth_matters;
        let depth = match route {
            _ if decider.depth_matters => Some(depth.unwrap_or_else(|| planner::fixed_depth(line.extent, stop))),
            Route::Planned => depth,
            // Well short of the square root, so that the tests decide.
            Route::Check => Some((planner::root(stop) / 16).min(50_000)),
        };
        let geometry = Geometry::for_job(route == Route::Check);
        let setting = Arc::new(Setting { line, decider, encoding, machine, geometry, depth, sieve_proves });
        Self { finder, setting, stage: RwLock::new(None), outputs: Spares::new() }
    }

    fn plan(&self, span: &Span) -> Plan {
        let plan = self.planner(span).plan(self.setting.depth);
        match self.setting.depth {
            // The result depends on this depth, and its primes take too little memory to be worth saving.
            Some(fixed) if !self.setting.sieve_proves => Plan { depth: fixed, ..plan },
            _ => plan,
        }
    }

    fn planner(&self, span: &Span) -> Planner<'_> {
        let Setting { line, decider, encoding, machine, geometry, .. } = &*self.setting;
        let (stop, bytes) = (line.numbers(span).stop, span.end - span.start);
        let demand = self.finder.demand(*encoding, &stop);
        // A gap or a tuplet can end past the span, and a depth that shows in the result must suit every shard.
        let reach = if decider.depth_matters {
            line.range.stop.clone()
        } else {
            (Integer::from(&stop >> 10) + stop).min(line.range.stop.clone())
        };
        Planner::new(machine, *geometry, demand, decider, bytes, &reach)
    }

    fn stage(&self) -> Option<Arc<Stage>> {
        self.stage.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn slice(&self, stage: &Stage, bytes: &[u8], span: Span, control: &Control) -> Result<Step<Part>> {
        let mut part = Part { span, bytes: self.outputs.take().unwrap_or_default(), tally: Tally::default() };
        self.finder.find(stage, bytes, &mut part, control)?;
        Ok(Step::Done(part))
    }
}

impl Job for SieveJob {
    fn extent(&self) -> u64 {
        self.setting.line.extent
    }

    fn work_before(&self, position: u64) -> f64 {
        self.setting.line.work_before(position)
    }

    fn opening_end(&self, span: &Span) -> Option<u64> {
        let bytes = self.setting.depth.is_none().then(|| self.planner(span).opening())??;
        Some(span.start + bytes)
    }

    fn prepare(&self, span: &Span, control: &Control) -> Result<()> {
        let (plan, bytes) = (self.plan(span), span.end - span.start);
        let stage = |plan: Plan| -> Result<Stage> {
            let Setting { machine, geometry, .. } = &*self.setting;
            Ok(Stage {
                setting: self.setting.clone(),
                plan,
                sieve: Sieve::new(machine.backend, *geometry, plan.depth, control)?,
            })
        };
        // The plan for a few huge numbers is deep, since it expects a survivor. Often the first primes leave none.
        let glance = (self.setting.depth.is_none() && bytes <= GLANCE.0 && plan.depth > 256 * GLANCE.1)
            .then(|| stage(Plan { depth: GLANCE.1, ..plan }))
            .transpose()?;
        let stage = match glance {
            Some(glance) if glance.sieve(span.start, bytes, control)?.iter().all(|&byte| byte == 0) => glance,
            _ => stage(plan)?,
        };
        *self.stage.write().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(stage));
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        rest.start + self.stage().map_or(1, |stage| stage.plan.window as u64)
    }

    fn run(self: Arc<Self>, unit: Span, control: &Control) -> Result<Step<Part>> {
        let stage =
            self.stage().ok_or_else(|| Error::new(ErrorKind::Inconsistent, "a job ran before it was prepared"))?;
        let window = self.finder.candidates(&stage, &unit, control)?;
        let slice = stage.plan.slice;
        if unit.end - unit.start <= slice as u64 {
            return self.slice(&stage, &window, unit, control);
        }
        let window = Arc::new(window);
        Ok(Step::Split(Box::new(unit.clone().step_by(slice).map(move |start| {
            let (job, stage, window) = (self.clone(), stage.clone(), window.clone());
            let (at, span) = ((start - unit.start) as usize, start..unit.end.min(start + slice as u64));
            Box::new(move |control: &Control| job.slice(&stage, &window[at..], span, control)) as Task<Part>
        }))))
    }

    fn fold(&self, total: &mut Tally, part: &mut Part) {
        self.finder.fold(self.setting.encoding, total, part);
    }

    fn recycle(&self, mut bytes: Vec<u8>) {
        bytes.clear();
        self.outputs.give(bytes);
    }

    fn order(&self) -> Order {
        self.finder.order()
    }

    fn columns(&self) -> usize {
        self.finder.columns()
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        Some(self.setting.line.numbers(span))
    }

    fn method(&self) -> String {
        let Setting { line, decider, .. } = &*self.setting;
        let depth = self.stage().map_or_else(|| self.plan(&(0..line.extent)), |stage| stage.plan).depth;
        if decider.named || depth < planner::root(&line.range.stop) {
            format!("sieve to {depth}, then {}", decider.describe(&line.range))
        } else {
            "sieve to the square root".to_owned()
        }
    }

    fn error_bound_log2(&self, tally: &Tally) -> Option<f64> {
        self.setting.decider.error_bound_log2(&self.setting.line.range, tally)
    }
}
