//! Sieves the k for which k·r + 1 may be a prime modulo which the base has the order r.
//!
//! One bit stands for each k. The bits that a small prime s crosses off repeat every s bytes, and any phase can be had
//! by starting at the right byte, so the whole sieve is ANDs of fixed patterns.

use std::{ops::Range, sync::LazyLock};

use rug::Integer;

use crate::{
    Result,
    arith::{gcd_and_inverse, simd::Backend},
    sieve::primes_up_to,
};

/// The sieving primes go up to here, and every k·r + 1 must be larger.
pub(super) const LARGEST_PRIME: u64 = 256;
/// The bytes that are sieved at once.
const PIECE: usize = 1024;
/// A prime s is worth finding the phase of when the progression has this many times s terms.
const TERMS_PER_PRIME: u64 = 100;
/// The greatest base whose quadratic character gets a pattern.
const CHARACTER_BASES: u64 = 32;

/// About the time that the progression of an order takes.
pub(super) fn nanoseconds(order: u64, stop: u128) -> f64 {
    60.0 + 0.3 * stop as f64 / (order as f64 * (order + 1) as f64)
}

/// Each odd prime with its pattern, in which the bits at its multiples are clear.
static PATTERNS: LazyLock<Vec<(u64, Vec<u8>)>> = LazyLock::new(|| {
    let pattern = |s: u64| pattern(s, |bit| bit % s != 0);
    primes_up_to(LARGEST_PRIME).into_iter().skip(1).map(|s| (s, pattern(s))).collect()
});

/// `period` bytes with the bits that `keep` wants, repeated so that a piece can start at any of them.
fn pattern(period: u64, keep: impl Fn(u64) -> bool) -> Vec<u8> {
    let once: Vec<u8> = (0..period).map(|byte| (0..8).map(|bit| u8::from(keep(8 * byte + bit)) << bit).sum()).collect();
    once.repeat(PIECE / period as usize + 2)
}

pub(super) struct OrderSieve {
    backend: Backend,
    /// For a small base a: its Jacobi symbol modulo each number below 4a, which is the symbol's period.
    symbols: Vec<i32>,
    offsets: Vec<u32>,
}

impl OrderSieve {
    pub(super) fn new(backend: Backend, base: &Integer) -> Self {
        let period = base.to_u64().filter(|&base| base <= CHARACTER_BASES).map_or(0, |base| 4 * base);
        let symbols = (0..period).map(|p| if p % 2 == 1 { base.jacobi(&p.into()) } else { 0 }).collect();
        Self { backend, symbols, offsets: vec![0; 8 * PIECE + 64] }
    }

    /// Whether k·r + 1 is odd, and the base has the right character: it is a square exactly when its index k is even.
    #[inline]
    fn admits(&self, order: u64, k: u64) -> bool {
        let p = k.wrapping_mul(order).wrapping_add(1);
        match self.symbols.len() as u64 {
            0 => p % 2 == 1,
            period => self.symbols[(p % period) as usize] == if k.is_multiple_of(2) { 1 } else { -1 },
        }
    }

    /// Calls `visit` with the surviving k among `terms`, a few at a time: a first k, and what to add to it.
    pub(super) fn for_each_piece(
        &mut self,
        order: u64,
        terms: Range<u64>,
        mut visit: impl FnMut(u64, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let (length, period) = (terms.end - terms.start, (self.symbols.len() as u64 / 4).max(1));
        if length < 3 * TERMS_PER_PRIME * period {
            // Too few to repay the patterns. The tests find out the rest.
            let (first, step) = if order % 2 == 1 { (terms.start % 2, 2) } else { (0, 1) };
            let offsets: Vec<u32> = (first as u32..length as u32).step_by(step).collect();
            return visit(terms.start, &offsets);
        }

        let character = pattern(period, |bit| self.admits(order % (8 * period), (terms.start + bit) % (8 * period)));
        let mut cursors = vec![(&character[..], 0, period as usize)];
        for (s, pattern) in PATTERNS
            .iter()
            .take_while(|(s, _)| s * TERMS_PER_PRIME <= length)
            .filter(|(s, _)| !order.is_multiple_of(*s))
        {
            // s divides k·r + 1 when k + 1/r ≡ 0, so bit 0 must be that far into the pattern, in eighths.
            let inverse = gcd_and_inverse(8 * (order % s) % s, *s).1;
            cursors.push((pattern, ((terms.start % s * (order % s) + 1) * inverse % s) as usize, *s as usize));
        }
        for first in terms.clone().step_by(8 * PIECE) {
            let bits = (terms.end - first).min(8 * PIECE as u64) as usize;
            let offsets = &mut self.offsets;
            let count = self.backend.enter(
                #[inline(always)]
                || {
                    let mut piece = [0xff; PIECE];
                    let piece = &mut piece[..bits.div_ceil(512) * 64];
                    for (pattern, phase, period) in &mut cursors {
                        piece.iter_mut().zip(&pattern[*phase..]).for_each(|(byte, mask)| *byte &= mask);
                        *phase = (*phase + PIECE) % *period;
                    }
                    decode(piece, offsets)
                },
            );
            let count = offsets[..count].partition_point(|&offset| (offset as usize) < bits);
            visit(first, &offsets[..count])?;
        }
        Ok(())
    }
}

/// Lists the set bits. About one in sixteen is, so six unconditional steps take nearly every word without a branch.
#[inline(always)]
fn decode(bytes: &[u8], out: &mut [u32]) -> usize {
    let mut count = 0;
    for (index, &word) in bytes.as_chunks().0.iter().enumerate() {
        let mut word = u64::from_le_bytes(word);
        let bits = word.count_ones() as usize;
        for group in out[count..count + 66].as_chunks_mut::<6>().0 {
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
    count
}
