//! Finds on their way into a NumPy array.
//!
//! They are gathered as the library's batches, which hold primes at about a byte each. So the array is made once, at its
//! exact size, and all threads write their batches straight into it.

use std::{io, mem};

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods};
use primescan::{Batch, Find, Integer, Machine, Scan};
use pyo3::{IntoPyObjectExt, prelude::*, types::PyTuple};
use rayon::prelude::*;

use crate::integers;

/// The words that are written between two looks for a signal: a tenth of a second's worth on one slow core.
const WORDS_AT_ONCE: usize = 1 << 24;
/// The same for rows of Python ints, between which other Python threads also get their turn.
const OBJECTS_AT_ONCE: usize = 1 << 14;
/// The bytes of a Python int beside its digits, with the pointer to it.
const INT_OVERHEAD: u64 = 40;

/// The form of an array. It follows from the question, so an empty answer has it too.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    columns: usize,
    /// The size of the numbers: that of the range's stop, or for its first finds, that of its start.
    bits: u32,
    /// Whether the range ends below 2^64.
    fits_words: bool,
    has_factors: bool,
}

impl Layout {
    pub(crate) fn of(scan: &Scan) -> primescan::Result<Self> {
        let question = serde_json::to_value(scan).unwrap_or_default();
        let bits_of = |bound: &str| {
            let n: Integer = question[bound].as_str().and_then(|digits| digits.parse().ok()).unwrap_or_default();
            n.significant_bits()
        };
        let bits = bits_of(if question.get("first").is_some() { "start" } else { "stop" });
        let has_factors = question["factors"] == true;
        let columns = scan.columns().map(|columns| if has_factors { 3 } else { columns })?;
        Ok(Self { columns, bits, fits_words: bits_of("stop") <= 64, has_factors })
    }

    fn holds_objects(self) -> bool {
        !self.fits_words || self.has_factors
    }

    pub(crate) fn row_bytes(self) -> u64 {
        self.columns as u64 * if self.holds_objects() { INT_OVERHEAD + u64::from(self.bits) / 7 } else { 8 }
    }
}

pub(crate) struct Rows {
    layout: Layout,
    batches: Vec<Batch>,
    len: usize,
    /// The bytes of the batches, and those that they and the array may take together.
    held: u64,
    room: u64,
}

impl Rows {
    pub(crate) fn new(layout: Layout, room: Option<u64>) -> Self {
        Self { layout, batches: Vec::new(), len: 0, held: 0, room: room.unwrap_or(u64::MAX) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Fails if an array of so many rows does not fit.
    pub(crate) fn make_room(&self, rows: u64) -> io::Result<()> {
        if rows.saturating_mul(self.layout.row_bytes()).saturating_add(self.held) <= self.room {
            return Ok(());
        }
        let message = format!("the list has at least {rows} rows, and {} MiB of memory are free", self.room >> 20);
        Err(io::Error::new(io::ErrorKind::OutOfMemory, message))
    }

    pub(crate) fn push(&mut self, batch: Batch) -> io::Result<()> {
        if !batch.is_empty() {
            self.len += batch.len();
            self.held += batch.bytes() as u64;
            self.batches.push(batch);
        }
        self.make_room(self.len as u64)
    }

    pub(crate) fn into_array<'py>(self, py: Python<'py>, machine: &Machine) -> PyResult<Bound<'py, PyAny>> {
        let shape = if self.layout.columns == 1 { vec![self.len] } else { vec![self.len, self.layout.columns] };
        if self.layout.holds_objects() {
            return Ok(PyArray1::from_vec(py, self.into_objects(py)?).reshape(shape)?.into_any());
        }
        // NumPy asks for huge pages, and raises MemoryError where an allocation of Rust's would abort.
        let array = py.import("numpy")?.call_method1("empty", (shape, "uint64"))?;
        self.write(py, array.cast::<PyArrayDyn<u64>>()?.readwrite().as_slice_mut()?, machine)?;
        Ok(array)
    }

    fn write(self, py: Python<'_>, mut words: &mut [u64], machine: &Machine) -> PyResult<()> {
        let mut batches = self.batches.into_iter().peekable();
        while batches.peek().is_some() {
            let (mut parts, before) = (Vec::new(), words.len());
            while let Some(batch) = batches.next_if(|_| before - words.len() < WORDS_AT_ONCE * machine.threads()) {
                let (part, rest) = mem::take(&mut words).split_at_mut(batch.len() * self.layout.columns);
                parts.push((batch, part));
                words = rest;
            }
            py.detach(|| match &mut parts[..] {
                [(batch, part)] => batch.write_words(part),
                _ => machine.install(|| parts.into_par_iter().for_each(|(batch, part)| batch.write_words(part))),
            });
            py.check_signals()?;
        }
        Ok(())
    }

    fn into_objects(self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        let int = |n: &Integer| integers::to_python(py, n).map(Bound::unbind);
        let mut cells = Vec::with_capacity(self.len * self.layout.columns);
        for batch in self.batches {
            for (index, find) in batch.finds().enumerate() {
                if index % OBJECTS_AT_ONCE == 0 {
                    // Letting go of the GIL gives other Python threads their turn.
                    py.detach(|| ());
                    py.check_signals()?;
                }
                match &find {
                    Find::Tuplet(members) => {
                        for member in members {
                            cells.push(int(member)?);
                        }
                    }
                    Find::Gap { prime, size, .. } => cells.extend([int(prime)?, size.into_py_any(py)?]),
                    Find::Factored { n, primes, cofactor, .. } => {
                        let primes = PyTuple::new(py, primes.iter().map(int).collect::<PyResult<Vec<_>>>()?)?;
                        let cofactor = int(cofactor.as_ref().unwrap_or(Integer::ONE))?;
                        cells.extend([int(n)?, primes.into_any().unbind(), cofactor]);
                    }
                    _ => cells.push(int(find.first())?),
                }
            }
        }
        Ok(cells)
    }
}
