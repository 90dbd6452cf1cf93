//! The forms in which finds leave a job, and the way back from the bytes of a file.

use std::{iter, mem};

use rug::{Assign, Integer};

use super::{
    batch::{Batch, Contents, Shape},
    value::Find,
};
use crate::{Error, ErrorKind, Result, sieve::bitmap};

/// What becomes of the finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// Nothing: only the tally is wanted.
    Count,
    /// They stay a [`Batch`].
    Values,
    /// One line a find. It starts with the number by which finds are ordered, in decimal.
    Text,
    /// One row of little-endian 64-bit integers a find, the first being the one that orders them.
    U64,
    /// For primes, one byte a position: bit i stands for the i-th of the residues 1, 7, 11, 13, 17, 19, 23 and 29
    /// modulo 30. The primes 2, 3 and 5 have no bit.
    Bitmap,
}

impl Encoding {
    /// The bytes that one number near `n` takes.
    pub(crate) fn number_bytes(self, n: &Integer) -> f64 {
        match self {
            Self::Count => 0.0,
            Self::Bitmap => 1.0,
            Self::Values | Self::U64 => 8.0,
            Self::Text => f64::from(n.significant_bits()) * std::f64::consts::LOG10_2 + 2.0,
        }
    }

    /// Appends the bytes of a batch, which the encoding must be able to hold.
    pub(crate) fn push(self, batch: &Batch, out: &mut Vec<u8>) {
        match (self, &batch.contents) {
            (Self::Text, _) => batch.push_text(out),
            (Self::U64, _) => {
                out.reserve(8 * batch.len());
                put_words(batch, out);
            }
            (Self::Bitmap, Contents::Primes { bitmap, .. }) => out.extend_from_slice(bitmap),
            (Self::Count | Self::Values | Self::Bitmap, _) => {}
        }
    }
}

/// Takes the words of rows, many at a time.
trait WordSink {
    fn put(&mut self, words: impl Iterator<Item = u64>);
}

impl WordSink for Vec<u8> {
    #[inline]
    fn put(&mut self, words: impl Iterator<Item = u64>) {
        self.extend(words.flat_map(u64::to_le_bytes));
    }
}

/// The slice shrinks to what is still unwritten.
impl WordSink for &mut [u64] {
    #[inline]
    fn put(&mut self, words: impl Iterator<Item = u64>) {
        let mut written = 0;
        for (slot, word) in self.iter_mut().zip(words) {
            *slot = word;
            written += 1;
        }
        *self = &mut mem::take(self)[written..];
    }
}

fn put_words(batch: &Batch, out: &mut impl WordSink) {
    let origin = batch.origin.to_u64_wrapping();
    match &batch.contents {
        Contents::Primes { wheel, bitmap, backend, .. } => {
            out.put(wheel.iter().copied());
            bitmap::for_each_piece(*backend, bitmap, |base, offsets| {
                let base = origin.wrapping_add(base);
                out.put(offsets.iter().map(|&offset| base.wrapping_add(offset.into())));
            });
        }
        Contents::Rows { shape: Shape::Gap, words, .. } => {
            out.put(words.as_chunks().0.iter().flat_map(|&[offset, size]| [origin.wrapping_add(offset), size]));
        }
        Contents::Rows { words, .. } => out.put(words.iter().map(|&offset| origin.wrapping_add(offset))),
        Contents::Listed(finds) => {
            for find in finds {
                match find {
                    Find::Tuplet(members) => out.put(members.iter().map(Integer::to_u64_wrapping)),
                    Find::Gap { prime, size } => out.put([prime.to_u64_wrapping(), *size].into_iter()),
                    Find::Number(n) | Find::Factored { n, .. } => out.put(iter::once(n.to_u64_wrapping())),
                }
            }
        }
    }
}

