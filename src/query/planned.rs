//! A checked question with the job that answers it on this machine.

use std::{env, path::Path, sync::Arc};

use super::prime_count::PrimeCount;
use crate::{
    Control, Machine, Result, Summary,
    engine::{Basis, Job, Limit, Order, Run, Sorter, Span, Tally, UnitResult},
    find::Encoding,
    machine::Pool,
    sets::Choices,
    table::{Cells, Grid, Tabulation},
};

pub(crate) struct Planned {
    pub(crate) job: Arc<dyn Job>,
    pub(crate) encoding: Encoding,
    pub(crate) machine: Machine,
    /// The seed in use, given or drawn, if the job has random bases.
    pub(crate) seed: Option<u64>,
    pub(crate) limit: Option<Limit>,
    /// The table, if one is asked for.
    pub(crate) grid: Option<Arc<Grid>>,
    /// For a count of primes by a sieve, which the formula may stand in for.
    pub(crate) prime_count: Option<PrimeCount>,
}

impl Planned {
    /// Starts on `span`. `total` is the tally of what came before it.
    pub(crate) fn run(&self, span: Span, total: Tally, control: &Control) -> Run {
        if let Some((formula, pool)) = self.stand_in(&span) {
            return Run::stand_in(formula, span, total, &pool, control);
        }
        Run::start(self.job.clone(), self.encoding, self.limit, span, total, &self.machine.pool, control)
            .tabulating(self.grid.clone())
    }

    /// Adds the result of the next shard to `total`, as [`Job::fold`] does.
    pub(crate) fn fold_shard(&self, total: &mut Tally, shard: &mut UnitResult, control: &Control) -> Result<()> {
        let Some(grid) = self.grid.as_ref().filter(|_| self.job.order() == Order::Filtered) else {
            return self.job.fold(total, shard);
        };
        // Its table is of finds that the fold may drop.
        shard.tally.cells = Cells::default();
        self.job.fold(total, shard)?;
        total.cells.join(&grid.tabulate(&shard.finds, control)?);
        Ok(())
    }

    /// The formula and its pool, if that counts `span` in place of the job.
    pub(super) fn stand_in(&self, span: &Span) -> Option<(Arc<dyn Job>, Pool)> {
        let formula = self.prime_count.as_ref()?.formula(&*self.job, span)?;
        let pool = pool_for(&formula, &self.machine).ok()?;
        Some((Arc::new(formula), pool))
    }

    /// Says so if `span` is sieved only for want of memory.
    pub(crate) fn memory_warning(&self, span: &Span) -> Option<String> {
        self.prime_count.as_ref()?.memory_warning(&*self.job, span)
    }

    /// The job's method for `span`, in a few words.
    pub(crate) fn method(&self, span: &Span) -> String {
        match self.memory_warning(span) {
            Some(warning) => format!("{} ({warning})", self.job.method()),
            None => self.job.method(),
        }
    }

    /// For scattered finds. What does not fit in the memory waits in `folder`, or else in the system's temporary folder.
    pub(crate) fn sorter(&self, folder: Option<&Path>, control: &Control) -> Sorter {
        let encoding = if self.encoding == Encoding::Values { Encoding::Text } else { self.encoding };
        let folder = folder.map_or_else(env::temp_dir, Path::to_owned);
        Sorter::new(encoding, self.job.columns(), folder, self.machine.memory, control)
    }

    pub(crate) fn choices(&self) -> Choices {
        Choices { seed: self.seed, layout: self.job.layout() }
    }

    pub(crate) fn summary(&self, total: &Tally) -> Result<Summary> {
        let basis = Basis { total: total.clone(), layout: self.job.layout(), encoding: self.encoding };
        let mut summary = Summary::new(basis, self.job.method(), &self.machine, self.seed);
        self.job.complete(total, &mut summary)?;
        summary.tabulation = self.grid.clone().map(|grid| Tabulation::new(grid, &total.cells));
        if total.tested == 0 {
            // Such a bound is on the numbers that were tested.
            summary.error_bound_log2 = None;
        }
        if self.limit.is_some() {
            // The job's own state has also seen the rest of the last unit.
            summary.records.truncate(summary.count as usize);
            summary.table = None;
        }
        Ok(summary)
    }
}

/// The machine's pool, or a smaller one if no more of the job's units fit in the memory together.
pub(super) fn pool_for(job: &dyn Job, machine: &Machine) -> Result<Pool> {
    if job.most_threads() < machine.threads() { Pool::new(job.most_threads()) } else { Ok(machine.pool.clone()) }
}
