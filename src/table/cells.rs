//! The state of a table's fold: the totals of each row and group that has a find.
//!
//! Cells are held as they are stored, in sorted runs of records. A run never changes, so a copy of the state costs next to
//! nothing. Runs of like size are merged, as in a log-structured merge tree (O'Neil and others 1996), so each record is
//! copied a logarithmic number of times in whatever order the cells come.
//!
//! ```text
//! record = row, group, the length of the rest, count, and up to four times: a length, and so many bytes of a value
//! ```
//!
//! Numbers are in LEB128, the count with its sign in the lowest bit, and values are little-endian.

use std::{borrow::Cow, cmp::Ordering, iter, mem, sync::Arc};

use base64::{Engine, prelude::BASE64_STANDARD};
use rug::{Integer, integer::Order};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// The place of a cell. A table without groups has only the group 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) row: u64,
    pub(crate) group: u64,
}

/// What a cell holds of its own finds, without those of earlier rows. A value that is not asked for stays 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Totals {
    /// A part of a formula may give a negative one.
    pub(crate) count: i128,
    pub(crate) first: Integer,
    pub(crate) last: Integer,
    pub(crate) sum: Integer,
    /// In the units of the grid's scale.
    pub(crate) reciprocals: Integer,
}

impl Totals {
    pub(crate) fn of_count(count: impl Into<i128>) -> Self {
        Self { count: count.into(), ..Self::default() }
    }

    fn join(self, other: Self) -> Self {
        Self {
            count: self.count.wrapping_add(other.count),
            first: self.first.min(other.first),
            last: self.last.max(other.last),
            sum: self.sum + other.sum,
            reciprocals: self.reciprocals + other.reciprocals,
        }
    }

    /// Appends the record of a cell, unless it is empty.
    fn write(&self, key: Key, out: &mut Vec<u8>) {
        if self.count == 0 {
            return;
        }
        push_number(out, key.row.into());
        push_number(out, key.group.into());
        let start = out.len();
        push_number(out, ((self.count << 1) ^ (self.count >> 127)) as u128);
        let values = [&self.first, &self.last, &self.sum, &self.reciprocals];
        for value in &values[..values.iter().rposition(|value| **value != 0).map_or(0, |last| last + 1)] {
            let length = value.significant_digits::<u8>();
            push_number(out, length as u128);
            let at = out.len();
            out.resize(at + length, 0);
            value.write_digits(&mut out[at..], Order::Lsf);
        }
        let length = out.len() - start;
        push_number(out, length as u128);
        let prefix = out.len() - start - length;
        out[start..].rotate_right(prefix);
    }
}

fn push_number(out: &mut Vec<u8>, mut n: u128) {
    while n >= 0x80 {
        out.push(n as u8 | 0x80);
        n >>= 7;
    }
    out.push(n as u8);
}

#[inline]
fn take_number(bytes: &mut &[u8]) -> Option<u128> {
    let mut n = 0;
    for shift in (0..128).step_by(7) {
        let byte = *bytes.split_off_first()?;
        n |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(n);
        }
    }
    None
}

/// Takes a length, and so many bytes.
#[inline]
fn take_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = take_number(bytes)? as usize;
    bytes.split_off(..length)
}

/// One cell of a run.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub(super) key: Key,
    pub(super) bytes: &'a [u8],
    totals: &'a [u8],
}

impl<'a> Record<'a> {
    /// The one at the start of `run`, if it is whole.
    #[inline]
    pub(super) fn first(run: &'a [u8]) -> Option<Self> {
        let mut rest = run;
        let key = Key { row: take_number(&mut rest)? as u64, group: take_number(&mut rest)? as u64 };
        let totals = take_bytes(&mut rest)?;
        Some(Self { key, bytes: &run[..run.len() - rest.len()], totals })
    }

    pub(super) fn all(mut run: &'a [u8]) -> impl Iterator<Item = Self> {
        iter::from_fn(move || Self::first(run).inspect(|record| run = &run[record.bytes.len()..]))
    }

    pub(super) fn totals(mut self) -> Totals {
        let count = take_number(&mut self.totals).unwrap_or(0);
        let [first, last, sum, reciprocals] = std::array::from_fn(|_| {
            take_bytes(&mut self.totals).map_or_else(Integer::new, |bytes| Integer::from_digits(bytes, Order::Lsf))
        });
        Totals { count: (count >> 1) as i128 ^ -((count & 1) as i128), first, last, sum, reciprocals }
    }
}

