//! The rayon pool that a run uses: the caller's, or one that runs nothing but this crate's tasks.

use std::{
    error::Error as _,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::{Arc, Mutex, OnceLock},
};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Machine, allocation::default_threads, ulimit};
use crate::{Error, ErrorKind, Result, error::Setting, sync::lock};

/// The most threads that a run may ask for.
const MAX_THREADS: usize = 4096;

/// Where tasks run.
#[derive(Clone, Debug)]
pub(crate) enum Pool {
    /// The pool of the calling thread, or rayon's global one.
    Callers,
    Dedicated(Arc<ThreadPool>),
}

// A pool holds none of a run's data, and goes on working after a task has panicked.
impl UnwindSafe for Pool {}
impl RefUnwindSafe for Pool {}

impl Pool {
    /// A new pool with that many threads.
    pub(crate) fn new(threads: usize) -> Result<Self> {
        let refuse = |cause: String| Err(Error::invalid(threads, cause).of_setting("threads"));
        if !(1..=MAX_THREADS).contains(&threads) {
            return refuse(format!("the number of threads must be from 1 to {MAX_THREADS}"));
        }
        let fitting = ulimit::most_threads();
        if let Some(fitting) = fitting.filter(|&fitting| fitting < threads) {
            return refuse(format!("cannot start that many threads: ulimit leaves memory for {fitting}"));
        }
        Machine::limit_arenas();
        let pool = match ThreadPoolBuilder::new().num_threads(threads).build() {
            Ok(pool) => pool,
            Err(error) => return refuse(format!("cannot start that many threads: {error}")),
        };
        if fitting.is_some() {
            // Once every worker has run, its arena is mapped, and the room that is left can be measured.
            pool.broadcast(|_| ());
        }
        Ok(Self::Dedicated(Arc::new(pool)))
    }

    /// The caller's pool. This must come before any parallel iterator, since rayon panics where it has to start its
    /// global pool by itself and cannot.
    pub(crate) fn current() -> Result<Self> {
        static FAILURE: OnceLock<Option<String>> = OnceLock::new();
        if rayon::current_thread_index().is_some() {
            return Ok(Self::Callers);
        }
        let start = || {
            Machine::limit_arenas();
            // An error without a source only says that the pool is running already.
            Some(ThreadPoolBuilder::new().num_threads(default_threads()).build_global().err()?.source()?.to_string())
        };
        match FAILURE.get_or_init(start) {
            None => Ok(Self::Callers),
            Some(cause) => {
                let error = Error::new(ErrorKind::Io, format_args!("cannot start the threads: {cause}"));
                Err(error.advise(format_args!("ask for fewer with {}", Setting("threads"))))
            }
        }
    }

    /// A pool of this size that holds none of the caller's jobs, for an iterator.
    ///
    /// An iterator's `next` may be called under a lock, as `par_bridge` does. A worker that waits in a shared pool runs
    /// whatever job is queued there, and a job of the caller's that wants that lock would never return to the task below
    /// it. Iterators share these pools, one of each size, so nesting them does not multiply the threads.
    pub(crate) fn apart(&self) -> Result<Self> {
        static POOLS: Mutex<Vec<Pool>> = Mutex::new(Vec::new());
        if let Self::Dedicated(_) = self {
            return Ok(self.clone());
        }
        let (threads, mut pools) = (self.threads(), lock(&POOLS));
        if let Some(pool) = pools.iter().find(|pool| pool.threads() == threads) {
            return Ok(pool.clone());
        }
        let pool = Self::new(threads)?;
        pools.push(pool.clone());
        Ok(pool)
    }

    pub(crate) fn threads(&self) -> usize {
        match self {
            Self::Callers => rayon::current_num_threads(),
            Self::Dedicated(pool) => pool.current_num_threads(),
        }
    }

    /// Runs `work` so that the parallel iterators in it use this pool.
    pub(crate) fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match self {
            Self::Callers => work(),
            Self::Dedicated(pool) => pool.install(work),
        }
    }

    pub(super) fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        match self {
            Self::Callers => rayon::spawn_fifo(work),
            Self::Dedicated(pool) => pool.spawn_fifo(work),
        }
    }

    /// Runs one queued task if the calling thread is a worker of this pool; `None` if it is not.
    pub(super) fn help(&self) -> Option<rayon::Yield> {
        match self {
            Self::Callers => rayon::yield_now(),
            Self::Dedicated(pool) => pool.yield_now(),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::decide::Check;

    #[test]
    fn a_builder_with_a_pool_can_be_used_inside_catch_unwind() {
        let check = Check::default().threads(2);
        assert!(std::panic::catch_unwind(|| check.number(97).is_ok()).unwrap());
    }
}
