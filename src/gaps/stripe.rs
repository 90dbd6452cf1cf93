//! The search of one stripe by windows (Gerbicz 2017).
//!
//! ```text
//! sieve the members of the windows, each as a residue class of the wheel
//! unless that went to the square root: test the survivors of each window until one is prime
//! for each run of windows with no prime: walk from the last prime before it to the first prime after it
//! ```
//!
//! A number counts as a prime only once the sieve has proven it, or it has passed the scan's whole test. So the result is as
//! certain as that test.

use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;

use super::{
    anchors::SievedWindows,
    holes::{Hole, HoleSearch, Tester},
    planner::{BLOCK_BITS, BLOCKS_PER_THREAD, ROWS_WEIGHT, WindowPlan},
    question::Gap,
};
use crate::{
    Control, Result,
    decide::Decider,
    engine::Tally,
    sieve::{MIN_DEPTH, RowPlan, RowSieve},
};

/// The numbers of a hole, where there are no windows.
const BARE_HOLE: u64 = 1 << 14;

/// The gaps of some offsets, ascending, and the tally of the tests.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) gaps: Vec<Gap>,
    pub(super) tally: Tally,
}

impl Findings {
    pub(super) fn append(&mut self, mut next: Self) {
        self.gaps.append(&mut next.gaps);
        self.tally.add(&next.tally);
    }
}

/// Some numbers of the range, as offsets from a multiple of 30.
pub(super) struct Stripe<'a> {
    pub(super) origin: &'a Integer,
    pub(super) offsets: Range<u64>,
    pub(super) holes: HoleSearch<'a>,
    pub(super) decider: &'a Decider,
    pub(super) batch: usize,
    pub(super) control: &'a Control,
    /// Hears of each share of the work that has been done.
    pub(super) report: &'a (dyn Fn(f64) + Sync),
}

impl Stripe<'_> {
    /// The gaps whose lower prime is in the stripe. It starts past the square root of its end.
    /// Without a plan it is all holes.
    pub(super) fn search(&self, plan: Option<&WindowPlan>, sieve: &mut RowSieve) -> Result<Findings> {
        let Range { start, end } = self.offsets;
        let Some(WindowPlan { windows, rows, is_proof, nanoseconds, .. }) = plan else { return self.search_bare() };
        let modulus = u64::from(windows.modulus);
        let first = start + u64::from((windows.residue() - Integer::from(self.origin + start)).mod_u(windows.modulus));
        let turns = rows.turns.min((end.saturating_sub(first) / modulus) as usize);
        if turns == 0 {
            return self.search_bare();
        }
        let root = || Integer::from(self.origin + end).sqrt().to_u64_wrapping().max(MIN_DEPTH);
        let mut plan = RowPlan { turns, ..*rows };
        plan.depth = if *is_proof { root() } else { rows.depth.min(plan.reach()) };
        let sieving = (ROWS_WEIGHT * plan.time() / (nanoseconds * (end - start) as f64)).min(0.95);

        let (members, report) = (windows.offsets(), |share: f64| (self.report)(share * sieving));
        let rows = sieve.sieve(&plan, &(self.origin + first).into(), &members, self.control, &report)?;
        let (backend, size, is_proof) = (plan.backend, windows.size, *is_proof);
        let windows = SievedWindows { backend, rows, first, members: &members, modulus, turns, size, is_proof };

        let words = turns.div_ceil(64);
        let step = (BLOCK_BITS / 64 / plan.rows).min(words / (BLOCKS_PER_THREAD * rayon::current_num_threads())).max(1);
        let bound = |word: usize| match word {
            0 => start,
            _ if word == words => end,
            _ => first + 64 * word as u64 * modulus,
        };
        self.in_blocks(words.div_ceil(step), 1.0 - sieving, |block, tester| {
            let block = block * step..words.min((block + 1) * step);
            windows.holes(block.clone(), bound(block.start)..bound(block.end), self.holes.least, tester)
        })
    }

    fn search_bare(&self) -> Result<Findings> {
        let Range { start, end } = self.offsets;
        self.in_blocks((end - start).div_ceil(BARE_HOLE) as usize, 1.0, |block, _| {
            let start = start + block as u64 * BARE_HOLE;
            let offsets = start..end.min(start + BARE_HOLE);
            Ok(vec![Hole { offsets, starts_at_prime: false, ends_at_prime: false, composites: 0..0 }])
        })
    }

    /// Searches the holes of so many blocks, which are that share of the work, on all threads.
    fn in_blocks(
        &self,
        count: usize,
        share: f64,
        holes: impl Fn(usize, &mut Tester) -> Result<Vec<Hole>> + Sync,
    ) -> Result<Findings> {
        let Self { origin, decider, batch, .. } = *self;
        let search = |block: usize| {
            self.control.check()?;
            let mut tester = Tester { decider, origin, batch, control: self.control.child(), tally: Tally::default() };
            let gaps = self.holes.gaps(&holes(block, &mut tester)?, &mut tester)?;
            (self.report)(share / count as f64);
            Ok(Findings { gaps, tally: tester.tally })
        };
        (0..count).into_par_iter().with_max_len(1).map(search).try_reduce(Findings::default, |mut all, next| {
            all.append(next);
            Ok(all)
        })
    }
}
