//! Computes the [branches](Branch) of a node for a block of primes, and leaves out the many that are empty.
//!
//! Every step is a loop over doubles that vectorises:
//!
//! 1. R′ = first/r modulo L for each prime r. All these divisions are modulo the same L, so Montgomery's trick
//!    (Montgomery 1987) does them with one inversion and three products each.
//! 2. Where r divides few terms, each is tried: the order of r must divide P·(R′ + j·L) − 1.
//! 3. For the primes that are left, the extended Euclidean algorithm solves for j.

use super::{
    node::{Branch, Node},
    progression::to_f64,
};
use crate::arith::{
    float::{FloatModulus, MAX_QUOTIENT, to_word},
    gcd_and_inverse,
    simd::{Backend, kernel},
};

/// The primes of one call. More spread the cost of the inversion; fewer stay in the L1 cache.
pub(super) const BLOCK: usize = 512;
/// The primes that go through a step together.
const GROUP: usize = 32;
/// The congruences that are solved together. They take as long as the slowest.
const SOLVED: usize = 16;
/// Trying more terms than this takes longer than solving.
pub(super) const MOST_TRIED: f64 = 128.0;
/// A large P is reduced in two pieces of this many bits.
const PIECE_BITS: u32 = 44;
/// A node's product is below this, which is what two pieces hold.
pub(super) const MAX_PRODUCT: u128 = 1 << (2 * PIECE_BITS);
/// A node's step is at most this. It and the R′ up to it are multiplied modulo orders as small as 1.
pub(super) const MAX_STEP: u64 = MAX_QUOTIENT;
/// Sizes are compared with this margin for rounding, so that no branch is lost.
const MARGIN: f64 = 1.0 + 1e-9;

pub(super) struct BranchFilter {
    backend: Backend,
    /// A tree of products. The level of n entries is at n..2n, and entry i is the product of entries i and i + n of the
    /// level below. On the way down each is replaced by first/itself.
    tree: Box<[f64; 2 * BLOCK]>,
    /// Each prime, or infinity if it divides L.
    sizes: Box<[f64; BLOCK]>,
    unsolved: Box<Congruences>,
}

/// Each says that `excess` + j·`increment` is 0 modulo `order`, for the prime at `index`.
struct Congruences {
    indices: [usize; BLOCK + SOLVED],
    orders: [f64; BLOCK + SOLVED],
    excesses: [f64; BLOCK + SOLVED],
    increments: [f64; BLOCK + SOLVED],
}

impl BranchFilter {
    pub(super) fn new(backend: Backend) -> Self {
        let unsolved = Congruences { indices: [0; _], orders: [1.0; _], excesses: [0.0; _], increments: [0.0; _] };
        Self { backend, tree: Box::new([1.0; _]), sizes: Box::new([0.0; _]), unsolved: Box::new(unsolved) }
    }

    /// Calls `found` with the index and the branch of each prime that has a cofactor, and perhaps of one that only just
    /// has none. The orders have [signs](Branch).
    pub(super) fn run(&mut self, node: Node, primes: &[i32], orders: &[i32], mut found: impl FnMut(usize, Branch)) {
        assert!(node.step <= MAX_STEP && node.product < MAX_PRODUCT);
        let (Self { backend, tree, sizes, unsolved }, last) = (self, to_f64(node.last) * MARGIN);
        let step = node.step as f64;
        backend.enter(kernel!(|| {
            let (quotients, mut count) = (divide_all(tree, sizes, node, primes), 0);
            for first in (0..primes.len()).step_by(GROUP) {
                let (rest, mut padded) = (&orders[first..], [1; GROUP]);
                let orders = rest.first_chunk().unwrap_or_else(|| {
                    padded[..rest.len()].copy_from_slice(rest);
                    &padded
                });
                let (quotients, sizes) = (group(quotients, first), group(&sizes[..], first));
                let (mut hits, [excesses, increments]) = try_terms(node, last, quotients, sizes, orders, primes[first]);
                while hits != 0 {
                    let lane = hits.trailing_zeros() as usize % GROUP;
                    (unsolved.indices[count], unsolved.orders[count]) = (first + lane, orders[lane].abs().into());
                    (unsolved.excesses[count], unsolved.increments[count]) = (excesses[lane], increments[lane]);
                    (hits, count) = (hits & (hits - 1), count + 1);
                }
            }
            unsolved.increments[count..count + SOLVED].fill(0.0);
            for first in (0..count).step_by(SOLVED) {
                let [js, periods] = unsolved.solve(first);
                for (lane, &index) in unsolved.indices[first..count.min(first + SOLVED)].iter().enumerate() {
                    if js[lane].mul_add(step, quotients[index]) * sizes[index] <= last {
                        let [quotient, j, period] = [quotients[index], js[lane], periods[lane]].map(to_word);
                        found(index, Branch { quotient, j, period });
                    }
                }
            }
        }));
    }
}

