//! Jobs for pseudoprimes and Carmichael numbers: construction from prime factors, and a scan for narrow windows. Each
//! is the other's check.

mod construct;
mod criterion;
mod scan;
mod settings;
mod splitting;
mod table;
mod target;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use scan::MAX_WIDTH;
pub use settings::Pseudoprime;
pub(crate) use target::{Family, Target};

use crate::{
    Error, Machine, Method, Result,
    engine::{Job, Purpose},
    primality::TestSettings,
};

/// The job for a census. `tests` are those by which a scan drops primes. The choice of method depends on the
/// question alone, since the two have different positions.
pub(crate) fn job(
    target: Target,
    method: Method,
    tests: &TestSettings,
    machine: &Machine,
    purpose: Purpose,
) -> Result<Arc<dyn Job>> {
    let (limit, limit_name) = construct::limit(&target.family);
    let (constructible, scannable) = (target.range.stop <= limit, target.range.width() <= scan::MAX_WIDTH);
    let construct = match method {
        Method::Auto if constructible => {
            !scannable || construct::nanoseconds(&target) < scan::nanoseconds(&target.range)
        }
        method => method == Method::Construct,
    };
    let limits = [format!("construction stops at {limit_name}"), "a scan may be at most 2^50 wide".to_owned()];
    match construct {
        true if constructible => Ok(Arc::new(construct::Construction::new(target, machine, purpose)?)),
        true => Err(Error::invalid(&target.range.stop, &limits[0])),
        false if scannable => Ok(Arc::new(scan::WindowScan::new(target, tests, machine, purpose)?)),
        false if method == Method::Scan => Err(Error::invalid(&target.range, &limits[1])),
        false => {
            Err(Error::invalid(&target.range, format_args!("past the limits of a census: {}", limits.join(", and "))))
        }
    }
}
