//! Lets the formula count a stretch of a job that has the positions of a sieve.
//!
//! A shard of a count of primes is a stretch of numbers on every machine. How its primes are counted is each machine's
//! own choice, and so is how the rest of an unfinished count is, or a span that is verified.

use super::spec::Spec;
use crate::{
    Machine, Set,
    engine::{Job, Purpose, Shard, Span},
    find::Encoding,
    sets::{FormulaChoice, JobRequest, formula_choice},
};

/// A narrower stretch is sieved in a fraction of a second, which is not worth a second plan.
const LEAST_WIDTH: u64 = 1 << 28;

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

    /// How the formula compares with the sieve on a span of `job`.
    pub(super) fn choice(&self, job: &dyn Job, span: &Span) -> FormulaChoice {
        if span.is_empty() {
            return FormulaChoice::Slower;
        }
        match job.numbers(span) {
            Some(numbers) if numbers.width() >= LEAST_WIDTH => {
                let request = self.spec.request(Encoding::Count, &self.machine, self.purpose, Shard::WHOLE, None);
                formula_choice(JobRequest { range: &numbers, ..request })
            }
            _ => FormulaChoice::Slower,
        }
    }
}
