//! Jobs for pseudoprimes and Carmichael numbers: construction from prime factors, and a scan for narrow windows. Each
//! is the other's check, and [`progressions`] holds a list against the definition.

mod classes;
mod construct;
mod criterion;
mod lucas;
mod lucas_case;
mod pattern;
mod progressions;
mod scan;
mod search;
mod settings;
mod splitting;
mod stages;
mod table;
mod target;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use classes::{ByKind, ByPrimeFactors};
#[cfg(test)]
pub(crate) use construct::fault;
pub use progressions::DefinitionCheck;
pub(crate) use progressions::{List, ProgressionCheck};
pub(crate) use scan::MAX_WIDTH;
pub(crate) use search::Search;
pub use settings::Pseudoprime;
pub(crate) use stages::Stages;
pub(crate) use target::{Family, Filter, Target};

use crate::{
    Machine, Result,
    engine::{Job, Purpose},
    primality::TestSettings,
};

/// The job for a census. `tests` are those by which a scan drops primes.
pub(crate) fn job(
    target: Target,
    search: Search,
    tests: &TestSettings,
    machine: &Machine,
    purpose: Purpose,
) -> Result<Arc<dyn Job>> {
    let layout = search.layout();
    Ok(match search.bounds(&target) {
        Some(bounds) => Arc::new(construct::Construction::new(target, bounds, layout, machine, purpose)?),
        None => Arc::new(scan::WindowScan::new(target, layout, tests, machine, purpose)?),
    })
}
