//! Work in the background, which Python starts, waits for and may cancel.
//!
//! Nothing here uses rayon's global pool, which a forked child would find without its threads and could not start again.

use std::{
    io,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use primescan::{Control, Integer, Machine, Simd, quote};
use pyo3::{
    exceptions::PyRuntimeError,
    prelude::*,
    types::{PyDict, PyString},
};

use crate::{
    commands,
    errors::{exception, invalid},
    integers,
    keywords::{Keywords, narrow},
    process::PerProcess,
    work::{Context, Failure, Outcome},
};

/// The threads that serve one call at a time.
#[pyclass(frozen, module = "primescan._native")]
pub(crate) struct Threads(PerProcess<Pools>);

#[derive(Clone)]
struct Pools {
    workers: Machine,
    /// The one thread that feeds the workers. It is a pool too, so a parallel step outside their pool stays on it.
    driver: Machine,
}

#[pymethods]
impl Threads {
    #[new]
    fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut keywords = Keywords::new(keywords)?;
        let threads = keywords.unsigned("threads")?.unwrap_or_else(Machine::default_threads);
        let simd = keywords.typed::<String>("simd", "a string")?.map_or(Ok(Simd::Auto), |name| back_end(&name))?;
        let memory = keywords.take("memory")?.map(|size| bytes(&size)).transpose()?;
        let start = |threads| Machine::new(Some(threads), simd, memory).map_err(|error| exception(&error, &[]));
        Ok(Self(PerProcess::new(Pools { workers: start(threads)?, driver: start(1)? })))
    }
}

fn back_end(name: &str) -> PyResult<Simd> {
    let choices = [vec![Simd::Auto], Simd::available()].concat();
    choices.iter().copied().find(|simd| simd.to_string() == name).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(Simd::to_string)).join(", ");
        invalid("simd", format_args!("{}: on this CPU it must be one of {names}", quote(name)))
    })
}

/// A number of bytes, bare or with a unit. K, M, G and T are powers of 1024.
fn bytes(size: &Bound<'_, PyAny>) -> PyResult<u64> {
    let text = size.cast::<PyString>().ok().map(|text| text.to_string_lossy());
    match text.and_then(|text| parse_size::Config::new().with_binary().parse_size(&*text).ok()) {
        Some(bytes) => Ok(bytes),
        None => narrow("memory", &integers::from_python("memory", size)?),
    }
}

/// Commands that run one after the other, and are cancelled together.
#[pyclass(frozen, module = "primescan._native")]
pub(crate) struct Run(PerProcess<Arc<State>>);

struct State {
    context: Context,
    driver: Machine,
    task: Mutex<Task>,
    ended: Condvar,
}

#[derive(Default)]
struct Task {
    is_running: bool,
    outcome: Option<Outcome>,
    /// The command's keywords that hold one number, which an error may quote.
    numbers: Vec<(&'static str, Integer)>,
}

impl State {
    fn task(&self) -> MutexGuard<'_, Task> {
        self.task.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Run {
    #[new]
    fn new(threads: &Threads) -> PyResult<Self> {
        let Pools { workers: machine, driver } = threads.0.get()?.clone();
        let context = Context { machine, control: Control::new() };
        let state = State { context, driver, task: Mutex::default(), ended: Condvar::new() };
        Ok(Self(PerProcess::new(Arc::new(state))))
    }

    /// Checks the keywords of a command, and starts its work.
    fn start(&self, command: &str, keywords: &Bound<'_, PyDict>) -> PyResult<()> {
        let (state, mut keywords) = (self.0.get()?, Keywords::new(keywords)?);
        let work = commands::prepare(command, &mut keywords)?;
        let numbers = keywords.finish()?;
        *state.task() = Task { is_running: true, outcome: None, numbers };
        let shared = state.clone();
        state.driver.spawn(move || {
            // A panic that reached the pool would abort the interpreter.
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(&shared.context)));
            let fault = || io::Error::other("a fault in primescan has ended the work; standard error says where");
            let mut task = shared.task();
            (task.is_running, task.outcome) = (false, Some(outcome.unwrap_or_else(|_| Err(fault().into()))));
            drop(task);
            shared.ended.notify_all();
        });
        Ok(())
    }

    /// Waits without the GIL for at most so long, and tells whether the work has ended.
    fn wait(&self, py: Python<'_>, milliseconds: u64) -> PyResult<bool> {
        let (state, limit) = (self.0.get()?, Duration::from_millis(milliseconds));
        Ok(py.detach(|| {
            let waited = state.ended.wait_timeout_while(state.task(), limit, |task| task.is_running);
            !waited.unwrap_or_else(PoisonError::into_inner).0.is_running
        }))
    }

    /// What the work that has ended came to.
    fn result<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let state = self.0.get()?;
        let Task { outcome, numbers, .. } = std::mem::take(&mut *state.task());
        match outcome.ok_or_else(|| PyRuntimeError::new_err("no work has ended"))? {
            Ok(value) => value.into_python(py, &state.context.machine),
            Err(Failure::Library(error)) => Err(exception(&error, &numbers)),
            Err(Failure::System(error)) => Err(error.into()),
        }
    }

    /// The share of the work that is done, from 0 to 1.
    fn progress(&self) -> PyResult<f64> {
        Ok(self.0.get()?.context.control.progress())
    }

    fn cancel(&self) -> PyResult<()> {
        self.0.get()?.context.control.cancel();
        Ok(())
    }
}
