//! The variant of Lenstra and Pomerance (2019), which puts a polynomial f of about the least possible degree d in the place
//! of X^r − 1.
//!
//! With d > log₂²n, let n be no perfect power and have no prime factor up to A = √d·log₂n. Suppose that modulo n and f
//!
//! 1. f(X^n) ≡ 0 and X^(n^d) ≡ X;
//! 2. X^(n^(d/q)) − X is a unit for each prime q of d;
//! 3. (X + a)^n ≡ X^n + a for a = 0 … A.
//!
//! Then n is prime. For take a prime p of n and a root ξ of f over F_p. By 1 and 2 the ξ^(n^i) are the d roots of f, so ξ^p is
//! among them, and n and p act on ξ as a group of order d. The products of the ξ + a are more than n^√d − 1 distinct units,
//! which the argument of AKS allows only if n is a power of p. None of this depends on how f was found.
//!
//! A prime passes if f is irreducible. So f is the polynomial of a product of Gaussian periods: one of degree q modulo r for
//! each of some pairs of primes with q | r − 1 and n^((r−1)/q) ≢ 1 (mod r), whose q are distinct and multiply to d.

use rayon::prelude::*;
use rug::{Integer, ops::RemRounding};

use super::parameters::Parameters;
use crate::{
    Control, Result,
    arith::{
        WordModulus,
        poly::quotient::{Polynomial, QuotientRing, gcd},
    },
    factor::factor_u64,
    primality::is_prime_u64,
};

/// A Gaussian period: the sum of the ζ_r^x over the q-th powers x modulo r.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Period {
    pub(super) r: u64,
    pub(super) q: u64,
}

/// For each prime q of the degree, the period with the least r that no other has. n is no perfect power, so there is one.
pub(super) fn periods(n: &Integer, degree: u64) -> Vec<Period> {
    let mut periods: Vec<Period> = Vec::new();
    for (q, _) in factor_u64(degree) {
        let power = |r: u64| WordModulus::new(r).pow_word(crate::arith::remainder(n.as_limbs(), r), (r - 1) / q);
        let suits = |&r: &u64| is_prime_u64(r) && periods.iter().all(|period| period.r != r) && power(r) > 1;
        if let Some(r) = (q + 1..).step_by(q as usize).find(suits) {
            periods.push(Period { r, q });
        }
    }
    periods
}

impl Period {
    /// The sums of the k-th powers of its q conjugates modulo n, for k = 1, 2, …
    ///
    /// A power is Σ c_x·ζ^x, where c_x depends only on the coset of x. Its trace is q·c_0 less one c_x of each coset.
    fn power_sums(self, n: &Integer) -> impl Iterator<Item = Integer> {
        let Self { r, q } = self;
        // Cosets are numbered in order of their least members, from 0 for the number 0.
        let (mut coset, mut least) = (vec![0; r as usize], vec![0]);
        let subgroup = Vec::from_iter((1..r).filter(|&x| WordModulus::new(r).pow_word(x, (r - 1) / q) == 1));
        for x in 1..r {
            if coset[x as usize] == 0 {
                subgroup.iter().for_each(|h| coset[(h * x % r) as usize] = least.len());
                least.push(x);
            }
        }
        let mut power = vec![Integer::ZERO; least.len()];
        power[0] += 1;
        std::iter::repeat_with(move || {
            let coefficient =
                |x: &u64| subgroup.iter().map(|h| &power[coset[((x + r - h) % r) as usize]]).sum::<Integer>() % n;
            power = least.iter().map(coefficient).collect();
            power[0].clone() * q - power[1..].iter().sum::<Integer>()
        })
    }
}

