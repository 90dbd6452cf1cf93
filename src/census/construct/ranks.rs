//! The primes above the square root of the bound that can divide a Lucas pseudoprime, rank by rank.
//!
//! A prime p of rank r is its symbol (D|p) modulo r, and its cofactor R is the opposite. For small r the primes are the
//! factors of a [cyclotomic](super::cyclotomic) value. For the others, γ^r ≡ 1 is tested along p = k·r ± 1.
//!
//! Most of that progression leaves room for only a few R, so it is searched cofactor by cofactor. The rank of R divides
//! p·R + 1, which leaves p one class, and p·R has the [symbols](super::symbols) of a find.

use std::ops::Range;

use super::{
    cyclotomic,
    forest::Forest,
    lucas_costs::TERMS_PER_COFACTOR,
    progression::{Progression, to_f64},
    share::Share,
    symbols::{Conditions, More, SymbolSieve, Wanted},
};
use crate::{
    Control, Result,
    arith::{LucasBatch, divide, modulo},
    census::{lucas::jacobi, lucas_case::Case},
    primality::is_prime_u64,
};

/// The tests that are queued before they run.
const QUEUE: usize = 1024;

struct RankSearch<'a> {
    forest: &'a Forest,
    case: &'a Case,
    conditions: &'a Conditions,
    control: &'a Control,
    sieve: SymbolSieve,
    chains: LucasBatch,
    /// Numbers, each with the rank that it may have.
    passed: Vec<(u128, u64)>,
}

/// A share of the primes above the largest root whose rank is among `ranks`, each with that rank. It may leave out one
/// that divides no find.
pub(super) fn roots(
    forest: &Forest,
    (case, conditions): (&Case, &Conditions),
    ranks: Range<u64>,
    share: Share,
    control: &Control,
) -> Result<Vec<(u128, u64)>> {
    let chains = LucasBatch::new(forest.backend, &case.trace, !forest.is_check);
    let sieve = SymbolSieve::new(forest.backend);
    let mut search = RankSearch { forest, case, conditions, control, sieve, chains, passed: Vec::new() };
    for rank in ranks.filter(|&rank| case.allows_rank(rank)) {
        search.rank(rank, share)?;
    }
    let mut primes = search.passed;
    primes.extend(search.chains.drain().into_iter().map(|(_, p, rank)| (p, rank as u64)));
    primes.sort_unstable();
    primes.dedup();
    primes.retain(|&(p, rank)| is_prime_u64(p as u64) && case.has_rank(p as u64, rank));
    Ok(primes)
}

impl RankSearch<'_> {
    fn rank(&mut self, rank: u64, mut share: Share) -> Result<()> {
        let bounds = &self.forest.bounds;
        let factored = match cyclotomic::nanoseconds(bounds, rank) {
            None => self.forest.lucky_primes.get(&rank).cloned(),
            // The first share takes the whole rank. If the value resists factoring, it searches all the terms.
            Some(_) if share.index == 0 => {
                share = Share::WHOLE;
                cyclotomic::primes(&bounds.criterion, rank, self.control)?
            }
            Some(_) => return Ok(()),
        };
        let step = bounds.criterion.cofactor_step(rank);
        for symbol in [-1, 1] {
            let (least_prime, least_cofactor) = (step.wrapping_add_signed(symbol), step.wrapping_add_signed(-symbol));
            let all = Progression::new(least_prime.into(), step, divide(bounds.stop, least_cofactor));
            let terms = all.split_at(u128::from(bounds.largest_root) + 1).1.share(share);
            match &factored {
                Some(primes) => {
                    let is_term =
                        |&&p: &&u128| (terms.first..terms.end()).contains(&p) && modulo(p - terms.first, step) == 0;
                    self.passed.extend(primes.iter().filter(is_term).map(|&prime| (prime, rank)));
                }
                None => self.search(rank, symbol, terms)?,
            }
        }
        Ok(())
    }

    /// Searches some terms for the primes with this rank and symbol that have a cofactor.
    fn search(&mut self, rank: u64, symbol: i64, terms: Progression) -> Result<()> {
        let (bounds, more) = (&self.forest.bounds, More::Prime(self.conditions.euler(rank, symbol)));
        // The terms that leave room for the cofactor after the first `count`.
        let cofactor = |count: u64| ((count + 1) * terms.step).wrapping_add_signed(-symbol);
        let with_room = |count: u64| terms.split_at(divide(bounds.stop, cofactor(count)) + 1).0;
        let (mut count, mut low) = (0, terms);
        while to_f64(low.count) > TERMS_PER_COFACTOR * (count + 1) as f64 {
            count += 1;
            low = with_room(count);
        }
        for index in 0..count {
            let multiplier = cofactor(index);
            let Some(modulus) = self.rank_of_cofactor(multiplier, rank, symbol) else { continue };
            let high = with_room(index).split_at(low.end().max(bounds.start.div_ceil(multiplier.into()))).1;
            let class = high.inverse_to(modulus - multiplier % modulus, modulus);
            self.test(rank, class, Wanted { conditions: &self.conditions.taking, multiplier, more })?;
        }
        self.test(rank, low, Wanted { conditions: self.conditions.discriminant(symbol), multiplier: 1, more })
    }

    /// `None` if it can be no cofactor of a prime with this rank and symbol.
    fn rank_of_cofactor(&self, cofactor: u64, rank: u64, symbol: i64) -> Option<u64> {
        let own = self.forest.cofactor_ranks.get(&self.forest.bounds, cofactor)?;
        let has_signature = !self.case.is_strong || own.trailing_zeros() == rank.trailing_zeros();
        (has_signature && jacobi(self.case.parameters.discriminant(), cofactor) == -symbol).then_some(own)
    }

    fn test(&mut self, rank: u64, terms: Progression, wanted: Wanted) -> Result<()> {
        let Self { sieve, chains, passed, control, .. } = self;
        sieve.for_each_piece(terms, wanted, &mut |piece, indices| {
            chains.push((piece.first as u64, piece.step), (rank, 0), indices);
            if chains.len() < QUEUE {
                return Ok(());
            }
            passed.extend(chains.drain().into_iter().map(|(_, p, rank)| (p, rank as u64)));
            control.check()
        })
    }
}
