//! A table's question, checked against its set and its range.

use std::{fmt, sync::Arc};

use rug::Integer;

use super::{
    question::{Grouping, Statistic, TableQuestion},
    reciprocal::Scale,
    rows::Rows,
};
use crate::{
    Control, Error, Find, Result,
    arith::log,
    error::Setting,
    number::{self, Range},
};

/// The most rows times groups. A cell takes from 6 to about 50 bytes of memory, and a line of the output.
const MOST_CELLS: u64 = 50_000_000;

/// The groups of a census, which only it can tell.
pub(crate) trait Classes: Send + Sync + fmt::Debug {
    /// The groups in which a find counts.
    fn of(&self, find: &Find, control: &Control) -> Result<Vec<u64>>;

    /// The name of each group from 0 up, unless they go by their numbers.
    fn names(&self) -> Vec<String>;
}

/// Where each find belongs, and what is kept of it.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub(crate) question: TableQuestion,
    pub(crate) rows: Rows,
    /// About the bytes of its cells, if none is empty.
    pub(crate) full_bytes: f64,
    pub(super) most_groups: u64,
    pub(super) scale: Scale,
    pub(super) classes: Option<Arc<dyn Classes>>,
}

impl Grid {
    /// For a valid range, and a grouping that suits the set. It takes `classes` to tabulate finds by kind or by prime factors.
    pub(crate) fn new(question: &TableQuestion, range: &Range, classes: Option<Arc<dyn Classes>>) -> Result<Self> {
        if let Some(width) = &question.every {
            number::validate(width).map_err(|error| error.of_setting("every"))?;
            if *width == 0 {
                return Err(Error::invalid(0, "rows must be at least 1 apart").of_setting("every"));
            }
        }
        if let Some(by @ Grouping::Residue(0)) = question.by {
            return Err(Error::invalid(by, "a modulus must be at least 1").of_setting("by"));
        }
        let rows = Rows::new(range, question.every.clone(), question.at.clone());
        let (height, groups) = (rows.index(&range.stop) + 1u32, most_groups(question.by, range));
        let full_bytes = height.to_f64() * groups.to_f64() * (7 + 10 * question.with.len()) as f64;
        check_size(question, height, &groups)?;
        let (most_groups, scale) = (groups.to_u64_wrapping(), Scale::new(&range.stop));
        Ok(Self { question: question.clone(), rows, full_bytes, most_groups, scale, classes })
    }

    pub(crate) fn wants(&self, statistic: Statistic) -> bool {
        self.question.with.contains(&statistic)
    }

    /// Whether it holds a sum of either kind.
    pub(crate) fn wants_sums(&self) -> bool {
        self.wants(Statistic::Sum) || self.wants(Statistic::ReciprocalSum)
    }
}

/// The groups that a row can be expected to have at most.
fn most_groups(by: Option<Grouping>, range: &Range) -> Integer {
    match by {
        None => 1.into(),
        Some(Grouping::Residue(modulus)) => (range.width() + 1u32).min(modulus.into()),
        // No known gap reaches ln²n, all but one are even, and gaps of k sizes take up more than k² numbers.
        Some(Grouping::Gap) => range.width().sqrt().min(((log(&range.stop).powi(2) / 2.0) as u64).into()) + 1,
        Some(Grouping::PrimeFactors) => (range.stop.significant_bits() / 4 + 1).into(),
        Some(Grouping::Kind) => 3.into(),
    }
}

fn check_size(question: &TableQuestion, rows: Integer, groups: &Integer) -> Result<()> {
    if Integer::from(&rows * groups) <= MOST_CELLS {
        return Ok(());
    }
    let amount = |n: &Integer| n.to_u64().map_or("over 2^64".to_owned(), |n| n.to_string());
    let mut size = format!("{} row{}", amount(&rows), if rows == 1 { "" } else { "s" });
    if *groups > 1 {
        size += &format!(" of up to {} groups", amount(groups));
    }
    let cause = format!("that makes {size}, and a table may have at most {} million cells", MOST_CELLS / 1_000_000);
    if let Some(by) = question.by.filter(|_| *groups > MOST_CELLS) {
        let advice = if matches!(by, Grouping::Residue(_)) { "take a smaller modulus" } else { "narrow the range" };
        return Err(Error::invalid(by, cause).of_setting("by").advise(advice));
    }
    Err(match (&question.every, question.by) {
        (Some(width), _) => Error::invalid(width, cause).of_setting("every"),
        (_, Some(by)) => Error::invalid(by, cause).of_setting("by"),
        _ => Error::misplaced("table", cause),
    }
    .advise(format_args!("rows can be set further apart with {}", Setting("every"))))
}
