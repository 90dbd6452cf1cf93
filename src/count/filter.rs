//! The layout of an entry in the list of composites, and the test that picks entries out.
//!
//! One signed comparison tests both the least prime factor δ(m) and Möbius's μ(m):
//!
//! ```text
//! bit 31: set if μ(m) = −1      bits 18 to 30: π(δ(m))      bits 0 to 17: m less the start of its block
//! ```

use crate::arith::simd::{Backend, Lanes32, in_lanes32, kernel};

pub(super) const NEGATIVE: u32 = 1 << 31;
pub(super) const OFFSET_BITS: u32 = 18;
pub(super) const OFFSET_MASK: u32 = (1 << OFFSET_BITS) - 1;

/// An entry e passes if (e xor `flip`) ≥ `least` as signed numbers, and then stands for `base` plus its offset.
#[derive(Clone, Copy)]
pub(super) struct CompositeFilter {
    flip: u32,
    least: i32,
    base: u32,
}

impl CompositeFilter {
    /// Passes the m of the block at `base` with the given μ(m), and with δ(m) above the b-th prime. A composite with
    /// such a δ(m) is above that prime's square, and none passes 2^30, so b ≤ π(2^15) = 3512.
    pub(super) fn new(mu: i128, b: usize, base: u64) -> Self {
        assert!(b + 1 < 1 << (31 - OFFSET_BITS));
        Self { flip: if mu < 0 { NEGATIVE } else { 0 }, least: (b as i32 + 1) << OFFSET_BITS, base: base as u32 }
    }

    /// Writes the numbers that pass to the start of `out`, and returns how many there are.
    pub(super) fn select(self, backend: Backend, entries: &[u32], out: &mut [u32]) -> usize {
        let (mut count, rest) = in_lanes32!(backend, |v| self.select_in_vectors(v, entries, out), else (0, entries));
        for &entry in rest {
            out[count] = self.base.wrapping_add(entry & OFFSET_MASK);
            count += usize::from((entry ^ self.flip) as i32 >= self.least);
        }
        count
    }

    /// Does the whole vectors, and returns how many passed and the entries that are left.
    fn select_in_vectors<'a, V: Lanes32>(self, v: V, entries: &'a [u32], out: &mut [u32]) -> (usize, &'a [u32]) {
        v.enter(kernel!(move || {
            let (mut vectors, mut count) = (entries.chunks_exact(V::COUNT), 0);
            for vector in &mut vectors {
                let entries = v.load(vector, 0);
                let (passed, more) = v.less(v.splat(self.least as u32 - 1), v.xor(entries, v.splat(self.flip)));
                let numbers = v.add(v.and(entries, v.splat(OFFSET_MASK)), v.splat(self.base));
                v.store(v.pack(passed, numbers), out, count);
                count += more;
            }
            (count, vectors.remainder())
        }))
    }
}
