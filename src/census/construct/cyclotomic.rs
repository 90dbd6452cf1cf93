//! The primes of a small order r, as the factors of the cyclotomic value Φ_r(a).
//!
//! A prime that does not divide r has the order r exactly when it divides Φ_r(a). For base 2 those primes come from the
//! Cunningham Project's factorisations in the data file (Brillhart and others 2002). Tests multiply each row out, and
//! prove its factors prime. For other bases the value is factored, where that costs less than searching the progression.
//!
//! The same holds for the primes of a rank, with the like part of U_r in place of Φ_r(a).

use std::{collections::BTreeMap, sync::LazyLock};

use rayon::prelude::*;
use rug::{Integer, ops::Pow};

use super::{bounds::Bounds, costs::factoring_nanoseconds, factoring};
use crate::{
    Control, Result,
    arith::Fraction,
    census::criterion::Criterion,
    factor::{Budget, DEFAULT_EFFORT, factor_u64, totient},
};

/// No value of a higher order is factored.
const MAX_ORDER: u64 = 1000;
/// A value that may well resist is still tried if it has at most these bits, for this part of the time that its search
/// would take.
const TRIED_BITS: f64 = 600.0;
const TRIED_PART: f64 = 0.25;

/// Each order with its primes, as text.
static ORDERS_OF_2: LazyLock<BTreeMap<u64, &str>> = LazyLock::new(|| {
    let rows = include_str!("../../../data/primes_by_order_of_2.tsv").lines();
    rows.filter_map(|row| {
        let (order, primes) = row.split_once('\t').unwrap_or((row, ""));
        Some((order.parse().ok()?, primes))
    })
    .collect()
});

fn is_base_2(criterion: &Criterion) -> bool {
    criterion.bases().first().is_some_and(|base| *base == 2)
}

fn bits(criterion: &Criterion, order: u64) -> f64 {
    let growth = match criterion.lucas_case() {
        Some(case) => {
            // γ is on the unit circle unless its trace is above 2 in size.
            let (size, denominator) = (case.trace.numerator.abs() as f64, f64::from(case.trace.denominator));
            let larger_root = 0.5 * (size + libm::sqrt((size * size - 4.0 * denominator * denominator).max(0.0)));
            libm::sqrt(larger_root.max(denominator))
        }
        None => criterion.base().to_f64(),
    };
    totient(order) as f64 * libm::log2(growth)
}

/// The time that `primes` takes at worst, if it is the way to go for this order and bound. The first share of such
/// an order gets all its primes. So like the [costs](super::costs), this and the rows of the table fix the positions.
#[inline]
pub(super) fn nanoseconds(bounds: &Bounds, order: u64) -> Option<f64> {
    if is_base_2(&bounds.criterion) {
        return (order == 1 || (order <= 2 * MAX_ORDER && ORDERS_OF_2.contains_key(&order))).then_some(1e3);
    }
    if order > MAX_ORDER {
        return None;
    }
    factoring_nanoseconds(bits(&bounds.criterion, order)).filter(|&time| time < bounds.search_nanoseconds(order))
}

/// ∏ term(r/d)^μ(d), over the squarefree divisors d of r.
fn primitive_part(order: u64, term: impl Fn(u32) -> Integer) -> Integer {
    let mut divisors = vec![(1, true)];
    for (prime, _) in factor_u64(order) {
        divisors.extend(divisors.clone().into_iter().map(|(divisor, even)| (divisor * prime, !even)));
    }
    let product = |even: bool| -> Integer {
        divisors.iter().filter(|(_, parity)| *parity == even).map(|(d, _)| term((order / d) as u32)).product()
    };
    product(true) / product(false)
}

/// Φ_r(a) is the primitive part of a^k − 1. That of (γ^k − 1)·(γ^−k − 1) is a square, for r above 2.
fn value(criterion: &Criterion, order: u64) -> Integer {
    match criterion.lucas_case() {
        Some(case) => primitive_part(order, |k| norm(&case.trace, k)).abs().sqrt(),
        None => primitive_part(order, |k| criterion.base().pow(k) - 1u32),
    }
}

