//! The first finds of a census, by whole censuses of growing stretches of its range. Each *stage* takes the method that
//! is cheapest for it, and a construction's finds are held back and sorted until its stage has ended.
//!
//! Stage i has the positions from i·2^48 on, which are those of its own job. So a change to the stages, or to the choice of
//! a search, must raise the version of a construction in `engine/layout.rs`.

use std::{
    mem,
    sync::{Arc, Mutex},
};

use rug::Integer;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{construct, scan::MAX_WIDTH, search::Search, target::Target};
use crate::{
    Control, Error, Method, Result,
    engine::{Cost, Job, Layout, Line, Order, Span, Tally, UnitResult, progress},
    error::Setting,
    find::{Batch, Encoding, Shape},
    machine::Step,
    number::Range,
    sync::lock,
};

/// The positions that a stage has room for. The widest scan has 2^45.
const STRIDE: u64 = 1 << 48;
/// The numbers in the first stage, which takes about a millisecond.
const FIRST_WIDTH: u32 = if cfg!(test) { 1 << 8 } else { 1 << 16 };
/// Each stage reaches this many times as far from the start. A construction costs about the bound to the power 2/3 wherever
/// it starts, so less repeats more of the work, and more goes further past the last find.
const GROWTH: u32 = 4;
/// The most bytes of held finds that a manifest takes. A stage with more is saved only as a whole.
const MOST_SAVED: usize = if cfg!(test) { 60 } else { 1 << 16 };
/// A find takes about this many times the bytes of its line while it is sorted.
const SORTING_FACTOR: u64 = 8;

/// Makes the job for the whole census of a stage.
pub(crate) type StageJob = Box<dyn Fn(Target) -> Result<Arc<dyn Job>> + Send + Sync>;

pub(crate) struct Stages {
    target: Target,
    ranges: Vec<Range>,
    job_of: StageJob,
    memory: u64,
    /// The stage that was last prepared.
    current: Mutex<Option<Arc<Stage>>>,
}

struct Stage {
    job: Arc<dyn Job>,
    positions: Span,
    /// The finds so far, as lines in no order. `None` before the first result, which takes over those of an earlier run.
    held: Mutex<Option<Vec<u8>>>,
}

/// The state of the fold.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    #[serde(skip_serializing_if = "String::is_empty")]
    held: String,
}

impl Stages {
    /// What a manifest records.
    pub(crate) fn recorded() -> Layout {
        Layout::new(Line::Construction, &json!({ "census": "stages" }))
    }

    /// Whether a construction can take at least the start of the range. If not, one scan serves as well.
    pub(crate) fn suit(target: &Target) -> bool {
        let range = Range { start: target.range.start.clone(), stop: target.range.start.clone() };
        Search::choose(&Target { range, ..target.clone() }, Method::Construct).is_ok()
    }

    /// The stages go as far as the method can.
    pub(crate) fn new(target: Target, method: Method, memory: u64, job_of: StageJob) -> Self {
        let Range { start, stop } = &target.range;
        let (mut reach, mut width) = (Integer::from(construct::limit(&target).0), Integer::from(FIRST_WIDTH));
        if method == Method::Construct {
            // A narrow stretch costs a construction little less than a wide one.
            width = width.max(start.clone());
        } else {
            reach = reach.max(Integer::from(start + MAX_WIDTH));
        }
        let (reach, mut ranges, mut next) = (reach.min(stop.clone()), Vec::new(), start.clone());
        while next <= reach {
            let last = (Integer::from(start + &width) - 1u32).min(reach.clone());
            ranges.push(Range { start: mem::replace(&mut next, Integer::from(&last + 1)), stop: last });
            width *= GROWTH;
        }
        Self { target, ranges, job_of, memory, current: Mutex::new(None) }
    }

    fn current(&self) -> Option<Arc<Stage>> {
        lock(&self.current).clone()
    }

    /// Takes the finds of a construction out of its result, and at the end of the stage puts them all back in order.
    fn hold(&self, stage: &Stage, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        let mut held = lock(&stage.held);
        let lines = match &mut *held {
            Some(lines) => lines,
            None => held.insert(total.state::<Saved>()?.held.into_bytes()),
        };
        let has_news = !next.finds.is_empty();
        Encoding::Text.push(&mem::take(&mut next.finds), lines);
        next.tally.count = 0;
        if lines.len() as u64 * SORTING_FACTOR > self.memory {
            let (memory, method) = (Setting("memory"), Setting("method"));
            let cause = format!("the finds are too dense to be put in order; raise {memory}, or give {method} scan");
            return Err(Error::misplaced("first", cause));
        }
        if !next.span.is_empty() && next.span.end == stage.positions.end {
            let mut finds = Vec::from_iter(Batch::from_text(Shape::Number, 1, &mem::take(lines))?.finds());
            finds.sort_unstable_by(|a, b| a.first().cmp(b.first()));
            (next.tally.count, next.finds) = (finds.len() as i128, Batch::listed(finds));
            total.set_state(&Saved::default());
        } else if lines.len() > MOST_SAVED {
            next.span.start = next.span.end;
        } else if has_news {
            total.set_state(&Saved { held: String::from_utf8_lossy(lines).into_owned() });
        }
        Ok(())
    }
}

