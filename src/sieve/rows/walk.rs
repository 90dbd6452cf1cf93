//! The hits of the large primes in all rows at once, at a cost for each prime that does not grow with the rows.
//!
//! Let the origin be M·K + o, and let p = M·a + r be a prime. Its multiples from M·(K − R) on, where R = K mod p, are
//! M·(K − R) + p·j. One lies in the row of the offset c when r·j ≡ o + c (mod M), and is then that row's bit
//!
//! ```text
//! t = a·j + (r·j − o − c)/M − R
//! ```
//!
//! Those j and their middle terms depend on r alone. So the primes are taken residue by residue, and the hits of each are a
//! run of entries in one ascending table. With L turns, the run is that of the j with M·R + o ≤ p·j < M·(R + L) + o.

use rayon::prelude::*;
use rug::Integer;

use super::{MARGIN, RowPlan, buckets::SharedBuckets};
use crate::{
    Control, Result,
    arith::{
        float::{self, FloatModulus},
        gcd_and_inverse, remainder,
        simd::{Backend, kernel},
    },
    sieve::{geometry::BATCH, stripe::WheelSieve},
};

/// The entries of the table that are turned into hits at once.
const RUN: usize = 8;
/// The primes that are located at once.
const CHUNK: usize = 256;

/// The rows of one stripe, as the walk sees them.
pub(super) struct Walk<'a> {
    plan: &'a RowPlan,
    offsets: &'a [u32],
    /// K, as a double and what that leaves, and o.
    turns_before: Integer,
    parts: [f64; 2],
    excess: u32,
}

/// The j below 3M whose multiples of the primes of one residue lie in a row. The last run is padded.
struct Multipliers {
    values: Vec<u32>,
    /// The middle term of t, plus the index of the row's first bit.
    addends: Vec<u32>,
    /// For each number up to 2M + 2, how many of the j are below it.
    ranks: Vec<u16>,
}

/// Some primes: their a and R modulo 2^32, and the j from which and up to which they hit the rows.
struct Located {
    quotients: [u32; CHUNK],
    remainders: [u32; CHUNK],
    from: [u32; CHUNK],
    to: [u32; CHUNK],
}

impl Located {
    fn new() -> Self {
        Self { quotients: [0; _], remainders: [0; _], from: [0; _], to: [0; _] }
    }
}

impl<'a> Walk<'a> {
    pub(super) fn new(plan: &'a RowPlan, origin: &Integer, offsets: &'a [u32]) -> Self {
        let (turns_before, excess) = origin.clone().div_rem(plan.modulus.into());
        // A prime hits a row at most once, and the quotient K/p and the rest of K are small enough for doubles.
        let least = plan.class_depth();
        assert!(plan.is_possible() && least >= plan.turns as u64 && Integer::from(&turns_before >> 48) < least);
        let rounded = turns_before.to_f64();
        let rest = (turns_before.to_i128_wrapping() - rounded as i128) as f64;
        Self { plan, offsets, turns_before, parts: [rounded, rest], excess: excess.to_u32_wrapping() }
    }

    /// Files the hits of the primes past those that sieve by classes.
    pub(super) fn run(
        &self,
        wheel: &WheelSieve,
        buckets: &SharedBuckets,
        control: &Control,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let RowPlan { backend, modulus, depth, .. } = *self.plan;
        let least = self.plan.class_depth() + 1;
        let bits = (depth + 1 - least).div_ceil(modulus.into()) as usize;
        let stripe = wheel.stripe(&least.into(), bits, (depth + u64::from(modulus)).isqrt())?;
        let offsets = Vec::from_iter(stripe.offsets());
        offsets.par_iter().with_max_len(1).try_for_each(|&offset| {
            control.check()?;
            report(1.0 / offsets.len() as f64);
            let first = least + u64::from(offset);
            let multipliers = self.multipliers(first);
            let mut located = Located::new();
            let (mut hits, mut count) = (vec![0; BATCH + CHUNK * (self.plan.rows + RUN)], 0);
            buckets.with_trays(|trays| {
                stripe.sieve(offset, bits, |class| {
                    class.for_each_piece(|base, bits| {
                        for bits in bits.chunks(CHUNK) {
                            self.locate(first + base * u64::from(modulus), bits, &mut located);
                            count += multipliers.list(backend, &located, bits.len(), &mut hits[count..]);
                            if count >= BATCH {
                                buckets.file(trays, &hits[..std::mem::take(&mut count)]);
                            }
                        }
                    });
                    buckets.file(trays, &hits[..count]);
                })
            })
        })
    }

