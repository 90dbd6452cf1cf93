//! Sieving by fixed patterns of bits, and listing the bits that are left.
//!
//! Bits that repeat with the period s also repeat every s bytes. So a sieve by small moduli is a row of ANDs, each of
//! which starts at the right byte of its pattern.

/// The bytes that are sieved at once.
pub(super) const PIECE: usize = 1024;

/// Some bytes, repeated so that a piece can start at any of them.
pub(super) struct Pattern {
    bytes: Vec<u8>,
    period: usize,
}

impl Pattern {
    /// `period` bytes with the bits that `keep` wants.
    pub(super) fn new(period: u64, keep: impl Fn(u64) -> bool) -> Self {
        let once = (0..period).map(|byte| (0..8).map(|bit| u8::from(keep(8 * byte + bit)) << bit).sum());
        let (mut bytes, period) = (Vec::from_iter(once), period as usize);
        while bytes.len() < period + PIECE {
            bytes.extend_from_within(..bytes.len().min(period + PIECE - bytes.len()));
        }
        Self { bytes, period }
    }

    pub(super) fn period(&self) -> u64 {
        self.period as u64
    }

    /// A reader that starts at a byte below the period.
    pub(super) fn from(&self, byte: u64) -> Cursor<'_> {
        Cursor { pattern: self, at: byte as usize }
    }
}

pub(super) struct Cursor<'a> {
    pattern: &'a Pattern,
    at: usize,
}

impl Cursor<'_> {
    /// Clears in a piece the bits that the pattern does not keep, and moves on by a whole piece.
    #[inline(always)]
    pub(super) fn apply(&mut self, piece: &mut [u8]) {
        piece.iter_mut().zip(&self.pattern.bytes[self.at..]).for_each(|(byte, mask)| *byte &= mask);
        self.at = (self.at as u32 + PIECE as u32).rem_euclid(self.pattern.period as u32) as usize;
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
