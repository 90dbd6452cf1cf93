//! The job that sieves progressions. A position is 30 values of k, so a search for tuplets has the positions of the
//! plain sieve, and either can go on with the other's work.

use std::{
    ops::Range as Offsets,
    sync::{Arc, PoisonError, RwLock},
};

use rug::Integer;

use super::{
    members::Members,
    planner::{Depths, FormsPlanner, UnitPlan},
    question::{FormsQuestion, admit},
};
use crate::{
    Batch, Certainty, Control, Error, Find, Machine, Result, Summary,
    decide::Decider,
    engine::{Cost, Job, Purpose, Span, Tally, UnitResult},
    error::Setting,
    find::Encoding,
    machine::Step,
    number::Range,
    scan::{WheelRange, error_bound_log2},
    sieve::{
        MIN_DEPTH,
        progressions::{Linear, MAX_PROGRESSION_DEPTH, ProgressionPlan, ProgressionSieve, SMALL, System},
        wheel::WHEEL,
    },
    table::{ClassCounts, Grid},
};

/// The survivors that are tested together. The last members then still fill some vectors.
const BATCH: usize = if cfg!(test) { 50 } else { 16_384 };
/// The depth for a test that some composites pass, where none is given.
const WEAK_DEPTH: u64 = 1 << 16;
/// The greatest depth for such a test. It shows in stored results, so it cannot change.
const MAX_WEAK_DEPTH: u64 = 1 << 26;
/// A run that may stop early starts with this share of a unit, and doubles it.
const FIRST_SHARE: u64 = 256;

/// How and where a question is to be answered.
pub(crate) struct FormsSettings<'a> {
    pub(crate) decider: Decider,
    /// The depth that was asked for.
    pub(crate) depth: Option<u64>,
    pub(crate) encoding: Encoding,
    pub(crate) table: Option<&'a Arc<Grid>>,
    pub(crate) machine: &'a Machine,
    pub(crate) purpose: Purpose,
    pub(crate) stops_early: bool,
}

pub(crate) struct FormsJob {
    question: FormsQuestion,
    line: WheelRange,
    /// From here on, k is counted from the origin of position 0.
    systems: Vec<System>,
    possible: Offsets<u128>,
    members: Members,
    machine: Machine,
    depths: Depths,
    /// The bytes of output for one find.
    output: f64,
    /// The table of a count, if its cells come from the classes.
    table: Option<Arc<Grid>>,
    stops_early: bool,
    is_cut_short: bool,
    prepared: RwLock<Option<Arc<PreparedForms>>>,
}

/// The sieve of each system, planned for a span.
struct PreparedForms {
    span: Span,
    sieves: Vec<(UnitPlan, ProgressionSieve)>,
}

/// What a unit keeps of the k that it finds, beside their number.
enum Kept {
    Nothing,
    /// The offset of each from `origin`, with the index of its system.
    List {
        origin: u128,
        system: usize,
        found: Vec<(u64, usize)>,
    },
    Table {
        origin: u128,
        counts: ClassCounts,
    },
}

impl Kept {
    fn add(&mut self, k: u128) {
        match self {
            Self::Nothing => {}
            Self::List { origin, system, found } => found.push(((k - *origin) as u64, *system)),
            Self::Table { origin, counts } => counts.add_one((k - *origin) as u64),
        }
    }
}

