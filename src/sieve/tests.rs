//! The sieve against a plain one with a flag for each number.

use std::ops::Range;

use proptest::{prelude::*, test_runner::RngSeed};
use rug::Integer;

use super::{
    class_bitmap::ClassBitmap,
    first_multiple::{FirstMultiples, Origin},
    geometry::{MAX_CLASS_DEPTH, MAX_WINDOW},
    sieving_primes::SievingPrimes,
    stripe::{WHEELS, WheelSieve},
    *,
};
use crate::{Control, arith::simd::Backend};

fn plain_primes(limit: u64) -> Vec<u64> {
    let mut composite = vec![false; limit as usize + 1];
    for n in 2..=limit.isqrt() as usize {
        (n * n..=limit as usize).step_by(n).for_each(|multiple| composite[multiple] = true);
    }
    (2..=limit).filter(|&n| !composite[n as usize]).collect()
}

/// The offsets from 30·`first` of the numbers above 5 that are one of `primes` or have none of them as a factor.
fn plain_survivors(first: &Integer, bytes: usize, primes: &[u64]) -> Vec<u64> {
    let origin = Integer::from(first * 30);
    let mut crossed = vec![false; 30 * bytes];
    for &p in primes {
        let start = ((p - u64::from(origin.mod_u(p as u32))) % p) as usize;
        let itself = origin.to_u64().and_then(|origin| p.checked_sub(origin));
        (start..crossed.len()).step_by(p as usize).for_each(|at| crossed[at] |= Some(at as u64) != itself);
    }
    (0..30 * bytes as u64).filter(|&at| !crossed[at as usize] && (*first > 0 || at > 5)).collect()
}

fn check(geometry: Geometry, first: &Integer, bytes: usize, depth: u64) {
    let expected = plain_survivors(first, bytes, &plain_primes(depth));
    for backend in Backend::available() {
        for (storage, modulus) in [(Storage::Kept, 30), (Storage::Streamed, 210), (Storage::Kept, 2310)] {
            let mut plan = SievePlan::new(backend, geometry, depth, storage, bytes).on_wheel(modulus);
            if storage == Storage::Streamed {
                // Nearly all its primes walk.
                plan.class_depth = MIN_DEPTH;
            }
            let sieve = Sieve::with_plan(plan, &Control::new()).unwrap();
            // The second window gets the first one's dirty buffers.
            for _ in 0..2 {
                let window = sieve.window(first, bytes, &Control::new()).unwrap();
                assert!(bitmap::offsets(backend, &window, 0) == expected, "{plan:?} from {first}");
                assert_eq!(bitmap::count(backend, &window), expected.len() as u64);
                assert_eq!(bitmap::last_in(&window, 0..u64::MAX), expected.last().copied());
            }
        }
    }
}

/// Counts some numbers on every wheel and back end, at the least depth that is enough.
fn check_count(geometry: Geometry, numbers: Range<u64>) {
    let (depth, first) = (numbers.end.isqrt().max(MIN_DEPTH), numbers.start / 30);
    let survivors = plain_survivors(&first.into(), (numbers.end / 30 - first + 1) as usize, &plain_primes(depth));
    let primes = survivors.into_iter().map(|offset| 30 * first + offset).chain([2, 3, 5]);
    let expected = primes.filter(|prime| numbers.contains(prime)).count() as u64;
    for backend in Backend::available() {
        for (modulus, _) in WHEELS {
            let plan = SievePlan::counting(backend, geometry, depth, 1).unwrap().on_wheel(modulus);
            let sieve = Sieve::with_plan(plan, &Control::new()).unwrap();
            assert_eq!(sieve.count(numbers.clone(), &Control::new()).unwrap(), expected, "{plan:?}: {numbers:?}");
        }
    }
}

#[test]
fn a_count_is_exact_where_the_sieving_primes_end_and_at_a_square() {
    let square = 1009 * 1009;
    for numbers in
        [0..1, 0..3, 3..8, 0..1001, 997..1010, 1001..1001, 1009..30_031, square - 1..square + 1, 0..square + 1]
    {
        check_count(Geometry::new(1024, 4096), numbers);
    }
}

/// A class of a few bits at a multiple of one of the greatest primes is crossed off there, and only there.
#[test]
fn the_greatest_primes_start_at_the_right_bit_of_every_wheel() {
    let first = MAX_CLASS_DEPTH / 30 - 8;
    let primes = Vec::from_iter((30 * first..MAX_CLASS_DEPTH).filter(|&n| crate::primality::is_prime_u64(n)));
    let bytes = bitmap::from_offsets(9, &Vec::from_iter(primes.iter().map(|p| p - 30 * first)));
    // The cofactor has no factor that the presieve knows.
    let cofactor = (Integer::from(1) << 127u32) - 1u32;
    for backend in Backend::available() {
        for (modulus, _) in WHEELS {
            let source = SievingPrimes { backend, bytes: &bytes, first };
            let wheel = WheelSieve::new(source, Geometry::detect(), modulus, 30 * first..=MAX_CLASS_DEPTH).unwrap();
            for (index, &p) in primes.iter().enumerate() {
                let offset = [0, modulus - 1, modulus / 2][index % 3];
                let origin = Integer::from(&cofactor * p) - offset;
                let count = |depth| {
                    wheel
                        .stripe(&origin, 1, depth, &Control::new())
                        .unwrap()
                        .sieve(offset, 1, ClassBitmap::count)
                        .unwrap()
                };
                assert_eq!((count(p - 1), count(p)), (1, 0), "{backend:?}: {p} modulo {modulus}");
            }
        }
    }
}

