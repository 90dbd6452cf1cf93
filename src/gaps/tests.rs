//! The search by windows against a loop over GMP's next prime, and against the plain search. Here the planner takes windows
//! wherever they can be laid, and segments and blocks are tiny, so that short ranges cross many edges.

use proptest::{prelude::*, sample::select, test_runner::RngSeed};
use rug::Integer;

use super::{
    holes::HoleSearch,
    planner::WindowPlan,
    question::Gap,
    search::LEAST_NUMBER,
    stripe::{Findings, Stripe},
    windows::Windows,
};
use crate::{
    Certainty, Control, Find, Machine, Scan, Set, Simd, Test,
    decide::{Decider, Usage},
    primality::TestSettings,
    sieve::{Geometry, PatchSieve, RowPlan, RowSieve},
};

/// The gaps of at least `least` among some offsets from `origin`, whose lower prime is below the offset `end`.
fn plain_gaps(origin: &Integer, offsets: std::ops::Range<u64>, end: u64, least: u64) -> Vec<Gap> {
    let next = |&offset: &u64| Some((Integer::from(origin + offset).next_prime() - origin).to_u64_wrapping());
    let first = (Integer::from(origin + offsets.start) - 1u32).next_prime() - origin;
    let primes = Vec::from_iter(std::iter::successors(first.to_u64(), next).take_while(|&prime| prime < offsets.end));
    primes.windows(2).map(|pair| [pair[0], pair[1] - pair[0]]).filter(|&[at, size]| at < end && size >= least).collect()
}

/// One stripe with these windows. `depth` is that of rows whose survivors are tested.
struct Case<'a> {
    origin: &'a Integer,
    offsets: std::ops::Range<u64>,
    range_end: u64,
    least: u64,
    windows: &'a Windows,
    depth: Option<u64>,
    tests: TestSettings,
}

impl Case<'_> {
    fn search(&self, simd: Simd) -> Findings {
        let Self { origin, range_end, least, windows, depth, .. } = *self;
        let machine = Machine::new(None, simd, None).unwrap();
        let (backend, modulus, width) = (machine.backend, windows.modulus, self.offsets.end - self.offsets.start);
        let (rows, turns) = (windows.count() * windows.size, (width / u64::from(modulus)) as usize);
        let rows =
            RowPlan { backend, geometry: Geometry::for_job(false), modulus, rows, turns, depth: depth.unwrap_or(0) };
        let plan = WindowPlan {
            windows: windows.clone(),
            rows,
            width,
            is_proof: depth.is_none(),
            nanoseconds: 1.0,
            memory: 0,
        };
        let decider = &Decider::new(&self.tests, Usage::Scan, &machine, 1e9).unwrap();
        let holes = HoleSearch { sieve: &PatchSieve::new(backend, 200), least, records: false, range_end };
        let (offsets, control) = (self.offsets.clone(), &Control::new());
        let stripe = Stripe { origin, offsets, holes, decider, batch: 500, control, report: &|_| () };
        stripe.search(Some(&plan), &mut RowSieve::default()).unwrap()
    }
}

fn numbers(bits: std::ops::Range<u32>) -> impl Strategy<Value = Integer> {
    (bits, any::<u128>()).prop_map(|(bits, n)| Integer::from(n >> (128 - bits) | 1 << (bits - 1)))
}

