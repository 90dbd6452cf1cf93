//! The composite m of the leaves: those up to z that are squarefree and have no factor up to p_k.
//!
//! The leaves of a prime p take the m whose least prime factor δ(m) is above p, with the sign of Möbius's μ(m). Each m
//! is one 32-bit entry of an ascending list, from which a [`CompositeFilter`] picks them in vectors.

use rayon::prelude::*;

use super::{
    filter::{CompositeFilter, NEGATIVE, OFFSET_BITS},
    phi::K,
    primes::{Interval, PrimeTable},
    ranks::Ranks,
    tuning::MAX_Z,
};
use crate::{
    Control, Result,
    arith::simd::Backend,
    sieve::wheel::{self, RESIDUES, WHEEL, bit_index},
};

/// The numbers in a block: as many as the offsets allow, while factoring one stays in the L2 cache.
pub(super) const BLOCK: u64 = WHEEL << 13;
/// The blocks that are factored in parallel before they join the list. More keep more threads busy, and take memory.
const WAVE: usize = 16;
/// The entries that are filtered at once. What passes stays in the L1 cache beside the sieve.
const BATCH: usize = 1024;

// The least factor is at most √z ≤ 2^15, so it lies in the first block, and π(2^15) = 3512 fits 13 bits.
const _: () = assert!(BLOCK <= 1 << OFFSET_BITS && MAX_Z.isqrt() <= 1 << 15 && 3512 < NEGATIVE >> OFFSET_BITS);

/// Room for the composites that pass a filter, and for the rest of the last vector that is stored.
pub(super) type Room = [u32; BATCH + 16];

/// The shared list.
pub(super) struct Composites {
    backend: Backend,
    entries: Vec<u32>,
    /// The rank of m is its place in the list.
    ranks: Ranks,
}

impl Composites {
    pub(super) const ROOM: Room = [0; _];

    pub(super) fn new(backend: Backend, primes: &PrimeTable, z: u64, control: &Control) -> Result<Self> {
        let factors = primes.within(Interval::new(0, z.isqrt().max(primes.list[K - 1].into())));
        let mut entries = Vec::with_capacity(Self::most(z) as usize);
        let mut bytes = vec![0; (z / WHEEL + 1) as usize];
        let block_bytes = (BLOCK / WHEEL) as usize;
        for (wave, bytes) in bytes.chunks_mut(WAVE * block_bytes).enumerate() {
            control.check()?;
            let blocks = bytes.par_chunks_mut(block_bytes).enumerate();
            let lists = blocks.map(|(block, bytes)| factor((wave * WAVE + block) as u64 * BLOCK, bytes, factors));
            for list in lists.collect::<Vec<_>>() {
                entries.extend_from_slice(&list);
            }
        }
        Ok(Self { backend, entries, ranks: Ranks::new(backend, &bytes) })
    }

    /// A bound on the entries up to z. Of all numbers, 19.2% have no factor up to 13, and up to 2^30 more than 5% are primes.
    fn most(z: u64) -> u64 {
        z * 142 / 1000 + 8
    }

    /// The bytes that the list takes, with what is needed while it is built.
    pub(super) fn memory(z: u64) -> u64 {
        4 * (Self::most(z) + 2 * Self::most(z.min(WAVE as u64 * BLOCK))) + Ranks::memory(z) + z / WHEEL
    }

    /// The number of composites in an interval that is empty or ends by z, whatever their least factor.
    #[inline]
    pub(super) fn count(&self, interval: Interval) -> usize {
        if interval.is_empty() {
            0
        } else {
            (self.ranks.rank(interval.upto) - self.ranks.rank(interval.above)) as usize
        }
    }

    /// The sum of μ(m)·f(m) over the m in `interval` with δ(m) > p, where p is the b-th prime. `sum` adds up f over
    /// a batch.
    #[inline]
    pub(super) fn signed_sum(
        &self,
        interval: Interval,
        (b, p): (usize, u64),
        room: &mut Room,
        mut sum: impl FnMut(&[u32]) -> i128,
    ) -> i128 {
        let (mut total, Interval { mut above, upto }) = (0, interval);
        while above < upto {
            let base = (above + 1) / BLOCK * BLOCK;
            let end = upto.min(base + BLOCK - 1);
            let entries = &self.entries[self.ranks.rank(above) as usize..self.ranks.rank(end) as usize];
            // A composite with μ(m) = −1 has at least three factors.
            let signs: &[_] = if end / p > p * p { &[1, -1] } else { &[1] };
            for batch in entries.chunks(BATCH) {
                for &sign in signs {
                    let count = CompositeFilter::new(sign, b, base).select(self.backend, batch, room);
                    if count > 0 {
                        total += sign * sum(&room[..count]);
                    }
                }
            }
            above = end;
        }
        total
    }
}

/// The entries of the block that starts at `base`. Their bits are set in `bytes`.
///
/// ```text
/// for each prime p up to √z, from the largest down:
///     for each multiple m of p: least[m] = π(p), and product[m] *= −p, or 0 if p ≤ p_k or p² divides m
/// μ(m) = the sign of product[m], reversed if |product[m]| < m, since m then has one factor above √z
/// ```
pub(super) fn factor(base: u64, bytes: &mut [u8], factors: &[u32]) -> Vec<u32> {
    // A product divides its m, which is below z + 30 < 2^31.
    let (mut products, mut least) = (vec![1i32; 8 * bytes.len()], vec![0u16; 8 * bytes.len()]);
    let bits = products.len();
    // The bits of the multiples of d are eight progressions, each with a step of d bytes.
    let multiples = |d: u64| {
        let (step, behind) = (8 * d, 8 * (base / WHEEL % d));
        RESIDUES.map(|r| {
            let bit = bit_index(d * u64::from(r));
            (if bit < behind { bit + step - behind } else { bit - behind }, step as usize)
        })
    };
    for (index, &p) in factors.iter().enumerate().skip(wheel::PRIMES.len()).rev() {
        let (multiplier, p) = (if index < K { 0 } else { -(p as i32) }, u64::from(p));
        for (first, step) in multiples(p) {
            let mut bit = first as usize;
            while bit < bits {
                (products[bit], least[bit]) = (products[bit] * multiplier, index as u16 + 1);
                bit += step;
            }
        }
        for (first, step) in multiples(p * p) {
            for product in products.iter_mut().skip(first.min(bits as u64) as usize).step_by(step) {
                *product = 0;
            }
        }
        if base == 0 {
            products[bit_index(p) as usize] = 0;
        }
    }
    let (mut entries, mut count) = (vec![0; bits], 0);
    let groups = products.as_chunks::<8>().0.iter().zip(least.as_chunks::<8>().0);
    for (index, (byte, (products, least))) in bytes.iter_mut().zip(groups).enumerate() {
        for bit in 0..8 {
            let offset = index as u32 * WHEEL as u32 + u32::from(RESIDUES[bit]);
            let negative = (products[bit] < 0) ^ (products[bit].unsigned_abs() < base as u32 + offset);
            let wanted = (products[bit] != 0) & (least[bit] != 0);
            entries[count] = (u32::from(negative) * NEGATIVE) | u32::from(least[bit]) << OFFSET_BITS | offset;
            count += usize::from(wanted);
            *byte |= u8::from(wanted) << bit;
        }
    }
    entries.truncate(count);
    entries
}
