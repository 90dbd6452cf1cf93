//! What a run may use of this machine: threads, instructions and memory.

mod allocation;
mod ordered;
mod pool;
mod stamp;
mod ulimit;
mod usage;

use self::allocation::{all_available_memory, default_threads, memory_of_run};
pub use self::stamp::Stamp;
pub(crate) use self::{
    ordered::{Ordered, Step, Task, Weight, held_bytes, largest_result},
    pool::Pool,
    usage::{cpu_time, resident_memory},
};
use crate::{
    Error, Result,
    arith::simd::{Backend, Simd},
};

/// The least limit on memory that every job can keep to on one thread.
const LEAST_MEMORY: u64 = 1 << 20;
/// The memory of the program itself, and that of a thread's stack and small buffers.
const PROGRAM_MEMORY: u64 = 8 << 20;
const THREAD_MEMORY: u64 = 1 << 20;
/// What each thread may always take for a sieve.
const LEAST_SPARE_MEMORY: u64 = 1 << 20;

/// Threads, instructions and a limit on memory, checked once and shared among runs. Results never depend on them.
///
/// ```
/// use primescan::{Machine, Scan, Simd, proof::prove};
///
/// let machine = Machine::new(Some(2), Simd::Auto, None)?;
/// assert_eq!(Scan::new(0, 100).machine(&machine).count()?.threads, 2);
/// assert!(machine.install(|| prove(1009))?.certificate().is_some());
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Machine {
    pub(crate) pool: Pool,
    pub(crate) backend: Backend,
    /// Bytes.
    pub(crate) memory: u64,
}

impl Machine {
    /// A pool of its own with that many threads, or for `None` the caller's rayon pool. If rayon's
    /// global pool is not running yet, it is started with the CPUs that Slurm has allotted, or else all. The default for `memory` is
    /// 1 GiB, or half of what is available if that is less.
    pub fn new(threads: Option<usize>, simd: Simd, memory: Option<u64>) -> Result<Self> {
        MachineSettings { threads, simd, memory, pool: None }.start()
    }

    /// The threads that the global pool is started with. A program that forks gives this number to [`new`](Self::new) in
    /// each process, since the threads of a pool do not pass to a child.
    pub fn default_threads() -> usize {
        default_threads()
    }

    /// The bytes that the process can still take, as far as the system, its control groups, `ulimit` and Slurm say.
    pub fn available_memory() -> Option<u64> {
        all_available_memory()
    }

    /// The threads in its pool.
    pub fn threads(&self) -> usize {
        self.pool.threads()
    }

    /// The back end in use, which is never [`Simd::Auto`].
    pub fn simd(&self) -> Simd {
        self.backend.simd()
    }

    /// Runs `work` so that what uses the caller's rayon pool uses this machine's.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.pool.install(work)
    }

    /// Queues `work` in its pool, and returns at once.
    pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        self.pool.spawn(work);
    }

    /// The memory that is in use before any table or buffer.
    pub(crate) fn overhead(&self) -> u64 {
        Self::overhead_of(self.threads())
    }

    /// The memory for a sieve's tables and buffers. Under a very low limit it is still a little, since to go without that would
    /// cost many times the speed and save next to nothing.
    pub(crate) fn spare_memory(&self) -> u64 {
        self.memory.saturating_sub(self.overhead()).max(self.threads() as u64 * LEAST_SPARE_MEMORY)
    }

    /// The overhead with that many threads at work.
    pub(crate) fn overhead_of(threads: usize) -> u64 {
        PROGRAM_MEMORY + threads as u64 * THREAD_MEMORY
    }

    /// The same machine with other instructions, where it has any, for a run that checks another.
    pub(crate) fn other_backend(&self) -> Self {
        let others = Backend::available().into_iter().filter(|backend| backend.simd() != self.simd());
        let other = others.min_by_key(|backend| backend.tuning().resembles_others);
        Self { backend: other.unwrap_or(self.backend), ..self.clone() }
    }
}

/// A machine as a builder has been asked for it, not yet checked.
#[derive(Clone, Debug, Default)]
pub(crate) struct MachineSettings {
    pub(crate) threads: Option<usize>,
    pub(crate) simd: Simd,
    pub(crate) memory: Option<u64>,
    /// A pool that is running already. A number of threads overrides it.
    pub(crate) pool: Option<Pool>,
}

impl MachineSettings {
    pub(crate) fn of(machine: &Machine) -> Self {
        Self { threads: None, simd: machine.simd(), memory: Some(machine.memory), pool: Some(machine.pool.clone()) }
    }

    /// The back end, once the settings that need no pool are checked.
    pub(crate) fn backend(&self) -> Result<Backend> {
        if let Some(bytes) = self.memory.filter(|&bytes| bytes < LEAST_MEMORY) {
            let error = Error::invalid(format_args!("{bytes} bytes"), "the limit on memory must be at least 1 MiB");
            return Err(error.of_setting("memory"));
        }
        Backend::select(self.simd)
    }

    /// The pool that was asked for, if it is not simply the caller's.
    pub(crate) fn own_pool(&self) -> Result<Option<Pool>> {
        match self.threads {
            Some(threads) => Pool::new(threads).map(Some),
            None => Ok(self.pool.clone()),
        }
    }

    fn running_pool(&self) -> Result<Pool> {
        self.own_pool()?.map_or_else(Pool::current, Ok)
    }

    /// Runs work that needs no limit on memory, which saves asking the system for the default.
    pub(crate) fn install<R: Send>(&self, work: impl FnOnce(Backend) -> Result<R> + Send) -> Result<R> {
        let backend = self.backend()?;
        self.running_pool()?.install(|| work(backend))
    }

    pub(crate) fn start(&self) -> Result<Machine> {
        let (backend, pool) = (self.backend()?, self.running_pool()?);
        Ok(Machine { backend, pool, memory: memory_of_run(self.memory) })
    }
}
