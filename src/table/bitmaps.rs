//! Cells from a bitmap with one byte for 30 numbers, without a list of its finds.
//!
//! A row that is not split is a popcount. Its sums take the moments of the offsets, which are decoded a few hundred at a
//! time. Groups go through a histogram of those offsets.

use rug::Integer;

use super::{
    cells::{CellWriter, Cells, Key, Totals},
    grid::Grid,
    question::Grouping,
    reciprocal::Moments,
    tabulate::residue,
};
use crate::{
    Result,
    arith::{
        log,
        simd::{Backend, kernel},
    },
    sieve::{bitmap, wheel::WHEEL},
};

/// The greatest modulus of a histogram. A larger one takes longer to clear than a subunit takes to fill it.
const MOST_RESIDUES: u64 = 1 << 14;
/// The most bytes of a bitmap, so that its offsets fit 32 bits.
const MOST_BYTES: usize = 1 << 27;
/// About the most bytes that a cell takes.
const CELL_BYTES: f64 = 48.0;

/// Ascending numbers of the range, as offsets from an origin that is a multiple of 30.
#[derive(Clone, Copy)]
pub(crate) struct Marked<'a> {
    pub(crate) backend: Backend,
    pub(crate) origin: &'a Integer,
    /// Those that have no bit. They come first.
    pub(crate) wheel: &'a [u64],
    pub(crate) bytes: &'a [u8],
}

impl Grid {
    /// Whether the table can be made from bitmaps.
    pub(crate) fn suits_bitmaps(&self) -> bool {
        match self.question.by {
            None => true,
            Some(Grouping::Residue(..=MOST_RESIDUES) | Grouping::Gap) => !self.wants_sums(),
            Some(_) => false,
        }
    }

    /// About the bytes of cells that a bitmap of primes near n makes, for each of its primes.
    pub(crate) fn bytes_per_prime(&self, n: &Integer) -> f64 {
        let rows = self.question.every.as_ref().map_or(0.0, |width| log(n).max(1.0) / width.to_f64());
        CELL_BYTES * (rows * self.most_groups as f64).min(1.0)
    }

    /// How many numbers are marked, and their cells in a table that [suits bitmaps](Self::suits_bitmaps).
    pub(crate) fn tabulate_marked(&self, marked: Marked) -> Result<(u64, Cells)> {
        if let Some(Grouping::Residue(modulus)) = self.question.by {
            let residue = Residues::new(marked.origin, modulus);
            // Each number is taken as the start of a gap, so the last needs one to follow it.
            return Ok(Histogram::new(self, marked.origin).fill(marked, Some(u64::MAX), |n, _| 1 + residue.of(n)));
        }
        let (mut cells, mut count, mut from) = (CellWriter::default(), marked.wheel.len() as u64, 0);
        self.add_numbers(marked.origin, marked.wheel, &mut cells)?;
        while let Some(first) = bitmap::first_from(marked.bytes, from) {
            let (row, bound) = self.rows.around(marked.origin, first);
            let last = bitmap::last_in(marked.bytes, first..bound.saturating_add(1)).unwrap_or(first);
            let totals = self.totals_between(marked, first, last)?;
            cells.add(Key { row, group: 0 }, &totals);
            (count, from) = (count + totals.count as u64, last + 1);
        }
        Ok((count, cells.finish()))
    }

    /// The same for the gaps of at least `least` that start at the marked primes, in a table without sums. `after` is the
    /// prime after them, if the range has one.
    pub(crate) fn tabulate_gaps(&self, primes: Marked, after: Option<u64>, least: u64) -> (u64, Cells) {
        let histogram = Histogram::new(self, primes.origin);
        let slot = |prime: u64, next: u64, group: usize| if next.wrapping_sub(prime) < least { 0 } else { 1 + group };
        match self.question.by {
            Some(Grouping::Residue(modulus)) => {
                let residue = Residues::new(primes.origin, modulus);
                histogram.fill(primes, after, |prime, next| slot(prime, next, residue.of(prime)))
            }
            Some(_) => {
                histogram.fill(primes, after, |prime, next| slot(prime, next, next.wrapping_sub(prime) as usize))
            }
            None => histogram.fill(primes, after, |prime, next| slot(prime, next, 0)),
        }
    }

    /// The totals of the marked numbers from one of them to another.
    fn totals_between(&self, Marked { backend, origin, bytes, .. }: Marked, first: u64, last: u64) -> Result<Totals> {
        let (skipped, bytes) = (first / WHEEL * WHEEL, &bytes[(first / WHEEL) as usize..=(last / WHEEL) as usize]);
        let below = |offset: u64| bitmap::count_below(backend, bytes, offset - skipped);
        let mut totals = self.totals(below(last + 1) - below(first), origin, [first, last]);
        let mut next = Some(first).filter(|_| self.wants_sums());
        while let Some(start) = next {
            let block = self.block_around((origin + start).into());
            let end = last.min(start + block.after);
            let moments = moments_between(backend, bytes, start - skipped, end - skipped);
            self.add_block(&mut totals, &block, &moments.shifted(block.before))?;
            next = bitmap::first_from(bytes, end + 1 - skipped).map(|at| at + skipped).filter(|&at| at <= last);
        }
        Ok(totals)
    }
}

