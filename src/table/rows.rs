//! The bounds of a table's rows.

use rug::{Integer, ops::DivRounding};

use crate::number::Range;

/// The powers of ten from 10 on, the positive multiples of a width, or given numbers, that lie in a range; and its stop. A row holds the
/// numbers above the bound before it, up to its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rows {
    stop: Integer,
    width: Option<Integer>,
    given: Vec<Integer>,
    /// The exponent, the multiplier or the index of the first bound.
    first: Integer,
}

impl Rows {
    /// A width is positive.
    pub(super) fn new(range: &Range, width: Option<Integer>, given: Vec<Integer>) -> Self {
        let mut rows = Self { stop: range.stop.clone(), width, given, first: Integer::ZERO };
        rows.first = rows.index(&range.start);
        rows
    }

    /// The least exponent or multiplier whose bound is n or more, counted from `first`.
    pub(super) fn index(&self, n: &Integer) -> Integer {
        let least = match &self.width {
            _ if !self.given.is_empty() => self.given.partition_point(|bound| bound < n).into(),
            _ if *n <= 1 => Integer::from(1),
            Some(width) => Integer::from(n.div_ceil(width)),
            None => Integer::from(n - 1).to_string().len().into(),
        };
        least - &self.first
    }

    pub(crate) fn len(&self) -> u64 {
        self.of(&self.stop) + 1
    }

    /// The row of a number of the range.
    pub(crate) fn of(&self, n: &Integer) -> u64 {
        self.index(n).to_u64_wrapping()
    }

    /// The last number of a row.
    pub(crate) fn bound(&self, row: u64) -> Integer {
        let index = Integer::from(&self.first + row);
        let bound = match &self.width {
            _ if !self.given.is_empty() => self.given.get(index.to_usize_wrapping()).unwrap_or(&self.stop).clone(),
            Some(width) => index * width,
            None => Integer::u_pow_u(10, index.to_u32_wrapping()).into(),
        };
        if bound < self.stop { bound } else { self.stop.clone() }
    }

    /// The row of the number at `offset` from `origin`, and the last offset in that row.
    pub(crate) fn around(&self, origin: &Integer, offset: u64) -> (u64, u64) {
        let row = self.of(&(origin + offset).into());
        (row, (self.bound(row) - origin).to_u64().unwrap_or(u64::MAX).max(offset))
    }
}
