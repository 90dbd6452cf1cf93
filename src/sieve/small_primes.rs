//! Crosses off small primes in unrolled rounds, on the wheel of 30 (Pritchard 1982).
//!
//! The eight multiples p·(30k + m) with m coprime to 30 lie within p bytes, at offsets and bits that do not depend on
//! k. A prime only ever does whole rounds, running past the end of a block into the next, so its loop has no partial
//! cases. The stores are the bottleneck, and unrolling seven rounds to skip the multiples of 7 measures no faster: it
//! runs that much further past the block.

use super::{
    first_multiple::FirstMultiples,
    wheel::{RESIDUES, WHEEL, bit, bit_index},
};

/// A prime on its way through a buffer.
#[derive(Clone, Copy)]
struct SmallPrime {
    prime: u32,
    /// The byte at which its next round starts.
    next: u32,
}

/// Primes sorted by their residue modulo 30.
#[derive(Default)]
pub(super) struct SmallPrimes([Vec<SmallPrime>; 8]);

impl SmallPrimes {
    pub(super) fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    /// Adds prime `index` of `multiples`, for a buffer that has the origin at byte `start`. Its first round begins up
    /// to p bytes before that.
    #[inline]
    pub(super) fn add(&mut self, multiples: &FirstMultiples, index: usize, start: usize) {
        let p = multiples.primes[index];
        let into_turn = multiples.multipliers[index] * p - multiples.distances[index];
        let behind = into_turn / WHEEL as u32 % p;
        self.0[bit_index(u64::from(p) % WHEEL) as usize].push(SmallPrime { prime: p, next: start as u32 - behind });
    }

    /// Takes every round that starts before byte `end`. The buffer must reach a whole round further.
    pub(super) fn cross(&mut self, bytes: &mut [u8], end: usize) {
        let [w1, w7, w11, w13, w17, w19, w23, w29] = &mut self.0;
        Self::cross_class::<1>(w1, bytes, end);
        Self::cross_class::<7>(w7, bytes, end);
        Self::cross_class::<11>(w11, bytes, end);
        Self::cross_class::<13>(w13, bytes, end);
        Self::cross_class::<17>(w17, bytes, end);
        Self::cross_class::<19>(w19, bytes, end);
        Self::cross_class::<23>(w23, bytes, end);
        Self::cross_class::<29>(w29, bytes, end);
    }

    /// The primes are `CLASS` modulo 30, which makes the bits constants, and they ascend.
    ///
    /// ```text
    /// for each prime p:
    ///     while its next round starts before the end:
    ///         for m in 1, 7, 11, …, 29: clear the bit of p·m mod 30 in the byte ⌊p·m/30⌋ of the round
    ///         the next round starts p bytes on
    /// ```
    #[inline(never)]
    fn cross_class<const CLASS: usize>(primes: &mut [SmallPrime], bytes: &mut [u8], end: usize) {
        let Some(largest) = primes.last().map(|small| small.prime) else { return };
        assert!(end + largest as usize <= bytes.len());
        for small in primes {
            let p = small.prime.min(largest) as usize;
            let offsets = RESIDUES.map(|m| (p / 30).wrapping_mul(m.into()).wrapping_add(CLASS * usize::from(m) / 30));
            let (mut at, end) =
                (bytes.as_mut_ptr().wrapping_add(small.next as usize), bytes.as_mut_ptr().wrapping_add(end));
            while at < end {
                for (offset, mask) in offsets.into_iter().zip(const { masks(CLASS) }) {
                    // SAFETY: p is CLASS modulo 30, so the offset is ⌊p·m/30⌋ < p. The round starts before `end`, and
                    // the assertion leaves room for all of it.
                    unsafe { *at.add(offset) &= mask };
                }
                at = at.wrapping_add(p);
            }
            small.next = at.addr().wrapping_sub(bytes.as_ptr().addr()) as u32;
        }
    }
}

/// What each of the eight multiples of a prime in this class leaves of its byte.
const fn masks(class: usize) -> [u8; 8] {
    let (mut masks, mut i) = ([0; 8], 0);
    while i < 8 {
        masks[i] = !bit(class as u64 * RESIDUES[i] as u64 % WHEEL);
        i += 1;
    }
    masks
}
