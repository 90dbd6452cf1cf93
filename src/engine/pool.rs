//! The rayon pool that a run uses: the caller's, or one of its own with a given number of threads.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result};

/// The most threads that a run may ask for.
const MAX_THREADS: usize = 4096;

/// Where tasks run. The default is the pool of the calling thread, or rayon's global one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pool(Option<Arc<ThreadPool>>);

impl Pool {
    /// A pool with that many threads, or the caller's for `None`.
    pub(crate) fn new(threads: Option<usize>) -> Result<Self> {
        let Some(threads) = threads else { return Ok(Self(None)) };
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(Error::invalid(threads, format_args!("the number of threads must be from 1 to {MAX_THREADS}")));
        }
        match ThreadPoolBuilder::new().num_threads(threads).build() {
            Ok(pool) => Ok(Self(Some(Arc::new(pool)))),
            Err(error) => Err(Error::invalid(threads, format_args!("cannot start that many threads: {error}"))),
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.0.as_ref().map_or_else(rayon::current_num_threads, |pool| pool.current_num_threads())
    }

    /// Runs `work` so that the parallel iterators in it use this pool.
    pub(crate) fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    pub(super) fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        match &self.0 {
            Some(pool) => pool.spawn_fifo(work),
            None => rayon::spawn_fifo(work),
        }
    }

    /// Runs one queued task if the calling thread is a worker of this pool; `None` if it is not.
    pub(super) fn help(&self) -> Option<rayon::Yield> {
        self.0.as_ref().map_or_else(rayon::yield_now, |pool| pool.yield_now())
    }
}
