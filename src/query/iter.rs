//! The finds of a scan as an iterator over integers.

use std::{fmt, marker::PhantomData};

use rug::Integer;

use super::{Route, Scan};
use crate::{
    Certainty, Error, Result,
    engine::{Encoding, Order, Run, sort_finds},
};

mod sealed {
    /// Keeps [`Value`](super::Value) closed, so that it can grow.
    pub trait Sealed: From<u64> + Into<rug::Integer> + std::str::FromStr {
        const BITS: u32;
    }
}

/// An integer type that an iterator over finds can yield: `u64`, `u128` or [`Integer`].
pub trait Value: sealed::Sealed {}

impl<T: sealed::Sealed> Value for T {}

impl sealed::Sealed for u64 {
    const BITS: u32 = 64;
}

impl sealed::Sealed for u128 {
    const BITS: u32 = 128;
}

impl sealed::Sealed for Integer {
    const BITS: u32 = u32::MAX;
}

/// The iterator of [`Scan::iter`]. It ends after an error.
pub struct Finds<T> {
    run: Run,
    order: Order,
    encoding: Encoding,
    columns: usize,
    /// The current part, and how much of it has been yielded.
    bytes: Vec<u8>,
    read: usize,
    values: PhantomData<fn() -> T>,
}

impl<T: Value> Finds<T> {
    pub(super) fn new(scan: &Scan) -> Result<Self> {
        let stop = &scan.spec.range.stop;
        if stop.significant_bits() > T::BITS {
            return Err(Error::invalid(stop, format_args!("too large for an iterator over {}-bit integers", T::BITS)));
        }
        let encoding = if *stop <= u64::MAX { Encoding::U64 } else { Encoding::Text };
        let planned = scan.plan(encoding, Route::Planned, None)?;
        let (order, columns) = (planned.job.order(), planned.job.columns());
        Ok(Self {
            run: scan.start(&planned)?,
            order,
            encoding,
            columns,
            bytes: Vec::new(),
            read: 0,
            values: PhantomData,
        })
    }

    /// The certainty of every find yielded so far.
    pub fn certainty(&self) -> Certainty {
        self.run.total().certainty
    }

    /// Moves to the next part, and tells whether there is one. Scattered finds make a single part.
    fn refill(&mut self) -> Result<bool> {
        let Some(part) = self.run.next().transpose()? else { return Ok(false) };
        let mut bytes = part.bytes;
        if self.order == Order::Scattered {
            for part in &mut self.run {
                bytes.extend_from_slice(&part?.bytes);
            }
            bytes = sort_finds(&bytes, self.encoding, self.columns).concat();
        }
        (self.bytes, self.read) = (bytes, 0);
        Ok(true)
    }
}

impl<T: Value> Iterator for Finds<T> {
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Result<T>> {
        while self.read == self.bytes.len() {
            match self.refill() {
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
        let rest = &self.bytes[self.read..];
        if self.encoding == Encoding::U64 {
            self.read += 8 * self.columns;
            return rest.first_chunk().map(|&word| Ok(u64::from_le_bytes(word).into()));
        }
        self.read += rest.iter().position(|&byte| byte == b'\n')? + 1;
        let digits = rest.split(|byte| !byte.is_ascii_digit()).next()?;
        str::from_utf8(digits).ok()?.parse().ok().map(Ok)
    }
}

impl<T> fmt::Debug for Finds<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finds").finish_non_exhaustive()
    }
}
