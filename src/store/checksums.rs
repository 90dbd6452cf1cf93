//! The CRC-32 of each chunk of a result's data. Chunks grow with the data, so that their number stays bounded.

use std::ops::Range;

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};

/// The first size of a chunk. Damage is located to a chunk, and a reader checks each chunk that it touches.
const FIRST_CHUNK: u64 = 64 << 10;
/// With more chunks, the manifest would take longer to replace. The number is even, so that chunks pair up.
const MOST_CHUNKS: usize = 4096;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Checksums {
    /// The length of the data.
    pub(super) bytes: u64,
    pub(super) chunk_bytes: u64,
    /// One a chunk. The last chunk may be short.
    pub(super) crc32: Vec<u32>,
}

impl Default for Checksums {
    fn default() -> Self {
        Self { bytes: 0, chunk_bytes: FIRST_CHUNK, crc32: Vec::new() }
    }
}

impl Checksums {
    pub(super) fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            if self.bytes.is_multiple_of(self.chunk_bytes) && self.crc32.len() == MOST_CHUNKS {
                self.double_chunks();
            }
            let filled = self.bytes % self.chunk_bytes;
            let (piece, rest) = bytes.split_at((self.chunk_bytes - filled).min(bytes.len() as u64) as usize);
            let mut hasher = Hasher::new_with_initial(if filled == 0 { 0 } else { self.crc32.pop().unwrap_or(0) });
            hasher.update(piece);
            self.crc32.push(hasher.finalize());
            self.bytes += piece.len() as u64;
            bytes = rest;
        }
    }

    fn double_chunks(&mut self) {
        let join = |&[first, second]: &[u32; 2]| {
            let mut hasher = Hasher::new_with_initial(first);
            hasher.combine(&Hasher::new_with_initial_len(second, self.chunk_bytes));
            hasher.finalize()
        };
        self.crc32 = self.crc32.as_chunks().0.iter().map(join).collect();
        self.chunk_bytes *= 2;
    }

    /// The offsets in the data of chunk `index`.
    pub(super) fn chunk(&self, index: usize) -> Range<u64> {
        let start = index as u64 * self.chunk_bytes;
        start..self.bytes.min(start + self.chunk_bytes)
    }

    pub(super) fn is_consistent(&self) -> bool {
        (1..1 << 62).contains(&self.chunk_bytes)
            && self.bytes < 1 << 62
            && self.bytes.div_ceil(self.chunk_bytes) == self.crc32.len() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_that_have_doubled_hold_the_sums_of_their_bytes() {
        let data: Vec<u8> = (0..100_001u32).map(|i| (i.wrapping_mul(i) >> 7) as u8).collect();
        let mut sums = Checksums { chunk_bytes: 4, ..Checksums::default() };
        data.chunks(37).for_each(|piece| sums.update(piece));
        assert_eq!((sums.bytes, sums.chunk_bytes), (100_001, 32));
        assert_eq!(sums.crc32, Vec::from_iter(data.chunks(32).map(crc32fast::hash)));
    }
}
