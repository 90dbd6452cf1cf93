//! The job that counts the primes of a range as π(stop) − π(start − 1).
//!
//! Its line of positions is that of the first formula, and then that of the second. A unit's count is its signed share of
//! the sum, so only the total of the whole line is a number of primes.

use std::sync::{Arc, PoisonError, RwLock};

use super::{
    formula::{Formula, PreparedFormula},
    plan::{CountRequest, Tunings},
};
use crate::{
    Control, Error, Result,
    arith::simd::Backend,
    engine::{Cost, Job, Layout, Line, Span, Tally, UnitResult},
    machine::Step,
    number::Range,
};

pub(crate) struct CountJob {
    range: Range,
    /// The formula that is added, and the one that is subtracted, if there is one.
    formulas: Vec<Formula>,
    backend: Backend,
    threads: usize,
    /// The tables of one formula at a time.
    prepared: RwLock<Option<Arc<PreparedFormula>>>,
}

/// Some positions of one formula.
struct FormulaPart<'a> {
    formula: &'a Formula,
    sign: i128,
    /// The position of the job at which the formula starts.
    first: u64,
    /// Counted from there.
    span: Span,
}

impl CountJob {
    /// Refuses a range past the formula's limit, and one whose tables do not fit in memory.
    pub(crate) fn new(request: &CountRequest) -> Result<Self> {
        let ((formulas, threads), backend) = (request.plan()?, request.machine.backend);
        Ok(Self { range: request.range.clone(), formulas, backend, threads, prepared: RwLock::new(None) })
    }

    /// An estimate of the time from start to end.
    pub(crate) fn nanoseconds(&self) -> f64 {
        self.formulas.iter().map(Formula::nanoseconds).sum::<f64>() / self.threads as f64
    }

    /// The part of `span` that lies in the formula in which it starts.
    fn part_at(&self, span: &Span) -> FormulaPart<'_> {
        let (formula, sign, first) = match &self.formulas[..] {
            [added, subtracted] if span.start >= added.extent() => (subtracted, -1, added.extent()),
            formulas => (&formulas[0], 1, 0),
        };
        FormulaPart { formula, sign, first, span: span.start - first..(span.end - first).min(formula.extent()) }
    }

    fn set_prepared(&self, prepared: Option<PreparedFormula>) {
        *self.prepared.write().unwrap_or_else(PoisonError::into_inner) = prepared.map(Arc::new);
    }
}

impl Job for CountJob {
    fn extent(&self) -> u64 {
        self.formulas.iter().map(Formula::extent).sum()
    }

    fn layout(&self) -> Layout {
        Layout::new(Line::Formula, &Tunings { gourdon: self.formulas.iter().map(Formula::tuning).collect() })
    }

    fn has_partial_sums(&self) -> bool {
        true
    }

    fn most_threads(&self) -> usize {
        self.threads
    }

    fn work_before(&self, mut position: u64) -> f64 {
        let mut work = 0.0;
        for formula in &self.formulas {
            let within = position.min(formula.extent());
            work += formula.work_before(within);
            position -= within;
        }
        work
    }

    fn cost(&self, span: &Span) -> Option<Cost> {
        let skipped = self.work_before(self.extent()) - self.work_before(span.end) + self.work_before(span.start);
        let memory = self.part_at(span).formula.memory(self.threads);
        Some(Cost { nanoseconds: self.nanoseconds() * self.threads as f64 - skipped, memory, ..Cost::default() })
    }

    fn opening_end(&self, span: &Span) -> Option<u64> {
        let part = self.part_at(span);
        Some(part.first + part.span.end)
    }

    fn prepare(&self, span: &Span, control: &Control) -> Result<()> {
        // The earlier tables go before the next ones take their memory.
        self.set_prepared(None);
        self.set_prepared(Some(self.part_at(span).formula.prepare(self.backend, control)?));
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        let part = self.part_at(rest);
        part.first + part.formula.unit_end(&part.span, self.threads)
    }

    fn run(self: Arc<Self>, unit: Span, control: &Control) -> Result<Step<UnitResult>> {
        let prepared = self.prepared.read().unwrap_or_else(PoisonError::into_inner).clone();
        let prepared = prepared.ok_or_else(Error::unprepared)?;
        let part = self.part_at(&unit);
        let tally = Tally { count: part.sign * prepared.run(part.span, control)?, ..Tally::default() };
        Ok(Step::Done(UnitResult { span: unit, tally, ..UnitResult::default() }))
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        (*span == (0..self.extent())).then(|| self.range.clone())
    }

    fn method(&self) -> String {
        let tuning = self.formulas[0].tuning();
        format!("Gourdon's formula with y = {} and z = {}", tuning.y, tuning.z)
    }
}
