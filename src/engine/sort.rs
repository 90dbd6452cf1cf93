//! Puts the finds of a scattered job in order, by an external merge sort (Knuth, The Art of Computer Programming,
//! section 5.4).
//!
//! Rows gather in memory until they fill their share of it. Then they are sorted, and go to a temporary file as one run.
//! At the end the runs are merged. The file has no name, so not even a crash leaves it behind.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque, binary_heap::PeekMut},
    fs::File,
    ops::Range,
    os::unix::fs::FileExt,
    path::PathBuf,
};

use crate::{Control, Error, Result, find::Encoding};

/// The rows of one run take this part of the memory. Their index takes up to twice as much, and the job needs the rest.
const MEMORY_PARTS: u64 = 8;
/// Longer runs would gain nothing.
const MAX_RUN_BYTES: u64 = 64 << 20;
/// The bytes that are read, or handed on, at once. A merge holds this much of each run.
const PIECE: usize = if cfg!(test) { 64 } else { 32 << 10 };

/// Rows of [`Encoding::Text`] or [`Encoding::U64`].
#[derive(Clone, Copy)]
struct RowFormat {
    /// `None` for lines.
    width: Option<usize>,
}

impl RowFormat {
    fn new(encoding: Encoding, columns: usize) -> Self {
        Self { width: (encoding == Encoding::U64).then_some(8 * columns) }
    }

    /// The row that `bytes` start with, if they hold all of it.
    fn first_row(self, bytes: &[u8]) -> Option<&[u8]> {
        bytes.get(..self.width.or_else(|| Some(memchr::memchr(b'\n', bytes)? + 1))?)
    }

    fn rows(self, mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
        std::iter::from_fn(move || {
            let row = self.first_row(bytes)?;
            bytes = &bytes[row.len()..];
            Some(row)
        })
    }

    /// The first number of a row, with 32 bits of room below it. A scattered job finds nothing as large as 2^96.
    fn key(self, row: &[u8]) -> u128 {
        let digits = row.iter().take_while(|byte| byte.is_ascii_digit());
        let number = match self.width.and(row.first_chunk()) {
            Some(&word) => u64::from_le_bytes(word).into(),
            None => digits.fold(0u128, |n, digit| n.wrapping_mul(10).wrapping_add((digit - b'0').into())),
        };
        number << 32
    }
}

/// The rows of `bytes`. One of [`Encoding::U64`] has `columns` integers.
pub(crate) fn split_rows(bytes: &[u8], encoding: Encoding, columns: usize) -> impl Iterator<Item = &[u8]> {
    RowFormat::new(encoding, columns).rows(bytes)
}

/// Takes rows in any order.
pub(crate) struct Sorter {
    format: RowFormat,
    control: Control,
    run_bytes: usize,
    held: Vec<u8>,
    spill: Spill,
    /// Where the runs are in the file.
    runs: VecDeque<Range<u64>>,
}

/// The temporary file, which is made when it is first written.
struct Spill {
    folder: PathBuf,
    file: Option<File>,
    length: u64,
}

impl Spill {
    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let failed = |error| Error::io("sort the finds in a temporary file in", &self.folder, error);
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(&self.folder).map_err(failed)?),
        };
        file.write_all_at(bytes, self.length).map_err(failed)?;
        self.length += bytes.len() as u64;
        Ok(())
    }

    fn read(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        file.read_exact_at(bytes, offset).map_err(|error| Error::io("read a temporary file in", &self.folder, error))
    }
}

impl Sorter {
    pub(crate) fn new(encoding: Encoding, columns: usize, folder: PathBuf, memory: u64, control: &Control) -> Self {
        let run_bytes = if cfg!(test) { 300 } else { (memory / MEMORY_PARTS).min(MAX_RUN_BYTES) as usize };
        Self {
            format: RowFormat::new(encoding, columns),
            control: control.clone(),
            run_bytes: run_bytes.max(2 * PIECE),
            held: Vec::new(),
            spill: Spill { folder, file: None, length: 0 },
            runs: VecDeque::new(),
        }
    }

    /// Takes some whole rows.
    pub(crate) fn push(&mut self, rows: &[u8]) -> Result<()> {
        if !self.held.is_empty() && self.held.len() + rows.len() > self.run_bytes {
            let (sorted, start) = (self.sort_held(), self.spill.length);
            self.spill.append(&sorted)?;
            self.runs.push_back(start..self.spill.length);
        }
        self.held.extend_from_slice(rows);
        Ok(())
    }

    fn sort_held(&mut self) -> Vec<u8> {
        // An entry of the index is a row's key, with its offset in the low bits.
        let (format, mut index, mut offset) = (self.format, Vec::new(), 0);
        for row in format.rows(&self.held) {
            index.push(format.key(row) | offset as u128);
            offset += row.len();
        }
        index.sort_unstable();
        let mut sorted = Vec::with_capacity(self.held.len());
        for entry in index {
            sorted.extend_from_slice(format.first_row(&self.held[entry as u32 as usize..]).unwrap_or_default());
        }
        self.held.clear();
        sorted
    }