impl FormsJob {
    /// For a question that has more than [a few candidates](FormsQuestion::only_candidates).
    pub(crate) fn new(question: FormsQuestion, settings: FormsSettings) -> Result<Self> {
        let FormsSettings { decider, depth, encoding, table, machine, purpose, stops_early } = settings;
        let table = table.filter(|grid| grid.suits_any_classes()).cloned();
        let (whole, mut possible) = (question.line(), question.possible());
        let widest = Integer::from(&possible.start + (1u128 << 64)) + 1;
        let is_cut_short = stops_early && possible.end > widest;
        if is_cut_short {
            possible.end = widest;
        }
        // A range that is too wide may still have few enough k at which a find is possible.
        let narrowed =
            || WheelRange::new(&Range { start: possible.start.clone(), stop: (&possible.end - 1u32).into() });
        let line = WheelRange::new(&whole).or_else(|_| narrowed()).map_err(|_| {
            let cause = "a range that must be sieved may hold at most 2^64 of the numbers in question";
            Error::invalid(&question.range, cause)
        })?;
        admit(&question.range, &question.greatest(), &decider)?;
        let origin = line.origin(0);
        let shifted = |system: &System| System::new(system.forms.iter().map(|form| form.shifted(&origin)).collect());
        let depth = depth.map(|depth| depth.clamp(MIN_DEPTH, MAX_PROGRESSION_DEPTH));
        let depths = match purpose {
            _ if decider.test.is_weak() => Depths::Exactly(depth.unwrap_or(WEAK_DEPTH).min(MAX_WEAK_DEPTH)),
            Purpose::Check => Depths::UpTo(MIN_DEPTH / 2),
            Purpose::Answer => Depths::UpTo(depth.unwrap_or(u64::MAX)),
        };
        if let Depths::Exactly(depth @ 1_000_000..) = depths
            && ProgressionPlan::memory(depth, question.forms().count()) > FormsPlanner::spare_memory(machine)
        {
            let cause = format!("that depth shows in the result, and its primes do not fit in {}", Setting("memory"));
            return Err(Error::invalid(depth, cause).of_setting("sieve_depth"));
        }
        let row = question.columns() as f64 * (8.0 + encoding.number_bytes(&question.range.stop));
        Ok(Self {
            systems: question.systems.iter().map(shifted).collect(),
            possible: (possible.start - &origin).to_u128_wrapping()..(possible.end - &origin).to_u128_wrapping(),
            members: Members::new(decider, machine.backend),
            machine: machine.clone(),
            output: if encoding == Encoding::Count || table.is_some() { 0.0 } else { 16.0 + row },
            table,
            prepared: RwLock::new(None),
            question,
            line,
            depths,
            stops_early,
            is_cut_short,
        })
    }

    /// An estimate of the time from start to end.
    pub(crate) fn nanoseconds(&self) -> f64 {
        let each: f64 = self.plans(&(0..self.extent())).map(|plan| plan.nanoseconds).sum();
        each * (self.possible.end - self.possible.start) as f64 / self.machine.threads() as f64
    }

    /// The possible k of a span. They may be none.
    fn ks(&self, span: &Span) -> Offsets<u128> {
        let [start, end] = [span.start, span.end].map(|position| u128::from(position) * u128::from(WHEEL));
        start.max(self.possible.start)..end.min(self.possible.end)
    }

    fn planner<'a>(&'a self, system: &'a System, ks: Offsets<u128>) -> FormsPlanner<'a> {
        FormsPlanner {
            system,
            members: &self.members,
            machine: &self.machine,
            depths: self.depths,
            output: self.output,
            ks,
        }
    }

    fn plans(&self, span: &Span) -> impl Iterator<Item = UnitPlan> {
        let mut ks = self.ks(span);
        if ks.is_empty() {
            ks = self.possible.start..self.possible.start + 1;
        }
        self.systems.iter().map(move |system| self.planner(system, ks.clone()).in_units(self.systems.len()))
    }

