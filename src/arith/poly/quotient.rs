//! Polynomials modulo n and any monic f, through GMP.
//!
//! Short ones are multiplied and divided term by term, with one reduction modulo n for each coefficient. Long ones are
//! multiplied by Kronecker substitution, and divided by way of the inverse of f's reversal as a power series.

use rug::{Integer, integer::Order, ops::RemRoundingAssign};

use crate::{Control, Result};

/// Coefficients from 0 to n − 1, lowest first. Zeros at the top are allowed.
pub(crate) type Polynomial = Vec<Integer>;

/// The most terms that are multiplied one by one.
const SCHOOLBOOK: usize = if cfg!(test) { 5 } else { 24 };

/// (Z/n)[X]/(f). Its elements have at most deg f coefficients.
pub(crate) struct QuotientRing<'a> {
    n: &'a Integer,
    f: &'a [Integer],
    /// 1/(X^d·f(1/X)) modulo X^d, for a long f of degree d.
    inverse: Polynomial,
}

impl<'a> QuotientRing<'a> {
    /// For a monic f of degree at least 1.
    pub(crate) fn new(n: &'a Integer, f: &'a [Integer]) -> Self {
        let (degree, reversed) = (f.len() - 1, Vec::from_iter(f.iter().rev().cloned()));
        // Newton's step g ← g·(2 − f·g) doubles the terms that are right.
        let mut inverse = vec![Integer::from(1)];
        while degree > SCHOOLBOOK && inverse.len() < degree {
            let terms = degree.min(2 * inverse.len());
            let mut error = low_product(n, &reversed[..terms], &inverse, terms);
            for term in error.iter_mut().skip(1).filter(|term| **term != 0) {
                *term = (n - &*term).into();
            }
            inverse = low_product(n, &inverse, &error, terms);
        }
        Self { n, f, inverse }
    }

    /// The element that a polynomial of at most twice f's degree in terms stands for. Its coefficients may be any integers.
    pub(crate) fn reduced(&self, mut x: Vec<Integer>) -> Polynomial {
        let (n, degree) = (self.n, self.f.len() - 1);
        if degree <= SCHOOLBOOK {
            divide(n, &mut x, self.f);
        } else if x.len() > degree {
            let mut top = x.split_off(degree);
            top.reverse();
            reduce_coefficients(n, &mut top);
            let mut quotient = low_product(n, &top, &self.inverse[..top.len()], top.len());
            quotient.reverse();
            for (term, multiple) in x.iter_mut().zip(product(n, &quotient, self.f)) {
                *term -= multiple;
            }
        }
        x.resize(degree, Integer::ZERO);
        reduce_coefficients(n, &mut x);
        x
    }

    pub(crate) fn product(&self, x: &[Integer], y: &[Integer]) -> Polynomial {
        self.reduced(product(self.n, x, y))
    }

    /// (X + a)^exponent.
    pub(crate) fn linear_power(&self, a: u64, exponent: &Integer, control: &Control) -> Result<Polynomial> {
        let mut x = vec![Integer::from(1)];
        for bit in (0..exponent.significant_bits()).rev() {
            control.check()?;
            let mut square = product(self.n, &x, &x);
            if exponent.get_bit(bit) {
                square.insert(0, Integer::ZERO);
                for i in 1..square.len() {
                    let (lower, upper) = square.split_at_mut(i);
                    lower[i - 1] += &upper[0] * a;
                }
            }
            x = self.reduced(square);
        }
        Ok(x)
    }

    /// base^exponent.
    pub(crate) fn power(&self, base: &[Integer], exponent: &Integer, control: &Control) -> Result<Polynomial> {
        let mut x = self.reduced(vec![1.into()]);
        for bit in (0..exponent.significant_bits()).rev() {
            control.check()?;
            x = self.product(&x, &x);
            if exponent.get_bit(bit) {
                x = self.product(&x, base);
            }
        }
        Ok(x)
    }
}

/// Brings each coefficient into the range from 0 to n − 1.
fn reduce_coefficients(n: &Integer, x: &mut [Integer]) {
    for term in x {
        term.rem_euc_assign(n);
    }
}

