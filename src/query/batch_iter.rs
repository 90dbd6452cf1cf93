//! The finds of a scan as an iterator over batches, for a caller that builds arrays of them.

use std::fmt;

use super::{batches::Batches, builder::Scan};
use crate::{Batch, Certainty, Result, engine::Purpose, find::Encoding};

impl Scan {
    /// The finds in ascending order, many at a time. It is as lazy as [`iter`](Self::iter), and a batch may be empty.
    /// [`Batch::write_words`] has an example.
    pub fn iter_batches(&self) -> Result<FindBatches> {
        Ok(FindBatches(self.finds()?.0.batches))
    }

    /// Checks every setting, and gives the integers in the row of one find: the members of a tuplet, 2 for a gap, and
    /// otherwise 1.
    pub fn columns(&self) -> Result<usize> {
        Ok(self.plan(Encoding::Values, Purpose::Answer, None)?.job.columns())
    }
}

/// The iterator of [`Scan::iter_batches`]. It ends after an error.
pub struct FindBatches(Batches);

impl FindBatches {
    /// The certainty of every find yielded so far.
    pub fn certainty(&self) -> Certainty {
        self.0.certainty()
    }
}

impl Iterator for FindBatches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        self.0.next()
    }
}

impl fmt::Debug for FindBatches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FindBatches").finish_non_exhaustive()
    }
}
