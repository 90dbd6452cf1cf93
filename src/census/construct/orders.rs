//! The primes above the square root of the bound that can divide a pseudoprime, order by order, as in the search of
//! Feitsma and Galway.
//!
//! A prime p of order r is 1 modulo r, and so is its cofactor, which puts p at most at bound/(r + 1). For small r the
//! primes are the factors of a [cyclotomic](super::cyclotomic) value. For the others, a^r ≡ 1 is tested along the
//! [sieved](super::term_sieve) progression p = k·r + 1.

use std::ops::Range;

use rug::Integer;

use super::{
    cyclotomic, factoring,
    forest::Forest,
    progression::{Progression, to_f64},
    share::Share,
    term_sieve::TermSieve,
};
use crate::{
    Control, Result,
    arith::{PowModBatch, divide, pow_mod},
    factor::{multiplicative_order, order_dividing},
    primality::is_prime_u64,
};

/// The tests that are queued before they run.
const QUEUE: usize = 1024;
/// Looking at one cofactor takes as long as searching this many terms.
const TERMS_PER_COFACTOR: f64 = 8000.0;

/// A share of the primes above the largest root whose order is among `orders`, each with that order. It may leave out
/// one that has no cofactor.
pub(super) fn roots(forest: &Forest, orders: Range<u64>, share: Share, control: &Control) -> Result<Vec<(u128, u64)>> {
    let (bounds, base) = (&forest.bounds, forest.bounds.criterion.base());
    let mut powers = PowModBatch::new(forest.backend, &base, !forest.is_check);
    let (mut sieve, mut primes, mut passed) = (TermSieve::new(forest.backend), Vec::new(), Vec::new());
    for order in orders {
        let last = divide(bounds.stop, bounds.criterion.cofactor_step(order) + 1);
        let all = Progression::new(1, order, last).split_at(u128::from(bounds.largest_root) + 1).1;
        let (terms, factored) = match cyclotomic::nanoseconds(bounds, order) {
            _ if all.count == 0 => continue,
            None => (all.share(share), forest.lucky_primes.get(&order).cloned()),
            // The first share takes the whole order. If the value resists factoring, it searches all the terms.
            Some(_) if share.index == 0 => (all, cyclotomic::primes(&bounds.criterion, order, control)?),
            Some(_) => continue,
        };
        if let Some(factored) = factored {
            let among_terms = factored.into_iter().filter(|prime| (terms.first..terms.end()).contains(prime));
            primes.extend(among_terms.filter(|&prime| prime <= last).map(|prime| (prime, order)));
            continue;
        }
        for terms in with_cofactors(forest, order, terms) {
            sieve.for_each_piece(terms, [(&base, order.trailing_zeros())].into_iter(), |piece, indices| {
                powers.push((piece.first, piece.step), (order.into(), 0), indices);
                if powers.len() < QUEUE {
                    return Ok(());
                }
                passed.extend(powers.drain());
                control.check()
            })?;
        }
    }
    for (_, p, order) in passed.into_iter().chain(powers.drain()) {
        let is_prime = match u64::try_from(p) {
            Ok(word) => is_prime_u64(word),
            Err(_) => factoring::all_primes(p, control)? == [p],
        };
        if is_prime {
            primes.push((p, order as u64));
        }
    }
    primes.sort_unstable();
    primes.dedup();
    primes.retain(|&(prime, order)| has_order(&base, prime, order));
    Ok(primes)
}

/// The parts of `terms` that hold every prime with a cofactor.
///
/// The upper half of a progression leaves room for only the least cofactor R, and most of the rest for only a few. Each
/// of those has an order of its own, which divides p·R − 1. That leaves p one class among the terms, or none.
fn with_cofactors(forest: &Forest, order: u64, mut terms: Progression) -> impl Iterator<Item = Progression> {
    let (bounds, mut classes) = (&forest.bounds, Vec::new());
    for j in 1.. {
        if forest.is_check || to_f64(terms.count) < TERMS_PER_COFACTOR * j as f64 {
            break;
        }
        let cofactor = 1 + j * bounds.criterion.cofactor_step(order);
        terms = terms.split_at(divide(bounds.stop, cofactor) + 1).0;
        match bounds.criterion.order_of(cofactor).map(|modulus| terms.inverse_to(cofactor, modulus)) {
            // It takes every odd term, which covers the larger cofactors too.
            Some(class) if class.count > 0 && class.step <= order << (order % 2) && class.first % 2 == 1 => break,
            class => classes.extend(class),
        }
        terms = terms.split_at(divide(bounds.stop, cofactor + bounds.criterion.cofactor_step(order)) + 1).0;
    }
    classes.into_iter().map(move |class| class.split_at(terms.end()).1).chain([terms])
}

/// Whether `order`, which is a multiple of the prime's order, is the order itself.
fn has_order(base: &Integer, prime: u128, order: u64) -> bool {
    match u64::try_from(prime) {
        Ok(prime) => multiplicative_order(base, prime, order) == Some(order),
        Err(_) => order_dividing(order, |exponent| pow_mod(base, &exponent.into(), &prime.into()) == 1) == order,
    }
}
