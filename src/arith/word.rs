//! Montgomery multiplication (Montgomery 1985) modulo one odd number of N machine words.
//!
//! With R = 2^(64N), the residue of x is held as x·R mod n. The product of two is (a·b + q·n)/R, where q is chosen
//! modulo R to make the division exact.

use std::hint::select_unpredictable;

use rug::{Integer, integer::Order, ops::RemRounding};

use super::{
    gmp::pow_mod,
    modulus::{Base, Mask, Modulus},
    numbers::remainder,
};

/// A modulus in one lane. Residues are below n, lowest word first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WordModulus<const N: usize = 1> {
    n: [u64; N],
    /// 1/n modulo 2^64.
    inverse: u64,
    /// R modulo n.
    one: [u64; N],
}

/// The inverse of an odd n modulo 2^64.
#[inline]
pub(crate) const fn invert_word(n: u64) -> u64 {
    // 3n xor 2 is right to five bits, and each of Newton's steps doubles that.
    let (mut x, mut bits) = (n.wrapping_mul(3) ^ 2, 5);
    while bits < 64 {
        (x, bits) = (x.wrapping_mul(2u64.wrapping_sub(n.wrapping_mul(x))), 2 * bits);
    }
    x
}

/// Tells for any exponent e whether `base`^e ≡ 1 modulo m ≥ 1, which may be even.
#[inline]
pub(crate) fn is_power_one(base: &Integer, m: u64) -> impl Fn(u128) -> bool {
    let odd = (m % 2 == 1 && m > 1).then(|| {
        let modulus = WordModulus::new(m);
        (modulus, modulus.small(base.to_u64().unwrap_or_else(|| remainder(base.as_limbs(), m))))
    });
    move |exponent| match (odd, u64::try_from(exponent)) {
        (Some((modulus, base)), Ok(exponent)) => modulus.power(base, exponent) == modulus.one,
        _ => m == 1 || pow_mod(base, &exponent.into(), &m.into()) == 1,
    }
}

impl WordModulus {
    #[inline]
    pub(crate) fn new(n: u64) -> Self {
        Self { n: [n], inverse: invert_word(n), one: [n.wrapping_neg() % n] }
    }

    /// The residue of a word.
    #[inline]
    pub(crate) fn small(&self, value: u64) -> [u64; 1] {
        [(u128::from(value) * u128::from(self.one[0]) % u128::from(self.n[0])) as u64]
    }

    /// `base`^`exponent`, as a word below n.
    pub(crate) fn pow_word(&self, base: u64, exponent: u64) -> u64 {
        self.product(&self.power(self.small(base), exponent), &[1])[0]
    }
}

impl<const N: usize> WordModulus<N> {
    /// For n of at most `N` words.
    pub(crate) fn of(n: &Integer) -> Self {
        let one = to_words(&((Integer::from(1) << (64 * N)) % n));
        Self { n: to_words(n), inverse: invert_word(n.to_u64_wrapping()), one }
    }

    /// Right to left, so that the squarings and the multiplications overlap.
    #[inline]
    pub(crate) fn power(&self, mut base: [u64; N], mut exponent: u64) -> [u64; N] {
        let mut power = self.one;
        while exponent != 0 {
            self.mul(&mut power, &select(exponent & 1 == 1, base, self.one));
            self.square(&mut base);
            exponent >>= 1;
        }
        power
    }

    /// Takes `powers`, which start as the `bases`, to an exponent of at least 1. Side by side, their products overlap.
    #[inline]
    pub(crate) fn raise_all(&self, powers: &mut [[u64; N]], bases: &[[u64; N]], exponent: u64) {
        for index in (0..exponent.ilog2()).rev() {
            for power in powers.iter_mut() {
                self.square(power);
            }
            if exponent >> index & 1 == 1 {
                for (power, base) in powers.iter_mut().zip(bases) {
                    self.mul(power, base);
                }
            }
        }
    }

    /// Reduces a value below 2n, of which `overflow` is the bit above the words.
    #[inline(always)]
    fn reduce(&self, value: [u64; N], overflow: bool) -> [u64; N] {
        let (reduced, borrow) = ripple(&value, &self.n, u64::overflowing_sub);
        select(overflow | !borrow, reduced, value)
    }
}

impl<const N: usize> Modulus for WordModulus<N> {
    type Residue = [u64; N];
    type Inlined = Self;

    fn n(&self, _: usize) -> Integer {
        Integer::from_digits(&self.n, Order::Lsf)
    }

    #[inline]
    fn bits(&self) -> u32 {
        self.n.iter().rposition(|&word| word != 0).map_or(0, |top| 64 * top as u32 + self.n[top].ilog2() + 1)
    }

    #[inline]
    fn bit(&self, index: u32) -> Mask {
        self.n.get(index as usize / 64).map_or(0, |word| (word >> (index % 64)) as Mask & 1)
    }

