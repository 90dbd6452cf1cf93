//! Prints a table as aligned text, as CSV or as JSON.

use std::{
    fmt::{self, Write as _},
    io::{self, Write},
    iter,
};

use primescan::{
    Integer, Table,
    table::{Cell, Group, Grouping, Statistic, Tabulation},
};
use serde_json::{Map, Value};

/// The most groups that get a column each. With more, the lines would be too long for a terminal.
const MOST_COLUMNS: usize = 16;
/// The most rows for that layout, which is held whole in memory.
const MOST_ROWS_IN_COLUMNS: usize = 100_000;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Bound,
    Group,
    Count,
    Statistic(Statistic),
}

impl Column {
    fn all(table: &Tabulation) -> Vec<Self> {
        let leading = [Some(Self::Bound), table.grouping().map(|_| Self::Group), Some(Self::Count)];
        leading.into_iter().flatten().chain(table.statistics().iter().copied().map(Self::Statistic)).collect()
    }

    /// Its name in CSV and JSON.
    fn name(self) -> String {
        match self {
            Self::Bound => "bound".into(),
            Self::Group => "group".into(),
            Self::Count => "count".into(),
            Self::Statistic(statistic) => statistic.to_string().replace('-', "_"),
        }
    }

    /// Appends what a cell has in this column, which may be nothing.
    fn push(self, cell: &Cell, text: &mut String) {
        let mut display = |value: &dyn fmt::Display| write!(text, "{value}").expect("a string takes any text");
        let integer = match self {
            Self::Bound => Some(&cell.bound),
            Self::Group => return cell.group.iter().for_each(|group| display(group)),
            Self::Count => return display(&cell.count),
            Self::Statistic(Statistic::First) => cell.first.as_ref(),
            Self::Statistic(Statistic::Last) => cell.last.as_ref(),
            Self::Statistic(Statistic::Sum) => cell.sum.as_ref(),
            Self::Statistic(_) => return cell.reciprocal_sum.iter().for_each(|sum| display(sum)),
        };
        // A word is printed several times faster.
        match integer.map(|n| (n, n.to_u64())) {
            Some((_, Some(word))) => display(&word),
            Some((n, None)) => display(n),
            None => {}
        }
    }
}

/// A header, and a line for each cell.
pub(super) fn csv(table: &Tabulation, out: &mut dyn Write) -> io::Result<()> {
    let (columns, mut line) = (Column::all(table), String::new());
    writeln!(out, "{}", Vec::from_iter(columns.iter().map(|column| column.name())).join(","))?;
    for cell in table.cells() {
        line.clear();
        for column in &columns {
            column.push(&cell, &mut line);
            line.push(',');
        }
        line.pop();
        line.push('\n');
        out.write_all(line.as_bytes())?;
    }
    Ok(())
}

/// An array with an object for each line of the CSV. Counts and groups are numbers, and all else is in strings, since
/// readers round numbers past 2^53.
pub(super) fn json(table: &Tabulation, out: &mut dyn Write) -> io::Result<()> {
    let columns = Vec::from_iter(Column::all(table).into_iter().map(|column| (column, column.name())));
    let mut value = String::new();
    write!(out, "[")?;
    for (index, cell) in table.cells().enumerate() {
        out.write_all(if index == 0 { b"{" } else { b",{" })?;
        for (column, name) in &columns {
            value.clear();
            column.push(&cell, &mut value);
            let is_number = match column {
                Column::Count => u64::try_from(cell.count).is_ok(),
                Column::Group => matches!(cell.group, Some(Group::Number(..0x20_0000_0000_0000))),
                _ => false,
            };
            let comma = if *column == Column::Bound { "" } else { "," };
            match value.as_str() {
                "" => write!(out, "{comma}\"{name}\":null"),
                _ if is_number => write!(out, "{comma}\"{name}\":{value}"),
                _ => write!(out, "{comma}\"{name}\":\"{value}\""),
            }?;
        }
        write!(out, "}}")?;
    }
    write!(out, "]")
}

/// For people. A few groups that have only counts get a column each, and otherwise the lines are those of the CSV.
pub(super) fn text(table: &Tabulation, out: &mut dyn Write) -> io::Result<()> {
    let as_powers = table.row_width().is_none();
    if table.grouping().is_some_and(|grouping| grouping != Grouping::Gap)
        && table.statistics().is_empty()
        && table.bounds().len() <= MOST_ROWS_IN_COLUMNS
        && let Some(table) = table.by_columns(MOST_COLUMNS)
    {
        return in_columns(&table, as_powers, out);
    }
    let columns = Column::all(table);
    let heading = |column: &Column| match (column, table.grouping()) {
        (Column::Group, Some(Grouping::Residue(_))) => "residue".to_owned(),
        (Column::Group, Some(grouping)) => grouping.to_string(),
        _ => column.name(),
    };
    let line = |cell: Cell| {
        Vec::from_iter(columns.iter().map(|column| {
            let mut text = String::new();
            column.push(&cell, &mut text);
            match column {
                Column::Bound if as_powers => as_power(text),
                _ if text.is_empty() => "-".into(),
                _ => text,
            }
        }))
    };
    align(|| iter::once(columns.iter().map(heading).collect()).chain(table.cells().map(line)), out)
}

/// A line for each row, and a column for each group.
pub(super) fn in_columns(table: &Table, as_powers: bool, out: &mut dyn Write) -> io::Result<()> {
    let header = Vec::from_iter(iter::once("bound".to_owned()).chain(table.columns.iter().cloned()));
    let line = |(bound, counts): &(Integer, Vec<u64>)| {
        let bound = if as_powers { as_power(bound.to_string()) } else { bound.to_string() };
        iter::once(bound).chain(counts.iter().map(u64::to_string)).collect()
    };
    align(|| iter::once(header.clone()).chain(table.rows.iter().map(line)), out)
}

/// Writes a power of ten as such.
fn as_power(digits: String) -> String {
    if digits.trim_end_matches('0') == "1" { format!("10^{}", digits.len() - 1) } else { digits }
}

/// Writes right-aligned columns. It goes through the lines twice, so as not to hold them.
fn align<I: Iterator<Item = Vec<String>>>(lines: impl Fn() -> I, out: &mut dyn Write) -> io::Result<()> {
    let mut widths = Vec::new();
    for line in lines() {
        widths.resize(line.len(), 0);
        for (width, text) in widths.iter_mut().zip(line) {
            *width = text.len().max(*width);
        }
    }
    let mut aligned = String::new();
    for line in lines() {
        aligned.clear();
        for (width, text) in widths.iter().zip(line) {
            aligned.extend(iter::repeat_n(' ', 2 + width - text.len()));
            aligned += &text;
        }
        aligned.push('\n');
        out.write_all(&aligned.as_bytes()[2..])?;
    }
    Ok(())
}

/// An object for each row, with its bound and a count under each column's name.
pub(super) fn json_by_columns(table: &Table) -> Value {
    let row = |(bound, counts): &(Integer, Vec<u64>)| {
        let counts = table.columns.iter().cloned().zip(counts.iter().map(|&count| count.into()));
        Value::Object([("bound".to_owned(), bound.to_string().into())].into_iter().chain(counts).collect::<Map<_, _>>())
    };
    table.rows.iter().map(row).collect()
}
