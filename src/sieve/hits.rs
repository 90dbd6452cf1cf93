//! Lists the bits that the larger primes hit, in batches, so that finding them and clearing them are separate tight loops.

use std::ops::Range;

use super::{
    first_multiple::{FirstMultiples, Origin},
    geometry::{BATCH, SLACK},
    vector_walk::{self, Screen},
    walk::{self, Walkers},
    wheel::WHEEL,
};
use crate::arith::simd::{Backend, in_lanes32, kernel};

/// The index of the bit that a half offset stands for: ⌊(2·half + 1)·8/30⌋, for a number that is coprime to 30.
#[inline(always)]
fn bit_index(half: u32) -> u32 {
    let byte = half / 15;
    byte << 3 | half.wrapping_sub(byte.wrapping_mul(15)).wrapping_mul(9) >> 4
}

/// A batch of hits in the making.
#[repr(C, align(64))]
pub(super) struct Hits {
    halves: [u32; BATCH + SLACK],
    backend: Backend,
    walkers: Walkers,
    screen: Screen,
    count: usize,
}

impl Hits {
    /// For the window of `bytes` bytes from the origin.
    pub(super) fn new(backend: Backend, origin: &Origin, bytes: usize) -> Self {
        Self {
            backend,
            walkers: Walkers::new((bytes as u64 * WHEEL / 2) as u32),
            screen: Screen::new(origin),
            halves: [0; BATCH + SLACK],
            count: 0,
        }
    }

    /// Lists the multiples of more primes, but for some that have a factor from 7 to 23. `sink` gets each full batch, as
    /// indices of bits.
    pub(super) fn walk(&mut self, multiples: &FirstMultiples, sink: &mut dyn FnMut(&[u32])) {
        let walkers = &mut self.walkers;
        in_lanes32!(self.backend, |v| vector_walk::admit(v, walkers, multiples), else walkers.admit(multiples));
        while self.walkers.count > walk::CAPACITY - FirstMultiples::CAPACITY {
            self.pass(sink);
        }
    }

    /// Walks every prime out of the window, and hands on the last batch.
    pub(super) fn finish(&mut self, sink: &mut dyn FnMut(&[u32])) {
        while self.walkers.count > 0 {
            self.pass(sink);
        }
        self.hand_on(sink);
    }

    fn pass(&mut self, sink: &mut dyn FnMut(&[u32])) {
        if self.count + self.walkers.count > BATCH {
            self.hand_on(sink);
        }
        let (walkers, hits) = (&mut self.walkers, &mut self.halves[self.count..]);
        self.count += in_lanes32!(self.backend, |v| vector_walk::pass(v, walkers, hits), else walkers.pass(hits));
    }

    fn hand_on(&mut self, sink: &mut dyn FnMut(&[u32])) {
        let listed = std::mem::take(&mut self.count);
        let count = in_lanes32!(self.backend, |v| self.screen.apply(v, &mut self.halves, listed), else listed);
        let halves = &mut self.halves[..count];
        self.backend.enter(kernel!(|| {
            for half in halves.iter_mut() {
                *half = bit_index(*half);
            }
        }));
        sink(halves);
    }
}

/// Clears listed bits that all lie in a segment of the bytes which is not in the cache.
pub(super) fn clear_in_segment(backend: Backend, bytes: &mut [u8], segment: Range<usize>, hits: &[u32]) {
    // Fetching a segment in order is many times faster than missing the cache on each of its lines in turn.
    if hits.len() > segment.len() / 512 {
        std::hint::black_box(bytes[segment].iter().step_by(64).fold(0, |all, byte| all | byte));
    }
    clear(backend, bytes, hits);
}

/// Clears the listed bits. The bytes are aligned to four, and their number is a multiple of four.
pub(super) fn clear(backend: Backend, bytes: &mut [u8], hits: &[u32]) {
    let words: &mut [u32] = bytemuck::cast_slice_mut(bytes);
    backend.enter(kernel!(move || {
        let (groups, rest) = hits.as_chunks::<4>();
        for group in groups {
            for &hit in group {
                words[hit as usize / 32] &= !(1u32 << (hit % 32)).to_le();
            }
        }
        for &hit in rest {
            words[hit as usize / 32] &= !(1u32 << (hit % 32)).to_le();
        }
    }));
}