fn finds(scan: &Scan) -> Vec<Find> {
    scan.finds().unwrap().map(Result::unwrap).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(23), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn each_window_ends_less_than_the_least_gap_after_the_last_one_starts(size in 1usize..60, least in 2u64..5000) {
        for (modulus, classes) in RowPlan::moduli() {
            let Some(windows) = Windows::lay(modulus, size, least) else { continue };
            let mut members = Vec::from_iter(windows.offsets().iter().map(|offset| windows.residue() + offset));
            prop_assert!(members.len() <= classes as usize && members.is_sorted_by(|a, b| a < b));
            prop_assert!(members[members.len() - 1] < members[0] + modulus);
            members.extend(members.clone()[..size].iter().map(|member| member + modulus));
            for pair in Vec::from_iter(members.chunks(size)).windows(2) {
                prop_assert!(u64::from(pair[1][size - 1] - pair[0][0]) < least);
                let coprime = (pair[0][0]..=pair[0][size - 1]).filter(|&n| Integer::from(n).gcd_u(modulus) == 1);
                prop_assert_eq!(&Vec::from_iter(coprime), pair[0]);
            }
        }
    }

    #[test]
    fn any_windows_find_every_gap_of_a_stripe(
        origin in prop_oneof![numbers(18..40), numbers(40..100)].prop_map(|n| n / 30 * 30 + 30),
        (start, width, beyond) in (0u64..60, prop_oneof![0u64..3000, 100_000u64..400_000], prop_oneof![0u64..200, Just(5000u64)]),
        (modulus, _) in select(Vec::from_iter(RowPlan::moduli())),
        (size, merit) in (1usize..9, 2.0f64..5.0),
    ) {
        let origin: Integer = origin;
        let least = (merit * origin.to_f64().ln()) as u64 / 2 * 2 + 10 * size as u64;
        let Some(windows) = Windows::lay(modulus, size, least) else { return Ok(()) };
        let (offsets, range_end) = (start..start + width + 1, start + width + 1 + beyond);
        let expected = plain_gaps(&origin, start..range_end, offsets.end, least);
        let depths = [Some(Some(1000)), (origin.significant_bits() <= 40).then_some(None)];
        for (simd, depth) in Simd::available().into_iter().flat_map(|simd| depths.into_iter().flatten().map(move |depth| (simd, depth))) {
            let case = Case { origin: &origin, offsets: offsets.clone(), range_end, least, windows: &windows, depth, tests: <_>::default() };
            prop_assert_eq!(&case.search(simd).gaps, &expected, "{} to {:?}", simd, depth);
        }
    }

    #[test]
    fn a_scan_by_windows_gives_what_the_plain_search_gives(
        start in prop_oneof![(0u32..200_000).prop_map(Integer::from), numbers(18..46), numbers(60..90)],
        (width, shards, threads) in (1_000_000u64..12_000_000, 1u32..5, 1usize..4),
        (merit, kind) in (3.0f64..8.0, 0..4),
        simd in select(Simd::available()),
    ) {
        let width = if start.significant_bits() > 50 { width / 8 } else { width };
        let stop = Integer::from(&start + width);
        let least = (merit * stop.to_f64().ln()) as u64 / 2 * 2;
        let scan = Scan::new(start, stop).set(Set::Gaps).simd(simd).threads(threads).seed(1);
        let scan = match kind {
            0 => scan.min_gap(least),
            1 => scan.min_merit(merit),
            2 => scan.min_gap(least).test(Test::Bpsw),
            _ => scan.records(true),
        };
        // A depth that is asked for rules out windows.
        let plain = scan.clone().sieve_depth(1000);
        let (summary, expected) = (scan.count().unwrap(), plain.count().unwrap());
        prop_assert!(summary.method.contains("windows") && !expected.method.contains("windows"), "{}", summary.method);
        prop_assert_eq!((summary.count, summary.certainty), (expected.count, expected.certainty));
        for index in 1..=shards {
            prop_assert_eq!(finds(&scan.clone().shard(index, shards)), finds(&plain.clone().shard(index, shards)));
        }
    }
}

#[test]
fn thousands_of_gaps_are_found_with_those_of_exactly_the_least_size() {
    let scan = Scan::new(10u64.pow(12), 10u64.pow(12) + 30_000_000).set(Set::Gaps).min_gap(150);
    let found = finds(&scan);
    assert!(scan.count().unwrap().method.contains("windows"));
    assert!(
        found.len() > 2000 && found.iter().filter(|find| matches!(find, Find::Gap { size: 150, .. })).count() > 100
    );
    assert_eq!(found, finds(&scan.sieve_depth(1_000_001)));
}

