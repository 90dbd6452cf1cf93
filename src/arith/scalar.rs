//! Arithmetic modulo one number, behind a trait that a machine word and a GMP integer share.

use rug::{Integer, ops::RemRounding};

/// The integers modulo an odd n ≥ 3. Equal residues compare equal.
pub(crate) trait Modulus {
    type Residue: Clone + PartialEq;

    fn residue(&self, value: &Integer) -> Self::Residue;
    fn small(&self, value: u64) -> Self::Residue;
    fn mul(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn sub(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    /// The bits of n + `step`, lowest first: how many there are, how many low ones are zero, and each by its index.
    /// `step` is 1 or −1.
    fn neighbour(&self, step: i32) -> (u32, u32, impl Fn(u32) -> bool);
    /// a to the power (n − 1)/2^`shift`.
    fn pow_shifted(&self, a: &Self::Residue, shift: u32) -> Self::Residue;
}

/// A modulus of any size, through GMP.
pub(crate) struct BigModulus<'a>(pub(crate) &'a Integer);

impl Modulus for BigModulus<'_> {
    type Residue = Integer;

    fn residue(&self, value: &Integer) -> Integer {
        value.clone().rem_euc(self.0)
    }

    fn small(&self, value: u64) -> Integer {
        Integer::from(value) % self.0
    }

    fn mul(&self, a: &Integer, b: &Integer) -> Integer {
        Integer::from(a * b) % self.0
    }

    fn sub(&self, a: &Integer, b: &Integer) -> Integer {
        let difference = Integer::from(a - b);
        if difference < 0 { difference + self.0 } else { difference }
    }

    fn neighbour(&self, step: i32) -> (u32, u32, impl Fn(u32) -> bool) {
        let m = Integer::from(self.0 + step);
        (m.significant_bits(), m.find_one(0).unwrap_or(0), move |index| m.get_bit(index))
    }

    fn pow_shifted(&self, a: &Integer, shift: u32) -> Integer {
        let exponent = Integer::from(self.0 - 1) >> shift;
        // Only a negative exponent can fail.
        a.clone().pow_mod(&exponent, self.0).unwrap_or_default()
    }
}