    fn prepared(&self) -> Option<Arc<PreparedForms>> {
        self.prepared.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Counts the k of one system among `ks`, and keeps what is wanted of them.
    fn search(
        &self,
        system: &System,
        shared: &(UnitPlan, ProgressionSieve),
        mut ks: Offsets<u128>,
        tally: &mut Tally,
        kept: &mut Kept,
        control: &Control,
    ) -> Result<()> {
        while !ks.is_empty() {
            let stretch = ks.start..stretch_end(&system.forms, &ks);
            ks.start = stretch.end.max(stretch.start + 1);
            if stretch.is_empty() {
                if self.members.are_prime(&system.forms, &stretch.start.into(), tally, control)? {
                    tally.count += 1;
                    kept.add(stretch.start);
                }
                continue;
            }
            // A stretch that is far shorter than a unit may be better off with a wheel and tables of its own.
            let (length, unit) = ((stretch.end - stretch.start) as f64, shared.0);
            let may_differ = length < 0.7 * unit.length as f64 && matches!(self.depths, Depths::UpTo(_));
            let mut tailored = None;
            if may_differ {
                let alone = self.planner(system, stretch.clone()).alone();
                if alone.nanoseconds * length < 0.7 * unit.nanoseconds * unit.length as f64 {
                    tailored = Some((alone, ProgressionSieve::new(self.machine.backend, system, alone.plan, control)?));
                }
            }
            self.sieve(system, tailored.as_ref().unwrap_or(shared), stretch, tally, kept, control)?;
        }
        Ok(())
    }

    /// The same for a stretch that the sieve can take.
    fn sieve(
        &self,
        system: &System,
        (unit, sieve): &(UnitPlan, ProgressionSieve),
        stretch: Offsets<u128>,
        tally: &mut Tally,
        kept: &mut Kept,
        control: &Control,
    ) -> Result<()> {
        let (first, last) = (stretch.start.into(), (stretch.end - 1).into());
        let (mut least, mut unproven) = (Vec::new(), Vec::new());
        for form in &system.forms {
            let (low, high) = form.bounds(&first, &last);
            least.push(low.to_u64().unwrap_or(u64::MAX));
            if self.members.needs_test(&high, unit.plan.depth.min(least[least.len() - 1] - 1)) {
                unproven.push((high, form.shifted(&first)));
            }
        }
        unproven.sort_by(|a, b| a.0.cmp(&b.0));
        let (unproven, mut survivors) = (Vec::from_iter(unproven.into_iter().map(|(_, form)| form)), Vec::new());
        let finish = |survivors: &mut Vec<u64>, tally: &mut Tally, kept: &mut Kept| {
            if !unproven.is_empty() {
                self.members.retain(&unproven, survivors, tally, control)?;
            }
            tally.count += survivors.len() as i128;
            for offset in survivors.drain(..) {
                kept.add(stretch.start + u128::from(offset));
            }
            Ok(())
        };
        sieve.sieve(stretch.clone(), &least, control, |class| {
            if unproven.is_empty() && self.output == 0.0 {
                tally.count += i128::from(class.count());
                if let Kept::Table { origin, counts } = kept {
                    counts.add_class((stretch.start - *origin) as u64, &class);
                }
                return Ok(());
            }
            class.list(&mut survivors);
            if survivors.len() >= BATCH { finish(&mut survivors, tally, kept) } else { Ok(()) }
        })?;
        finish(&mut survivors, tally, kept)
    }
}

/// The end of the longest stretch from `ks.start` that can be sieved as one, which may be empty.
///
/// Each form must be above the small primes, and is spared the primes from its least value up, so that none strikes
/// itself. That loses no composite while the form stays below the square of that value, and no prime once that value is
/// past every depth. So the survivors do not depend on where a unit starts.
fn stretch_end(forms: &[Linear], ks: &Offsets<u128>) -> u128 {
    let first = Integer::from(ks.start);
    let suits = |end: u128| {
        let mut bounds = forms.iter().map(|form| form.bounds(&first, &(end - 1).into()));
        bounds.all(|(least, most)| least > SMALL && (least > MAX_PROGRESSION_DEPTH || least.square() > most))
    };
    if !suits(ks.start + 1) {
        return ks.start;
    }
    let (mut low, mut high) = (if suits(ks.end) { ks.end } else { ks.start + 1 }, ks.end);
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        if suits(middle) { low = middle } else { high = middle }
    }
    low
}

impl Job for FormsJob {
    fn extent(&self) -> u64 {
        self.line.extent
    }

    fn draws_bases(&self) -> bool {
        self.members.decider.chance(&self.question.greatest()).is_some()
    }

    fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    fn certainty_of(&self, finds: &Batch) -> Option<Certainty> {
        let Linear { a: step, b: offset } = &self.question.number;
        let k = |find: Find| Integer::from(find.first() - offset) / step;
        let (first, last) = (k(finds.finds().next()?), k(finds.finds().last()?));
        self.question.forms().map(|form| self.members.decider.certainty(&form.bounds(&first, &last).1)).min()
    }

    fn busy_end(&self) -> u64 {
        self.possible.end.div_ceil(WHEEL.into()) as u64
    }

    fn work_before(&self, position: u64) -> f64 {
        self.line.work_before(position)
    }

    fn cost(&self, span: &Span) -> Option<Cost> {
        let ks = Some(self.ks(span)).filter(|ks| !ks.is_empty())?;
        let costs = self.systems.iter().map(|system| self.planner(system, ks.clone()).cost(self.systems.len()));
        costs.reduce(|all, next| Cost {
            nanoseconds: all.nanoseconds + next.nanoseconds,
            memory: all.memory + next.memory,
            finds: all.finds.zip(next.finds).map(|(all, next)| all + next),
            ..all
        })
    }

