//! Values that rest on threads, which a forked child does not inherit.

use std::{mem, process};

use pyo3::{exceptions::PyRuntimeError, prelude::*};

/// A value that only the process that made it may use. A child leaks it, since even dropping it may wait for a lock that
/// a thread of the parent held.
pub(crate) struct PerProcess<T> {
    value: Option<T>,
    owner: u32,
}

impl<T> PerProcess<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { value: Some(value), owner: process::id() }
    }

    pub(crate) fn get(&self) -> PyResult<&T> {
        self.value.as_ref().filter(|_| self.owner == process::id()).ok_or_else(|| {
            PyRuntimeError::new_err("this scan was started before a fork, and only the parent can continue it")
        })
    }
}

impl<T> Drop for PerProcess<T> {
    fn drop(&mut self) {
        if self.owner != process::id() {
            mem::forget(self.value.take());
        }
    }
}