    fn residues(&self, value: impl Fn(usize) -> Integer) -> [u64; N] {
        to_words(&(value(0) << (64 * N)).rem_euc(self.n(0)))
    }

    fn value(&self, x: &[u64; N], _: usize) -> Integer {
        Integer::from_digits(&self.product(x, &std::array::from_fn(|i| u64::from(i == 0))), Order::Lsf)
    }

    #[inline(always)]
    fn zero(&self) -> [u64; N] {
        [0; N]
    }

    #[inline(always)]
    fn one(&self) -> [u64; N] {
        self.one
    }

    #[inline(always)]
    fn add(&self, x: &mut [u64; N], y: &[u64; N]) {
        let (sum, carry) = ripple(x, y, u64::overflowing_add);
        *x = self.reduce(sum, carry);
    }

    #[inline(always)]
    fn sub(&self, x: &mut [u64; N], y: &[u64; N]) {
        let (difference, borrow) = ripple(x, y, u64::overflowing_sub);
        *x = select(borrow, ripple(&difference, &self.n, u64::overflowing_add).0, difference);
    }

    #[inline]
    fn mul(&self, x: &mut [u64; N], y: &[u64; N]) {
        if const { N == 1 } {
            // Here q·n is subtracted. It has the low word of the product, so the difference of the high words is exact.
            let (low, high) = multiply_add(x[0], y[0], 0, 0);
            x[0] = high;
            return self.sub(x, &[multiply_add(low.wrapping_mul(self.inverse), self.n[0], 0, 0).1; N]);
        }
        // Each word of y takes t < 2n to (t + x·word + q·n)/2^64 < 2n.
        let (mut t, mut top) = ([0u64; N], 0u64);
        for &word in y {
            let (low, mut carry) = multiply_add(x[0], word, t[0], 0);
            let q = low.wrapping_mul(self.inverse.wrapping_neg());
            let (_, mut reduction_carry) = multiply_add(q, self.n[0], low, 0);
            for i in 1..N {
                let low;
                (low, carry) = multiply_add(x[i], word, t[i], carry);
                (t[i - 1], reduction_carry) = multiply_add(q, self.n[i], low, reduction_carry);
            }
            let high = u128::from(top) + u128::from(carry) + u128::from(reduction_carry);
            (t[N - 1], top) = (high as u64, (high >> 64) as u64);
        }
        *x = self.reduce(t, top != 0);
    }

    #[inline(always)]
    fn square(&self, x: &mut [u64; N]) {
        self.mul(x, &{ *x });
    }

    #[inline(always)]
    fn select(&self, mask: Mask, x: &mut [u64; N], y: &[u64; N]) {
        *x = select(mask != 0, *y, *x);
    }

    #[inline(always)]
    fn equal(&self, x: &[u64; N], y: &[u64; N]) -> Mask {
        (x == y).into()
    }

    #[inline]
    fn pow(&self, base: Base<Self>, shift: u32) -> [u64; N] {
        if const { N == 1 } {
            let base = if let Base::Any(base) = base { *base } else { self.sum(&self.one, &self.one) };
            return self.power(base, self.n[0].unbounded_shr(shift));
        }
        let mut power = self.one;
        for index in (shift..self.bits()).rev() {
            self.pow_step(&mut power, base, index);
        }
        power
    }

    #[inline(always)]
    fn inlined<R>(&self, work: impl FnOnce(&Self) -> R) -> R {
        work(self)
    }
}

fn to_words<const N: usize>(value: &Integer) -> [u64; N] {
    let mut words = [0; N];
    value.write_digits(&mut words, Order::Lsf);
    words
}

/// a·b + c + d as a low and a high word. It is at most (2^64 − 1)² + 2·(2^64 − 1) = 2^128 − 1.
#[inline(always)]
fn multiply_add(a: u64, b: u64, c: u64, d: u64) -> (u64, u64) {
    let sum = (u128::from(a).wrapping_mul(b.into())).wrapping_add(c.into()).wrapping_add(d.into());
    (sum as u64, (sum >> 64) as u64)
}

/// Adds or subtracts word by word, and returns the last carry too.
#[inline(always)]
fn ripple<const N: usize>(a: &[u64; N], b: &[u64; N], step: impl Fn(u64, u64) -> (u64, bool)) -> ([u64; N], bool) {
    let (mut result, mut carry) = ([0; N], false);
    for i in 0..N {
        let (partial, first) = step(a[i], b[i]);
        let (word, second) = step(partial, carry.into());
        (result[i], carry) = (word, first | second);
    }
    (result, carry)
}

/// Chooses without a branch, which would be mispredicted half the time.
#[inline(always)]
fn select<const N: usize>(condition: bool, yes: [u64; N], mut no: [u64; N]) -> [u64; N] {
    for i in 0..N {
        no[i] = select_unpredictable(condition, yes[i], no[i]);
    }
    no
}