#[inline(always)]
fn group<const N: usize>(values: &[f64], first: usize) -> &[f64; N] {
    values[first..].first_chunk().expect("the arrays are padded")
}

/// first/r modulo L for each prime r, from 1 to L, and something harmless where r divides L.
///
/// ```text
/// up the tree:   each entry ← the product of its two children
/// at the root:   entry ← first/entry
/// down the tree: each child ← its parent times its sibling
/// ```
#[inline(always)]
fn divide_all<'a>(tree: &'a mut [f64; 2 * BLOCK], sizes: &mut [f64; BLOCK], node: Node, primes: &[i32]) -> &'a [f64] {
    let (modulus, size) = (FloatModulus::new(node.step as f64), primes.len().next_power_of_two().max(GROUP));
    // Only small primes often divide L. Among others, the product shows whether it is worth looking.
    let mut looks = primes[0] < 1000;
    let inverse = loop {
        for (entry, &prime) in sizes.iter_mut().zip(primes) {
            *entry = prime.into();
        }
        sizes[primes.len()..size].fill(f64::INFINITY);
        if looks {
            for prime in &mut sizes[..primes.len()] {
                *prime = if FloatModulus::new(*prime).reduce(modulus.m) == 0.0 { f64::INFINITY } else { *prime };
            }
        }
        for (leaf, &prime) in tree[size..2 * size].iter_mut().zip(&sizes[..]) {
            *leaf = if prime == f64::INFINITY { 1.0 } else { prime };
        }
        if node.step < primes[primes.len() - 1] as u64 {
            for leaf in &mut tree[size..2 * size] {
                *leaf = modulus.reduce(*leaf);
            }
        }
        for level in (0..size.ilog2()).rev().map(|level| 1 << level) {
            let (products, below) = tree[level..4 * level].split_at_mut(level);
            let (left, right) = below.split_at(level);
            for ((product, &left), &right) in products.iter_mut().zip(left).zip(right) {
                *product = modulus.mul(left, right);
            }
        }
        match gcd_and_inverse(to_word(modulus.normalise(tree[1])), node.step) {
            (1, inverse) => break inverse,
            _ => {
                assert!(!looks, "the other primes have inverses");
                looks = true;
            }
        }
    };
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

/// One bit for each prime that may have a term that works, with the excesses P·R′ − 1 and the increments P·L, both
/// modulo the order.
///
/// ```text
/// for as many terms as the least prime divides: note whether the excess is 0, and add the increment
/// ```
#[inline(always)]
fn try_terms(
    node: Node,
    last: f64,
    quotients: &[f64; GROUP],
    sizes: &[f64; GROUP],
    orders: &[i32; GROUP],
    least_prime: i32,
) -> (u32, [[f64; GROUP]; 2]) {
    let (step, [mut excesses, mut increments]) = (node.step as f64, [[0.0; GROUP]; 2]);
    let (shift, mut fits) = ((1u64 << PIECE_BITS) as f64, 0);
    let [high, low] = [node.product >> PIECE_BITS, node.product % (1 << PIECE_BITS)].map(|piece| piece as i64 as f64);
    for i in 0..GROUP {
        fits |= u32::from(quotients[i] * sizes[i] <= last) << i;
    }
    if fits == 0 {
        return (0, [excesses, increments]);
    }
    let is_small = node.product <= u128::from(MAX_QUOTIENT);
    for i in 0..GROUP {
        let order = FloatModulus::new(orders[i].abs().into());
        let product = if is_small { high.mul_add(shift, low) } else { order.mul(order.reduce(high), shift) + low };
        let product = if orders[i] < 0 { -order.reduce(product) } else { order.reduce(product) };
        excesses[i] = order.normalise(order.mul(product, quotients[i]) - 1.0);
        increments[i] = order.normalise(order.mul(product, step));
    }
    let terms = last / (step * f64::from(least_prime));
    if terms > MOST_TRIED {
        return (fits, [excesses, increments]);
    }
    let [mut excess, mut increment] = [[0u32; GROUP]; 2];
    for i in 0..GROUP {
        (excess[i], increment[i]) = (to_word(excesses[i]) as u32, to_word(increments[i]) as u32);
    }
    let (mut least, mut works) = (excess, 0);
    for _ in 0..terms as u32 {
        for i in 0..GROUP {
            let sum = excess[i].wrapping_add(increment[i]);
            excess[i] = sum.min(sum.wrapping_sub(orders[i].unsigned_abs()));
            least[i] = least[i].min(excess[i]);
        }
    }
    for (i, &least) in least.iter().enumerate() {
        works |= u32::from(least == 0) << i;
    }
    (fits & works, [excesses, increments])
}

