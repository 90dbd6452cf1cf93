//! The n + 1 test of Morrison (1975), taken down to the cube root as in Crandall and Pomerance 2005, Theorem 4.2.8.
//!
//! Let n + 1 = F·R, with F even and factored. Take a P with the Jacobi symbol (P² − 4 | n) = −1, and let V be the Lucas
//! sequence with Q = 1, so that V_k = α^k + α^−k. Suppose that V_((n+1)/2) ≡ −2, and that V_((n+1)/q) − 2 is coprime to n for
//! each odd prime q of F, which holds all of n + 1's power of q. Then F divides the order of α modulo every prime p of n.
//! That order divides p − 1 or p + 1, so p ≡ ±1 (mod F).
//!
//! If also (F − 1)³ > n, a composite n is (cF + 1)(dF − 1) with 0 < c, d < F, and so R = cd·F + d − c. Write R = F·s + r with
//! 0 ≤ r < F. Then d − c is r or r − F, and (c + d)² is r² + 4s with s > 0, or (F − r)² + 4(s + 1). So n is prime if neither is
//! a square. For a Mersenne number this is the Lucas–Lehmer test.

use rug::Integer;

use super::{
    certificate::{Theorem, omitting_each},
    powers::Powers,
};
use crate::Result;

/// The step for a probable prime n, from enough primes of n + 1. They ascend from 2.
pub(super) fn theorem(n: &Integer, primes: &[Integer], powers: Powers) -> Result<Theorem> {
    let (odd, plus_one) = (&primes[1..], Integer::from(n + 1));
    // One large prime makes a block of a type that other programs know.
    if let Some(q) = odd.last().filter(|q| is_enough_alone(n, q)) {
        return bls15(n, q, powers);
    }
    let mut lp = Integer::from(2);
    loop {
        powers.control.check()?;
        lp += 1;
        // α is no square among the elements of norm 1 exactly when P + 2 is none modulo n.
        if Integer::from(&lp - 2).jacobi(n) != 1 || Integer::from(&lp + 2).jacobi(n) != -1 {
            continue;
        }
        if !odd.is_empty() {
            let base = powers.lucas_v(&lp, &(&plus_one / odd.iter().product::<Integer>()), n)?;
            if omitting_each(base, odd, &|p, k| powers.lucas_v(p, k, n))?.contains(&2.into()) {
                continue;
            }
        }
        return Ok(Theorem::Morrison { primes: odd.to_vec(), lp });
    }
}

/// Whether the odd prime q of n + 1 is large enough for Theorem 15 of Brillhart, Lehmer and Selfridge.
fn is_enough_alone(n: &Integer, q: &Integer) -> bool {
    *q > 2 && (Integer::from(q << 1) - 1u32).square() > *n
}

/// With (D|n) = (Q|n) = −1, V_((n+1)/2) is 0. So is V_k where the sequence with P²/Q − 2 and 1 has V_k = −2.
fn bls15(n: &Integer, q: &Integer, powers: Powers) -> Result<Theorem> {
    let (mut lq, k) = (Integer::from(1), Integer::from(n + 1) / q / 2u32);
    loop {
        powers.control.check()?;
        lq += 1;
        if lq.jacobi(n) != -1 {
            continue;
        }
        let inverse = lq.clone().invert(n).expect("a number whose symbol is -1 is coprime to n");
        for lp in (1..4).map(Integer::from) {
            let discriminant = lp.clone().square() - Integer::from(&lq << 2);
            if discriminant.jacobi(n) != -1 {
                continue;
            }
            if !(powers.lucas_v(&(lp.clone().square() * &inverse - 2u32), &k, n)? + 2u32).is_divisible(n) {
                return Ok(Theorem::Bls15 { q: q.clone(), lp, lq });
            }
        }
    }
}
