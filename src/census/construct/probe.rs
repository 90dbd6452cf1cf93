//! Finds, among a block of primes, the few whose branch of a node may hold a find.
//!
//! The terms of the node's progression that r divides are r·(R′ + j·L), with R′ = first/r modulo L. One of them can be
//! a find only if the period of r divides P·(R′ + j·L) − 1. All the divisions are modulo the same L, so Montgomery's
//! trick does them with one inversion and three products each, and every step is a loop that vectorises.

use super::tree::Node;
use crate::arith::{float::FloatModulus, gcd_and_inverse, simd::Backend};

/// The primes of one probe. More spread the cost of the inversion; fewer stay in the L1 cache.
pub(super) const BLOCK: usize = 512;
/// The primes whose terms are stepped through together.
const GROUP: usize = 32;
/// P is reduced in two pieces of this many bits, which keeps the quotients small enough for a rough reciprocal.
const PIECE_BITS: u32 = 40;

pub(super) struct Probe {
    backend: Backend,
    /// A tree of products. The level of n entries is at n..2n, and entry i is the product of entries i and i + n of the
    /// level below. On the way down each is replaced by first/itself.
    tree: Box<[f64; 2 * BLOCK]>,
}

impl Probe {
    pub(super) fn new(backend: Backend) -> Self {
        Self { backend, tree: Box::new([1.0; 2 * BLOCK]) }
    }

    /// Calls `found` with the index and R′ of each prime that does not divide L and, if the node's number of `terms` is
    /// given, may have a j among them that works. The node's step is below 2^42 and its product below 2^80.
    pub(super) fn run(
        &mut self,
        node: Node,
        primes: &[i32],
        periods: &[i32],
        terms: Option<f64>,
        mut found: impl FnMut(usize, u64),
    ) {
        self.backend.enter(
            #[inline(always)]
            || {
                let quotients = divide_all(&mut self.tree, node, primes);
                for (group, quotients) in
                    quotients.as_chunks::<GROUP>().0.iter().enumerate().take(primes.len().div_ceil(GROUP))
                {
                    let own = &periods[group * GROUP..];
                    let mut hits = u32::MAX;
                    if let Some(terms) = terms {
                        let mut padded = [1; GROUP];
                        let own = own.first_chunk().unwrap_or_else(|| {
                            padded[..own.len()].copy_from_slice(own);
                            &padded
                        });
                        hits = working(node, quotients, own, (terms / f64::from(primes[group * GROUP])) as u32 + 1);
                    }
                    hits &= u32::MAX >> (GROUP - own.len().min(GROUP));
                    while hits != 0 {
                        let lane = hits.trailing_zeros() as usize;
                        if !node.step.is_multiple_of(primes[group * GROUP + lane] as u64) {
                            found(
                                group * GROUP + lane,
                                (quotients[lane] as i64 - 1).rem_euclid(node.step as i64) as u64 + 1,
                            );
                        }
                        hits &= hits - 1;
                    }
                }
            },
        );
    }
}

/// first/r modulo L for each prime r, from 0 to L − 1 or as L, and something harmless where r divides L.
#[inline(always)]
fn divide_all<'a>(tree: &'a mut [f64; 2 * BLOCK], node: Node, primes: &[i32]) -> &'a [f64] {
    let (modulus, size) = (FloatModulus::new(node.step as f64), primes.len().next_power_of_two().max(GROUP));
    let (leaves, padding) = tree[size..2 * size].split_at_mut(primes.len());
    for (leaf, &prime) in leaves.iter_mut().zip(primes) {
        let prime = f64::from(prime);
        *leaf = if FloatModulus::rough(prime).reduce(modulus.m) == 0.0 { 1.0 } else { modulus.reduce(prime) };
    }
    padding.fill(1.0);
    for level in (0..size.ilog2()).rev().map(|level| 1 << level) {
        let (products, below) = tree[level..4 * level].split_at_mut(level);
        let (left, right) = below.split_at(level);
        for ((product, &left), &right) in products.iter_mut().zip(left).zip(right) {
            *product = modulus.mul(left, right);
        }
    }
    let (_, inverse) = gcd_and_inverse((tree[1] as i64).rem_euclid(node.step as i64) as u64, node.step);
    tree[1] = modulus.mul(inverse as f64, node.first as f64);
    for level in (0..size.ilog2()).map(|level| 1 << level) {
        let (quotients, below) = tree[level..4 * level].split_at_mut(level);
        let (left, right) = below.split_at_mut(level);
        for ((&quotient, left), right) in quotients.iter().zip(left).zip(right) {
            (*left, *right) = (modulus.mul(quotient, *right), modulus.mul(quotient, *left));
        }
    }
    for quotient in &mut tree[size..2 * size] {
        *quotient = if *quotient <= 0.0 { *quotient + modulus.m } else { *quotient };
    }
    &tree[size..2 * size]
}

/// One bit for each prime with a j below `steps` for which its period divides P·(R′ + j·L) − 1.
#[inline(always)]
fn working(node: Node, quotients: &[f64; GROUP], periods: &[i32; GROUP], steps: u32) -> u32 {
    let shift = (1u64 << PIECE_BITS) as f64;
    let [high, low] =
        [node.product >> PIECE_BITS, node.product & ((1 << PIECE_BITS) - 1)].map(|piece| piece as i64 as f64);
    let (mut excess, mut increments) = ([0u32; GROUP], [0u32; GROUP]);
    // A double from 0 to 2^32 has its integer in its low bits once 2^52 is added.
    let integer = |x: f64| (x + (1u64 << 52) as f64).to_bits() as u32;
    for i in 0..GROUP {
        let period = FloatModulus::rough(periods[i].into());
        let product = period.reduce(period.reduce(period.reduce(high) * shift) + low);
        excess[i] = integer(period.normalise(period.reduce(period.mul(product, period.reduce(quotients[i])) - 1.0)));
        increments[i] = integer(period.normalise(period.mul(product, period.reduce(node.step as f64))));
    }
    let mut least = excess;
    for _ in 1..steps {
        for i in 0..GROUP {
            let sum = excess[i].wrapping_add(increments[i]);
            excess[i] = sum.min(sum.wrapping_sub(periods[i] as u32));
            least[i] = least[i].min(excess[i]);
        }
    }
    let mut bits = 0;
    for (i, &least) in least.iter().enumerate() {
        bits |= u32::from(least == 0) << i;
    }
    bits
}
