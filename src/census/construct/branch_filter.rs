//! Finds, among a block of primes, the few whose branch of a node may hold a find.
//!
//! The terms of the node's progression that r divides are r·(R′ + j·L), with R′ = first/r modulo L. One of them can be
//! a find only if the order of r divides P·(R′ + j·L) − 1. All the divisions are modulo the same L, so Montgomery's
//! trick (Montgomery 1987) does them with one inversion and three products each, and every step is a loop that vectorises.

use super::node::Node;
use crate::arith::{
    float::{FloatModulus, MAX_ROUGH_QUOTIENT},
    gcd_and_inverse,
    simd::Backend,
};

/// The primes of one call. More spread the cost of the inversion; fewer stay in the L1 cache.
pub(super) const BLOCK: usize = 512;
/// The primes whose terms are stepped through together.
const GROUP: usize = 32;
/// P is reduced in two pieces of this many bits, which keeps the quotients small enough for a rough reciprocal.
const PIECE_BITS: u32 = 40;
const _: () = assert!(2 << PIECE_BITS <= MAX_ROUGH_QUOTIENT);
/// A node's product is below this, which is what two pieces hold.
pub(super) const MAX_PRODUCT: u128 = 1 << (2 * PIECE_BITS);
/// A node's step is at most this. It and the R′ up to it are reduced by the rough reciprocals of orders as small as 1.
pub(super) const MAX_STEP: u64 = MAX_ROUGH_QUOTIENT;

pub(super) struct BranchFilter {
    backend: Backend,
    /// A tree of products. The level of n entries is at n..2n, and entry i is the product of entries i and i + n of the
    /// level below. On the way down each is replaced by first/itself.
    tree: Box<[f64; 2 * BLOCK]>,
}

impl BranchFilter {
    pub(super) fn new(backend: Backend) -> Self {
        Self { backend, tree: Box::new([1.0; 2 * BLOCK]) }
    }

    /// Calls `found` with the index and R′ of each prime that does not divide L and, if the node's number of `terms` is
    /// given, may have a j among them that works.
    pub(super) fn run(
        &mut self,
        node: Node,
        primes: &[i32],
        orders: &[i32],
        terms: Option<f64>,
        mut found: impl FnMut(usize, u64),
    ) {
        assert!(node.step <= MAX_STEP && node.product < MAX_PRODUCT);
        self.backend.enter(
            #[inline(always)]
            || {
                let quotients = divide_all(&mut self.tree, node, primes);
                for (group, quotients) in
                    quotients.as_chunks::<GROUP>().0.iter().enumerate().take(primes.len().div_ceil(GROUP))
                {
                    let own = &orders[group * GROUP..];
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

/// first/r modulo L for each prime r, from 1 to L, and something harmless where r divides L.
///
/// ```text
/// up the tree:   each entry ← the product of its two children
/// at the root:   entry ← first/entry
/// down the tree: each child ← its parent times its sibling
/// ```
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

/// One bit for each prime with a j below `steps` for which its order divides P·(R′ + j·L) − 1.
///
/// ```text
/// excess ← P·R′ − 1, and increment ← P·L, modulo the order
/// steps times: note whether the excess is 0, and add the increment
/// ```
#[inline(always)]
fn working(node: Node, quotients: &[f64; GROUP], orders: &[i32; GROUP], steps: u32) -> u32 {
    let shift = (1u64 << PIECE_BITS) as f64;
    let [high, low] =
        [node.product >> PIECE_BITS, node.product & ((1 << PIECE_BITS) - 1)].map(|piece| piece as i64 as f64);
    let (mut excess, mut increments) = ([0u32; GROUP], [0u32; GROUP]);
    // A double from 0 to 2^32 has its integer in its low bits once 2^52 is added.
    let integer = |x: f64| (x + (1u64 << 52) as f64).to_bits() as u32;
    for i in 0..GROUP {
        let order = FloatModulus::rough(orders[i].into());
        let product = order.reduce(order.reduce(order.reduce(high) * shift) + low);
        excess[i] = integer(order.normalise(order.reduce(order.mul(product, order.reduce(quotients[i])) - 1.0)));
        increments[i] = integer(order.normalise(order.mul(product, order.reduce(node.step as f64))));
    }
    let mut least = excess;
    for _ in 1..steps {
        for i in 0..GROUP {
            let sum = excess[i].wrapping_add(increments[i]);
            excess[i] = sum.min(sum.wrapping_sub(orders[i] as u32));
            least[i] = least[i].min(excess[i]);
        }
    }
    let mut bits = 0;
    for (i, &least) in least.iter().enumerate() {
        bits |= u32::from(least == 0) << i;
    }
    bits
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use rug::Integer;

    use super::*;

    /// The least R′ ≥ 1 with r·R′ ≡ first (mod L), unless r divides L.
    fn quotient(node: Node, prime: i32) -> Option<u64> {
        let step = Integer::from(node.step);
        let inverse = if node.step == 1 { Integer::new() } else { Integer::from(prime).invert(&step).ok()? };
        Some(((inverse * node.first + &step - 1u32) % step).to_u64_wrapping() + 1)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..<_>::default() })]

        #[test]
        fn the_filter_leaves_exactly_the_primes_with_a_term_that_works_up_to_its_limits(
            step in prop_oneof![1..100u64, 1..MAX_STEP, MAX_STEP - 99..=MAX_STEP],
            product in prop_oneof![1..MAX_PRODUCT, MAX_PRODUCT - 99..MAX_PRODUCT],
            first: u64,
            least_prime in prop_oneof![1..100i32, 1..i32::MAX - 99_999, Just(i32::MAX - 99_999)],
            orders in prop::collection::vec(prop_oneof![1..40i32, 1..2000i32, 1..=i32::MAX], 1..=BLOCK),
            steps in 1u32..30,
        ) {
            let node = Node { product, first: first % step + 1, step, last: u128::MAX, depth: 1 };
            let primes = std::iter::successors(Some(Integer::from(least_prime)), |p| Some(p.clone().next_prime()));
            let primes: Vec<i32> = primes.skip(1).take(orders.len()).map(|p| p.to_i32_wrapping()).collect();
            let terms = f64::from(steps) * f64::from(primes[0]);
            let all = (0..primes.len()).filter_map(|index| Some((index, quotient(node, primes[index])?)));
            // A group of primes takes as many steps as its least needs.
            let works = |&(index, quotient): &(usize, u64)| {
                let mut steps = 0..=(terms / f64::from(primes[index / GROUP * GROUP])) as u64;
                steps.any(|j| (Integer::from(product) * (quotient + j * step) - 1u32).is_divisible_u(orders[index] as u32))
            };
            let expected = [all.clone().collect::<Vec<_>>(), all.filter(works).collect()];
            for backend in Backend::available() {
                let found = [None, Some(terms)].map(|terms| {
                    let mut found = Vec::new();
                    BranchFilter::new(backend).run(node, &primes, &orders, terms, |index, quotient| found.push((index, quotient)));
                    found
                });
                prop_assert_eq!(&found, &expected, "{:?}", backend);
            }
        }
    }
}
