//! Sieves a progression of odd numbers x by the Jacobi symbols (a|x) that a Lucas pseudoprime, or a prime of one, must
//! have. Each symbol halves the terms.
//!
//! By reciprocity, (a|x) is a sign that depends on x modulo 8, times (x|q) for each odd prime q of a. Along a progression,
//! (first + i·step | q) is (step|q)·(first/step + i | q). So one [pattern](Pattern) for each q serves every progression. A
//! long progression is first split by a wheel, into the classes that have the right symbols.

use std::sync::LazyLock;

use super::progression::Progression;
use crate::{
    Result,
    arith::{
        gcd_and_inverse,
        simd::{Backend, kernel},
    },
    census::{
        pattern::{Offsets, PIECE, decode},
        {lucas::jacobi, lucas_case::Case},
    },
    sieve::{pattern::Pattern, primes_up_to},
};

/// The primes of a symbol, and those that sieve for primes, are below this.
const PRIME_BOUND: u64 = 256;
/// The wheel leaves its classes at least this many terms, which repay the set-up of their patterns.
const LEAST_CLASS: u128 = 4096;
/// The bytes that are sieved for a short progression: one vector, or a few.
const SHORT_PIECE: usize = 64;
/// A pattern is applied if it should strike this many terms, or this share of them if that is more. Testing those would
/// take about as long.
const LEAST_STRUCK: f64 = 0.5;
const LEAST_SHARE: f64 = 1e-4;

/// The Legendre symbols modulo an odd prime.
struct Legendre {
    prime: u64,
    /// ⌊2^64/q⌋.
    reciprocal: u64,
    /// For each x: 1/8x, and whether x is no square.
    steps: Vec<(u8, bool)>,
    units: Pattern,
    non_squares: Pattern,
}

static PRIMES: LazyLock<Vec<Legendre>> =
    LazyLock::new(|| primes_up_to(PRIME_BOUND).into_iter().skip(1).map(Legendre::new).collect());

impl Legendre {
    fn new(prime: u64) -> Self {
        let step = |x: u64| (gcd_and_inverse(8 * x % prime, prime).1 as u8, jacobi(x as i64, prime) == -1);
        let steps = Vec::from_iter((0..prime).map(step));
        let units = Pattern::keeping(prime, PIECE, |x| x % prime != 0);
        let non_squares = Pattern::keeping(prime, PIECE, |x| steps[(x % prime) as usize].1);
        Self { prime, reciprocal: u64::MAX / prime, steps, units, non_squares }
    }

    /// x modulo the prime. The estimate of the quotient is at most 1 too small.
    #[inline(always)]
    fn reduce(&self, x: u64) -> usize {
        let rest = x - ((u128::from(x) * u128::from(self.reciprocal)) >> 64) as u64 * self.prime;
        rest.min(rest.wrapping_sub(self.prime)) as usize
    }

    /// The byte of the patterns at which a progression starts, and whether its step is no square. `None` if the prime
    /// divides the step.
    #[inline(always)]
    fn phase(&self, first: u64, step: u64) -> Option<(u32, bool)> {
        let (inverse, is_negated) = self.steps[self.reduce(step)];
        (inverse != 0).then(|| (self.reduce(self.reduce(first) as u64 * u64::from(inverse)) as u32, is_negated))
    }
}

/// The symbol (a|x), as a function of an odd x that is coprime to a.
#[derive(Clone, Copy)]
struct Symbol {
    /// One bit for each of [`PRIMES`] that divides a an odd number of times.
    primes: u64,
    /// Bit i is set if the sign is −1 where x ≡ i (mod 8).
    signs: u8,
    period: u64,
}

impl Symbol {
    fn new(a: i64) -> Self {
        let (mut rest, mut primes, mut odd_part) = (a.unsigned_abs() >> a.trailing_zeros(), 0, 1);
        for (index, &Legendre { prime, .. }) in PRIMES.iter().enumerate() {
            while rest % prime == 0 {
                (rest, primes) = (rest / prime, primes ^ 1 << index);
            }
            odd_part *= if primes >> index == 1 { prime } else { 1 };
        }
        assert_eq!(rest, 1, "the primes of a symbol are small");
        let (has_minus_one, has_two) = ((a < 0) != (odd_part % 4 == 3), a.trailing_zeros() % 2 == 1);
        let signs = if has_minus_one { 1 << 3 | 1 << 7 } else { 0 } ^ if has_two { 1 << 3 | 1 << 5 } else { 0 };
        Self { primes, signs, period: odd_part * if has_two { 8 } else { 1 << (2 * u32::from(has_minus_one)) } }
    }

