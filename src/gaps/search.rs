//! The search of a span by windows, one stripe after another.

use std::sync::{Arc, Mutex};

use rug::Integer;

use super::{
    holes::HoleSearch,
    planner::{Room, WindowPlan, WindowPlanner},
    question::GapQuestion,
    stripe::{Findings, Stripe},
};
use crate::{
    Control, Result,
    arith::log,
    engine::{Span, UnitResult},
    find::Encoding,
    number::Range,
    scan::ScanSettings,
    sieve::{PatchSieve, RowSieve, Spares, wheel::WHEEL},
    sync::lock,
};

/// The least number of a span. A stripe is at most `MOST_GROWTH` times as wide as its start, so none holds a prime that sieves it.
pub(super) const LEAST_NUMBER: u64 = 1 << 17;
const MOST_GROWTH: u32 = 15;
/// The most numbers of a stripe.
const WIDEST: u64 = 1 << 40;
/// The numbers of a stripe that has no windows, as the first ones of a search for records.
const BARE_WIDTH: u64 = 1 << 17;

pub(super) struct WindowSearch {
    settings: Arc<ScanSettings>,
    question: GapQuestion,
    span: Span,
    stops_early: bool,
    record: Mutex<Record>,
    sieves: Spares<RowSieve>,
}

/// The greatest gap before a position, as far as it is known.
#[derive(Clone, Copy, Default)]
struct Record {
    size: u64,
    position: u64,
}

/// The numbers of a span, or as many as a word can count.
pub(super) fn width(span: &Span) -> u64 {
    (span.end - span.start).saturating_mul(WHEEL)
}

impl WindowSearch {
    pub(super) fn new(settings: Arc<ScanSettings>, question: GapQuestion, span: Span, stops_early: bool) -> Self {
        Self { settings, question, span, stops_early, record: Mutex::default(), sieves: Spares::new() }
    }

    /// The plan for the stripes at the end of the span, where windows gain the least.
    pub(super) fn last_plan(&self) -> Option<WindowPlan> {
        let (last, total) = (self.settings.range.numbers_in(&self.span).stop, width(&self.span));
        // A search for records spends most of its time before it knows the last of them.
        let left = if self.question.records { total / 2 } else { total };
        self.planner(last.clone(), self.expected_least(&last, total / 8)).plan(Room { widest: WIDEST, left })
    }

    /// Takes note of the greatest gap before a position. No unit from there on reports one that is no greater.
    pub(super) fn note_record(&self, size: u64, position: u64) {
        *lock(&self.record) = Record { size, position };
    }

    fn planner(&self, last: Integer, least: u64) -> WindowPlanner<'_> {
        WindowPlanner::new(&self.settings.machine, &self.settings.decider, last, least, width(&self.span))
    }

    /// The least gap that is wanted from the number n on, which lies at `position` or later.
    fn least(&self, position: u64, n: &Integer) -> u64 {
        let record = *lock(&self.record);
        self.question.least_from(n).max(if record.position <= position { record.size + 1 } else { 1 })
    }

    /// The least gap to plan for near n, once a search has been through so many numbers. If gaps were exponentially distributed,
    /// the record among k primes would be ln k mean gaps. Real records are about a fifth smaller.
    fn expected_least(&self, n: &Integer, numbers: u64) -> u64 {
        let record = 0.8 * log(n) * (numbers as f64 / log(n)).ln();
        self.question.least_from(n).max(if self.question.records { record as u64 } else { 0 })
    }

    /// The most numbers of a stripe from n on.
    fn widest_from(n: &Integer) -> u64 {
        Integer::from(n * MOST_GROWTH).to_u64().map_or(WIDEST, |width| width.min(WIDEST))
    }

    /// A unit is as wide as a stripe. Where the search may end at any find, it is at most half of what has been searched.
    pub(super) fn unit_end(&self, rest: &Span) -> u64 {
        let (n, left) = (self.settings.range.origin(rest.start), width(rest));
        let mut widest = Self::widest_from(&n).min(left);
        let brief = self.planner(n.clone(), self.least(rest.start, &n)).brief_width();
        if self.stops_early {
            widest = widest.min(brief.max(width(&(self.span.start.min(rest.start)..rest.start)) / 2));
        }
        let least = self.least(rest.start, &n).max(self.expected_least(&n, widest.min(1 << 30)));
        let plan = self.planner(n + widest, least).plan(Room { widest, left });
        rest.start + plan.map_or(brief.min(widest), |plan| plan.width) / WHEEL
    }

    /// A search for records may take shorter stripes, until it has learnt what to look for.
    pub(super) fn run(&self, unit: Span, control: &Control) -> Result<UnitResult> {
        let ScanSettings { range, decider, encoding, machine, .. } = &*self.settings;
        let (origin, Range { start, stop }) = (range.origin(unit.start), range.numbers_in(&unit));
        let [first, end, range_end] =
            [start, stop + 1u32, range.numbers.stop.clone() + 1u32].map(|n| range.distance(unit.start, n));
        let (mut sieve, mut found, mut at) = (self.sieves.take().unwrap_or_default(), Findings::default(), first);
        while at < end {
            let n = Integer::from(&origin + at);
            let (mut least, mut widest) = (self.least(unit.start, &n), Self::widest_from(&n));
            if self.question.records {
                least = found.gaps.iter().fold(least, |least, &[_, size]| least.max(size + 1));
                // A stripe may be as wide as a new record is likely to take, which is longer than the exponential law says.
                // Whatever is found, the stripes grow fivefold.
                let to_next_record = 8.0 * log(&n) * (least as f64 / log(&n)).exp();
                widest = widest.min(BARE_WIDTH.max(4 * (at - first)).max(to_next_record as u64));
            }
            let planner = self.planner(n + widest.min(end - at), least);
            let plan = planner.plan(Room { widest, left: end - at });
            let offsets = at..end.min(at + plan.as_ref().map_or(BARE_WIDTH, |plan| plan.width));
            let share = (offsets.end - at) as f64 / (end - first) as f64;
            at = offsets.end;

            let patches = &PatchSieve::new(machine.backend, planner.holes().depth);
            let holes = HoleSearch { sieve: patches, least, records: self.question.records, range_end };
            let report = &|done: f64| control.add_progress(done * share);
            let stripe = Stripe { origin: &origin, offsets, holes, decider, batch: planner.batch(), control, report };
            found.append(stripe.search(plan.as_ref(), &mut sieve)?);
        }
        self.sieves.give(sieve);
        let mut result = UnitResult { span: unit, tally: found.tally, ..UnitResult::default() };
        self.question.report(origin, found.gaps, *encoding != Encoding::Count, &mut result);
        Ok(result)
    }
}
