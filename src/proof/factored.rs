//! The search for enough primes of n − 1 or of n + 1. Each above 2^64 is proven from the same side in turn.

use std::collections::{BTreeMap, BTreeSet};

use rug::{Integer, ops::Pow};

use super::{
    certificate::{Block, Theorem, is_factored_enough, is_small, reaches_cube_root},
    n_minus_one, n_plus_one,
    powers::Powers,
};
use crate::{
    Error, ErrorKind, Result,
    factor::{Budget, Factoring},
    quote,
};

/// A block lists every known prime of n−1 up to this many, which reads best. Past it, each costs a powering that the
/// proof can do without, so only the needed ones are kept.
const MOST_SPARE_PRIMES: usize = 24;

/// Where the search got stuck: `cofactor` divides the neighbour of `prime`, and could not be split.
pub(super) struct Unfactored {
    pub(super) cofactor: Integer,
    pub(super) prime: Integer,
}

/// Which neighbour of a prime is factored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Below,
    Above,
}

impl Side {
    fn neighbour(self, n: &Integer) -> Integer {
        n.clone() + if self == Self::Below { -1i32 } else { 1 }
    }

    /// Whether this even part of the neighbour is large enough.
    fn is_enough(self, n: &Integer, factored: &Integer) -> bool {
        if self == Self::Below { is_factored_enough(n, factored) } else { reaches_cube_root(n, factored) }
    }
}

/// The probable primes that the search for a proof of n has met.
pub(super) struct FactorSearch<'a> {
    n: &'a Integer,
    side: Side,
    hints: &'a [Integer],
    /// Those without a proof so far, each with the factoring of its neighbour.
    open: BTreeMap<Integer, Factoring>,
    /// The others, each with the primes of its neighbour that prove it, ascending.
    proven: BTreeMap<Integer, Vec<Integer>>,
    /// n and the open primes that it needs. Empty once it is proven.
    stuck: Vec<Integer>,
    /// Whether large primes count without a proof.
    assumes: bool,
}

impl<'a> FactorSearch<'a> {
    /// Does what is always cheap.
    pub(super) fn new(n: &'a Integer, side: Side, hints: &'a [Integer]) -> Self {
        let (open, proven) = (BTreeMap::new(), BTreeMap::new());
        let mut search = Self { n, side, hints, open, proven, stuck: Vec::new(), assumes: false };
        search.stuck = search.settle(n);
        search
    }

    /// Refuses a hint that has no bearing on the proof.
    pub(super) fn check_hints(&self) -> Result<()> {
        let primes = self.open.keys().chain(self.proven.keys()).chain(self.hints).chain([self.n]);
        let multiples: Vec<Integer> = primes.map(|p| self.side.neighbour(p)).collect();
        let divides = |hint: &Integer| *hint > 1 && multiples.iter().any(|m| *m > 0 && m.is_divisible(hint));
        let Some(hint) = self.hints.iter().find(|hint| !divides(hint)) else { return Ok(()) };
        let sign = if self.side == Side::Below { '-' } else { '+' };
        let cause = format!("not a factor of n{sign}1, nor of p{sign}1 for another factor p");
        Err(Error::invalid(hint, cause).of_setting("factor"))
    }

    /// Factors until n is proven or the budget is spent.
    pub(super) fn run(&mut self, budget: &mut Budget) -> Result<Result<(), Unfactored>> {
        while !self.stuck.is_empty() {
            if !self.advance(budget)? {
                let resisting = |prime: &Integer| {
                    Some(Unfactored { cofactor: self.open[prime].resisting()?.clone(), prime: prime.clone() })
                };
                return self.stuck.iter().find_map(resisting).map(Err).ok_or_else(|| disagreement(self.n));
            }
            self.stuck = self.settle(self.n);
        }
        Ok(Ok(()))
    }

