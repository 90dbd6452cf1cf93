//! The hits of the large primes in all rows at once, at a cost for each prime that does not grow with the rows.
//!
//! Let the origin be M·K + o, and let p = M·a + r be a prime. Its multiples from M·(K − R) on, where R = K mod p, are
//! M·(K − R) + p·j. One lies in the row of the offset c when r·j ≡ o + c (mod M), and is then that row's bit
//!
//! ```text
//! t = a·j + (r·j − o − c)/M − R,   which is p·(j/M − R/p) less at most 2
//! ```
//!
//! That j and its middle term depend on r alone, so the primes are taken residue by residue. With L turns, a prime hits the row
//! only if its *phase* R/p is less than L/p behind j/M. So some thousands of primes are sorted into bins by their phases, and each
//! row computes t in vectors for the few bins that can hit it.

use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;

use super::{RowPlan, buckets::SharedBuckets};
use crate::{
    Control, Result,
    arith::{
        float::{self, FloatModulus},
        gcd_and_inverse, remainder,
        simd::{Backend, Lanes32, in_lanes32, kernel},
    },
    sieve::{Spares, class_bitmap::ROW, geometry::SLACK, stripe::WheelSieve},
};

/// The bins of the phases.
pub(super) const BINS: usize = 512;
/// The primes that are sorted at once: at least the first, and fewer than the second. More spread the cost of starting on each
/// row, and leave the L1 cache.
pub(super) const CHUNK: usize = if cfg!(test) { 100 } else { 6000 };
const MOST_PRIMES: usize = CHUNK + 8 * ROW;
/// What a phase in bins is widened by. That is far more than doubles err by.
const TOLERANCE: f64 = 1.0 / 1024.0;

/// The rows of one stripe, as the walk sees them.
pub(super) struct Walk<'a> {
    plan: &'a RowPlan,
    offsets: &'a [u32],
    /// K, as a double and what that leaves, and o.
    turns_before: Integer,
    parts: [f64; 2],
    excess: u32,
}

/// A row as the primes of one residue see it: its j below M, and the middle term of t modulo 2^32.
#[derive(Clone, Copy)]
struct Target {
    multiplier: u32,
    middle: u32,
}

/// Some ascending primes of one residue, with a and R modulo 2^32. The last is little more than twice the first.
struct Chunk {
    count: usize,
    /// It has their residue, and none is less.
    least: u64,
    quotients: Vec<u32>,
    remainders: Vec<u32>,
    bins: Vec<u32>,
    /// The a and the −R in the order of their bins, and where each bin starts in that.
    sorted_quotients: Vec<u32>,
    sorted_addends: Vec<u32>,
    starts: Box<[u32; BINS + 1]>,
    hits: Vec<u32>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(plan: &'a RowPlan, origin: &Integer, offsets: &'a [u32]) -> Self {
        let (turns_before, excess) = origin.clone().div_rem(plan.modulus.into());
        // A prime hits at most every other row, and the quotient K/p and the rest of K are small enough for doubles.
        let least = plan.class_depth();
        assert!(plan.is_possible() && least >= 2 * plan.turns as u64 && Integer::from(&turns_before >> 48) < least);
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
        let RowPlan { modulus, depth, .. } = *self.plan;
        let least = self.plan.class_depth() + 1;
        let bits = (depth + 1 - least).div_ceil(modulus.into()) as usize;
        let stripe = wheel.stripe(&least.into(), bits, (depth + u64::from(modulus)).isqrt(), control)?;
        let (offsets, chunks) = (Vec::from_iter(stripe.offsets()), Spares::new());
        offsets.par_iter().with_max_len(1).try_for_each(|&offset| {
            control.check()?;
            report(1.0 / offsets.len() as f64);
            let (first, mut chunk) = (least + u64::from(offset), chunks.take().unwrap_or_else(Chunk::new));
            let targets = self.targets(first);
            buckets.filing(|file| {
                stripe.sieve(offset, bits, |class| {
                    class.for_each_piece(|base, bits| {
                        let first = first + base * u64::from(modulus);
                        self.locate(first, bits, &mut chunk);
                        if chunk.count >= CHUNK || first > 2 * chunk.least {
                            self.list(&mut chunk, &targets, file);
                        }
                    });
                    self.list(&mut chunk, &targets, file);
                })
            })?;
            chunks.give(chunk);
            Ok(())
        })
    }

