//! The first multiple of each sieving prime from an origin: by one division in doubles, or for a large origin by Horner's rule.

use rug::Integer;

use super::geometry::MAX_WINDOW;
use crate::arith::{
    bit_field,
    float::{self, ROUNDER},
    remainder,
    simd::{Backend, kernel},
};

/// The bits of the origin that one step of Horner's rule takes in.
const PIECE_BITS: u32 = 48;
/// The greatest quotient of the origin by a prime that one division in doubles is trusted with.
const SHORT_QUOTIENT: f64 = (1u64 << 47) as f64;
/// The primes that go through the steps together. They fill enough vectors to hide a step's latency.
const GROUP: usize = 32;
/// A prime or a distance past a window's width is as good as this, which is past it too.
pub(super) const FAR: u32 = (1 << 31) - 1;
const _: () = assert!(30 * MAX_WINDOW < FAR as usize);

/// The number from which multiples are sought. For a walk it is where the window starts, a multiple of 30.
pub(super) struct Origin {
    pub(super) value: Integer,
    /// Its digits in base 2^48, highest first. The first is below 2^14, and so below 4·t·p.
    pieces: Vec<f64>,
    /// Its leading bits, which may be infinite, and its last 32.
    rounded: f64,
    low: u32,
}

/// Sieving primes with the origin's place in each one's [turn](Self::turn) t of a wheel: the origin is `distance` short of
/// the multiple p·(tk + `multiplier`), where `distance` ≤ p and `multiplier` ≤ t. Primes and distances stop at [`FAR`],
/// and the distances past `count` are that up to the end of their vector.
#[repr(C, align(64))]
pub(super) struct FirstMultiples {
    pub(super) primes: [u32; Self::CAPACITY],
    pub(super) multipliers: [u32; Self::CAPACITY],
    pub(super) distances: [u32; Self::CAPACITY],
    pub(super) count: usize,
}

impl FirstMultiples {
    pub(super) const CAPACITY: usize = 8 * GROUP;

    pub(super) fn new() -> Self {
        let filler = [0; Self::CAPACITY];
        Self { count: 0, primes: filler, multipliers: filler, distances: filler }
    }

    /// The wheel that the back end's multipliers walk on.
    pub(super) fn turn(backend: Backend) -> u32 {
        if backend.has_lanes32() { 30 } else { 210 }
    }
}

impl Origin {
    pub(super) fn new(value: Integer) -> Self {
        let count = value.significant_bits().saturating_sub(14).div_ceil(PIECE_BITS).max(1) + 1;
        let words = value.as_limbs();
        let piece = |index: u32| bit_field(words, (index * PIECE_BITS) as usize, PIECE_BITS) as f64;
        Self {
            pieces: (0..count).rev().map(piece).collect(),
            rounded: value.to_f64(),
            low: value.to_u32_wrapping(),
            value,
        }
    }

    /// Finds the first multiples of the primes `base` + `offsets`, which ascend, are from 170 to 2^40 and fit in `multiples`.
    pub(super) fn locate(&self, backend: Backend, base: u64, offsets: &[u32], multiples: &mut FirstMultiples) {
        multiples.count = offsets.len();
        let [least, greatest] =
            [offsets.first(), offsets.last()].map(|offset| base + offset.map_or(0, |&offset| offset.into()));
        if greatest <= u64::from(FAR) && self.rounded < SHORT_QUOTIENT * least as f64 {
            self.locate_short(backend, base as u32, offsets, multiples);
        } else if float::is_fast(backend) {
            let (turn, (groups, rest)) = (f64::from(FirstMultiples::turn(backend)), offsets.as_chunks());
            let last = rest.first().map(|&filler| std::array::from_fn(|i| rest.get(i).copied().unwrap_or(filler)));
            backend.enter(kernel!(|| {
                for (index, offsets) in groups.iter().chain(&last).enumerate() {
                    self.locate_group(turn, base as f64, offsets, multiples, index * GROUP);
                }
            }));
        } else {
            assert!(!backend.has_lanes32(), "only the wheel of 210 is located by division");
            self.locate_by_division(base, offsets, multiples);
        }
        multiples.distances[offsets.len()..offsets.len().next_multiple_of(GROUP)].fill(FAR);
    }

