//! Complete factorisation of a machine word: trial division by multiplying with inverses (Granlund and Montgomery 1994),
//! and then the attempts.

use rug::Integer;

use super::attempt::Attempt;
use crate::{Control, arith::invert_word, primality::is_prime_u64};

/// Trial division goes up to here. Beyond it, rho finds a prime sooner.
const TRIAL_BOUND: u64 = 1 << 10;

/// An odd prime p divides n exactly when n·`inverse` mod 2^64 is at most `limit`, and that product is then n/p.
#[derive(Clone, Copy)]
struct TrialDivisor {
    prime: u64,
    inverse: u64,
    limit: u64,
}

/// The odd primes below the trial bound.
static DIVISORS: [TrialDivisor; 171] = {
    let mut table = [TrialDivisor { prime: 0, inverse: 0, limit: 0 }; 171];
    let (mut found, mut n) = (0, 3);
    while n < TRIAL_BOUND {
        let mut i = 0;
        while i < found && n % table[i].prime != 0 {
            i += 1;
        }
        if i == found {
            table[found] = TrialDivisor { prime: n, inverse: invert_word(n), limit: u64::MAX / n };
            found += 1;
        }
        n += 2;
    }
    assert!(found == table.len());
    table
};

/// The least prime below 256 that divides the odd `n`.
#[inline]
pub(crate) fn small_factor(n: u64) -> Option<u64> {
    let divides = |divisor: &TrialDivisor| n.wrapping_mul(divisor.inverse) <= divisor.limit;
    // The first primes divide so often that a branch on each would be mispredicted. They share one.
    let (common, rare) = DIVISORS[..53].split_at(12);
    match common.iter().rev().fold(0, |hits, divisor| hits << 1 | u32::from(divides(divisor))) {
        0 => rare.iter().find(|divisor| divides(divisor)).map(|divisor| divisor.prime),
        hits => Some(common[hits.trailing_zeros() as usize].prime),
    }
}

/// The indices of the odd words that none of the first 56 odd primes divides, and of those primes themselves.
///
/// The first primes divide so often that a branch on them would be mispredicted, so they go through masks. On random
/// words that takes about half the time of [`small_factor`].
pub(crate) fn without_small_factor(words: &[u64]) -> Vec<u64> {
    // The quotient 1 belongs to the prime itself.
    let spares = |n: u64, divisor: &TrialDivisor| n.wrapping_mul(divisor.inverse).wrapping_sub(2) >= divisor.limit - 1;
    let passes =
        |n: u64, divisors: &[TrialDivisor]| divisors.iter().fold(true, |all, divisor| all & spares(n, divisor));
    let word = |key: u64| words[key as usize];
    let keys =
        select(words.len(), |index| index as u64, |key| (word(key) % 2 == 1) & passes(word(key), &DIVISORS[..3]));
    let mut keys = select(keys.len(), |index| keys[index], |key| passes(word(key), &DIVISORS[3..16]));
    keys.retain(|&key| DIVISORS[16..56].iter().all(|divisor| spares(word(key), divisor)));
    keys
}

/// Filters `count` keys through masks of 64, so that only one branch in 64 is hard to predict.
#[inline(always)]
fn select(count: usize, key: impl Fn(usize) -> u64, keeps: impl Fn(u64) -> bool) -> Vec<u64> {
    let mut kept = Vec::with_capacity(count);
    for start in (0..count).step_by(64) {
        let indices = start..count.min(start + 64);
        let mut mask = indices.rev().fold(0, |mask, index| mask << 1 | u64::from(keeps(key(index))));
        kept.extend((0..mask.count_ones()).map(|_| {
            let index = start + mask.trailing_zeros() as usize;
            mask &= mask - 1;
            key(index)
        }));
    }
    kept
}

/// The primes of `n` in ascending order, with their exponents. Empty for 0 and 1.
pub(crate) fn factor_u64(mut n: u64) -> Vec<(u64, u32)> {
    let mut factors = Vec::new();
    if n == 0 {
        return factors;
    }
    if n.is_multiple_of(2) {
        factors.push((2, n.trailing_zeros()));
        n >>= n.trailing_zeros();
    }
    for &TrialDivisor { prime, inverse, limit } in &DIVISORS {
        if prime * prime > n {
            break;
        }
        let mut exponent = 0;
        while n.wrapping_mul(inverse) <= limit {
            n = n.wrapping_mul(inverse);
            exponent += 1;
        }
        if exponent > 0 {
            factors.push((prime, exponent));
        }
    }
    if n > 1 {
        insert_primes(n, &mut factors);
    }
    factors
}

/// Adds the primes of `n` to `factors`. Trial division has found no prime in `n`.
fn insert_primes(n: u64, factors: &mut Vec<(u64, u32)>) {
    if n < TRIAL_BOUND * TRIAL_BOUND || is_prime_u64(n) {
        match factors.binary_search_by_key(&n, |&(prime, _)| prime) {
            Ok(index) => factors[index].1 += 1,
            Err(index) => factors.insert(index, (n, 1)),
        }
    } else {
        let divisor = split(n);
        insert_primes(divisor, factors);
        insert_primes(n / divisor, factors);
    }
}

fn split(n: u64) -> u64 {
    if n.isqrt().pow(2) == n {
        return n.isqrt();
    }
    let (n, control) = (Integer::from(n), Control::new());
    let found = (0..).find_map(|index| Attempt::number(index).run(&n, &control).ok()??.to_u64());
    found.expect("the attempts never end")
}
