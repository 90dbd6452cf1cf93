//! Interleaves the bitmaps of a wheel's classes, in place, into one bitmap with a byte for 30 numbers.
//!
//! That is the transposition of a matrix of bits. With Q = M/30, the matrix has a row for each of the 8Q bits in a turn of the
//! wheel, and a column for each turn. It is cut into *tiles* of 4096 turns, each of which lies where its transpose belongs.
//! Squares of 8 by 8 are transposed by swapping their quarters (Warren, Hacker's Delight, section 7-3).
//!
//! ```text
//! for each tile:
//!     transpose the squares of bits: this makes the finished bytes, and leaves them in 8Q rows
//!     transpose the squares of bytes: this makes the finished words
//!     put each word in its place
//! ```

use super::{
    class_bitmap::{ClassBitmap, ROW},
    wheel::{WHEEL, bit_index},
};
use crate::arith::simd::{Backend, kernel};

const WORDS: usize = ROW / 8;
type Row = [u64; WORDS];

/// Whole tiles, which are being filled with classes.
pub(super) struct Tiles<'a> {
    rows: &'a mut [Row],
    /// For each row of a tile, whether it holds a class. The others stand for multiples of the wheel's primes.
    has_class: Vec<bool>,
}

impl<'a> Tiles<'a> {
    /// The bytes of one tile.
    pub(super) fn bytes(modulus: u32) -> usize {
        8 * (modulus as usize / WHEEL as usize) * ROW
    }

    pub(super) fn new(bytes: &'a mut [u8], modulus: u32) -> Self {
        Self { rows: bytemuck::cast_slice_mut(bytes), has_class: vec![false; Self::bytes(modulus) / ROW] }
    }

    /// Takes in the class that starts at `offset` from a multiple of 30.
    pub(super) fn put(&mut self, offset: u32, class: &ClassBitmap) {
        let index = bit_index(offset.into()) as usize;
        self.has_class[index] = true;
        for (tile, row) in self.rows.chunks_exact_mut(self.has_class.len()).zip(bytemuck::cast_slice(class.bytes())) {
            tile[index] = *row;
        }
    }

    /// Leaves the bytes in the order of the numbers, with a set bit for each survivor.
    pub(super) fn interleave(self, backend: Backend) {
        let turn = self.has_class.len() / 8;
        let (mut bytes, mut words) = (vec![[[0; WORDS]; 8]; turn], [[0; WORDS]; 8]);
        for tile in self.rows.chunks_exact_mut(8 * turn) {
            // Byte u of `bytes[q][i]` becomes byte q of the turn 8u + i.
            for (q, bytes) in bytes.iter_mut().enumerate() {
                let row = |index: usize| if self.has_class[index] { &tile[index] } else { &[u64::MAX; WORDS] };
                transpose::<1>(backend, std::array::from_fn(|bit| row(8 * q + bit)), bytes);
            }
            // Eight turns are Q words. Word w of `words[i]` becomes word q of the eight turns from 64w + 8i.
            for q in 0..turn {
                let row = |index: usize| &bytes[index % turn][index / turn];
                transpose::<8>(backend, std::array::from_fn(|byte| row(8 * q + byte)), &mut words);
                for (w, out) in tile.as_flattened_mut()[q..].chunks_mut(8 * turn).take(WORDS).enumerate() {
                    let out = &mut out[..=7 * turn];
                    for (i, words) in words.iter().enumerate() {
                        out[i.wrapping_mul(turn)] = !words[w];
                    }
                }
            }
        }
    }
}

/// Transposes each square of 8 by 8 cells of `CELL` bits that eight rows hold side by side.
fn transpose<const CELL: u32>(backend: Backend, rows: [&Row; 8], out: &mut [Row; 8]) {
    backend.enter(kernel!(move || {
        for at in 0..WORDS {
            let mut square = [0; 8];
            for (word, row) in square.iter_mut().zip(rows) {
                *word = u64::from_le(row[at]);
            }
            swap_quarters::<CELL, 4>(&mut square);
            swap_quarters::<CELL, 2>(&mut square);
            swap_quarters::<CELL, 1>(&mut square);
            for (word, row) in square.into_iter().zip(&mut *out) {
                row[at] = word.to_le();
            }
        }
    }));
}

/// In each square of 2·`SIDE` cells a side, swaps the two quarters that are off the diagonal.
#[inline(always)]
fn swap_quarters<const CELL: u32, const SIDE: usize>(square: &mut [u64; 8]) {
    let shift = CELL * SIDE as u32;
    let lower_halves = u64::MAX / ((1 << shift) + 1);
    for top in 0..8 {
        if top & SIDE == 0 {
            let difference = (square[top] >> shift ^ square[top + SIDE]) & lower_halves;
            square[top] ^= difference << shift;
            square[top + SIDE] ^= difference;
        }
    }
}