    /// For primes below 2^31 and quotients below 2^47, as in any range that is sieved to its square root.
    ///
    /// A double gives such a quotient to within 1/16. So with q the nearest whole number to it, q·p − origin is less than 2^31 in
    /// size, and its low 32 bits tell it. Next, (q − (t − 1)/2)/t is at least 1/(2t) from a half-integer, and its error
    /// is below 1/(32t). So it rounds to ⌊q/t⌋.
    fn locate_short(&self, backend: Backend, base: u32, offsets: &[u32], multiples: &mut FirstMultiples) {
        let (rounded, low, turn) = (self.rounded, self.low, FirstMultiples::turn(backend));
        let (middle, per_turn) = (f64::from(turn - 1) / 2.0, 1.0 / f64::from(turn));
        backend.enter(kernel!(move || {
            for (i, &offset) in offsets.iter().enumerate().take(FirstMultiples::CAPACITY) {
                let p = base.wrapping_add(offset);
                let quotient = rounded / f64::from(p as i32) + ROUNDER;
                let turns = ((quotient - ROUNDER - middle) * per_turn + ROUNDER).to_bits() as u32;
                let quotient = quotient.to_bits() as u32;
                let distance = quotient.wrapping_mul(p).wrapping_sub(low);
                // All ones if that multiple lies before the origin, so that the next is wanted.
                let is_before = (distance as i32 >> 31) as u32;
                multiples.primes[i] = p;
                multiples.multipliers[i] = quotient.wrapping_sub(turns.wrapping_mul(turn)).wrapping_sub(is_before);
                multiples.distances[i] = distance.wrapping_add(p & is_before);
            }
        }));
    }

    /// Horner's rule modulo m = t·p, with a fused multiply-add for each remainder.
    ///
    /// The running remainder r stays within 4m of 0, so r·2^48 is exact and the quotient q is below 2^50, which puts
    /// its rounded estimate within 1 of the truth. Then r·2^48 − q·m is an integer below 2^50, and so is exact too.
    ///
    /// ```text
    /// for each digit of the origin in base 2^48: r ← (r·2^48 + digit) mod t·p
    /// multiplier ← ⌈r/p⌉, and distance ← multiplier·p − r
    /// ```
    #[inline(always)]
    fn locate_group(&self, turn: f64, base: f64, offsets: &[u32; GROUP], multiples: &mut FirstMultiples, at: usize) {
        const SHIFT: f64 = (1u64 << PIECE_BITS) as f64;
        let [mut primes, mut reciprocals] = [[0.0; GROUP]; 2];
        for i in 0..GROUP {
            primes[i] = base + f64::from(offsets[i] as i32);
            reciprocals[i] = 1.0 / (turn * primes[i]);
        }
        let mut remainders = [self.pieces[0]; GROUP];
        for &piece in &self.pieces[1..] {
            for i in 0..GROUP {
                let shifted = remainders[i] * SHIFT;
                let quotient = ((shifted + piece) * reciprocals[i]).round_ties_even();
                remainders[i] = (-quotient).mul_add(turn * primes[i], shifted) + piece;
            }
        }
        let FirstMultiples { primes: capped, multipliers, distances, .. } = multiples;
        let [capped, multipliers, distances] = [capped, multipliers, distances].map(|all| &mut all[at..at + GROUP]);
        for i in 0..GROUP {
            let remainder = if remainders[i] < 0.0 { turn.mul_add(primes[i], remainders[i]) } else { remainders[i] };
            // remainder/p is an integer or at least 2^−40 from one, so rounding can only make the distance p for 0.
            let multiplier = (remainder * reciprocals[i] * turn).ceil();
            let distance = multiplier.mul_add(primes[i], -remainder);
            (capped[i], multipliers[i], distances[i]) = (narrow(primes[i]), narrow(multiplier), narrow(distance));
        }
    }

    /// For the portable back end of a CPU that may lack a fused multiply-add.
    fn locate_by_division(&self, base: u64, offsets: &[u32], multiples: &mut FirstMultiples) {
        let words = self.value.as_limbs();
        for (i, &offset) in offsets.iter().enumerate().take(FirstMultiples::CAPACITY) {
            let p = base + u64::from(offset);
            let origin = if let &[word] = words { word } else { remainder(words, 210 * p) };
            let distance = p - origin % p;
            multiples.primes[i] = p.min(FAR.into()) as u32;
            multiples.multipliers[i] = (origin / p % 210) as u32 + 1;
            multiples.distances[i] = distance.min(FAR.into()) as u32;
        }
    }
}

/// A whole number from 0 up, stopped at [`FAR`]. Beside 2^52 it stands in the low bits of the double.
#[inline(always)]
fn narrow(x: f64) -> u32 {
    let capped = if x < f64::from(FAR) { x } else { f64::from(FAR) };
    (capped + (1u64 << 52) as f64).to_bits() as u32
}
