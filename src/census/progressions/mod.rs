//! The check of a list by progressions. It rests on the definitions alone, and has none of the pruning, the tables or the
//! bounds of a search.
//!
//! The finds that a [`divisor`] P divides lie in one progression. Where that is short, every term is held against
//! the definition, and each find among them must be listed. The divisors come from two sources, which get equal work:
//!
//! - some of the primes of each listed find, since finds that share primes are common;
//! - the primes up to √stop in random order, each alone, or times random others while its progression is too long.
//!
//! Each source goes round again with longer progressions. Every composite has a prime up to √stop, so once each of those
//! has been walked alone, no find is missing. A Lucas test never gets so far, since each D has its own progressions.

mod divisor;
mod walk;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand_chacha::{
    ChaCha8Rng,
    rand_core::{RngCore, SeedableRng},
};
use rayon::prelude::*;
use rug::Integer;
use serde::Serialize;

pub(crate) use self::walk::List;
use self::{
    divisor::{Divisor, lucas_test},
    walk::Walker,
};
use super::target::Target;
use crate::{Control, Result, arith::simd::Backend, error::quote, primality::is_prime_u64};

/// Nanoseconds by which the work is shared out, the same on every machine: for a term of a test to bases and of a Lucas
/// test, for setting up a walk, and for factoring a find or for the periods of a block of primes.
const TERM: u64 = 12;
const LUCAS_TERM: u64 = 500;
const WALK: u64 = 2_000;
const ITEM: u64 = 15_000;
/// The nanoseconds of the longest walk in the first round, and how many times as long each further round allows.
const FIRST_WALK: u64 = 8_000;
const GROWTH: f64 = 4.0;
/// The nanoseconds of work after which the other source may have its turn.
const TURN: f64 = 2e7;
/// The divisors that a round takes from one find. More seldom differ.
const DIVISORS_PER_FIND: usize = 6;
/// The numbers whose primes are taken together.
const BLOCK: u64 = 64;
/// The most primes that wait for a later round.
const MOST_WAITING: usize = 1 << 20;

/// What the check of a census list against the definition has covered.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DefinitionCheck {
    /// The finds in the list.
    pub listed: u64,
    /// Those of them that were shown to be finds.
    pub finds: u64,
    /// Whether missing finds were looked for. A shard of a construction has no range of its own that could lack one.
    pub has_range: bool,
    /// The progressions of multiples that were searched for missing finds.
    pub progressions: u64,
    /// The numbers in those.
    pub terms: u64,
    /// The share of the listed finds that this search would have met even if they had not been listed. It estimates the
    /// chance that one missing find is noticed. It is `None` for an empty list.
    pub detection: Option<f64>,
    /// Whether the progressions hold every possible find, so that none is missing.
    pub is_complete: bool,
}

pub(crate) struct ProgressionCheck<'a> {
    walker: Walker<'a>,
    seed: u64,
    has_range: bool,
    /// The nanoseconds of a term.
    term: u64,
    width: f64,
    /// √stop, or less where that is no word.
    root: u64,
    confirmed: AtomicU64,
    /// The finds and the blocks that have been taken up.
    items: u64,
    is_complete: bool,
}

/// How far one source of divisors has come.
struct Source<T> {
    /// What is left of this round, and what goes on to the next.
    now: Vec<T>,
    later: Vec<T>,
    /// The longest progression of this round.
    terms: f64,
    nanoseconds: u64,
}

impl<T> Source<T> {
    fn new(now: Vec<T>, terms: f64) -> Self {
        Self { now, later: Vec::new(), terms, nanoseconds: 0 }
    }

    fn is_done(&self) -> bool {
        self.now.is_empty() && self.later.is_empty()
    }

    fn take(&mut self, count: usize) -> Vec<T> {
        if self.now.is_empty() {
            (self.now, self.terms) = (std::mem::take(&mut self.later), self.terms * GROWTH);
        }
        self.now.split_off(self.now.len().saturating_sub(count))
    }
}