    fn prepare(&self, span: &Span, control: &Control) -> Result<()> {
        let build = |(plan, system): (UnitPlan, &System)| {
            Ok((plan, ProgressionSieve::new(self.machine.backend, system, plan.plan, control)?))
        };
        let sieves = self.plans(span).zip(&self.systems).map(build).collect::<Result<_>>()?;
        *self.prepared.write().unwrap_or_else(PoisonError::into_inner) =
            Some(Arc::new(PreparedForms { span: span.clone(), sieves }));
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        let Some(prepared) = self.prepared() else { return rest.end };
        // What lies before the first possible k is one unit.
        let first = ((self.possible.start / u128::from(WHEEL)) as u64).max(prepared.span.start);
        if rest.start < first {
            return first;
        }
        let (threads, length) = (self.machine.threads() as u64, prepared.sieves[0].0.length);
        let positions = (if length >= 1 << 20 { length / WHEEL } else { length.div_ceil(WHEEL) }).max(1);
        let (done, left) = (rest.start - first, rest.end - rest.start);
        let growing = if self.stops_early { (done / threads).max(positions / FIRST_SHARE) } else { positions };
        // The last units shrink, so that the threads finish together.
        let shrinking = if done > threads.saturating_mul(positions) {
            left.div_ceil(threads).max(positions / 4)
        } else {
            positions
        };
        let taken = positions.min(growing).min(shrinking);
        if left - taken.min(left) <= threads { rest.end } else { rest.start + taken }
    }

    fn run(self: Arc<Self>, span: Span, control: &Control) -> Result<Step<UnitResult>> {
        let (prepared, ks) = (self.prepared().ok_or_else(Error::unprepared)?, self.ks(&span));
        let (mut result, first) = (UnitResult { span, ..UnitResult::default() }, self.line.origin(0) + ks.start);
        let mut kept = match &self.table {
            Some(grid) if !ks.is_empty() => {
                let (number, last) = (&self.question.number, (ks.end - 1 - ks.start) as u64);
                Kept::Table { origin: ks.start, counts: ClassCounts::new(grid, &number.at(&first), &number.a, last) }
            }
            _ if self.output > 0.0 => Kept::List { origin: ks.start, system: 0, found: Vec::new() },
            _ => Kept::Nothing,
        };
        for (system, shared) in self.systems.iter().zip(&prepared.sieves) {
            self.search(system, shared, ks.clone(), &mut result.tally, &mut kept, control)?;
            if let Kept::List { system, .. } = &mut kept {
                *system += 1;
            }
        }
        match kept {
            Kept::Nothing => {}
            Kept::List { mut found, .. } => {
                found.sort_unstable_by_key(|&(offset, _)| offset);
                result.finds = self.question.batch(&first, &found);
            }
            Kept::Table { counts, .. } => result.tally.cells = counts.finish().1,
        }
        Ok(Step::Done(result))
    }

    fn columns(&self) -> usize {
        self.question.columns()
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        let (Range { start, stop }, whole) = (self.line.numbers_in(span), &self.question.range);
        let (start, stop) = (self.question.number.at(&start), self.question.number.at(&(stop + 1u32)) - 1u32);
        Some(Range {
            start: if span.start == 0 { whole.start.clone() } else { start },
            stop: stop.min(whole.stop.clone()),
        })
    }

    fn method(&self) -> String {
        let whole = || self.plans(&(0..self.extent())).next().map(|unit| unit.plan);
        let plan = self.prepared().map_or_else(whole, |prepared| Some(prepared.sieves[0].0.plan));
        let (ProgressionPlan { wheel, depth, .. }, greatest) = (plan.expect("a system"), self.question.greatest());
        let mut method = format!("sieve of progressions with a wheel to {wheel} and primes to {depth}");
        if self.members.needs_test(&greatest, depth) {
            method += &format!(", then {}", self.members.decider.describe(&greatest));
        }
        method
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        summary.error_bound_log2 = error_bound_log2(&self.members.decider, &self.question.greatest(), total);
        Ok(())
    }
}
