//! The APR-CL test (Adleman, Pomerance and Rumely 1983; Cohen and Lenstra 1984), as Cohen 1993 gives it in Algorithm 9.1.28.
//!
//! Take an even t, and a divisor s of e(t) with s² > n, as [`plan`] says. Suppose that
//!
//! 1. n is coprime to t and s;
//! 2. for each odd prime q of s, and each p^k that exactly divides q − 1, the S of [`congruence`] is a root of unity ζ^h;
//! 3. each prime p of t meets the condition L_p. It does if p ≥ 3 and n^(p−1) ≢ 1 (mod p²). It also does if p ∤ h for some
//!    character whose order is a power of p, of these q or of a further one. For p = 2 that also needs n ≡ 1 (mod 4) if
//!    the order is 2, and otherwise q^((n−1)/2) ≡ −1 (mod n).
//!
//! Then every divisor of n is a power of n modulo s. So n is prime unless some n^i mod s, 0 < i < t, is a proper divisor.
//!
//! Each lane takes one n and one character. So a vector is filled by many numbers, or by the characters of one.

mod congruence;
mod cyclotomic;
mod jacobi_sum;
mod plan;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use rayon::prelude::*;
use rug::Integer;

use self::{
    congruence::Congruences,
    jacobi_sum::{Character, Order, Q_BOUND},
    plan::{Choice, Plan},
};
use crate::{
    Control, Error, ErrorKind, Result,
    arith::{WordModulus, lanes::Arithmetic, pow_mod, simd::Backend},
    factor::perfect_power,
    primality::is_prime_u64,
    quote,
    sync::lock,
};

/// The greatest size. ECPP is far faster there.
pub(crate) const MAX_BITS: u32 = 4096;
/// The numbers that are tested together, whose pairs with the characters are all held at once.
const BATCH: usize = 256;
/// The steps of the final division that make one task.
const DIVISIONS: u32 = 1 << 13;

/// What shows a number to be composite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Refutation {
    Factor(Integer),
    /// For the character of this order modulo q, S is no root of unity, or not the one that a prime gives.
    Congruence {
        order: usize,
        q: u32,
    },
}

impl Refutation {
    pub(crate) fn factor(self) -> Option<Integer> {
        if let Self::Factor(factor) = self { Some(factor) } else { None }
    }
}

/// The test on one back end.
#[derive(Clone, Debug)]
pub(crate) struct AprCl {
    backend: Backend,
    /// By the size that they reach.
    plans: Arc<Mutex<BTreeMap<u32, Arc<Plan>>>>,
}

/// A number under test.
struct Candidate<'a> {
    n: &'a Integer,
    /// Once it is known: `None` for a prime.
    verdict: Option<Option<Refutation>>,
    /// The p for which L_p is not known yet.
    open: Vec<u32>,
}

impl AprCl {
    pub(crate) fn new(backend: Backend) -> Self {
        Self { backend, plans: Arc::default() }
    }

    pub(crate) fn admit(n: &Integer) -> Result<()> {
        if n.significant_bits() > MAX_BITS {
            return Err(Error::invalid(n, format_args!("APR-CL takes at most {MAX_BITS} bits")));
        }
        Ok(())
    }

    /// Roughly the time that a prime of this size takes, in a batch of `count`.
    pub(crate) fn nanoseconds(&self, bits: u32, count: usize) -> f64 {
        let lanes = 8 * count;
        let power = Arithmetic::choose(self.backend, bits, lanes).nanoseconds(bits, lanes) / lanes as f64;
        // The powers that the plans come to, with the sums between their products.
        2e4 + power * 0.06 * libm::pow(bits.into(), 1.8)
    }

    fn plan(&self, bits: u32, control: &Control) -> Result<Arc<Plan>> {
        // The lock is not held while a plan is made, since that may run other tasks of the pool.
        if let Some(plan) = lock(&self.plans).get(&bits) {
            return Ok(plan.clone());
        }
        let plan = Arc::new(Plan::new(Choice::for_bits(bits).expect("an admitted size has a t"), bits, control)?);
        lock(&self.plans).insert(bits, plan.clone());
        Ok(plan)
    }

    /// The t and the primes q that n takes.
    pub(crate) fn parameters(&self, n: &Integer, control: &Control) -> Result<(u32, Vec<u32>)> {
        let plan = self.plan(planned_bits(n), control)?;
        Ok((plan.t, plan.primes.iter().copied().filter(|&q| plan.s.is_divisible_u(q)).collect()))
    }

