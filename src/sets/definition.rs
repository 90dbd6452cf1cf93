//! What defines a set, and what it is given to make its job from.

use std::sync::Arc;

use super::options::SetOptions;
use crate::{
    Machine, Result, Test,
    decide::{Decider, Usage},
    engine::{Job, Layout, Purpose},
    find::{Encoding, Shape},
    number::Range,
    primality::TestSettings,
    scan::{Finder, ScanSettings, SieveJob, WheelRange},
};

/// All that the rest of the crate knows of a set.
pub(crate) struct Definition {
    /// What one find is called.
    pub(super) noun: &'static str,
    pub(crate) shape: Shape,
    /// The fields of [`SetOptions`] that it takes. Any other is refused.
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
    pub(crate) machine: &'a Machine,
    pub(crate) purpose: Purpose,
    pub(crate) is_sharded: bool,
    /// The run that this one continues, merges or checks.
    pub(crate) earlier: Option<&'a Choices>,
}

/// What a run has chosen that its question left open.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Choices {
    pub(crate) seed: Option<u64>,
    pub(crate) layout: Option<Layout>,
}

impl JobRequest<'_> {
    /// The job that sieves the range for `finder`.
    pub(super) fn sieve(self, finder: impl Finder) -> Result<Arc<dyn Job>> {
        Ok(Arc::new(self.sieve_only(self.range, finder)?))
    }

    /// The same where all finds are known to lie in `numbers`.
    pub(super) fn sieve_only(self, numbers: &Range, finder: impl Finder) -> Result<SieveJob> {
        let Self { range, tests, sieve_depth: depth, encoding, machine, purpose, .. } = self;
        tests.validate()?;
        WheelRange::new(range)?;
        // AKS is its own check, since BPSW guards it. Running it again would take as long again.
        let quick = (purpose == Purpose::Check && tests.test == Test::Aks).then(TestSettings::default);
        let decider =
            Decider::new(quick.as_ref().unwrap_or(tests), Usage::Scan, machine, range.width().to_f64() + 1.0)?;
        decider.admit(&range.stop)?;
        let settings =
            ScanSettings { range: WheelRange::new(numbers)?, decider, depth, encoding, machine: machine.clone() };
        Ok(SieveJob::new(finder, settings, purpose))
    }
}
