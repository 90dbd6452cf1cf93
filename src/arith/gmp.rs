//! Arithmetic modulo one number of any size, through GMP.

use rug::{Assign, Integer, ops::RemRounding};

use super::modulus::{Base, Mask, Modulus};
use crate::{Control, Result};

/// `base`^`exponent` modulo any n > 0, for an exponent that is not negative.
pub(crate) fn pow_mod(base: &Integer, exponent: &Integer, n: &Integer) -> Integer {
    base.pow_mod_ref(exponent, n).expect("only a negative exponent needs an inverse").into()
}

/// V_k modulo n of the Lucas sequence with the parameter P and Q = 1, for k > 0. It is α^k + α^−k for a root α of
/// x² − Px + 1, so V_jk(P) = V_j(V_k(P)).
pub(crate) fn lucas_v(p: &Integer, k: &Integer, n: &Integer, control: &Control) -> Result<Integer> {
    let (m, twos) = (GmpModulus(n), k.find_one(0).unwrap_or(0));
    let (p, two) = (m.residue(p), m.residue(&2.into()));
    let (mut v, mut next) = (two.clone(), p.clone());
    for bit in (0..k.significant_bits()).rev() {
        control.check()?;
        let (doubled, between) = if k.get_bit(bit) { (&mut next, &mut v) } else { (&mut v, &mut next) };
        // Below the lowest bit that is set, V_(k+1) is not needed.
        if bit >= twos {
            m.mul(between, doubled);
            m.sub(between, &p);
        }
        m.square(doubled);
        m.sub(doubled, &two);
    }
    Ok(v)
}

/// A modulus in one lane. Residues are the integers from 0 to n − 1.
pub(crate) struct GmpModulus<'a>(pub(crate) &'a Integer);

impl Modulus for GmpModulus<'_> {
    type Residue = Integer;
    type Inlined = Self;

    fn n(&self, _: usize) -> Integer {
        self.0.clone()
    }

    fn bits(&self) -> u32 {
        self.0.significant_bits()
    }

    fn bit(&self, index: u32) -> Mask {
        self.0.get_bit(index).into()
    }

    fn residues(&self, value: impl Fn(usize) -> Integer) -> Integer {
        value(0).rem_euc(self.0)
    }

    fn value(&self, x: &Integer, _: usize) -> Integer {
        x.clone()
    }

    fn zero(&self) -> Integer {
        Integer::new()
    }

    fn one(&self) -> Integer {
        1.into()
    }

    fn add(&self, x: &mut Integer, y: &Integer) {
        *x += y;
        if *x >= *self.0 {
            *x -= self.0;
        }
    }

    fn sub(&self, x: &mut Integer, y: &Integer) {
        *x -= y;
        if *x < 0 {
            *x += self.0;
        }
    }

    fn mul(&self, x: &mut Integer, y: &Integer) {
        *x *= y;
        *x %= self.0;
    }

    fn square(&self, x: &mut Integer) {
        x.square_mut();
        *x %= self.0;
    }

    fn select(&self, mask: Mask, x: &mut Integer, y: &Integer) {
        if mask != 0 {
            x.assign(y);
        }
    }

    fn equal(&self, x: &Integer, y: &Integer) -> Mask {
        (x == y).into()
    }

    fn pow(&self, base: Base<Self>, shift: u32) -> Integer {
        let exponent = Integer::from(self.0 >> shift);
        match base {
            Base::Two => pow_mod(&2.into(), &exponent, self.0),
            Base::Any(base) => pow_mod(base, &exponent, self.0),
        }
    }

    fn inlined<R>(&self, work: impl FnOnce(&Self) -> R) -> R {
        work(self)
    }
}
