//! The limit on the work of factoring. It counts multiplications, not time, so results are the same everywhere.

use crate::{Control, Error, Result, arith::simd::Backend, machine::Pool};

/// The effort of factoring that is allowed unless another is asked for: some seconds of work.
pub const DEFAULT_EFFORT: u32 = 6;
/// The highest effort: years of work.
pub(super) const MAX_EFFORT: u32 = 18;

/// What is left of the effort. It reports the share spent as the progress of its control.
pub(crate) struct Budget {
    total: u64,
    spent: u64,
    control: Control,
    /// It does not change what is found.
    pub(super) backend: Backend,
}

impl Budget {
    pub(crate) fn validate(effort: u32) -> Result<()> {
        if effort > MAX_EFFORT {
            return Err(
                Error::invalid(effort, format_args!("the effort must be from 0 to {MAX_EFFORT}")).of_setting("effort")
            );
        }
        Ok(())
    }

    /// Effort 0 allows only what is always cheap. Effort e allows 4^e·2^20 multiplications of words.
    pub(crate) fn new(effort: u32, control: &Control) -> Result<Self> {
        Self::validate(effort)?;
        Pool::current()?;
        let total = if effort == 0 { 0 } else { 1 << (20 + 2 * effort) };
        Ok(Self { total, spent: 0, control: control.clone(), backend: Backend::best() })
    }

    /// The greatest effort that takes no longer than about this.
    pub(crate) fn effort_within(nanoseconds: f64) -> u32 {
        (((nanoseconds as u64 >> 20) | 1).ilog2() / 2).min(MAX_EFFORT)
    }

    pub(crate) fn on(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    pub(crate) fn control(&self) -> &Control {
        &self.control
    }

    pub(super) fn left(&self) -> u64 {
        self.total - self.spent
    }

    pub(super) fn spend(&mut self, work: u64) {
        self.spent += work;
        self.control.set_progress(self.spent as f64 / self.total as f64);
    }
}
