//! The way of a cofactor R from its node to a find: a Fermat or Lucas test modulo R in a queue, and for the rare one that passes,
//! factoring and the definition.

use std::ops::Range;

use rug::Integer;

use super::{
    batch::Batch,
    factoring,
    forest::Forest,
    progression::Progression,
    symbols::{More, SymbolSieve, Wanted},
    term_sieve::ALL_INDICES,
    walk_sieve::LEAST_TERMS,
};
use crate::{
    Control, Result,
    census::{table::Collector, target::KnownFactors},
};

/// The Fermat tests that are queued before they run, and the longest piece of a walk. So few stay in the L1 cache.
const QUEUE: usize = ALL_INDICES.len();
/// The longest piece of a walk that is sieved by symbols. Its wheel needs a long one.
const LUCAS_PIECE: u128 = 1 << 24;

/// The primes of a node, descending, and their product.
#[derive(Clone, Copy)]
pub(super) struct Chosen<'a> {
    pub(super) primes: &'a [u128],
    pub(super) product: u128,
}

/// What a cofactor may be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cofactor {
    Any,
    /// Only the largest prime of its find, so that P − 1 will do as the exponent.
    LargestPrime,
}

/// Consecutive tests of a queue that belong to one node.
struct NodeTests {
    /// The index after the last of them.
    end: usize,
    product: u128,
    /// Where the node's primes are among those of the queue.
    primes: Range<usize>,
}

struct Queue {
    powers: Batch,
    runs: Vec<NodeTests>,
    primes: Vec<u128>,
}

pub(super) struct Candidates<'a> {
    forest: &'a Forest,
    control: &'a Control,
    /// For each kind of cofactor, since a group of powers takes as long as its longest exponent.
    queues: [Queue; 2],
    survivors: Box<[u32; QUEUE]>,
    symbol_sieve: Option<SymbolSieve>,
    pub(super) found: Collector,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(forest: &'a Forest, control: &'a Control) -> Self {
        let queues = [(); 2].map(|()| Queue { powers: Batch::new(forest), runs: Vec::new(), primes: Vec::new() });
        Self { forest, control, queues, survivors: Box::new([0; _]), symbol_sieve: None, found: Collector::default() }
    }

    /// The most terms that `push_terms` takes.
    #[inline]
    pub(super) fn longest_walk(&self) -> u128 {
        if self.forest.lucas().is_some() { LUCAS_PIECE } else { QUEUE as u128 }
    }

    /// Takes some terms of a walk, below a root of this order.
    #[inline]
    pub(super) fn push_terms(&mut self, chosen: Chosen, root_order: u64, terms: Progression) -> Result<()> {
        if let Some((case, conditions)) = self.forest.lucas() {
            let more = if case.is_strong { More::Product(conditions.euler(root_order, -1)) } else { More::Nothing };
            let wanted = Wanted { conditions: &conditions.taking, multiplier: chosen.product as u64, more };
            return self.push_by_symbols(chosen, terms, wanted);
        }
        let indices = match &self.forest.walk_sieve {
            Some(sieve) if terms.count >= LEAST_TERMS => sieve.survivors(chosen.product, terms, &mut *self.survivors),
            _ => &ALL_INDICES[..terms.count as usize],
        };
        let exponents = (chosen.product * terms.first - 1, chosen.product.wrapping_mul(terms.step.into()));
        self.queues[Cofactor::Any as usize].powers.push((terms.first, terms.step), exponents, indices);
        self.note(Cofactor::Any, chosen)
    }

    fn push_by_symbols(&mut self, chosen: Chosen, terms: Progression, wanted: Wanted) -> Result<()> {
        let mut sieve = self.symbol_sieve.take().unwrap_or_else(|| SymbolSieve::new(self.forest.backend));
        sieve.for_each_piece(terms, wanted, &mut |piece, indices| {
            let exponents = (chosen.product * piece.first + 1, chosen.product * u128::from(piece.step));
            self.queues[Cofactor::Any as usize].powers.push((piece.first, piece.step), exponents, indices);
            self.note(Cofactor::Any, chosen)
        })?;
        self.symbol_sieve = Some(sieve);
        Ok(())
    }

    /// Takes some terms that may be the largest prime of a find.
    pub(super) fn push_largest(&mut self, chosen: Chosen, terms: Progression, indices: &[u32]) -> Result<()> {
        let powers = &mut self.queues[Cofactor::LargestPrime as usize].powers;
        powers.push((terms.first, terms.step), (chosen.product - 1, 0), indices);
        self.note(Cofactor::LargestPrime, chosen)
    }

    /// Takes one number that may be the largest prime of a find, without a test.
    pub(super) fn examine_largest(&mut self, chosen: Chosen, p: u128) -> Result<()> {
        self.examine(Cofactor::LargestPrime, chosen, p)
    }

    /// Notes which node the newest tests of a queue belong to.
    #[inline]
    fn note(&mut self, kind: Cofactor, chosen: Chosen) -> Result<()> {
        let Queue { powers, runs, primes } = &mut self.queues[kind as usize];
        if powers.len() > runs.last().map_or(0, |run| run.end) {
            let place = primes.len()..primes.len() + chosen.primes.len();
            runs.push(NodeTests { end: powers.len(), product: chosen.product, primes: place });
            primes.extend_from_slice(chosen.primes);
        }
        if powers.len() < QUEUE { Ok(()) } else { self.run_queue(kind) }
    }

    fn run_queue(&mut self, kind: Cofactor) -> Result<()> {
        let queue = &mut self.queues[kind as usize];
        self.found.tally.tested += queue.powers.len() as u64;
        let (passed, mut runs, mut primes) =
            (queue.powers.drain(), std::mem::take(&mut queue.runs), std::mem::take(&mut queue.primes));
        for (index, cofactor, _) in passed {
            let run = &runs[runs.partition_point(|run| run.end <= index)];
            self.examine(kind, Chosen { primes: &primes[run.primes.clone()], product: run.product }, cofactor)?;
        }
        let queue = &mut self.queues[kind as usize];
        runs.clear();
        primes.clear();
        (queue.runs, queue.primes) = (runs, primes);
        self.control.check()
    }

    fn examine(&mut self, kind: Cofactor, Chosen { primes: chosen, product }: Chosen, cofactor: u128) -> Result<()> {
        let mut primes = factoring::all_primes(cofactor, self.control)?;
        let largest = if self.forest.bounds.largest_last { primes.pop() } else { None };
        // Any other cofactor belongs to another node, or to the forest of another case.
        let belongs_here = primes.last() < chosen.last()
            && (!self.forest.bounds.largest_last || largest.as_ref() >= chosen.first())
            && (kind == Cofactor::Any || primes.is_empty())
            && self.forest.lucas().is_none_or(|(case, _)| case.has(&(product * cofactor).into()));
        if belongs_here {
            let primes = primes.into_iter().chain(chosen.iter().rev().copied()).chain(largest);
            let factors = KnownFactors { primes: primes.map(Integer::from).collect(), cofactor: None };
            let (n, target) = (Integer::from(product * cofactor), &self.forest.target);
            let classes = target.classes(&n, &factors.primes);
            if !classes.is_empty() {
                self.found.record(target, n, &classes, factors);
            }
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Collector> {
        self.run_queue(Cofactor::Any)?;
        self.run_queue(Cofactor::LargestPrime)?;
        Ok(self.found)
    }
}
