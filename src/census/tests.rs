//! Both methods against a plain loop over the definitions. Work items and units are tiny here, so that trees are shared out.

use proptest::{prelude::*, test_runner::RngSeed};
use rug::{Integer, integer::IsPrime};

use crate::{
    Certainty, Method, Pseudoprime, Scan, Set, Simd,
    engine::{Purpose, Tally},
    find::Encoding,
};

const METHODS: [Method; 2] = [Method::Construct, Method::Scan];

fn power(base: u128, mut exponent: u64, n: u64) -> u64 {
    let (n, mut power) = (u128::from(n), 1);
    let mut square = base % n;
    while exponent > 0 {
        power = if exponent % 2 == 1 { power * square % n } else { power };
        (square, exponent) = (square * square % n, exponent / 2);
    }
    power as u64
}

fn passes(kind: Pseudoprime, n: u64, base: u128) -> bool {
    let s = (n - 1).trailing_zeros();
    let power = |shift: u32| power(base, (n - 1) >> shift, n);
    power(0) == 1
        && match kind {
            Pseudoprime::Fermat => true,
            _ if n.is_multiple_of(2) => false,
            Pseudoprime::EulerJacobi => power(1) == if Integer::from(base).jacobi(&n.into()) == 1 { 1 } else { n - 1 },
            Pseudoprime::Strong => power(s) == 1 || (1..=s).any(|shift| power(shift) == n - 1),
        }
}

fn plain_pseudoprimes(start: u64, stop: u64, kind: Pseudoprime, bases: &[u128]) -> Vec<u64> {
    let passing = (start.max(4)..=stop).filter(|&n| bases.iter().all(|&base| passes(kind, n, base)));
    passing.filter(|&n| Integer::from(n).is_probably_prime(1) == IsPrime::No).collect()
}

/// The number of prime factors of a Carmichael number, by Korselt's criterion.
fn korselt(n: u64) -> Option<u32> {
    let (mut rest, mut count) = (n, 0);
    for p in (2..=n.isqrt()).filter(|&p| n.is_multiple_of(p)) {
        if rest.is_multiple_of(p) {
            (rest, count) = (Some(rest / p).filter(|rest| rest % p != 0 && (n - 1).is_multiple_of(p - 1))?, count + 1);
        }
    }
    (rest == 1).then_some(count)
}

/// The finds of all shards, in order.
fn finds(scan: &Scan, shards: u32) -> Vec<u64> {
    let shard = |index| scan.clone().shard(index, shards).iter().unwrap().map(Result::unwrap).collect::<Vec<u64>>();
    let shards: Vec<_> = (1..=shards).map(shard).collect();
    assert!(shards.iter().all(|finds| finds.is_sorted()));
    let mut all = shards.concat();
    all.sort_unstable();
    all
}

