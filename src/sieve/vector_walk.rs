//! The [walk](super::walk) in vectors, on the wheel of 30, with a screen for hits that the presieve has cleared already.
//!
//! A hit costs a store that misses the L1 cache, and perhaps a trip through a bucket. That is far more than a vector takes
//! to test its lanes for small factors, which turns away over a third of the hits. For an odd q with inverse i modulo 2^32, the
//! product x·i is x/q where q divides x, and is above (2^32 − 1)/q elsewhere (Granlund and Montgomery 1994).
//!
//! A walker keeps ⌊p/2⌋ in one lane with its spoke, which takes the top three bits and so wraps by itself.

use super::{
    first_multiple::{FirstMultiples, Origin},
    geometry::{BATCH, SLACK},
    walk::{CAPACITY, Walkers},
};
use crate::arith::{
    invert_word,
    simd::{Lanes32, kernel},
};

/// The factors that are screened for, and their product.
const SCREENED: [u32; 6] = [7, 11, 13, 17, 19, 23];
const PERIOD: u32 = 7 * 11 * 13 * 17 * 19 * 23;
/// One bound serves all the factors, since x is below 2^30 + `PERIOD`: no x/q is above it, and no other product at it.
const THRESHOLD: u32 = ((1 << 30) + PERIOD) / 7;
const _: () = assert!(THRESHOLD <= u32::MAX / 23);

const SPOKE_SHIFT: u32 = 29;
/// Half the distance from each multiplier of 1, 7, 11, …, 29 to the next.
const HALF_GAPS: [u32; 8] = [3, 2, 1, 2, 1, 2, 3, 1];
/// Two bits for each odd number from 1 to 31: half its distance to the least multiplier from it up.
const HALF_SKIPS: u32 = 0b00_00_01_10_00_01_00_00_01_00_00_01_00_01_10_00;

/// What to add to a half offset to get an x that has the same screened factors as its number.
#[derive(Clone, Copy)]
pub(super) struct Screen(u32);

impl Screen {
    /// The number is origin + 2·half + 1, and 2 is invertible.
    pub(super) fn new(origin: &Origin) -> Self {
        let first = origin.value.mod_u(PERIOD) + 1;
        Self((first + first % 2 * PERIOD) / 2)
    }
}

/// As [`Walkers::admit`]. The first half is below 2^31 + 2·limit, and so fits.
pub(super) fn admit<V: Lanes32>(v: V, walkers: &mut Walkers, multiples: &FirstMultiples) {
    v.enter(kernel!(move || {
        let (one, limit, mut count) = (v.splat(1), v.splat(walkers.limit), walkers.count);
        for at in (0..multiples.count.min(FirstMultiples::CAPACITY)).step_by(V::COUNT) {
            let (p, multiplier) = (v.load(&multiples.primes, at), v.load(&multiples.multipliers, at));
            // An even multiplier first becomes odd.
            let (even, below_odd) = (v.xor(v.and(multiplier, one), one), v.and(multiplier, v.splat(30)));
            let half = v.shift_right(v.add(v.load(&multiples.distances, at), v.mul(even, p)), one);
            let (skips, p) = (v.and(v.shift_right(v.splat(HALF_SKIPS), below_odd), v.splat(3)), v.min(p, limit));
            let half = v.min(v.add(half, v.mul(skips, p)), limit);
            // The spoke of the multiplier m is ⌊(m − 1)·9/32⌋.
            let spoke = v.shift_right(v.mul(v.add(below_odd, v.add(skips, skips)), v.splat(9)), v.splat(5));
            let (inside, more) = v.less(half, limit);
            v.store(v.pack(inside, half), &mut walkers.halves, count);
            let walker = v.add(v.shift_right(p, one), v.shift_left(spoke, v.splat(SPOKE_SHIFT)));
            v.store(v.pack(inside, walker), &mut walkers.primes, count);
            count += more;
        }
        walkers.count = count;
    }));
}

/// As [`Walkers::pass`]. A half and a prime are below 2^30 and a step is at most three primes, so the sum fits.
pub(super) fn pass<V: Lanes32>(v: V, walkers: &mut Walkers, hits: &mut [u32]) -> usize {
    v.enter(kernel!(move || {
        let (limit, listed, mut count) = (v.splat(walkers.limit), walkers.count.min(CAPACITY), 0);
        let hits = &mut hits[..listed + V::COUNT];
        v.store(limit, &mut walkers.halves, listed);
        for at in (0..listed).step_by(V::COUNT) {
            let (half, walker) = (v.load(&walkers.halves, at), v.load(&walkers.primes, at));
            v.store(half, hits, at);
            let gap = v.look_up(HALF_GAPS, v.shift_right(walker, v.splat(SPOKE_SHIFT)));
            let p = v.and(v.add(v.add(walker, walker), v.splat(1)), v.splat((2 << SPOKE_SHIFT) - 1));
            let half = v.min(v.add(half, v.mul(gap, p)), limit);
            let (inside, more) = v.less(half, limit);
            v.store(v.pack(inside, half), &mut walkers.halves, count % CAPACITY);
            v.store(v.add(v.pack(inside, walker), v.splat(1 << SPOKE_SHIFT)), &mut walkers.primes, count % CAPACITY);
            count += more;
        }
        walkers.count = count;
        listed
    }))
}

impl Screen {
    /// Moves those of the first `count` hits that have no screened factor to the front, and returns how many they are.
    pub(super) fn apply<V: Lanes32>(self, v: V, hits: &mut [u32; BATCH + SLACK], count: usize) -> usize {
        v.enter(kernel!(move || {
            // The last vector is filled up with a multiple of 7.
            v.store(v.splat(self.0.next_multiple_of(7) - self.0), hits, count);
            let mut kept = 0;
            for at in (0..count.min(BATCH)).step_by(V::COUNT) {
                let half = v.load(hits, at);
                let (x, mut least) = (v.add(half, v.splat(self.0)), v.splat(THRESHOLD + 1));
                for q in SCREENED {
                    least = v.min(least, v.mul(x, v.splat(invert_word(q.into()) as u32)));
                }
                let (coprime, more) = v.less(v.splat(THRESHOLD), least);
                v.store(v.pack(coprime, half), hits, kept % BATCH);
                kept += more;
            }
            kept
        }))
    }
}