    /// Decides odd numbers from 3 on the current pool: `None` for each prime. The work adds up to 1 in the progress.
    pub(crate) fn refute(&self, numbers: &[Integer], control: &Control) -> Result<Vec<Option<Refutation>>> {
        numbers.iter().try_for_each(Self::admit)?;
        let mut indices = Vec::from_iter(0..numbers.len());
        indices.sort_by_key(|&index| planned_bits(&numbers[index]));
        let alike = indices.chunk_by(|&a, &b| planned_bits(&numbers[a]) == planned_bits(&numbers[b]));
        let batches = Vec::from_iter(alike.flat_map(|indices| indices.chunks(BATCH)));
        let verdicts = batches.par_iter().map(|indices| {
            let plan = self.plan(planned_bits(&numbers[indices[0]]), control)?;
            let run = Run { backend: self.backend, plan: &plan, control, share: 1.0 / numbers.len() as f64 };
            run.refute(indices.iter().map(|&index| &numbers[index]))
        });
        let mut in_order = vec![None; numbers.len()];
        for (&index, verdict) in indices.iter().zip(verdicts.collect::<Result<Vec<_>>>()?.into_iter().flatten()) {
            in_order[index] = verdict;
        }
        Ok(in_order)
    }
}

/// Sizes are rounded up to five significant bits, and to an even number, so that few plans serve a mixed file.
fn planned_bits(n: &Integer) -> u32 {
    let bits = n.significant_bits().max(2);
    bits.next_multiple_of(1 << bits.ilog2().saturating_sub(5).max(1))
}

/// The test of one batch.
struct Run<'a> {
    backend: Backend,
    plan: &'a Plan,
    control: &'a Control,
    /// The progress that one number stands for.
    share: f64,
}

impl Run<'_> {
    fn refute<'n>(&self, numbers: impl Iterator<Item = &'n Integer>) -> Result<Vec<Option<Refutation>>> {
        let mut candidates = Vec::from_iter(numbers.map(|n| self.start(n)));
        // The first character alone turns away nearly every composite.
        let (first, others) = self.plan.characters.split_at(1);
        for characters in [first, others] {
            let undecided = Vec::from_iter((0..candidates.len()).filter(|&index| candidates[index].verdict.is_none()));
            let pairs = characters.iter().flat_map(|character| undecided.iter().map(move |&index| (index, character)));
            self.test(&mut candidates, &Vec::from_iter(pairs))?;
        }
        self.meet_the_conditions(&mut candidates)?;
        let finish = |candidate: Candidate| candidate.verdict.map_or_else(|| self.divide(candidate.n), Ok);
        candidates.into_par_iter().map(finish).collect()
    }

    /// Condition 1, and the easy way to condition 3.
    fn start<'n>(&self, n: &'n Integer) -> Candidate<'n> {
        let mut verdict = None;
        if Integer::from(n.gcd_ref(&self.plan.product)) != 1
            && let Some(&p) = self.plan.primes.iter().find(|&&p| n.is_divisible_u(p))
        {
            verdict = Some(if *n == p { None } else { Some(Refutation::Factor(p.into())) });
        }
        let is_open = |&p: &u32| {
            let square = p * p;
            p == 2 || WordModulus::new(square.into()).pow_word(n.mod_u(square).into(), (p - 1).into()) == 1
        };
        Candidate { n, verdict, open: self.plan.ps.iter().copied().filter(is_open).collect() }
    }

    /// Condition 2 for pairs of a candidate's index and a character. Characters of one order stand together.
    fn test(&self, candidates: &mut [Candidate], pairs: &[(usize, &Character)]) -> Result<()> {
        let lanes = Vec::from_iter(pairs.iter().map(|&(index, character)| (candidates[index].n, character)));
        let bits = candidates.iter().map(|candidate| candidate.n.significant_bits()).max().unwrap_or(0);
        let vectors = lanes.chunk_by(|a, b| a.1.order == b.1.order).flat_map(|lanes| {
            let vectors = Arithmetic::vectors(self.backend, &vec![bits; lanes.len()]);
            vectors.into_iter().map(|(arithmetic, range)| (arithmetic, &lanes[range]))
        });
        let whole_cost: f64 = self.plan.characters.iter().map(|character| plan::cost(character.order)).sum();
        let share = self.share * (1.0 - self.plan.division_share) / whole_cost;
        let exponents = Vec::from_iter(vectors).into_par_iter().with_max_len(1).map(|(arithmetic, lanes)| {
            self.control.check()?;
            let moduli = Vec::from_iter(lanes.iter().map(|&(n, _)| n));
            let exponents = arithmetic.run_vector(&Congruences { lanes, control: self.control }, &moduli);
            self.control.add_progress(share * plan::cost(lanes[0].1.order) * lanes.len() as f64);
            self.control.check().map(|()| exponents)
        });
        for (&(index, character), h) in pairs.iter().zip(exponents.collect::<Result<Vec<_>>>()?.into_iter().flatten()) {
            candidates[index].record(character, h);
        }
        Ok(())
    }

    /// Condition 3, by a further prime q for each p that is still open. A prime n meets L_p with that q.
    fn meet_the_conditions(&self, candidates: &mut [Candidate]) -> Result<()> {
        while candidates.iter().any(Candidate::is_open) {
            let mut further = Vec::new();
            for (index, candidate) in candidates.iter_mut().enumerate().filter(|(_, candidate)| candidate.is_open()) {
                // A p-th power is one modulo every q.
                if let Some((root, _)) = perfect_power(candidate.n) {
                    candidate.verdict = Some(Some(Refutation::Factor(root)));
                    continue;
                }
                let Some(character) = self.further_character(candidate) else {
                    let (n, p) = (quote(candidate.n), candidate.open[0]);
                    let message = format!("APR-CL cannot finish for {n}: no q suits the condition L_{p}");
                    return Err(Error::new(ErrorKind::Inconsistent, message));
                };
                further.push((index, character));
            }
            further.sort_by_key(|(_, character)| character.order);
            self.test(candidates, &Vec::from_iter(further.iter().map(|(index, character)| (*index, character))))?;
            for (index, character) in &further {
                if candidates[*index].open.contains(&(character.order.p as u32)) {
                    candidates[*index].record(character, None);
                }
            }
        }
        Ok(())
    }

    /// For the first open p, a character that meets L_p if n is prime. It has the least order that can, and n is no p-th
    /// power modulo its q. For a prime, S is then χ(n) to a power that is coprime to p, and for p = 2 reciprocity makes q no
    /// square modulo n.
    fn further_character(&self, Candidate { n, open, .. }: &Candidate) -> Option<Character> {
        let p = open[0];
        let m = if p == 2 && n.mod_u(4) == 3 { 4 } else { p };
        let suits = |&q: &u32| {
            let power = || WordModulus::new(q.into()).pow_word(n.mod_u(q).into(), ((q - 1) / p).into());
            (q - 1) / m % p != 0 && is_prime_u64(q.into()) && !self.plan.s.is_divisible_u(q) && power() > 1
        };
        let q = (m + 1..Q_BOUND).step_by(m as usize).find(suits)?;
        Character::modulo(q, [Order { m: m as usize, p: p as usize }].into_iter()).pop()
    }

    /// Looks for a proper divisor among the n^i mod s.
    fn divide(&self, n: &Integer) -> Result<Option<Refutation>> {
        let (Plan { t, s, .. }, step) = (self.plan, Integer::from(n % &self.plan.s));
        let search = |first: u32| {
            let (power, end) = (pow_mod(&step, &first.into(), s), (*t).min(first + DIVISIONS));
            if let Some(divisor) = first_divisor(n, power, &step, s, end - first) {
                return Ok(Some(Refutation::Factor(divisor)));
            }
            self.control.add_progress(self.share * self.plan.division_share * f64::from(end - first) / f64::from(*t));
            self.control.check().map(|()| None)
        };
        let tasks = (0..t.div_ceil(DIVISIONS)).into_par_iter();
        tasks.find_map_first(|task| search(task * DIVISIONS).transpose()).transpose()
    }
}

