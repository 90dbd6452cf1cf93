//! The n − 1 test: Pocklington's theorem, as Theorem 5 of Brillhart, Lehmer and Selfridge (1975) sharpens it.
//!
//! Let n − 1 = F·R, with F even, factored and coprime to R. Suppose that each prime q of F has a base a with
//! a^(n−1) ≡ 1 and gcd(a^((n−1)/q) − 1, n) = 1. Write R = 2F·s + r with 1 ≤ r < 2F. If n < (F + 1)(2F² + (r − 1)F + 1),
//! then n is prime exactly when s = 0 or r² − 8s is no square. So F need only reach about the cube root of n.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rug::{Integer, ops::Pow};

use super::certificate::{Block, Certificate, Theorem, is_factored_enough, is_small};
use crate::{
    Control, Error, ErrorKind, Result,
    arith::pow_mod,
    factor::{Budget, Factoring},
    quote,
};

/// A block lists every known prime of n−1 up to this many, which reads best. Past it, each costs a powering that the
/// proof can do without, so only the needed ones are kept.
const MOST_SPARE_PRIMES: usize = 24;

/// Where the search got stuck: `cofactor` divides `prime` − 1, and could not be split.
pub(super) struct Unfactored {
    pub(super) cofactor: Integer,
    pub(super) prime: Integer,
}

/// A certificate for the probable prime n. Each prime above 2^64 that it needs is proven in the same way in turn.
pub(super) fn prove(n: &Integer, hints: &[Integer], budget: &mut Budget) -> Result<Result<Certificate, Unfactored>> {
    let mut search = ProofSearch { hints, open: BTreeMap::new(), proven: BTreeMap::new() };
    let mut stuck = search.settle(n);
    search.check_hints(n)?;
    while !stuck.is_empty() {
        if !search.advance(&stuck, budget)? {
            let resisting = |prime: &Integer| {
                Some(Unfactored { cofactor: search.open[prime].resisting()?.clone(), prime: prime.clone() })
            };
            return stuck.iter().find_map(resisting).map(Err).ok_or_else(|| disagreement(n));
        }
        stuck = search.settle(n);
    }
    search.certificate(n, budget.control()).map(Ok)
}

/// The probable primes that the search has met.
struct ProofSearch<'a> {
    hints: &'a [Integer],
    /// Those without a proof so far, each with the factoring of p−1.
    open: BTreeMap<Integer, Factoring>,
    /// The others, each with the primes of p−1 that prove it, ascending.
    proven: BTreeMap<Integer, Vec<Integer>>,
}

impl ProofSearch<'_> {
    fn check_hints(&self, n: &Integer) -> Result<()> {
        let primes = self.open.keys().chain(self.proven.keys()).chain(self.hints).chain([n]);
        let multiples: Vec<Integer> = primes.map(|p| (p - 1u32).into()).collect();
        let divides = |hint: &Integer| *hint > 1 && multiples.iter().any(|m| *m > 0 && m.is_divisible(hint));
        match self.hints.iter().find(|hint| !divides(hint)) {
            Some(hint) => {
                Err(Error::invalid(hint, "not a factor of n-1, nor of p-1 for another factor p").of_setting("factor"))
            }
            None => Ok(()),
        }
    }

    /// Proves `n` if the factors found so far are enough. If not, returns n and the open primes below it in the tree.
    fn settle(&mut self, n: &Integer) -> Vec<Integer> {
        if *n < 5 || self.proven.contains_key(n) {
            return Vec::new();
        }
        let minus_one = Integer::from(n - 1);
        let factoring = self.open.entry(n.clone()).or_insert_with(|| Factoring::new(&minus_one));
        self.hints.iter().for_each(|hint| factoring.split_by(hint));
        let primes: Vec<Integer> = factoring.primes().map(|(prime, _)| prime.clone()).collect();

        let (mut stuck, mut powers, mut factored) = (vec![n.clone()], Vec::new(), Integer::from(1));
        for prime in primes {
            if !is_small(&prime) {
                if is_factored_enough(n, &factored) {
                    break;
                }
                let below = self.settle(&prime);
                if !below.is_empty() {
                    stuck.extend(below);
                    continue;
                }
            }
            let whole = prime.clone().pow(minus_one.clone().remove_factor(&prime).1);
            factored *= &whole;
            powers.push((whole, prime));
        }
        if !is_factored_enough(n, &factored) {
            return stuck;
        }
        self.open.remove(n);
        self.proven.insert(n.clone(), without_spares(n, factored, powers));
        Vec::new()
    }

    /// Factors a little further where the least work has gone so far. `false` if the budget allows nothing.
    fn advance(&mut self, stuck: &[Integer], budget: &mut Budget) -> Result<bool> {
        let mut queue: Vec<_> = self.open.iter_mut().filter(|(prime, _)| stuck.contains(prime)).collect();
        queue.sort_by_key(|(_, factoring)| factoring.effort_so_far());
        for (_, factoring) in queue {
            if factoring.step(budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn certificate(&self, n: &Integer, control: &Control) -> Result<Certificate> {
        let (mut blocks, mut needed) = (Vec::new(), BTreeSet::from([n]));
        while let Some(n) = needed.pop_last() {
            let theorem = match self.proven.get(n) {
                None => Theorem::Small,
                Some(primes) => {
                    needed.extend(primes.iter().filter(|prime| !is_small(prime)));
                    let pairs = primes.par_iter().map(|prime| Ok((prime.clone(), least_base(n, prime, control)?)));
                    Theorem::Bls5 { pairs: pairs.collect::<Result<_>>()? }
                }
            };
            blocks.push(Block { n: n.clone(), theorem });
        }
        Ok(Certificate::new(n.clone(), blocks))
    }
}

/// The primes of `powers`, whose first is 2, less those of the smallest powers where there are many to spare.
fn without_spares(n: &Integer, mut factored: Integer, mut powers: Vec<(Integer, Integer)>) -> Vec<Integer> {
    if powers.len() > MOST_SPARE_PRIMES {
        powers[1..].sort_by(|a, b| b.cmp(a));
        while let [_, .., (least, _)] = &powers[..] {
            factored /= least;
            if !is_factored_enough(n, &factored) {
                break;
            }
            powers.pop();
        }
    }
    let mut primes: Vec<Integer> = powers.into_iter().map(|(_, prime)| prime).collect();
    primes.sort();
    primes
}

/// The least b with b^((n−1)/`prime`) ≠ 1. It is a prime, since the others form a group.
fn least_base(n: &Integer, prime: &Integer, control: &Control) -> Result<Integer> {
    let exponent = Integer::from(n - 1) / prime;
    let mut base = Integer::from(2);
    // For a prime n the Jacobi symbol is the power to (n−1)/2, and far cheaper.
    while if *prime == 2 { base.jacobi(n) == 1 } else { pow_mod(&base, &exponent, n) == 1 } {
        control.check()?;
        base.next_prime_mut();
    }
    Ok(base)
}

fn disagreement(n: &Integer) -> Error {
    Error::new(ErrorKind::Inconsistent, format_args!("{}: n-1 is factored, yet gives no proof", quote(n)))
}
