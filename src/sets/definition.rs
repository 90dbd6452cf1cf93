//! What defines a set, and what it is given to make its job from.

use std::sync::Arc;

use super::options::SetOptions;
use crate::{
    Machine, Result, Test,
    decide::{Decider, Usage},
    engine::{Job, Layout, Purpose},
    find::{Encoding, Shape},
    forms::{CandidatesJob, FormsJob, FormsQuestion, FormsSettings},
    number::Range,
    primality::TestSettings,
    scan::{Finder, ScanSettings, SieveJob, WheelRange},
    table::Grid,
};

/// A plain sieve that ends sooner than this is not worth planning another job for.
pub(super) const BRIEF_NANOSECONDS: f64 = if cfg!(test) { 1e4 } else { 5e5 };

/// All that the rest of the crate knows of a set.
pub(crate) struct Definition {
    /// What one find is called.
    pub(super) noun: &'static str,
    pub(crate) shape: Shape,
    /// The names of the [`SetOptions`] that it takes, with "modulus" for a residue class. Any other is refused.
    pub(crate) options: &'static [&'static str],
    /// Checks the rest of the request, and makes the job.
    pub(crate) job: fn(JobRequest) -> Result<Arc<dyn Job>>,
}

/// A question about a set, and where it is to be answered.
#[derive(Clone, Copy)]
pub(crate) struct JobRequest<'a> {
    pub(crate) range: &'a Range,
    pub(crate) options: &'a SetOptions,
    pub(crate) tests: &'a TestSettings,
    pub(crate) sieve_depth: Option<u64>,
    /// It can hold the set's finds.
    pub(crate) encoding: Encoding,
    /// The table of a count. The encoding is then [`Encoding::Values`], and the engine tabulates the finds that a job gives.
    /// A job with a faster way puts cells in the tally instead.
    pub(crate) table: Option<&'a Arc<Grid>>,
    pub(crate) machine: &'a Machine,
    pub(crate) purpose: Purpose,
    pub(crate) is_sharded: bool,
    /// Whether only the first finds are wanted.
    pub(crate) stops_early: bool,
    /// The run that this one continues, merges or checks.
    pub(crate) earlier: Option<&'a Choices>,
}

/// What a run has chosen that its question left open.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Choices {
    pub(crate) seed: Option<u64>,
    pub(crate) layout: Layout,
}

impl JobRequest<'_> {
    /// The job that sieves the range for `finder`.
    pub(super) fn sieve(self, finder: impl Finder) -> Result<Arc<dyn Job>> {
        Ok(Arc::new(self.sieve_only(self.range, finder)?))
    }

    /// The same where all finds are known to lie in `numbers`.
    pub(super) fn sieve_only(self, numbers: &Range, finder: impl Finder) -> Result<SieveJob> {
        let Self { range, sieve_depth: depth, encoding, machine, purpose, .. } = self;
        let decider = self.decider(range.width().to_f64() + 1.0)?;
        WheelRange::new(range)?;
        decider.admit(&range.stop)?;
        let settings = ScanSettings {
            range: WheelRange::new(numbers)?,
            decider,
            depth,
            encoding,
            table: self.table.cloned(),
            machine: machine.clone(),
        };
        Ok(SieveJob::new(finder, settings, purpose))
    }

    /// The job that finds where the forms of a question are all prime.
    pub(super) fn forms(self, question: FormsQuestion) -> Result<Arc<dyn Job>> {
        let numbers = question.numbers();
        Ok(match question.only_candidates() {
            Some(ks) => Arc::new(CandidatesJob::new(question, ks, self.decider(numbers)?, self.machine)?),
            None => Arc::new(self.progressions(question, numbers)?),
        })
    }

    /// The same for a question that must be sieved, in a run that tests at most so many numbers.
    pub(super) fn progressions(self, question: FormsQuestion, numbers: f64) -> Result<FormsJob> {
        let Self { sieve_depth: depth, encoding, table, machine, purpose, stops_early, .. } = self;
        FormsJob::new(
            question,
            FormsSettings { decider: self.decider(numbers)?, depth, encoding, table, machine, purpose, stops_early },
        )
    }

    fn decider(self, numbers: f64) -> Result<Decider> {
        self.tests.validate()?;
        // AKS is its own check, since APR-CL guards it. Running it again would take as long again.
        let tests = match (self.purpose, self.tests.test) {
            (Purpose::Check, Test::Aks) => &TestSettings { prove: true, ..TestSettings::default() },
            _ => self.tests,
        };
        Decider::new(tests, Usage::Scan, self.machine, numbers.min(1e300))
    }
}
