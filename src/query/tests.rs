//! Every sieved set against a loop over GMP's primality test. The sieve's segments are tiny here, so that short
//! ranges cross the edges of many units.

use proptest::{prelude::*, test_runner::RngSeed};
use rayon::prelude::*;
use rug::{Integer, integer::IsPrime};

use super::*;
use crate::{Certainty, Find, Set, Simd, Test, decide::Check, engine::Purpose, find::Encoding, primality::base_sets};

fn plain_primes(start: &Integer, width: u64) -> Vec<Integer> {
    (0..=width).map(|offset| Integer::from(start + offset)).filter(|n| n.is_probably_prime(1) != IsPrime::No).collect()
}

fn lines(scan: &Scan) -> Vec<String> {
    let mut text = Vec::new();
    let summary = scan.write(&mut text).unwrap();
    let lines: Vec<String> = String::from_utf8(text).unwrap().lines().map(str::to_owned).collect();
    assert_eq!(summary.count, lines.len() as u64);
    assert_eq!(scan.count().unwrap().count, summary.count);
    assert_eq!(scan.finds().unwrap().map(|find| find.unwrap().to_string()).collect::<Vec<_>>(), lines);
    lines
}

fn sharded_lines(scan: &Scan, shards: u32) -> Vec<String> {
    (1..=shards).flat_map(|index| lines(&scan.clone().shard(index, shards))).collect()
}

fn strings(numbers: &[Integer]) -> Vec<String> {
    numbers.iter().map(Integer::to_string).collect()
}

fn window(start: &Integer, width: u64) -> Scan {
    Scan::new(start.clone(), Integer::from(start + width))
}

#[test]
fn every_range_among_the_first_numbers_is_right() {
    for (start, stop) in (0..64).flat_map(|stop| (0..=stop).map(move |start| (start, stop))) {
        assert_eq!(lines(&Scan::new(start, stop)), strings(&plain_primes(&start.into(), stop - start)));
    }
}

#[test]
fn windows_across_every_boundary_are_right_on_every_back_end_with_every_test() {
    let limbs = [28, 52, 61].into_iter().flat_map(|limb| (1..=8).map(move |limbs| limb * limbs - 3));
    let powers = limbs.chain([32, 52, 53, 63, 64, 104, 128]).map(|bits| Integer::from(1) << bits);
    let first_primes = base_sets::FIRST_PRIMES.map(Integer::from);
    let bounds = (1..=13).map(|count| Integer::from(base_sets::proven_below(&first_primes[..count])));
    let decades = [4, 5, 19, 20, 31, 32].map(|digits| Integer::from(Integer::u_pow_u(10, digits)));
    for boundary in powers.chain(bounds).chain(decades) {
        let start = boundary - 1500u32;
        let expected = strings(&plain_primes(&start, 3000));
        // The last proven bound passes all 13 bases, so that test alone takes it for a prime.
        let tests = [Test::Auto, Test::Bpsw, Test::Rabin, Test::Bases];
        let tests = &tests[..if start == base_sets::last_bound() - 1500 { 3 } else { 4 }];
        for (simd, &test) in Simd::available().into_iter().flat_map(|simd| tests.iter().map(move |test| (simd, test))) {
            let scan = window(&start, 3000).simd(simd).test(test).seed(1).sieve_depth(1000);
            assert_eq!(lines(&scan), expected, "{simd} {test} from {start}");
        }
    }
}

#[test]
fn the_square_of_a_prime_is_no_prime_whether_the_depth_reaches_that_prime_or_not() {
    for p in [1009u64, 1093, 3511, 65_537] {
        for (depth, below, above) in
            [p - 1, p, p + 1].into_iter().flat_map(|depth| [(depth, 0, 0), (depth, 200, 0), (depth, 0, 200)])
        {
            let start = Integer::from(p * p - below);
            assert_eq!(
                lines(&window(&start, below + above).sieve_depth(depth)),
                strings(&plain_primes(&start, below + above))
            );
        }
    }
}

