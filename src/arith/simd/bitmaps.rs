//! Loops over bitmaps that some back ends have instructions for, and that no compiler derives from plain code.
//!
//! Each returns `None` on a back end without those instructions, and its caller then runs a plain loop.

#![cfg_attr(not(target_arch = "x86_64"), allow(unused_variables, reason = "no back end here has every loop"))]

use super::Backend;

impl Backend {
    /// For each 32 bits of the lines, writes an entry with those bits in its low half, and in its high half the number
    /// of set bits up to their end. Returns the total.
    pub(crate) fn running_counts(self, lines: &[[u8; 64]], entries: &mut [[u64; 16]]) -> Option<u32> {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Ifma(lanes) => Some(lanes.running_counts(lines, entries)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) | Self::Avx2(_) => None,
            #[cfg(target_arch = "aarch64")]
            Self::Neon(lanes) => Some(lanes.running_counts(lines, entries)),
            Self::Portable(_) => None,
        }
    }

    /// For each set bit b of word w, writes `base` + w·`step` + `values[b]`. Returns how many it wrote. `out` needs room
    /// for 64 a word.
    pub(crate) fn decode_bitmap(
        self,
        words: &[[u8; 8]],
        values: &[u8; 64],
        step: u32,
        base: u32,
        out: &mut [u32],
    ) -> Option<usize> {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Ifma(lanes) => Some(lanes.decode_bitmap(words, values, step, base, out)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) | Self::Avx2(_) => None,
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => None,
            Self::Portable(_) => None,
        }
    }
}

/// For each byte, the `values` at its set bits in order, followed by zeros.
pub(crate) const fn by_set_bits(values: [u8; 8]) -> [[u8; 8]; 256] {
    let (mut rows, mut byte) = ([[0; 8]; 256], 255usize);
    while byte > 0 {
        let (mut bits, mut count) = (byte, 0);
        while bits != 0 {
            rows[byte][count] = values[bits.trailing_zeros() as usize];
            (bits, count) = (bits & (bits - 1), count + 1);
        }
        byte -= 1;
    }
    rows
}
