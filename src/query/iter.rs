//! The finds of a scan as an iterator.

use std::{fmt, marker::PhantomData};

use rug::Integer;

use super::batches::Batches;
use crate::{Batch, Certainty, Find, Result};

mod sealed {
    use rug::Integer;

    /// Keeps [`Value`](super::Value) closed, so that it can grow.
    pub trait Sealed: From<u64> + Into<Integer> + std::str::FromStr {
        const BITS: u32;

        /// The sum, which is known to fit.
        fn from_origin_and_offset(origin: &Integer, offset: u64) -> Self;
    }
}

/// An integer type that an iterator over finds can yield: `u64`, `u128` or [`Integer`].
pub trait Value: sealed::Sealed {}

impl<T: sealed::Sealed> Value for T {}

impl sealed::Sealed for u64 {
    const BITS: u32 = 64;

    #[inline]
    fn from_origin_and_offset(origin: &Integer, offset: u64) -> Self {
        origin.to_u64_wrapping() + offset
    }
}

impl sealed::Sealed for u128 {
    const BITS: u32 = 128;

    #[inline]
    fn from_origin_and_offset(origin: &Integer, offset: u64) -> Self {
        origin.to_u128_wrapping() + u128::from(offset)
    }
}

impl sealed::Sealed for Integer {
    const BITS: u32 = u32::MAX;

    fn from_origin_and_offset(origin: &Integer, offset: u64) -> Self {
        (origin + offset).into()
    }
}

/// The iterator of [`Scan::iter`](crate::Scan::iter). It ends after an error.
pub struct Finds<T> {
    pub(super) batches: Batches,
    /// The current batch, and the indices in it that are still to come.
    batch: Batch,
    indices: std::ops::Range<usize>,
    values: PhantomData<fn() -> T>,
}

impl<T> Finds<T> {
    pub(super) fn new(batches: Batches) -> Self {
        Self { batches, batch: Batch::default(), indices: 0..0, values: PhantomData }
    }

    /// The certainty of every find yielded so far.
    pub fn certainty(&self) -> Certainty {
        self.batches.certainty()
    }

    /// The index of the next find in the batch, which it renews when it must.
    #[inline]
    fn next_index(&mut self) -> Option<Result<usize>> {
        while self.indices.is_empty() {
            match self.batches.next()? {
                Ok(batch) => (self.indices, self.batch) = (0..batch.len(), batch.indexed()),
                Err(error) => return Some(Err(error)),
            }
        }
        self.indices.next().map(Ok)
    }
}

impl<T: Value> Iterator for Finds<T> {
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Result<T>> {
        Some(self.next_index()?.map(|index| {
            let (origin, offset) = self.batch.first_at(index);
            T::from_origin_and_offset(origin, offset)
        }))
    }
}

/// The iterator of [`Scan::finds`](crate::Scan::finds). It ends after an error.
#[derive(Debug)]
pub struct WholeFinds(pub(super) Finds<Find>);

impl WholeFinds {
    /// The certainty of every find yielded so far.
    pub fn certainty(&self) -> Certainty {
        self.0.batches.certainty()
    }
}

impl Iterator for WholeFinds {
    type Item = Result<Find>;

    fn next(&mut self) -> Option<Result<Find>> {
        Some(self.0.next_index()?.map(|index| self.0.batch.get(index)))
    }
}

impl<T> fmt::Debug for Finds<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finds").finish_non_exhaustive()
    }
}
