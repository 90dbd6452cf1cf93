//! Nothing stands in front of the test here: no BPSW, and no trial division but its own first condition.

use std::collections::BTreeSet;

use rug::ops::Pow;

use super::*;
use crate::{number::parse, primality::passes_bpsw};

fn refute(backend: Backend, numbers: &[Integer]) -> Vec<Option<Refutation>> {
    let refutations = AprCl::new(backend).refute(numbers, &Control::new()).unwrap();
    for (n, refutation) in numbers.iter().zip(&refutations) {
        assert!(
            refutation.clone().and_then(Refutation::factor).is_none_or(|f| f > 1 && f < *n && n.is_divisible(&f)),
            "{n}"
        );
    }
    refutations
}

fn agrees_with_bpsw(backend: Backend, numbers: &[Integer]) {
    for (n, refutation) in numbers.iter().zip(refute(backend, numbers)) {
        assert_eq!(refutation.is_none(), passes_bpsw(n), "{n} on {backend:?}: {refutation:?}");
    }
}

fn character(m: usize, q: u32) -> Character {
    Character::modulo(q, Order::all_for(q).filter(|order| order.m == m)).remove(0)
}

fn exponents(backend: Backend, lanes: &[(&Integer, &Character)]) -> Vec<Option<usize>> {
    let bits = lanes.iter().map(|(n, _)| n.significant_bits()).max().unwrap();
    let arithmetic = Arithmetic::candidates(backend, bits).next().unwrap();
    let vector = |lanes| {
        arithmetic.run_vector(
            &Congruences { lanes, control: &Control::new() },
            &Vec::from_iter(lanes.iter().map(|pair| pair.0)),
        )
    };
    lanes.chunks(arithmetic.in_flight()).flat_map(vector).collect()
}

#[test]
fn the_exponents_are_those_that_pari_computes() {
    let n = parse("10^30+57").unwrap();
    for (m, q, h) in [(2, 7, 0), (4, 13, 3), (8, 41, 5), (16, 17, 1), (3, 7, 2), (9, 19, 6), (5, 11, 4)] {
        for backend in Backend::available() {
            assert_eq!(exponents(backend, &[(&n, &character(m, q))]), [Some(h)], "order {m} on {backend:?}");
        }
    }
}

/// For a prime, S is a fixed unit power of χ(n)^n. So h is 0 modulo p exactly when n is a p-th power modulo q.
#[test]
fn primes_of_every_residue_modulo_each_order_give_the_root_that_their_character_predicts() {
    let primes = Vec::from_iter(
        std::iter::successors(Some(parse("2^80").unwrap()), |n| Some(n.clone().next_prime())).skip(1).take(200),
    );
    for (m, q) in [
        (2, 3),
        (4, 5),
        (8, 41),
        (16, 17),
        (32, 97),
        (3, 7),
        (9, 19),
        (27, 109),
        (5, 11),
        (25, 101),
        (7, 29),
        (11, 23),
        (13, 53),
        (17, 103),
    ] {
        let character = character(m, q);
        let lanes = Vec::from_iter(primes.iter().map(|n| (n, &character)));
        assert_eq!(BTreeSet::from_iter(primes.iter().map(|n| n.mod_u(m as u32))).len(), character.order.degree());
        let (p, found) = (character.order.p, exponents(Backend::best(), &lanes));
        for (n, h) in primes.iter().zip(&found) {
            let is_power = pow_mod(n, &((q - 1) / p as u32).into(), &q.into()) == 1;
            assert_eq!(h.map(|h| h % p == 0), Some(is_power), "{n} with order {m}");
        }
        assert!(Backend::available().into_iter().all(|backend| exponents(backend, &lanes[..40]) == found[..40]));
    }
}

#[test]
fn every_odd_number_of_some_windows_is_decided() {
    agrees_with_bpsw(Backend::best(), &Vec::from_iter((3..200_000).step_by(2).map(Integer::from)));
    for (start, width) in [("3", 2000), ("2^64-999", 2000), ("2^100+1", 2000), ("2^208-701", 1000), ("2^300+1", 300)] {
        let numbers = Vec::from_iter((0..width).step_by(2).map(|offset| parse(start).unwrap() + offset));
        Backend::available().into_iter().for_each(|backend| agrees_with_bpsw(backend, &numbers));
    }
}

#[test]
fn every_hard_number_gets_its_verdict() {
    let rows = include_str!("../../../data/hard_numbers.tsv").lines().filter(|line| !line.starts_with('#')).skip(1);
    let rows = rows.map(|row| Vec::from_iter(row.split('\t'))).map(|row| (parse(row[1]).unwrap(), row[2] == "prime"));
    // The larger primes would only make it slow.
    let fits = |(n, is_prime): &(Integer, bool)| {
        n.is_odd() && *n > 1 && n.significant_bits() <= if *is_prime { 600 } else { MAX_BITS }
    };
    let (numbers, verdicts): (Vec<_>, Vec<_>) = rows.filter(fits).unzip();
    assert!(verdicts.iter().filter(|is_prime| !**is_prime).count() > 30);
    assert_eq!(Vec::from_iter(refute(Backend::best(), &numbers).iter().map(Option::is_none)), verdicts);
}

