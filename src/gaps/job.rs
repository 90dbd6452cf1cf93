//! The job of the gaps, which searches a span by windows where that beats the plain search.

use std::sync::{Arc, Mutex};

use super::{
    planner::WindowPlan,
    question::{GapQuestion, Records},
    search::{LEAST_NUMBER, WindowSearch, width},
};
use crate::{
    Batch, Certainty, Control, Result, Summary, Test,
    engine::{Cost, Job, Order, Span, Tally, UnitResult},
    machine::Step,
    number::Range,
    scan::{ScanSettings, SieveJob},
    sieve::wheel::WHEEL,
    sync::lock,
};

/// A plain search that ends sooner than this is not worth planning windows for.
const BRIEF_NANOSECONDS: f64 = if cfg!(test) { 1e5 } else { 2e7 };
/// Windows are taken if their estimate is less than this share of the plain search's. Where they are sieved to the square root,
/// that estimate is a cautious one. Otherwise both are mostly tests, of which the plain search counts a third too many.
const SHARE_WITH_PROOF: f64 = if cfg!(test) { 100.0 } else { 1.0 };
const SHARE_WITH_TESTS: f64 = if cfg!(test) { 100.0 } else { 0.7 };

/// A search by windows, and the plan of its last stripes.
type Winner = (Arc<WindowSearch>, WindowPlan);

pub(crate) struct GapJob {
    question: GapQuestion,
    /// It also has the positions and the fold.
    plain: Arc<SieveJob>,
    stops_early: bool,
    /// The search of the span that was last prepared, unless that is the plain one.
    by_windows: Mutex<Option<Winner>>,
    /// The span that was last asked about, and the answer. Planning takes milliseconds.
    asked: Mutex<(Span, Option<Winner>)>,
}

impl GapJob {
    /// Whether windows can serve. They choose their own depth, which a weak test would show in the result.
    pub(crate) fn suits(question: &GapQuestion, settings: &ScanSettings) -> bool {
        let is_strong = matches!(settings.decider.test, Test::Auto | Test::Bpsw);
        let wants_few = question.records || question.least_from(&settings.range.numbers.stop) > 1;
        wants_few && is_strong && settings.depth.is_none()
    }

    pub(crate) fn new(question: GapQuestion, plain: SieveJob, stops_early: bool) -> Self {
        Self { question, plain: Arc::new(plain), stops_early, by_windows: Mutex::default(), asked: Mutex::default() }
    }

    /// The part of a span that windows could search.
    fn open_to_windows(&self, span: &Span) -> Span {
        let first = self.plain.settings().range.distance(0, LEAST_NUMBER.into()).div_ceil(WHEEL);
        span.start.max(first)..span.end.min(self.busy_end())
    }

    /// The search of that part by windows, if it beats the plain search.
    fn winner(&self, span: &Span) -> Option<Winner> {
        let span = Some(self.open_to_windows(span)).filter(|span| !span.is_empty())?;
        let mut asked = lock(&self.asked);
        if asked.0 != span {
            *asked = (span.clone(), self.compare(span));
        }
        asked.1.clone()
    }

    fn compare(&self, span: Span) -> Option<Winner> {
        let plain = Some(self.plain.cost(&span)?.nanoseconds).filter(|&plain| plain >= BRIEF_NANOSECONDS)?;
        let search = WindowSearch::new(self.plain.settings().clone(), self.question, span.clone(), self.stops_early);
        let plan = search.last_plan()?;
        let share = if plan.is_proof { SHARE_WITH_PROOF } else { SHARE_WITH_TESTS };
        (plan.nanoseconds * (width(&span) as f64) < share * plain).then(|| (Arc::new(search), plan))
    }

    /// The same where windows search the span from its start.
    fn winner_of_all(&self, span: &Span) -> Option<Winner> {
        if self.open_to_windows(span).start == span.start { self.winner(span) } else { None }
    }

    fn search(&self) -> Option<Arc<WindowSearch>> {
        lock(&self.by_windows).as_ref().map(|(search, _)| search.clone())
    }
}

impl Job for GapJob {
    fn extent(&self) -> u64 {
        self.plain.extent()
    }

    fn busy_end(&self) -> u64 {
        self.plain.busy_end()
    }

    fn work_before(&self, position: u64) -> f64 {
        self.plain.work_before(position)
    }

    fn cost(&self, span: &Span) -> Option<Cost> {
        let plain = self.plain.cost(span)?;
        let Some((_, plan)) = self.winner(span) else { return Some(plain) };
        let (nanoseconds, memory) = (plan.nanoseconds * width(span) as f64, plan.memory);
        Some(Cost { nanoseconds, memory, nanoseconds_of_find: 0.0, ..plain })
    }

    fn opening_end(&self, span: &Span) -> Option<u64> {
        match self.winner(span) {
            Some(_) => Some(self.open_to_windows(span).start),
            None => self.plain.opening_end(span),
        }
    }

    fn prepare(&self, span: &Span, control: &Control) -> Result<()> {
        let winner = self.winner_of_all(span);
        if winner.is_none() {
            self.plain.prepare(span, control)?;
        }
        *lock(&self.by_windows) = winner;
        Ok(())
    }

    fn units_take_turns(&self, span: &Span) -> bool {
        self.winner_of_all(span).is_some()
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        self.search().map_or_else(|| self.plain.unit_end(rest), |search| search.unit_end(rest))
    }

    fn run(self: Arc<Self>, unit: Span, control: &Control) -> Result<Step<UnitResult>> {
        match self.search() {
            Some(search) => search.run(unit, control).map(Step::Done),
            None => self.plain.clone().run(unit, control),
        }
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        self.plain.fold(total, next)?;
        if let Some(search) = self.search().filter(|_| self.question.records) {
            search.note_record(total.state::<Records>()?.greatest(), next.span.end);
        }
        Ok(())
    }

    fn rewind(&self, total: &Tally, position: u64) -> Result<Tally> {
        self.plain.rewind(total, position)
    }

    fn certainty_of(&self, finds: &Batch) -> Option<Certainty> {
        Some(self.plain.settings().decider.certainty(&finds.finds().last()?.last()))
    }

    fn order(&self) -> Order {
        self.plain.order()
    }

    fn columns(&self) -> usize {
        self.plain.columns()
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        self.plain.numbers(span)
    }

    fn method(&self) -> String {
        let ScanSettings { decider, range, .. } = &**self.plain.settings();
        let (Range { start, stop }, prepared) = (&range.numbers, lock(&self.by_windows).clone());
        let planned = || if self.plain.is_prepared() { None } else { self.winner(&(0..self.extent())) };
        let Some((_, plan)) = prepared.or_else(planned) else { return self.plain.method() };
        let depth = if plan.is_proof { "the square root".to_owned() } else { plan.rows.depth.to_string() };
        format!("sieve of windows to {depth}, then {}", decider.describe_range(start, stop))
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        self.plain.complete(total, summary)
    }
}