/// The monic polynomial of the product of the periods, modulo an n that has no prime factor up to its degree. The power sums
/// of a product are the products of the power sums, and Newton's identities turn them into coefficients.
pub(super) fn polynomial(n: &Integer, periods: &[Period], control: &Control) -> Result<Polynomial> {
    let degree = periods.iter().map(|period| period.q).product::<u64>() as usize;
    let mut sums = vec![Integer::from(1); degree];
    for period in periods {
        sums.iter_mut().zip(period.power_sums(n)).for_each(|(sum, factor)| *sum = factor * &*sum % n);
    }
    let mut descending = vec![Integer::from(1)];
    for k in 1..=degree {
        control.check()?;
        let sum = descending
            .iter()
            .rev()
            .zip(&sums)
            .fold(Integer::ZERO, |sum, (coefficient, power)| sum - coefficient * power);
        descending.push((sum * Integer::from(k).invert(n).unwrap_or_default()).rem_euc(n));
    }
    descending.reverse();
    Ok(descending)
}

/// Conditions 1 to 3, of degree r and for a up to s. It gives the first a that fails, or 0 if condition 1 or 2 does.
pub(super) fn first_failure(n: &Integer, Parameters { r: d, s }: Parameters, control: &Control) -> Result<Option<u64>> {
    let f = polynomial(n, &periods(n, d), control)?;
    let ring = QuotientRing::new(n, &f);
    let (x, frobenius) = (ring.reduced(vec![0.into(), 1.into()]), ring.linear_power(0, n, control)?);
    // A power of a general element takes half as long again as a congruence.
    let share = 1.0 / (s as f64 + 1.5 * d as f64);
    let fails = |a: u64| {
        let mut expected = frobenius.clone();
        expected[0] += a;
        let power = ring.linear_power(a, n, control).inspect(|_| control.add_progress(share));
        power.map(|power| (power != ring.reduced(expected)).then_some(a)).transpose()
    };
    let is_a_field = || -> Result<bool> {
        let value = f.iter().rev().try_fold(vec![Integer::ZERO], |value, coefficient| {
            let mut value = ring.product(&value, &frobenius);
            value[0] = Integer::from(&value[0] + coefficient) % n;
            control.check().map(|()| value)
        })?;
        let mut conjugate = x.clone();
        for i in 1..=d {
            conjugate = ring.power(&conjugate, n, control)?;
            control.add_progress(1.5 * share);
            if d.is_multiple_of(i) && is_prime_u64(d / i) {
                let difference = Vec::from_iter(conjugate.iter().zip(&x).map(|(a, b)| Integer::from(a - b)));
                if gcd(n, &f, &difference, control)?.is_none_or(|common| common.len() > 1) {
                    return Ok(false);
                }
            }
        }
        Ok(conjugate == x && value.iter().all(|coefficient| *coefficient == 0))
    };
    // A composite nearly always fails the first congruence, and then need not wait for the rest.
    if let Some(failure) = fails(1) {
        return failure.map(Some);
    }
    let (is_a_field, failure) = rayon::join(is_a_field, || (2..=s).into_par_iter().find_map_first(fails).transpose());
    match (failure?, is_a_field?) {
        (None, false) => Ok(Some(0)),
        (failure, _) => Ok(failure),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_periods_are_those_of_the_worked_examples() {
        for (n, d, pairs) in
            [(1009, 102, [(11, 2), (19, 3), (103, 17)]), (1_000_003, 399, [(7, 3), (29, 7), (191, 19)])]
        {
            assert_eq!(Parameters::new(crate::Aks::LenstraPomerance, &n.into()).r, d);
            assert_eq!(periods(&n.into(), d), pairs.map(|(r, q)| Period { r, q }));
        }
    }

    #[test]
    fn the_polynomial_of_two_periods_is_the_one_that_pari_computes() {
        // The product of the roots of x² + x − 1 and of x³ + x² − 2x − 1, by `polresultant`.
        let (n, periods) = (Integer::from(1009), [Period { r: 5, q: 2 }, Period { r: 7, q: 3 }]);
        let f = polynomial(&n, &periods, &Control::new()).unwrap();
        assert_eq!(f, [-1, -2, 7, 2, -7, -1, 1].map(|coefficient| Integer::from(coefficient).rem_euc(&n)));
    }
}
