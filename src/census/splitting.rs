//! Factors a find of any size, as far as the chains of squares of its Fermat tests allow (Miller 1976).
//!
//! If b^(n−1) ≡ 1 and n fails the strong test to base b, the chain passes through a square root of 1 other than ±1,
//! which splits n. A Carmichael number passes Fermat's test to every coprime base, and fails the strong test to three in
//! four, so it falls apart within a few bases. Any other composite soon meets a Fermat witness.

use rug::Integer;

use super::target::{Family, KnownFactors, Target};
use crate::{
    Control, Result,
    factor::{Budget, DEFAULT_EFFORT, Factoring},
    primality::{chain::Chain, passes_bpsw},
};

/// The columns of the table in which the composite n counts, and its factors where they are needed. `None` if it is no
/// find, but the number of its primes is left to the caller.
pub(super) fn classify(target: &Target, n: &Integer, control: &Control) -> Result<Option<(Vec<String>, KnownFactors)>> {
    let mut factors = KnownFactors::default();
    if let Family::Carmichael = target.family {
        let Some(split) = carmichael_factors(n, control)? else { return Ok(None) };
        factors = split;
    }
    let classes = target.classes_with_any_count(n, &factors.primes);
    if classes.is_empty() {
        return Ok(None);
    }
    if let Family::Pseudoprimes { bases, .. } = &target.family
        && (target.wants_factors || target.filter.prime_factors.is_some())
    {
        factors = pseudoprime_factors(n, bases, control)?;
    }
    Ok(Some((classes, factors)))
}

/// Splits by each member of the chain of `base`, and tells whether it ends in 1.
fn split_by_chain(n: &Integer, base: &Integer, mut split: impl FnMut(&Integer)) -> bool {
    Chain::follow(n, base, |x| split(&Integer::from(x - 1))) != Chain::FailsFermat
}

/// The prime factors of the composite n, unless a base shows that it is no Carmichael number.
fn carmichael_factors(n: &Integer, control: &Control) -> Result<Option<KnownFactors>> {
    let (mut primes, mut composites) = (Vec::new(), vec![n.clone()]);
    let mut base = Integer::from(1);
    while !composites.is_empty() {
        control.check()?;
        base.next_prime_mut();
        let mut split = |by: &Integer| {
            for whole in std::mem::take(&mut composites) {
                let common = Integer::from(whole.gcd_ref(by));
                if common == 1 || common == whole {
                    composites.push(whole);
                    continue;
                }
                for piece in [Integer::from(&whole / &common), common] {
                    if passes_bpsw(&piece) { primes.push(piece) } else { composites.push(piece) }
                }
            }
        };
        if n.is_divisible(&base) {
            split(&base);
        } else if !split_by_chain(n, &base, split) {
            return Ok(None);
        }
    }
    primes.sort();
    Ok(Some(KnownFactors { primes, cofactor: None }))
}

/// The factors of a pseudoprime, as far as the default effort finds them.
pub(super) fn pseudoprime_factors(n: &Integer, bases: &[Integer], control: &Control) -> Result<KnownFactors> {
    let mut factoring = Factoring::new(n);
    // Many large pseudoprimes pass to other small bases too.
    for base in bases.iter().cloned().chain((2..32).map(Integer::from)) {
        if factoring.resisting().is_some() {
            split_by_chain(n, &base, |by| factoring.split_by(by));
        }
    }
    factoring.finish(&mut Budget::new(DEFAULT_EFFORT, control)?)?;
    let (mut primes, mut rest) = (Vec::new(), n.clone());
    for (prime, _) in factoring.primes() {
        primes.extend(std::iter::repeat_n(prime.clone(), rest.remove_factor_mut(prime) as usize));
    }
    Ok(KnownFactors { primes, cofactor: (rest > 1).then_some(rest) })
}
