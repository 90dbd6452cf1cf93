//! Searches the holes between known primes. Each is sieved a little, and gets a [walker](super::walker).

use std::ops::Range;

use rug::Integer;

use super::{
    question::Gap,
    walker::{Oracle, Survivors, Walker, lookahead},
};
use crate::{
    Control, Result,
    arith::Source,
    decide::Decider,
    engine::Tally,
    sieve::{
        PATCH_RUN, PatchSieve, Patches, bitmap,
        wheel::{self, WHEEL},
    },
};

/// The numbers in a run of a patch.
const RUN_WIDTH: u64 = PATCH_RUN as u64 * WHEEL;

/// Offsets among which the lower prime of a large gap may lie.
#[derive(Debug)]
pub(super) struct Hole {
    pub(super) offsets: Range<u64>,
    /// Whether `offsets.start` and `offsets.end` are known to be prime. Of a list of holes, all but the last end at a prime.
    pub(super) starts_at_prime: bool,
    pub(super) ends_at_prime: bool,
    /// Some of its offsets that are known to hold no prime.
    pub(super) composites: Range<u64>,
}

/// Tests the numbers at offsets from an origin, and keeps the tally of that.
pub(super) struct Tester<'a> {
    pub(super) decider: &'a Decider,
    /// A multiple of 30.
    pub(super) origin: &'a Integer,
    /// The most numbers that are tested between two looks at the control.
    pub(super) batch: usize,
    pub(super) control: Control,
    pub(super) tally: Tally,
}

impl Tester<'_> {
    /// Keeps the offsets of the primes, in their order.
    pub(super) fn retain(&mut self, offsets: &mut Vec<u64>) -> Result<()> {
        for batch in std::mem::take(offsets).chunks(self.batch) {
            let mut passed = batch.to_vec();
            self.decider.retain(Source::Offset(self.origin), &mut passed, &self.control, None)?;
            self.tally.tested += batch.len() as u64;
            offsets.append(&mut passed);
        }
        if let Some(&greatest) = offsets.iter().max() {
            self.rely_on(greatest);
        }
        Ok(())
    }

    /// Enters that the result takes this number for a prime. One that the sieve has proven would pass any test, and so
    /// counts as if it had, whichever depth the planner has chosen.
    pub(super) fn rely_on(&mut self, offset: u64) {
        self.tally.certainty = self.tally.certainty.min(self.decider.certainty(&(self.origin + offset).into()));
    }
}

/// Answers the walkers of some holes, whose bitmaps are laid end to end.
struct HoleOracle<'a, 'b> {
    tester: &'a mut Tester<'b>,
    patches: Patches<'a>,
    /// For each run of the bitmap, what turns an offset in it into one from the origin. The sum wraps.
    shifts: Vec<u64>,
    /// The offset from the origin that follows the range.
    range_end: u64,
}

impl HoleOracle<'_, '_> {
    fn shift(&self, offset: u64) -> u64 {
        self.shifts[((offset / RUN_WIDTH) as usize).min(self.shifts.len() - 1)]
    }

    /// Appends the bitmap of a hole, and returns what turns its offsets into those from the origin.
    fn append(&mut self, hole: &Hole, lookahead: u64, alive: &mut Vec<u8>) -> u64 {
        let (first, at) = (hole.offsets.start / WHEEL, alive.len());
        let end = hole.offsets.end / WHEEL + 1 + if hole.ends_at_prime { 0 } else { lookahead };
        alive.resize(at + ((end - first) as usize).next_multiple_of(PATCH_RUN), 0);
        let bytes = &mut alive[at..];
        self.patches.sieve(first, bytes);
        bitmap::clear_from(bytes, self.range_end - first * WHEEL);
        if !hole.composites.is_empty() {
            let [start, end] = [hole.composites.start, hole.composites.end].map(|offset| offset - first * WHEEL);
            let (bytes, before) = (&mut bytes[(start / WHEEL) as usize..], start % WHEEL);
            let kept = bytes[0] & wheel::bits_below(before);
            bitmap::clear_below(bytes, before + (end - start));
            bytes[0] |= kept;
        }
        let shift = (first * WHEEL).wrapping_sub(at as u64 * WHEEL);
        self.shifts.resize(alive.len() / PATCH_RUN, shift);
        shift
    }
}

impl Oracle for HoleOracle<'_, '_> {
    fn test(&mut self, offsets: &mut Vec<u64>) -> Result<()> {
        let mut primes = Vec::from_iter(offsets.iter().map(|&offset| offset.wrapping_add(self.shift(offset))));
        self.tester.retain(&mut primes)?;
        // The primes are in the order in which they were asked about.
        let (mut kept, count) = (0, primes.len());
        primes.push(u64::MAX);
        for index in 0..offsets.len() {
            let offset = offsets[index];
            offsets[kept] = offset;
            kept += usize::from(offset.wrapping_add(self.shift(offset)) == primes[kept]);
        }
        assert!(kept == count);
        offsets.truncate(kept);
        Ok(())
    }

    fn beyond(&mut self) -> Result<Option<u64>> {
        let (shift, mut run) = (self.shift(u64::MAX), [0; PATCH_RUN]);
        let edge = (self.shifts.len() as u64 * RUN_WIDTH).wrapping_add(shift);
        for start in (edge..self.range_end).step_by(RUN_WIDTH as usize) {
            self.patches.sieve(start / WHEEL, &mut run);
            bitmap::clear_from(&mut run, self.range_end - start);
            let mut primes = bitmap::offsets(self.patches.backend(), &run, start);
            self.tester.retain(&mut primes)?;
            if let Some(prime) = primes.first() {
                return Ok(Some(prime.wrapping_sub(shift)));
            }
        }
        Ok(None)
    }
}

/// What the holes of a unit are searched for, and with.
pub(super) struct HoleSearch<'a> {
    pub(super) sieve: &'a PatchSieve,
    pub(super) least: u64,
    pub(super) records: bool,
    /// The offset that follows the range, or any that no gap reaches.
    pub(super) range_end: u64,
}

impl HoleSearch<'_> {
    /// The gaps whose lower prime lies in one of some ascending holes. All lie in the range, and past the depth of the sieve.
    pub(super) fn gaps(&self, holes: &[Hole], tester: &mut Tester) -> Result<Vec<Gap>> {
        let (patches, lookahead) = (self.sieve.from(&(tester.origin / WHEEL).into()), lookahead(tester.origin));
        let mut oracle = HoleOracle { tester, patches, shifts: Vec::new(), range_end: self.range_end };
        let (mut alive, mut known, mut walkers) = (Vec::new(), Vec::new(), Vec::with_capacity(holes.len()));
        for hole in holes {
            let shift = oracle.append(hole, lookahead, &mut alive);
            let [start, end] = [hole.offsets.start, hole.offsets.end].map(|offset| offset.wrapping_sub(shift));
            let mut walker = Walker::new(start..end, self.least, self.records);
            if hole.starts_at_prime {
                known.push(start);
                walker.step_to(start);
            }
            if hole.ends_at_prime {
                known.push(end);
                walker.horizon = end + 1;
            }
            walkers.push(walker);
        }
        // No walker may pass the end of its hole, whatever the patches say of that number.
        bitmap::set(&mut alive, &known);
        let passed = Some(bitmap::from_offsets(alive.len(), &known));
        Survivors { alive: alive.into(), passed }.walk(&mut walkers, &mut oracle)?;
        let found = walkers.into_iter().flat_map(|walker| walker.found);
        Ok(found.map(|[offset, size]| [offset.wrapping_add(oracle.shift(offset)), size]).collect())
    }
}
