//! The n − 1 test: Pocklington's theorem, as Theorem 5 of Brillhart, Lehmer and Selfridge (1975) sharpens it.
//!
//! Let n − 1 = F·R, with F even, factored and coprime to R. Suppose that each prime q of F has a base a with
//! a^(n−1) ≡ 1 and gcd(a^((n−1)/q) − 1, n) = 1. Write R = 2F·s + r with 1 ≤ r < 2F. If n < (F + 1)(2F² + (r − 1)F + 1),
//! then n is prime exactly when s = 0 or r² − 8s is no square. So F need only reach about the cube root of n.

use rayon::prelude::*;
use rug::Integer;

use super::{certificate::Theorem, powers::Powers};
use crate::Result;

/// The step for a probable prime n, from enough primes of n − 1. They ascend from 2.
pub(super) fn theorem(n: &Integer, primes: &[Integer], powers: Powers) -> Result<Theorem> {
    let pairs = primes.par_iter().map(|prime| Ok((prime.clone(), least_base(n, prime, powers)?)));
    Ok(Theorem::Bls5 { pairs: pairs.collect::<Result<_>>()? })
}

/// The least b with b^((n−1)/`prime`) ≠ 1. It is a prime, since the others form a group.
fn least_base(n: &Integer, prime: &Integer, powers: Powers) -> Result<Integer> {
    let exponent = Integer::from(n - 1) / prime;
    let mut base = Integer::from(2);
    loop {
        // For a prime n the Jacobi symbol is the power to (n−1)/2, and far cheaper.
        let is_one = if *prime == 2 { base.jacobi(n) == 1 } else { powers.power_is_one(&base, &exponent, n)? };
        if !is_one {
            return Ok(base);
        }
        powers.control.check()?;
        base.next_prime_mut();
    }
}