/// The moments of the marked offsets from `start` to `end`, counted from `start`.
fn moments_between(backend: Backend, bytes: &[u8], start: u64, end: u64) -> Moments {
    let (skipped, mut moments) = (start / WHEEL * WHEEL, Moments::default());
    bitmap::for_each_piece(backend, &bytes[(start / WHEEL) as usize..=(end / WHEEL) as usize], |base, offsets| {
        let base = base + skipped;
        let offsets = &offsets[..offsets.partition_point(|&offset| base + u64::from(offset) <= end)];
        let lead = start.saturating_sub(base) as u32;
        let offsets = &offsets[offsets.iter().take_while(|&&offset| offset < lead).count()..];
        // A piece has at most 2^12 offsets, each below 2^14, so nothing wraps.
        let [sum, squares, cubes] = backend.enter(kernel!(move || {
            let (mut sum, mut squares, mut cubes) = (0u32, 0u64, 0u64);
            for d in offsets.iter().map(|offset| offset.wrapping_sub(lead)) {
                let square = u64::from(d.wrapping_mul(d));
                sum = sum.wrapping_add(d);
                squares = squares.wrapping_add(square);
                cubes = cubes.wrapping_add(square.wrapping_mul(d.into()));
            }
            [sum.into(), squares, cubes]
        }));
        moments +=
            Moments([offsets.len() as u64, sum, squares, cubes].map(u128::from)).shifted(base.saturating_sub(start));
    });
    moments
}

/// Residues of offsets below 2^32 − M by two multiplications (Lemire, Kaser and Kurz 2019).
#[derive(Clone, Copy)]
struct Residues {
    modulus: u64,
    /// ⌈2^64/M⌉, which wraps for M = 1, and the residue of the origin.
    fraction: u64,
    shift: u64,
}

impl Residues {
    fn new(origin: &Integer, modulus: u64) -> Self {
        Self { modulus, fraction: (u64::MAX / modulus).wrapping_add(1), shift: residue(origin, modulus) }
    }

    #[inline(always)]
    fn of(self, offset: u64) -> usize {
        let fraction = self.fraction.wrapping_mul(offset.wrapping_add(self.shift));
        ((u128::from(fraction) * u128::from(self.modulus)) >> 64) as usize
    }
}

/// The finds of one group in one row, and the offsets of the first and the last.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Slot {
    count: u32,
    first: u32,
    last: u32,
}

/// Counts the pairs of neighbours among some numbers, each in the row of its lower one.
struct Histogram<'a> {
    grid: &'a Grid,
    origin: &'a Integer,
    /// Slot 0 takes the pairs that are no finds, and slot 1 + g those of the group g.
    slots: Vec<Slot>,
    /// The slots that hold something.
    used: Vec<usize>,
    /// The row at hand, and the first offset past it.
    row: u64,
    row_end: u64,
    /// The lower number of the next pair.
    lower: Option<u64>,
    count: u64,
    cells: CellWriter,
}

impl<'a> Histogram<'a> {
    fn new(grid: &'a Grid, origin: &'a Integer) -> Self {
        let (slots, used, cells) = Default::default();
        Self { grid, origin, slots, used, row: 0, row_end: 0, lower: None, count: 0, cells }
    }

    /// `after` follows the marked numbers, and `slot` gives that of a number and the next.
    fn fill(mut self, marked: Marked, after: Option<u64>, slot: impl Fn(u64, u64) -> usize + Copy) -> (u64, Cells) {
        assert!(marked.bytes.len() <= MOST_BYTES);
        for &prime in marked.wheel {
            self.take(prime, &[0], slot);
        }
        bitmap::for_each_piece(marked.backend, marked.bytes, |base, offsets| self.take(base, offsets, slot));
        if let Some(after) = after {
            self.take(after, &[0], slot);
        }
        self.end_row();
        (self.count, self.cells.finish())
    }

    /// Takes the next numbers, which are at these offsets from `base`.
    fn take(&mut self, base: u64, mut offsets: &[u32], slot: impl Fn(u64, u64) -> usize + Copy) {
        while let [next, rest @ ..] = offsets {
            let Some(lower) = self.lower else {
                (self.lower, offsets) = (Some(base + u64::from(*next)), rest);
                continue;
            };
            if lower >= self.row_end {
                self.end_row();
                let (row, bound) = self.grid.rows.around(self.origin, lower);
                (self.row, self.row_end) = (row, bound.saturating_add(1));
            }
            // The first number past the row still ends a pair that starts in it.
            let in_row = offsets.partition_point(|&offset| base + u64::from(offset) < self.row_end);
            let (taken, rest) = offsets.split_at(offsets.len().min(in_row + 1));
            self.lower = Some(self.count_pairs(lower, base, taken, slot));
            offsets = rest;
        }
    }

    /// Returns the last number. The inner loop leaves only for a slot that is still empty.
    #[inline(never)]
    fn count_pairs(&mut self, mut lower: u64, base: u64, offsets: &[u32], slot: impl Fn(u64, u64) -> usize) -> u64 {
        let mut numbers = offsets.iter().map(|&offset| base.wrapping_add(offset.into()));
        loop {
            let slots = &mut self.slots[..];
            let (index, next) = loop {
                let Some(next) = numbers.next() else { return lower };
                let index = slot(lower, next);
                match slots.get_mut(index) {
                    Some(slot) if slot.count > 0 => {
                        (slot.count, slot.last) = (slot.count.wrapping_add(1), lower as u32)
                    }
                    _ => break (index, next),
                }
                lower = next;
            };
            self.slots.resize(self.slots.len().max(index + 1), Slot::default());
            self.slots[index] = Slot { count: 1, first: lower as u32, last: lower as u32 };
            self.used.push(index);
            lower = next;
        }
    }

    fn end_row(&mut self) {
        self.used.sort_unstable();
        for index in self.used.drain(..) {
            let Slot { count, first, last } = std::mem::take(&mut self.slots[index]);
            if let Some(group) = (index as u64).checked_sub(1) {
                let totals = self.grid.totals(count.into(), self.origin, [first.into(), last.into()]);
                self.cells.add(Key { row: self.row, group }, &totals);
                self.count += u64::from(count);
            }
        }
    }
}
