//! Chooses the groups, the tunings and the threads of a count, within the memory.

use std::{iter::successors, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{ends::Ends, formula::Formula, group::Group, tuning::Tuning};
use crate::{
    Error, Machine, Result,
    engine::{Layout, Purpose},
    error::Setting,
    number::Range,
    table::Grid,
};

/// A range whose primes are to be counted by the formula.
pub(crate) struct CountRequest<'a> {
    pub(crate) range: &'a Range,
    /// A table of plain counts, whose range holds this one.
    pub(crate) table: Option<&'a Arc<Grid>>,
    pub(crate) machine: &'a Machine,
    pub(crate) purpose: Purpose,
    /// Whether the job is shared among machines, which must all tune it alike.
    pub(crate) is_sharded: bool,
    /// The layout of the run that this one continues or checks.
    pub(crate) earlier: Option<&'a Layout>,
}

/// The layout of a count: its groups, from the greatest x down.
#[derive(Serialize, Deserialize)]
pub(super) struct Tunings {
    gourdon: Vec<GroupTuning>,
}

#[derive(Serialize, Deserialize)]
struct GroupTuning {
    #[serde(flatten)]
    tuning: Tuning,
    /// How many x share it, if more than one do.
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<usize>,
}

impl Tunings {
    pub(super) fn of(formulas: &[Formula]) -> Self {
        let stored = |formula: &Formula| GroupTuning {
            tuning: formula.tuning(),
            rows: Some(formula.group.rows).filter(|&rows| rows > 1),
        };
        Self { gourdon: formulas.iter().map(stored).collect() }
    }
}

impl CountRequest<'_> {
    pub(super) fn ends(&self) -> Result<Ends> {
        Ends::new(self.range, self.table)
    }

    /// A time that the count is sure to take. It is found at once, however many rows there are to plan for.
    pub(crate) fn least_nanoseconds(&self) -> Result<f64> {
        let ends = self.ends()?;
        let middle = ends.len() / 2;
        if middle <= 1 {
            return Ok(0.0);
        }
        // No row above the middle one costs much less than that.
        let group = ends.largest_group(middle);
        let row = Formula::new(group, Tuning::shared(group))?.nanoseconds() / group.rows as f64;
        Ok(middle as f64 * row / (2 * self.machine.threads()) as f64)
    }

    /// The formula of each group from the greatest x down, with the threads that fit beside their tables.
    pub(super) fn plan(&self) -> Result<(Vec<Formula>, usize)> {
        let formulas = self.formulas()?;
        match formulas.iter().map(|formula| self.threads(formula)).min() {
            Some(threads @ 1..) => Ok((formulas, threads)),
            _ => {
                let cause = format!("the combinatorial count up to there needs {} MiB", self.least_mebibytes()?);
                Err(Error::invalid(&self.range.stop, cause).advise(format_args!("raise {}", Setting("memory"))))
            }
        }
    }

    /// The memory that a count on one thread takes, where the machine has too little.
    pub(crate) fn least_mebibytes(&self) -> Result<u64> {
        let needed = self.formulas()?.iter().map(|formula| self.memory(formula, 1)).max();
        Ok(needed.unwrap_or(0).div_ceil(1 << 20))
    }

    fn formulas(&self) -> Result<Vec<Formula>> {
        let ends = self.ends()?;
        let formulas = match self.earlier {
            Some(layout) => Self::as_before(&ends, layout)?,
            None => self.afresh(&ends)?,
        };
        let check = |formula: &Formula| Formula::new(formula.group, formula.tuning().for_check(formula.group.greatest));
        match self.purpose {
            Purpose::Answer => Ok(formulas),
            Purpose::Check => formulas.iter().map(check).collect(),
        }
    }

    fn afresh(&self, ends: &Ends) -> Result<Vec<Formula>> {
        let (mut formulas, mut first) = (Vec::new(), 0);
        while first < ends.len() {
            let group = ends.largest_group(first);
            formulas.push(if self.is_sharded {
                Formula::new(group, Tuning::shared(group))
            } else {
                self.fastest(group)
            }?);
            first += group.rows;
        }
        Ok(formulas)
    }

    fn as_before(ends: &Ends, layout: &Layout) -> Result<Vec<Formula>> {
        let (mut formulas, mut first) = (Vec::new(), 0);
        for GroupTuning { tuning, rows } in layout.choices::<Tunings>()?.gourdon {
            let group = ends.group(first, rows.unwrap_or(1)).ok_or_else(|| layout.unknown())?;
            formulas.push(Formula::new(group, tuning)?);
            first += group.rows;
        }
        if first == ends.len() { Ok(formulas) } else { Err(layout.unknown()) }
    }

    /// The default tuning if all threads fit beside its tables. Otherwise smaller tables may pay for their slower sums
    /// by leaving room for more threads. If none fits at all, it is the one that comes nearest.
    fn fastest(&self, group: Group) -> Result<Formula> {
        let mut formulas = Vec::new();
        for tuning in successors(Some(Tuning::shared(group)), |tuning| tuning.lowered(group.greatest)) {
            formulas.push(Formula::new(group, tuning)?);
            if formulas.last().is_some_and(|formula| self.threads(formula) == self.machine.threads()) {
                break;
            }
        }
        let cost = |formula: &Formula| match self.threads(formula) {
            0 => (true, self.memory(formula, 1)),
            threads => (false, (formula.nanoseconds() / threads as f64) as u64),
        };
        Ok(formulas.into_iter().min_by_key(cost).expect("the default tuning is among them"))
    }

    fn memory(&self, formula: &Formula, threads: usize) -> u64 {
        Machine::overhead_of(threads) + formula.memory(threads)
    }

    /// How many of the machine's threads fit in its memory.
    fn threads(&self, formula: &Formula) -> usize {
        let [tables, with_one] = [0, 1].map(|threads| self.memory(formula, threads));
        let fitting = self.machine.memory.saturating_sub(tables) / (with_one - tables);
        fitting.min(self.machine.threads() as u64) as usize
    }
}
