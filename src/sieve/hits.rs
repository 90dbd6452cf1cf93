//! Wheel factorisation (Pritchard 1982) for the larger primes: only multipliers coprime to 210 are visited. The bits that
//! they hit are listed first, so that finding them and clearing them are separate tight loops.
//!
//! A multiple is odd and the origin even, so a walk keeps half its offset, rounded down, which fits 32 bits.

use super::{
    first_multiple::FirstMultiples,
    geometry::{BATCH, SLACK},
    wheel::{HALF_GAPS, MULTIPLIERS, NEXT_SPOKE, SPOKES, WHEEL},
};
use crate::arith::simd::Backend;

/// The index of the bit that a half offset stands for: ⌊(2·half + 1)·8/30⌋, for `half` below 2^29.
#[inline(always)]
fn bit_index(half: u32) -> u32 {
    (half << 3 | 4) / 15
}

/// A batch of hits in the making.
pub(super) struct Hits {
    backend: Backend,
    halves: [u32; BATCH + SLACK],
    count: usize,
}

impl Hits {
    pub(super) fn new(backend: Backend) -> Self {
        Self { backend, halves: [0; BATCH + SLACK], count: 0 }
    }

    /// Lists the multiples in `bytes` bytes from the origin whose multiplier is coprime to 210. `sink` gets each full
    /// batch, as indices of bits.
    ///
    /// ```text
    /// for each prime p, whose first multiple from the origin is p·m:
    ///     move m up to a multiplier coprime to 210
    ///     while p·m is in the window: list it, and move m to the next such multiplier
    /// ```
    pub(super) fn walk(&mut self, multiples: &FirstMultiples, bytes: usize, sink: &mut dyn FnMut(&[u32])) {
        let limit = (bytes as u64 * WHEEL / 2) as u32;
        #[cfg(target_arch = "x86_64")]
        if let Backend::Ifma(proof) = self.backend {
            let backend = self.backend;
            let mut full = |halves: &mut [u32]| hand_on(backend, halves, sink);
            self.count = super::avx512::walk(proof, multiples, limit, &mut self.halves, self.count, &mut full);
            return;
        }
        let mut count = self.count;
        for i in 0..multiples.count {
            let (p, multiplier) = (multiples.primes[i] as i64 as u64, multiples.multipliers[i] as i32 as usize);
            let mut spoke = usize::from(NEXT_SPOKE[multiplier / 2 % 128]);
            let skipped = u64::from(MULTIPLIERS[spoke % 64]) - multiplier as u64;
            let mut half = (multiples.distances[i] as i64 as u64 + skipped * p) / 2;
            while half < u64::from(limit) {
                self.halves[count] = half as u32;
                count += 1;
                if count == BATCH {
                    hand_on(self.backend, &mut self.halves[..BATCH], sink);
                    count = 0;
                }
                spoke = if spoke == SPOKES { 0 } else { spoke };
                half = half.wrapping_add(p.wrapping_mul(HALF_GAPS[spoke % 64].into()));
                spoke += 1;
            }
        }
        self.count = count;
    }

    /// Hands on the last batch.
    pub(super) fn finish(&mut self, sink: &mut dyn FnMut(&[u32])) {
        hand_on(self.backend, &mut self.halves[..std::mem::take(&mut self.count)], sink);
    }
}

fn hand_on(backend: Backend, halves: &mut [u32], sink: &mut dyn FnMut(&[u32])) {
    backend.enter(
        #[inline(always)]
        || {
            for half in halves.iter_mut() {
                *half = bit_index(*half);
            }
        },
    );
    sink(halves);
}

/// Clears the listed bits. The bytes are aligned to four, and their number is a multiple of four.
pub(super) fn clear(backend: Backend, bytes: &mut [u8], hits: &[u32]) {
    let words: &mut [u32] = bytemuck::cast_slice_mut(bytes);
    backend.enter(
        #[inline(always)]
        move || {
            let (groups, rest) = hits.as_chunks::<4>();
            for group in groups {
                for &hit in group {
                    words[hit as usize / 32] &= !(1u32 << (hit % 32)).to_le();
                }
            }
            for &hit in rest {
                words[hit as usize / 32] &= !(1u32 << (hit % 32)).to_le();
            }
        },
    );
}
