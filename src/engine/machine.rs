//! What a run may use of this machine.

use super::{Pool, allocation::default_memory};
use crate::{
    Error, Result,
    arith::simd::{Backend, Simd},
};

/// The least limit on memory that every job can keep to on one thread.
const LEAST_MEMORY: u64 = 1 << 20;

/// Threads, instructions and memory. Results never depend on them.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub(crate) pool: Pool,
    pub(crate) backend: Backend,
    /// Bytes.
    pub(crate) memory: u64,
}

impl Machine {
    pub(crate) fn new(threads: Option<usize>, simd: Simd, memory: Option<u64>) -> Result<Self> {
        if let Some(bytes) = memory.filter(|&bytes| bytes < LEAST_MEMORY) {
            return Err(Error::invalid(format_args!("{bytes} bytes"), "the limit on memory must be at least 1 MiB"));
        }
        let memory = memory.unwrap_or_else(default_memory);
        Ok(Self { backend: Backend::select(simd)?, pool: Pool::new(threads)?, memory })
    }

    /// The same machine with other instructions, where it has any, for a run that checks another.
    pub(crate) fn other_backend(&self) -> Self {
        let other = Backend::available().into_iter().find(|backend| backend.simd() != self.backend.simd());
        Self { backend: other.unwrap_or(self.backend), ..self.clone() }
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool.threads()
    }
}