/// The first proper divisor of n among `count` terms of power, power·step, … modulo s. They are units.
fn first_divisor(n: &Integer, mut power: Integer, step: &Integer, s: &Integer, count: u32) -> Option<Integer> {
    if let (Some(n), Some(s)) = (n.to_u128(), s.to_u64().map(u128::from)) {
        let step = u128::from(step.to_u64_wrapping());
        let powers = std::iter::successors(power.to_u128(), |power| Some(power * step % s));
        return powers
            .take(count as usize)
            .find(|&power| n % power == 0 && power != 1 && power != n)
            .map(Integer::from);
    }
    // A composite has a prime factor up to its square root.
    let root = n.clone().sqrt();
    for _ in 0..count {
        if power <= root && n.is_divisible(&power) && power != 1 {
            return Some(power);
        }
        power *= step;
        power %= s;
    }
    None
}

impl Candidate<'_> {
    /// Whether it is undecided for want of some L_p.
    fn is_open(&self) -> bool {
        self.verdict.is_none() && !self.open.is_empty()
    }

    /// Takes in the h of one character.
    fn record(&mut self, &Character { q, order: Order { m, p }, .. }: &Character, h: Option<usize>) {
        let n = self.n;
        let meets_the_condition = |h: usize| match m {
            _ if h.is_multiple_of(p) => false,
            2 => n.mod_u(4) == 1,
            _ => p != 2 || pow_mod(&q.into(), &Integer::from(n >> 1), n) + 1u32 == *n,
        };
        match h {
            None if self.verdict.is_none() => self.verdict = Some(Some(Refutation::Congruence { order: m, q })),
            None => {}
            Some(h) => self.open.retain(|&open| open as usize != p || !meets_the_condition(h)),
        }
    }
}
