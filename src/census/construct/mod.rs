//! Builds pseudoprimes and Carmichael numbers from their prime factors, largest first, after the searches of Pinch (1993)
//! and of Feitsma and Galway.
//!
//! Every n has one largest prime p, so the search is a forest with a [`tree`] for each p. For a pseudoprime, p can exceed the
//! square root of the bound; such primes are found [order by order](orders). The forest is cut into [`work_items`], which
//! are the job's positions. docs/algorithms.md works through an example.

mod bounds;
mod branch_filter;
mod cyclotomic;
mod node;
mod order_sieve;
mod orders;
mod prime_list;
mod share;
mod tree;
mod work_items;

use std::sync::{Arc, OnceLock};

pub(super) use self::bounds::limit;
use self::{
    bounds::Bounds,
    prime_list::PrimeList,
    share::Share,
    tree::TreeSearch,
    work_items::{ItemKind, WorkItem, WorkItems},
};
use super::{table, target::Target};
use crate::{
    Control, Error, Machine, Result, Summary,
    engine::{Job, Order, Purpose, Span, Tally, UnitResult},
    error::Setting,
    machine::Step,
    number::Range,
};

/// Work items in a unit. Several even out their sizes, and fill the lanes across their borders.
const ITEMS_PER_UNIT: u64 = 8;

/// About the time that a construction takes, the same on every machine.
pub(super) fn nanoseconds(target: &Target) -> f64 {
    WorkItems::new(&Bounds::new(target)).nanoseconds()
}

pub(super) struct Construction {
    target: Target,
    bounds: Bounds,
    items: WorkItems,
    machine: Machine,
    purpose: Purpose,
    list: OnceLock<PrimeList>,
}

impl Construction {
    pub(super) fn new(target: Target, machine: &Machine, purpose: Purpose) -> Result<Self> {
        let bounds = Bounds::new(&target);
        let needed = PrimeList::memory(bounds.listed);
        if needed > machine.memory {
            let cause = format!(
                "a construction up to there needs {} MiB; raise {}",
                needed.div_ceil(1 << 20),
                Setting("memory")
            );
            return Err(Error::invalid(&target.range.stop, cause));
        }
        Ok(Self {
            items: WorkItems::new(&bounds),
            target,
            bounds,
            machine: machine.clone(),
            purpose,
            list: OnceLock::new(),
        })
    }
}

impl Job for Construction {
    fn extent(&self) -> u64 {
        self.items.count()
    }

    /// Any span is an even sample of the work items.
    fn work_before(&self, position: u64) -> f64 {
        position as f64
    }

    fn prepare(&self, _: &Span, control: &Control) -> Result<()> {
        if self.list.get().is_none() {
            let _ = self.list.set(PrimeList::new(&self.bounds, self.machine.backend, control)?);
        }
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        rest.start + ((rest.end - rest.start) / (8 * self.machine.threads() as u64)).clamp(1, ITEMS_PER_UNIT)
    }

    fn run(self: Arc<Self>, span: Span, control: &Control) -> Result<Step<UnitResult>> {
        let list = self.list.get().ok_or_else(Error::unprepared)?;
        let mut search = TreeSearch::new(&self.target, &self.bounds, list, self.machine.backend, self.purpose, control);
        for position in span.clone() {
            let WorkItem { kind, values, share } = self.items.at(position);
            match kind {
                ItemKind::Roots => {
                    for root in list.roots(&self.bounds.criterion, values, control)? {
                        search.grow(root, share)?;
                    }
                }
                ItemKind::Orders => {
                    for root in orders::roots(&self.bounds, values, share, self.machine.backend, self.purpose, control)?
                    {
                        search.grow(root, Share::WHOLE)?;
                    }
                }
            }
        }
        Ok(Step::Done(search.finish()?.finish(span)))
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
        table::table(&self.target, total).map(|table| summary.table = Some(table))
    }

    fn method(&self) -> String {
        "construction from prime factors".to_owned()
    }
}
