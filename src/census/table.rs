//! The state of a census's fold: its counts by decade, and the table that the papers print of them.

use std::collections::BTreeMap;

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::target::{Family, KnownFactors, Target};
use crate::{
    Find, Result, Table,
    engine::{Span, Tally, UnitResult},
    find::Batch,
    number::Range,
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

/// The counts of a total, summed up to each power of ten.
pub(super) fn table(target: &Target, total: &Tally) -> Result<Table> {
    let Counts { table } = total.state()?;
    let (mut columns, with_sum): (Vec<String>, _) = match &target.family {
        Family::Pseudoprimes { kind, .. } => (kind.and_stricter().map(|kind| kind.to_string()).collect(), false),
        Family::Carmichael => {
            let mut classes: Vec<String> = table.keys().cloned().collect();
            classes.sort_by_key(|class| class.parse().unwrap_or(u32::MAX));
            (classes, true)
        }
    };
    let Range { start, stop } = &target.range;
    let mut rows = Vec::new();
    let (mut decade, mut power) = (1, Integer::from(10));
    while rows.last().is_none_or(|(bound, _)| bound < stop) {
        if power >= *start {
            let up_to = |class| table.get(class).map_or(0, |counts| counts.iter().take(decade + 1).sum());
            let mut counts: Vec<u64> = columns.iter().map(up_to).collect();
            if with_sum {
                counts.push(counts.iter().sum());
            }
            rows.push((stop.min(&power).clone(), counts));
        }
        (decade, power) = (decade + 1, power * 10);
    }
    if with_sum {
        columns.push("all".to_owned());
    }
    Ok(Table { columns, rows })
}
