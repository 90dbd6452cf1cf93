//! The finds in a result's data: where a number is, and what they are as text.

use std::{cmp::Ordering, ops::Range};

use rug::Integer;

use super::{
    body::{Body, PIECE},
    manifest::Manifest,
};
use crate::{Control, Result, engine::Encoding, number, sieve::wheel};

/// The bytes that a search reads at a time while it looks for the end of a line.
const PROBE: u64 = 512;

/// Takes a piece of a result that ends with a whole row.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// Data that ascends by the first number of each row. A row is a line, `columns` integers, or a bitmap's byte.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub(super) body: &'a Body,
    pub(super) manifest: &'a Manifest,
}

impl Rows<'_> {
    /// The bytes of a row, or `None` for text.
    fn width(self) -> Option<u64> {
        match self.manifest.encoding() {
            Encoding::Count | Encoding::Text => None,
            Encoding::U64 => Some(8 * self.manifest.columns as u64),
            Encoding::Bitmap => Some(1),
        }
    }

    /// The offsets of the rows that hold the finds in `numbers`.
    pub(super) fn locate(self, numbers: &number::Range) -> Result<Range<u64>> {
        let past = numbers.stop.clone() + 1u32;
        if self.manifest.encoding() == Encoding::Bitmap {
            let base = self.manifest.base();
            let byte = |n: Integer| ((n - &base) / 30u32).clamp(&0, &self.body.len()).to_u64_wrapping();
            return Ok(byte(numbers.start.clone())..byte(past + 29u32));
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
        if let Some(width) = self.width().or((offset == 0).then_some(1)) {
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
        let own = leading_digits(&line);
        Ok(own.len().cmp(&digits.len()).then(own.cmp(digits.as_bytes())) == Ordering::Less)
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

    /// Gives `sink` the finds in `numbers`, or all of them, as lines of text. No byte goes out before it is checked.
    pub(super) fn text(self, numbers: Option<&number::Range>, control: &Control, sink: Sink) -> Result<()> {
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
        let numbers = numbers.unwrap_or(&self.manifest.job.range);
        self.copy(offsets.clone(), control, &mut |bytes| {
            let start = offset;
            offset += bytes.len() as u64;
            check_to(offset)?;
            control.set_progress((offset - offsets.start) as f64 / (offsets.end - offsets.start) as f64);
            match self.manifest.encoding() {
                Encoding::Count | Encoding::Text => sink(bytes),
                Encoding::U64 => sink(&words_as_text(bytes, self.manifest.columns)),
                Encoding::Bitmap => sink(&self.bitmap_as_text(bytes, start, numbers)),
            }
        })
    }

    /// The primes in `numbers` that the `bytes` at `offset` stand for, as lines.
    fn bitmap_as_text(self, bytes: &[u8], offset: u64, numbers: &number::Range) -> Vec<u8> {
        let (own, base, mut text) =
            (&self.manifest.job.range, self.manifest.base() + u128::from(wheel::SPAN) * u128::from(offset), Vec::new());
        let from_base = |n: Integer| (n - &base).clamp(&0, &u64::MAX).to_u64_wrapping();
        let wanted = from_base(own.start.clone().max(numbers.start.clone()))
            ..from_base(own.stop.clone().min(numbers.stop.clone()) + 1u32);
        let (small_base, mut digits) = (base.to_u64().filter(|&base| base < 1 << 63), itoa::Buffer::new());
        let mut write = |distance: u64| {
            if wanted.contains(&distance) {
                match small_base {
                    Some(base) => text.extend_from_slice(digits.format(base + distance).as_bytes()),
                    None => text.extend_from_slice(Integer::from(&base + distance).to_string().as_bytes()),
                }
                text.push(b'\n');
            }
        };
        if base == 0 {
            wheel::PRIMES.into_iter().for_each(&mut write);
        }
        for (index, mut bits) in (0..).zip(bytes.iter().copied()) {
            while bits != 0 {
                write(wheel::SPAN * index + u64::from(wheel::RESIDUES[bits.trailing_zeros() as usize]));
                bits &= bits - 1;
            }
        }
        text
    }
}

fn leading_digits(line: &[u8]) -> &[u8] {
    &line[..line.iter().take_while(|byte| byte.is_ascii_digit()).count()]
}

/// Rows of `columns` integers as lines, with spaces between the integers.
pub(super) fn words_as_text(bytes: &[u8], columns: usize) -> Vec<u8> {
    let (mut text, mut digits) = (Vec::with_capacity(2 * bytes.len()), itoa::Buffer::new());
    for row in bytes.as_chunks().0.chunks(columns) {
        for (column, &word) in row.iter().enumerate() {
            text.extend_from_slice(digits.format(u64::from_le_bytes(word)).as_bytes());
            text.push(if column + 1 == columns { b'\n' } else { b' ' });
        }
    }
    text
}
