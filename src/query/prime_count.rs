//! Lets the formula count a stretch of a job that has the positions of a sieve.
//!
//! A shard of a count of primes is a stretch of numbers on every machine. How its primes are counted is each machine's
//! own choice, and so is how the rest of an unfinished count is, or a span that is verified.

use super::spec::Spec;
use crate::{
    Machine, Set,
    count::CountJob,
    engine::{Job, Purpose, Shard, Span},
    find::Encoding,
    sets::{FormulaChoice, JobRequest, formula_choice},
};

/// A narrower stretch is sieved in a fraction of a second, so it keeps the sieve.
const LEAST_WIDTH_FOR_FORMULA: u64 = 1 << 28;
/// A narrower one takes no time worth a warning, however little memory there is.
const LEAST_WIDTH_FOR_WARNING: u64 = 1 << 24;

/// A count of primes whose job is a sieve.
pub(crate) struct PrimeCount {
    spec: Spec,
    purpose: Purpose,
    machine: Machine,
}

impl PrimeCount {
    /// `None` for any other job.
    pub(super) fn of(
        job: &dyn Job,
        spec: Spec,
        encoding: Encoding,
        purpose: Purpose,
        machine: &Machine,
    ) -> Option<Self> {
        let applies = spec.set == Set::Primes && encoding == Encoding::Count && job.layout().is_wheel();
        applies.then(|| Self { spec, purpose, machine: purpose.machine(machine) })
    }

    /// The formula for a span of `job`, if that is faster than the sieve.
    pub(super) fn formula(&self, job: &dyn Job, span: &Span) -> Option<CountJob> {
        match self.choice(job, span, LEAST_WIDTH_FOR_FORMULA)? {
            FormulaChoice::Faster(formula) => Some(formula),
            _ => None,
        }
    }

    /// Says so if the span is sieved only for want of memory.
    pub(super) fn memory_warning(&self, job: &dyn Job, span: &Span) -> Option<String> {
        match self.choice(job, span, LEAST_WIDTH_FOR_WARNING)? {
            FormulaChoice::NeedsMemory { mebibytes } => {
                Some(format!("the formula would be faster, but needs {mebibytes} MiB of memory"))
            }
            _ => None,
        }
    }

    fn choice(&self, job: &dyn Job, span: &Span, least_width: u64) -> Option<FormulaChoice> {
        if span.is_empty() {
            return None;
        }
        let numbers = job.numbers(span).filter(|numbers| numbers.width() >= least_width)?;
        let grid = self.spec.grid().ok()?;
        let request = self.spec.request(Encoding::Count, &self.machine, self.purpose, Shard::WHOLE, None);
        Some(formula_choice(JobRequest { range: &numbers, table: grid.as_ref(), ..request }))
    }
}
