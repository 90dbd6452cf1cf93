//! The first multiple of each sieving prime from a window's origin, by Horner's rule in doubles.

use rug::Integer;

use crate::arith::{bit_field, float, remainder, simd::Backend};

/// The bits of the origin that one step of Horner's rule takes in.
const PIECE_BITS: u32 = 48;
/// The primes that go through the steps together. They fill enough vectors to hide a step's latency.
const GROUP: usize = 32;
/// The turn of the wheel of multipliers.
const TURN: f64 = 210.0;

/// The number that a window's first byte starts at: a multiple of 30.
pub(super) struct Origin {
    pub(super) value: Integer,
    /// Its digits in base 2^48, highest first. The first is below 2^14, and so below every 210·p.
    pieces: Vec<f64>,
}

/// Sieving primes with the origin's place in each one's turn of the wheel: the origin is `distance` short of the
/// multiple p·(210k + `multiplier`), where `distance` ≤ p and `multiplier` ≤ 210. Doubles hold all three exactly.
pub(super) struct FirstMultiples {
    pub(super) count: usize,
    pub(super) primes: [f64; Self::CAPACITY],
    pub(super) multipliers: [f64; Self::CAPACITY],
    pub(super) distances: [f64; Self::CAPACITY],
}

impl FirstMultiples {
    pub(super) const CAPACITY: usize = 8 * GROUP;

    pub(super) fn new() -> Self {
        let filler = [1000.0; Self::CAPACITY];
        Self { count: 0, primes: filler, multipliers: filler, distances: filler }
    }
}

impl Origin {
    pub(super) fn new(value: Integer) -> Self {
        let count = value.significant_bits().saturating_sub(14).div_ceil(PIECE_BITS).max(1) + 1;
        let words = value.as_limbs();
        let piece = |index: u32| bit_field(words, (index * PIECE_BITS) as usize, PIECE_BITS) as f64;
        Self { pieces: (0..count).rev().map(piece).collect(), value }
    }

    /// Fills in the first multiples of `multiples.primes`, which are from 100 to 2^40.
    pub(super) fn locate(&self, backend: Backend, multiples: &mut FirstMultiples) {
        if !float::is_fast(backend) {
            return self.locate_by_division(multiples);
        }
        backend.enter(
            #[inline(always)]
            || {
                let groups = multiples.primes.as_chunks::<GROUP>().0.iter().take(multiples.count.div_ceil(GROUP));
                let outputs =
                    multiples.multipliers.as_chunks_mut().0.iter_mut().zip(multiples.distances.as_chunks_mut().0);
                for (primes, (multipliers, distances)) in groups.zip(outputs) {
                    self.locate_group(primes, multipliers, distances);
                }
            },
        );
    }

    /// Horner's rule modulo m = 210·p, with a fused multiply-add for each remainder.
    ///
    /// The running remainder r stays within m of 0, so r·2^48 is exact and the quotient q is below 2^49, which puts
    /// its rounded estimate within 1 of the truth. Then r·2^48 − q·m is an integer below 2^50, and so is exact too.
    ///
    /// ```text
    /// for each digit of the origin in base 2^48: r ← (r·2^48 + digit) mod 210·p
    /// multiplier ← ⌈r/p⌉, and distance ← multiplier·p − r
    /// ```
    #[inline(always)]
    fn locate_group(&self, primes: &[f64; GROUP], multipliers: &mut [f64; GROUP], distances: &mut [f64; GROUP]) {
        const SHIFT: f64 = (1u64 << PIECE_BITS) as f64;
        let mut reciprocals = [0.0; GROUP];
        for i in 0..GROUP {
            reciprocals[i] = 1.0 / (TURN * primes[i]);
        }
        let mut remainders = [self.pieces[0]; GROUP];
        for &piece in &self.pieces[1..] {
            for i in 0..GROUP {
                let shifted = remainders[i] * SHIFT;
                let quotient = ((shifted + piece) * reciprocals[i]).round_ties_even();
                remainders[i] = (-quotient).mul_add(TURN * primes[i], shifted) + piece;
            }
        }
        for i in 0..GROUP {
            let remainder = if remainders[i] < 0.0 { TURN.mul_add(primes[i], remainders[i]) } else { remainders[i] };
            // remainder/p is an integer or at least 2^−40 from one, so rounding can only make the distance p for 0.
            multipliers[i] = (remainder * reciprocals[i] * TURN).ceil();
            distances[i] = multipliers[i].mul_add(primes[i], -remainder);
        }
    }

    /// For a CPU that may lack a fused multiply-add.
    fn locate_by_division(&self, multiples: &mut FirstMultiples) {
        for i in 0..multiples.count {
            let p = multiples.primes[i] as u64;
            let remainder = match self.value.as_limbs() {
                &[word] => word % (210 * p),
                words => remainder(words, 210 * p),
            };
            let multiplier = remainder.div_ceil(p);
            (multiples.multipliers[i], multiples.distances[i]) =
                (multiplier as f64, (multiplier * p - remainder) as f64);
        }
    }
}
