//! A table on its way into NumPy arrays, one for each column of its CSV.

use numpy::PyArray1;
use primescan::{
    Integer,
    store::View,
    table::{Group, Grouping, ReciprocalSum, Statistic, Tabulation},
};
use pyo3::{IntoPyObjectExt, prelude::*};

use crate::integers;

pub(crate) enum Column {
    /// Signed, so that differences do not wrap around.
    Words(Vec<i64>),
    /// For a column with a number that is larger, or missing.
    Integers(Vec<Option<Integer>>),
    Names(Vec<String>),
    Sums(Vec<ReciprocalSum>),
}

/// The columns of a table, by name.
pub(crate) fn of(table: &Tabulation) -> Vec<(&'static str, Column)> {
    let [mut bounds, mut numbers, mut counts, mut firsts, mut lasts, mut sums] =
        [const { Column::Words(Vec::new()) }; 6];
    let (mut names, mut reciprocals) = (Vec::new(), Vec::new());
    let wants = |statistic| table.statistics().contains(&statistic);
    for cell in table.cells() {
        bounds.push(Some(cell.bound));
        match cell.group {
            Some(Group::Number(number)) => numbers.push(Some(number.into())),
            group => names.extend(group.map(|group| group.to_string())),
        }
        counts.push(Some(cell.count.into()));
        let values = [
            (Statistic::First, &mut firsts, cell.first),
            (Statistic::Last, &mut lasts, cell.last),
            (Statistic::Sum, &mut sums, cell.sum),
        ];
        for (statistic, column, value) in values {
            if wants(statistic) {
                column.push(value);
            }
        }
        reciprocals.extend(cell.reciprocal_sum);
    }
    let groups = if table.grouping() == Some(Grouping::Kind) { Column::Names(names) } else { numbers };
    let columns = [
        ("bound", bounds, true),
        ("group", groups, table.grouping().is_some()),
        ("count", counts, true),
        ("first", firsts, wants(Statistic::First)),
        ("last", lasts, wants(Statistic::Last)),
        ("sum", sums, wants(Statistic::Sum)),
        ("reciprocal_sum", Column::Sums(reciprocals), wants(Statistic::ReciprocalSum)),
    ];
    columns.into_iter().filter(|(.., is_wanted)| *is_wanted).map(|(name, column, _)| (name, column)).collect()
}

/// How a count is written to a file: as the CSV of its table, or else as a number.
pub(crate) fn view() -> View<'static> {
    View::streamed(&(), |summary, out| {
        let Some(table) = summary.tabulation() else { return writeln!(out, "{}", summary.exact_count()) };
        let columns = of(table);
        writeln!(out, "{}", Vec::from_iter(columns.iter().map(|(name, _)| *name)).join(","))?;
        for line in 0.. {
            let Some(fields) = columns.iter().map(|(_, column)| column.text(line)).collect::<Option<Vec<_>>>() else {
                break;
            };
            writeln!(out, "{}", fields.join(","))?;
        }
        Ok(())
    })
}

impl Column {
    /// `None` past the last line.
    fn text(&self, line: usize) -> Option<String> {
        Some(match self {
            Self::Words(words) => words.get(line)?.to_string(),
            Self::Integers(integers) => integers.get(line)?.as_ref().map(Integer::to_string).unwrap_or_default(),
            Self::Names(names) => names.get(line)?.clone(),
            Self::Sums(sums) => sums.get(line)?.to_string(),
        })
    }

    /// For a column of integers.
    fn push(&mut self, n: Option<Integer>) {
        if let Self::Words(words) = self {
            match n.as_ref().and_then(Integer::to_i64) {
                Some(word) => return words.push(word),
                None => *self = Self::Integers(words.iter().map(|&word| Some(word.into())).collect()),
            }
        }
        if let Self::Integers(integers) = self {
            integers.push(n);
        }
    }

    pub(crate) fn into_array(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        match self {
            Self::Words(words) => Ok(PyArray1::from_vec(py, words).into_any()),
            Self::Integers(integers) => {
                objects(py, integers, |n| n.map(|n| integers::to_python(py, &n)).transpose()?.into_bound_py_any(py))
            }
            Self::Names(names) => objects(py, names, |name| name.into_bound_py_any(py)),
            Self::Sums(sums) => {
                let floats = py.detach(|| Vec::from_iter(sums.iter().map(|sum| sum.to_f64())));
                if floats.iter().zip(&sums).all(|(float, sum)| float.is_normal() || sum.to_string() == "0") {
                    return Ok(PyArray1::from_vec(py, floats).into_any());
                }
                // A float has too few digits, or none, below 10^−308.
                let decimal = py.import("decimal")?.getattr("Decimal")?;
                objects(py, sums, |sum| decimal.call1((sum.to_string(),)))
            }
        }
    }
}

fn objects<'py, T>(
    py: Python<'py>,
    items: Vec<T>,
    convert: impl Fn(T) -> PyResult<Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    let objects = items.into_iter().map(|item| py.check_signals().and_then(|()| convert(item)).map(Bound::unbind));
    Ok(PyArray1::from_vec(py, objects.collect::<PyResult<Vec<Py<PyAny>>>>()?).into_any())
}
