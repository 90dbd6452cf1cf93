//! The term Σ: the closed forms and short sums (Gourdon 2001, cited second-hand through primecount).
//!
//! With a = π(y), b = π(x^(1/3)), c = π(√(x/y)), d = π(x*) and s = π(√x), it is the sum of
//!
//! ```text
//! Σ₀ = a − 1 + s(s − 1)/2 − a(a − 1)/2
//! Σ₁ = (a − b)(a − b − 1)/2
//! Σ₂ = a·(b − c − c(c − 3)/2 + d(d − 3)/2)
//! Σ₃ = b(b − 1)(2b − 1)/6 − b − d(d − 1)(2d − 1)/6 + d
//! Σ₄ = a·Σ π(x/(py))      over the primes x* < p ≤ √(x/y)
//! Σ₅ = Σ π(x/p²)          over √(x/y) < p ≤ x^(1/3)
//! Σ₆ = −Σ π(√(x/p))²      over x* < p ≤ x^(1/3)
//! ```
//!
//! Since p > x/y², each argument of π in the last three is at most y.

use super::{
    primes::Interval,
    quotient::{Dividend, root},
    tables::Tables,
    tuning::SumBounds,
};
use crate::{Control, Result};

/// Σ, given s = π(√x). Every product is below 2^90, as a, b, c, d < 2^26 and s < 2^40.
pub(super) fn sum(tables: &Tables, bounds: &SumBounds, s: u64, control: &Control) -> Result<i128> {
    let primes = &tables.primes;
    let (pi, middle) = (|n| primes.pi(n) as i128, bounds.last_prime_from(bounds.y));
    let ([a, b, c, d], s) = ([bounds.y, bounds.cube_root, middle, bounds.star].map(pi), i128::from(s));
    let (pairs, squares) = (|n: i128| n * (n - 1) / 2, |n: i128| n * (n - 1) * (2 * n - 1) / 6);
    let mut sum = a - 1 + pairs(s) - pairs(a);
    sum += pairs(a - b);
    sum += a * (b - c - c * (c - 3) / 2 + d * (d - 3) / 2);
    sum += squares(b) - b - squares(d) + d;
    for &p in primes.within(Interval::new(bounds.star, bounds.cube_root)) {
        control.check()?;
        let (p, dividend) = (u64::from(p), Dividend::new(bounds.x, p.into()));
        sum += if p <= middle { a * pi(dividend.over(bounds.y)) } else { pi(dividend.over(p)) };
        sum -= pi(root::<2>(dividend.exact)).pow(2);
    }
    Ok(sum)
}
