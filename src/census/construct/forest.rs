//! What all the units of a construction share.

use std::{collections::BTreeMap, sync::OnceLock};

use super::{
    bounds::Bounds,
    cofactor_ranks::CofactorRanks,
    cyclotomic,
    prime_list::PrimeList,
    symbols::{Condition, Conditions},
    walk_sieve::WalkSieve,
};
use crate::{
    Control, Result,
    arith::{Fraction, float, simd::Backend},
    census::{lucas_case::Case, target::Target},
    engine::Purpose,
};

/// The question, or one case of it, with the tables that its search takes.
pub(super) struct Forest {
    pub(super) target: Target,
    pub(super) bounds: Bounds,
    pub(super) backend: Backend,
    /// A run that checks another takes no vectors, and as few short cuts as it can.
    pub(super) is_check: bool,
    pub(super) list: PrimeList,
    pub(super) walk_sieve: Option<WalkSieve>,
    conditions: Option<Conditions>,
    pub(super) cofactor_ranks: CofactorRanks,
    /// For the [late](super::late) numbers, in the last forest.
    pub(super) later_cases: OnceLock<Vec<(Condition, Fraction)>>,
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
        let is_check = purpose == Purpose::Check;
        let list = PrimeList::new(&bounds, backend, !is_check, control)?;
        let conditions = bounds.criterion.lucas_case().map(Conditions::new);
        let cofactor_ranks = CofactorRanks::new(&bounds);
        let has_walk_sieve = !is_check && float::is_fast(backend) && conditions.is_none();
        let walk_sieve = has_walk_sieve.then(|| WalkSieve::new(&bounds.criterion, backend));
        let mut lucky_primes = BTreeMap::new();
        if !is_check && bounds.has_large_roots() {
            lucky_primes = cyclotomic::lucky_primes(&bounds, part, control)?;
        }
        Ok(Self {
            target,
            bounds,
            backend,
            is_check,
            list,
            walk_sieve,
            conditions,
            cofactor_ranks,
            later_cases: OnceLock::new(),
            lucky_primes,
        })
    }

    /// For a Lucas kind, the case that this forest holds.
    #[inline]
    pub(super) fn lucas(&self) -> Option<(&Case, &Conditions)> {
        self.bounds.criterion.lucas_case().zip(self.conditions.as_ref())
    }
}
