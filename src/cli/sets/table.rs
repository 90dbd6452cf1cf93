//! Prints the counts of a census by decade.

use primescan::{Integer, Table};
use serde_json::{Map, Value};

/// Right-aligned columns under a header, with powers of ten written as such.
pub(super) fn text(table: &Table) -> String {
    let header = std::iter::once("bound".to_owned()).chain(table.columns.iter().cloned()).collect();
    let rows = table.rows.iter().map(|(bound, counts)| {
        let digits = bound.to_string();
        let bound = if digits.trim_end_matches('0') == "1" { format!("10^{}", digits.len() - 1) } else { digits };
        std::iter::once(bound).chain(counts.iter().map(u64::to_string)).collect()
    });
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(rows).collect();
    let widths: Vec<usize> =
        (0..rows[0].len()).map(|i| rows.iter().map(|row| row[i].len()).max().unwrap_or(0)).collect();
    let line =
        |row: &Vec<String>| row.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}")).collect::<Vec<_>>();
    rows.iter().map(|row| line(row).join("  ") + "\n").collect()
}

/// An object for each row, with its bound and a count under each column's name.
pub(super) fn json(table: &Table) -> Value {
    let row = |(bound, counts): &(Integer, Vec<u64>)| {
        let counts = table.columns.iter().cloned().zip(counts.iter().map(|&count| count.into()));
        Value::Object([("bound".to_owned(), bound.to_string().into())].into_iter().chain(counts).collect::<Map<_, _>>())
    };
    table.rows.iter().map(row).collect()
}
