//! The finds in a result's data: where a number is, and what they are as values and as text.

use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;

use super::{
    body::{Body, PIECE},
    manifest::Manifest,
};
use crate::{
    Batch, Control, Result,
    arith::simd::Backend,
    find::{Encoding, Shape},
    number,
    sieve::{
        bitmap,
        wheel::{self, WHEEL},
    },
};

/// The bytes that a search reads at a time while it looks for the end of a line.
const PROBE: u64 = 512;
/// The pieces that are read before the threads set to work on them. Fewer leave threads idle, and more take memory.
const PIECES_PER_THREAD: usize = 4;

/// Takes a piece of a result that ends with a whole row.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;
/// Takes consecutive finds.
pub(super) type Visitor<'a> = &'a mut dyn FnMut(&Batch) -> Result<()>;

/// Data that ascends by the first number of each row. A row is a line, `columns` integers, or a bitmap's byte.
#[derive(Clone, Copy)]
pub(super) struct StoredRows<'a> {
    pub(super) body: &'a Body,
    pub(super) manifest: &'a Manifest,
}

impl StoredRows<'_> {
    /// The bytes of a row, or `None` for text.
    fn width(self) -> Option<u64> {
        match self.manifest.encoding() {
            Encoding::Count | Encoding::Values | Encoding::Text => None,
            Encoding::U64 => Some(8 * self.manifest.columns as u64),
            Encoding::Bitmap => Some(1),
        }
    }

    /// The offsets of the rows that hold the finds in `numbers`.
    pub(super) fn locate(self, numbers: &number::Range) -> Result<Range<u64>> {
        let past = numbers.stop.clone() + 1u32;
        if self.manifest.encoding() == Encoding::Bitmap {
            let base = self.manifest.base();
            let byte = |n: Integer| ((n - &base) / WHEEL).clamp(&0, &self.body.len()).to_u64_wrapping();
            return Ok(byte(numbers.start.clone())..byte(past + (WHEEL - 1)));
        }
        let start = self.first_from(&numbers.start)?;
        Ok(start..self.first_from(&past)?.max(start))
    }

    /// The offset of the first row whose number is at least `n`, by bisection.
    fn first_from(self, n: &Integer) -> Result<u64> {
        let digits = n.to_string();
        let (mut low, mut high) = (0, self.body.len());
        while low < high {
            let middle = low + (high - low) / 2;
            let row = self.row_from(middle)?;
            if row < self.body.len() && self.is_below(row, n, &digits)? { low = row + 1 } else { high = middle }
        }
        self.row_from(low)
    }

    /// The first offset from `offset` on at which a row starts or the data ends.
    fn row_from(self, offset: u64) -> Result<u64> {
        if offset == 0 {
            return Ok(0);
        }
        if let Some(width) = self.width() {
            return Ok(offset.next_multiple_of(width).min(self.body.len()));
        }
        for start in (offset - 1..self.body.len()).step_by(PROBE as usize) {
            if let Some(index) = memchr::memchr(b'\n', &self.body.read(start..start + PROBE)?) {
                return Ok(start + index as u64 + 1);
            }
        }
        Ok(self.body.len())
    }

    fn is_below(self, row: u64, n: &Integer, digits: &str) -> Result<bool> {
        if self.width().is_some() {
            return Ok(self.first_number(&self.body.read(row..row + 8)?) < *n);
        }
        let line = self.body.read(row..row + digits.len() as u64 + 1)?;
        let stored = leading_digits(&line);
        Ok((stored.len(), stored) < (digits.len(), digits.as_bytes()))
    }

    /// The number by which a line or a row of integers is ordered.
    pub(super) fn first_number(self, row: &[u8]) -> Integer {
        match self.width() {
            Some(_) => row.first_chunk().map_or(0, |&word| u64::from_le_bytes(word)).into(),
            None => Integer::parse(leading_digits(row)).map(Integer::from).unwrap_or_default(),
        }
    }

    /// Gives `sink` the rows at `offsets`, unchecked.
    pub(super) fn copy(self, offsets: Range<u64>, control: &Control, sink: Sink) -> Result<()> {
        let (mut start, mut bytes) = (offsets.start, Vec::new());
        while start < offsets.end {
            control.check()?;
            let end = self.row_from(offsets.end.min(start + PIECE))?;
            bytes.clear();
            self.body.read_into(start..end, &mut bytes)?;
            sink(&bytes)?;
            start = end;
        }
        Ok(())
    }

    /// Gives `sink` the finds in `numbers`, or all of them, as lines of text.
    pub(super) fn text(self, numbers: Option<&number::Range>, control: &Control, sink: Sink) -> Result<()> {
        self.checked(numbers, control, &mut |bytes, offset| match self.manifest.encoding() {
            Encoding::Bitmap => write_text(&self.primes(bytes, offset, numbers), sink),
            _ => as_text(self.manifest, bytes, sink),
        })
    }

    /// Gives `visit` all the finds of a list.
    pub(super) fn visit(self, control: &Control, visit: Visitor) -> Result<()> {
        self.visit_among(None, control, visit)
    }

    /// Gives `visit` the finds of a list in `numbers`, or all of them.
    pub(super) fn visit_among(self, numbers: Option<&number::Range>, control: &Control, visit: Visitor) -> Result<()> {
        self.checked(numbers, control, &mut |bytes, offset| visit(&self.batch(bytes, offset, numbers)?))
    }

    /// The same, but `map` takes the batches on all threads of the pool, and `take` has its results in order.
    pub(super) fn map_batches<T: Send>(
        self,
        numbers: Option<&number::Range>,
        control: &Control,
        map: impl Fn(Batch) -> Result<T> + Sync,
        mut take: impl FnMut(T),
    ) -> Result<()> {
        let mut work_off = |pieces: &mut Vec<(Vec<u8>, u64)>| -> Result<()> {
            let results = pieces.par_drain(..).map(|(bytes, offset)| map(self.batch(&bytes, offset, numbers)?));
            Vec::from_par_iter(results).into_iter().try_for_each(|result| result.map(&mut take))
        };
        let mut pieces = Vec::new();
        self.checked(numbers, control, &mut |bytes, offset| {
            pieces.push((bytes.to_vec(), offset));
            if pieces.len() < PIECES_PER_THREAD * rayon::current_num_threads() { Ok(()) } else { work_off(&mut pieces) }
        })?;
        work_off(&mut pieces)
    }

    /// The finds in the whole rows at `offset`.
    fn batch(self, bytes: &[u8], offset: u64, numbers: Option<&number::Range>) -> Result<Batch> {
        match self.manifest.encoding() {
            Encoding::Bitmap => Ok(self.primes(bytes, offset, numbers)),
            _ => batch(self.manifest, bytes),
        }
    }

    /// Gives `take` the rows for `numbers`, or all of them, each time with their offset. No byte goes out unchecked.
    fn checked(
        self,
        numbers: Option<&number::Range>,
        control: &Control,
        take: &mut dyn FnMut(&[u8], u64) -> Result<()>,
    ) -> Result<()> {
        let offsets = numbers.map_or(Ok(0..self.body.len()), |numbers| self.locate(numbers))?;
        // The rows on both sides are checked too. If they are intact, damage elsewhere has not misled the search.
        let margin = self.width().unwrap_or(PROBE + self.manifest.job.range.stop.significant_bits() as u64);
        let (mut offset, mut checked) = (offsets.start, offsets.start.saturating_sub(margin));
        let mut check_to = |end: u64| -> Result<()> {
            while checked < self.body.len().min(end + margin) {
                checked = self.body.check_chunk_at(checked, control)?;
            }
            Ok(())
        };
        check_to(offset)?;
        self.copy(offsets.clone(), control, &mut |bytes| {
            let start = offset;
            offset += bytes.len() as u64;
            check_to(offset)?;
            control.set_progress((offset - offsets.start) as f64 / (offsets.end - offsets.start) as f64);
            take(bytes, start)
        })
    }

    /// The primes in `numbers`, or all of them, that a bitmap's `bytes` at `offset` stand for.
    fn primes(self, bytes: &[u8], offset: u64, numbers: Option<&number::Range>) -> Batch {
        let whole = &self.manifest.job.range;
        let origin = self.manifest.base() + u128::from(WHEEL) * u128::from(offset);
        let numbers = numbers.unwrap_or(whole);
        let from_origin = |n: Integer| (n - &origin).clamp(&0, &u64::MAX).to_u64_wrapping();
        let start = from_origin(whole.start.clone().max(numbers.start.clone()));
        let end = from_origin(whole.stop.clone().min(numbers.stop.clone()) + 1u32);
        let mut bits = bytes.to_vec();
        bitmap::clear_below(&mut bits, start);
        bitmap::clear_from(&mut bits, end);
        let small = wheel::PRIMES.into_iter().filter(|prime| origin == 0 && (start..end).contains(prime)).collect();
        Batch::primes(Backend::best(), origin, small, bits)
    }
}

fn leading_digits(line: &[u8]) -> &[u8] {
    &line[..line.iter().take_while(|byte| byte.is_ascii_digit()).count()]
}

/// The finds in whole rows of a list of text or of words.
pub(super) fn batch(manifest: &Manifest, rows: &[u8]) -> Result<Batch> {
    let (shape, columns) = (manifest.job.set.definition().shape, manifest.columns);
    match manifest.encoding() {
        Encoding::U64 => Ok(Batch::from_words(shape, columns, rows)),
        _ => Batch::from_text(shape, columns, rows),
    }
}

/// Gives `sink` whole rows of text or of words as lines. Words are printed as they stand, with spaces between them.
pub(super) fn as_text(manifest: &Manifest, rows: &[u8], sink: Sink) -> Result<()> {
    match manifest.encoding() {
        Encoding::U64 => write_text(&Batch::from_words(Shape::Tuplet, manifest.columns, rows), sink),
        _ => sink(rows),
    }
}

fn write_text(batch: &Batch, sink: Sink) -> Result<()> {
    let mut text = Vec::new();
    Encoding::Text.push(batch, &mut text);
    sink(&text)
}
