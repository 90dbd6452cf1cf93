//! A bucket for each row, which all threads fill, so that their memory does not grow with the threads.
//!
//! A thread gathers a row's hits in a small tray. A full tray is tipped into the bucket, and a full bucket is cleared in its
//! row, both under that row's lock.

use std::sync::Mutex;

use rayon::prelude::*;

use super::RowPlan;
use crate::{
    Control, Result,
    arith::simd::Backend,
    sieve::{
        buffer::{Spares, prefetch},
        hits,
    },
    sync::lock,
};

/// The hits in a tray. More take the lock less often, and crowd the L2 cache.
pub(super) const TRAY: usize = if cfg!(test) { 8 } else { 128 };

pub(super) struct SharedBuckets<'a> {
    rows: Vec<Mutex<Row<'a>>>,
    trays: Spares<Vec<Vec<u32>>>,
}

struct Row<'a> {
    backend: Backend,
    bytes: &'a mut [u8],
    /// The first `count` are bits that are to be cleared.
    bucket: &'a mut [u32],
    count: usize,
}

impl<'a> SharedBuckets<'a> {
    pub(super) fn new(plan: &RowPlan, rows: &'a mut [u8], waiting: &'a mut [u8]) -> Self {
        let buckets = bytemuck::cast_slice_mut(&mut waiting[..plan.waiting_bytes()]).chunks_mut(plan.bucket());
        let row = |(bytes, bucket)| Mutex::new(Row { backend: plan.backend, bytes, bucket, count: 0 });
        Self { rows: rows.chunks_mut(plan.stride()).zip(buckets).map(row).collect(), trays: Spares::new() }
    }

    /// Lends `work` a function that takes a row and some of its bits that are to be cleared.
    pub(super) fn filing<R>(&self, work: impl FnOnce(&mut dyn FnMut(usize, &[u32])) -> R) -> R {
        let mut trays =
            self.trays.take().unwrap_or_else(|| self.rows.iter().map(|_| Vec::with_capacity(TRAY)).collect());
        let result = work(&mut |row, hits| {
            let tray = &mut trays[row];
            if tray.len() + hits.len() <= TRAY {
                tray.extend_from_slice(hits);
            } else {
                let mut row = lock(&self.rows[row]);
                row.add(tray);
                row.add(hits);
                row.prefetch();
                tray.clear();
            }
        });
        self.trays.give(trays);
        result
    }

    /// Clears every hit that still waits.
    pub(super) fn finish(self, control: &Control) -> Result<()> {
        let all_trays = Vec::from_iter(std::iter::from_fn(|| self.trays.take()));
        self.rows.par_iter().enumerate().try_for_each(|(index, row)| {
            let mut row = lock(row);
            for trays in &all_trays {
                row.add(&trays[index]);
            }
            row.clear();
            control.check()
        })
    }
}

impl Row<'_> {
    fn add(&mut self, hits: &[u32]) {
        for hits in hits.chunks(self.bucket.len()) {
            if self.count + hits.len() > self.bucket.len() {
                self.clear();
            }
            self.bucket[self.count..][..hits.len()].copy_from_slice(hits);
            self.count += hits.len();
        }
    }

    /// Unlocking waits for the stores before it, so their lines are fetched while the next tray fills.
    fn prefetch(&self) {
        for ahead in (0..2 * TRAY).step_by(16) {
            prefetch(self.bucket.as_ptr().wrapping_add(self.count + ahead));
        }
    }

    fn clear(&mut self) {
        hits::clear_in_segment(self.backend, self.bytes, 0..self.bytes.len(), &self.bucket[..self.count]);
        self.count = 0;
    }
}
