//! Lays windows round a wheel so that every large gap covers one of them whole (Gerbicz 2017).
//!
//! A window is a run of the residues that are coprime to the wheel. Let each window end less than G after the one before it
//! starts. Two primes in neighbouring windows are then less than G apart, so a gap of at least G has an empty window in it.

use std::{ops::Range, sync::LazyLock};

use crate::arith::gcd_and_inverse;

/// The places that are tried for the first window. The fewer windows a turn has, the more that choice matters.
const STARTS: usize = 48;

/// The numbers that are coprime to a primorial, in order.
struct Coprimes {
    primorial: u32,
    residues: Vec<u32>,
    /// How many of the residues are below each number in a turn.
    ranks: Vec<u16>,
}

impl Coprimes {
    fn new(primorial: u32) -> Self {
        let residues = Vec::from_iter((1..primorial).filter(|&n| gcd_and_inverse(n.into(), primorial.into()).0 == 1));
        let ranks = (0..primorial).map(|n| residues.partition_point(|&residue| residue < n) as u16).collect();
        Self { primorial, residues, ranks }
    }

    /// Those of a multiple of 210 or 2310 that has no further prime.
    fn of(modulus: u32) -> &'static Self {
        static ALL: LazyLock<[Coprimes; 2]> = LazyLock::new(|| [210, 2310].map(Coprimes::new));
        &ALL[usize::from(modulus.is_multiple_of(11))]
    }

    fn nth(&self, index: u32) -> u32 {
        let count = self.residues.len() as u32;
        index / count * self.primorial + self.residues[(index % count) as usize]
    }

    fn count_below(&self, n: u32) -> u32 {
        n / self.primorial * self.residues.len() as u32 + u32::from(self.ranks[(n % self.primorial) as usize])
    }

    /// The first indices of windows of `size` members that serve one turn. Each is as far on as it can be.
    fn lay(&self, turn: Range<u32>, size: u32, least: u32) -> Option<Vec<u32>> {
        let (mut firsts, mut last) = (vec![turn.start], turn.start);
        loop {
            let farthest = self.count_below(self.nth(last) + least).checked_sub(size)?;
            if farthest >= turn.end {
                // The first window of the next turn is near enough.
                return (last + size <= turn.end).then_some(firsts);
            }
            let next = farthest.min(turn.end.checked_sub(size)?);
            if next < last + size {
                return None;
            }
            firsts.push(next);
            last = next;
        }
    }
}

/// The windows of one turn of a wheel.
#[derive(Clone, Debug)]
pub(super) struct Windows {
    pub(super) modulus: u32,
    /// The members of each.
    pub(super) size: usize,
    /// The index of each one's first member among the numbers that are coprime to the wheel.
    firsts: Vec<u32>,
}

impl Windows {
    /// As few as it finds for gaps of at least `least`. `None` if they would overlap.
    pub(super) fn lay(modulus: u32, size: usize, least: u64) -> Option<Self> {
        // One window a turn serves any gap of two turns.
        let (coprimes, least) = (Coprimes::of(modulus), least.min(2 * u64::from(modulus)) as u32);
        let from = |start: u32| coprimes.lay(start..start + coprimes.count_below(modulus), size as u32, least);
        let starts = (STARTS * least as usize / modulus as usize).clamp(4, STARTS) as u32;
        let firsts =
            (0..starts).filter_map(|i| from(i * coprimes.residues.len() as u32 / starts)).min_by_key(Vec::len)?;
        Some(Self { modulus, size, firsts })
    }

    /// The windows in a turn.
    pub(super) fn count(&self) -> usize {
        self.firsts.len()
    }

    /// The mean distance between members, M/φ(M).
    pub(super) fn spacing(&self) -> f64 {
        let coprimes = Coprimes::of(self.modulus);
        f64::from(coprimes.primorial) / coprimes.residues.len() as f64
    }

    /// The first member of the first window, modulo the wheel.
    pub(super) fn residue(&self) -> u32 {
        Coprimes::of(self.modulus).nth(self.firsts[0])
    }

    /// The distance from there to each member of each window. They ascend, and are less than a turn.
    pub(super) fn offsets(&self) -> Vec<u32> {
        let (coprimes, residue) = (Coprimes::of(self.modulus), self.residue());
        let indices = self.firsts.iter().flat_map(|&first| first..first + self.size as u32);
        indices.map(|index| coprimes.nth(index) - residue).collect()
    }
}
