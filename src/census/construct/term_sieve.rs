//! Sieves a progression for the primes p modulo which the bases have given orders.
//!
//! One bit stands for each odd term. Small primes cross off their multiples. The bases cross off more, since the power of
//! 2 in an order tells whether its base is a square modulo p: it is not exactly when that power is all that p − 1 has.
//!
//! A long progression first goes round a wheel (Sorenson and Webster 2017): it is split into the classes on which the
//! character of a base is constant, and the half of them with the wrong character are never sieved.

use std::sync::LazyLock;

use rug::Integer;

use super::progression::{Progression, to_f64};
use crate::{
    Result,
    arith::{
        float::MAX_QUOTIENT,
        gcd_and_inverse, modulo,
        simd::{Backend, kernel},
    },
    census::pattern::{Cursor, Offsets, PIECE, decode},
    sieve::{pattern::Pattern, primes_up_to},
};

/// The sieving primes go up to here.
const LARGEST_PRIME: u64 = 256;
/// The greatest base whose quadratic character gets a pattern.
const CHARACTER_BASES: u32 = 64;
/// Nanoseconds for testing a survivor, for finding the phase of a prime, for making a byte of a character's pattern, and
/// for applying a pattern to one term.
const TEST: f64 = 5.0;
const PHASE: f64 = 15.0;
const CHARACTER_BYTE: f64 = 40.0;
const APPLY: f64 = 0.0015;
/// Nanoseconds for testing a survivor that is too large for doubles.
const LARGE_TEST: f64 = 20.0;
/// The fewest terms in a class of the wheel. With fewer, making its patterns takes longer than applying them.
const LEAST_IN_CLASS: u128 = 1 << 18;

/// The indices of a progression that is not sieved.
pub(super) static ALL_INDICES: [u32; 512] = {
    let (mut indices, mut i) = ([0; _], 0);
    while i < indices.len() {
        (indices[i], i) = (i as u32, i + 1);
    }
    indices
};

struct SievingPrime {
    prime: u64,
    /// The bits at its multiples are clear.
    pattern: Pattern,
    /// 1/8x for each x.
    eighth_inverses: Vec<u8>,
}

static PRIMES: LazyLock<Vec<SievingPrime>> = LazyLock::new(|| {
    let sieving = |prime: u64| SievingPrime {
        prime,
        pattern: Pattern::keeping(prime, PIECE, |bit| bit % prime != 0),
        eighth_inverses: (0..prime).map(|x| gcd_and_inverse(8 * x % prime, prime).1 as u8).collect(),
    };
    primes_up_to(LARGEST_PRIME).into_iter().skip(1).map(sieving).collect()
});

/// For each small base a: whether it is no square modulo a prime, by that prime modulo 4a.
static NON_RESIDUES: LazyLock<Vec<Vec<bool>>> = LazyLock::new(|| {
    let table = |a: u32| (0..4 * a).map(|p| Integer::from(a).jacobi(&(p | 1).into()) == -1).collect();
    (0..=CHARACTER_BASES).map(table).collect()
});

pub(super) struct TermSieve {
    backend: Backend,
    indices: Box<Offsets>,
}

impl TermSieve {
    pub(super) fn new(backend: Backend) -> Self {
        Self { backend, indices: Box::new([0; _]) }
    }

    /// Calls `visit` with the terms that are left, a few at a time: a progression, and indices into it. The terms are
    /// coprime to the step. Each of `orders` is a base, with how often 2 divides its order. That power of 2 divides the step.
    pub(super) fn for_each_piece<'a>(
        &mut self,
        terms: Progression,
        orders: impl Iterator<Item = (&'a Integer, u32)> + Clone,
        mut visit: impl FnMut(Progression, &[u32]) -> Result<()>,
    ) -> Result<()> {
        // The sieving primes would cross themselves off.
        let (small, mut terms) = terms.split_at((LARGEST_PRIME + 1).into());
        visit(small, &ALL_INDICES[..small.count as usize])?;
        if terms.step % 2 == 1 && terms.count > 0 {
            terms = Progression::new(terms.at(1 - terms.first % 2), 2 * terms.step, terms.end() - 1);
        }
        if terms.count < 16 {
            return visit(terms, &ALL_INDICES[..terms.count as usize]);
        }
        self.turn_wheel(terms, orders.filter_map(|(base, twos)| Character::new(base, twos)), &mut visit)
    }