impl Batch {
    /// Writes the finds to the start of `out`, as far as it has room, each as a row of
    /// [`Scan::columns`](crate::Scan::columns) words: a number, the members of a tuplet, or the lower prime and the size
    /// of a gap. A number from 2^64 on leaves only its lowest word.
    ///
    /// ```
    /// use primescan::{Scan, Set};
    ///
    /// let (scan, mut words) = (Scan::new(0, 15).set(Set::Twins), Vec::new());
    /// for batch in scan.iter_batches()? {
    ///     let (batch, start) = (batch?, words.len());
    ///     words.resize(start + batch.len() * scan.columns()?, 0);
    ///     batch.write_words(&mut words[start..]);
    /// }
    /// assert_eq!(words, [3, 5, 5, 7, 11, 13]);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn write_words(&self, mut out: &mut [u64]) {
        put_words(self, &mut out);
    }

    /// The finds in whole rows of [`Encoding::U64`].
    pub(crate) fn from_words(shape: Shape, columns: usize, bytes: &[u8]) -> Self {
        Self::rows(
            Integer::new(),
            shape,
            columns,
            bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect(),
        )
    }

    /// The finds in whole lines of [`Encoding::Text`], which have come from a file.
    pub(crate) fn from_text(shape: Shape, columns: usize, text: &[u8]) -> Result<Self> {
        Self::parse(shape, columns, text)
            .ok_or_else(|| Error::new(ErrorKind::Damaged, "a line of the result is not a find of its set"))
    }

    fn parse(shape: Shape, columns: usize, text: &[u8]) -> Option<Self> {
        let text = str::from_utf8(text).ok()?;
        // Rows of words serve unless the finds have factors, or lie 2^64 or more apart.
        if !text.contains('=')
            && let Some(rows) = Self::parse_rows(shape, columns, text)
        {
            return Some(rows);
        }
        text.lines().map(|line| parse_line(shape, line)).collect::<Option<_>>().map(Self::listed)
    }

    fn parse_rows(shape: Shape, columns: usize, text: &str) -> Option<Self> {
        let first: Integer = text.split([' ', '\n']).next()?.parse().ok()?;
        let origin = if first.significant_bits() < 64 { Integer::new() } else { first };
        let (mut words, mut n) = (Vec::new(), Integer::new());
        for line in text.lines() {
            for (column, word) in line.split(' ').take(columns).enumerate() {
                if origin == 0 || (shape == Shape::Gap && column == 1) {
                    words.push(word.parse().ok()?);
                } else {
                    n.assign(Integer::parse(word).ok()?);
                    n -= &origin;
                    words.push(n.to_u64()?);
                }
            }
        }
        Some(Self::rows(origin, shape, columns, words))
    }
}

fn parse_line(shape: Shape, line: &str) -> Option<Find> {
    let number = |word: &str| word.parse::<Integer>().ok();
    Some(match (shape, line.split_once(" = ")) {
        (Shape::Number, None) => Find::Number(number(line)?),
        (Shape::Number, Some((n, factors))) => {
            let (primes, cofactor) = factors.split_once('[').unwrap_or((factors, ""));
            let primes = primes.split(" * ").filter(|word| !word.is_empty()).map(number).collect::<Option<_>>()?;
            Find::Factored { n: number(n)?, primes, cofactor: cofactor.strip_suffix(']').and_then(number) }
        }
        (Shape::Tuplet, _) => Find::Tuplet(line.split(' ').map(number).collect::<Option<_>>()?),
        (Shape::Gap, _) => {
            let mut words = line.split(' ');
            Find::Gap { prime: number(words.next()?)?, size: words.next()?.parse().ok()? }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::simd::Backend;

    #[test]
    fn every_kind_of_batch_is_written_as_its_finds_are_displayed_and_is_read_back() {
        let bits: Vec<u8> = (0..3000u32).map(|i| (i.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
        // Sizes on both sides of the table of endings, in more than one run.
        let gaps = (0..3000).flat_map(|i| [3 + 37 * i, [2, 6, 210, 1132, 100_000_000_000][i as usize % 5]]);
        let huge = Integer::from(Integer::u_pow_u(10, 40)) - 10_000u32;
        for origin in [0.into(), 9990.into(), 999_990_000.into(), Integer::from(u64::MAX - 50_025), huge] {
            let factored = |cofactor| Find::Factored { n: origin.clone(), primes: vec![3.into(), 3.into()], cofactor };
            let wheel = if origin == 0 { vec![2, 3, 5] } else { Vec::new() };
            let batches = [
                (Shape::Number, 1, Batch::primes(Backend::best(), origin.clone(), wheel, [&[0], &bits[..]].concat())),
                (Shape::Tuplet, 3, Batch::rows(origin.clone(), Shape::Tuplet, 3, vec![5, 7, 70_005, 11, 13, 70_011])),
                (Shape::Gap, 2, Batch::rows(origin.clone(), Shape::Gap, 2, gaps.clone().collect())),
                (Shape::Number, 1, Batch::listed(vec![factored(None), factored(Some(35.into()))])),
            ];
            for (shape, columns, batch) in batches {
                let (finds, mut text) = (Vec::from_iter(batch.finds()), Vec::new());
                Encoding::Text.push(&batch, &mut text);
                assert!(
                    text == finds.iter().map(|find| format!("{find}\n")).collect::<String>().as_bytes(),
                    "{origin}"
                );
                assert!(Batch::from_text(shape, columns, &text).unwrap().finds().eq(finds.clone()), "{origin}");
                for bound in [-1, 0, 3, 11, 12, 31, 50_000, 1 << 30].map(|offset| Integer::from(&origin + offset)) {
                    assert_eq!(batch.count_below(&bound), finds.iter().filter(|find| *find.first() < bound).count());
                }
            }
        }
    }
}