    #[inline(always)]
    fn primes(self, all: &[Legendre]) -> impl Iterator<Item = &Legendre> {
        let mut left = self.primes;
        std::iter::from_fn(move || {
            let prime = all.get(left.trailing_zeros() as usize)?;
            left &= left - 1;
            Some(prime)
        })
    }
}

/// Where a symbol must be −1. Elsewhere it must be 1.
#[derive(Clone, Copy)]
enum Minus {
    Never,
    Always,
    /// Where 2 divides x − `symbol` exactly `twos` times.
    AtTwos {
        symbol: i64,
        twos: u32,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Condition {
    symbol: Symbol,
    minus: Minus,
}

impl Condition {
    /// (a|x) = `value`.
    pub(super) fn new(a: i64, value: i64) -> Self {
        Self { symbol: Symbol::new(a), minus: if value < 0 { Minus::Always } else { Minus::Never } }
    }

    /// Whether the product of the Legendre symbols must be −1 at x.
    #[inline(always)]
    fn is_minus_at(self, x: u64) -> bool {
        let is_minus = match self.minus {
            Minus::Never => false,
            Minus::Always => true,
            Minus::AtTwos { symbol, twos } => x.wrapping_add_signed(-symbol).trailing_zeros() == twos,
        };
        is_minus != (self.symbol.signs >> (x % 8) & 1 == 1)
    }

    pub(super) fn holds_at(self, x: u64) -> bool {
        let mut is_minus = false;
        for prime in self.symbol.primes(&PRIMES) {
            match prime.reduce(x) {
                0 => return false,
                residue => is_minus ^= prime.steps[residue].1,
            }
        }
        is_minus == self.is_minus_at(x)
    }

    /// Clears the bits of the terms that fail. Returns the share that should be left: 1/2, or else all or none.
    #[inline(always)]
    fn strike<const N: usize>(self, all: &[Legendre], (first, step): (u64, u64), alive: &mut [u8; N]) -> f64 {
        // The step is even, so the signs repeat after four terms.
        let at = |i: u64| u8::from(self.is_minus_at(first.wrapping_add(step.wrapping_mul(i)))) << i;
        let mut signs = 0x11 * (at(0) | at(1) | at(2) | at(3));
        let (mut wrong, mut varies) = ([0; N], false);
        for prime in self.symbol.primes(all) {
            let Some((phase, is_negated)) = prime.phase(first, step) else {
                match prime.reduce(first) {
                    0 => return 0.0,
                    residue => signs ^= 0xff * u8::from(prime.steps[residue].1),
                }
                continue;
            };
            let (units, non_squares) = (prime.units.run_at::<N>(phase), prime.non_squares.run_at::<N>(phase));
            for i in 0..N {
                (alive[i], wrong[i]) = (alive[i] & units[i], wrong[i] ^ non_squares[i]);
            }
            (signs, varies) = (signs ^ (0xff * u8::from(is_negated)), true);
        }
        for i in 0..N {
            alive[i] &= !(wrong[i] ^ signs);
        }
        if varies { 0.5 } else { f64::from(signs.count_zeros()) / 8.0 }
    }
}

/// The conditions of one case.
pub(super) struct Conditions {
    /// On a find: the symbols by which it comes to take the parameters of this case.
    pub(super) taking: Vec<Condition>,
    /// On a find that goes on to the parameters of a later case.
    pub(super) passing: Vec<Condition>,
    /// (D|x) = −1, and (D|x) = 1.
    discriminant: [Condition; 2],
    euler: Symbol,
}

impl Conditions {
    pub(super) fn new(case: &Case) -> Self {
        let ending_in = |value: i64| {
            let earlier = case.earlier.iter().map(|&d| Condition::new(d, 1));
            let mut all = Vec::from_iter(earlier.chain([Condition::new(case.prime_discriminant, value)]));
            all.sort_by_key(|condition| condition.symbol.primes);
            all
        };
        let (numerator, denominator) = (case.trace.numerator, i64::from(case.trace.denominator));
        Self {
            taking: ending_in(-1),
            passing: ending_in(1),
            discriminant: [-1, 1].map(|value| Condition::new(case.parameters.discriminant(), value)),
            euler: Symbol::new((numerator + 2 * denominator) * denominator),
        }
    }

    /// (D|x) = `symbol`.
    pub(super) fn discriminant(&self, symbol: i64) -> &[Condition] {
        std::slice::from_ref(&self.discriminant[usize::from(symbol > 0)])
    }

    /// Euler's criterion for a prime x of this rank, with (D|x) = `symbol`: γ^((x − symbol)/2) is (γ + 1/γ + 2 | x), and is
    /// −1 exactly when the rank has all the twos of x − `symbol`. It carries over to a product of primes with one signature.
    ///
    /// The terms that it is put to must all be `symbol` modulo the rank's power of 2.
    pub(super) fn euler(&self, rank: u64, symbol: i64) -> Condition {
        Condition { symbol: self.euler, minus: Minus::AtTwos { symbol, twos: rank.trailing_zeros() } }
    }
}

/// What is asked of the terms x of a progression.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    /// Conditions on `multiplier`·x, which is below 2^64.
    pub(super) conditions: &'a [Condition],
    pub(super) multiplier: u64,
    pub(super) more: More,
}

#[derive(Clone, Copy)]
pub(super) enum More {
    Nothing,
    /// One more condition on the product.
    Product(Condition),
    /// x is a prime above [`PRIME_BOUND`] that meets this condition.
    Prime(Condition),
}

pub(super) struct SymbolSieve {
    backend: Backend,
    indices: Box<Offsets>,
}

impl SymbolSieve {
    pub(super) fn new(backend: Backend) -> Self {
        Self { backend, indices: Box::new([0; _]) }
    }