#[test]
fn a_result_has_the_certainty_that_it_earned() {
    let certainty = |scan: Scan| scan.count().unwrap().certainty;
    let (word, last) = (Integer::from(1) << 64u32, Integer::from(base_sets::last_bound()));
    assert_eq!(certainty(window(&word, 100)), Certainty::Proven);
    assert_eq!(certainty(window(&word, 100).test(Test::Bpsw)), Certainty::Probable);
    assert_eq!(certainty(window(&(word - 100), 100).test(Test::Bpsw)), Certainty::Proven);
    assert_eq!(certainty(window(&(last.clone() - 500), 500)), Certainty::Proven);
    assert_eq!(certainty(window(&last, 500)), Certainty::Probable);
    assert_eq!(certainty(window(&last, 0).test(Test::Bases)), Certainty::Probable);
    assert_eq!(certainty(window(&last, 500).test(Test::Miller)), Certainty::UnderErh);
    assert_eq!(certainty(Scan::new(0, 10_000).test(Test::Rabin)), Certainty::Probable);
    assert_eq!(certainty(Scan::new(0, 10_000).test(Test::Rabin).sieve_depth(1000)), Certainty::Proven);
}

#[test]
fn a_weak_test_gives_the_same_false_primes_on_every_machine_and_in_every_shard() {
    let scan = Scan::new(25_325_000, 25_327_000).test(Test::Bases).bases([2]);
    let expected = lines(&scan);
    assert!(expected.contains(&"25326001".to_owned()));
    for simd in Simd::available() {
        assert_eq!(sharded_lines(&scan.clone().simd(simd).threads(3).memory(16 << 20), 5), expected);
    }
}

#[test]
fn a_depth_that_shows_in_the_result_is_kept_whatever_the_memory_and_the_threads() {
    // 3600019830027307 = 30000083 * 120000329 passes base 2, and the depth reaches its lesser factor.
    let weak = window(&3_600_019_830_027_307u64.into(), 100).test(Test::Bases).bases([2]).sieve_depth(100_000_000);
    // Over many windows, the depth makes the result proven.
    let wide =
        Scan::new(1_000_000_000_000u64, 1_000_002_000_000u64).test(Test::Bases).bases([2]).sieve_depth(1_000_000);
    for (threads, memory) in [(1, 12 << 20), (2, 12 << 20), (9, 1 << 20)] {
        let [weak, wide] = [&weak, &wide].map(|scan| scan.clone().threads(threads).memory(memory).count().unwrap());
        assert_eq!((weak.count, weak.certainty), (0, Certainty::Proven));
        assert_eq!((wide.count, wide.certainty), (72413, Certainty::Proven));
    }
}

#[test]
fn starts_that_leave_no_room_for_a_find_are_not_sieved() {
    let far = 1u64 << 60;
    let pairs = (2..=1000).filter(|&p| [p, p + far].iter().all(|&n| crate::primality::is_prime_u64(n))).count();
    let scan = Scan::new(0, far + 1000).pattern([0, far]);
    assert_eq!(sharded_lines(&scan, 3).len(), pairs);
    assert_eq!(Scan::new(0, far).set(Set::Gaps).min_gap(far + 1).count().unwrap().count, 0);
}

#[test]
fn nth_tests_little_more_than_a_list_up_to_its_answer() {
    let start = Integer::from(1) << 600u32;
    let prime = start.clone().next_prime();
    let machine = Scan::default().threads(1).sieve_depth(1000);
    let (nth, list) =
        (machine.nth_after(40, start.clone()).unwrap(), machine.nth_before(1, prime.clone() + 1).unwrap());
    let listed = on(machine.clone(), &start, (nth.prime - &start).to_u64_wrapping()).count().unwrap();
    assert!(listed.count == 40 && nth.summary.tested < listed.tested * 11 / 10);
    assert_eq!(list.prime, prime);
}

