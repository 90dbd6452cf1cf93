//! The t, the primes q and the modulus s for numbers of one size.
//!
//! Cohen takes s = e(t) = 2·∏ q^(v_q(t) + 1) over all primes q with q − 1 | t. The theorem behind his algorithm (Cohen and
//! Lenstra 1984, Theorem 6.3) holds for any divisor s of it, so the q that cost most for their size are left out.

use rayon::prelude::*;
use rug::Integer;

use super::jacobi_sum::{Character, Order, Q_BOUND};
use crate::{Control, Result, factor::factor_u64, primality::is_prime_u64};

/// Even numbers with many divisors. No odd prime p of theirs has 2^(p−1) ≡ 1 (mod p²), which J(1, 1) would not serve.
const TS: [u32; 32] = [
    2,
    6,
    12,
    24,
    36,
    60,
    120,
    180,
    240,
    360,
    720,
    840,
    1260,
    1680,
    2520,
    5040,
    10080,
    15120,
    25200,
    30240,
    55440,
    110_880,
    166_320,
    332_640,
    720_720,
    1_441_440,
    2_162_160,
    4_324_320,
    21_621_600,
    36_756_720,
    73_513_440,
    367_567_200,
];
/// The cost of one step of the final division, in products in a lane.
const DIVISION_COST: f64 = 40.0;

/// A t with some of its odd primes q.
pub(super) struct Choice {
    t: u32,
    qs: Vec<u32>,
    /// In products modulo n.
    pub(super) cost: f64,
}

/// The products modulo n for each bit of n that a character takes: a squaring and a quarter of a product in Z[ζ].
pub(super) fn cost(order: Order) -> f64 {
    let degree = order.degree() as f64;
    degree * (0.75 * degree + 0.5)
}

/// The power of the prime q in e(t).
fn power_in_e(q: u32, t: u32) -> u64 {
    let powers = std::iter::successors(Some(u64::from(q)), |power| Some(power * u64::from(q)));
    powers.into_iter().find(|&power| u64::from(t) % power != 0).unwrap_or(0) * if q == 2 { 2 } else { 1 }
}

impl Choice {
    /// The cheapest with s² > 2^bits.
    pub(super) fn for_bits(bits: u32) -> Option<Self> {
        TS.into_iter().filter_map(|t| Self::with(t, bits)).take(4).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn with(t: u32, bits: u32) -> Option<Self> {
        let divisors = (1..=t.isqrt()).filter(|d| t.is_multiple_of(*d)).flat_map(|d| [d, t / d]);
        let mut qs =
            Vec::from_iter(divisors.map(|d| d + 1).filter(|&q| q > 2 && q < Q_BOUND && is_prime_u64(q.into())));
        qs.sort_unstable();
        qs.dedup();
        let size = |q: u32| libm::log2(power_in_e(q, t) as f64);
        // The margin covers the rounding. `Plan::new` compares exactly.
        let mut spare = size(2) + qs.iter().map(|&q| size(q)).sum::<f64>() - f64::from(bits) / 2.0 - 1e-6;
        if spare < 0.0 {
            return None;
        }
        let mut priced = Vec::from_iter(qs.into_iter().map(|q| (q, Order::all_for(q).map(cost).sum::<f64>())));
        priced.sort_by(|a, b| (b.1 / size(b.0)).total_cmp(&(a.1 / size(a.0))));
        priced.retain(|&(q, _)| {
            let stays = q == 3 || size(q) > spare;
            if !stays {
                spare -= size(q);
            }
            stays
        });
        let cost = f64::from(bits) * priced.iter().map(|(_, cost)| cost).sum::<f64>() + DIVISION_COST * f64::from(t);
        Some(Self { t, qs: priced.into_iter().map(|(q, _)| q).collect(), cost })
    }
}

#[derive(Debug)]
pub(super) struct Plan {
    pub(super) t: u32,
    /// It divides e(t), and its square exceeds every n.
    pub(super) s: Integer,
    /// The primes p of t.
    pub(super) ps: Vec<u32>,
    /// The primes of t and of s, and their product.
    pub(super) primes: Vec<u32>,
    pub(super) product: Integer,
    /// One for each prime power that exactly divides q − 1, for each odd prime q of s. They ascend by order.
    pub(super) characters: Vec<Character>,
    /// The share of the time that the final division takes.
    pub(super) division_share: f64,
}

impl Plan {
    /// For numbers of at most `bits` bits.
    pub(super) fn new(Choice { t, qs, cost }: Choice, bits: u32, control: &Control) -> Result<Self> {
        let s: Integer = qs.iter().chain(&[2]).map(|&q| power_in_e(q, t)).product();
        assert!(s.clone().square().significant_bits() > bits);
        let characters = qs.par_iter().map(|&q| control.check().map(|()| Character::modulo(q, Order::all_for(q))));
        let mut characters = characters.collect::<Result<Vec<_>>>()?.concat();
        characters.sort_by_key(|character| (character.order, character.q));
        let ps = Vec::from_iter(factor_u64(t.into()).into_iter().map(|(p, _)| p as u32));
        let mut primes = [ps.clone(), qs].concat();
        primes.sort_unstable();
        let (product, division_share) = (primes.iter().product(), DIVISION_COST * f64::from(t) / cost);
        Ok(Self { t, s, ps, primes, product, characters, division_share })
    }
}
