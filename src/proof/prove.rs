//! Proofs from the factors of n−1, by Theorem 5 of Brillhart, Lehmer and Selfridge.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rug::{Integer, ops::Pow};

use super::{
    Certificate,
    certificate::{Block, Method, is_factored_enough, is_small},
    chain::{least_witness, power},
    factor::{Budget, DEFAULT_EFFORT, Factoring},
};
use crate::{Control, Error, ErrorKind, Result, error::quote, number, primality::passes_bpsw};

/// A block lists every known prime of n−1 up to this many, which reads best. Past it, each costs a powering that the
/// proof can do without, so only the needed ones are kept.
const MOST_SPARE_PRIMES: usize = 24;

/// What came of the search for a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// The number is prime.
    Prime(Certificate),
    /// The number is composite.
    #[non_exhaustive]
    Composite {
        /// The least base to which it fails the strong test.
        witness: Integer,
    },
    /// The number is 0 or 1.
    Neither,
    /// The number is probably prime, but too little could be factored within the effort allowed.
    #[non_exhaustive]
    NotFound {
        /// A composite that could not be split.
        cofactor: Integer,
        /// The probable prime p with `cofactor` dividing p−1: the number itself, or one that its proof needs.
        prime: Integer,
    },
}

impl Proof {
    /// The certificate, if one was found.
    pub fn certificate(self) -> Option<Certificate> {
        match self {
            Self::Prime(certificate) => Some(certificate),
            _ => None,
        }
    }
}

/// Looks for a proof with the default effort. See [`Prover`] for the options.
///
/// ```
/// use primescan::{number::parse, proof::prove};
///
/// let certificate = prove(parse("(10^23-1)/9")?)?.certificate().unwrap();
/// assert!(certificate.to_string().contains("Q[7] 513239"));
/// certificate.verify()?;
/// # Ok::<(), primescan::Error>(())
/// ```
pub fn prove(n: impl Into<Integer>) -> Result<Proof> {
    Prover::new(n).prove()
}

/// A search for a proof that n is prime. It succeeds once a third of the digits of n−1 are in proven primes.
///
/// The outcome depends only on the settings, never on the machine. The work runs in the caller's rayon pool.
///
/// ```
/// use primescan::{number::parse, proof::{Proof, Prover}};
///
/// let prover = Prover::new(parse("52*(2^127-1)*(2^107-1)+1")?).effort(1);
/// assert!(matches!(prover.prove()?, Proof::NotFound { .. }));
/// assert!(matches!(prover.factor(parse("2^127-1")?).prove()?, Proof::Prime(_)));
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Prover {
    n: Integer,
    hints: Vec<Integer>,
    effort: u32,
    control: Control,
}

impl Prover {
    /// A search for a proof of `n`.
    pub fn new(n: impl Into<Integer>) -> Self {
        Self { n: n.into(), hints: Vec::new(), effort: DEFAULT_EFFORT, control: Control::new() }
    }

    /// Adds a known factor, prime or not, of n−1, or of p−1 for another known factor p.
    pub fn factor(mut self, factor: impl Into<Integer>) -> Self {
        self.hints.push(factor.into());
        self
    }

    /// Bounds the factoring, from 0 to 18. Each level allows four times the work of the last; the default is 6.
    pub fn effort(mut self, effort: u32) -> Self {
        self.effort = effort;
        self
    }

    /// Lets another thread stop the search, and watch the share of the effort that is spent.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = control.clone();
        self
    }

    /// Runs the search.
    pub fn prove(&self) -> Result<Proof> {
        let n = &self.n;
        number::validate(n)?;
        let mut budget = Budget::new(self.effort, &self.control)?;
        if *n < 2 {
            return Ok(Proof::Neither);
        }
        if !passes_bpsw(n) {
            return Ok(Proof::Composite { witness: least_witness(n, &self.control)?.0 });
        }
        let mut search = Search { hints: &self.hints, open: BTreeMap::new(), proven: BTreeMap::new() };
        let mut stuck = search.settle(n);
        self.check_hints(search.open.keys().chain(search.proven.keys()))?;
        while !stuck.is_empty() {
            if !search.advance(&stuck, &mut budget)? {
                let resisting = |prime: &Integer| Some((search.open[prime].resisting()?.clone(), prime.clone()));
                let (cofactor, prime) = stuck.iter().find_map(resisting).ok_or_else(|| disagreement(n))?;
                return Ok(Proof::NotFound { cofactor, prime });
            }
            stuck = search.settle(n);
        }
        let certificate = search.certificate(n, &self.control)?;
        // The verifier shares no search with the prover, so it guards against a fault in it.
        match certificate.verify_with(&self.control) {
            Err(error) if error.kind() == ErrorKind::Damaged => Err(Error::new(ErrorKind::Inconsistent, error)),
            outcome => outcome.map(|()| Proof::Prime(certificate)),
        }
    }

    fn check_hints<'a>(&'a self, primes: impl Iterator<Item = &'a Integer>) -> Result<()> {
        let multiples: Vec<Integer> = primes.chain(&self.hints).chain([&self.n]).map(|p| (p - 1u32).into()).collect();
        let divides = |hint: &Integer| *hint > 1 && multiples.iter().any(|m| *m > 0 && m.is_divisible(hint));
        match self.hints.iter().find(|hint| !divides(hint)) {
            Some(hint) => Err(Error::invalid(hint, "not a factor of n-1, nor of p-1 for another factor p")),
            None => Ok(()),
        }
    }
}

/// The probable primes that the search has met.
struct Search<'a> {
    hints: &'a [Integer],
    /// Those without a proof so far, each with the factoring of p−1.
    open: BTreeMap<Integer, Factoring>,
    /// The others, each with the primes of p−1 that prove it, ascending.
    proven: BTreeMap<Integer, Vec<Integer>>,
}

impl Search<'_> {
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
            let method = match self.proven.get(n) {
                None => Method::Small,
                Some(primes) => {
                    needed.extend(primes.iter().filter(|prime| !is_small(prime)));
                    let pairs = primes.par_iter().map(|prime| Ok((prime.clone(), least_base(n, prime, control)?)));
                    Method::Bls5 { pairs: pairs.collect::<Result<_>>()? }
                }
            };
            blocks.push(Block { n: n.clone(), method });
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
    while if *prime == 2 { base.jacobi(n) == 1 } else { power(&base, &exponent, n) == 1 } {
        control.check()?;
        base.next_prime_mut();
    }
    Ok(base)
}

fn disagreement(n: &Integer) -> Error {
    Error::new(ErrorKind::Inconsistent, format_args!("{}: n-1 is factored, yet gives no proof", quote(n)))
}