#[test]
fn small_lists_of_primes_end_exactly_at_their_limit() {
    for limit in (0..70).chain([997, 1000, 1009, 1020, 1021, 1_018_081, 3_000_000]) {
        assert_eq!(primes_up_to(limit), plain_primes(limit));
    }
}

#[test]
fn this_machines_geometry_sieves_exactly_through_every_size_of_prime() {
    let geometry = Geometry::detect();
    check(geometry, &(Integer::from(1) << 70u32), geometry.segment + 999, 12 * geometry.segment as u64);
    check(geometry, &Integer::from(u64::MAX / 30), 1000, 20_000_000);
}

#[test]
fn the_square_of_a_prime_is_crossed_off_at_either_edge_of_a_window() {
    for p in [1009u64, 4099, 65_537, 1_000_003] {
        check(Geometry::new(1024, 4096), &Integer::from(p * p / 30), 1, p);
        check(Geometry::new(1024, 4096), &Integer::from(p * p / 30 - 8191), 8192, p);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn windows_match_a_plain_sieve(words: [u64; 5], bits in prop_oneof![0u32..70, 0u32..320], bytes in 1usize..60_000, depth in 1000u64..700_000) {
        let first = Integer::from_digits(&words, rug::integer::Order::Lsf).keep_bits(bits);
        check(Geometry::new(1024, 4096), &first, bytes, depth);
    }

    #[test]
    fn counts_match_a_plain_sieve(start: u64, bits in 0u32..34, width in prop_oneof![1u64..100, 1u64..1_500_000]) {
        let start = start % (1 << bits);
        check_count(Geometry::new(512, 4096), start..start + width);
    }

    #[test]
    fn huge_primes_hit_the_largest_window_exactly(words: [u64; 4], bits in 0u32..256, seed: u64, size in 20u32..=40, near in 0u64..1 << 24) {
        let p = Integer::from(seed >> (64 - size) | 1 << (size - 1)).prev_prime().to_u64().unwrap();
        // Every other case puts a multiple just after the origin.
        let mut origin = Integer::from_digits(&words, rug::integer::Order::Lsf).keep_bits(bits) * 30u32;
        if seed % 2 == 0 {
            origin = (origin * 7u32 + 331u32) * p / 30u32 * 30u32 - near.min(p) * 30;
        }
        let to_multiple = (p - Integer::from(&origin % p).to_u64().unwrap()) % p;
        for backend in Backend::available() {
            let skipped = if FirstMultiples::turn(backend) == 210 { 210 } else { 30 * 7 * 11 * 13 * 17 * 19 * 23u64 };
            let expected: Vec<u32> = (to_multiple..30 * MAX_WINDOW as u64)
                .step_by(p as usize)
                .filter(|&at| (Integer::from(&origin + at)).gcd(&skipped.into()) == 1)
                .map(|at| wheel::bit_index(at) as u32)
                .collect();
            let (origin, mut multiples, mut found) = (Origin::new(origin.clone()), FirstMultiples::new(), Vec::new());
            origin.locate(backend, p - 7, &[7], &mut multiples);
            let mut hits = hits::Hits::new(backend, &origin, MAX_WINDOW);
            hits.walk(&multiples, &mut |batch| found.extend_from_slice(batch));
            hits.finish(&mut |batch| found.extend_from_slice(batch));
            prop_assert_eq!(&found, &expected);
        }
    }
}

/// Locating a prime costs as much as the origin is long, so a cancel is heard between two batches of them.
#[test]
fn a_cancel_stops_the_locating_of_primes() {
    let (backend, geometry, control) = (Backend::best(), Geometry::detect(), Control::new());
    let bytes = eratosthenes::bitmap_of_primes(backend, geometry, 100_000, &control).unwrap();
    let (primes, origin) = (SievingPrimes { backend, bytes: &bytes, first: 0 }, Integer::from(30) << 1000u32);
    let mut batches = 0;
    let outcome = primes.locate(1000..=100_000, &Origin::new(origin.clone()), &control, |_| {
        batches += 1;
        control.cancel();
    });
    assert!(outcome.is_err() && batches == 1);
    let wheel = WheelSieve::new(primes, geometry, 30, 1000..=100_000).unwrap();
    assert!(wheel.stripe(&origin, 1, 100_000, &control).is_err());
}
