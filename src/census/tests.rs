//! Every search against a plain loop over the definitions.

use proptest::{prelude::*, test_runner::RngSeed};
use rug::{Integer, integer::IsPrime};

use super::Search;
use crate::{
    Certainty, Method, Pseudoprime, Scan, Set, Simd,
    engine::{Purpose, Shard, Tally},
    find::Encoding,
    sets::Choices,
};

const METHODS: [Method; 2] = [Method::Construct, Method::Scan];
const SEARCHES: [Search; 3] = [Search::Scan, Search::LargestFirst, Search::LargestLast];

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
            _ => power(s) == 1 || (1..=s).any(|shift| power(shift) == n - 1),
        }
}

/// By powers of x modulo x² − Px + Q, since x^k = U_k·x − Q·U_(k−1) and V_k is its trace.
fn passes_lucas(kind: Pseudoprime, n: u64) -> bool {
    let is_extra = kind == Pseudoprime::ExtraStrongLucas;
    let parameters =
        (0..n as i128).map(|i| if is_extra { (i + 3, 1) } else { (1, (1 - (5 + 2 * i) * (1 - i % 2 * 2)) / 4) });
    let mut symbols = parameters.map(|(p, q)| (p, q, Integer::from(p * p - 4 * q).jacobi(&n.into())));
    let Some((p, q, -1)) = symbols.find(|(.., symbol)| *symbol != 1) else { return false };
    let (s, n) = ((n + 1).trailing_zeros(), i128::from(n));
    let times = |(a, b): (i128, i128), (c, d): (i128, i128)| ((a * c * p + a * d + b * c) % n, (b * d - a * c * q) % n);
    let terms = |shift: u32| {
        let bits = (shift..=(n + 1).ilog2()).rev().map(|bit| (n + 1) >> bit & 1);
        let (u, rest) = bits.fold((0, 1), |x, bit| times(times(x, x), (bit, 1 - bit)));
        (u, (u * p + 2 * rest).rem_euclid(n))
    };
    terms(0).0 == 0
        && match (kind, terms(s)) {
            (Pseudoprime::Lucas, _) | (Pseudoprime::StrongLucas, (0, _)) => true,
            (_, (0, v)) if v == 2 || v == n - 2 => true,
            _ => (1 + u32::from(is_extra)..=s).any(|shift| terms(shift).1 == 0),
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

/// The finds of all shards by a search, in order.
fn finds(scan: &Scan, search: Search, shards: u32) -> Vec<u64> {
    let earlier = Choices { seed: None, layout: search.layout() };
    let mut all = Vec::new();
    for index in 1..=shards {
        let planned = scan.plan(Encoding::Values, Purpose::Answer, Some(&earlier)).unwrap();
        for result in planned.run(Shard { index, count: shards }.span(&*planned.job), Tally::default(), &scan.control) {
            all.extend(result.unwrap().finds.finds().map(|find| find.first().to_u64_wrapping()));
        }
    }
    assert!(search != Search::Scan || all.is_sorted());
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
    for (stop, search) in (0..40).flat_map(|stop| SEARCHES.map(|search| (stop, search))) {
        for bases in [&[17][..], &[17, 49]] {
            let scan = Scan::new(0, stop).set(Set::Pseudoprimes).bases(bases.to_vec());
            assert_eq!(finds(&scan, search, 1), plain_pseudoprimes(0, stop, Pseudoprime::Fermat, bases));
        }
        assert_eq!(finds(&Scan::new(0, stop).set(Set::Carmichael), search, 1), [0u64; 0]);
    }
    for (stop, expected) in [(0, &[][..]), (1, &[]), (9, &[]), (322, &[]), (323, &[323]), (377, &[323, 377])] {
        let scan = Scan::new(0, stop).set(Set::Pseudoprimes).kind(Pseudoprime::Lucas);
        assert_eq!(finds(&scan, Search::ByDiscriminant, 1), expected);
    }
}

#[test]
fn dense_finds_come_sorted_and_whole_by_either_method() {
    let scan = Scan::new(0, 20_000).set(Set::Pseudoprimes).bases([Integer::from(Integer::primorial(1000)) + 1]);
    let has_square = |n: u64| (2..=n.isqrt()).any(|root| n.is_multiple_of(root * root));
    let [constructed, scanned] = METHODS.map(|method| {
        let scan = scan.clone().method(method).factors(true);
        let numbers: Vec<u64> = scan.iter().unwrap().map(Result::unwrap).collect();
        assert!(numbers.is_sorted() && numbers.iter().filter(|&&n| !has_square(n)).count() > 5000);
        assert_eq!(
            text(scan.clone()),
            String::from_iter(scan.finds().unwrap().map(|find| format!("{}\n", find.unwrap())))
        );
        text(scan)
    });
    assert!(constructed == scanned);
}

#[test]
fn a_number_of_factors_that_cannot_be_takes_no_work() {
    for (stop, factors) in [("1e18", 20), ("1e26", 2), ("1e26", u32::MAX)] {
        let scan = Scan::new(0, crate::number::parse(stop).unwrap()).set(Set::Carmichael).prime_factors(factors);
        assert_eq!(scan.count().map(|summary| (summary.count, summary.tested)).unwrap(), (0, 0));
    }
}

#[test]
fn the_planner_heeds_the_start_of_the_range_and_the_bases() {
    let search = |scan: Scan| {
        let job = scan.plan(Encoding::Count, Purpose::Answer, None).unwrap().job;
        job.layout().choices::<Search>().unwrap()
    };
    let window = |width: u64| Scan::new(10u64.pow(16), 10u64.pow(16) + width);
    assert_eq!(search(window(1000).set(Set::Carmichael)), Search::Scan);
    assert_eq!(search(window(1 << 30).set(Set::Carmichael)), Search::LargestLast);
    assert_eq!(search(window(1 << 36).set(Set::Pseudoprimes)), Search::LargestLast);
    let wide = Scan::new(0, 10u64.pow(14)).set(Set::Pseudoprimes);
    assert_eq!(
        [[2, 4], [2, 3]].map(|bases| search(wide.clone().bases(bases))),
        [Search::LargestFirst, Search::LargestLast]
    );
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
    let pseudoprimes = Scan::new(0, 30_000_000).set(Set::Pseudoprimes);
    for scan in [
        Scan::new(0, 300_000_000).set(Set::Carmichael),
        pseudoprimes.clone().bases([3]),
        pseudoprimes.bases([3, 5]).kind(Pseudoprime::Strong),
        Scan::new(0, 30_000).set(Set::Pseudoprimes).kind(Pseudoprime::Lucas).method(Method::Scan),
        Scan::new(0, 30_000_000).set(Set::Pseudoprimes).kind(Pseudoprime::Lucas).method(Method::Construct),
    ] {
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
    let dependent = (2u128..12, 1u32..4, 2u32..5).prop_map(|(root, a, b)| vec![root.pow(a), root.pow(b)]);
    prop_oneof![3 => prop::collection::vec(base.clone(), 1), 4 => prop::collection::vec(base, 2..5), 1 => dependent]
}

fn kinds() -> impl Strategy<Value = Pseudoprime> {
    use Pseudoprime::{EulerJacobi, Fermat, Strong};
    prop::sample::select(vec![Fermat, Fermat, EulerJacobi, Strong, Strong])
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn all_searches_list_the_pseudoprimes_of_a_plain_loop(
        bases in bases(),
        kind in kinds(),
        start in prop_oneof![0u64..10, 0u64..300_000, 0u64..30_000_000],
        width in 0u64..100_000,
        simd in prop::sample::select(Simd::available()),
        shards in 1u32..4,
    ) {
        let expected = plain_pseudoprimes(start, start + width, kind, &bases);
        let scan = Scan::new(start, start + width).set(Set::Pseudoprimes).kind(kind).bases(bases).simd(simd);
        for search in SEARCHES {
            prop_assert_eq!(&finds(&scan, search, shards), &expected, "{:?}", search);
        }
    }

    #[test]
    fn signatures_and_gcds_list_what_a_filter_of_the_least_base_lists(
        bases in bases(),
        kind in kinds(),
        stop in 0u64..60_000_000,
        simd in prop::sample::select(Simd::available()),
    ) {
        // The portable back end has no fused multiply-add, and is far slower.
        let stop = if simd == Simd::Portable { stop / 16 } else { stop };
        let scan = Scan::new(0, stop).set(Set::Pseudoprimes).kind(kind).bases(bases).simd(simd);
        prop_assert_eq!(finds(&scan, Search::LargestLast, 1), finds(&scan, Search::LargestFirst, 1));
    }

    #[test]
    fn both_searches_list_the_lucas_pseudoprimes_of_a_plain_loop(
        search in prop_oneof![2 => Just(Search::Scan), 1 => Just(Search::ByDiscriminant)],
        kind in prop::sample::select(&Pseudoprime::ALL[3..]),
        start in prop_oneof![0u64..10, 0u64..300_000, 0u64..3_000_000],
        width in 0u64..60_000,
        simd in prop::sample::select(Simd::available()),
        shards in 1u32..3,
    ) {
        let composites = (start.max(9)..=start + width).filter(|&n| n % 2 == 1 && Integer::from(n).is_probably_prime(1) == IsPrime::No);
        let expected = Vec::from_iter(composites.filter(|&n| n.isqrt().pow(2) != n && passes_lucas(kind, n)));
        let scan = Scan::new(start, start + width).set(Set::Pseudoprimes).kind(kind).simd(simd);
        prop_assert_eq!(finds(&scan, search, shards), expected);
    }

    #[test]
    fn a_scan_finds_lucas_pseudoprimes_that_are_built_for_it_at_every_size(bits in 10u32..60, simd in prop::sample::select(Simd::available())) {
        // Twin primes p and p + 2 with the symbols −1 and 1 both have orders that divide p + 1, and so p(p + 2) + 1.
        let is_prime = |n: &Integer| n.is_probably_prime(1) != IsPrime::No;
        let mut primes = std::iter::successors(Some(Integer::from(1) << bits), |p| Some(p.clone().next_prime())).skip(1);
        let p = primes.find(|p| p.mod_u(5) == 2 && is_prime(&Integer::from(p + 2))).unwrap();
        let n = (p.clone() + 2u32) * p;
        let scan = Scan::new(n.clone() - 300, n.clone() + 300).set(Set::Pseudoprimes).kind(Pseudoprime::Lucas).simd(simd);
        prop_assert!(text(scan).lines().any(|line| line == n.to_string()));
    }

    #[test]
    fn a_scan_finds_even_pseudoprimes_at_every_size(bits in 20u32..140, twos in 1u32..12, simd in prop::sample::select(Simd::available())) {
        // Every n passes to the base n + 1, which is not 1 modulo its neighbours.
        let n = (Integer::from(1) << bits).next_prime() << twos;
        let scan = Scan::new(n.clone() - 99, n.clone() + 99).set(Set::Pseudoprimes).bases([n.clone() + 1]).simd(simd);
        prop_assert!(text(scan.method(Method::Scan)).lines().any(|line| line == n.to_string()));
    }

    #[test]
    fn all_searches_list_the_carmichael_numbers_of_a_plain_loop(
        start in prop_oneof![0u64..1000, 0u64..5_000_000],
        width in 0u64..200_000,
        factors in prop::option::of(2u32..6),
        simd in prop::sample::select(Simd::available()),
        shards in 1u32..4,
    ) {
        let mut expected = plain_pseudoprimes(start, start + width, Pseudoprime::Fermat, &[2]);
        expected.retain(|&n| korselt(n).is_some_and(|count| factors.is_none_or(|wanted| wanted == count)));
        let mut scan = Scan::new(start, start + width).set(Set::Carmichael).simd(simd);
        if let Some(count) = factors {
            scan = scan.prime_factors(count);
        }
        for search in SEARCHES {
            prop_assert_eq!(&finds(&scan, search, shards), &expected, "{:?}", search);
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

proptest! {
    #![proptest_config(ProptestConfig { cases: 2, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..<_>::default() })]

    /// At this height nodes branch, the wheel turns, and ranks are searched cofactor by cofactor.
    #[test]
    fn a_construction_lists_the_lucas_pseudoprimes_of_a_scan_on_every_back_end(
        start in 0u64..200_000_000,
        width in 5_000_000u64..20_000_000,
        shards in 1u32..4,
    ) {
        for &kind in &Pseudoprime::ALL[3..] {
            let scan = Scan::new(start, start + width).set(Set::Pseudoprimes).kind(kind);
            let scanned = finds(&scan, Search::Scan, 1);
            for simd in Simd::available() {
                let constructed = finds(&scan.clone().simd(simd), Search::ByDiscriminant, shards);
                prop_assert_eq!(&constructed, &scanned, "{} on {}", kind, simd);
            }
        }
    }
}