#[test]
fn a_merit_is_that_of_each_gap_by_itself() {
    let origin = Integer::ZERO;
    let all = plain_gaps(&origin, 1..3_000_001, u64::MAX, 1);
    for merit in [0.0, 1.0, 1.442, 1.443, 2.5, 6.0] {
        let wanted = all.iter().filter(|&&[prime, size]| size as f64 / (prime as f64).ln() >= merit);
        let expected = Vec::from_iter(wanted.map(|&[prime, size]| Find::Gap { prime: prime.into(), size }));
        assert_eq!(finds(&Scan::new(0, 3_000_000).set(Set::Gaps).min_merit(merit)), expected, "{merit}");
    }
    assert_eq!(Scan::new(0, 3_000_000).set(Set::Gaps).min_merit(1e300).count().unwrap().count, 0);
}

/// Each pseudoprime passes the strong test to base 2, has no factor that a shallow sieve finds, and cuts its gap into two smaller
/// ones. The last two pass the first 9 and 12 prime bases.
#[test]
fn a_pseudoprime_inside_a_gap_does_not_hide_it() {
    for pseudoprime in ["2414941071751981", "3825123056546413051", "318665857834031151167461"] {
        let n: Integer = pseudoprime.parse().unwrap();
        let origin: Integer = Integer::from(&n / 30) * 30 - 60_000;
        let [before, at, after] = [n.clone().prev_prime(), n.clone(), n.clone().next_prime()].map(|n| n - &origin);
        let (gap, at) = ([before.to_u64_wrapping(), (after - &before).to_u64_wrapping()], at.to_u64_wrapping());
        let mut in_window = [false; 2];
        for (size, (modulus, _)) in
            [1, 2, 3, 20].into_iter().flat_map(|size| RowPlan::moduli().map(move |wheel| (size, wheel)))
        {
            let Some(windows) = Windows::lay(modulus, size, gap[1]) else { continue };
            let is_member = windows.offsets().contains(&Integer::from(&n - windows.residue()).mod_u(modulus));
            in_window[usize::from(is_member)] = true;
            let offsets = at - 2 * u64::from(modulus)..at + 2 * u64::from(modulus);
            let (least, tests) = (gap[1], TestSettings::default());
            let case = Case {
                origin: &origin,
                offsets,
                range_end: u64::MAX,
                least,
                windows: &windows,
                depth: Some(1000),
                tests,
            };
            let found = case.search(Simd::Auto);
            assert!(found.gaps.contains(&gap) && found.tally.certainty == Certainty::Proven, "{n} with {windows:?}");
            if is_member {
                // The case is a real one: base 2 alone is fooled.
                let tests = TestSettings { test: Test::Bases, bases: vec![2.into()], ..TestSettings::default() };
                assert!(!Case { tests, ..case }.search(Simd::Auto).gaps.contains(&gap));
            }
        }
        assert_eq!(in_window, [true; 2], "{n}");
    }
}

/// Outside these tests the plain search takes so small a gap. The later records are in `tests/published.rs`.
#[test]
fn the_first_record_gaps_are_found_by_windows() {
    let rows = include_str!("../../data/maximal_gaps.tsv").lines().filter_map(|row| row.split_once('\t'));
    let records = rows.filter_map(|(size, prime)| Some((size.parse().ok()?, prime.parse().ok()?)));
    let early: Vec<(u64, u64)> = records.filter(|(_, prime)| (LEAST_NUMBER..500_000_000).contains(prime)).collect();
    assert_eq!(early.len(), 16);
    for (size, prime) in early {
        let scan = Scan::new(prime.saturating_sub(3_000_000), prime + 3_000_000).set(Set::Gaps).min_gap(size);
        assert!(scan.count().unwrap().method.contains("windows"));
        assert_eq!(finds(&scan)[0], Find::Gap { prime: prime.into(), size });
    }
}
