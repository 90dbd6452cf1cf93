//! Sieves a progression for the primes p modulo which the bases have given orders.
//!
//! One bit stands for each odd term. Small primes cross off their multiples. The bases cross off more, since the power of
//! 2 in an order tells whether its base is a square modulo p: it is not exactly when that power is all that p − 1 has.

use std::sync::LazyLock;

use rug::Integer;

use super::progression::{Progression, to_f64};
use crate::{
    Result,
    arith::{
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
        orders: impl Iterator<Item = (&'a Integer, u32)>,
        mut visit: impl FnMut(Progression, &[u32]) -> Result<()>,
    ) -> Result<()> {
        // The sieving primes would cross themselves off.
        let (small, mut terms) = terms.split_at((LARGEST_PRIME + 1).into());
        visit(small, &ALL_INDICES[..small.count as usize])?;
        if terms.step % 2 == 1 && terms.count > 0 {
            terms = Progression::new(terms.at(1 - terms.first % 2), 2 * terms.step, terms.end() - 1);
        }
        let (count, mut left) = (to_f64(terms.count), 1.0);
        if count < 16.0 {
            return visit(terms, &ALL_INDICES[..terms.count as usize]);
        }
        let mut characters = Vec::new();
        for (base, twos) in
            orders.filter_map(|(base, twos)| Some((base.to_u32().filter(|&a| a <= CHARACTER_BASES)?, twos)))
        {
            if count * (left / 2.0 * TEST - APPLY) > CHARACTER_BYTE * f64::from(base + 4) {
                characters.push(character(terms, base, twos));
                left /= 2.0;
            }
        }
        let mut cursors: Vec<Cursor> = Vec::with_capacity(PRIMES.len() + characters.len());
        cursors.extend(characters.iter().map(|pattern| Cursor::new(pattern, 0)));
        for SievingPrime { prime, pattern, eighth_inverses } in PRIMES.iter() {
            let crossed = left / *prime as f64;
            if count * (crossed * TEST - APPLY) < PHASE {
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

/// The terms modulo which the base has the character that its order asks for. They repeat after 2·`base` terms.
fn character(terms: Progression, base: u32, twos: u32) -> Pattern {
    let (non_residues, period) = (&NON_RESIDUES[base as usize], 4 * base);
    let (first, step) = (modulo(terms.first, period.into()) as u32, (terms.step % u64::from(period)) as u32);
    Pattern::keeping(base.into(), PIECE, |k| {
        let takes_all_twos = (terms.first as u64 - 1).wrapping_add(k.wrapping_mul(terms.step)).trailing_zeros() == twos;
        non_residues[((first + k as u32 * step) % period) as usize] == takes_all_twos
    })
}
