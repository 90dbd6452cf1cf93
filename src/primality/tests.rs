//! Every kernel, in every arithmetic, against the definitions, computed the slow way.

use proptest::{prelude::*, test_runner::RngSeed};
use rug::{Integer, integer::IsPrime, ops::RemRounding};

use super::{miller_rabin::MillerRabin, *};
use crate::{
    Control,
    arith::{Numbers, Source, lanes::Arithmetic, simd::Backend},
};

fn arithmetics(bits: u32) -> Vec<Arithmetic> {
    Backend::available()
        .into_iter()
        .flat_map(|backend| Arithmetic::candidates(backend, bits).take(1))
        .chain(
            Arithmetic::candidates(Backend::best(), bits)
                .filter(|arithmetic| !matches!(arithmetic, Arithmetic::Lanes(..))),
        )
        .collect()
}

fn strong_by_definition(n: &Integer, base: &Integer) -> bool {
    let less = Integer::from(n - 1);
    let s = less.find_one(0).unwrap();
    let power = |shift: u32| base.clone().pow_mod(&Integer::from(&less >> shift), n).unwrap();
    base.is_divisible(n) || power(s) == 1 || (1..=s).any(|shift| power(shift) == less)
}

/// Odd composites below 10^5 that pass, from OEIS A001262 and A217719.
const STRONG_TWO: [u64; 16] =
    [2047, 3277, 4033, 4681, 8321, 15841, 29341, 42799, 49141, 52633, 65281, 74665, 80581, 85489, 88357, 90751];
const EXTRA_STRONG_LUCAS: [u64; 12] = [989, 3239, 5777, 10877, 27971, 29681, 30739, 31631, 39059, 72389, 73919, 75077];

fn is_prime(n: &Integer) -> bool {
    n.is_probably_prime(1) != IsPrime::No
}

#[test]
fn below_100000_each_kernel_passes_the_primes_and_its_published_pseudoprimes() {
    let odd: Vec<u64> = (3..100_000).step_by(2).collect();
    let primes: Vec<bool> = odd.iter().map(|&n| is_prime(&n.into())).collect();
    let surprises = |passed: Vec<bool>| -> Vec<u64> {
        (0..odd.len()).filter(|&i| passed[i] != primes[i]).map(|i| odd[i]).collect()
    };
    // The larger sizes put small numbers through the kernels of several limbs.
    for arithmetic in [17, 70, 400].into_iter().flat_map(arithmetics) {
        assert_eq!(surprises(arithmetic.run(&MillerRabin, Numbers::words(&odd), [])), STRONG_TWO, "{arithmetic:?}");
        assert_eq!(surprises(lucas::run(arithmetic, Numbers::words(&odd))), EXTRA_STRONG_LUCAS, "{arithmetic:?}");
    }
    assert_eq!(surprises(odd.iter().map(|&n| is_prime_u64(n)).collect()), [0u64; 0]);
}

/// Checks all three kernels on odd numbers from `start`, which is even, with the next prime among them.
fn check_window(start: &Integer, count: u64, base: &Integer) {
    let prime = (start.clone().next_prime() - start).to_u64().unwrap();
    let keys: Vec<u64> = (0..count).map(|i| 2 * i + 1).chain([prime]).collect();
    let numbers = Numbers { source: Source::Offset(start), keys: &keys };
    let values: Vec<Integer> = keys.iter().map(|&key| numbers.source.get(key)).collect();
    let base = base.clone().rem_euc(start);
    let bases = Numbers { source: Source::Offset(&base), keys: &vec![0; keys.len()] };
    let expect = |test: &dyn Fn(&Integer) -> bool| values.iter().map(test).collect::<Vec<_>>();
    let two = expect(&|n| strong_by_definition(n, &2.into()));
    let (other, primes) = (expect(&|n| strong_by_definition(n, &base)), expect(&is_prime));
    for arithmetic in arithmetics(numbers.bounds().1.significant_bits()) {
        assert_eq!(arithmetic.run(&MillerRabin, numbers, []), two, "{arithmetic:?} from {start}");
        assert_eq!(arithmetic.run(&MillerRabin, numbers, [bases]), other, "{arithmetic:?} from {start} to {base}");
        assert_eq!(lucas::run(arithmetic, numbers), primes, "{arithmetic:?} from {start}");
    }
}

#[test]
fn kernels_agree_with_the_definitions_on_both_sides_of_every_limb_boundary() {
    let boundaries = |(limb, most): (u32, u32)| (1..=most).flat_map(move |limbs| [limb * limbs - 3, limb * limbs]);
    let sizes = [(28, 12), (52, 12), (61, 20)].into_iter().flat_map(boundaries);
    for bits in sizes.chain([32, 64, 128]) {
        let power = Integer::from(1) << bits;
        let below = Integer::from(&power - 2u32).prev_prime() - 41u32;
        check_window(&below, 20, &Integer::from(&power - 99u32));
        check_window(&(power - 10u32), 10, &3.into());
    }
}

