use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use rug::{Integer, ops::Pow};

use super::{attempt::Attempt, budget::MAX_EFFORT, *};
use crate::{Control, ErrorKind, arith::simd::Backend, number::parse, primality::passes_bpsw};

fn factors(n: &Integer, effort: u32) -> (Vec<(Integer, u32)>, Option<Integer>) {
    let factoring = Factoring::within(n, &mut Budget::new(effort, &Control::new()).unwrap()).unwrap();
    (factoring.primes().map(|(prime, exponent)| (prime.clone(), exponent)).collect(), factoring.resisting().cloned())
}

fn prime_after(text: &str) -> Integer {
    parse(text).unwrap().next_prime()
}

#[test]
fn small_words_factor_as_by_plain_division() {
    for n in (0..3000).chain(1_048_000..1_070_000) {
        let (mut rest, mut expected) = (n, Vec::new());
        for divisor in 2..1100 {
            let mut exponent = 0;
            while rest > 1 && rest % divisor == 0 {
                rest /= divisor;
                exponent += 1;
            }
            if exponent > 0 {
                expected.push((divisor, exponent));
            }
        }
        if rest > 1 {
            expected.push((rest, 1));
        }
        assert_eq!(factor_u64(n), expected, "{n}");
    }
}

#[test]
fn awkward_words_factor() {
    assert_eq!(factor_u64(18_446_744_030_759_878_681), [(4_294_967_291, 2)]);
    assert_eq!(factor_u64(4_294_967_279 * 4_294_967_291), [(4_294_967_279, 1), (4_294_967_291, 1)]);
    assert_eq!(factor_u64(2_642_239u64.pow(3)), [(2_642_239, 3)]);
    assert_eq!(factor_u64(1031u64.pow(5)), [(1031, 5)]);
    assert_eq!(factor_u64(u64::MAX - 58), [(u64::MAX - 58, 1)]);
    assert_eq!(factor_u64(1 << 63), [(2, 63)]);
}

#[test]
fn the_seventh_fermat_number_has_the_factors_of_morrison_and_brillhart() {
    let expected = ["59649589127497217", "5704689200685129054721"].map(|p| (parse(p).unwrap(), 1));
    assert_eq!(factors(&parse("2^128+1").unwrap(), DEFAULT_EFFORT), (expected.to_vec(), None));
}

#[test]
fn powers_of_large_primes_cost_no_effort() {
    let p = prime_after("1e40");
    assert_eq!(factors(&(p.clone().pow(6) * 12), 0), (vec![(2.into(), 2), (3.into(), 1), (p, 6)], None));
}

#[test]
fn p_minus_one_finds_a_prime_in_either_stage() {
    let control = Control::new();
    for (last_prime, found) in [(997u32, true), (99_991, true), (1_000_003, false)] {
        let smooth = parse("53#").unwrap() * last_prime;
        let p: Integer = (1..1000u32).map(|f| smooth.clone() * f + 1u32).find(passes_bpsw).unwrap();
        let divisor = Attempt::PMinusOne { bound: 1000 }.run(&(prime_after("1e50") * &p), &control).unwrap();
        assert_eq!(divisor, found.then_some(p), "{last_prime}");
    }
}

#[test]
fn a_curve_finds_a_prime_when_its_order_is_smooth_enough() {
    // By PARI/GP, the starting point has the orders 2³·3²·67·359·48119 and 3·53·61·83·310553 modulo these primes.
    let control = Control::new();
    for cofactor in ["1e20", "1e40", "1e60", "1e90", "1e130", "1e200"].map(prime_after) {
        for (p, too_low, enough) in [(1_000_000_002_373u64, 400, 500), (1_000_000_002_761, 3000, 3200)] {
            let run = |bound| {
                Attempt::Curve { sigma: 11, bound, charged: bound }.run(&(cofactor.clone() * p), &control).unwrap()
            };
            assert_eq!((run(too_low), run(enough)), (None, Some(Integer::from(p))), "{p}");
        }
    }
}

#[test]
fn a_spent_budget_leaves_the_cofactor_and_a_known_factor_splits_it() {
    let (p, q) = (prime_after("1e40"), prime_after("1e41"));
    let n = p.clone() * &q;
    assert_eq!(factors(&(n.clone() * 7), 1), (vec![(7.into(), 1)], Some(n.clone())));
    let mut factoring = Factoring::new(&(n * &p));
    factoring.split_by(&p);
    assert_eq!(Vec::from_iter(factoring.primes()), [(&p, 2), (&q, 1)]);
}

#[test]
fn factoring_stops_when_it_is_cancelled() {
    let control = Control::new();
    control.cancel();
    let n = prime_after("1e40") * prime_after("1e41");
    let error = Factoring::within(&n, &mut Budget::new(MAX_EFFORT, &control).unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
}

#[test]
fn curves_in_lanes_find_what_the_first_of_them_finds_alone() {
    let (control, attempts) = (Control::new(), Vec::from_iter((1..32).map(attempt::Attempt::number)));
    for n in [["1e12", "1e20"], ["1e13", "1e150"], ["1e9", "2e9"], ["1e10", "1e11"]].map(|pair| pair.map(prime_after)) {
        let n = Integer::from(&n[0] * &n[1]);
        let alone = Vec::from_iter(attempts.iter().map(|attempt| attempt.run(&n, &control).unwrap()));
        assert!(alone.iter().any(Option::is_some));
        for backend in Backend::available() {
            for (way, lanes) in attempt::Attempt::vectors(&attempts, &n, backend) {
                let first =
                    alone[lanes.clone()].iter().enumerate().find_map(|(lane, found)| Some((lane, found.clone()?)));
                assert_eq!(
                    attempt::Attempt::run_vector(&attempts[lanes], way, &n, &control).unwrap(),
                    first,
                    "{way:?}"
                );
            }
        }
    }
}

#[test]
fn the_multiplicative_order_is_the_least_exponent_that_gives_1() {
    for (base, m) in (2..40u64).flat_map(|base| (2..120u64).map(move |m| (base, m))) {
        let mut powers = std::iter::successors(Some(base % m), |power| Some(power * base % m)).take(m as usize);
        let least = powers.position(|power| power == 1).map(|index| index as u64 + 1);
        assert_eq!(multiplicative_order(&base.into(), m, totient(m)), least, "{base} modulo {m}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_product_of_primes_comes_apart(parts in vec((any::<u32>(), 0..24u32, 1..3u32), 1..6)) {
        let mut expected = std::collections::BTreeMap::new();
        for (start, shift, exponent) in parts {
            *expected.entry(Integer::from(start >> shift).next_prime()).or_insert(0) += exponent;
        }
        let n = expected.iter().map(|(prime, &exponent)| prime.clone().pow(exponent)).product();
        prop_assert_eq!(factors(&n, DEFAULT_EFFORT), (Vec::from_iter(expected), None));
    }
}
