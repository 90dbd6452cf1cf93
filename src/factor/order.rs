//! The multiplicative order (Cohen 1993, Algorithm 1.4.3), and Euler's φ.
//!
//! The order of a modulo m is the least e > 0 with a^e ≡ 1. It divides every other such e, so it is found by dividing
//! primes out of a known one for as long as the power stays 1.

use rug::Integer;

use super::word::factor_u64;
use crate::arith::{gcd_and_inverse, is_power_one, remainder};

/// The order of `base` modulo m ≥ 2, given a multiple of it such as φ(m). `None` if the two share a factor.
pub(crate) fn multiplicative_order(base: &Integer, m: u64, multiple: u64) -> Option<u64> {
    let residue = base.to_u64().map_or_else(|| remainder(base.as_limbs(), m), |base| base % m);
    if gcd_and_inverse(residue, m).0 != 1 {
        return None;
    }
    let is_one = is_power_one(base, m);
    Some(order_dividing(multiple, |exponent| is_one(exponent.into())))
}

/// The order of an element of any group, given a multiple of it and a way to tell whether a power is 1.
pub(crate) fn order_dividing(multiple: u64, is_one: impl Fn(u64) -> bool) -> u64 {
    let mut order = multiple;
    for (q, exponent) in factor_u64(multiple) {
        for _ in 0..exponent {
            if !is_one(order / q) {
                break;
            }
            order /= q;
        }
    }
    order
}

pub(crate) fn totient(n: u64) -> u64 {
    factor_u64(n).into_iter().map(|(p, exponent)| (p - 1) * p.pow(exponent - 1)).product()
}