#[test]
fn mersenne_numbers_pass_base_2_and_only_the_primes_among_them_pass_the_rest() {
    // All limbs of a Mersenne number are full. These are prime for 1279, 2203 and 4423, and pass base 2 for any prime.
    for (exponent, prime) in [(1217u32, false), (1279, true), (2203, true), (2237, false), (4423, true)] {
        let n = (Integer::from(1) << exponent) - 1u32;
        let (numbers, base) = (Numbers { source: Source::Offset(&n), keys: &[0] }, Integer::from(&n - 3u32));
        for arithmetic in arithmetics(exponent) {
            assert_eq!(arithmetic.run(&MillerRabin, numbers, []), [true], "{arithmetic:?}");
            assert_eq!(
                arithmetic.run(&MillerRabin, numbers, [Numbers { source: Source::Offset(&base), keys: &[0] }]),
                [prime]
            );
            assert_eq!(lucas::run(arithmetic, numbers), [prime], "{arithmetic:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn kernels_agree_with_the_definitions_on_random_windows(words: [u64; 8], base: [u64; 8], bits in 24u32..512) {
        let number = |words: &[u64]| Integer::from_digits(words, rug::integer::Order::Lsf);
        let mut start = number(&words).keep_bits(bits);
        start.set_bit(bits, true).set_bit(0, false);
        check_window(&start, 37, &number(&base));
    }

    #[test]
    fn numbers_of_mixed_sizes_share_a_batch(values in prop::collection::vec((any::<u128>(), 0u32..126), 1..80)) {
        let values: Vec<Integer> = values.iter().map(|&(n, shift)| Integer::from(n >> 1 >> shift | 3)).collect();
        let values: Vec<_> = values.into_iter().flat_map(|n| [n.clone().next_prime(), n]).collect();
        let words: Vec<u64> = values.iter().flat_map(|n| bytemuck::cast::<_, [u64; 2]>(n.to_u128().unwrap())).collect();
        let primes: Vec<u64> = (0..values.len() as u64).filter(|&i| is_prime(&values[i as usize])).collect();
        for (backend, test) in Backend::available().into_iter().flat_map(|b| [Test::Auto, Test::Bases, Test::Rabin].map(|t| (b, t))) {
            let plan = TestPlan::new(&TestSettings { test, ..<_>::default() }, backend, 2, 1.0);
            let (mut keys, mut failures) = (Vec::from_iter(0..values.len() as u64), 0);
            let mut hear = |key: u64, failure| {
                failures += 1;
                if let Failure::Witness(base) = failure {
                    assert!(!strong_by_definition(&values[key as usize], &base));
                }
            };
            plan.retain(Source::Words { words: &words, width: 2 }, &mut keys, &Control::new(), Some(&mut hear)).unwrap();
            prop_assert_eq!(&keys, &primes);
            prop_assert_eq!(failures, values.len() - primes.len());
        }
    }
}

#[test]
fn max_error_buys_just_enough_rounds() {
    let settings = TestSettings { test: Test::Rabin, max_error: Some(1e-9), ..<_>::default() };
    // 10^6·4^−25 = 8.9·10^−10, and 10^6·4^−24 is four times that.
    assert_eq!(TestPlan::new(&settings, Backend::best(), 1, 1e6).rounds(&7.into()), 25);
}

#[test]
fn miller_takes_22194_bases_at_512_bits_and_exposes_a_number_that_passes_17() {
    let (control, backend) = (Control::new(), Backend::best());
    let count = |bits: u32| -> usize {
        miller::odd_bases(&(Integer::from(1) << bits), backend, &control).unwrap().map(|list| list.unwrap().len()).sum()
    };
    // By PARI/GP. At 2048 bits the bases come in several lists.
    assert_eq!([count(512) + 1, count(2048) + 1], [22194, 285150]);
    let plan = TestPlan::new(&TestSettings { test: Test::Miller, ..<_>::default() }, Backend::best(), 0, 1.0);
    let (n, mut heard) = (Integer::from(564_132_928_021_909_221_014_087_501_701u128), Vec::new());
    plan.retain(Source::Offset(&n), &mut vec![0], &Control::new(), Some(&mut |_, why| heard.push(why))).unwrap();
    assert_eq!(heard, [Failure::Witness(61.into())]);
}

#[test]
fn each_test_of_a_prime_adds_its_share_of_the_progress() {
    let n = (Integer::from(1) << 521u32) - 1u32;
    for test in [Test::Auto, Test::Bpsw, Test::Bases, Test::Rabin, Test::Miller] {
        let (plan, control) =
            (TestPlan::new(&TestSettings { test, ..<_>::default() }, Backend::best(), 25, 1.0), Control::new());
        plan.retain(Source::Offset(&n), &mut vec![0], &control, None).unwrap();
        assert!(control.progress() > 0.98, "{test}");
    }
    // 2^523 − 1 passes base 2 and fails the Lucas test, which together are 3.4 of 40.9 strong tests.
    let (plan, control) = (TestPlan::new(&TestSettings::default(), Backend::best(), 25, 1.0), Control::new());
    plan.retain(Source::Offset(&(n * 4u32 + 3u32)), &mut vec![0], &control, None).unwrap();
    assert_eq!((1000.0 * control.progress()).round(), 83.0);
}
