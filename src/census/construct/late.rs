//! The Lucas pseudoprimes whose parameters come after those of every case that is constructed.
//!
//! Such a number has the symbol 1 for each of those discriminants. That is so rare that all of them can be listed, by the
//! [wheel and the patterns](super::symbols), and tested.

use rug::Integer;

use super::{
    factoring,
    forest::Forest,
    progression::Progression,
    share::Share,
    symbols::{Condition, More, SymbolSieve, Wanted},
};
use crate::{
    Control, Result,
    arith::{Fraction, LucasBatch},
    census::{lucas_case::Case, table::Collector, target::KnownFactors},
    primality::is_prime_u64,
};

/// The later cases whose numbers are tested in lanes first. One late number in 2^k has none of the first k.
const TESTED_CASES: usize = 8;

/// The first cases after the last one: the condition by which a late number takes each, and its trace.
fn later_cases(last_case: &Case) -> Vec<(Condition, Fraction)> {
    let later = Case::all(last_case.kind).skip(last_case.earlier.len() + 1).take(TESTED_CASES);
    later.map(|case| (Condition::new(case.prime_discriminant, -1), case.trace)).collect()
}

/// Searches a share of the range for the finds that come after the case of this forest.
pub(super) fn search(forest: &Forest, share: Share, found: &mut Collector, control: &Control) -> Result<()> {
    let Forest { bounds, target, .. } = forest;
    let Some((last_case, conditions)) = forest.lucas() else { return Ok(()) };
    let later = forest.later_cases.get_or_init(|| later_cases(last_case));
    let mut queues = Vec::from_iter(later.iter().map(|(_, p)| LucasBatch::new(forest.backend, p, !forest.is_check)));
    let mut suspects = Vec::new();
    let odd_numbers = Progression::new(bounds.start | 1, 2, bounds.stop).share(share);
    let wanted = Wanted { conditions: &conditions.passing, multiplier: 1, more: More::Nothing };
    SymbolSieve::new(forest.backend).for_each_piece(odd_numbers, wanted, &mut |piece, indices| {
        for n in indices.iter().map(|&index| piece.at(index.into()) as u64) {
            match later.iter().position(|(taking, _)| taking.holds_at(n)) {
                Some(index) => queues[index].push_one(n, n.wrapping_add(1)),
                None if n.isqrt().pow(2) == n => {}
                None => suspects.push(n),
            }
        }
        found.tally.tested += indices.len() as u64;
        control.check()
    })?;
    suspects.extend(queues.iter_mut().flat_map(LucasBatch::drain).map(|(_, n, _)| n as u64));
    // The sieve leaves a few numbers of earlier cases, and those are in a forest.
    let is_late = |n: u64| conditions.passing.iter().all(|condition| condition.holds_at(n));
    for n in suspects.into_iter().filter(|&n| is_late(n) && !is_prime_u64(n)) {
        let primes = factoring::all_primes(n.into(), control)?.into_iter().map(Integer::from).collect();
        let (n, factors) = (Integer::from(n), KnownFactors { primes, cofactor: None });
        let classes = target.classes(&n, &factors.primes);
        if !classes.is_empty() {
            found.record(target, n, &classes, factors);
        }
    }
    Ok(())
}