    /// Whether n is proven once the probable primes of its neighbour are, in some other way.
    pub(super) fn assume_large_primes(&mut self) -> bool {
        self.assumes = true;
        self.settle(self.n).is_empty()
    }

    /// Proves `n` if the factors found so far are enough. If not, returns n and the open primes below it in the tree.
    fn settle(&mut self, n: &Integer) -> Vec<Integer> {
        if *n < 5 || self.proven.contains_key(n) {
            return Vec::new();
        }
        let (side, neighbour) = (self.side, self.side.neighbour(n));
        let factoring = self.open.entry(n.clone()).or_insert_with(|| Factoring::new(&neighbour));
        self.hints.iter().for_each(|hint| factoring.split_by(hint));
        let primes: Vec<Integer> = factoring.primes().map(|(prime, _)| prime.clone()).collect();

        let (mut stuck, mut powers, mut factored) = (vec![n.clone()], Vec::new(), Integer::from(1));
        for prime in primes {
            if !is_small(&prime) {
                if side.is_enough(n, &factored) {
                    break;
                }
                let below = self.settle(&prime);
                if !below.is_empty() && !self.assumes {
                    stuck.extend(below);
                    continue;
                }
            }
            let whole = prime.clone().pow(neighbour.clone().remove_factor(&prime).1);
            factored *= &whole;
            powers.push((whole, prime));
        }
        if !side.is_enough(n, &factored) {
            return stuck;
        }
        self.open.remove(n);
        self.proven.insert(n.clone(), without_spares(n, side, factored, powers));
        Vec::new()
    }

    /// Factors a little further where the least work has gone so far. `false` if the budget allows nothing.
    fn advance(&mut self, budget: &mut Budget) -> Result<bool> {
        let mut queue: Vec<_> = self.open.iter_mut().filter(|(prime, _)| self.stuck.contains(prime)).collect();
        queue.sort_by_key(|(_, factoring)| factoring.effort_so_far());
        for (_, factoring) in queue {
            if factoring.step(budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The blocks of a search that has succeeded, and the primes that it has assumed.
    pub(super) fn blocks(&self, powers: Powers) -> Result<(Vec<Block>, Vec<Integer>)> {
        let (mut blocks, mut assumed, mut needed) = (Vec::new(), Vec::new(), BTreeSet::from([self.n.clone()]));
        while let Some(n) = needed.pop_last() {
            let theorem = match (self.proven.get(&n), self.side) {
                (Some(primes), Side::Below) => n_minus_one::theorem(&n, primes, powers)?,
                (Some(primes), Side::Above) => n_plus_one::theorem(&n, primes, powers)?,
                (None, _) if is_small(&n) => Theorem::Small,
                (None, _) => {
                    assumed.push(n);
                    continue;
                }
            };
            let block = Block { n, theorem };
            needed
                .extend(block.premises().into_iter().map(|(prime, _)| prime.clone()).filter(|prime| !is_small(prime)));
            blocks.push(block);
        }
        Ok((blocks, assumed))
    }
}

/// The primes of `powers`, whose first is 2, less those of the smallest powers where there are many to spare.
fn without_spares(n: &Integer, side: Side, mut factored: Integer, mut powers: Vec<(Integer, Integer)>) -> Vec<Integer> {
    // The step for n + 1 needs one sequence that suits all its primes, so it keeps none to spare.
    if powers.len() > MOST_SPARE_PRIMES || side == Side::Above {
        powers[1..].sort_by(|a, b| b.cmp(a));
        while let [_, .., (least, _)] = &powers[..] {
            factored /= least;
            if !side.is_enough(n, &factored) {
                break;
            }
            powers.pop();
        }
    }
    let mut primes: Vec<Integer> = powers.into_iter().map(|(_, prime)| prime).collect();
    primes.sort();
    primes
}

fn disagreement(n: &Integer) -> Error {
    Error::new(ErrorKind::Inconsistent, format_args!("{}: its neighbour is factored, yet gives no proof", quote(n)))
}