impl<'a> ProgressionCheck<'a> {
    /// Without `has_range`, the list is only a part of the target's finds, and the check is only that it holds nothing else.
    pub(crate) fn new(
        (target, has_range): (&'a Target, bool),
        list: &'a dyn List,
        seed: u64,
        backend: Backend,
        control: &'a Control,
    ) -> Self {
        Self {
            walker: Walker::new(target, list, backend, control),
            seed,
            has_range,
            term: if lucas_test(target).is_some() { LUCAS_TERM } else { TERM },
            width: target.range.width().to_f64() + 1.0,
            root: target.range.stop.clone().sqrt().to_u64().unwrap_or(u64::MAX).min(1 << 62),
            confirmed: AtomicU64::new(0),
            items: 0,
            is_complete: false,
        }
    }

    /// Goes on until it has done about so much work, has nothing left to do, or is stopped by its control.
    pub(crate) fn run(&mut self, nanoseconds: u64) -> Result<()> {
        let (first_terms, mut random) = ((FIRST_WALK / self.term) as f64, self.random(0, 0));
        let mut indices = Vec::from_iter(0..self.walker.list.sample().len());
        indices.sort_by_cached_key(|_| random.next_u64());
        let (mut finds, mut primes) = (Source::new(indices, first_terms), Source::new(Vec::new(), first_terms));
        let mut blocks = blocks(self.root, &mut random).take(if self.has_range { usize::MAX } else { 0 }).peekable();
        let mut has_all_primes = self.has_range && lucas_test(self.walker.target).is_none() && self.root < 1 << 62;
        while self.nanoseconds() < nanoseconds {
            let (before, primes_are_done) = (self.nanoseconds(), blocks.peek().is_none() && primes.is_done());
            self.is_complete = primes_are_done && has_all_primes;
            // No progression can add to a complete check, but each find is still held against the definition.
            let finds_are_done = finds.is_done() || self.is_complete && self.confirmed() == self.walker.met.len();
            if finds_are_done && primes_are_done {
                break;
            }
            if !finds_are_done && (primes_are_done || finds.nanoseconds <= primes.nanoseconds) {
                self.take_finds(&mut finds, first_terms)?;
                finds.nanoseconds += self.nanoseconds() - before;
                continue;
            }
            let count = self.turn(primes.terms);
            let taken = match blocks.peek() {
                Some(_) => self.primes_of_blocks(Vec::from_iter(blocks.by_ref().take(count))),
                None => primes.take(count),
            };
            primes.later.extend(self.take_primes(taken, primes.terms)?);
            has_all_primes &= primes.later.len() <= MOST_WAITING;
            primes.later.truncate(MOST_WAITING);
            primes.nanoseconds += self.nanoseconds() - before;
        }
        Ok(())
    }

    /// What it has covered so far of a list with so many finds.
    pub(crate) fn coverage(&self, listed: u64) -> DefinitionCheck {
        let Walker { met, progressions, terms, .. } = &self.walker;
        let share = met.iter().filter(|met| met.load(Relaxed)).count() as f64 / met.len() as f64;
        DefinitionCheck {
            listed,
            finds: self.confirmed() as u64,
            has_range: self.has_range,
            progressions: progressions.load(Relaxed),
            terms: terms.load(Relaxed),
            detection: (self.has_range && !met.is_empty()).then_some(share),
            // The walks share their powers with the tree. A find that they have not met would show a fault in those.
            is_complete: self.is_complete && met.iter().all(|met| met.load(Relaxed)),
        }
    }

    fn confirmed(&self) -> usize {
        self.confirmed.load(Relaxed) as usize
    }

    /// The work so far.
    fn nanoseconds(&self) -> u64 {
        let Walker { progressions, terms, .. } = &self.walker;
        self.items * ITEM + progressions.load(Relaxed) * WALK + terms.load(Relaxed) * self.term
    }

    /// The items of one turn.
    fn turn(&self, terms: f64) -> usize {
        (TURN / (ITEM as f64 + terms * self.term as f64)).max(32.0) as usize
    }

    /// The random numbers for one item of a round, whichever thread takes it.
    fn random(&self, item: u64, round: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed ^ round);
        random.set_stream(item);
        random
    }

    fn is_short(&self, divisor: Divisor, terms: f64) -> bool {
        self.width / divisor.spacing() <= terms
    }

    fn take_finds(&mut self, finds: &mut Source<usize>, first_terms: f64) -> Result<()> {
        let (taken, terms) = (finds.take(self.turn(finds.terms)), finds.terms);
        self.items += taken.len() as u64;
        let check = |index: usize| {
            self.walker.control.check()?;
            let n = &self.walker.list.sample()[index];
            let Some(primes) = self.walker.primes_of_find(n)? else {
                return Err(self
                    .walker
                    .list
                    .wrong(format!("it lists {}, which does not meet the definition", quote(n))));
            };
            self.confirmed.fetch_add((terms == first_terms).into(), Relaxed);
            let has_more = self.has_range && !self.is_complete && self.walk_divisors_of(index, &primes, terms)?;
            Ok(has_more.then_some(index))
        };
        let later: Vec<Option<usize>> = taken.into_par_iter().map(check).collect::<Result<_>>()?;
        finds.later.extend(later.into_iter().flatten());
        Ok(())
    }

