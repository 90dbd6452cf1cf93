//! Builds pseudoprimes and Carmichael numbers from their prime factors, after the searches of Pinch (1993), of Feitsma and
//! Galway, and of Sorenson and Webster (2017).
//!
//! The search is a forest with a [`tree`] for each prime, in which smaller primes are chosen from the largest down. It has
//! two [forms](form). In one the root is the second largest prime of a find, and the [largest](largest_prime) comes last. In the
//! other the root is the largest prime. For a pseudoprime that can exceed the square root of the bound, and such roots are
//! found [order by order](orders). The forest is cut into [`work_items`], which are the job's positions.
//!
//! A Lucas kind has a forest for each of its first choices of parameters, whose large roots come [rank by rank](ranks). The
//! few numbers that take [later](late) ones are tested directly.
//!
//! docs/algorithms.md works through an example.

mod batch;
mod bounds;
mod branch_filter;
mod candidates;
mod choice;
mod cofactor_ranks;
mod costs;
mod cyclotomic;
mod factoring;
pub(crate) mod fault;
mod forest;
mod form;
mod largest_prime;
mod late;
mod least_factors;
mod lucas_costs;
mod node;
mod orders;
mod prime_list;
mod progression;
mod ranks;
mod share;
mod symbols;
mod term_sieve;
#[cfg(test)]
mod tests;
mod tree;
mod walk_sieve;
mod work_items;

use std::sync::{Arc, OnceLock};

pub(super) use self::bounds::{Bounds, limit};
use self::{
    cofactor_ranks::CofactorRanks,
    forest::Forest,
    prime_list::PrimeList,
    tree::Pending,
    work_items::{WorkItem, WorkItems},
};
use super::{
    table::{self, Collector},
    target::Target,
};
use crate::{
    Control, Error, Machine, Result, Summary,
    engine::{Cost, Job, Layout, Order, Purpose, Span, Tally, UnitResult},
    error::Setting,
    machine::{Step, Task},
    number::Range,
};

/// Work items in a unit. Several even out their sizes, and fill the lanes across their borders.
const ITEMS_PER_UNIT: u64 = 8;

/// About the time that the construction of some forests takes, the same on every machine.
pub(super) fn nanoseconds(forests: &[Bounds]) -> f64 {
    // The estimates that size the items err on the long side for one base.
    let has_one_base = forests.iter().any(|bounds| !bounds.criterion.bases().is_empty() && !bounds.costs.has_gcd);
    let more_forests = lucas_costs::FOREST * (forests.len() - 1) as f64;
    more_forests + WorkItems::new(forests).nanoseconds * if has_one_base { 0.6 } else { 1.0 }
}

/// The bytes that the tables of some forests take.
fn memory(forests: &[Bounds]) -> u64 {
    forests.iter().map(|bounds| PrimeList::memory(bounds) + CofactorRanks::memory(bounds)).sum()
}

/// The search of some items, with the index of each forest that has any.
fn by_forest(mut items: Vec<WorkItem>) -> Vec<(usize, Pending)> {
    items.sort_by_key(|item| item.forest);
    let alike = items.chunk_by(|a, b| a.forest == b.forest);
    alike.map(|items| (items[0].forest, Pending::new(items.iter().cloned()))).collect()
}

pub(super) struct Construction {
    target: Target,
    bounds: Vec<Bounds>,
    layout: Layout,
    items: WorkItems,
    machine: Machine,
    purpose: Purpose,
    forests: OnceLock<Vec<Forest>>,
}

impl Construction {
    pub(super) fn new(
        target: Target,
        bounds: Vec<Bounds>,
        layout: Layout,
        machine: &Machine,
        purpose: Purpose,
    ) -> Result<Self> {
        let needed = memory(&bounds);
        if needed > machine.memory {
            let cause = format!(
                "a construction up to there needs {} MiB; raise {}",
                needed.div_ceil(1 << 20),
                Setting("memory")
            );
            return Err(Error::invalid(&target.range.stop, cause));
        }
        let (items, machine) = (WorkItems::new(&bounds), machine.clone());
        Ok(Self { target, bounds, layout, items, machine, purpose, forests: OnceLock::new() })
    }

    /// Goes on with the search of a span. Finds that are too many to hold go ahead, with an empty span.
    fn search(
        self: Arc<Self>,
        span: Span,
        mut pending: Vec<(usize, Pending)>,
        control: &Control,
    ) -> Result<Step<UnitResult>> {
        let (forests, mut found) = (self.forests.get().ok_or_else(Error::unprepared)?, Collector::default());
        while !found.is_full()
            && let Some((forest, mut rest)) = pending.pop()
        {
            (found, rest) = tree::search(&forests[forest], rest, found, control)?;
            if !rest.is_empty() {
                pending.push((forest, rest));
            }
        }
        if pending.is_empty() {
            return Ok(Step::Done(found.finish(span)));
        }
        let early = found.finish(span.start..span.start);
        let tasks: [Task<UnitResult>; 2] =
            [Box::new(|_| Ok(Step::Done(early))), Box::new(|control| self.search(span, pending, control))];
        Ok(Step::Split(Box::new(tasks.into_iter())))
    }
}

impl Job for Construction {
    fn extent(&self) -> u64 {
        self.items.count()
    }

    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn busy_end(&self) -> u64 {
        if self.target.is_impossible() { 0 } else { self.extent() }
    }

    /// Any span is an even sample of the work items.
    fn work_before(&self, position: u64) -> f64 {
        position as f64
    }

    fn cost(&self, span: &Span) -> Option<Cost> {
        let part = (span.end - span.start) as f64 / self.extent() as f64;
        let (memory, finds) = (memory(&self.bounds), self.target.expected_finds(&self.target.range));
        Some(Cost { nanoseconds: part * self.items.nanoseconds, memory, finds: Some(part * finds), ..Cost::default() })
    }

    fn prepare(&self, span: &Span, control: &Control) -> Result<()> {
        if self.forests.get().is_none() {
            let (backend, part) = (self.machine.backend, (span.end - span.start) as f64 / self.extent() as f64);
            let forest = |bounds: &Bounds| {
                Forest::new(self.target.clone(), bounds.clone(), backend, self.purpose, part, control)
            };
            let _ = self.forests.set(self.bounds.iter().map(forest).collect::<Result<_>>()?);
        }
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        // The items are sized without regard to the number of primes, and from about ten on most are nearly empty.
        let most = if self.target.filter.prime_factors >= Some(10) { 16 * ITEMS_PER_UNIT } else { ITEMS_PER_UNIT };
        rest.start + ((rest.end - rest.start) / (8 * self.machine.threads() as u64)).clamp(1, most)
    }

    fn run(self: Arc<Self>, span: Span, control: &Control) -> Result<Step<UnitResult>> {
        let pending = by_forest(span.clone().map(|position| self.items.at(position)).collect());
        self.search(span, pending, control)
    }

    fn order(&self) -> Order {
        Order::Scattered
    }

    fn numbers(&self, _: &Span) -> Option<Range> {
        None
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        table::fold(total, &next.tally)
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        summary.table = Some(table::table(&self.target, total)?);
        Ok(())
    }

    fn method(&self) -> String {
        "construction from prime factors".to_owned()
    }
}
