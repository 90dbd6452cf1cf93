//! Montgomery arithmetic modulo one odd machine word, with R = 2^64.

use rug::Integer;

use super::Modulus;

/// An odd modulus n ≥ 3. Residues are in Montgomery form, and below n.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WordModulus {
    n: u64,
    /// n⁻¹ modulo R.
    inverse: u64,
    /// R modulo n: the Montgomery form of 1.
    one: u64,
}

impl WordModulus {
    #[inline]
    pub(crate) fn new(n: u64) -> Self {
        Self { n, inverse: Self::invert(n), one: n.wrapping_neg() % n }
    }

    /// The inverse of an odd n modulo 2^64.
    #[inline]
    pub(crate) const fn invert(n: u64) -> u64 {
        // 3n xor 2 is right to five bits, and each of Newton's steps doubles that.
        let (mut x, mut bits) = (n.wrapping_mul(3) ^ 2, 5);
        while bits < 64 {
            (x, bits) = (x.wrapping_mul(2u64.wrapping_sub(n.wrapping_mul(x))), 2 * bits);
        }
        x
    }

    #[inline]
    pub(crate) fn one(&self) -> u64 {
        self.one
    }

    #[inline]
    pub(crate) fn product(&self, a: u64, b: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        // q·n has the low word of the product, so the difference of the high words is exact.
        let q = (product as u64).wrapping_mul(self.inverse);
        self.difference((product >> 64) as u64, ((u128::from(q) * u128::from(self.n)) >> 64) as u64)
    }

    #[inline]
    fn difference(&self, a: u64, b: u64) -> u64 {
        let (difference, borrow) = a.overflowing_sub(b);
        std::hint::select_unpredictable(borrow, difference.wrapping_add(self.n), difference)
    }

    /// Right to left, so that the squarings and the multiplications overlap.
    #[inline]
    pub(crate) fn pow(&self, mut a: u64, mut exponent: u64) -> u64 {
        let mut power = self.one;
        while exponent != 0 {
            power = self.product(power, std::hint::select_unpredictable(exponent & 1 == 1, a, self.one));
            a = self.product(a, a);
            exponent >>= 1;
        }
        power
    }
}

impl Modulus for WordModulus {
    type Residue = u64;

    #[inline]
    fn residue(&self, value: &Integer) -> u64 {
        self.small(value.to_u64().unwrap_or_else(|| Integer::from(value % self.n).to_u64_wrapping()))
    }

    #[inline]
    fn small(&self, value: u64) -> u64 {
        (u128::from(value) * u128::from(self.one) % u128::from(self.n)) as u64
    }

    #[inline]
    fn mul(&self, a: &u64, b: &u64) -> u64 {
        self.product(*a, *b)
    }

    #[inline]
    fn sub(&self, a: &u64, b: &u64) -> u64 {
        self.difference(*a, *b)
    }

    #[inline]
    fn neighbour(&self, step: i32) -> (u32, u32, impl Fn(u32) -> bool) {
        let m = u128::from(self.n).wrapping_add_signed(step.into());
        (128 - m.leading_zeros(), m.trailing_zeros(), move |index| m >> index & 1 == 1)
    }

    #[inline]
    fn pow_shifted(&self, a: &u64, shift: u32) -> u64 {
        self.pow(*a, (self.n - 1) >> shift)
    }
}

/// The greatest common divisor g of a and m, and the inverse of a/g modulo m/g. `a` is below m.
#[inline]
pub(crate) fn gcd_and_inverse(a: u64, m: u64) -> (u64, u64) {
    // The remainders are ±(the cofactors)·a modulo m, with alternating signs. The cofactors never exceed m.
    let (mut remainders, mut cofactors, mut positive) = ((m, a), (0u64, 1u64), false);
    while remainders.1 != 0 {
        let quotient = remainders.0 / remainders.1;
        remainders = (remainders.1, remainders.0 % remainders.1);
        cofactors = (cofactors.1, cofactors.0 + quotient * cofactors.1);
        positive = !positive;
    }
    // The last cofactor is m/g.
    (remainders.0, if positive || cofactors.0 == 0 { cofactors.0 } else { cofactors.1 - cofactors.0 })
}
