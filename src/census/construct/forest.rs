//! What all the units of a construction share.

use std::collections::BTreeMap;

use super::{bounds::Bounds, cyclotomic, prime_list::PrimeList, walk_sieve::WalkSieve};
use crate::{
    Control, Result,
    arith::{float, simd::Backend},
    census::{criterion::Criterion, target::Target},
    engine::Purpose,
};

/// The question, with the tables that its search takes.
pub(super) struct Forest {
    pub(super) target: Target,
    pub(super) bounds: Bounds,
    pub(super) backend: Backend,
    /// A run that checks another takes no vectors, and as few short cuts as it can.
    pub(super) is_check: bool,
    pub(super) list: PrimeList,
    pub(super) walk_sieve: Option<WalkSieve>,
    /// The primes of some orders that would otherwise be searched for.
    pub(super) lucky_primes: BTreeMap<u64, Vec<u128>>,
}

impl Forest {
    /// For a run that does `part` of the job.
    pub(super) fn new(
        target: Target,
        bounds: Bounds,
        backend: Backend,
        purpose: Purpose,
        part: f64,
        control: &Control,
    ) -> Result<Self> {
        let (list, is_check) = (PrimeList::new(&bounds, backend, control)?, purpose == Purpose::Check);
        let walk_sieve = (!is_check && float::is_fast(backend)).then(|| WalkSieve::new(&bounds.criterion, backend));
        let lucky_primes = match &bounds.criterion {
            Criterion::Fermat { bases, .. } if !is_check && !bounds.largest_last => {
                cyclotomic::lucky_primes(&bases[0], bounds.stop, part, control)?
            }
            _ => BTreeMap::new(),
        };
        Ok(Self { target, bounds, backend, is_check, list, walk_sieve, lucky_primes })
    }
}
