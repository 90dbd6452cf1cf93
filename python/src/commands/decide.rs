//! The commands that decide given numbers.

use numpy::PyReadonlyArray1;
use primescan::{
    Integer, Result,
    decide::{Answer, Check, Verdict},
};
use pyo3::{
    IntoPyObjectExt,
    prelude::*,
    sync::PyOnceLock,
    types::{PyDict, PyInt},
};

use super::options;
use crate::{
    errors::exception,
    integers,
    keywords::{Keywords, missing},
    value::{Value, record},
    work::{Context, Work},
};

/// A number up to this size is decided on the calling thread. That takes less than a millisecond, and too little for the
/// library to share it among threads.
const QUICK_BITS: u32 = 256;

/// Whether a number is prime. For an array, a list or another iterable, an array of bools of the same shape.
///
/// False is always certain. With the default test, True is proven below 3.3·10^24, and above that the number has passed
/// BPSW and 25 Rabin rounds. Given ``prove=True`` it is proven at any size. With a named ``test``, True only says that the
/// number passed that test. `check` takes the same keywords, and gives the certainty and the evidence.
///
/// >>> is_prime(2**127 - 1)
/// True
/// >>> is_prime([1, 2, 91, "2^89-1"])
/// array([False,  True, False,  True])
// This function alone is public as it stands, since a wrapper in Python would take longer than a word's test.
#[allow(clippy::doc_lazy_continuation, reason = "the comment is a docstring, whose examples are no quotations")]
#[pyfunction]
#[pyo3(signature = (n, **options))]
pub(crate) fn is_prime<'py>(
    n: &Bound<'py, PyAny>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = n.py();
    if options.is_none()
        && n.is_exact_instance_of::<PyInt>()
        && let Some(verdict) = at_once(n)?
    {
        return passes(verdict).into_bound_py_any(py);
    }
    static GENERAL: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    GENERAL.import(py, "primescan._decide", "is_prime_in_general")?.call1((n, options))
}

/// The verdict of the default test on an int, unless it is large enough for a run of its own.
fn at_once(n: &Bound<'_, PyAny>) -> PyResult<Option<Verdict>> {
    let verdict = match n.extract::<u64>() {
        Ok(word) => primescan::is_prime(word),
        Err(_) => match integers::from_python("n", n)? {
            big if big.significant_bits() <= QUICK_BITS => n.py().detach(|| primescan::is_prime(big)),
            _ => return Ok(None),
        },
    };
    verdict.map(Some).map_err(|error| exception(&error, &[]))
}

fn passes(verdict: Verdict) -> bool {
    verdict.certainty().is_some()
}

fn on(check: Check, context: &Context) -> Check {
    check.machine(&context.machine).control(&context.control)
}

/// The numbers of a list.
fn integers(list: &Bound<'_, PyAny>) -> PyResult<Vec<Integer>> {
    let read = |item: PyResult<Bound<'_, PyAny>>| {
        list.py().check_signals()?;
        integers::from_python("n", &item?)
    };
    list.try_iter()?.map(read).collect()
}

/// What `each` makes of the answers on many numbers.
fn decide_all<T>(check: Check, numbers: Vec<Integer>, context: &Context, each: fn(Answer) -> T) -> Result<Vec<T>> {
    let count = numbers.len() as f64;
    let answers = check.machine(&context.machine).control(&context.control.child()).numbers(numbers)?;
    let take = |(done, answer): (usize, Result<Answer>)| {
        context.control.set_progress(done as f64 / count);
        answer.map(each)
    };
    answers.enumerate().map(take).collect()
}

/// The answer on `n`, or a list of those on `_numbers`.
pub(super) fn check(keywords: &mut Keywords) -> PyResult<Work> {
    let check = options::check_with_tests(Check::new(), keywords)?;
    if let Some(list) = keywords.take("_numbers")? {
        let numbers = integers(&list)?;
        return Ok(Box::new(|context| Ok(decide_all(check, numbers, context, evidence)?.into())));
    }
    let (n, explain) = (keywords.required("n")?, keywords.flag("explain")?);
    Ok(Box::new(move |context| {
        let check = on(check, context);
        Ok(if explain {
            check.explain(n).map(|(answer, steps)| evidence(answer).and("steps", steps))?
        } else {
            evidence(check.number(n)?)
        })
    }))
}

fn evidence(answer: Answer) -> Value {
    record! {
        n: answer.n,
        verdict: answer.verdict.name(),
        certainty: answer.verdict.certainty(),
        method: answer.method,
        witness: answer.witness,
        factor: answer.factor,
        seed: answer.seed,
        error_bound_log2: answer.error_bound_log2,
        aks_parameters: answer.aks_parameters,
        failed_congruence: answer.failed_congruence,
    }
}

/// Whether each of `_numbers` passes. They are a list, or a contiguous array of words.
pub(super) fn are_prime(keywords: &mut Keywords) -> PyResult<Work> {
    let check = options::check_with_tests(Check::new(), keywords)?;
    let given = keywords.take("_numbers")?.ok_or_else(|| missing("n"))?;
    let words = match given.extract::<PyReadonlyArray1<u64>>() {
        // The work gets a copy, since another Python thread may write to the array meanwhile.
        Ok(array) => array.as_slice()?.to_vec(),
        Err(_) => {
            let numbers = integers(&given)?;
            let Some(words) = numbers.iter().map(Integer::to_u64).collect() else {
                let each = |answer: Answer| passes(answer.verdict);
                return Ok(Box::new(move |context| Ok(Value::Bools(decide_all(check, numbers, context, each)?))));
            };
            words
        }
    };
    Ok(Box::new(move |context| Ok(Value::Bools(on(check, context).words(&words)?.into_iter().map(passes).collect()))))
}