fn text(scan: Scan) -> String {
    let mut text = Vec::new();
    scan.write(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn squares_and_even_numbers_are_found_with_their_factors() {
    for method in METHODS {
        let list = |start: u64, stop: u64, base: u32| {
            text(Scan::new(start, stop).set(Set::Pseudoprimes).bases([base]).method(method).factors(true))
        };
        assert_eq!(list(1_194_600, 1_194_700, 2), "1194649 = 1093 * 1093\n");
        assert_eq!(list(3_914_864_773, 3_914_864_773, 2), "3914864773 = 29 * 113 * 1093 * 1093\n");
        assert_eq!(list(0, 30, 9), "4 = 2 * 2\n8 = 2 * 2 * 2\n28 = 2 * 2 * 7\n");
        assert_eq!(list(0, 300, 3), "91 = 7 * 13\n121 = 11 * 11\n286 = 2 * 11 * 13\n");
    }
}

#[test]
fn every_tiny_bound_is_right() {
    for (stop, method) in (0..40).flat_map(|stop| METHODS.map(|method| (stop, method))) {
        let scan = Scan::new(0, stop).method(method);
        assert_eq!(
            finds(&scan.clone().set(Set::Pseudoprimes).bases([17]), 1),
            plain_pseudoprimes(0, stop, Pseudoprime::Fermat, &[17])
        );
        assert_eq!(scan.set(Set::Carmichael).count().unwrap().count, 0);
    }
}

#[test]
fn a_window_finds_a_carmichael_number_of_90_bits_in_both_sets() {
    let n = 1_296_005_097_246_682_578_520_326_409u128;
    for (set, simd) in
        Simd::available().into_iter().flat_map(|simd| [(Set::Carmichael, simd), (Set::Pseudoprimes, simd)])
    {
        let scan = Scan::new(n - 2000, n + 2000).set(set).simd(simd).factors(true);
        // The primes of the window are only probable, and one of them might be a find.
        assert_eq!(scan.count().unwrap().certainty, Certainty::Probable);
        assert_eq!(text(scan), format!("{n} = 600000787 * 1200001573 * 1800002359\n"));
    }
}

#[test]
fn the_route_that_checks_finds_the_same_at_every_position() {
    for scan in
        [Scan::new(0, 300_000_000).set(Set::Carmichael), Scan::new(0, 30_000_000).set(Set::Pseudoprimes).bases([3])]
    {
        let counts = [Purpose::Answer, Purpose::Check].map(|purpose| {
            let planned = scan.plan(Encoding::Count, purpose, None).unwrap();
            let count = |at: u64| {
                planned
                    .run(at..at + 1, Tally::default(), &scan.control)
                    .map(|result| result.unwrap().tally.count)
                    .sum::<i128>()
            };
            (0..planned.job.extent()).map(count).collect::<Vec<_>>()
        });
        assert_eq!(counts[0], counts[1]);
    }
}

fn bases() -> impl Strategy<Value = Vec<u128>> {
    let perfect_power = (2u128..12, 2u32..7).prop_map(|(root, exponent)| root.pow(exponent));
    // One more than a smooth number makes many primes and prime powers have the order 1.
    let smooth = (0u32..9, 0u32..5, 0u32..4).prop_map(|(a, b, c)| 2u128.pow(a) * 3u128.pow(b) * 35u128.pow(c) + 1);
    let base = prop_oneof![2u128..40, 2u128..40, perfect_power, smooth, 2u128..1 << 40, 2..u128::MAX];
    prop_oneof![4 => prop::collection::vec(base.clone(), 1), 1 => prop::collection::vec(base, 2)]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn both_methods_list_the_pseudoprimes_of_a_plain_loop(
        bases in bases(),
        kind in prop::sample::select(vec![Pseudoprime::Fermat, Pseudoprime::Fermat, Pseudoprime::EulerJacobi, Pseudoprime::Strong]),
        start in prop_oneof![0u64..10, 0u64..300_000, 0u64..30_000_000],
        width in 0u64..100_000,
        simd in prop::sample::select(Simd::available()),
        shards in 1u32..4,
    ) {
        let expected = plain_pseudoprimes(start, start + width, kind, &bases);
        for method in METHODS {
            let scan = Scan::new(start, start + width).set(Set::Pseudoprimes).kind(kind).bases(bases.clone()).simd(simd);
            prop_assert_eq!(&finds(&scan.method(method), shards), &expected, "{:?}", method);
        }
    }

    #[test]
    fn both_methods_list_the_carmichael_numbers_of_a_plain_loop(
        start in prop_oneof![0u64..1000, 0u64..5_000_000],
        width in 0u64..200_000,
        factors in prop::option::of(2u32..6),
        simd in prop::sample::select(Simd::available()),
        shards in 1u32..4,
    ) {
        let mut expected = plain_pseudoprimes(start, start + width, Pseudoprime::Fermat, &[2]);
        expected.retain(|&n| korselt(n).is_some_and(|count| factors.is_none_or(|wanted| wanted == count)));
        for method in METHODS {
            let mut scan = Scan::new(start, start + width).set(Set::Carmichael).simd(simd).method(method);
            scan.spec.options.prime_factors = factors;
            prop_assert_eq!(&finds(&scan, shards), &expected, "{:?}", method);
        }
    }

    #[test]
    fn a_scan_finds_pseudoprimes_that_are_built_for_it_at_every_size(bits in 20u32..70, base in 2u32..12, simd in prop::sample::select(Simd::available())) {
        // p(2p − 1) passes Fermat's test when both are prime and the base is a square modulo the second.
        let is_prime = |n: &Integer| n.is_probably_prime(1) != IsPrime::No;
        let primes = std::iter::successors(Some(Integer::from(1) << bits), |p| Some(p.clone().next_prime())).skip(1);
        let mut pairs = primes.map(|p| (p.clone() * 2u32 - 1u32, p));
        let (q, p) = pairs.find(|(q, _)| is_prime(q) && Integer::from(base).jacobi(q) == 1).unwrap();
        let n = Integer::from(&p * &q);
        let scan = Scan::new(n.clone() - 300, n.clone() + 300).set(Set::Pseudoprimes).bases([base]).simd(simd);
        prop_assert_eq!(text(scan), format!("{n}\n"));
    }
}