/// Merges two runs that ascend by `order`, and joins the cells that it makes equal.
pub(super) fn merge<T: Ord>(a: &[u8], b: &[u8], order: impl Fn(Key) -> T) -> Vec<u8> {
    let mut out = Vec::with_capacity(a.len() + b.len());
    let (mut a, mut b) = (a, b);
    while let (Some(left), Some(right)) = (Record::first(a), Record::first(b)) {
        let mut copy_before = |run: &mut &[u8], end: Key| {
            let length = length_while(run, |key| order(key) < order(end));
            out.extend_from_slice(run.split_off(..length).unwrap_or_default());
        };
        match order(left.key).cmp(&order(right.key)) {
            Ordering::Less => copy_before(&mut a, right.key),
            Ordering::Greater => copy_before(&mut b, left.key),
            Ordering::Equal => {
                left.totals().join(right.totals()).write(left.key, &mut out);
                (a, b) = (&a[left.bytes.len()..], &b[right.bytes.len()..]);
            }
        }
    }
    out.extend_from_slice(a);
    out.extend_from_slice(b);
    out
}

/// The bytes of the first records of a run, as far as their keys meet a condition.
pub(super) fn length_while(run: &[u8], holds: impl Fn(Key) -> bool) -> usize {
    Record::all(run).take_while(|record| holds(record.key)).map(|record| record.bytes.len()).sum()
}

/// The cells of a unit, a span or a whole job. Joining them is commutative and associative.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cells {
    /// Each is less than half as long as the one before.
    runs: Vec<Arc<Vec<u8>>>,
}

impl Cells {
    pub(crate) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The bytes that it holds.
    pub(crate) fn bytes(&self) -> usize {
        self.runs.iter().map(|run| run.len()).sum()
    }

    pub(crate) fn join(&mut self, other: &Self) {
        for run in &other.runs {
            self.push(run.clone());
        }
    }

    fn push(&mut self, mut run: Arc<Vec<u8>>) {
        while let Some(earlier) = self.runs.pop_if(|earlier| earlier.len() <= 2 * run.len()) {
            run = Arc::new(merge(&earlier, &run, |key| key));
        }
        if !run.is_empty() {
            self.runs.push(run);
        }
    }

    /// All the cells as one run.
    pub(super) fn sorted(&self) -> Arc<Vec<u8>> {
        let runs = self.runs.iter().rev().cloned();
        runs.reduce(|later, earlier| Arc::new(merge(&earlier, &later, |key| key))).unwrap_or_default()
    }

    /// Makes it one run, so that no later reading has to merge any.
    pub(crate) fn compact(&mut self) {
        if self.runs.len() > 1 {
            let run = self.sorted();
            self.runs.clear();
            self.push(run);
        }
    }

    /// Gives up the records of all rows but the last.
    pub(crate) fn take_earlier_rows(&mut self) -> Vec<u8> {
        let run = self.sorted();
        let last_row = Record::all(&run).last().map_or(0, |record| record.key.row);
        let (earlier, last) = run.split_at(length_while(&run, |key| key.row < last_row));
        self.runs.clear();
        self.push(Arc::new(last.to_vec()));
        earlier.to_vec()
    }

    /// The first of some rows in which it differs from `other`.
    pub(crate) fn first_difference(&self, other: &Self, is_compared: impl Fn(u64) -> bool) -> Option<u64> {
        let runs = [self.sorted(), other.sorted()];
        let [mut a, mut b] = runs.each_ref().map(|run| Record::all(run).filter(|record| is_compared(record.key.row)));
        loop {
            match [a.next(), b.next()] {
                [Some(a), Some(b)] if a.bytes == b.bytes => {}
                pair => return pair.into_iter().flatten().map(|record| record.key.row).min(),
            }
        }
    }

    /// The cells in any number of runs, one after another. `None` if a record is cut off.
    pub(crate) fn from_records(mut records: &[u8]) -> Option<Self> {
        let mut cells = Self::default();
        while !records.is_empty() {
            let mut last = None;
            let ascending = Record::all(records).take_while(|record| last.replace(record.key) < Some(record.key));
            let length = ascending.map(|record| record.bytes.len()).reduce(|sum, length| sum + length)?;
            cells.push(Arc::new(records.split_off(..length)?.to_vec()));
        }
        Some(cells)
    }
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        self.sorted() == other.sorted()
    }
}

impl Serialize for Cells {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&*self.sorted()))
    }
}

impl<'de> Deserialize<'de> for Cells {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let records = BASE64_STANDARD.decode(Cow::<str>::deserialize(from)?.as_bytes()).map_err(de::Error::custom)?;
        Self::from_records(&records).ok_or_else(|| de::Error::custom("a cell is cut off"))
    }
}

/// Gathers cells in any order, and any of them more than once. It is fastest where they ascend.
#[derive(Default)]
pub(crate) struct CellWriter {
    cells: Cells,
    run: Vec<u8>,
    last: Option<Key>,
}

impl CellWriter {
    pub(crate) fn add(&mut self, key: Key, totals: &Totals) {
        if self.last.replace(key) >= Some(key) {
            self.cells.push(Arc::new(mem::take(&mut self.run)));
        }
        totals.write(key, &mut self.run);
    }

    pub(crate) fn finish(mut self) -> Cells {
        self.cells.push(Arc::new(self.run));
        self.cells
    }
}