    /// Calls `visit` with the terms that are left, a few at a time: a progression, and indices into it. The terms are odd.
    /// Some that fail are left too, where striking them would not pay.
    pub(super) fn for_each_piece(
        &mut self,
        mut terms: Progression,
        wanted: Wanted,
        visit: &mut impl FnMut(Progression, &[u32]) -> Result<()>,
    ) -> Result<()> {
        if terms.count >= LEAST_CLASS
            && let Some((condition, conditions)) = wanted.conditions.split_first()
        {
            let period = condition.symbol.period;
            let classes = period / gcd_and_inverse(terms.step % period, period).0;
            if terms.count >= LEAST_CLASS * u128::from(classes) {
                for first in (0..classes).map(|index| terms.at(index.into())) {
                    if condition.holds_at(wanted.multiplier * first as u64) {
                        let class = Progression::new(first, terms.step * classes, terms.end() - 1);
                        self.for_each_piece(class, Wanted { conditions, ..wanted }, visit)?;
                    }
                }
                return Ok(());
            }
        }
        while terms.count > 0 {
            let is_short = terms.count <= 3 * 8 * SHORT_PIECE as u128;
            let piece;
            (piece, terms) = terms.split(8 * if is_short { SHORT_PIECE } else { PIECE } as u128);
            let (all, indices) = (&PRIMES[..], &mut *self.indices);
            let count = if is_short {
                self.backend.enter(kernel!(|| survivors::<SHORT_PIECE>(all, piece, wanted, indices)))
            } else {
                self.backend.enter(kernel!(|| survivors::<PIECE>(all, piece, wanted, indices)))
            };
            if count > 0 {
                visit(piece, &self.indices[..count])?;
            }
        }
        Ok(())
    }
}

/// Lists the terms that are left of a piece of at most `N` bytes, and returns their number.
#[inline(always)]
fn survivors<const N: usize>(all: &[Legendre], piece: Progression, wanted: Wanted, out: &mut Offsets) -> usize {
    let (terms, count) = ((piece.first as u64, piece.step), piece.count as usize);
    // Only the step of a single term can overflow.
    let products = (wanted.multiplier * terms.0, wanted.multiplier.wrapping_mul(terms.1));
    let (mut alive, mut left) = ([0xff; N], count as f64);
    let worthwhile = LEAST_STRUCK.max(LEAST_SHARE * count as f64);
    match wanted.more {
        More::Nothing => {}
        More::Product(condition) => left *= condition.strike(all, products, &mut alive),
        More::Prime(condition) => left *= condition.strike(all, terms, &mut alive),
    }
    for condition in wanted.conditions {
        if left < worthwhile {
            break;
        }
        left *= condition.strike(all, products, &mut alive);
    }
    if left == 0.0 {
        return 0;
    }
    if let More::Prime(_) = wanted.more {
        // About 3 in 10 of the terms have no small prime, and q strikes one in q of those.
        left *= 0.3;
        for prime in all.iter().take_while(|prime| left > worthwhile * prime.prime as f64) {
            if let Some((phase, _)) = prime.phase(terms.0, terms.1) {
                let units = prime.units.run_at::<N>(phase);
                for i in 0..N {
                    alive[i] &= units[i];
                }
            }
        }
    }
    let words = &mut alive.as_chunks_mut::<8>().0[..count.div_ceil(64)];
    if let Some(last) = words.last_mut() {
        *last = (u64::from_le_bytes(*last) & u64::MAX >> (count.wrapping_neg() % 64)).to_le_bytes();
    }
    let bytes = words.as_flattened();
    if left < 0.01 * count as f64 { decode::<1>(bytes, out).len() } else { decode::<6>(bytes, out).len() }
}