    /// Walks some of the least divisors of a find whose progressions are short. Tells whether longer ones are left.
    fn walk_divisors_of(&self, index: usize, primes: &[Integer], terms: f64) -> Result<bool> {
        let (target, n) = (self.walker.target, &self.walker.list.sample()[index]);
        let parameters = lucas_test(target).and_then(|test| test.parameters(n));
        let mut primes = Vec::from_iter(primes.iter().filter_map(|p| Divisor::prime(target, p.to_u64()?, parameters)));
        primes.dedup();
        let mut random = self.random(index as u64, terms.to_bits());
        for _ in 0..DIVISORS_PER_FIND.min(primes.len()) {
            primes.sort_by_cached_key(|_| random.next_u32());
            if let Some(divisor) = self.least_short_divisor(&primes, terms) {
                self.walker.walk(divisor, Some(index))?;
            }
        }
        Ok(primes.iter().any(|&prime| !self.is_short(prime, terms)) && terms < u64::MAX as f64)
    }

    /// A product of some of these primes with a short progression, from which none can be left out. It takes the last
    /// that is needed, then the last that is needed with that one, and so on.
    fn least_short_divisor(&self, mut primes: &[Divisor], terms: f64) -> Option<Divisor> {
        let times = |so_far: Option<Divisor>, prime: Divisor| so_far.map_or(Some(prime), |so_far| so_far.times(prime));
        let mut kept = None;
        while kept.is_none_or(|kept| !self.is_short(kept, terms)) {
            let mut product = kept;
            let needed = primes.iter().position(|&prime| {
                product = times(product, prime).or(product);
                product.is_some_and(|product| self.is_short(product, terms))
            })?;
            (kept, primes) = (Some(times(kept, primes[needed])?), &primes[..needed]);
        }
        kept
    }

    /// For a Lucas test a prime comes once for each of the first two parameters, and half as often for each later one.
    fn primes_of_blocks(&mut self, blocks: Vec<u64>) -> Vec<Divisor> {
        self.items += blocks.len() as u64;
        let target = self.walker.target;
        let of_prime = |prime: u64| {
            let choices = match lucas_test(target) {
                None => vec![None],
                Some(test) => test
                    .sequence()
                    .take(2 + self.random(prime, 1).next_u32().leading_zeros() as usize)
                    .map(Some)
                    .collect(),
            };
            choices.into_iter().filter_map(move |parameters| Divisor::prime(target, prime, parameters))
        };
        let primes = |block: u64| (block * BLOCK..(block + 1) * BLOCK).filter(|&n| n <= self.root && is_prime_u64(n));
        blocks.into_par_iter().flat_map_iter(|block| primes(block).flat_map(of_prime)).collect()
    }

    /// Walks each prime, and returns those that had to be multiplied by others first.
    fn take_primes(&mut self, primes: Vec<Divisor>, terms: f64) -> Result<Vec<Divisor>> {
        self.items += primes.len().div_ceil(4) as u64;
        let walk = |prime: Divisor| {
            self.walker.control.check()?;
            if self.is_short(prime, terms) {
                return self.walker.walk(prime, None).map(|()| None);
            }
            if let Some(divisor) = self.random_multiple(prime, terms) {
                self.walker.walk(divisor, None)?;
            }
            Ok(Some(prime))
        };
        let waiting: Vec<Option<Divisor>> = primes.into_par_iter().map(walk).collect::<Result<_>>()?;
        Ok(waiting.into_iter().flatten().collect())
    }

    /// The product of a prime with random smaller ones, as many as make its progression short.
    fn random_multiple(&self, prime: Divisor, terms: f64) -> Option<Divisor> {
        let (mut divisor, least) = (prime, prime.product as u64);
        let mut random = self.random(least, !terms.to_bits());
        for _ in 0..u64::BITS / 4 {
            let other = (2..=random.next_u64() % least).rev().find(|&n| is_prime_u64(n))?;
            if !divisor.product.is_multiple_of(other.into()) {
                divisor = divisor.times(Divisor::prime(self.walker.target, other, prime.parameters)?)?;
            }
            if self.is_short(divisor, terms) {
                return Some(divisor);
            }
        }
        None
    }
}

/// Every block up to `root`, once. The octaves take turns, and each starts at a random block, so that any first few are
/// spread over all sizes.
fn blocks(root: u64, random: &mut ChaCha8Rng) -> impl Iterator<Item = u64> + use<> {
    let end = root / BLOCK + 1;
    let starts = std::iter::successors(Some(0), |&start| Some((2 * start).max(1))).take_while(|&start| start < end);
    let octaves = Vec::from_iter(starts.map(|start| (start, start.clamp(1, end - start), random.next_u64() >> 1)));
    (0..end).flat_map(move |turn| {
        let longer = octaves.iter().filter(|(_, length, _)| turn < *length);
        Vec::from_iter(longer.map(|(start, length, shift)| start + (shift + turn) % length))
    })
}
