//! A factor of the Hilbert class polynomial H_D over the genus field, modulo n (Atkin and Morain 1993, section 7.3).
//!
//! The roots of H_D are the j((−b + √D)/2a) for the reduced forms (a, b, c). Those of one genus G make a real polynomial
//! P_G. Each set S of D's prime discriminants with a positive product d_S gives a character χ_S of the genera, and for each
//! coefficient, 2·Σ χ_S(G)·P_G/√d_S is an integer c_S. So P_G for the principal genus is Σ c_S·√d_S/2^g, and that holds
//! modulo n with any square roots of the prime discriminants.

use std::{collections::BTreeMap, f64::consts::PI};

use rayon::prelude::*;
use rug::{Integer, ops::RemRounding};

use super::fixed_point::{Complex, Places};
use crate::{Control, Error, ErrorKind, Result, arith::poly::quotient::Polynomial};

/// The places beyond the size of the coefficients. Half of them must come out as zeros or ones.
const GUARD: u32 = 96;

/// A reduced form with b ≥ 0. Unless it is its own inverse, it also stands for (a, −b, c), whose j is the conjugate.
#[derive(Clone, Copy)]
struct Form {
    a: u64,
    b: u64,
    c: u64,
}

impl Form {
    fn all(size: u64) -> impl Iterator<Item = Self> {
        let pairs = (1..=(size / 3).isqrt()).flat_map(move |a| (size % 2..=a).step_by(2).map(move |b| (a, b)));
        let forms = pairs.map(move |(a, b)| Self { a, b, c: (b * b + size) / (4 * a) });
        forms.filter(move |&Self { a, b, c }| c >= a && 4 * a * c == b * b + size)
    }

    fn is_own_inverse(self) -> bool {
        self.b == 0 || self.b == self.a || self.a == self.c
    }

    /// A bit for each prime discriminant whose symbol is −1 at the numbers that the form represents.
    fn genus(self, factors: &[i32]) -> u32 {
        let is_negative = |&q: &i32| [self.a, self.c].iter().any(|&m| Integer::from(q).kronecker(&m.into()) == -1);
        factors.iter().rev().fold(0, |genus, q| genus << 1 | u32::from(is_negative(q)))
    }

    /// A bound on log₂(1 + |j|), times the roots that it stands for. |j| is within 2079 of e^(π·√|D|/a).
    fn bits(self, size: u64) -> u32 {
        let exponent = PI * (size as f64).sqrt() / self.a as f64 * std::f64::consts::LOG2_E;
        (exponent.max(12.0) as u32 + 2) * if self.is_own_inverse() { 1 } else { 2 }
    }

    /// j = (256·f + 1)³/f, where f = Δ(2τ)/Δ(τ) = q·(E(q²)/E(q))^24.
    fn j(self, places: Places, pi: &Integer, pi_root: &Integer) -> Complex {
        let inverse_q = places.exp(&Complex { re: (pi_root / self.a).into(), im: Integer::from(pi * self.b) / self.a });
        let q = places.inverse(&inverse_q);
        let ratio = places.product(&euler(places, &places.square(&q)), &places.inverse(&euler(places, &q)));
        let ratio = (0..3).fold(places.cube(&ratio), |power, _| places.square(&power));
        let mut base = places.one();
        base.add(256, &places.product(&q, &ratio));
        places.product(&places.product(&places.cube(&base), &places.inverse(&ratio)), &inverse_q)
    }
}

/// Euler's E(q) = ∏ (1 − q^k) = 1 + Σ (−1)^k·(q^(k(3k−1)/2) + q^(k(3k+1)/2)).
fn euler(places: Places, q: &Complex) -> Complex {
    let (mut sum, mut term, mut q_to_k, mut sign) = (places.one(), q.clone(), q.clone(), -1);
    while !term.is_negligible() {
        sum.add(sign, &term);
        term = places.product(&term, &q_to_k);
        sum.add(sign, &term);
        // The exponent grows by 2k + 1.
        term = places.product(&term, &q_to_k);
        q_to_k = places.product(&q_to_k, q);
        term = places.product(&term, &q_to_k);
        sign = -sign;
    }
    sum
}

