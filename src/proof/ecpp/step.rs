//! The search for one step of the chain: a curve order modulo n that is a small number times a probable prime.
//!
//! It goes through the discriminants in rounds. A round takes the square roots that it lacks, solves for the orders, strips
//! them of small primes, and tests what is left, the most useful first. Each of the four is one parallel batch. What it
//! finds depends on n alone.

use std::collections::{BTreeMap, VecDeque};

use rayon::prelude::*;
use rug::Integer;

use super::{
    discriminants::{self, Discriminant, TABLES, root_cost},
    link::Link,
    orders::{cornacchia, strip, traces, trial_exponent},
};
use crate::{
    Control, Result,
    arith::{SquareRoots, lanes::Arithmetic, simd::Backend},
    primality::{miller_rabin::MillerRabin, passes_bpsw},
    proof::certificate::{exceeds_every_small_curve, is_small},
};

/// The primes that a round is expected to hold. With more to choose from, a step gains more bits.
const PRIMES_A_ROUND: f64 = 1.1;
/// A round ends early at a discriminant that costs this many times the round's first, once it has some hope of a prime.
const COST_SPREAD: f32 = 4.0;
/// Square roots are taken in multiples of this, which fill the vectors of every back end.
const ROOTS_AT_ONCE: usize = 8;

/// An order n + 1 − `trace` that is a multiple of `q`.
struct Candidate {
    discriminant: &'static Discriminant,
    trace: Integer,
    q: Integer,
}

pub(super) struct StepSearch<'a> {
    n: &'a Integer,
    backend: Backend,
    control: &'a Control,
    square_roots: SquareRoots<'a>,
    /// Whether each prime discriminant is a square, and the roots that have been taken.
    symbols: BTreeMap<i32, bool>,
    roots: BTreeMap<i32, Integer>,
    table: usize,
    /// What is left of that table.
    untried: &'static [Discriminant],
    /// What is left of the last round, the best first, and whether each has passed if it has been tested.
    candidates: VecDeque<(Candidate, Option<bool>)>,
}

impl<'a> StepSearch<'a> {
    pub(super) fn new(n: &'a Integer, backend: Backend, control: &'a Control) -> Self {
        let (table, square_roots) = (discriminants::table_for(n.significant_bits()), SquareRoots::new(n, backend));
        Self {
            n,
            backend,
            control,
            square_roots,
            symbols: BTreeMap::new(),
            roots: BTreeMap::new(),
            table,
            untried: discriminants::table(table),
            candidates: VecDeque::new(),
        }
    }

    /// The cost of the next discriminant. A larger table starts cheap again, and counts as going on from the last.
    fn cost(&self) -> f32 {
        let passed = self.table - discriminants::table_for(self.n.significant_bits());
        self.untried.first().map_or(1e3, |next| next.cost) + 1e3 * passed as f32
    }

    /// The next step. `None` if that takes discriminants that cost more than `limit`, or if n turns out to be composite.
    pub(super) fn next(&mut self, limit: f32) -> Result<Option<Link>> {
        loop {
            if let Some(Candidate { discriminant, trace, q }) = self.next_prime()? {
                let roots = discriminant.factors.iter().map(|factor| self.roots[factor].clone()).collect();
                return Ok(Some(Link::new(discriminant.size, trace, q, roots, self.cost())));
            }
            if self.cost() > limit || self.untried.is_empty() && self.table + 1 == TABLES {
                return Ok(None);
            }
            if self.untried.is_empty() {
                self.table += 1;
                self.untried = discriminants::table(self.table);
            }
            let (round, lacking) = self.plan_round();
            let squares = Vec::from_iter(lacking.iter().map(|&factor| Integer::from(factor)));
            let Some(roots) = self.square_roots.of(&squares, self.control)? else { return Ok(None) };
            self.roots.extend(lacking.into_iter().zip(roots));
            self.candidates = self.orders(&round)?.into_iter().map(|candidate| (candidate, None)).collect();
        }
    }