#[test]
fn iterators_that_are_bridged_inside_a_pool_do_not_deadlock() {
    let start = 10u64.pow(18);
    let bridged = |_| {
        let primes = Scan::new(start, start + 100_000).iter::<u64>().unwrap().par_bridge().count();
        (primes, Check::new().numbers(0..20_000).unwrap().par_bridge().count())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(32).build().unwrap();
    for _ in 0..8 {
        assert_eq!(pool.install(|| (0..16).into_par_iter().map(bridged).collect::<Vec<_>>()), [(2398, 20_000); 16]);
    }
}

#[test]
fn an_iterator_never_runs_a_job_of_its_caller() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let (sender, receiver) = std::sync::mpsc::channel();
    let gap = pool.install(move || {
        rayon::spawn(move || sender.send(()).unwrap_or_default());
        let gap = Scan::new(0, 10_000_000).set(Set::Gaps).records(true).threads(2).finds().unwrap().last();
        assert_eq!(Scan::new(0, 10_000_000).iter::<u64>().unwrap().count(), 664_579);
        assert!(receiver.try_recv().is_err());
        gap
    });
    assert_eq!(gap.unwrap().unwrap(), Find::Gap { prime: 4_652_353.into(), size: 154 });
}

#[test]
fn a_gap_that_spans_whole_shards_is_found_once() {
    let scan = window(&Integer::from(1_693_182_318_746_000u64), 2000).set(Set::Gaps).min_gap(1000);
    assert_eq!(sharded_lines(&scan, 40), ["1693182318746371 1132 32.2825"]);
}

#[test]
fn a_pattern_that_covers_a_prime_ends_with_that_prime() {
    assert_eq!(lines(&Scan::new(0, u64::MAX).pattern([0, 2, 4])), ["3 5 7"]);
    assert_eq!(lines(&Scan::new(0, u64::MAX).pattern([0, 2, 6, 8, 14])), ["5 7 11 13 19"]);
    assert_eq!(Scan::new(4, u64::MAX).pattern([0, 2, 4]).count().unwrap().count, 0);
}

#[test]
fn huge_numbers_with_small_factors_take_no_deep_sieve() {
    let summary = window(&(Integer::from(Integer::factorial(20_000)) + 2), 100).count().unwrap();
    assert_eq!((summary.count, summary.tested), (0, 0));
    assert!(summary.method.starts_with("sieve to 16384,"), "{}", summary.method);
}

#[test]
fn a_long_scan_that_opens_with_a_shallow_span_has_no_seam() {
    let start = Integer::from(1) << 100u32;
    let scan = window(&start, 1 << 50).memory(16 << 20).threads(1);
    let job = scan.plan(Encoding::Text, Purpose::Answer, None).unwrap().job;
    let seam = Integer::from(&start + 30 * job.opening_end(&(0..job.extent())).unwrap());
    let found = scan.iter::<Integer>().unwrap().map(Result::unwrap).skip_while(|p| *p < Integer::from(&seam - 2000));
    let expected = plain_primes(&Integer::from(&seam - 2000), 4000);
    assert_eq!(found.take(expected.len()).collect::<Vec<_>>(), expected);
}

