//! The job that counts the primes of a range as π(stop) − π(start − 1), and those of each row of a table likewise.
//!
//! Its line of positions is those of its formulas, one after another from the greatest x down. A unit's counts are its
//! signed shares of the sums, so only the totals of the whole line are numbers of primes.

use std::{
    mem::replace,
    sync::{Arc, OnceLock, PoisonError, RwLock},
};

use super::{
    ends::Ends,
    formula::{Formula, PreparedFormula},
    plan::{CountRequest, Tunings},
};
use crate::{
    Control, Error, Result,
    arith::simd::Backend,
    engine::{Cost, Job, Layout, Line, Span, UnitResult},
    machine::Step,
    number::Range,
};

pub(crate) struct CountJob {
    ends: Ends,
    /// One for each group of the ends.
    formulas: Vec<Formula>,
    /// Where each formula starts, and where the last one ends.
    starts: Vec<Start>,
    /// The work before each formula.
    work: OnceLock<Vec<f64>>,
    backend: Backend,
    threads: usize,
    /// The tables of one formula at a time.
    prepared: RwLock<Option<Arc<PreparedFormula>>>,
}

#[derive(Clone, Copy, Default)]
struct Start {
    position: u64,
    /// The index of the formula's greatest x among the ends.
    end: usize,
}

/// Some positions of one formula.
struct FormulaPart<'a> {
    formula: &'a Formula,
    start: Start,
    /// Counted from that start.
    span: Span,
}

impl CountJob {
    /// Refuses a range past the formula's limit, and one whose tables do not fit in memory.
    pub(crate) fn new(request: &CountRequest) -> Result<Self> {
        let ((formulas, threads), backend) = (request.plan()?, request.machine.backend);
        let (mut starts, mut next) = (vec![Start::default()], Start::default());
        for formula in &formulas {
            // A formula has fewer than 2^45 positions, and the largest table fewer than 2^18 groups.
            next.position += formula.extent();
            next.end += formula.group.rows;
            starts.push(next);
        }
        let (ends, work, prepared) = (request.ends()?, OnceLock::new(), RwLock::new(None));
        Ok(Self { ends, formulas, starts, work, backend, threads, prepared })
    }

    /// An estimate of the time from start to end.
    pub(crate) fn nanoseconds(&self) -> f64 {
        self.formulas.iter().map(Formula::nanoseconds).sum::<f64>() / self.threads as f64
    }

    /// The formula that has a position, or the last one at the end of the line.
    fn index_at(&self, position: u64) -> usize {
        self.starts[..self.formulas.len()].partition_point(|start| start.position <= position) - 1
    }

    /// The part of `span` that lies in the formula in which it starts.
    fn part_at(&self, span: &Span) -> FormulaPart<'_> {
        let index = self.index_at(span.start);
        let (formula, start) = (&self.formulas[index], self.starts[index]);
        let span = span.start - start.position..(span.end - start.position).min(formula.extent());
        FormulaPart { formula, start, span }
    }

    fn set_prepared(&self, prepared: Option<PreparedFormula>) {
        *self.prepared.write().unwrap_or_else(PoisonError::into_inner) = prepared.map(Arc::new);
    }
}

impl Job for CountJob {
    fn extent(&self) -> u64 {
        self.starts[self.formulas.len()].position
    }

    fn layout(&self) -> Layout {
        Layout::new(Line::Formula, &Tunings::of(&self.formulas))
    }

    fn most_threads(&self) -> usize {
        self.threads
    }

    fn work_before(&self, position: u64) -> f64 {
        let before_each = self.work.get_or_init(|| {
            let add =
                |work: &mut f64, formula: &Formula| Some(replace(work, *work + formula.work_before(formula.extent())));
            self.formulas.iter().scan(0.0, add).collect()
        });
        let index = self.index_at(position);
        before_each[index] + self.formulas[index].work_before(position - self.starts[index].position)
    }

    fn cost(&self, span: &Span) -> Option<Cost> {
        let skipped = self.work_before(self.extent()) - self.work_before(span.end) + self.work_before(span.start);
        let memory = self.part_at(span).formula.memory(self.threads);
        Some(Cost { nanoseconds: self.nanoseconds() * self.threads as f64 - skipped, memory, ..Cost::default() })
    }

    fn stage_end(&self, span: &Span) -> u64 {
        let part = self.part_at(span);
        part.start.position + part.span.end
    }

    fn prepare(&self, span: &Span, control: &Control) -> Result<()> {
        // The earlier tables go before the next ones take their memory.
        self.set_prepared(None);
        let FormulaPart { formula, start, .. } = self.part_at(span);
        let xs = Vec::from_iter((start.end..start.end + formula.group.rows).map(|index| self.ends.x(index)));
        self.set_prepared(Some(formula.prepare(&xs, self.backend, control)?));
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        let part = self.part_at(rest);
        part.start.position + part.formula.unit_end(&part.span, self.threads)
    }

    fn run(self: Arc<Self>, unit: Span, control: &Control) -> Result<Step<UnitResult>> {
        let prepared = self.prepared.read().unwrap_or_else(PoisonError::into_inner).clone();
        let prepared = prepared.ok_or_else(Error::unprepared)?;
        let part = self.part_at(&unit);
        let tally = self.ends.tally(part.start.end, &prepared.run(part.span, control)?);
        Ok(Step::Done(UnitResult { span: unit, tally, ..UnitResult::default() }))
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        (*span == (0..self.extent())).then(|| self.ends.range.clone())
    }

    fn method(&self) -> String {
        let tuning = self.formulas[0].tuning();
        format!("Gourdon's formula with y = {} and z = {}", tuning.y, tuning.z)
    }
}
