//! Drops the terms R of a walk that have a small prime whose order does not divide n − 1, which is over half of them.
//!
//! Most walks are too short for an ordinary sieve to repay its set-up. So each prime has a byte of one vector, in which R
//! is kept modulo the prime, and a byte of another, in which n − 1 is kept modulo its order.

use super::progression::Progression;
use crate::{
    arith::{
        float::{FloatModulus, to_word},
        simd::Backend,
    },
    census::criterion::Criterion,
    sieve::primes_up_to,
};

const LANES: usize = 32;
/// No modulus is larger, so the sum of two residues fits a byte.
const MAX_MODULUS: u64 = 128;
/// A number is reduced in three pieces of this many bits.
const PIECE_BITS: u32 = 40;
/// A shorter walk is not worth the set-up.
pub(super) const LEAST_TERMS: u128 = 6;

/// One modulus a lane.
struct Moduli {
    bytes: [u8; LANES],
    m: [f64; LANES],
    reciprocals: [f64; LANES],
    /// The weights of the second and the third piece.
    weights: [[f64; LANES]; 2],
}

impl Moduli {
    fn new(m: [u64; LANES]) -> Self {
        Self {
            bytes: m.map(|m| m as u8),
            m: m.map(|m| m as f64),
            reciprocals: m.map(|m| 1.0 / m as f64),
            weights: [1, 2].map(|piece| m.map(|m| ((1u128 << (piece * PIECE_BITS)) % u128::from(m)) as f64)),
        }
    }

    #[inline(always)]
    fn residues(&self, n: u128) -> [u8; LANES] {
        let piece = |index: u32| ((n >> (index * PIECE_BITS)) as i64 & ((1 << PIECE_BITS) - 1)) as f64;
        let ([low, middle, high], mut residues) = ([piece(0), piece(1), piece(2)], [0; LANES]);
        for (i, residue) in residues.iter_mut().enumerate() {
            let m = FloatModulus { m: self.m[i], reciprocal: self.reciprocals[i] };
            let sum = high.mul_add(self.weights[1][i], middle.mul_add(self.weights[0][i], low));
            *residue = to_word(m.normalise(m.reduce(sum))) as u8;
        }
        residues
    }

    #[inline(always)]
    fn add(&self, x: &mut [u8; LANES], y: &[u8; LANES]) {
        for i in 0..LANES {
            let sum = x[i].wrapping_add(y[i]);
            x[i] = sum.min(sum.wrapping_sub(self.bytes[i]));
        }
    }
}

pub(super) struct WalkSieve {
    backend: Backend,
    divisors: Moduli,
    orders: Moduli,
    /// 1 in the lane of a divisor that no find has.
    barred: [u8; LANES],
}

impl WalkSieve {
    pub(super) fn new(criterion: &Criterion, backend: Backend) -> Self {
        let mut divisors = primes_up_to(MAX_MODULUS).into_iter().skip(1).chain([4, 9]);
        let divisors: [u64; LANES] = std::array::from_fn(|_| divisors.next().unwrap_or(1));
        let orders = divisors.map(|divisor| criterion.order_of(divisor));
        Self {
            backend,
            divisors: Moduli::new(divisors),
            orders: Moduli::new(orders.map(|order| order.unwrap_or(1))),
            barred: orders.map(|order| order.is_none().into()),
        }
    }

    /// The indices of the terms that are left, where n is `product` times a term. They must all fit in `out`.
    pub(super) fn survivors<'a>(&self, product: u128, terms: Progression, out: &'a mut [u32]) -> &'a [u32] {
        let count = self.backend.enter(
            #[inline(always)]
            || {
                let (mut r, step) = (self.divisors.residues(terms.first), self.divisors.residues(terms.step.into()));
                let mut less = self.orders.residues(product * terms.first - 1);
                let (growth, mut count) = (self.orders.residues(product * u128::from(terms.step)), 0);
                for index in 0..terms.count as u32 {
                    let mut fails = 0;
                    for i in 0..LANES {
                        fails |= if r[i] == 0 { less[i] | self.barred[i] } else { 0 };
                    }
                    out[count] = index;
                    count += usize::from(fails == 0);
                    self.divisors.add(&mut r, &step);
                    self.orders.add(&mut less, &growth);
                }
                count
            },
        );
        &out[..count]
    }
}
