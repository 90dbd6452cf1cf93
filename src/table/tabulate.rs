//! Turns finds into cells.

use rug::Integer;

use super::{
    bitmaps::Marked,
    cells::{CellWriter, Cells, Key, Totals},
    grid::Grid,
    question::{Grouping, Statistic},
    reciprocal::{Block, Moments},
};
use crate::{
    Batch, Control, Find, Result,
    find::{Contents, Shape},
    sieve::bitmap,
};

/// Finds as rows of words, whose numbers are offsets from an origin.
#[derive(Clone, Copy)]
struct Listing<'a> {
    origin: &'a Integer,
    words: &'a [u64],
    columns: usize,
    /// The first columns, which the sums run over.
    members: usize,
}

impl Listing<'_> {
    fn len(&self) -> usize {
        self.words.len() / self.columns
    }

    fn word(&self, index: usize, column: usize) -> u64 {
        self.words[index * self.columns + column]
    }
}

impl Grid {
    /// The cells of some finds of the range.
    pub(crate) fn tabulate(&self, batch: &Batch, control: &Control) -> Result<Cells> {
        let (mut cells, (origin, contents)) = (CellWriter::default(), batch.parts());
        match contents {
            Contents::Listed(finds) => finds.iter().try_for_each(|find| self.add_find(find, &mut cells, control))?,
            _ if self.classes.is_some() => {
                batch.finds().try_for_each(|find| self.add_find(&find, &mut cells, control))?;
            }
            Contents::Primes { wheel, bitmap, backend, .. } if self.suits_bitmaps() => {
                return Ok(self.tabulate_marked(Marked { backend: *backend, origin, wheel, bytes: bitmap })?.1);
            }
            Contents::Primes { wheel, bitmap, backend, .. } => {
                self.add_numbers(origin, wheel, &mut cells)?;
                self.add_numbers(origin, &bitmap::offsets(*backend, bitmap, 0), &mut cells)?;
            }
            &Contents::Rows { shape, columns, ref words } => {
                let members = if shape == Shape::Gap { 1 } else { columns };
                self.add_listing(Listing { origin, words, columns, members }, &mut cells)?;
            }
        }
        Ok(cells.finish())
    }

    fn add_find(&self, find: &Find, cells: &mut CellWriter, control: &Control) -> Result<()> {
        let first = find.first();
        let groups = match (&self.classes, self.question.by, find) {
            (Some(classes), ..) => classes.of(find, control)?,
            (_, Some(Grouping::Residue(modulus)), _) => vec![residue(first, modulus)],
            (_, Some(Grouping::Gap), Find::Gap { size, .. }) => vec![*size],
            _ => vec![0],
        };
        let mut totals = self.totals(1, first, [0, 0]);
        let members = if let Find::Tuplet(members) = find { members } else { std::slice::from_ref(first) };
        for member in members {
            self.add_sums(&mut totals, member, &[0])?;
        }
        let row = self.rows.of(first);
        for group in groups {
            cells.add(Key { row, group }, &totals);
        }
        Ok(())
    }

    /// For the numbers at ascending offsets from `origin`.
    pub(super) fn add_numbers(&self, origin: &Integer, offsets: &[u64], cells: &mut CellWriter) -> Result<()> {
        self.add_listing(Listing { origin, words: offsets, columns: 1, members: 1 }, cells)
    }

    fn add_listing(&self, finds: Listing, cells: &mut CellWriter) -> Result<()> {
        let (mut next, mut grouped) = (0, Vec::new());
        let shift =
            if let Some(Grouping::Residue(modulus)) = self.question.by { residue(finds.origin, modulus) } else { 0 };
        let group = |index| match self.question.by {
            Some(Grouping::Residue(modulus)) => {
                let rest = finds.word(index, 0) % modulus;
                if rest >= modulus - shift { rest - (modulus - shift) } else { rest + shift }
            }
            Some(Grouping::Gap) => finds.word(index, 1),
            _ => 0,
        };
        while next < finds.len() {
            let (row, last) = self.rows.around(finds.origin, finds.word(next, 0));
            let in_row = (next..finds.len()).take_while(|&index| finds.word(index, 0) <= last);
            grouped.clear();
            grouped.extend(in_row.map(|index| (group(index), index)));
            next += grouped.len();
            sort_by_group(&mut grouped);
            for alike in grouped.chunk_by(|a, b| a.0 == b.0) {
                let ends = [alike[0], alike[alike.len() - 1]].map(|(_, index)| finds.word(index, 0));
                let mut totals = self.totals(alike.len() as u64, finds.origin, ends);
                if self.wants_sums() {
                    for column in 0..finds.members {
                        let mut offsets = Vec::from_iter(alike.iter().map(|&(_, index)| finds.word(index, column)));
                        offsets.sort_unstable();
                        self.add_sums(&mut totals, finds.origin, &offsets)?;
                    }
                }
                cells.add(Key { row, group: alike[0].0 }, &totals);
            }
        }
        Ok(())
    }

    /// All but the sums, for so many finds whose first and last start at these offsets.
    pub(super) fn totals(&self, count: u64, origin: &Integer, [first, last]: [u64; 2]) -> Totals {
        let number =
            |statistic, offset: u64| if self.wants(statistic) { (origin + offset).into() } else { Integer::new() };
        Totals {
            first: number(Statistic::First, first),
            last: number(Statistic::Last, last),
            ..Totals::of_count(count)
        }
    }

    /// Adds to the sums the numbers at ascending offsets from `origin`.
    fn add_sums(&self, totals: &mut Totals, origin: &Integer, mut offsets: &[u64]) -> Result<()> {
        while let Some(&first) = offsets.first() {
            let block = self.block_around((origin + first).into());
            let (inside, rest) = offsets.split_at(offsets.partition_point(|offset| offset - first <= block.after));
            self.add_block(totals, &block, &Moments::of(inside.iter().map(|offset| offset - first + block.before)))?;
            offsets = rest;
        }
        Ok(())
    }

    pub(super) fn block_around(&self, n: Integer) -> Block {
        if self.wants(Statistic::ReciprocalSum) { Block::around(n) } else { Block::longest_around(n) }
    }

    /// Adds to the sums the numbers of a block whose offsets have these moments.
    pub(super) fn add_block(&self, totals: &mut Totals, block: &Block, moments: &Moments) -> Result<()> {
        if self.wants(Statistic::Sum) {
            totals.sum += block.sum(moments);
        }
        if self.wants(Statistic::ReciprocalSum) {
            self.scale.add(&mut totals.reciprocals, block, moments)?;
        }
        Ok(())
    }
}

pub(super) fn residue(n: &Integer, modulus: u64) -> u64 {
    Integer::from(n % modulus).to_u64_wrapping()
}

/// Sorts pairs of a group and an index that ascend by their index. Few groups are sorted by counting.
fn sort_by_group(pairs: &mut Vec<(u64, usize)>) {
    let greatest = pairs.iter().map(|pair| pair.0).max().unwrap_or(0);
    if greatest == 0 || greatest / 4 > pairs.len() as u64 {
        return pairs.sort_unstable();
    }
    let mut places = vec![0; greatest as usize + 2];
    for &(group, _) in &*pairs {
        places[group as usize + 1] += 1;
    }
    for group in 1..places.len() {
        places[group] += places[group - 1];
    }
    for pair in pairs.clone() {
        pairs[places[pair.0 as usize]] = pair;
        places[pair.0 as usize] += 1;
    }
}