    /// The next discriminants whose factors are all squares, and those factors that have no root yet.
    fn plan_round(&mut self) -> (Vec<&'static Discriminant>, Vec<i32>) {
        let (n, bits) = (self.n, self.n.significant_bits());
        // By Mertens's theorem, with both logarithms to base 2.
        let chance = 1.781 * f64::from(trial_exponent(bits)) / f64::from(bits);
        let (mut round, mut lacking, mut primes) = (Vec::<&Discriminant>::new(), Vec::new(), 0.0);
        while let Some((next, rest)) = self.untried.split_first() {
            let mut is_square = |&q: &i32| *self.symbols.entry(q).or_insert_with(|| Integer::from(q).jacobi(n) == 1);
            if next.factors.iter().all(&mut is_square) {
                let is_new = |q: &i32| !self.roots.contains_key(q) && !lacking.contains(q);
                let new = Vec::from_iter(next.factors.iter().copied().filter(is_new));
                let lanes = lacking.len() + self.square_roots.extra_lanes();
                let is_dear = round.first().is_some_and(|first| next.cost > COST_SPREAD * first.cost.max(0.4));
                let is_enough = primes >= PRIMES_A_ROUND || is_dear && primes >= PRIMES_A_ROUND / 4.0;
                let needs_a_vector = lanes + new.len() > lanes.next_multiple_of(ROOTS_AT_ONCE);
                if is_enough && (needs_a_vector || is_dear || primes >= 1.5 * PRIMES_A_ROUND) {
                    break;
                }
                primes += chance * f64::from(next.twists()) / f64::from(next.degree);
                lacking.extend(new);
                round.push(next);
            }
            self.untried = rest;
        }
        (round, lacking)
    }

    /// The orders of a round that could serve, the best first.
    fn orders(&self, round: &[&'static Discriminant]) -> Result<Vec<Candidate>> {
        let (n, limit) = (self.n, Integer::from(self.n << 2).sqrt());
        let solutions = round.par_iter().filter(|_| !self.control.is_cancelled()).filter_map(|&discriminant| {
            let root = discriminant.factors.iter().fold(Integer::from(1), |root, q| root * &self.roots[q] % n);
            let (u, v) = cornacchia(n, &limit, discriminant.size, root)?;
            Some(traces(discriminant.size, &u, &v).map(move |trace| (discriminant, trace)))
        });
        let traces: Vec<_> = solutions.flatten_iter().collect();
        self.control.check()?;
        let orders = Vec::from_iter(traces.iter().map(|(_, trace)| Integer::from(n - trace) + 1u32));
        let stripped = strip(&orders, trial_exponent(n.significant_bits()));
        let mut candidates = Vec::new();
        for (((discriminant, trace), order), q) in traces.into_iter().zip(orders).zip(stripped) {
            let is_large = q.significant_bits() > n.significant_bits() / 2 + 2 || exceeds_every_small_curve(&q, n);
            if q != order && is_large {
                candidates.push(Candidate { discriminant, trace, q });
            }
        }
        // A step costs about a power for every 16 bits of n, and gains some 25 bits.
        let bits_a_power = 400.0 / n.significant_bits() as f32;
        let loss = |candidate: &Candidate| {
            candidate.q.significant_bits() as f32 + bits_a_power * root_cost(candidate.discriminant.degree)
        };
        candidates.sort_by(|a, b| loss(a).total_cmp(&loss(b)));
        Ok(candidates)
    }

    /// Tests the candidates, a vector for each thread at a time, up to the first that passes.
    fn next_prime(&mut self) -> Result<Option<Candidate>> {
        while let Some((_, outcome)) = self.candidates.front() {
            if outcome.is_none() {
                self.control.check()?;
                let (bits, count) = (self.n.significant_bits(), self.candidates.len());
                let arithmetic = Arithmetic::choose(self.backend, bits, count);
                let wave = &mut self.candidates.make_contiguous()
                    [..count.min(arithmetic.in_flight() * rayon::current_num_threads())];
                wave.par_chunks_mut(arithmetic.in_flight()).for_each(|vector| {
                    let moduli = Vec::from_iter(vector.iter().map(|(candidate, _)| &candidate.q));
                    let passed = arithmetic.run_vector(&MillerRabin, &moduli);
                    vector.iter_mut().zip(passed).for_each(|((_, outcome), passed)| *outcome = Some(passed));
                });
            }
            // A composite that passes is found out by its own step. The last prime has none.
            let is_prime = |q: &Integer| !is_small(q) || passes_bpsw(q);
            match self.candidates.pop_front() {
                Some((candidate, Some(true))) if is_prime(&candidate.q) => return Ok(Some(candidate)),
                _ => {}
            }
        }
        Ok(None)
    }
}