/// x·y, with its coefficients not yet reduced. Neither is empty.
fn product(n: &Integer, x: &[Integer], y: &[Integer]) -> Vec<Integer> {
    let (terms, is_square) = (x.len() + y.len() - 1, std::ptr::eq(x, y));
    if x.len().min(y.len()) > SCHOOLBOOK {
        let slot = (2 * n.significant_bits() + terms.ilog2() + 1).div_ceil(64) as usize;
        let packed = |x: &[Integer]| {
            let mut words = vec![0u64; x.len() * slot];
            for (term, words) in x.iter().zip(words.chunks_exact_mut(slot)) {
                term.write_digits(words, Order::Lsf);
            }
            Integer::from_digits(&words, Order::Lsf)
        };
        let whole = if is_square { packed(x).square() } else { packed(x) * packed(y) };
        let mut slots = whole.as_limbs().chunks(slot);
        return Vec::from_iter((0..terms).map(|_| Integer::from_digits(slots.next().unwrap_or(&[]), Order::Lsf)));
    }
    let column = |k: usize| {
        let mut sum = Integer::with_capacity(2 * n.significant_bits() as usize + 192);
        let last = if is_square { k.div_ceil(2) } else { x.len().min(k + 1) };
        for i in (k + 1).saturating_sub(y.len())..last {
            sum += &x[i] * &y[k - i];
        }
        if is_square {
            sum <<= 1;
            if k.is_multiple_of(2) {
                sum += x[k / 2].square_ref();
            }
        }
        sum
    };
    (0..terms).map(column).collect()
}

/// x·y modulo X^terms.
fn low_product(n: &Integer, x: &[Integer], y: &[Integer], terms: usize) -> Polynomial {
    let mut low = product(n, x, y);
    low.resize(terms, Integer::ZERO);
    reduce_coefficients(n, &mut low);
    low
}

/// Divides x by the monic f. It returns the quotient, and leaves in x the remainder, not yet reduced modulo n.
pub(crate) fn divide(n: &Integer, x: &mut Vec<Integer>, f: &[Integer]) -> Polynomial {
    let (degree, mut quotient) = (f.len() - 1, Vec::new());
    while x.len() > degree {
        let mut top = x.pop().unwrap_or_default();
        top.rem_euc_assign(n);
        let shift = x.len() - degree;
        for (term, factor) in x[shift..].iter_mut().zip(f) {
            *term -= &top * factor;
        }
        quotient.push(top);
    }
    quotient.reverse();
    quotient
}

/// The monic greatest common divisor of the monic f and x, by Euclid's algorithm. `None` if a leading coefficient is no
/// unit, which shows that n is composite.
pub(crate) fn gcd(n: &Integer, f: &[Integer], x: &[Integer], control: &Control) -> Result<Option<Polynomial>> {
    let (mut divisor, mut rest) = (f.to_vec(), x.to_vec());
    loop {
        control.check()?;
        reduce_coefficients(n, &mut rest);
        while rest.pop_if(|top| *top == 0).is_some() {}
        let Some(top) = rest.last() else { return Ok(Some(divisor)) };
        let Ok(inverse) = top.clone().invert(n) else { return Ok(None) };
        for term in &mut rest {
            *term = Integer::from(&*term * &inverse) % n;
        }
        divide(n, &mut divisor, &rest);
        std::mem::swap(&mut divisor, &mut rest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The monic polynomial with these roots.
    fn with_roots(n: &Integer, roots: impl Iterator<Item = u32>) -> Polynomial {
        roots.fold(vec![1.into()], |f, root| low_product(n, &f, &[(n - root).into(), 1.into()], f.len() + 1))
    }

    #[test]
    fn powers_have_the_right_value_at_every_root_of_f() {
        let (n, control) = ((Integer::from(1) << 127) - 1u32, Control::new());
        let exponent = Integer::from(0x9e37_79b9_7f4a_7c15u64);
        for degree in (1..15).chain([33, 64]) {
            let f = with_roots(&n, 1..=degree);
            let ring = QuotientRing::new(&n, &f);
            let power = ring.linear_power(5, &exponent, &control).unwrap();
            assert_eq!(power, ring.power(&ring.reduced(vec![5.into(), 1.into()]), &exponent, &control).unwrap());
            for root in 1..=degree {
                let value = power.iter().rev().fold(Integer::ZERO, |value, term| (value * root + term) % &n);
                assert_eq!(value, Integer::from(root + 5).pow_mod(&exponent, &n).unwrap(), "{degree}");
            }
        }
    }

    #[test]
    fn the_gcd_has_the_common_roots_and_fails_only_for_a_composite() {
        let (n, control) = (Integer::from(1009), Control::new());
        let common = gcd(&n, &with_roots(&n, 1..9), &with_roots(&n, 6..12), &control).unwrap();
        assert_eq!(common, Some(with_roots(&n, 6..9)));
        let n = Integer::from(15);
        assert_eq!(gcd(&n, &with_roots(&n, 1..2), &with_roots(&n, 4..5), &control).unwrap(), None);
    }
}