#[test]
fn prime_powers_carmichael_numbers_and_strong_pseudoprimes_are_rejected() {
    let bases = [1093u64, 3511, 1_006_003, 53_471_161, 1_645_333_507, (1 << 61) - 1].map(Integer::from);
    let mut numbers = Vec::from_iter(bases.iter().flat_map(|p| (2..6).map(|k| p.clone().pow(k))));
    // With every small q dividing k, these pass Euler's test to each such q, and many the congruences of higher orders too.
    for step in [1u64, 2520, 27_720 * 13 * 19 * 31 * 37 * 61 * 181] {
        for multipliers in [&[6u32, 12, 18][..], &[2, 4], &[2, 6], &[4, 16]] {
            let factors = |k: u64| Vec::from_iter(multipliers.iter().map(|&a| Integer::from(k) * step * a + 1u32));
            let products = (1000..).map(factors).filter(|factors| factors.iter().all(passes_bpsw));
            numbers.extend(products.take(25).map(|factors| factors.iter().product::<Integer>()));
        }
    }
    for backend in Backend::available() {
        let refutations = refute(backend, &numbers);
        assert!(refutations.iter().all(Option::is_some));
        let beyond_euler =
            |refutation: &&Option<Refutation>| matches!(refutation, Some(Refutation::Congruence { order: 3.., .. }));
        assert!(refutations.iter().filter(beyond_euler).count() > 20);
    }
}

/// Many of these have q^((n−1)/2) ≡ 1 for every q, and so never meet L_2.
#[test]
fn every_carmichael_number_up_to_1e11_is_rejected() {
    let all = crate::Scan::new(0, 100_000_000_000u64).set(crate::Set::Carmichael).iter::<u64>().unwrap();
    let numbers = Vec::from_iter(all.map(|n| Integer::from(n.unwrap())));
    assert_eq!(refute(Backend::best(), &numbers).into_iter().flatten().count(), 3605);
}

fn run_with<R>(bits: u32, work: impl FnOnce(&Run) -> R) -> R {
    let (backend, control) = (Backend::best(), Control::new());
    work(&Run { backend, plan: &AprCl::new(backend).plan(bits, &control).unwrap(), control: &control, share: 0.0 })
}

/// A number that is a high power modulo every q, and modulo each p², meets no L_p without further primes.
#[test]
fn further_primes_meet_the_conditions_that_the_plan_leaves_open() {
    run_with(100, |run| {
        let step = run.plan.s.clone() * run.plan.t * 30u32;
        for sign in [1, -1] {
            let n = (1u32..).map(|k| step.clone() * k + sign).find(passes_bpsw).unwrap();
            assert!(n.significant_bits() <= 100);
            let mut candidates = [run.start(&n)];
            run.test(&mut candidates, &Vec::from_iter(run.plan.characters.iter().map(|character| (0, character))))
                .unwrap();
            assert!(candidates[0].open.len() >= run.plan.ps.len() - usize::from(sign < 0), "{:?}", candidates[0].open);
            run.meet_the_conditions(&mut candidates).unwrap();
            assert!(candidates[0].open.is_empty() && candidates[0].verdict.is_none());
        }
        // n ≡ 3 (mod 4) takes a character of order 4, and a square has no q at all.
        let [n, square] = ["2^89-1", "(2^31-1)^2"].map(|n| parse(n).unwrap());
        let mut candidates = [&n, &square].map(|n| Candidate { n, verdict: None, open: vec![2, 3] });
        assert_eq!(run.further_character(&candidates[0]).unwrap().order.m, 4);
        run.meet_the_conditions(&mut candidates).unwrap();
        assert_eq!(
            candidates.map(|candidate| candidate.verdict),
            [None, Some(Some(Refutation::Factor(i32::MAX.into())))]
        );
    });
}

#[test]
fn a_condition_that_cannot_be_met_is_an_error_and_no_proof() {
    // No q below the bound is 1 modulo this p.
    let n = parse("2^89-1").unwrap();
    let outcome =
        run_with(100, |run| run.meet_the_conditions(&mut [Candidate { n: &n, verdict: None, open: vec![2_097_169] }]));
    assert!(outcome.unwrap_err().to_string().contains("cannot finish"));
}

#[test]
fn the_final_division_finds_a_divisor_that_is_a_power_of_n() {
    for (bits, p) in [(100, 1_000_003), (200, 1_000_003), (200, 10_000_019)] {
        run_with(bits, |run| {
            // With q ≡ p⁻² modulo s, p ≡ n⁻¹, which is the last power that is tried.
            let (s, p) = (&run.plan.s, Integer::from(p));
            let n = (p.clone().square().invert(s).unwrap() + s) * &p;
            assert_eq!(run.divide(&n).unwrap(), Some(Refutation::Factor(p)));
        });
    }
}

#[test]
fn every_size_has_a_plan_whose_s_divides_e() {
    assert!((2..=MAX_BITS).step_by(97).chain([MAX_BITS]).all(|bits| Choice::for_bits(bits).is_some()));
    for bits in [2, 30, 64, 102, 256, 512, 1024] {
        run_with(bits, |Run { plan, .. }| {
            let mut units = (2..500).map(Integer::from).filter(|a| a.clone().gcd(&plan.s) == 1);
            assert!(units.all(|a| pow_mod(&a, &plan.t.into(), &plan.s) == 1));
            for &q in plan.primes.iter().filter(|&&q| q > 2 && plan.s.is_divisible_u(q)) {
                let orders =
                    plan.characters.iter().filter(|character| character.q == q).map(|character| character.order.m);
                assert_eq!(orders.product::<usize>(), q as usize - 1);
            }
        });
    }
    assert!(AprCl::admit(&parse("2^4096+1").unwrap()).is_err());
}