/// (γ^k − 1)·(γ^−k − 1), which is 2 − V_k, times the kth power of the denominator of the trace.
fn norm(&Fraction { numerator, denominator, .. }: &Fraction, k: u32) -> Integer {
    let (mut term, mut next) = (Integer::from(2), Integer::from(numerator));
    for _ in 0..k {
        term = Integer::from(&next * numerator) - term * (denominator * denominator);
        std::mem::swap(&mut term, &mut next);
    }
    Integer::from(denominator).pow(k) * 2u32 - term
}

/// Every prime below 2^128 that has this order, and perhaps one that divides the order. `None` if the value resists.
pub(super) fn primes(criterion: &Criterion, order: u64, control: &Control) -> Result<Option<Vec<u128>>> {
    if is_base_2(criterion) {
        let primes = ORDERS_OF_2.get(&order).into_iter().flat_map(|primes| primes.split_whitespace());
        return Ok(Some(primes.filter_map(|prime| prime.parse().ok()).collect()));
    }
    factoring::primes(&value(criterion, order), DEFAULT_EFFORT, control)
}

/// The same for those other orders whose values fall apart after all, in a run that does `part` of the job.
pub(super) fn lucky_primes(bounds: &Bounds, part: f64, control: &Control) -> Result<BTreeMap<u64, Vec<u128>>> {
    let criterion = &bounds.criterion;
    let attempt = |order: u64| {
        if criterion.lucas_case().is_some_and(|case| !case.allows_rank(order)) {
            return None;
        }
        let effort = Budget::effort_within(bounds.search_nanoseconds(order) * part * TRIED_PART);
        // Every start of a long run pays for this again. The few orders below 64 get seconds, and the others less.
        let effort = effort.min(if order < 64 { DEFAULT_EFFORT } else { 4 });
        if is_base_2(criterion)
            || effort == 0
            || bits(criterion, order) > TRIED_BITS
            || nanoseconds(bounds, order).is_some()
        {
            return None;
        }
        Some(factoring::primes(&value(criterion, order), effort, control).transpose()?.map(|primes| (order, primes)))
    };
    (1..=MAX_ORDER).into_par_iter().filter_map(attempt).collect()
}

#[cfg(test)]
mod tests {
    use rug::integer::IsPrime;

    use super::*;
    use crate::{arith::simd::Backend, proof::CheapestProof};

    /// The census passes over these, so a composite among them could hide a prime that it needs.
    #[test]
    fn the_large_factors_of_the_table_are_proven_prime() {
        let primes =
            ORDERS_OF_2.values().flat_map(|primes| primes.split_whitespace()).map(|prime| prime.parse().unwrap());
        let large = Vec::from_iter(primes.filter(|prime: &Integer| *prime > u64::MAX));
        let verdicts = CheapestProof::new(Backend::best()).decide(&large, &Control::new()).unwrap();
        assert!(large.len() > 500 && verdicts == vec![true; large.len()]);
    }

    #[test]
    fn each_row_of_the_table_multiplies_out_to_its_cyclotomic_value() {
        assert!((2..=672).all(|order| ORDERS_OF_2.contains_key(&order)));
        for (&order, primes) in ORDERS_OF_2.iter() {
            let mut rest = value(&Criterion::fermat(crate::Pseudoprime::Fermat, &[2.into()]), order);
            for prime in primes.split_whitespace().map(|prime| prime.parse::<Integer>().unwrap()) {
                assert!(
                    prime.is_probably_prime(1) != IsPrime::No && Integer::from(&prime - 1).is_divisible_u(order as u32)
                );
                assert!(rest.remove_factor_mut(&prime) > 0, "{prime} does not divide the value of {order}");
            }
            assert!(Integer::from(order).is_divisible(&rest), "{rest} is missing from row {order}");
        }
    }
}
