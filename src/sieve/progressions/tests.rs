//! The sieve against trial division, for every kind of plan.

use proptest::{prelude::*, test_runner::RngSeed};
use rug::Integer;

use super::{phases::Phases, *};
use crate::{Control, arith::simd::Backend, sieve::primes_up_to};

#[test]
fn phases_are_exact_at_the_greatest_k_primes_and_factors() {
    let mut phases = Phases::default();
    let primes = [3, 7, 2399, 65_537, (1 << 26) - 5, MAX_PROGRESSION_DEPTH - 41, MAX_PROGRESSION_DEPTH - 35];
    let cases = Vec::from_iter(primes.into_iter().flat_map(|p| [1, p / 2, p - 2, p - 1].map(|factor| (p, factor))));
    cases.iter().for_each(|&(p, factor)| phases.push(p, factor));
    let multiples = primes.map(|p| (1u128 << 64) / u128::from(p) * u128::from(p));
    for k in [0, 1, (1 << 32) - 1, 1 << 32, (1 << 64) - 1, 1 << 64, (1 << 64) + (1 << 37)].into_iter().chain(multiples)
    {
        let expected = Vec::from_iter(cases.iter().map(|&(p, factor)| (k * u128::from(factor) % u128::from(p)) as u32));
        for backend in Backend::available() {
            let mut found = vec![0; cases.len()];
            phases.of(backend, k, 0, &mut found);
            assert_eq!(found, expected, "{k}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, max_global_rejects: 9999, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn every_plan_leaves_the_k_that_trial_division_leaves(
        coefficients in prop::collection::vec((prop_oneof![Just(1i64), -40i64..40, Just(30_030 * 2503)], any::<i64>()), 1..5),
        start in prop_oneof![Just(0), any::<u64>(), Just(u64::MAX - 60_000)],
        length in prop_oneof![1u64..100, 1u64..60_000],
        (tables, depth) in (2u64..=SMALL, prop_oneof![2u64..300, 2u64..30_000]),
    ) {
        let linear = |&(a, b): &(i64, i64)| Linear { a: a.into(), b: (Integer::from(1) << 100) + b };
        let system = System::new(coefficients.iter().filter(|(a, _)| *a != 0).map(linear).collect());
        prop_assume!(!system.forms.is_empty() && system.only_candidates().is_none());
        let mut struck = vec![false; length as usize];
        for (form, p) in primes_up_to(depth).into_iter().flat_map(|p| system.forms.iter().map(move |form| (form, p))) {
            let (a, mut value) = (u64::from(form.a.mod_u(p as u32)), u64::from(form.at(&start.into()).mod_u(p as u32)));
            for first in 0..p.min(length) as usize {
                if value == 0 {
                    struck[first..].iter_mut().step_by(p as usize).for_each(|struck| *struck = true);
                }
                value = if value + a < p { value + a } else { value + a - p };
            }
        }
        let expected = Vec::from_iter((0..length).filter(|&k| !struck[k as usize]));
        let (stretch, control) = (start.into()..u128::from(start) + u128::from(length), Control::new());
        for (backend, wheel) in Backend::available().into_iter().cycle().zip([2, 3, 5, 7, 13]) {
            let plan = ProgressionPlan { wheel: depth.min(wheel), tables: tables.min(depth), depth };
            let (sieve, mut found, mut count) = (ProgressionSieve::new(backend, &system, plan, &control).unwrap(), Vec::new(), 0);
            let visited = sieve.sieve(stretch.clone(), &vec![u64::MAX; system.forms.len()], &control, |class| {
                class.list(&mut found);
                count += class.count();
                Ok(())
            });
            found.sort_unstable();
            prop_assert!(visited.is_ok() && found == expected && count == found.len() as u64, "{:?} {:?}", backend, plan);
        }
    }
}
