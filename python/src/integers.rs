//! Integers of any size, from Python and back. They cross as bytes, so Python's limit on digits does not apply.

use primescan::{Integer, number, quote};
use pyo3::{
    intern,
    prelude::*,
    types::{PyBool, PyBytes, PyFloat, PyInt, PyString},
};
use rug::integer::Order;

use crate::errors::{invalid, mistyped};

/// The library takes no longer number, and would spend long on the digits of its refusal.
const MAX_BITS: u64 = 1 << 20;
/// From here on a float may be the rounding of another integer.
const EXACT_FLOATS: f64 = (1u64 << 53) as f64;

/// A non-negative number from an int, anything with `__index__`, an expression in a string, or an exact small float.
pub(crate) fn from_python(keyword: &str, value: &Bound<'_, PyAny>) -> PyResult<Integer> {
    let py = value.py();
    if is_masked(value)? {
        return Err(invalid(keyword, "the value is masked; fill it in or leave it out"));
    }
    let n = if let Ok(text) = value.cast::<PyString>() {
        number::parse(&text.to_string_lossy()).map_err(|error| invalid(keyword, error))?
    } else if let Ok(float) = value.cast::<PyFloat>() {
        from_float(keyword, float.value())?
    } else if value.is_instance_of::<PyBool>() {
        return Err(wrong_type(keyword, value, "an integer"));
    } else if let Ok(word) = value.extract::<u64>() {
        word.into()
    } else {
        let int = value.call_method0(intern!(py, "__index__")).map_err(|_| wrong_type(keyword, value, "an integer"))?;
        match int.call_method0(intern!(py, "bit_length"))?.extract()? {
            ..=MAX_BITS => from_int(&int)?,
            bits => return Err(invalid(keyword, format_args!("it has {bits} bits, and a number has at most 2^20"))),
        }
    };
    if n < 0 { Err(invalid(keyword, format_args!("{}: the value is negative", quote(n)))) } else { Ok(n) }
}

/// Whether NumPy marks the value as missing. Its `__index__` would give the number behind the mask.
fn is_masked(value: &Bound<'_, PyAny>) -> PyResult<bool> {
    let py = value.py();
    if value.is_instance_of::<PyInt>() || value.is_instance_of::<PyString>() || !value.hasattr(intern!(py, "mask"))? {
        return Ok(false);
    }
    py.import("numpy.ma")?.call_method1("is_masked", (value,))?.is_truthy()
}

fn from_float(keyword: &str, float: f64) -> PyResult<Integer> {
    let refuse = |cause: &str| Err(invalid(keyword, format_args!("'{float:?}': {cause}")));
    match Integer::from_f64(float).filter(|n| *n == float) {
        None => refuse("not an integer"),
        Some(n) if float.abs() < EXACT_FLOATS => Ok(n),
        // The number that was meant cannot be told from the float, so the advice names none.
        Some(_) => refuse("a float from 2^53 on may have been rounded; give the exact number as an int or a string"),
    }
}

/// The value of an int, of either sign.
pub(crate) fn from_int(int: &Bound<'_, PyAny>) -> PyResult<Integer> {
    let py = int.py();
    let bits: usize = int.call_method0(intern!(py, "bit_length"))?.extract()?;
    let bytes = int.abs()?.call_method1(intern!(py, "to_bytes"), (bits.div_ceil(8), intern!(py, "little")))?;
    let size = Integer::from_digits(bytes.cast::<PyBytes>()?.as_bytes(), Order::Lsf);
    Ok(if int.lt(0)? { -size } else { size })
}

pub(crate) fn to_python<'py>(py: Python<'py>, n: &Integer) -> PyResult<Bound<'py, PyAny>> {
    if let Some(word) = n.to_u64() {
        return Ok(PyInt::new(py, word).into_any());
    }
    let bytes = PyBytes::new(py, &n.to_digits(Order::Lsf));
    let size = py.get_type::<PyInt>().call_method1(intern!(py, "from_bytes"), (bytes, intern!(py, "little")))?;
    if *n < 0 { size.neg() } else { Ok(size) }
}

/// Refuses a value that is not what a keyword takes, and quotes it.
pub(crate) fn wrong_type(keyword: &str, value: &Bound<'_, PyAny>, wanted: &str) -> PyErr {
    let kind = value.get_type().name().map_or("object".to_owned(), |name| name.to_string());
    let text = value.str().map_or("…".to_owned(), |text| text.to_string());
    mistyped(keyword, format_args!("{}: it must be {wanted}, not {kind}", quote(text)))
}
