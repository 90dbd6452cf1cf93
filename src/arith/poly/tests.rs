//! Every way of checking a congruence against schoolbook arithmetic on GMP integers.

use proptest::{prelude::*, test_runner::RngSeed};
use rug::ops::RemRounding;

use super::*;

fn holds_by_schoolbook(n: &Integer, r: usize, a: i64) -> bool {
    let multiply = |f: &[Integer], g: &[Integer]| {
        let mut product = vec![Integer::new(); r];
        for (i, x) in f.iter().enumerate() {
            for (j, y) in g.iter().enumerate() {
                product[(i + j) % r] += x * y;
            }
        }
        product.into_iter().map(|coefficient| coefficient.rem_euc(n)).collect::<Vec<_>>()
    };
    let mut power = vec![Integer::from(1)];
    for index in (0..n.significant_bits()).rev() {
        power = multiply(&power, &power);
        if n.get_bit(index) {
            power = multiply(&power, &[a.into(), 1.into()]);
        }
    }
    power[0] -= a;
    power[n.mod_u(r as u32) as usize] -= 1;
    power.iter().all(|coefficient| coefficient.is_divisible(n))
}

/// What each way says of each value.
fn verdicts(n: &Integer, r: usize, values: &[i64]) -> Vec<Vec<bool>> {
    let largest = values.iter().map(|a| a.unsigned_abs()).max().unwrap();
    let lanes = Backend::available().into_iter().map(|backend| in_lanes(backend, n, r, largest, u64::MAX).unwrap());
    let ways = lanes.chain([Box::new(kronecker::Kronecker::new(n, r)) as _]);
    ways.map(|way| {
        let mut holds = Vec::new();
        while holds.len() < values.len() {
            let batch = &values[holds.len()..values.len().min(holds.len() + way.lanes())];
            let failure = way.first_failure(batch, &|| Ok(true)).unwrap();
            holds.extend((0..failure.unwrap_or(batch.len())).map(|_| true).chain(failure.map(|_| false)));
        }
        holds
    })
    .collect()
}

#[test]
fn small_composites_fail_exactly_where_the_schoolbook_says() {
    let values = Vec::from_iter(-6..6);
    for (n, r) in
        [3, 9, 15, 91, 341, 561, 1729, 2821].into_iter().flat_map(|n| [2, 3, 4, 5, 7].map(|r| (Integer::from(n), r)))
    {
        let expected: Vec<bool> = values.iter().map(|&a| holds_by_schoolbook(&n, r, a)).collect();
        for found in verdicts(&n, r, &values) {
            assert_eq!(found, expected, "{n}, r = {r}");
        }
    }
}

#[test]
fn a_carmichael_number_without_small_factors_fails() {
    let n = Integer::from(1_296_005_097_246_682_578_520_326_409u128);
    for found in verdicts(&n, 47, &[-2, -3, 5]) {
        assert_eq!(found, [false; 3]);
    }
}

#[test]
fn a_prime_passes_with_transforms_longer_than_the_cache() {
    for r in [449, 1283, 4099] {
        for found in verdicts(&Integer::from(u64::MAX - 58), r, &[-2, 4096]) {
            assert_eq!(found, [true; 2]);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn every_way_agrees_with_the_schoolbook(words: [u64; 4], bits in 2u32..220, r in 2usize..70, full: bool, a in -(1i64 << 24)..1 << 24) {
        // Numbers just below a power of 2 fill their limbs.
        let low = Integer::from_digits(&words, rug::integer::Order::Lsf).keep_bits(bits);
        let prime = if full { (Integer::from(1) << bits).prev_prime() } else { (low + 2u32).next_prime() };
        for n in [prime.clone() + 2u32, prime] {
            let values = [a, 0, -1];
            let expected = values.map(|a| holds_by_schoolbook(&n, r, a));
            for found in verdicts(&n, r, &values) {
                prop_assert_eq!(&found, &expected, "{}", n);
            }
        }
    }
}