#[test]
fn a_bad_pattern_is_refused_with_its_cause() {
    for (pattern, cause) in
        [(&[0, 6, 2][..], "not sorted"), (&[0, 2, 2], "repeats the offset 2"), (&[2, 4], "offset 0")]
    {
        let message = Scan::new(0, 9).pattern(pattern.iter().copied()).count().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn nth_refuses_to_count_below_2() {
    assert_eq!(Scan::default().nth_before(25, 100).unwrap().prime, 2);
    assert_eq!(
        Scan::default().nth_before(26, 100).unwrap_err().to_string(),
        "'26': there are only 25 primes before 100"
    );
    assert!(Scan::default().nth_before(1 << 60, 1u64 << 62).unwrap_err().to_string().contains("not that many"));
}

/// A start of up to 140 bits, often a tiny one.
fn starts() -> impl Strategy<Value = Integer> {
    (any::<[u64; 3]>(), prop_oneof![0u32..6, 0u32..44, 0u32..140])
        .prop_map(|(words, bits)| Integer::from_digits(&words, rug::integer::Order::Lsf).keep_bits(bits))
}

/// Settings that must not change a result.
fn machines() -> impl Strategy<Value = Scan> {
    let depths = prop::option::of(prop_oneof![0u64..3000, 0u64..2_000_000]);
    (prop::sample::select(Simd::available()), 1usize..5, depths, any::<bool>()).prop_map(
        |(simd, threads, depth, named)| {
            let mut scan =
                Scan::default().simd(simd).threads(threads).test(if named { Test::Bpsw } else { Test::Auto });
            scan.spec.sieve_depth = depth;
            scan
        },
    )
}

fn on(mut machine: Scan, start: &Integer, width: u64) -> Scan {
    machine.spec.range = window(start, width).spec.range;
    machine
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn primes_are_the_same_on_every_machine(start in starts(), width in prop_oneof![0u64..3, 0u64..300_000], machine in machines(), shards in 1u32..5) {
        let (expected, scan) = (plain_primes(&start, width), on(machine, &start, width));
        prop_assert_eq!(sharded_lines(&scan, shards), strings(&expected));
        prop_assert_eq!(scan.iter().unwrap().collect::<Result<Vec<Integer>, _>>().unwrap(), expected);
    }

    #[test]
    fn tuplets_straddle_edges_whole(start in starts(), width in 0u64..150_000, machine in machines(), shards in 1u32..30, steps in prop::collection::vec(prop_oneof![9 => (1u64..12).prop_map(|half| 2 * half), 1 => 1u64..900], 0..3)) {
        let primes = plain_primes(&start, width);
        let custom: Vec<u64> = [0].into_iter().chain(steps.iter().scan(0, |sum, step| { *sum += step; Some(*sum) })).collect();
        let scan = on(machine, &start, width);
        let sets: [(Scan, &[&[u64]]); 3] = [
            (scan.clone().pattern(custom.clone()), &[&custom]),
            (scan.clone().set(Set::Triplets), &[&[0, 2, 6], &[0, 4, 6]]),
            (scan.set(Set::Quintuplets), &[&[0, 2, 6, 8, 12], &[0, 4, 6, 10, 12]]),
        ];
        for (scan, patterns) in sets {
            let all = primes.iter().flat_map(|p| patterns.iter().map(move |pattern| pattern.iter().map(|d| Integer::from(p + d)).collect::<Vec<_>>()));
            let expected: Vec<_> = all.filter(|members| members.iter().all(|n| primes.binary_search(n).is_ok())).map(|members| strings(&members).join(" ")).collect();
            prop_assert_eq!(sharded_lines(&scan, shards), expected);
        }
    }

    #[test]
    fn a_far_member_gets_a_window_of_its_own(start in starts(), offset in 1u64 << 19..1 << 21, machine in machines()) {
        let is_prime = |n: Integer| n.is_probably_prime(1) != IsPrime::No;
        let expected = plain_primes(&start, 3000).into_iter().filter(|p| is_prime(Integer::from(p + 2 * offset))).count();
        let scan = on(machine, &start, 3000 + 2 * offset).pattern([0, 2 * offset]);
        prop_assert_eq!(scan.count().unwrap().count, expected as u64);
    }

    #[test]
    fn gaps_straddle_edges_whole(start in starts(), width in prop_oneof![0u64..3000, 0u64..200_000], machine in machines(), shards in 1u32..40, least in prop_oneof![0u64..8, 0u64..300]) {
        let primes = plain_primes(&start, width);
        let gaps = primes.windows(2).map(|pair| (&pair[0], Integer::from(&pair[1] - &pair[0]).to_u64().unwrap())).filter(|&(_, gap)| gap >= least);
        let line = |(p, gap): (&Integer, u64)| format!("{p} {gap} {:.4}", gap as f64 / p.to_f64().ln());
        let scan = on(machine, &start, width).set(Set::Gaps).min_gap(least);
        prop_assert_eq!(sharded_lines(&scan, shards), gaps.clone().map(line).collect::<Vec<_>>());
        let mut record = 0;
        let records = gaps.filter(|&(_, gap)| gap > record && std::mem::replace(&mut record, gap) < gap);
        prop_assert_eq!(lines(&scan.records(true)), records.map(line).collect::<Vec<_>>());
    }

    #[test]
    fn nth_is_the_inverse_of_count(start in starts(), n in prop_oneof![1u64..5, 1u64..20_000]) {
        let prime = Scan::default().nth_after(n, start.clone()).unwrap().prime;
        prop_assert_eq!(plain_primes(&prime, 0).len(), 1);
        prop_assert_eq!(Scan::new(start.clone() + 1, prime.clone()).count().unwrap().count, n);
        prop_assert_eq!(Scan::default().nth_before(n, prime + 1).unwrap().prime, start.next_prime());
    }
}