    pub(crate) fn finish(mut self) -> Result<Sorted> {
        let last = Cursor { bytes: self.sort_held(), at: 0, unread: 0..0 };
        let Self { format, control, run_bytes, mut spill, mut runs, .. } = self;
        // More runs than can be open together are first merged into longer ones.
        let most_runs = run_bytes / PIECE;
        while runs.len() > most_runs {
            let start = spill.length;
            let mut merge = Merge::new(format, runs.drain(..most_runs).map(Cursor::of), &spill)?;
            while let Some(rows) = merge.next_piece(&spill, &control)? {
                spill.append(&rows)?;
            }
            runs.push_back(start..spill.length);
        }
        let merge = Merge::new(format, runs.into_iter().map(Cursor::of).chain([last]), &spill)?;
        Ok(Sorted { merge, spill, control })
    }
}

/// A place in a run.
struct Cursor {
    bytes: Vec<u8>,
    at: usize,
    /// What is still in the file.
    unread: Range<u64>,
}

impl Cursor {
    fn of(run: Range<u64>) -> Self {
        Self { bytes: Vec::new(), at: 0, unread: run }
    }

    /// Reads on until the next row is whole, and gives its key.
    fn key(&mut self, format: RowFormat, spill: &Spill) -> Result<Option<u128>> {
        loop {
            let row = format.first_row(&self.bytes[self.at..]);
            if row.is_some() || self.unread.is_empty() {
                return Ok(row.map(|row| format.key(row)));
            }
            self.bytes.drain(..std::mem::take(&mut self.at));
            let (kept, more) = (self.bytes.len(), (self.unread.end - self.unread.start).min(PIECE as u64));
            self.bytes.resize(kept + more as usize, 0);
            spill.read(&mut self.bytes[kept..], self.unread.start)?;
            self.unread.start += more;
        }
    }
}

struct Merge {
    format: RowFormat,
    cursors: Vec<Cursor>,
    /// The key of the next row of each run, with the run's index below it.
    heads: BinaryHeap<Reverse<u128>>,
}

impl Merge {
    fn new(format: RowFormat, cursors: impl Iterator<Item = Cursor>, spill: &Spill) -> Result<Self> {
        let (mut cursors, mut heads) = (Vec::from_iter(cursors), BinaryHeap::new());
        for (index, cursor) in cursors.iter_mut().enumerate() {
            if let Some(key) = cursor.key(format, spill)? {
                heads.push(Reverse(key | index as u128));
            }
        }
        Ok(Self { format, cursors, heads })
    }

    fn next_piece(&mut self, spill: &Spill, control: &Control) -> Result<Option<Vec<u8>>> {
        let mut rows = Vec::new();
        while rows.len() < PIECE
            && let Some(mut head) = self.heads.peek_mut()
        {
            let index = head.0 as u32;
            let cursor = &mut self.cursors[index as usize];
            let row = self.format.first_row(&cursor.bytes[cursor.at..]).unwrap_or_default();
            rows.extend_from_slice(row);
            cursor.at += row.len();
            match cursor.key(self.format, spill)? {
                Some(key) => head.0 = key | u128::from(index),
                None => _ = PeekMut::pop(head),
            }
        }
        if rows.is_empty() { Ok(None) } else { control.check().map(|()| Some(rows)) }
    }
}

/// The rows, ascending by their first number, a few at a time. It ends after an error.
pub(crate) struct Sorted {
    merge: Merge,
    spill: Spill,
    control: Control,
}

impl Iterator for Sorted {
    type Item = Result<Vec<u8>>;

    fn next(&mut self) -> Option<Result<Vec<u8>>> {
        let piece = self.merge.next_piece(&self.spill, &self.control);
        if piece.is_err() {
            self.merge.heads.clear();
        }
        piece.transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sorted(rows: &[Vec<u8>], encoding: Encoding, folder: PathBuf) -> Result<Vec<u8>> {
        let mut sorter = Sorter::new(encoding, 2, folder, 1 << 20, &Control::new());
        rows.chunks(3).try_for_each(|rows| sorter.push(&rows.concat()))?;
        Ok(sorter.finish()?.collect::<Result<Vec<_>>>()?.concat())
    }

    #[test]
    fn rows_sort_by_value_in_memory_in_one_merge_and_in_many() {
        let line = |n: u128| format!("{n} = {}\n", "7".repeat(n as usize % 90)).into_bytes();
        let words = |n: u128| [n as u64, !n as u64].map(u64::to_le_bytes).concat();
        let formats: [(_, &dyn Fn(u128) -> Vec<u8>, _); 2] = [(Encoding::Text, &line, 87), (Encoding::U64, &words, 64)];
        for ((encoding, row, bits), count) in
            formats.into_iter().flat_map(|format| [0, 2, 20, 3000].map(|n| (format, n)))
        {
            let scattered = (1..=count).map(|i: u128| i.wrapping_mul(u128::MAX / 1618 * 1000) >> (128 - bits + i % 40));
            let mut numbers = Vec::from_iter(scattered);
            let rows = Vec::from_iter(numbers.iter().map(|&n| row(n)));
            numbers.sort_unstable();
            let folder = tempfile::tempdir().unwrap();
            let expected = Vec::from_iter(numbers.into_iter().flat_map(row));
            assert!(sorted(&rows, encoding, folder.path().into()).unwrap() == expected, "{encoding:?} {count}");
            assert_eq!(folder.path().read_dir().unwrap().count(), 0);
        }
    }

    #[test]
    fn a_folder_that_cannot_take_the_file_is_named() {
        let error = sorted(&vec![b"1\n".to_vec(); 999], Encoding::Text, "/no/such/folder".into()).unwrap_err();
        assert!(error.to_string().contains("temporary file in '/no/such/folder'"), "{error}");
    }
}
