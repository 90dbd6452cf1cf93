//! Many finds without an allocation for each.

use std::{borrow::Cow, io};

use rug::Integer;

use super::{text, value::Find};
use crate::{
    arith::simd::Backend,
    sieve::{bitmap, wheel::WHEEL},
};

/// What a row of words stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// One offset from the origin.
    Number,
    /// The offset of each member.
    Tuplet,
    /// The offset of the lower prime, and the size.
    Gap,
}

/// Consecutive finds in ascending order, held compactly. [`Scan::visit`](crate::Scan::visit) has an example.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub(super) origin: Integer,
    pub(super) contents: Contents,
}

#[derive(Clone, Debug)]
pub(crate) enum Contents {
    /// Those of 2, 3 and 5 that belong, and a bitmap from the origin with `bits` set bits.
    Primes {
        wheel: Vec<u64>,
        bitmap: Vec<u8>,
        bits: usize,
        backend: Backend,
    },
    Rows {
        shape: Shape,
        columns: usize,
        words: Vec<u64>,
    },
    Listed(Vec<Find>),
}

impl Default for Contents {
    fn default() -> Self {
        Self::Listed(Vec::new())
    }
}

impl Batch {
    /// The primes of a bitmap whose first byte starts at `origin`, after those in `wheel`, which need the origin 0.
    pub(crate) fn primes(backend: Backend, origin: Integer, wheel: Vec<u64>, bitmap: Vec<u8>) -> Self {
        let bits = bitmap::count(backend, &bitmap) as usize;
        Self { origin, contents: Contents::Primes { wheel, bitmap, bits, backend } }
    }

    /// One find for each `columns` words.
    pub(crate) fn rows(origin: Integer, shape: Shape, columns: usize, words: Vec<u64>) -> Self {
        Self { origin, contents: Contents::Rows { shape, columns, words } }
    }

    pub(crate) fn listed(finds: Vec<Find>) -> Self {
        Self { origin: Integer::new(), contents: Contents::Listed(finds) }
    }

    /// The origin of its offsets, and what it holds.
    pub(crate) fn parts(&self) -> (&Integer, &Contents) {
        (&self.origin, &self.contents)
    }

    /// The number of finds.
    #[inline]
    pub fn len(&self) -> usize {
        match &self.contents {
            Contents::Primes { wheel, bits, .. } => wheel.len() + bits,
            Contents::Rows { columns, words, .. } => words.len() / columns,
            Contents::Listed(finds) => finds.len(),
        }
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The finds, one by one.
    pub fn finds(&self) -> impl Iterator<Item = Find> {
        let indexed = match self.contents {
            Contents::Primes { .. } => Cow::Owned(self.clone().indexed()),
            _ => Cow::Borrowed(self),
        };
        (0..self.len()).map(move |index| indexed.get(index))
    }

    /// How many finds have their first number below `bound`. It is far faster than looking at each.
    pub fn count_below(&self, bound: &Integer) -> usize {
        let offset = Integer::from(bound - &self.origin).clamp(&0, &(1u128 << 64)).to_u128_wrapping();
        match &self.contents {
            Contents::Primes { bitmap, .. } if offset >= u128::from(bitmap.len() as u64 * WHEEL) => self.len(),
            Contents::Primes { wheel, bitmap, backend, .. } => {
                let offset = offset as u64;
                wheel.partition_point(|&prime| prime < offset) + bitmap::count_below(*backend, bitmap, offset) as usize
            }
            Contents::Rows { columns, words, .. } => {
                let (mut low, mut high) = (0, self.len());
                while low < high {
                    let middle = (low + high) / 2;
                    if u128::from(words[middle * columns]) < offset { low = middle + 1 } else { high = middle }
                }
                low
            }
            Contents::Listed(finds) => finds.partition_point(|find| find.first() < bound),
        }
    }

    /// Writes the finds as text, one a line.
    pub fn write(&self, mut out: impl io::Write) -> io::Result<()> {
        let mut lines = Vec::new();
        self.push_text(&mut lines);
        out.write_all(&lines)
    }

    pub(super) fn push_text(&self, out: &mut Vec<u8>) {
        let origin = &self.origin;
        match &self.contents {
            Contents::Primes { wheel, bitmap, bits, backend } => {
                text::push_rows(origin, wheel, 1, out);
                text::push_bitmap(*backend, origin, bitmap, *bits, out);
            }
            Contents::Rows { shape: Shape::Gap, words, .. } => text::push_gaps(origin, words.as_chunks().0, out),
            Contents::Rows { columns, words, .. } => text::push_rows(origin, words, *columns, out),
            Contents::Listed(finds) => out.extend(finds.iter().flat_map(|find| format!("{find}\n").into_bytes())),
        }
    }

    /// The same finds in a form that [`get`](Self::get) and [`first_at`](Self::first_at) can index.
    pub(crate) fn indexed(self) -> Self {
        let Contents::Primes { wheel, bitmap, backend, .. } = self.contents else { return self };
        let mut offsets = bitmap::offsets(backend, &bitmap, 0);
        offsets.splice(0..0, wheel);
        Self::rows(self.origin, Shape::Number, 1, offsets)
    }

    /// Its first `length` finds.
    pub(crate) fn truncated(self, length: usize) -> Self {
        let mut batch = self.indexed();
        match &mut batch.contents {
            Contents::Rows { columns, words, .. } => words.truncate(length * *columns),
            Contents::Listed(finds) => finds.truncate(length),
            Contents::Primes { .. } => unreachable!("a bitmap is listed before it is indexed"),
        }
        batch
    }

    /// Without its last finds, if they reach past `stop`. None starts past it.
    pub(crate) fn ending_by(self, stop: &Integer) -> Self {
        if matches!(self.contents, Contents::Primes { .. }) {
            return self;
        }
        let outside = (0..self.len()).rev().take_while(|&index| self.get(index).last() > *stop).count();
        let inside = self.len() - outside;
        self.truncated(inside)
    }

    pub(crate) fn get(&self, index: usize) -> Find {
        let (base, offset) = self.first_at(index);
        match &self.contents {
            Contents::Rows { shape: Shape::Gap, words, .. } => {
                Find::Gap { prime: (base + offset).into(), size: words[2 * index + 1] }
            }
            Contents::Rows { shape: Shape::Tuplet, columns, words } => Find::Tuplet(
                words[index * columns..][..*columns].iter().map(|&offset| (base + offset).into()).collect(),
            ),
            Contents::Listed(finds) => finds[index].clone(),
            _ => Find::Number((base + offset).into()),
        }
    }

    /// The first number of a find, as a sum.
    #[inline]
    pub(crate) fn first_at(&self, index: usize) -> (&Integer, u64) {
        match &self.contents {
            Contents::Rows { columns, words, .. } => (&self.origin, words[index * columns]),
            Contents::Listed(finds) => (finds[index].first(), 0),
            Contents::Primes { .. } => unreachable!("a bitmap is listed before it is indexed"),
        }
    }

    /// About the bytes of memory that it holds.
    pub fn bytes(&self) -> usize {
        match &self.contents {
            Contents::Primes { bitmap, .. } => bitmap.len(),
            Contents::Rows { words, .. } => 8 * words.len(),
            Contents::Listed(finds) => finds.len() * 2 * size_of::<Find>(),
        }
    }
}
