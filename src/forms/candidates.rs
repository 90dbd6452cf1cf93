//! The job for forms that can be prime together at only a few k, however wide the range. It has one position.

use std::sync::Arc;

use rug::Integer;

use super::{
    members::Members,
    question::{FormsQuestion, admit},
};
use crate::{
    Batch, Control, Find, Machine, Result, Summary,
    decide::Decider,
    engine::{Job, Span, Tally, UnitResult},
    machine::Step,
    number::Range,
    scan::error_bound_log2,
};

pub(crate) struct CandidatesJob {
    question: FormsQuestion,
    candidates: Vec<Integer>,
    members: Members,
    /// The greatest value of a form at a candidate, or 2.
    greatest: Integer,
}

impl CandidatesJob {
    pub(crate) fn new(
        question: FormsQuestion,
        candidates: Vec<Integer>,
        decider: Decider,
        machine: &Machine,
    ) -> Result<Self> {
        let values = candidates.iter().flat_map(|k| question.forms().map(move |form| form.at(k)));
        let greatest = values.max().unwrap_or(2.into());
        admit(&question.range, &greatest, &decider)?;
        Ok(Self { question, candidates, members: Members::new(decider, machine.backend), greatest })
    }
}

impl Job for CandidatesJob {
    fn extent(&self) -> u64 {
        1
    }

    fn draws_bases(&self) -> bool {
        self.members.decider.chance(&self.greatest).is_some()
    }

    fn work_before(&self, position: u64) -> f64 {
        position as f64
    }

    fn prepare(&self, _: &Span, _: &Control) -> Result<()> {
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        rest.end
    }

    fn run(self: Arc<Self>, span: Span, control: &Control) -> Result<Step<UnitResult>> {
        let (mut tally, mut finds) = (Tally::default(), Vec::new());
        for k in &self.candidates {
            if self.members.are_prime(&self.question.systems[0].forms, k, &mut tally, control)? {
                finds.push(Find::Number(self.question.number.at(k)));
            }
        }
        tally.count = finds.len() as i128;
        Ok(Step::Done(UnitResult { span, tally, finds: Batch::listed(finds), ..UnitResult::default() }))
    }

    fn numbers(&self, _: &Span) -> Option<Range> {
        Some(self.question.range.clone())
    }

    fn method(&self) -> String {
        match self.candidates.len() {
            0 => "no number of the range can be one".into(),
            _ => "a fixed divisor leaves only the numbers at which a form equals it".into(),
        }
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        summary.error_bound_log2 = error_bound_log2(&self.members.decider, &self.greatest, total);
        Ok(())
    }
}
