//! The state of a census's fold: its counts by decade, which it keeps whether or not a table is asked for.

use std::{collections::BTreeMap, sync::Arc};

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{
    classes::ByKind,
    target::{Family, KnownFactors, Target},
};
use crate::{
    Error, ErrorKind, Find, Result, Table,
    engine::{Span, Tally, UnitResult},
    error::quote,
    find::Batch,
    table::{CellWriter, Classes, Grid, Grouping, Key, TableQuestion, Tabulation, Totals},
};

/// Finds by class and decade: entry k of a class counts those above 10^(k−1) and up to 10^k.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Counts {
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    table: BTreeMap<String, Vec<u64>>,
}

impl Counts {
    fn add(&mut self, class: &str, decade: usize, count: u64) {
        let counts = self.table.entry(class.to_owned()).or_default();
        counts.resize(counts.len().max(decade + 1), 0);
        counts[decade] += count;
    }
}

/// The finds after which a unit hands over what it has, so that its memory stays small however dense they are.
pub(super) const MOST_HELD: usize = if cfg!(test) { 5 } else { 256 };

/// Gathers what one unit finds.
#[derive(Default)]
pub(super) struct Collector {
    pub(super) tally: Tally,
    counts: Counts,
    finds: Vec<Find>,
}

impl Collector {
    /// Adds the find n, which counts in each of `classes`.
    pub(super) fn record(&mut self, target: &Target, n: Integer, classes: &[String], factors: KnownFactors) {
        self.tally.count += 1;
        let decade = Integer::from(&n - 1).to_string().len();
        for class in classes {
            self.counts.add(class, decade, 1);
        }
        if target.wants_factors {
            self.finds.push(Find::Factored { n, primes: factors.primes, cofactor: factors.cofactor });
        } else if target.wants_finds {
            self.finds.push(Find::Number(n));
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.finds.len() >= MOST_HELD
    }

    pub(super) fn finish(mut self, span: Span) -> UnitResult {
        self.tally.set_state(&self.counts);
        UnitResult { span, tally: self.tally, finds: Batch::listed(self.finds), bytes: Vec::new() }
    }
}

/// The fold of either method.
pub(super) fn fold(total: &mut Tally, next: &Tally) -> Result<()> {
    total.add(next);
    let new: Counts = next.state()?;
    if !new.table.is_empty() {
        let mut all: Counts = total.state()?;
        for (class, counts) in &new.table {
            for (decade, &count) in counts.iter().enumerate() {
                all.add(class, decade, count);
            }
        }
        total.set_state(&all);
    }
    Ok(())
}

/// The table that the papers print: by powers of ten, and by kind or by prime factors.
pub(super) fn table(target: &Target, total: &Tally) -> Result<Table> {
    let Counts { table } = total.state()?;
    let (by, classes): (_, Option<Arc<dyn Classes>>) = match &target.family {
        Family::Pseudoprimes { kind, bases } => (Grouping::Kind, Some(Arc::new(ByKind::new(&[*kind], bases.clone())))),
        Family::Carmichael => (Grouping::PrimeFactors, None),
    };
    let names = classes.as_ref().map(|classes| classes.names()).unwrap_or_default();
    let grid = Grid::new(&TableQuestion { by: Some(by), ..TableQuestion::default() }, &target.range, classes)?;
    let mut cells = CellWriter::default();
    for (class, counts) in &table {
        let named = names.iter().position(|name| name == class).map(|place| place as u64);
        let group = named.or(class.parse().ok()).ok_or_else(|| {
            Error::new(
                ErrorKind::Damaged,
                format_args!("the totals are not those of this job: they count {}", quote(class)),
            )
        })?;
        for (decade, &count) in (0..).zip(counts).filter(|&(_, &count)| count > 0) {
            let row = grid.rows.of(&Integer::u_pow_u(10, decade).into());
            cells.add(Key { row, group }, &Totals::of_count(count));
        }
    }
    Ok(Tabulation::new(Arc::new(grid), &cells.finish()).in_columns())
}
