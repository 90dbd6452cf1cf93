//! What work comes to: a value that is made without the interpreter, and becomes a Python object afterwards.

use std::sync::{Arc, Mutex};

use numpy::PyArray1;
use primescan::{Certainty, FindBatches, Integer, Machine, Summary, table::Tabulation};
use pyo3::{IntoPyObjectExt, prelude::*, types::PyDict};

use crate::{
    columns::{self, Column},
    integers,
    process::PerProcess,
    rows::{Layout, Rows},
};

pub(crate) enum Value {
    None,
    Bool(bool),
    Int(Integer),
    Float(f64),
    Text(String),
    List(Vec<Value>),
    /// It becomes a dict.
    Record(Vec<(&'static str, Value)>),
    /// These three become arrays.
    Column(Column),
    Bools(Vec<bool>),
    Rows(Rows),
    Stream(Stream),
}

/// A scan that has begun, and gives its finds when it is asked for them.
#[pyclass(frozen, module = "primescan._native")]
pub(crate) struct Stream {
    pub(crate) batches: PerProcess<Arc<Mutex<FindBatches>>>,
    pub(crate) layout: Layout,
}

/// A [`Value::Record`] of `name: value` pairs.
macro_rules! record {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::value::Value::Record(vec![$((stringify!($name), $value.into())),*])
    };
}
pub(crate) use record;

impl Value {
    pub(crate) fn into_python<'py>(self, py: Python<'py>, machine: &Machine) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::None => Ok(py.None().into_bound(py)),
            Self::Bool(flag) => flag.into_bound_py_any(py),
            Self::Int(n) => integers::to_python(py, &n),
            Self::Float(x) => x.into_bound_py_any(py),
            Self::Text(text) => text.into_bound_py_any(py),
            Self::List(items) => {
                let items =
                    items.into_iter().map(|item| py.check_signals().and_then(|()| item.into_python(py, machine)));
                items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
            }
            Self::Record(fields) => {
                let dict = PyDict::new(py);
                for (name, value) in fields {
                    dict.set_item(name, value.into_python(py, machine)?)?;
                }
                Ok(dict.into_any())
            }
            Self::Bools(flags) => Ok(PyArray1::from_vec(py, flags).into_any()),
            Self::Column(column) => column.into_array(py),
            Self::Rows(rows) => rows.into_array(py, machine),
            Self::Stream(stream) => stream.into_bound_py_any(py),
        }
    }

    /// A record with one more field.
    pub(crate) fn and(mut self, name: &'static str, value: impl Into<Self>) -> Self {
        if let Self::Record(fields) = &mut self {
            fields.push((name, value.into()));
        }
        self
    }
}

macro_rules! conversions {
    ($($source:ty => $convert:expr,)*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                $convert(source)
            }
        }
    )*};
}

conversions! {
    bool => Self::Bool,
    f64 => Self::Float,
    String => Self::Text,
    Integer => Self::Int,
    Rows => Self::Rows,
    u32 => |n| Self::Int(Integer::from(n)),
    u64 => |n| Self::Int(Integer::from(n)),
    i64 => |n| Self::Int(Integer::from(n)),
    usize => |n| Self::Int(Integer::from(n)),
    &str => |text| Self::Text(String::from(text)),
    Certainty => |certainty: Certainty| Self::Text(certainty.to_string()),
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::None, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<A: Into<Value>, B: Into<Value>> From<(A, B)> for Value {
    fn from((first, second): (A, B)) -> Self {
        Self::List(vec![first.into(), second.into()])
    }
}

impl From<&Tabulation> for Value {
    fn from(table: &Tabulation) -> Self {
        Self::Record(columns::of(table).into_iter().map(|(name, column)| (name, Self::Column(column))).collect())
    }
}

impl From<Summary> for Value {
    fn from(mut summary: Summary) -> Self {
        let table = match summary.take_tabulation() {
            Some(table) => Self::from(&table),
            None => summary.table.take().map(|table| (table.columns, table.rows)).into(),
        };
        record! {
            count: summary.exact_count(),
            certainty: summary.certainty,
            tested: summary.tested,
            method: summary.method,
            simd: summary.simd.to_string(),
            threads: summary.threads,
            seed: summary.seed,
            error_bound_log2: summary.error_bound_log2,
            table: table,
        }
    }
}