impl Stage {
    /// The positions of its own job that have work, among those of a span.
    fn inner(&self, span: &Span) -> Span {
        let [start, end] = [span.start, span.end].map(|at| (at - self.positions.start).min(self.job.busy_end()));
        start..end
    }
}

impl Job for Stages {
    fn extent(&self) -> u64 {
        self.ranges.len() as u64 * STRIDE
    }

    fn layout(&self) -> Layout {
        Self::recorded()
    }

    fn is_cut_short(&self) -> bool {
        self.busy_end() > 0 && self.ranges.last().is_some_and(|last| last.stop < self.target.range.stop)
    }

    fn busy_end(&self) -> u64 {
        if self.target.is_impossible() { 0 } else { self.extent() }
    }

    /// Within a stage it is known only once that is prepared. Such a job has no shards, which would need more.
    fn work_before(&self, position: u64) -> f64 {
        let index = position / STRIDE;
        let [before, after] = [index, index + 1].map(|index| libm::pow(GROWTH.into(), index as f64 * 2.0 / 3.0) - 1.0);
        let Some(stage) =
            self.current().filter(|stage| (stage.positions.start + 1..stage.positions.end).contains(&position))
        else {
            return before;
        };
        before + (after - before) * progress(&*stage.job, &(0..stage.job.extent()), position % STRIDE)
    }

    /// Finds count only at the end of their stage, and the last stage takes most of the time.
    fn cost(&self, span: &Span) -> Option<Cost> {
        let whole = &self.ranges[(span.start / STRIDE) as usize..(span.end / STRIDE) as usize];
        let last =
            whole.last().and_then(|range| (self.job_of)(Target { range: range.clone(), ..self.target.clone() }).ok());
        let cost = last.and_then(|job| job.cost(&(0..job.extent()))).unwrap_or_default();
        Some(Cost { finds: Some(whole.iter().map(|range| self.target.expected_finds(range)).sum()), ..cost })
    }

    fn stage_end(&self, rest: &Span) -> u64 {
        (rest.start / STRIDE + 1) * STRIDE
    }

    fn prepare(&self, span: &Span, control: &Control) -> Result<()> {
        // The tables of the last stage make room for those of this one.
        *lock(&self.current) = None;
        let index = span.start / STRIDE;
        let range = self.ranges[index as usize].clone();
        let job = (self.job_of)(Target { range, wants_finds: true, ..self.target.clone() })?;
        assert!(job.extent() < STRIDE);
        let stage = Stage { job, positions: index * STRIDE..(index + 1) * STRIDE, held: Mutex::new(None) };
        let inner = stage.inner(span);
        if !inner.is_empty() {
            stage.job.prepare(&inner, control)?;
        }
        *lock(&self.current) = Some(Arc::new(stage));
        Ok(())
    }

    /// The last unit of a stage takes its spare positions too.
    fn unit_end(&self, rest: &Span) -> u64 {
        let Some(stage) = self.current() else { return rest.end };
        let inner = stage.inner(rest);
        let end = if inner.is_empty() { inner.end } else { stage.job.unit_end(&inner) };
        if end < inner.end { stage.positions.start + end } else { rest.end }
    }

    fn run(self: Arc<Self>, unit: Span, control: &Control) -> Result<Step<UnitResult>> {
        let stage = self.current().ok_or_else(Error::unprepared)?;
        let inner = stage.inner(&unit);
        if inner.is_empty() {
            return Ok(Step::Done(UnitResult { span: unit, ..UnitResult::default() }));
        }
        let (origin, inner_end, unit_end) = (stage.positions.start, inner.end, unit.end);
        let outer = move |at: u64| if at == inner_end { unit_end } else { origin + at };
        let step = stage.job.clone().run(inner, control)?;
        step.map(move |result| Ok(UnitResult { span: outer(result.span.start)..outer(result.span.end), ..result }))
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        if let Some(stage) = self.current().filter(|stage| stage.job.order() == Order::Scattered) {
            self.hold(&stage, total, next)?;
        }
        total.add(&next.tally);
        Ok(())
    }

    fn numbers(&self, _: &Span) -> Option<Range> {
        None
    }

    fn method(&self) -> String {
        "census over growing bounds".to_owned()
    }
}
