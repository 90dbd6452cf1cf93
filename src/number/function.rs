//! The functions of expressions, under PFGW's names, and multifactorials.

use rug::{Integer, ops::Pow};

use super::{
    MAX_BITS,
    operation::{Calculator, Outcome, argument, bits, too_large},
};
use crate::error::quote;

/// R(316000) has more than 2^20 bits, though barely.
const MAX_REPUNIT: u32 = 316_000;
/// F(1511000) and L(1511000) have more than 2^20 bits, though barely.
const MAX_FIBONACCI: u32 = 1_511_000;
/// Above this n, φ(n) exceeds 2^20 + 2, so Φn(b) is too large for every |b| ≥ 2.
const MAX_CYCLOTOMIC: u32 = 1 << 23;

#[derive(Clone, Copy)]
pub(super) enum Function {
    Repunit,
    Cyclotomic,
    Fibonacci,
    Lucas,
}

impl Function {
    /// As in PFGW, the case of a name does not matter.
    pub(super) fn named(name: &str) -> Outcome<Self> {
        match name.to_ascii_lowercase().as_str() {
            "r" => Ok(Self::Repunit),
            "phi" => Ok(Self::Cyclotomic),
            "f" => Ok(Self::Fibonacci),
            "l" => Ok(Self::Lucas),
            _ => Err(format!("the function {} is not read; only R(n), Phi(n,b), F(n) and L(n) are", quote(name))),
        }
    }

    pub(super) fn apply(self, calculator: &mut Calculator, arguments: &[Integer]) -> Outcome {
        let value = match (self, arguments) {
            (Self::Repunit, [n]) => (Integer::from(10).pow(argument(n, "repunit", MAX_REPUNIT)?) - 1) / 9,
            (Self::Cyclotomic, [n, b]) => cyclotomic(calculator, n, b)?,
            (Self::Fibonacci, [n]) => Integer::fibonacci(argument(n, "Fibonacci number", MAX_FIBONACCI)?).into(),
            (Self::Lucas, [n]) => Integer::lucas(argument(n, "Lucas number", MAX_FIBONACCI)?).into(),
            (Self::Cyclotomic, _) => return Err("'Phi' is read only with two arguments, as Phi(n,b)".into()),
            (Self::Repunit, _) => return Err(takes_one_argument("R")),
            (Self::Fibonacci, _) => return Err(takes_one_argument("F")),
            (Self::Lucas, _) => return Err(takes_one_argument("L")),
        };
        calculator.admit(value)
    }
}

fn takes_one_argument(name: &str) -> String {
    format!("'{name}' is read only with one argument, in which a comma cannot group digits")
}

/// n!k = n·(n − k)·(n − 2k)···, down to the last positive term.
pub(super) fn multifactorial(calculator: &mut Calculator, n: &Integer, k: &Integer) -> Outcome {
    if *n < 0 {
        return Err("a negative number has no multifactorial".into());
    }
    let (Some(n), Some(k @ 1..)) = (n.to_u32(), k.to_u32()) else {
        return Err("in a multifactorial n!k, k must be at least 1, and n and k must be below 2^32".into());
    };
    // At least n/2k of the terms are n/2 or more.
    if u64::from(n / k / 2) * u64::from((n / 2).max(1).ilog2()) > u64::from(MAX_BITS) {
        return Err(too_large());
    }
    calculator.admit(Integer::factorial_m(n, k).into())
}

/// Φn(b), as the product of (b^(n/d) − 1)^μ(d) over the divisors d of n.
fn cyclotomic(calculator: &mut Calculator, n: &Integer, b: &Integer) -> Outcome {
    let n = match n.to_u32() {
        Some(1) => return Ok(Integer::from(b - 1)),
        Some(2) => return Ok(Integer::from(b + 1)),
        Some(n @ 3..=MAX_CYCLOTOMIC) => n,
        _ if *n < 1 => return Err("Phi(n,b) needs an n of at least 1".into()),
        _ => return Err("too large: the n of Phi(n,b) may be at most 2^23".into()),
    };
    // The exponents n/d for which μ(d) is 1, and those for which it is −1.
    let (mut above, mut below, mut totient) = (vec![n], Vec::new(), n);
    for p in prime_divisors(n) {
        let divided = |exponents: &[u32]| Vec::from_iter(exponents.iter().map(|exponent| exponent / p));
        let (more_above, more_below) = (divided(&below), divided(&above));
        above.extend(more_above);
        below.extend(more_below);
        totient = totient / p * (p - 1);
    }
    // For |b| ≥ 2, Φn(b) lies within a factor of 4 of |b|^φ(n).
    let size = bits(b).max(1);
    if u64::from(totient) * (size - 1) > u64::from(MAX_BITS) + 2 {
        return Err(too_large());
    }
    calculator.charge(above.iter().chain(&below).map(|&exponent| u64::from(exponent) * (size - 1).max(1)).sum())?;
    let term = |&exponent: &u32| match b.clone().pow(exponent) - 1u32 {
        // For b = ±1, as many terms vanish above as below. By l'Hôpital's rule, each then counts as its exponent.
        term if term == 0 => Integer::from(exponent),
        term => term,
    };
    let product = |exponents: &[u32]| exponents.iter().rev().map(term).product::<Integer>();
    Ok(product(&above).div_exact(&product(&below)))
}

fn prime_divisors(mut n: u32) -> Vec<u32> {
    let mut primes = Vec::new();
    for divisor in 2..=n.isqrt() {
        if n.is_multiple_of(divisor) {
            primes.push(divisor);
        }
        while n.is_multiple_of(divisor) {
            n /= divisor;
        }
    }
    if n > 1 {
        primes.push(n);
    }
    primes
}