impl Congruences {
    /// The least j of each, and the period. The common factor of L and an order divides the excess, since a term is 1/P
    /// modulo L, so there always is a solution.
    ///
    /// Each of the two remainders is its cofactor times the increment. They take turns to lose the nearest multiple of
    /// the other, until one is 0.
    #[inline(always)]
    fn solve(&self, first: usize) -> [[f64; SOLVED]; 2] {
        let (orders, excesses) = (group::<SOLVED>(&self.orders, first), group::<SOLVED>(&self.excesses, first));
        let (mut a, mut b) = (*orders, *group::<SOLVED>(&self.increments, first));
        let (mut u, mut v, mut open) = ([0.0; SOLVED], [1.0; SOLVED], true);
        let quotient = |x: f64, y: f64| if y == 0.0 { 0.0 } else { (x / y).round_ties_even() };
        while std::mem::take(&mut open) {
            for i in 0..SOLVED {
                let q = quotient(a[i], b[i]);
                (a[i], u[i]) = (q.mul_add(-b[i], a[i]), q.mul_add(-v[i], u[i]));
                let q = quotient(b[i], a[i]);
                (b[i], v[i]) = (q.mul_add(-a[i], b[i]), q.mul_add(-u[i], v[i]));
                open |= a[i] * b[i] != 0.0;
            }
        }
        let [mut js, mut periods] = [[0.0; SOLVED]; 2];
        for i in 0..SOLVED {
            let (common, cofactor) = (a[i] + b[i], if a[i] == 0.0 { v[i] } else { u[i] });
            let period = FloatModulus::new(orders[i] / common.abs());
            let j = period.mul(period.reduce(cofactor), (-excesses[i] / common).round_ties_even());
            (js[i], periods[i]) = (period.normalise(j), period.m);
        }
        [js, periods]
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use rug::Integer;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..<_>::default() })]

        #[test]
        fn the_filter_gives_the_branches_that_integers_give_up_to_its_limits(
            step in prop_oneof![1..100u64, 1..1u64 << 32, 1..MAX_STEP, MAX_STEP - 99..=MAX_STEP],
            product in prop_oneof![1..1u128 << 51, 1..MAX_PRODUCT, MAX_PRODUCT - 99..MAX_PRODUCT],
            least_prime in prop_oneof![1..100i32, 1000..9999i32, 1..i32::MAX - 99_999, Just(i32::MAX - 99_999)],
            orders in prop::collection::vec(prop_oneof![1..40i32, -40..0i32, 1..2000i32, 1..=i32::MAX, -i32::MAX..0], 1..=BLOCK),
            terms in prop_oneof![0.0..2.0, 0.0..300.0, 0.0..1e4f64],
            divides: bool,
        ) {
            let primes = std::iter::successors(Some(Integer::from(least_prime)), |p| Some(p.clone().next_prime()));
            let primes: Vec<i32> = primes.skip(1).take(orders.len()).map(|p| p.to_i32_wrapping()).collect();
            let divisor = if divides { primes[primes.len() / 2] as u64 } else { 1 };
            let step = (step / divisor).max(1) * divisor;
            // As in a tree, P is coprime to L and to the orders.
            let coprime = |n: &Integer| orders.iter().map(|&order| order.unsigned_abs().into()).chain([step]).all(|m| n.clone().gcd(&m.into()) == 1);
            let product = (1..=product).rev().map(Integer::from).find(coprime).unwrap();
            let first = product.clone().invert(&step.into()).map_or(1, |inverse| inverse.to_u64_wrapping().max(1));
            let last = (terms * step as f64 * f64::from(primes[0])) as u128;
            let node = Node { product: product.to_u128_wrapping(), first, step, last, depth: 1 };
            let has_cofactor = |&(index, Branch { quotient, j, .. }): &(usize, Branch)| {
                (Integer::from(j) * step + quotient) * primes[index] <= last
            };
            let all = (0..primes.len()).filter_map(|index| Some((index, node.branch(primes[index] as u64, orders[index].into())?)));
            let expected = Vec::from_iter(all.filter(has_cofactor));
            for backend in Backend::available() {
                let mut found = Vec::new();
                BranchFilter::new(backend).run(node, &primes, &orders, |index, branch| found.push((index, branch)));
                // These orders need not divide r − 1, so a congruence may have no solution.
                let is_solvable = |index: usize| node.branch(primes[index] as u64, orders[index].into()).is_some();
                found.retain(|child| step.is_multiple_of(primes[child.0] as u64) || has_cofactor(child) && is_solvable(child.0));
                prop_assert_eq!(&found, &expected, "{:?}", backend);
            }
        }
    }
}
