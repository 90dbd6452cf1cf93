//! Wheel factorisation (Pritchard 1982) for the larger primes: a prime walks along the multipliers that are coprime to the
//! wheel, and the bits that it hits are listed.
//!
//! A loop for each prime would end at a branch that no CPU predicts. So hundreds of primes walk side by side, one step
//! each in a pass, and those that leave the window drop out.
//!
//! ```text
//! admit:  for each prime p, whose first multiple from the origin is p·m:
//!             move m up to a multiplier coprime to the wheel, and keep p if p·m is in the window
//! pass:   for each prime that is kept:
//!             list p·m, move m to the next such multiplier, and keep p if p·m is still in the window
//! ```
//!
//! A multiple is odd and the origin even, so a walker keeps half its offset, rounded down. The window ends at a half
//! below 2^30. A prime is capped there too, since any step of a larger one leaves the window as well.

use super::{
    first_multiple::FirstMultiples,
    geometry::SLACK,
    wheel::{HALF_GAPS, MULTIPLIERS, NEXT_SPOKE, SPOKES},
};

/// The most primes that walk at once.
pub(super) const CAPACITY: usize = 2 * FirstMultiples::CAPACITY;

/// The primes whose next multiple is in the window.
#[repr(C, align(64))]
pub(super) struct Walkers {
    pub(super) halves: [u32; CAPACITY + SLACK],
    pub(super) primes: [u32; CAPACITY + SLACK],
    /// The index of each multiplier on the wheel of 210.
    spokes: [u8; CAPACITY],
    pub(super) count: usize,
    /// Half the window's width.
    pub(super) limit: u32,
}

impl Walkers {
    pub(super) fn new(limit: u32) -> Self {
        assert!(limit < 1 << 30);
        Self { limit, count: 0, halves: [0; CAPACITY + SLACK], primes: [0; CAPACITY + SLACK], spokes: [0; CAPACITY] }
    }

    /// One prime at a time, on the wheel of 210. There must be room for them all.
    pub(super) fn admit(&mut self, multiples: &FirstMultiples) {
        let (limit, mut count) = (self.limit, self.count);
        for i in 0..multiples.count.min(FirstMultiples::CAPACITY) {
            let (p, multiplier) = (multiples.primes[i], multiples.multipliers[i]);
            let spoke = NEXT_SPOKE[multiplier as usize / 2 % 128];
            let skipped = u32::from(MULTIPLIERS[usize::from(spoke) % 64]) - multiplier;
            let half = (u64::from(multiples.distances[i]) + u64::from(skipped) * u64::from(p)) / 2;
            self.put(count, half as u32, p.min(limit), spoke);
            count += usize::from(half < u64::from(limit));
        }
        self.count = count;
    }

    /// Lists a hit of each walker in `hits`, and returns how many that is.
    pub(super) fn pass(&mut self, hits: &mut [u32]) -> usize {
        /// The half gap after each spoke, and the next spoke. The last multiplier, 211, is the first again.
        const STEPS: [[u8; 2]; 256] = {
            let (mut steps, mut spoke) = ([[0; 2]; 256], 0);
            while spoke <= SPOKES {
                steps[spoke] = [HALF_GAPS[spoke % SPOKES], (spoke % SPOKES + 1) as u8];
                spoke += 1;
            }
            steps
        };
        let (limit, listed, mut count) = (self.limit, self.count.min(CAPACITY), 0);
        hits[..listed].copy_from_slice(&self.halves[..listed]);
        for i in 0..listed {
            let (p, [gap, spoke]) = (self.primes[i], STEPS[usize::from(self.spokes[i])]);
            let half = u64::from(self.halves[i]) + u64::from(p) * u64::from(gap);
            self.put(count, half as u32, p, spoke);
            count += usize::from(half < u64::from(limit));
        }
        self.count = count;
        listed
    }

    #[inline(always)]
    fn put(&mut self, at: usize, half: u32, p: u32, spoke: u8) {
        (self.halves[at % CAPACITY], self.primes[at % CAPACITY], self.spokes[at % CAPACITY]) = (half, p, spoke);
    }
}
