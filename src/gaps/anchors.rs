//! Reads the rows of the windows, and finds the holes between the primes that they hold.

use std::ops::Range;

use super::holes::{Hole, Tester};
use crate::{
    Result,
    arith::simd::{Backend, kernel},
    sieve::Rows,
};

/// The sieved windows of a stripe.
pub(super) struct SievedWindows<'a> {
    pub(super) backend: Backend,
    pub(super) rows: Rows<'a>,
    /// Bit t of row i stands for the offset `first` + `members[i]` + t·`modulus`.
    pub(super) first: u64,
    pub(super) members: &'a [u32],
    pub(super) modulus: u64,
    pub(super) turns: usize,
    /// The members of a window.
    pub(super) size: usize,
    /// Whether the survivors are known to be prime.
    pub(super) is_proof: bool,
}

/// Some turns of the windows, copied to stay in the cache. Once they are tested, a set bit is a prime, and a window that
/// holds any has one set.
struct Block<'a> {
    windows: &'a SievedWindows<'a>,
    /// The offset of its first turn, its turns, and the words of one of its rows.
    first: u64,
    turns: usize,
    width: usize,
    /// The windows of a turn.
    count: usize,
    bits: Vec<u64>,
    /// A row for each window of a turn, with a bit set where the window holds a prime.
    held: Vec<u64>,
}

impl SievedWindows<'_> {
    /// The holes among `offsets`, which hold the turns of some words of the rows, and no other turns.
    pub(super) fn holes(
        &self,
        words: Range<usize>,
        offsets: Range<u64>,
        least: u64,
        tester: &mut Tester,
    ) -> Result<Vec<Hole>> {
        let (width, turns) = (words.len(), self.turns.min(64 * words.end) - 64 * words.start);
        let mut bits = Vec::with_capacity(self.members.len() * width);
        for row in 0..self.members.len() {
            bits.extend(self.rows.row(row)[words.clone()].iter().map(|&word| u64::from_le(word)));
        }
        let (first, held) = (self.first + 64 * words.start as u64 * self.modulus, vec![0; bits.len() / self.size]);
        let mut block = Block { windows: self, first, turns, width, count: self.members.len() / self.size, bits, held };
        for member in 0..self.size {
            if !self.is_proof {
                block.test(member, tester)?;
            }
            block.note(member);
        }
        let holes = block.holes(offsets, least);
        if let Some(last) = holes.last().filter(|hole| hole.starts_at_prime) {
            tester.rely_on(last.offsets.start);
        }
        Ok(holes)
    }
}

impl Block<'_> {
    fn offset(&self, row: usize, turn: usize) -> u64 {
        self.first + u64::from(self.windows.members[row]) + turn as u64 * self.windows.modulus
    }

    /// Tests one member of each window that holds no prime so far, and keeps the bits of only those that pass.
    fn test(&mut self, member: usize, tester: &mut Tester) -> Result<()> {
        let (SievedWindows { members, modulus, size, .. }, mut asked) = (self.windows, Vec::new());
        for window in 0..self.count {
            let row = window * size + member;
            for word in 0..self.width {
                let mut open =
                    std::mem::take(&mut self.bits[row * self.width + word]) & !self.held[window * self.width + word];
                while open != 0 {
                    asked.push(self.offset(row, 64 * word + open.trailing_zeros() as usize));
                    open &= open - 1;
                }
            }
        }
        tester.retain(&mut asked)?;
        for offset in asked {
            let (turn, place) = (((offset - self.first) / modulus) as usize, (offset - self.first) % modulus);
            let row = members.partition_point(|&member| u64::from(member) < place);
            self.bits[row * self.width + turn / 64] |= 1 << (turn % 64);
        }
        Ok(())
    }

    /// Notes the windows in which one member is prime.
    fn note(&mut self, member: usize) {
        let Self { windows, width, bits, held, .. } = self;
        windows.backend.enter(kernel!(move || {
            for (held, window) in held.chunks_exact_mut(*width).zip(bits.chunks_exact(windows.size * *width)) {
                for (held, prime) in held.iter_mut().zip(&window[member * *width..]) {
                    *held |= prime;
                }
            }
        }));
    }

    /// The empty windows, ascending. They are numbered through all turns.
    fn empty_windows(&self) -> Vec<usize> {
        let (count, mut empty) = (self.count, Vec::new());
        for (window, held) in self.held.chunks_exact(self.width).enumerate() {
            for (word, &held) in held.iter().enumerate() {
                let mut open = !held;
                while open != 0 {
                    empty.push((64 * word + open.trailing_zeros() as usize) * count + window);
                    open &= open - 1;
                }
            }
        }
        empty.retain(|&window| window < self.turns * count);
        empty.sort_unstable();
        empty
    }

    /// The offsets of the members of a window, each with whether its bit is set.
    fn members(&self, window: usize) -> impl DoubleEndedIterator<Item = (u64, bool)> {
        let (turn, first_row) = (window / self.count, window % self.count * self.windows.size);
        let is_set = move |row: usize| self.bits[row * self.width + turn / 64] >> (turn % 64) & 1 == 1;
        (first_row..first_row + self.windows.size).map(move |row| (self.offset(row, turn), is_set(row)))
    }

    /// One for each run of empty windows that leaves room for a gap, and one at each end of `offsets`.
    fn holes(&self, offsets: Range<u64>, least: u64) -> Vec<Hole> {
        let (empty, total) = (self.empty_windows(), self.turns * self.count);
        let mut runs = Vec::from_iter(empty.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()));
        // The holes at the two ends are runs of no windows, unless a real run reaches there.
        if runs.first().is_none_or(|run| run.start > 0) {
            runs.insert(0, 0..0);
        }
        if runs.last().is_some_and(|run| run.end < total) {
            runs.push(total..total);
        }
        let prime = |(offset, is_set): (u64, bool)| is_set.then_some(offset);
        let hole = |run: Range<usize>| {
            let before = run.start.checked_sub(1).and_then(|window| self.members(window).rev().find_map(prime));
            let after =
                Some(run.end).filter(|&end| end < total).and_then(|window| self.members(window).find_map(prime));
            let mut members = run.clone().take(1).flat_map(|window| self.members(window)).map(|(offset, _)| offset);
            Hole {
                offsets: before.unwrap_or(offsets.start)..after.unwrap_or(offsets.end),
                starts_at_prime: before.is_some(),
                ends_at_prime: after.is_some(),
                composites: members.next().zip(members.next_back()).map_or(0..0, |(first, last)| first..last + 1),
            }
        };
        let is_narrow =
            |hole: &Hole| hole.starts_at_prime && hole.ends_at_prime && hole.offsets.end - hole.offsets.start < least;
        runs.into_iter().map(hole).filter(|hole| !is_narrow(hole)).collect()
    }
}
