//! Drops the terms R of a walk that have a small prime whose order does not divide n − 1, which is over half of them.
//!
//! Most walks are too short for an ordinary sieve to repay its set-up. So each prime has a byte of one vector, in which R
//! is kept modulo the prime, and a byte of another, in which n − 1 is kept modulo its order. The top bit of each byte is
//! spare, so that plain operations on words can act on eight bytes at once.

use super::progression::Progression;
use crate::{
    arith::{
        float::{FloatModulus, to_word},
        simd::{Backend, kernel},
    },
    census::criterion::Criterion,
    sieve::primes_up_to,
};

const WORDS: usize = 4;
const LANES: usize = 8 * WORDS;
/// The low seven bits of each byte, which hold any modulus.
const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
/// A number is reduced in three pieces of this many bits.
const PIECE_BITS: u32 = 40;
/// A shorter walk is not worth the set-up.
pub(super) const LEAST_TERMS: u128 = 8;

/// Lane i is byte i / `WORDS` of word i % `WORDS`.
type Bytes = [u64; WORDS];

#[inline(always)]
fn pack(lanes: &[u64; LANES]) -> Bytes {
    let mut words = [0; WORDS];
    for (byte, lanes) in lanes.as_chunks::<WORDS>().0.iter().enumerate() {
        for (word, lane) in words.iter_mut().zip(lanes) {
            *word |= lane << (8 * byte);
        }
    }
    words
}

/// One modulus a lane.
struct Moduli {
    bytes: Bytes,
    m: [f64; LANES],
    reciprocals: [f64; LANES],
    /// The weights of the second and the third piece.
    weights: [[f64; LANES]; 2],
}

impl Moduli {
    fn new(m: [u64; LANES]) -> Self {
        Self {
            bytes: pack(&m),
            m: m.map(|m| m as f64),
            reciprocals: m.map(|m| 1.0 / m as f64),
            weights: [1, 2].map(|piece| m.map(|m| ((1u128 << (piece * PIECE_BITS)) % u128::from(m)) as f64)),
        }
    }

    #[inline(always)]
    fn residues(&self, n: u128) -> Bytes {
        let piece = |index: u32| ((n >> (index * PIECE_BITS)) as i64 & ((1 << PIECE_BITS) - 1)) as f64;
        let ([low, middle, high], mut residues) = ([piece(0), piece(1), piece(2)], [0; LANES]);
        for (i, residue) in residues.iter_mut().enumerate() {
            let m = FloatModulus { m: self.m[i], reciprocal: self.reciprocals[i] };
            let sum = high.mul_add(self.weights[1][i], middle.mul_add(self.weights[0][i], low));
            *residue = to_word(m.normalise(m.reduce(sum)));
        }
        pack(&residues)
    }

    /// The sum in one word. Adding 128 − m to it sets the top bit of a byte that has reached its modulus m.
    #[inline(always)]
    fn sum(&self, word: usize, x: u64, y: u64) -> u64 {
        let (sum, m) = (x.wrapping_add(y), self.bytes[word]);
        let reached = sum.wrapping_add((!LOW_BITS).wrapping_sub(m)) & !LOW_BITS;
        sum.wrapping_sub(m & reached.wrapping_sub(reached >> 7))
    }
}

pub(super) struct WalkSieve {
    backend: Backend,
    divisors: Moduli,
    orders: Moduli,
    /// What takes a residue of n − 1 to the top bit if it rules out the lane's divisor: 127, or 128 if no find has that.
    barriers: Bytes,
}

impl WalkSieve {
    pub(super) fn new(criterion: &Criterion, backend: Backend) -> Self {
        let mut divisors = primes_up_to(LOW_BITS % 256).into_iter().skip(1).chain([4, 9]);
        let divisors: [u64; LANES] = std::array::from_fn(|_| divisors.next().unwrap_or(1));
        let orders = divisors.map(|divisor| criterion.order_of(divisor));
        Self {
            backend,
            divisors: Moduli::new(divisors),
            orders: Moduli::new(orders.map(|order| order.unwrap_or(1))),
            barriers: pack(&orders.map(|order| 127 + u64::from(order.is_none()))),
        }
    }

    /// The indices of the terms that are left, where n is `product` times a term. They must all fit in `out`.
    pub(super) fn survivors<'a>(&self, product: u128, terms: Progression, out: &'a mut [u32]) -> &'a [u32] {
        let count = self.backend.enter(kernel!(|| {
            let (mut r, step) = (self.divisors.residues(terms.first), self.divisors.residues(terms.step.into()));
            let mut less = self.orders.residues(product * terms.first - 1);
            let (growth, mut count) = (self.orders.residues(product * u128::from(terms.step)), 0);
            for index in 0..terms.count as u32 {
                let mut fails = 0;
                for i in 0..WORDS {
                    fails |= !r[i].wrapping_add(LOW_BITS) & less[i].wrapping_add(self.barriers[i]) & !LOW_BITS;
                    (r[i], less[i]) = (self.divisors.sum(i, r[i], step[i]), self.orders.sum(i, less[i], growth[i]));
                }
                out[count] = index;
                count += usize::from(fails == 0);
            }
            count
        }));
        &out[..count]
    }
}