    /// Splits odd terms by one character after another, while the classes stay long, and sieves those that are left.
    fn turn_wheel(
        &mut self,
        terms: Progression,
        characters: impl Iterator<Item = Character> + Clone,
        visit: &mut impl FnMut(Progression, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let mut others = characters.clone();
        if terms.count >= LEAST_IN_CLASS
            && let Some(character) = others.next()
            && let period = character.period(terms.step)
            && terms.count >= LEAST_IN_CLASS * u128::from(period)
            && let Some(step) = terms.step.checked_mul(period)
        {
            for first in (0..period).map(|index| terms.at(index.into())).filter(|&first| character.allows(first)) {
                self.turn_wheel(Progression::new(first, step, terms.end() - 1), others.clone(), visit)?;
            }
            return Ok(());
        }
        self.sieve(terms, characters, visit)
    }

    /// Sieves odd terms by the characters and the primes that repay their set-up.
    fn sieve(
        &mut self,
        mut terms: Progression,
        all_characters: impl Iterator<Item = Character>,
        visit: &mut impl FnMut(Progression, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let (count, mut left, mut characters) = (to_f64(terms.count), 1.0, Vec::new());
        let test = if terms.end() < u128::from(MAX_QUOTIENT) { TEST } else { LARGE_TEST };
        for character in all_characters {
            if count * (left / 2.0 * test - APPLY) > CHARACTER_BYTE * f64::from(character.base + 4) {
                characters.push(character.pattern(terms));
                left /= 2.0;
            }
        }
        let mut cursors: Vec<Cursor> = Vec::with_capacity(PRIMES.len() + characters.len());
        cursors.extend(characters.iter().map(|pattern| Cursor::new(pattern, 0)));
        for SievingPrime { prime, pattern, eighth_inverses } in PRIMES.iter() {
            let crossed = left / *prime as f64;
            if count * (crossed * test - APPLY) < PHASE {
                break;
            }
            // The prime divides term k when k + first/step ≡ 0, so bit 0 must be that far into the pattern, in eighths.
            if let inverse @ 1.. = eighth_inverses[(terms.step % prime) as usize] {
                cursors.push(Cursor::new(pattern, modulo(terms.first * u128::from(inverse), *prime)));
                left -= crossed;
            }
        }
        while terms.count > 0 {
            let piece;
            (piece, terms) = terms.split(8 * PIECE as u128);
            let (bits, indices) = (piece.count as usize, &mut *self.indices);
            let count = self.backend.enter(kernel!(|| {
                let bytes = &mut [0xff; PIECE][..bits.div_ceil(256) * 32];
                for cursor in &mut cursors {
                    cursor.apply(bytes);
                }
                let bytes = &bytes[..bits.div_ceil(64) * 8];
                if left < 0.005 { decode::<1>(bytes, indices).len() } else { decode::<10>(bytes, indices).len() }
            }));
            visit(piece, &indices[..indices[..count].partition_point(|&index| (index as usize) < bits)])?;
        }
        Ok(())
    }
}

/// The quadratic character that a small base has modulo a prime p, if 2 divides its order `twos` times.
#[derive(Clone, Copy)]
struct Character {
    base: u32,
    twos: u32,
}

impl Character {
    fn new(base: &Integer, twos: u32) -> Option<Self> {
        base.to_u32().filter(|&base| base <= CHARACTER_BASES).map(|base| Self { base, twos })
    }

    /// Whether it is right for the p that is `residue` modulo 4·`base`, and has this low word.
    #[inline]
    fn is_right(self, non_residues: &[bool], residue: u32, low_word: u64) -> bool {
        non_residues[residue as usize] == ((low_word - 1).trailing_zeros() == self.twos)
    }

    /// Whether an odd number above the base may be such a prime.
    fn allows(self, p: u128) -> bool {
        let (base, residue) = (u64::from(self.base), modulo(p, (4 * self.base).into()));
        gcd_and_inverse(residue % base, base).0 == 1
            && self.is_right(&NON_RESIDUES[self.base as usize], residue as u32, p as u64)
    }

    /// After how many steps `allows` repeats. It depends on p modulo 4·`base` and 2^(`twos` + 1), so this divides 2·`base`.
    fn period(self, step: u64) -> u64 {
        let modulus = u64::from(4 * self.base);
        let period = modulus / gcd_and_inverse(step % modulus, modulus).0;
        if period % 2 == 1 && step.trailing_zeros() == self.twos { 2 * period } else { period }
    }

    /// The terms for which it is right.
    fn pattern(self, terms: Progression) -> Pattern {
        let (non_residues, modulus) = (&NON_RESIDUES[self.base as usize], 4 * self.base);
        let (first, step) = (modulo(terms.first, modulus.into()) as u32, (terms.step % u64::from(modulus)) as u32);
        Pattern::keeping(self.base.into(), PIECE, |k| {
            let low_word = (terms.first as u64).wrapping_add(k.wrapping_mul(terms.step));
            self.is_right(non_residues, (first + k as u32 * step) % modulus, low_word)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use rug::integer::IsPrime;

    use super::*;

    /// How often 2 divides the order of the base modulo the prime.
    fn twos_in_order(base: &Integer, p: &Integer) -> u32 {
        let less = Integer::from(p - 1);
        let odd_part = less.clone() >> less.find_one(0).unwrap();
        (0..).find(|&twos| base.clone().pow_mod(&(odd_part.clone() << twos), p).unwrap() == 1).unwrap()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 30, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..<_>::default() })]

        /// The progression is laid through a prime, and the signature is that prime's.
        #[test]
        fn the_wheel_keeps_each_prime_of_the_signature_once_up_to_2_82(
            near in prop_oneof![1u128 << 50..1 << 66, 1u128 << 81..1 << 82],
            others in prop::collection::vec(2..=CHARACTER_BASES + 2, 0..4),
            multiplier in prop_oneof![1..40u64, 1..1u64 << 41],
            place in prop_oneof![Just(0.0), 0.0..1.0, Just(1.0)],
            count in prop_oneof![16..1u128 << 20, 1u128 << 20..1 << 26],
        ) {
            let prime = Integer::from(near).prev_prime();
            let bases = Vec::from_iter(others.into_iter().chain([2, 3, 5, 7, 11, 13, 17, 19, 23]).map(Integer::from));
            let orders = Vec::from_iter(bases.iter().map(|base| (base, twos_in_order(base, &prime))));
            let (p, step) = (prime.to_u128_wrapping(), multiplier << orders.iter().map(|order| order.1).max().unwrap());
            let before = (((count - 1) as f64 * place) as u128).min((p - 1) / u128::from(step));
            let terms = Progression { first: p - before * u128::from(step), step, count };
            for (index, backend) in Backend::available().into_iter().enumerate() {
                let mut left = Vec::new();
                TermSieve::new(backend).for_each_piece(terms, orders.iter().copied(), |piece, indices| {
                    left.extend(indices.iter().map(|&index| piece.at(index.into())));
                    Ok(())
                }).unwrap();
                left.sort_unstable();
                prop_assert!(left.binary_search(&p).is_ok() && left.is_sorted_by(|a, b| a < b));
                prop_assert!(left.iter().all(|n| (terms.first..terms.end()).contains(n) && (n - terms.first).is_multiple_of(step.into())));
                if index == 0 {
                    // The first terms meet every class of a small wheel.
                    for n in (0..count.min(5000)).map(|index| terms.at(index)).filter(|n| left.binary_search(n).is_err()) {
                        let n = Integer::from(n);
                        let has_signature = || orders.iter().all(|&(base, twos)| twos_in_order(base, &n) == twos);
                        let has_characters = orders.iter().all(|&(base, twos)| (base.jacobi(&n) == -1) == (Integer::from(&n - 1).find_one(0) == Some(twos)));
                        prop_assert!(!has_characters || n.is_probably_prime(9) == IsPrime::No || !has_signature(), "{n}");
                    }
                }
            }
        }
    }
}
