//! The flags that ask for a table, and the choice of how a count is printed.

mod print;

use std::io::{self, Write};

use clap::Args;
use primescan::{
    Integer, Scan, Summary,
    table::{Grouping, Statistic},
};
use serde::{Deserialize, Serialize};

use crate::{error::Result, question::Question, values};

/// Each of these implies `--table`.
#[derive(Args, Debug)]
#[command(next_help_heading = "Tables", about = None)]
pub(crate) struct TableOptions {
    /// A row for each power of ten and for STOP; --help has --with and --csv too
    ///
    /// The options below imply it. Rows count from START. A find belongs to the row of its first member. Given alone, it splits a census by kind, or by
    /// the number of prime factors. A table may have 50 million cells.
    #[arg(long)]
    table: bool,

    /// Rows at the multiples of W instead, and at STOP
    #[arg(long, value_name = "W", value_parser = values::integer)]
    every: Option<Integer>,

    /// Each row holds only the finds since the row before
    #[arg(long, hide_short_help = true)]
    per_row: bool,

    /// Split each row by residue:M, gap, prime-factors or kind
    ///
    /// A residue is that of a find's first member. gap is for gaps, prime-factors for a census, and kind for pseudoprimes,
    /// each of which counts in every kind that it is of.
    #[arg(long, value_name = "GROUP", value_parser = grouping)]
    by: Option<Grouping>,

    /// Beside each count, any of first,last,sum,reciprocal-sum
    ///
    /// first and last are first members. The sums run over all members of a tuplet, and over the lower prime of a gap.
    #[arg(long, value_name = "VALUES", value_delimiter = ',', value_parser = statistic, hide_short_help = true)]
    with: Vec<Statistic>,

    /// Print the table as CSV, with a line for each row and group
    #[arg(long, conflicts_with = "json", hide_short_help = true)]
    csv: bool,
}

fn grouping(text: &str) -> Result<Grouping> {
    Ok(text.parse()?)
}

fn statistic(text: &str) -> Result<Statistic> {
    Ok(text.trim().parse()?)
}

impl TableOptions {
    /// Whether a flag is given that changes what the table holds.
    pub(crate) fn shapes_table(&self) -> bool {
        self.every.is_some() || self.per_row || self.by.is_some() || !self.with.is_empty()
    }

    /// Whether any flag is given.
    pub(crate) fn is_given(&self) -> bool {
        self.shapes_table() || self.table || self.csv
    }

    /// Makes `scan` ask for the table, if any flag does, and tells how its count is to be printed.
    pub(crate) fn apply(&self, mut scan: Scan) -> (Scan, CountOptions) {
        if !self.shapes_table() && !self.csv && (!self.table || Question::of(&scan).is_census()) {
            return (scan, CountOptions { table: self.table, csv: false });
        }
        if let Some(width) = &self.every {
            scan = scan.every(width);
        }
        if let Some(grouping) = self.by {
            scan = scan.by(grouping);
        }
        let scan = scan.table(true).per_row(self.per_row).with(self.with.iter().copied());
        (scan, CountOptions { table: false, csv: self.csv })
    }
}

/// How a count is printed. A manifest stores this, so that `merge` prints as the shards did.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CountOptions {
    /// Whether to print the table that a census has unasked.
    pub(crate) table: bool,
    pub(crate) csv: bool,
}

impl CountOptions {
    /// Writes the table, or the bare count where there is none.
    pub(crate) fn write_text(&self, summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
        match (summary.tabulation(), &summary.table) {
            (Some(table), _) if self.csv => print::csv(table, out),
            (Some(table), _) => print::text(table, out),
            (None, Some(table)) if self.table => print::in_columns(table, true, out),
            (None, _) => writeln!(out, "{}", summary.exact_count()),
        }
    }

    /// Writes a line with the JSON `object`, and in it the table, if there is one.
    pub(crate) fn write_json(
        &self,
        mut object: serde_json::Map<String, serde_json::Value>,
        summary: &Summary,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        if let Some(table) = summary.tabulation() {
            // The cells may be too many to hold as values.
            let text = serde_json::to_string(&object)?;
            write!(out, "{},\"table\":", text.strip_suffix('}').unwrap_or(&text))?;
            print::json(table, out)?;
            return writeln!(out, "}}");
        }
        if let Some(table) = summary.table.as_ref().filter(|_| self.table) {
            object.insert("table".into(), print::json_by_columns(table));
        }
        writeln!(out, "{}", serde_json::Value::Object(object))
    }
}
