//! The job against a plain loop over the range. Units are tiny here, so that finds lie across their edges.

use proptest::{prelude::*, test_runner::RngSeed};
use rug::{Integer, integer::IsPrime};

use crate::{Find, Scan, Set, Simd, Test, number::parse};

fn is_prime(n: &Integer) -> bool {
    *n > 1 && n.is_probably_prime(25) != IsPrime::No
}

/// Holds the list and the count, whole and in shards, against the n of the range that `belongs` takes.
fn check(scan: Scan, start: &Integer, width: u64, salt: usize, belongs: impl Fn(&Integer) -> bool) {
    let expected = Vec::from_iter((0..=width).map(|offset| Integer::from(start + offset)).filter(belongs));
    let backends = Simd::available();
    let scan = scan.simd(backends[salt % backends.len()]).threads(1 + salt % 3);
    let list = |scan: &Scan| scan.iter::<Integer>().unwrap().map(Result::unwrap);
    assert_eq!(Vec::from_iter(list(&scan)), expected, "{scan:?}");
    assert_eq!(scan.count().unwrap().count, expected.len() as u64, "{scan:?}");
    assert_eq!(Vec::from_iter((1..=3).flat_map(|index| list(&scan.clone().shard(index, 3)))), expected, "{scan:?}");
    assert!(list(&scan.clone().first(1 + salt as u64 % 9)).eq(expected.into_iter().take(1 + salt % 9)), "{scan:?}");
}

fn starts() -> impl Strategy<Value = Integer> {
    let places = ["0", "0", "0", "2000", "5.7e6", "2^26-9999", "1e12", "2^64-9999", "2^100"];
    (prop::sample::select(places.to_vec()), 0u32..3).prop_map(|(place, more)| parse(place).unwrap() + more)
}

fn scan(start: &Integer, width: u64) -> Scan {
    Scan::new(start, Integer::from(start + width))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn random_forms_match_a_plain_loop(
        forms in prop::collection::btree_set((
            prop_oneof![4 => 1i128..8, 1 => -6i128..0, 1 => Just(30_030), 1 => Just(1 << 70)],
            prop_oneof![4 => -9i128..9, 1 => -90_000i128..90_000],
            prop_oneof![5 => Just(1i128), 1 => 2i128..7],
        ), 1..4),
        (start, width, salt) in (starts(), 0u64..20_000, 0usize..999),
    ) {
        // Most systems get odd values, and so are not ended by the prime 2.
        let forms = Vec::from_iter(forms.into_iter().map(|(a, b, d)| (a, if salt % 4 > 0 { b | 1 } else { b }, d)));
        let scan = scan(&start, width).forms(forms.iter().map(|(a, b, d)| format!("({a}*k+{b})/{d}")));
        prop_assume!(!scan.bounds().is_err_and(|error| error.to_string().contains("twice")));
        check(scan, &start, width, salt, |k| forms.iter().all(|&(a, b, d)| {
            let (value, remainder) = (Integer::from(k * a) + b).div_rem(d.into());
            remainder == 0 && is_prime(&value)
        }));
    }

    #[test]
    fn random_residue_classes_match_a_plain_loop(
        (modulus, residue) in (prop_oneof![1u64..40, 1u64..5000], -3i64..60),
        (start, width, salt) in (starts(), 0u64..40_000, 0usize..999),
    ) {
        let belongs = |n: &Integer| n.is_congruent(&residue.into(), &modulus.into()) && is_prime(n);
        check(scan(&start, width).residue_class(modulus, residue), &start, width, salt, belongs);
    }

    #[test]
    fn both_sieves_give_the_same_tuplets(
        offsets in prop::collection::btree_set(1u64..25, 0..6),
        (start, width, salt) in (starts(), 0u64..3_000_000, 0usize..999),
    ) {
        let scan = match salt % 4 {
            0 => scan(&start, width).set([Set::Triplets, Set::Quintuplets, Set::Sextuplets][salt % 3]),
            kind => scan(&start, width).pattern([0].into_iter().chain(offsets.iter().map(|d| d * [2, 6, 30_030][kind - 1]))),
        };
        let list = |scan: Scan| scan.finds().unwrap().map(Result::unwrap).collect::<Vec<Find>>();
        let sharded = Vec::from_iter((1..=2).flat_map(|index| list(scan.clone().shard(index, 2))));
        prop_assert!(sharded == list(scan.clone().sieve_depth(5000)), "{:?}", scan);
    }
}

#[test]
fn a_wide_range_of_tuplets_takes_the_progressions_and_a_given_depth_does_not() {
    let scan = Scan::new(0, 3_000_000).set(Set::Quadruplets);
    let [planned, given] = [scan.clone(), scan.sieve_depth(5000)].map(|scan| scan.count().unwrap());
    assert!(planned.method.contains("progressions") && !given.method.contains("progressions"));
    assert_eq!((planned.count, given.count), (397, 397));
}

#[test]
fn safe_and_sophie_germain_primes_match_a_plain_loop() {
    for (salt, start) in
        ["0", "1", "5", "2^63-9999", "2^64-9999", "2^200"].map(|start| parse(start).unwrap()).iter().enumerate()
    {
        let safe = |p: &Integer| p.is_odd() && is_prime(p) && is_prime(&Integer::from(p >> 1));
        check(scan(start, 50_000).set(Set::Safe), start, 50_000, salt, safe);
        check(scan(start, 50_000).set(Set::SophieGermain), start, 50_000, salt, |p| safe(&(Integer::from(p * 2) + 1)));
    }
}

#[test]
fn a_weak_test_lets_the_same_pseudoprimes_through_whatever_the_units() {
    // 1678541 = 1013·1657 is the least strong pseudoprime to base 2 without a factor up to 1000.
    let scan = Scan::new(0, 2_000_000).residue_class(10, 1).test(Test::Bases).bases([2]);
    let primes = Scan::new(0, 2_000_000).residue_class(10, 1).count().unwrap().count;
    for threads in 1..4 {
        let count = |depth| scan.clone().threads(threads).sieve_depth(depth).count().unwrap().count;
        assert_eq!((count(1000), count(1013)), (primes + 1, primes));
    }
}
