//! The rows against a plain sieve of each class.

use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use super::*;
use crate::{
    arith::{gcd_and_inverse, simd::Backend},
    sieve::{Geometry, primes_up_to},
};

/// For each turn of a class, its least prime factor up to `depth`.
fn least_factors(first: &Integer, modulus: u64, turns: usize, primes: &[u64]) -> Vec<Option<u64>> {
    let mut factors = vec![None; turns];
    for &p in primes.iter().rev().filter(|&&p| !modulus.is_multiple_of(p)) {
        let start = (p - u64::from(first.mod_u(p as u32))) * gcd_and_inverse(modulus % p, p).1 % p;
        (start as usize..turns).step_by(p as usize).for_each(|turn| factors[turn] = Some(p));
    }
    factors
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(23), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn a_bit_is_set_exactly_where_no_prime_up_to_the_depth_divides(
        (modulus, _) in select(Vec::from_iter(RowPlan::moduli())),
        origin in (22u32..68, any::<u128>()).prop_map(|(bits, n)| Integer::from(n >> (128 - bits) | 1 << (bits - 1))),
        chosen in prop::collection::btree_set(0u32..23100, 8..40),
        turns in prop_oneof![1usize..70, 4090usize..4100, 1usize..30_000],
        depth in prop_oneof![1000u64..3000, 1000u64..300_000],
    ) {
        let is_coprime = |&offset: &u32| Integer::from(&origin + offset).gcd_u(modulus) == 1;
        let mut offsets = Vec::from_iter(chosen.iter().map(|offset| offset % modulus).chain(0..14).filter(is_coprime));
        offsets.sort_unstable();
        offsets.dedup();
        // A walk may take the primes of one turn more.
        let primes = primes_up_to(depth + u64::from(modulus));
        let factors = Vec::from_iter(offsets.iter().map(|&at| least_factors(&(&origin + at).into(), modulus.into(), turns, &primes)));
        for backend in Backend::available() {
            let plan = RowPlan { backend, geometry: Geometry::for_job(false), modulus, rows: offsets.len(), turns, depth };
            prop_assume!(Integer::from(&origin / modulus) >> 48 < plan.class_depth());
            let mut sieve = RowSieve::default();
            let rows = sieve.sieve(&plan, &origin, &offsets, &Control::new(), &|_| ()).unwrap();
            for (row, factors) in factors.iter().enumerate() {
                let is_set = |turn: usize| u64::from_le(rows.row(row)[turn / 64]) >> (turn % 64) & 1 == 1;
                let is_wrong = |&turn: &usize| match factors.get(turn) {
                    Some(Some(p)) => *p <= depth && is_set(turn),
                    Some(None) => !is_set(turn),
                    None => is_set(turn),
                };
                prop_assert_eq!((0..turns + 64).find(is_wrong), None, "{:?}, row {}", plan, row);
            }
        }
    }

    /// Real primes of that size would take minutes to go through, and the walk does not need them to be prime.
    #[test]
    fn the_largest_primes_hit_the_bits_that_they_divide(
        (modulus, _) in select(Vec::from_iter(RowPlan::moduli().filter(|wheel| wheel.0 > 4096))),
        bits in 30u32..=38,
        seeds in any::<(u64, u128)>(),
    ) {
        let (depth, step) = (1u64 << bits, u64::from(modulus));
        let origin = Integer::from(depth).square() - (seeds.1 >> (129 - 2 * bits));
        let offsets = Vec::from_iter((0..modulus).filter(|&at| Integer::from(&origin + at).gcd_u(modulus) == 1).step_by(20));
        let first = (depth / 2 + seeds.0 % (depth / 4)..).find(|&n| gcd_and_inverse(n % step, step).0 == 1).unwrap();
        for backend in Backend::available() {
            let plan = RowPlan { backend, geometry: Geometry::new(1 << 15, 1 << 19), modulus, rows: offsets.len(), turns: 1 << 24, depth };
            let indices = Vec::from_iter((0..2000).map(|i| 2 * i));
            let mut hits = Walk::new(&plan, &origin, &offsets).hits_of(first, &indices);
            let mut expected = Vec::new();
            for p in indices.iter().map(|&i| first + u64::from(i) * step) {
                let distance = (p - Integer::from(&origin % p).to_u64_wrapping()) % p;
                for at in (distance..step << 24).step_by(p as usize) {
                    expected.extend(offsets.binary_search(&((at % step) as u32)).map(|row| (row, (at / step) as u32)));
                }
            }
            hits.sort_unstable();
            expected.sort_unstable();
            prop_assert_eq!(hits, expected);
        }
    }
}
