//! The primes of a small order r, as the factors of the cyclotomic value Φ_r(a).
//!
//! A prime that does not divide r has the order r exactly when it divides Φ_r(a). For base 2 those primes come from the
//! Cunningham Project's factorisations in the data file (Brillhart and others 2002). Tests multiply each row out, and
//! prove its factors prime. For other bases the value is factored, where that costs less than searching the progression.

use std::{collections::BTreeMap, sync::LazyLock};

use rayon::prelude::*;
use rug::{Integer, ops::Pow};

use super::{
    costs::{factoring_nanoseconds, search_nanoseconds},
    factoring,
};
use crate::{
    Control, Result,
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

fn bits(base: &Integer, order: u64) -> f64 {
    totient(order) as f64 * libm::log2(base.to_f64())
}

/// The time that `primes` takes at worst, if it is the way to go for this order and bound. The first share of such
/// an order gets all its primes. So like the [costs](super::costs), this and the rows of the table fix the positions.
pub(super) fn nanoseconds(base: &Integer, order: u64, stop: u128) -> Option<f64> {
    if *base == 2 {
        return (order == 1 || (order <= 2 * MAX_ORDER && ORDERS_OF_2.contains_key(&order))).then_some(1e3);
    }
    if order > MAX_ORDER {
        return None;
    }
    factoring_nanoseconds(bits(base, order)).filter(|&time| time < search_nanoseconds(order, stop))
}

/// Φ_r(a) = ∏ (a^(r/d) − 1)^μ(d), over the squarefree divisors d of r.
fn value(base: &Integer, order: u64) -> Integer {
    let mut divisors = vec![(1, true)];
    for (prime, _) in factor_u64(order) {
        divisors.extend(divisors.clone().into_iter().map(|(divisor, even)| (divisor * prime, !even)));
    }
    let product = |even: bool| -> Integer {
        divisors
            .iter()
            .filter(|(_, parity)| *parity == even)
            .map(|(d, _)| base.clone().pow((order / d) as u32) - 1u32)
            .product()
    };
    product(true) / product(false)
}

/// Every prime below 2^128 that has this order, and perhaps one that divides the order. `None` if the value resists.
pub(super) fn primes(base: &Integer, order: u64, control: &Control) -> Result<Option<Vec<u128>>> {
    if *base == 2 {
        let primes = ORDERS_OF_2.get(&order).into_iter().flat_map(|primes| primes.split_whitespace());
        return Ok(Some(primes.filter_map(|prime| prime.parse().ok()).collect()));
    }
    factoring::primes(&value(base, order), DEFAULT_EFFORT, control)
}

/// The same for those other orders whose values fall apart after all, in a run that does `part` of the job.
pub(super) fn lucky_primes(
    base: &Integer,
    stop: u128,
    part: f64,
    control: &Control,
) -> Result<BTreeMap<u64, Vec<u128>>> {
    let attempt = |order: u64| {
        let effort = Budget::effort_within(search_nanoseconds(order, stop) * part * TRIED_PART);
        // Every start of a long run pays for this again. The few orders below 64 get seconds, and the others less.
        let effort = effort.min(if order < 64 { DEFAULT_EFFORT } else { 4 });
        if *base == 2 || effort == 0 || bits(base, order) > TRIED_BITS || nanoseconds(base, order, stop).is_some() {
            return None;
        }
        Some(factoring::primes(&value(base, order), effort, control).transpose()?.map(|primes| (order, primes)))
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
            let mut rest = value(&2.into(), order);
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
