//! Sieving a piece at a time by periodic [`Pattern`]s, and listing the bits that are left.

use crate::sieve::pattern::Pattern;

/// The bytes that are sieved at once, and so the run of every pattern of the census.
pub(super) const PIECE: usize = 1024;

/// A pattern, and the byte of it at which the next piece starts.
pub(super) struct Cursor<'a> {
    pattern: &'a Pattern,
    phase: u32,
}

impl<'a> Cursor<'a> {
    /// The phase is below the period.
    pub(super) fn new(pattern: &'a Pattern, phase: u64) -> Self {
        Self { pattern, phase: phase as u32 }
    }

    /// Clears in a piece the bits that the pattern does not keep, and moves on by a whole piece.
    #[inline(always)]
    pub(super) fn apply(&mut self, piece: &mut [u8]) {
        for (byte, mask) in piece.iter_mut().zip(self.pattern.next_run::<PIECE>(&mut self.phase)) {
            *byte &= mask;
        }
    }
}

/// Room for the set bits of a piece, and for what [`decode`] writes past them.
pub(super) type Offsets = [u32; 8 * PIECE + 64];

/// Lists the set bits of at most a piece of whole words. Few are set, so `STEPS` unconditional steps take nearly every
/// word without a branch.
#[inline(always)]
pub(super) fn decode<'a, const STEPS: usize>(bytes: &[u8], out: &'a mut Offsets) -> &'a [u32] {
    let mut count = 0;
    for (index, &word) in bytes.as_chunks().0.iter().enumerate() {
        let mut word = u64::from_le_bytes(word);
        let bits = word.count_ones() as usize;
        for group in out[count..count + 64usize.next_multiple_of(STEPS)].as_chunks_mut::<STEPS>().0 {
            for offset in group {
                *offset = 64 * index as u32 + word.trailing_zeros();
                word &= word.wrapping_sub(1);
            }
            if word == 0 {
                break;
            }
        }
        count += bits;
    }
    &out[..count]
}