    /// The row and the bit of each hit of the numbers `first` + M·index.
    #[cfg(test)]
    pub(super) fn hits_of(&self, first: u64, indices: &[u32]) -> Vec<(usize, u32)> {
        let (mut chunk, mut hits) = (Chunk::new(), Vec::new());
        self.locate(first, indices, &mut chunk);
        self.list(&mut chunk, &self.targets(first), &mut |row, bits| hits.extend(bits.iter().map(|&bit| (row, bit))));
        hits
    }

    /// For the primes that have the residue of `first`.
    fn targets(&self, first: u64) -> Vec<Target> {
        let modulus = self.plan.modulus;
        let residue = (first % u64::from(modulus)) as u32;
        let inverse = gcd_and_inverse(residue.into(), modulus.into()).1 as u32;
        let target = |&offset: &u32| {
            let multiplier = (self.excess + offset) * inverse % modulus;
            let middle = ((residue * multiplier) as i32 - (self.excess + offset) as i32) / modulus as i32;
            Target { multiplier, middle: middle as u32 }
        };
        self.offsets.iter().map(target).collect()
    }

    /// Adds the primes `first` + M·bit to a chunk.
    fn locate(&self, first: u64, bits: &[u32], chunk: &mut Chunk) {
        let (RowPlan { backend, modulus, .. }, [rounded, rest]) = (*self.plan, self.parts);
        let (first_quotient, step) = ((first / u64::from(modulus)) as u32, f64::from(modulus));
        if chunk.count == 0 {
            chunk.least = first;
        }
        let [quotients, remainders, bins] = [&mut chunk.quotients, &mut chunk.remainders, &mut chunk.bins]
            .map(|all| &mut all[chunk.count..][..bits.len()]);
        chunk.count += bits.len();
        let places = quotients.iter_mut().zip(remainders).zip(bins).zip(bits);
        // A phase on the edge of a bin may go to either side.
        let bin_of = |phase: f64| float::low_bits(phase * (BINS as f64 - TOLERANCE / 4.0) - (0.5 - TOLERANCE / 8.0));
        if float::is_fast(backend) {
            backend.enter(kernel!(move || {
                for (((quotient, low), bin), &bit) in places {
                    let p = FloatModulus::new(f64::from(bit as i32).mul_add(step, first as f64));
                    let remainder = p.normalise(p.reduce(rounded) + rest);
                    (*quotient, *low) = (first_quotient.wrapping_add(bit), float::low_bits(remainder));
                    *bin = bin_of(remainder * p.reciprocal);
                }
            }));
        } else {
            for (((quotient, low), bin), &bit) in places {
                let p = first + u64::from(bit) * u64::from(modulus);
                let remainder = remainder(self.turns_before.as_limbs(), p);
                (*quotient, *low, *bin) = (first_quotient + bit, remainder as u32, bin_of(remainder as f64 / p as f64));
            }
        }
    }

    /// Gives `file` the hits of a chunk in each row, and empties the chunk.
    fn list(&self, chunk: &mut Chunk, targets: &[Target], file: &mut dyn FnMut(usize, &[u32])) {
        if chunk.count == 0 {
            return;
        }
        let RowPlan { backend, modulus, turns, .. } = *self.plan;
        let residue = (chunk.least % u64::from(modulus)) as u32;
        let (reach, per_multiplier) =
            ((turns + 2) as f64 * BINS as f64 / chunk.least as f64, BINS as f64 / f64::from(modulus));
        chunk.sort();
        for (row, &target) in targets.iter().enumerate() {
            let place = f64::from(target.multiplier) * per_multiplier;
            // The bins are counted from a turn earlier, so that none is negative.
            let [first, last] = [place - reach - TOLERANCE, place + TOLERANCE].map(|bin| (bin + BINS as f64) as usize);
            let mut count =
                chunk.list(backend, first.max(BINS) - BINS..(last + 1 - BINS).min(BINS), target, turns as u32, 0);
            if first < BINS {
                // Those phases are behind j + M.
                let next =
                    Target { multiplier: target.multiplier + modulus, middle: target.middle.wrapping_add(residue) };
                count = chunk.list(backend, first..BINS, next, turns as u32, count);
            }
            file(row, &chunk.hits[..count]);
        }
    }
}

