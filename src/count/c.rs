//! The term C: the easy leaves of the primes up to x* (Gourdon 2001, cited second-hand through primecount).
//!
//! C = −Σ μ(m)·(π(x/(pm)) − π(p) + 2) over the primes p_k < p ≤ x*, and the m with max(z/p, x/p³) < m ≤ z whose prime
//! factors all lie above p and up to y. For these p ≤ x/(pm) < p², so the bracket is φ(x/(pm), π(p) − 1).
//!
//! With X = x/p, the sum of π(X/q) over primes q counts the pairs of primes with qr ≤ X. Above √X it is shorter to
//! count them by r, as in Dirichlet's hyperbola method. For √X ≤ u < y,
//!
//! ```text
//! Σ π(X/q) over u < q ≤ y  =  π(X/y)·(π(y) − π(u))  +  Σ (π(X/r) − π(u)) over X/y < r ≤ min(√X, X/u).
//! ```
//!
//! Most of those r are also among the q below √X, so that one look-up serves twice.

use super::{
    composites::Composites,
    phi::K,
    primes::{Interval, PiSegment},
    quotient::{Dividend, root},
    tables::Tables,
    tuning::SumBounds,
};
use crate::{Control, Result};

/// The leaves of one prime p.
struct Leaves {
    dividend: Dividend,
    /// Every m is above this.
    above: u64,
    /// The prime m up to √X.
    direct: Interval,
    /// The u of the identity, if there are prime m above it.
    turn: Option<u64>,
    /// The r of the identity.
    reflected: Interval,
}

impl Leaves {
    fn new(&SumBounds { x, y, z, .. }: &SumBounds, p: u64) -> Self {
        let dividend = Dividend::new(x, p);
        let (above, middle) = (p.max(z / p).max(dividend.over(p * p)), root::<2>(dividend.exact));
        let turn = Some(above.max(middle)).filter(|&u| u < y);
        let reflected = turn.map_or(Interval::EMPTY, |u| Interval::new(dividend.over(y), middle.min(dividend.over(u))));
        Self { dividend, above, direct: Interval::new(above, middle.min(y)), turn, reflected }
    }

    /// The primes q for which π(X/q) counts once, and those for which it counts twice.
    fn once_and_twice(&self) -> [Interval; 2] {
        match (self.direct, self.reflected) {
            (only, other) | (other, only) if other.is_empty() => [only, Interval::EMPTY],
            // Both end at √X.
            (direct, reflected) => {
                let twice = direct.and(reflected);
                [Interval::new(direct.above.min(reflected.above), twice.above), twice]
            }
        }
    }
}

/// Each prime p_k < p ≤ `last`, after π(p).
fn numbered(tables: &Tables, last: u64) -> impl Iterator<Item = (usize, u64)> {
    let primes = tables.primes.within(Interval::new(0, last));
    primes.iter().enumerate().skip(K).map(|(index, &p)| (index + 1, p.into()))
}

/// The part of C that belongs to no segment: all that the prime m add, except for the π(X/q) and π(X/r).
pub(super) fn constant(tables: &Tables, bounds: &SumBounds, control: &Control) -> Result<i128> {
    let (pi, y) = (|n| tables.primes.pi(n) as i128, bounds.y);
    let mut sum = 0;
    for (b, p) in numbered(tables, bounds.star) {
        control.check()?;
        let Leaves { above, turn, reflected, .. } = Leaves::new(bounds, p);
        sum += (2 - b as i128) * (pi(y) - pi(above.min(y)));
        if let Some(u) = turn {
            sum += pi(reflected.above) * (pi(y) - pi(u)) - pi(u) * (pi(reflected.upto) - pi(reflected.above));
        }
    }
    Ok(sum)
}

/// The part of C whose arguments of π lie in the segment. All of them are at most √x.
///
/// ```text
/// for each p:
///     sum += Σ π(X/q) over the q that count once + 2·Σ π(X/q) over those that count twice
///     sum −= Σ μ(m)·(π(X/m) − π(p) + 2) over the composite m
/// ```
pub(super) fn sum(tables: &Tables, bounds: &SumBounds, segment: &PiSegment, control: &Control) -> Result<i128> {
    let Tables { primes, composites, .. } = tables;
    let (mut sum, mut room) = (0, Composites::ROOM);
    // A leaf is below p², and an X/r is at most y.
    let (low, z) = (segment.numbers.start, bounds.z);
    let last = if low <= bounds.y { bounds.star } else { bounds.star.min(bounds.last_prime_from(low)) };
    for (b, p) in numbered(tables, last).filter(|&(_, p)| low <= bounds.y || low < p * p) {
        control.check()?;
        let leaves = Leaves::new(bounds, p);
        let (dividend, [once, twice]) = (leaves.dividend, leaves.once_and_twice());
        let here = Interval::of_divisors(dividend, &segment.numbers);
        sum += segment.sum(dividend, primes.within(once.and(here)));
        sum += 2 * segment.sum(dividend, primes.within(twice.and(here)));
        let composite = Interval::new(leaves.above.max(p * p), z).and(here);
        sum -= composites.signed_sum(composite, (b, p), &mut room, |batch| {
            segment.sum(dividend, batch) + (2 - b as i128) * batch.len() as i128
        });
    }
    Ok(sum)
}
