//! The orders of the curves modulo n with one discriminant, and their parts without small primes.

use std::sync::OnceLock;

use rayon::prelude::*;
use rug::{Integer, ops::RemRounding};

/// The u, v ≥ 0 with 4n = u² + |D|·v², if there are any, by Cornacchia's algorithm (Cohen 1993, Algorithm 1.5.3). `root` is a
/// square root of D modulo the prime n, and `limit` is ⌊2√n⌋.
pub(super) fn cornacchia(n: &Integer, limit: &Integer, size: u32, root: Integer) -> Option<(Integer, Integer)> {
    let (mut a, mut u) = (Integer::from(n << 1), root.rem_euc(n));
    if u.is_odd() != (size % 2 == 1) {
        u = n - u;
    }
    while u > *limit {
        a %= &u;
        std::mem::swap(&mut a, &mut u);
    }
    let rest = Integer::from(n << 2) - u.square_ref();
    if !rest.is_divisible_u(size) {
        return None;
    }
    let square = rest / size;
    square.is_perfect_square().then(|| (u, square.sqrt()))
}

/// The traces t of the twists, whose orders are n + 1 − t.
pub(super) fn traces(size: u32, u: &Integer, v: &Integer) -> impl Iterator<Item = Integer> + use<> {
    let others = match size {
        3 => vec![(v.clone() * 3u32 + u) / 2, (v.clone() * 3u32 - u) / 2],
        4 => vec![v.clone() * 2],
        _ => Vec::new(),
    };
    std::iter::once(u.clone()).chain(others).flat_map(|t| [-t.clone(), t])
}

/// log₂ of the bound on the small primes for numbers of this size. Dividing the primorial takes a time that grows as the bound
/// times the size, and the rest of a step as the fourth power of the size.
pub(super) fn trial_exponent(bits: u32) -> u32 {
    u64::from(bits).pow(3).ilog2().saturating_sub(12).clamp(11, 27)
}

/// The product of the primes up to 2^`exponent`, in a part for each thread.
fn primorial(exponent: u32) -> &'static [Integer] {
    static BUILT: [OnceLock<Vec<Integer>>; 28] = [const { OnceLock::new() }; _];
    BUILT[exponent as usize].get_or_init(|| {
        let parts = (rayon::current_num_threads() as u32).min(1 << exponent.saturating_sub(19)).min(16);
        let bounds = (0..=parts).map(|part| ((u64::from(part) << exponent) / u64::from(parts)) as u32);
        let primorials = Vec::from_iter(bounds.map(|bound| Integer::from(Integer::primorial(bound))));
        primorials.windows(2).map(|pair| pair[1].div_exact_ref(&pair[0]).into()).collect()
    })
}

/// Each of some positive numbers without its primes up to 2^`exponent`. The primorial is divided by their product once, and
/// the remainder passed down a tree of their partial products (Bernstein 2004).
pub(super) fn strip(numbers: &[Integer], exponent: u32) -> Vec<Integer> {
    if numbers.is_empty() {
        return Vec::new();
    }
    let tree = ProductTree::of(numbers);
    let remainders = primorial(exponent).par_iter().map(|part| Integer::from(part % &tree.product));
    tree.strip(&remainders.reduce_with(|a, b| a * b % &tree.product).unwrap_or_default())
}

struct ProductTree {
    product: Integer,
    halves: Option<Box<(Self, Self)>>,
}

impl ProductTree {
    fn of(numbers: &[Integer]) -> Self {
        if let [number] = numbers {
            return Self { product: number.clone(), halves: None };
        }
        let (low, high) = numbers.split_at(numbers.len() / 2);
        let halves = rayon::join(|| Self::of(low), || Self::of(high));
        Self { product: (&halves.0.product * &halves.1.product).into(), halves: Some(halves.into()) }
    }

    /// `primorial` may be reduced by any multiple of the product.
    fn strip(&self, primorial: &Integer) -> Vec<Integer> {
        let mut common = Integer::from(primorial % &self.product);
        if let Some(halves) = &self.halves {
            let (low, high) = rayon::join(|| halves.0.strip(&common), || halves.1.strip(&common));
            return low.into_iter().chain(high).collect();
        }
        let mut rest = self.product.clone();
        loop {
            common.gcd_mut(&rest);
            if common == 1 {
                return vec![rest];
            }
            rest.div_exact_mut(&common);
        }
    }
}