    /// The hits of the numbers `first` + M·index.
    #[cfg(test)]
    pub(super) fn hits_of(&self, first: u64, indices: &[u32]) -> Vec<u32> {
        let (mut located, mut hits) = (Located::new(), vec![0; CHUNK * (self.plan.rows + RUN)]);
        self.locate(first, indices, &mut located);
        let count = self.multipliers(first).list(self.plan.backend, &located, indices.len(), &mut hits);
        hits[..count].to_vec()
    }

    /// For the primes that have the residue of `first`.
    fn multipliers(&self, first: u64) -> Multipliers {
        let residue = (first % u64::from(self.plan.modulus)) as u32;
        let (modulus, stride) = (self.plan.modulus, 8 * self.plan.stride() as u32);
        let inverse = gcd_and_inverse(residue.into(), modulus.into()).1 as u32;
        let entry = |(row, &offset): (u32, &u32)| {
            let j = (self.excess + offset) * inverse % modulus;
            let middle = ((residue * j) as i32 - (self.excess + offset) as i32) / modulus as i32;
            (j, (8 * MARGIN as u32 + row * stride).wrapping_add_signed(middle))
        };
        let mut turn = Vec::from_iter((0..).zip(self.offsets).map(entry));
        turn.sort_unstable_by_key(|&(j, _)| j);
        let later =
            |by: u32| turn.iter().map(move |&(j, addend)| (j + by * modulus, addend.wrapping_add(by * residue)));
        let (mut values, mut addends): (Vec<u32>, Vec<u32>) = (0..3).flat_map(later).unzip();
        let (mut ranks, length) = (Vec::with_capacity(3 * modulus as usize), 2 * modulus as usize + 3);
        for (rank, &j) in (0..).zip(&values).take_while(|&(_, &j)| (j as usize) < length) {
            ranks.resize(j as usize + 1, rank);
        }
        ranks.resize(length, values.partition_point(|&j| (j as usize) < length) as u16);
        values.extend([0; RUN]);
        addends.extend([0; RUN]);
        Multipliers { values, addends, ranks }
    }

    /// For the primes `first` + M·bit.
    ///
    /// Each bound on p·j is moved out by M/2, which is far more than doubles err by. That lets in no hit but one just
    /// before or just after a row.
    fn locate(&self, first: u64, bits: &[u32], located: &mut Located) {
        let RowPlan { backend, modulus, turns, .. } = *self.plan;
        let (first_quotient, step, excess) =
            ((first / u64::from(modulus)) as u32, f64::from(modulus), f64::from(self.excess));
        let (low, high, [rounded, rest]) = (excess - step / 2.0, excess + step * (turns as f64 + 0.5), self.parts);
        let mut place = |i: usize, bit: u32, remainder: f64, reciprocal: f64| {
            let ceiling = |bound: f64| float::low_bits((remainder * step + bound) * reciprocal + 0.5);
            (located.from[i], located.to[i]) = (ceiling(low), ceiling(high));
            (located.quotients[i], located.remainders[i]) =
                (first_quotient.wrapping_add(bit), float::low_bits(remainder));
        };
        if float::is_fast(backend) {
            backend.enter(kernel!(move || {
                for (i, &bit) in bits.iter().enumerate().take(CHUNK) {
                    let p = FloatModulus::new(f64::from(bit as i32).mul_add(step, first as f64));
                    place(i, bit, p.normalise(p.reduce(rounded) + rest), p.reciprocal);
                }
            }));
        } else {
            for (i, &bit) in bits.iter().enumerate() {
                let p = first + u64::from(bit) * u64::from(modulus);
                place(i, bit, remainder(self.turns_before.as_limbs(), p) as f64, 1.0 / p as f64);
            }
        }
    }
}

impl Multipliers {
    /// Writes the hits of the first `count` primes, and returns how many they are. It may write a run more.
    fn list(&self, backend: Backend, located: &Located, count: usize, hits: &mut [u32]) -> usize {
        let (values, addends, ranks) = (&self.values[..], &self.addends[..self.values.len()], &self.ranks[..]);
        backend.enter(kernel!(move || {
            let mut listed = 0usize;
            for i in 0..count.min(CHUNK) {
                let [first, end] = [located.from[i], located.to[i]].map(|j| usize::from(ranks[j as usize]));
                let (a, remainder, mut at) = (located.quotients[i], located.remainders[i], first);
                loop {
                    let (values, addends) = (&values[at..][..RUN], &addends[at..][..RUN]);
                    let run: [u32; RUN] = std::array::from_fn(|k| {
                        a.wrapping_mul(values[k]).wrapping_add(addends[k]).wrapping_sub(remainder)
                    });
                    hits[listed + (at - first)..][..RUN].copy_from_slice(&run);
                    at += RUN;
                    if at >= end {
                        break;
                    }
                }
                listed += end - first;
            }
            listed
        }))
    }
}
