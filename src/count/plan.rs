//! Chooses the tunings and the threads of a count, within the memory.

use std::iter::successors;

use serde::{Deserialize, Serialize};

use super::{
    formula::Formula,
    tuning::{Tuning, admit},
};
use crate::{
    Error, Machine, Result,
    engine::{Layout, Purpose},
    error::Setting,
    number::Range,
};

/// A range whose primes are to be counted by the formula.
pub(crate) struct CountRequest<'a> {
    pub(crate) range: &'a Range,
    pub(crate) machine: &'a Machine,
    pub(crate) purpose: Purpose,
    /// Whether the job is shared among machines, which must all tune it alike.
    pub(crate) is_sharded: bool,
    /// The layout of the run that this one continues or checks.
    pub(crate) earlier: Option<&'a Layout>,
}

/// The layout of a count: the tunings for π(stop), and for π(start − 1) unless that is 0.
#[derive(Serialize, Deserialize)]
pub(super) struct Tunings {
    pub(super) gourdon: Vec<Tuning>,
}

impl CountRequest<'_> {
    /// The formulas for π(stop) and, unless that is 0, for π(start − 1), with the threads that fit beside their tables.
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
        let Range { start, stop } = self.range;
        let mut ends = vec![admit(stop)?];
        if *start > 2 {
            ends.push(start.to_u128_wrapping() - 1);
        }
        let formulas: Vec<Formula> = match self.earlier {
            Some(layout) => Self::as_before(&ends, layout),
            None if self.is_sharded => ends.iter().map(|&x| Formula::new(x, Tuning::new(x))).collect(),
            None => ends.iter().map(|&x| self.fastest(x)).collect(),
        }?;
        match self.purpose {
            Purpose::Answer => Ok(formulas),
            Purpose::Check => {
                ends.iter().zip(formulas).map(|(&x, formula)| Formula::new(x, formula.tuning().for_check(x))).collect()
            }
        }
    }

    fn as_before(ends: &[u128], layout: &Layout) -> Result<Vec<Formula>> {
        let Tunings { gourdon: tunings } = layout.choices()?;
        if tunings.len() != ends.len() {
            return Err(layout.unknown());
        }
        ends.iter().zip(tunings).map(|(&x, tuning)| Formula::new(x, tuning)).collect()
    }

    /// The default tuning if all threads fit beside its tables. Otherwise smaller tables may pay for their slower sums
    /// by leaving room for more threads. If none fits at all, it is the one that comes nearest.
    fn fastest(&self, x: u128) -> Result<Formula> {
        let mut formulas = Vec::new();
        for tuning in successors(Some(Tuning::new(x)), |tuning| tuning.lowered(x)) {
            formulas.push(Formula::new(x, tuning)?);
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