/// The monic real polynomial with these j as its roots, and the conjugates of those that are not real.
fn with_roots(places: Places, roots: &[(Form, Complex)]) -> Vec<Integer> {
    roots.iter().fold(vec![places.one().re], |polynomial, (form, j)| {
        let factor = match form.is_own_inverse() {
            true => vec![-j.re.clone(), places.one().re],
            false => vec![(j.re.clone().square() + j.im.square_ref()) >> places.0, j.re.clone() * -2, places.one().re],
        };
        let mut product = vec![Integer::ZERO; polynomial.len() + factor.len() - 1];
        for (i, x) in polynomial.iter().enumerate() {
            product[i..].iter_mut().zip(&factor).for_each(|(sum, y)| *sum += x * y);
        }
        product.into_iter().map(|sum| sum >> places.0).collect()
    })
}

/// A monic factor of H_D modulo n, of the degree of a genus. D is the product of `factors`, and `roots` are square roots of
/// those modulo the odd n.
pub(super) fn genus_factor(factors: &[i32], roots: &[Integer], n: &Integer, control: &Control) -> Result<Polynomial> {
    let size = factors.iter().map(|q| u64::from(q.unsigned_abs())).product();
    let mut genera: BTreeMap<u32, Vec<Form>> = BTreeMap::new();
    for form in Form::all(size) {
        genera.entry(form.genus(factors)).or_default().push(form);
    }
    let bits = genera.values().map(|forms| forms.iter().map(|form| form.bits(size)).sum::<u32>()).max();
    let places = Places(bits.unwrap_or(0) + GUARD);
    let pi = places.pi();
    let pi_root = (places.square_root(size) * &pi) >> places.0;
    let polynomials = genera.par_iter().map(|(&genus, forms)| {
        let roots = forms.par_iter().map(|&form| control.check().map(|()| (form, form.j(places, &pi, &pi_root))));
        Ok((genus, with_roots(places, &roots.collect::<Result<Vec<_>>>()?)))
    });
    let polynomials = polynomials.collect::<Result<Vec<_>>>()?;

    let mut factor = vec![Integer::ZERO; polynomials[0].1.len()];
    for set in 0..1u32 << factors.len() {
        let members = || factors.iter().zip(roots).enumerate().filter(|(i, _)| set >> i & 1 == 1).map(|(_, pair)| pair);
        let Ok(product) = u64::try_from(members().map(|(&q, _)| i64::from(q)).product::<i64>()) else { continue };
        // The roots of two negative numbers multiply to the negative root of their product.
        let sign = if members().filter(|(q, _)| **q < 0).count() % 4 == 0 { 1 } else { -1 };
        let modular = members().fold(Integer::from(sign), |product, (_, root)| product * root % n);
        let real = places.square_root(product);
        for (degree, coefficient) in factor.iter_mut().enumerate() {
            let character = |genus: u32| if (genus & set).count_ones().is_multiple_of(2) { 2 } else { -2 };
            let sum: Integer = polynomials.iter().map(|(genus, terms)| terms[degree].clone() * character(*genus)).sum();
            let (integer, error) = sum.div_rem_round(real.clone());
            if error.significant_bits() + GUARD / 2 > real.significant_bits() {
                let message = format!("the class polynomial for -{size} has a coefficient that is no integer");
                return Err(Error::new(ErrorKind::Inconsistent, message));
            }
            *coefficient += integer * &modular;
        }
    }
    let half = Integer::from(n + 1) >> 1;
    let scale = factors.iter().fold(Integer::from(1), |scale, _| scale * &half % n);
    Ok(factor.into_iter().map(|coefficient| (coefficient % n * &scale).rem_euc(n)).collect())
}
