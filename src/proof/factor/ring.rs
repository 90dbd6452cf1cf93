//! Arithmetic modulo the odd number being split: Montgomery's in a few machine words, and GMP's above that.

use rug::{Integer, integer::Order};

use crate::arith::WordModulus;

/// The integers modulo an odd n > 1.
pub(super) trait Ring: Sync {
    type Residue: Clone;

    fn modulus(&self) -> &Integer;
    /// The residue of a non-negative integer.
    fn residue(&self, value: &Integer) -> Self::Residue;
    fn add(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn subtract(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn multiply(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    /// gcd(a, n).
    fn common_factor(&self, a: &Self::Residue) -> Integer;

    #[inline(always)]
    fn square(&self, a: &Self::Residue) -> Self::Residue {
        self.multiply(a, a)
    }
}

/// A modulus of at most `N` words. The residue of x is held as x·2^(64N) mod n, lowest word first.
pub(super) struct Words<'a, const N: usize> {
    modulus: &'a Integer,
    words: [u64; N],
    /// −1/n modulo 2^64.
    negated_inverse: u64,
}

impl<'a, const N: usize> Words<'a, N> {
    pub(super) fn new(modulus: &'a Integer) -> Self {
        let words = to_words(modulus);
        Self { modulus, words, negated_inverse: WordModulus::invert(words[0]).wrapping_neg() }
    }

    /// Reduces a value below 2n, of which `overflow` is the bit above the words.
    #[inline(always)]
    fn reduce(&self, value: [u64; N], overflow: bool) -> [u64; N] {
        let (reduced, borrow) = ripple(&value, &self.words, u64::overflowing_sub);
        select(overflow | !borrow, reduced, value)
    }
}

impl<const N: usize> Ring for Words<'_, N> {
    type Residue = [u64; N];

    fn modulus(&self) -> &Integer {
        self.modulus
    }

    fn residue(&self, value: &Integer) -> [u64; N] {
        to_words(&(Integer::from(value << (64 * N)) % self.modulus))
    }

    #[inline(always)]
    fn add(&self, a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        let (sum, carry) = ripple(a, b, u64::overflowing_add);
        self.reduce(sum, carry)
    }

    #[inline(always)]
    fn subtract(&self, a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        let (difference, borrow) = ripple(a, b, u64::overflowing_sub);
        ripple(&difference, &select(borrow, self.words, [0; N]), u64::overflowing_add).0
    }

    #[inline(always)]
    fn multiply(&self, a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        // Each round takes t < 2n to (t + a·word + m·n)/2^64 < 2n, with m chosen to make the division exact.
        let (mut t, mut top) = ([0u64; N], 0u64);
        for &word in b {
            let (low, mut carry) = multiply_add(a[0], word, t[0], 0);
            let m = low.wrapping_mul(self.negated_inverse);
            let (_, mut reduction_carry) = multiply_add(m, self.words[0], low, 0);
            for i in 1..N {
                let low;
                (low, carry) = multiply_add(a[i], word, t[i], carry);
                (t[i - 1], reduction_carry) = multiply_add(m, self.words[i], low, reduction_carry);
            }
            let high = u128::from(top) + u128::from(carry) + u128::from(reduction_carry);
            (t[N - 1], top) = (high as u64, (high >> 64) as u64);
        }
        self.reduce(t, top != 0)
    }

    fn common_factor(&self, a: &[u64; N]) -> Integer {
        // The scaling by a power of two leaves the gcd with an odd number alone.
        Integer::from_digits(a, Order::Lsf).gcd(self.modulus)
    }
}

fn to_words<const N: usize>(value: &Integer) -> [u64; N] {
    let mut words = [0; N];
    value.write_digits(&mut words, Order::Lsf);
    words
}

/// a·b + c + d as a low and a high word. It cannot overflow them.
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
fn select<const N: usize>(condition: bool, yes: [u64; N], no: [u64; N]) -> [u64; N] {
    std::array::from_fn(|i| std::hint::select_unpredictable(condition, yes[i], no[i]))
}

/// A modulus of any size.
pub(super) struct Gmp<'a>(pub(super) &'a Integer);

impl Ring for Gmp<'_> {
    type Residue = Integer;

    fn modulus(&self) -> &Integer {
        self.0
    }

    fn residue(&self, value: &Integer) -> Integer {
        Integer::from(value % self.0)
    }

    fn add(&self, a: &Integer, b: &Integer) -> Integer {
        let sum = Integer::from(a + b);
        if sum >= *self.0 { sum - self.0 } else { sum }
    }

    fn subtract(&self, a: &Integer, b: &Integer) -> Integer {
        let difference = Integer::from(a - b);
        if difference < 0 { difference + self.0 } else { difference }
    }

    fn multiply(&self, a: &Integer, b: &Integer) -> Integer {
        Integer::from(a * b) % self.0
    }

    fn common_factor(&self, a: &Integer) -> Integer {
        a.gcd_ref(self.0).into()
    }
}
