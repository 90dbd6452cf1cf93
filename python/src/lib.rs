//! The native half of the Python package, `primescan._native`. It sees only the library's public API.
//!
//! The Python half names a command and hands over its keywords. They are checked at once, and the work then runs on
//! other threads, which never touch the interpreter. Meanwhile Python waits, and is free to see to signals and progress.

// Each module uses only those above it.
mod errors;

mod integers;

mod keywords;

mod process;

mod rows;

mod columns;

mod value;

mod work;

mod commands;

mod run;

#[pyo3::pymodule]
mod _native {
    use primescan::{Machine, SetOption, store::ResultFile};
    use pyo3::prelude::*;

    use crate::integers;
    #[pymodule_export]
    use crate::{
        commands::is_prime,
        run::{Run, Threads},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The keywords of the options that shape a set.
    #[pyfunction]
    fn set_keywords() -> Vec<&'static str> {
        SetOption::ALL.iter().map(|option| option.keyword).collect()
    }

    /// The int that the value of a keyword stands for.
    #[pyfunction]
    fn integer<'py>(value: &Bound<'py, PyAny>, keyword: &str) -> PyResult<Bound<'py, PyAny>> {
        integers::to_python(value.py(), &integers::from_python(keyword, value)?)
    }

    /// The digits of an int, however many they are.
    #[pyfunction]
    fn decimal(n: &Bound<'_, PyAny>) -> PyResult<String> {
        Ok(integers::from_int(n)?.to_string())
    }

    /// The bytes that the process can still take, if the system says.
    #[pyfunction]
    fn available_memory() -> Option<u64> {
        Machine::available_memory()
    }

    /// Whether the file has a manifest beside it, or is one.
    #[pyfunction]
    fn is_result(path: std::path::PathBuf) -> bool {
        ResultFile::locate(path).is_some()
    }
}
