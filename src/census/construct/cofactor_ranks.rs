//! Remembers the ranks of small cofactors. The search for large primes meets R once for each divisor of R ± 1.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{bounds::Bounds, lucas_costs::greatest_cofactor};

/// The most entries for one case. The larger cofactors are fewer beside the other work of their bounds.
const MOST_ENTRIES: u64 = 1 << 19;
/// No rank is this small.
const UNKNOWN: u32 = 0;
const NONE: u32 = 1;

/// An entry for each odd number. Threads that race to fill one store the same.
pub(super) struct CofactorRanks(Vec<AtomicU32>);

impl CofactorRanks {
    pub(super) fn memory(bounds: &Bounds) -> u64 {
        Self::entries(bounds) * size_of::<AtomicU32>() as u64
    }

    fn entries(bounds: &Bounds) -> u64 {
        if bounds.criterion.lucas_case().is_some() { (greatest_cofactor(bounds.stop) / 2).min(MOST_ENTRIES) } else { 0 }
    }

    pub(super) fn new(bounds: &Bounds) -> Self {
        Self((0..Self::entries(bounds)).map(|_| AtomicU32::new(UNKNOWN)).collect())
    }

    /// The rank of an odd number above 1. `None` if it divides no find.
    pub(super) fn get(&self, bounds: &Bounds, cofactor: u64) -> Option<u64> {
        let Some(entry) = self.0.get(cofactor as usize / 2) else { return bounds.criterion.order_of(cofactor) };
        let mut rank = entry.load(Relaxed);
        if rank == UNKNOWN {
            rank = bounds.criterion.order_of(cofactor).map_or(NONE, |rank| rank as u32);
            entry.store(rank, Relaxed);
        }
        (rank != NONE).then_some(rank.into())
    }
}
