//! Builds pseudoprimes and Carmichael numbers from their prime factors, largest first.
//!
//! Every n has one largest prime p, so the search is a forest with a [`tree`] for each p. For a pseudoprime, p can
//! exceed the square root of the bound; such primes are found [order by order](orders). The forest is cut into
//! [`grains`], which are the job's positions.

mod cyclotomic;
mod grains;
mod list;
mod orders;
mod probe;
mod progression;
mod tree;

use std::sync::{Arc, OnceLock};

use self::{
    grains::{Grain, Grains, Kind},
    list::List,
    tree::Search,
};
use super::{Family, Target, law::Law};
use crate::{
    Control, Error, ErrorKind, Result,
    engine::{Job, Machine, Order, Part, Route, Span, Step},
    number::Range,
};

/// Grains in a unit. Several even out their sizes, and fill the lanes across their borders.
const GRAINS_PER_UNIT: u64 = 8;

/// The greatest bound, and its name. Up to there every modulus fits the 41 bits that a probe allows, and every
/// cofactor that is walked a word.
pub(super) fn limit(family: &Family) -> (u128, &'static str) {
    match family {
        Family::Carmichael { .. } => (10u128.pow(24), "10^24"),
        Family::Pseudoprimes { .. } => (1 << 64, "2^64"),
    }
}

/// About the time that a construction takes, the same on every machine.
pub(super) fn nanoseconds(target: &Target) -> f64 {
    Grains::new(&Bounds::new(target)).nanoseconds()
}

/// The question, in the terms of the search.
struct Bounds {
    law: Law,
    start: u128,
    stop: u128,
    /// The most prime factors that a find may have.
    most_factors: u32,
    /// Trees are grown for every prime up to here. A larger one divides no Carmichael number, and in a pseudoprime its
    /// cofactor is smaller than itself.
    largest_root: u64,
    /// The primes up to here are listed, so that a node can branch on them.
    listed: u64,
}

impl Bounds {
    fn new(target: &Target) -> Self {
        let (start, stop) = (target.range.start.to_u128_wrapping(), target.range.stop.to_u128_wrapping());
        // A root branches while its walk, of stop/p² steps, costs more than a probe for each smaller prime.
        let branching = libm::cbrt(stop as f64 * 7.0 * libm::log(stop as f64 + 8.0) / 3.0) as u64;
        let (most_factors, largest_root, listed) = match target.family {
            Family::Carmichael { prime_factors } => {
                (prime_factors.unwrap_or(u32::MAX), (stop / 2).isqrt() as u64 + 1, branching)
            }
            // Orders are often much less than p − 1, which makes walks longer.
            Family::Pseudoprimes { .. } => {
                (u32::MAX, (stop.isqrt() as u64).max(progression::LARGEST_PRIME), 8 * branching)
            }
        };
        Self { law: target.law(), start, stop, most_factors, largest_root, listed: listed.max(1000).min(largest_root) }
    }
}

pub(super) struct Construction {
    target: Target,
    bounds: Bounds,
    grains: Grains,
    machine: Machine,
    route: Route,
    list: OnceLock<List>,
}

impl Construction {
    pub(super) fn new(target: Target, machine: &Machine, route: Route) -> Result<Self> {
        let bounds = Bounds::new(&target);
        let needed = List::memory(bounds.listed);
        if needed > machine.memory {
            let cause =
                format_args!("a construction up to there needs {} MiB; raise --memory", needed.div_ceil(1 << 20));
            return Err(Error::invalid(&target.range.stop, cause));
        }
        Ok(Self {
            grains: Grains::new(&bounds),
            target,
            bounds,
            machine: machine.clone(),
            route,
            list: OnceLock::new(),
        })
    }
}

impl Job for Construction {
    fn extent(&self) -> u64 {
        self.grains.count()
    }

    /// Any stretch of positions is an even sample of the grains.
    fn work_before(&self, position: u64) -> f64 {
        position as f64
    }

    fn prepare(&self, _: &Span, control: &Control) -> Result<()> {
        if self.list.get().is_none() {
            let _ = self.list.set(List::new(&self.bounds, self.machine.backend, control)?);
        }
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        rest.start + ((rest.end - rest.start) / (8 * self.machine.threads() as u64)).clamp(1, GRAINS_PER_UNIT)
    }

    fn run(self: Arc<Self>, span: Span, control: &Control) -> Result<Step<Part>> {
        let list =
            self.list.get().ok_or_else(|| Error::new(ErrorKind::Inconsistent, "a job ran before it was prepared"))?;
        let mut search = Search::new(&self.target, &self.bounds, list, self.machine.backend, self.route, control);
        for position in span.clone() {
            let Grain { kind, values, slice } = self.grains.at(position);
            match kind {
                Kind::Roots => {
                    for root in list.roots(&self.bounds.law, values, control)? {
                        search.grow(root, slice)?;
                    }
                }
                Kind::Orders => {
                    for root in orders::roots(&self.bounds, values, slice, self.machine.backend, self.route, control)? {
                        search.grow(root, grains::Slice::WHOLE)?;
                    }
                }
            }
        }
        Ok(Step::Done(Part { span, ..search.finish()? }))
    }

    fn order(&self) -> Order {
        Order::Scattered
    }

    fn numbers(&self, _: &Span) -> Option<Range> {
        None
    }

    fn method(&self) -> String {
        "construction from prime factors".to_owned()
    }
}
