//! Finds the primes p that complete a product k to a find k·p, where p is its largest prime.
//!
//! Such a p lies in the node's progression, and its own order divides k − 1. For a Carmichael number that makes p − 1 a
//! divisor of k − 1. For a pseudoprime it makes p a divisor of a^(k−1) − 1 for each base a. While k is small, the greatest
//! common divisor of two of those is the quickest way to p (Bleichenbacher 1996; Sorenson and Webster 2017). After that the
//! progression is sieved and tested.

use rug::{Integer, ops::Pow};

use super::{
    candidates::{Candidates, Chosen},
    costs::FEW_TERMS,
    factoring,
    forest::Forest,
    node::Node,
    progression::{Progression, to_f64},
    share::Share,
    term_sieve::TermSieve,
};
use crate::{
    Control, Result,
    arith::{divide, gcd_and_inverse, log, modulo, pow_mod},
    census::criterion::{Criterion, Signature},
    factor::{Budget, DEFAULT_EFFORT},
};

pub(super) struct LargestPrimes<'a> {
    forest: &'a Forest,
    control: &'a Control,
    sieve: TermSieve,
}

impl<'a> LargestPrimes<'a> {
    pub(super) fn new(forest: &'a Forest, control: &'a Control) -> Self {
        Self { forest, control, sieve: TermSieve::new(forest.backend) }
    }

    /// Searches a share of some terms of a node, whose primes have this signature.
    pub(super) fn search(
        &mut self,
        (node, chosen): (Node, Chosen),
        mut terms: Progression,
        signature: &Signature,
        mut share: Share,
        candidates: &mut Candidates,
    ) -> Result<()> {
        let (criterion, costs) = (&self.forest.bounds.criterion, self.forest.bounds.costs);
        if let Criterion::Korselt = criterion {
            let mut examine = |p| candidates.examine_largest(chosen, p);
            return if share.index == 0 { divisors_plus_one(node, terms, &mut examine) } else { Ok(()) };
        }
        let searching = costs.term * to_f64(terms.count);
        if terms.count > FEW_TERMS
            && costs.divisors(to_f64(node.product)) < searching
            && let Ok(k) = u32::try_from(node.product)
        {
            // The first share takes the whole node. If the multiple resists factoring, it searches all the terms.
            if share.index > 0 {
                return Ok(());
            }
            let effort = Budget::effort_within(searching).min(DEFAULT_EFFORT + 4);
            let multiple = common_multiple(criterion, k, signature);
            if let Some(mut primes) = factoring::primes(&multiple, effort, self.control)? {
                primes.dedup();
                primes.retain(|&p| (terms.first..terms.end()).contains(&p) && modulo(p - terms.first, terms.step) == 0);
                return primes.into_iter().try_for_each(|p| candidates.examine_largest(chosen, p));
            }
            share = Share::WHOLE;
        }
        terms = terms.share(share);
        let known = if criterion.is_strong() && !self.forest.is_check { criterion.bases() } else { &[] };
        let orders = known.iter().zip(signature.map(u32::from));
        self.sieve.for_each_piece(terms, orders, |piece, indices| candidates.push_largest(chosen, piece, indices))
    }
}

/// A multiple of every prime that completes k to a pseudoprime.
///
/// Let d be the odd part of k − 1. If 2 divides the order of a exactly e times, the prime divides a^d − 1 for e = 0, and
/// otherwise a^(d·2^(e−1)) + 1.
fn common_multiple(criterion: &Criterion, k: u32, signature: &Signature) -> Integer {
    let odd_part = (k - 1) >> (k - 1).trailing_zeros();
    let power = |(base, &twos)| match twos {
        _ if !criterion.is_strong() => (base, k - 1, -1),
        0u8 => (base, odd_part, -1),
        _ => (base, odd_part << (twos - 1), 1),
    };
    let mut powers: Vec<(&Integer, u32, i32)> = criterion.bases().iter().zip(signature).map(power).collect();
    powers.sort_by(|a, b| (log(a.0) * f64::from(a.1)).total_cmp(&(log(b.0) * f64::from(b.1))));
    let (base, exponent, addend) = powers[0];
    let mut multiple = Integer::from(base.pow(exponent)) + addend;
    for &(base, exponent, addend) in &powers[1..] {
        let is_small = log(base) * f64::from(exponent) < 8.0 * log(&multiple);
        let power = if is_small { base.pow(exponent).into() } else { pow_mod(base, &exponent.into(), &multiple) };
        multiple.gcd_mut(&(power + addend));
    }
    multiple
}

/// Gives `found` the terms p for which p − 1 divides k − 1.
///
/// With g = gcd(k − 1, L), the quotient f = (k − 1)/(p − 1) is −k modulo L/g, because k·p ≡ 1 modulo L. So the terms are
/// tried up to about √(g·k), and the quotients for the terms above.
fn divisors_plus_one(node: Node, terms: Progression, found: &mut impl FnMut(u128) -> Result<()>) -> Result<()> {
    let (less, mut terms) = (node.product - 1, terms.split_at(node.product).0);
    if terms.count > FEW_TERMS {
        let common = gcd_and_inverse(modulo(less, node.step), node.step).0;
        let step = node.step / common;
        let upper;
        (terms, upper) = terms.split_at((to_f64(less) * common as f64).sqrt() as u128);
        if upper.count > 0 {
            let quotients =
                Progression::new((step - modulo(node.product, step)).into(), step, less / (upper.first - 1));
            let quotients = quotients.split_at(less / (upper.end() - 1)).1;
            for f in (0..quotients.count).map(|index| quotients.at(index) as u64) {
                let p = divide(less, f) + 1;
                if (p - 1) * u128::from(f) == less && p < upper.end() && modulo(p - upper.first, node.step) == 0 {
                    found(p)?;
                }
            }
        }
    }
    // A term is below k and at most B/k, so it fits a word.
    (0..terms.count).map(|index| terms.at(index)).filter(|&p| modulo(less, p as u64 - 1) == 0).try_for_each(found)
}