impl Chunk {
    fn new() -> Self {
        let [quotients, remainders, bins, sorted_quotients, sorted_addends] =
            [(); 5].map(|()| vec![0; MOST_PRIMES + SLACK]);
        let (starts, hits) = (Box::new([0; _]), vec![0; MOST_PRIMES + SLACK]);
        Self { count: 0, least: 0, quotients, remainders, bins, sorted_quotients, sorted_addends, starts, hits }
    }

    /// Moves the primes to the sorted lists, by counting.
    fn sort(&mut self) {
        let (count, mut ends) = (std::mem::take(&mut self.count), [0u32; BINS]);
        for &bin in &self.bins[..count] {
            ends[bin as usize % BINS] += 1;
        }
        for (bin, end) in ends.iter_mut().enumerate() {
            self.starts[bin + 1] = self.starts[bin] + *end;
            *end = self.starts[bin];
        }
        let (quotients, addends) = (&mut self.sorted_quotients[..], &mut self.sorted_addends[..MOST_PRIMES]);
        for ((&bin, &quotient), &remainder) in self.bins[..count].iter().zip(&self.quotients).zip(&self.remainders) {
            let end = &mut ends[bin as usize % BINS];
            (addends[*end as usize], quotients[*end as usize]) = (remainder.wrapping_neg(), quotient);
            *end += 1;
        }
    }

    /// Appends to `count` hits each t below `turns` among the primes of some bins, and returns how many there are then.
    ///
    /// Those primes have a t of less than 2^31 in size, so its low 32 bits tell it.
    #[inline]
    fn list(&mut self, backend: Backend, bins: Range<usize>, target: Target, turns: u32, mut count: usize) -> usize {
        let primes = self.starts[bins.start] as usize..self.starts[bins.end] as usize;
        in_lanes32!(backend, |v| self.list_in_vectors(v, primes, target, turns, count), else {
            for (&a, &addend) in self.sorted_quotients[primes.clone()].iter().zip(&self.sorted_addends[primes]) {
                let t = a.wrapping_mul(target.multiplier).wrapping_add(target.middle).wrapping_add(addend);
                self.hits[count] = t;
                count += usize::from(t < turns);
            }
            count
        })
    }

    fn list_in_vectors<V: Lanes32>(
        &mut self,
        v: V,
        primes: Range<usize>,
        target: Target,
        turns: u32,
        mut count: usize,
    ) -> usize {
        /// A run of lanes that are all ones, and then zeros.
        static LEADING: [u32; 32] = {
            let (mut lanes, mut lane) = ([0; 32], 0);
            while lane < 16 {
                (lanes[lane], lane) = (u32::MAX, lane + 1);
            }
            lanes
        };
        let (quotients, addends, hits) = (&self.sorted_quotients[..], &self.sorted_addends[..], &mut self.hits[..]);
        v.enter(kernel!(move || {
            // With the top bits flipped, a signed comparison is an unsigned one.
            let (multiplier, middle, top) = (v.splat(target.multiplier), v.splat(target.middle), v.splat(1 << 31));
            for at in primes.clone().step_by(V::COUNT) {
                let t = v.add(v.mul(v.load(quotients, at), multiplier), v.add(v.load(addends, at), middle));
                let end = v.and(v.splat(turns), v.load(&LEADING, 16usize.saturating_sub(primes.end - at)));
                let (inside, more) = v.less(v.xor(t, top), v.xor(end, top));
                v.store(v.pack(inside, t), hits, count);
                count += more;
            }
            count
        }))
    }
}
