//! A group of powers with moduli below 2^62, by Montgomery multiplication (Montgomery 1985) with R = 2^62.
//!
//! On two limbs of 31 bits the loops vectorise, since every back end has a vector product of 32 by 32 bits. Where vectors
//! are narrow, scalar products of whole words are faster. Unlike the [`lanes`](crate::arith::lanes), either way needs
//! next to no set-up, which is most of the work of a short exponent.

use std::hint::select_unpredictable;

use rug::Integer;

use super::{GROUP, Group, lanes_where, union};
use crate::arith::{invert_word, remainder};

const LIMB_BITS: u32 = 31;
const LIMB_MAX: u64 = (1 << LIMB_BITS) - 1;
/// R, which every modulus is below.
pub(super) const RADIX: u64 = 1 << (2 * LIMB_BITS);
/// The greatest power of 2 that two limbs hold.
const TOP_BIT: u64 = 2 * LIMB_BITS as u64 - 1;

/// One bit for each power that is 1 modulo the odd part of its modulus.
#[inline(always)]
pub(super) fn ones_in_half_words(base: &Integer, group: Group) -> u64 {
    Moduli::<false>::new(group.moduli).ones(base, group)
}

/// The same by scalar products, which need no back end's instructions.
#[inline(never)]
pub(super) fn ones_in_words(base: &Integer, group: Group) -> u64 {
    Moduli::<true>::new(group.moduli).ones(base, group)
}

/// Moduli for products of whole `WORDS`, or else of limbs.
struct Moduli<const WORDS: bool> {
    /// The odd parts.
    m: [u64; GROUP],
    /// 1/m modulo 2^64 for whole words, and −1/m modulo 2^32 for limbs.
    inverses: [u64; GROUP],
}

/// The product of the low halves of two words.
#[inline(always)]
pub(super) fn times(a: u64, b: u64) -> u64 {
    u64::from(a as u32).wrapping_mul((b as u32).into())
}

/// −1/m modulo 2^32, in the low half of a word, for an odd m.
#[inline(always)]
pub(super) fn negated_inverse(m: u64) -> u64 {
    // −(3m xor 2) is right to five bits, and each of Newton's steps doubles that.
    let mut inverse = (times(m, 3) ^ 2).wrapping_neg();
    for _ in 0..3 {
        inverse = times(inverse, times(inverse, m).wrapping_add(2));
    }
    inverse
}

/// x − m where that is not negative. Both are below 2^63.
#[inline(always)]
fn sub_if_fits(x: u64, m: u64) -> u64 {
    let difference = x.wrapping_sub(m);
    if (difference as i64) < 0 { x } else { difference }
}

impl<const WORDS: bool> Moduli<WORDS> {
    #[inline(always)]
    fn new(moduli: &[u64; GROUP]) -> Self {
        let (mut m, mut inverses, mut all_odd) = (*moduli, [0; GROUP], 1);
        for m in m {
            all_odd &= m;
        }
        if all_odd == 0 {
            m = m.map(|m| m >> m.trailing_zeros());
        }
        if WORDS {
            return Self { m, inverses: m.map(invert_word) };
        }
        for (inverse, m) in inverses.iter_mut().zip(m) {
            *inverse = negated_inverse(m);
        }
        Self { m, inverses }
    }

    #[inline(always)]
    fn ones(&self, base: &Integer, group: Group) -> u64 {
        if *base == 2 { self.ones_of_two(group) } else { self.ones_of(base, group) }
    }

    /// x ← x·y/R modulo m, for x and y below R, with y as a function of the lane and its x. The result is at most the
    /// greater of m − 1 and x·y/R.
    #[inline(always)]
    fn mul(&self, x: &mut [u64; GROUP], y: impl Fn(usize, u64) -> u64) {
        if WORDS { self.mul_words(x, y) } else { self.mul_limbs(x, y) }
    }

    /// x·y/R is x·4y/2^64. The multiple q·m has the low word of that product, so the difference of the high words is exact.
    #[inline(always)]
    fn mul_words(&self, x: &mut [u64; GROUP], y: impl Fn(usize, u64) -> u64) {
        for (i, x) in x.iter_mut().enumerate() {
            let product = u128::from(*x).wrapping_mul((y(i, *x) << 2).into());
            let q = (product as u64).wrapping_mul(self.inverses[i]);
            let multiple = u128::from(q).wrapping_mul(self.m[i].into());
            let (difference, borrow) = ((product >> 64) as u64).overflowing_sub((multiple >> 64) as u64);
            *x = select_unpredictable(borrow, difference.wrapping_add(self.m[i]), difference);
        }
    }

    /// Each limb has a loop of its own, since one long chain of products would stall the CPU.
    #[inline(always)]
    fn mul_limbs(&self, x: &mut [u64; GROUP], y: impl Fn(usize, u64) -> u64) {
        let limbs = |word: u64| (word & LIMB_MAX, word >> LIMB_BITS);
        // Adds the multiple of m that clears the low limb, and drops that limb. No sum has over four products and a carry.
        let reduce = |i: usize, sum: u64| {
            let (q, (m0, m1)) = (times(sum, self.inverses[i]) & LIMB_MAX, limbs(self.m[i]));
            (sum.wrapping_add(times(q, m0)) >> LIMB_BITS).wrapping_add(times(q, m1))
        };
        let mut middle = [0; GROUP];
        for (i, x) in x.iter_mut().enumerate() {
            let ((x0, x1), (y0, y1)) = (limbs(*x), limbs(y(i, *x)));
            middle[i] = reduce(i, times(x0, y0)).wrapping_add(times(x0, y1).wrapping_add(times(y0, x1)));
            *x = times(x1, y1);
        }
        for (i, x) in x.iter_mut().enumerate() {
            *x = sub_if_fits(reduce(i, middle[i]).wrapping_add(*x), self.m[i]);
        }
    }

    /// Computes 2^−e, which takes no conversion, since dividing by R is itself a power of 2. Write x as 2^(61 − w). A
    /// square takes w to 2w + 1, and a doubling takes 1 off, so x ends as 2^−e when w has the bits of e + 61. Until
    /// 61 − w is negative x may exceed m, but it never exceeds both m and 2^(61 − w).
    #[inline(always)]
    fn ones_of_two(&self, group: Group) -> u64 {
        let (mut w, mut x) = ([[0; GROUP]; 2], [0; GROUP]);
        for (i, (low, high)) in group.exponents[0].iter().zip(group.exponents[1]).enumerate() {
            let sum = low.wrapping_add(TOP_BIT);
            (w[0][i], w[1][i]) = (sum, high.wrapping_add((sum < TOP_BIT).into()));
        }
        // A shift takes care of the leading bits of w, as long as they are at most 61.
        let first = usize::from(union(&w[1]) != 0);
        let leading = union(&w[first]);
        let shift = 58u32.saturating_sub(leading.leading_zeros());
        let shift = shift + u32::from(leading >> shift > TOP_BIT);
        for (x, word) in x.iter_mut().zip(&w[first]) {
            *x = 1u64 << TOP_BIT >> (word >> shift & 63);
        }
        for index in (0..64 * first as u32 + shift).rev() {
            self.mul(&mut x, |_, x| x);
            for (i, word) in w[index as usize / 64].iter().enumerate() {
                x[i] = sub_if_fits(x[i] << (!word >> (index % 64) & 1), self.m[i]);
            }
        }
        lanes_where(
            #[inline(always)]
            |i| (x[i] == 1) | (self.m[i] == 1),
        )
    }

    #[inline(always)]
    fn ones_of(&self, base: &Integer, group: Group) -> u64 {
        let (ones, word) = (self.m.map(|m| RADIX % m), base.to_u64());
        let bases: [u64; GROUP] = std::array::from_fn(|i| {
            let base = word.unwrap_or_else(|| remainder(base.as_limbs(), self.m[i]));
            match base.checked_mul(ones[i]) {
                Some(product) => product % self.m[i],
                None => (u128::from(base) * u128::from(ones[i]) % u128::from(self.m[i])) as u64,
            }
        });
        let factor = |index: u32, i: usize| {
            if group.exponents[index as usize / 64][i] & 1 << (index % 64) != 0 { bases[i] } else { ones[i] }
        };
        let (any_bits, mut x) = (group.exponent_bits(), [0; GROUP]);
        let top = any_bits.checked_ilog2().unwrap_or(0);
        for (i, x) in x.iter_mut().enumerate() {
            *x = factor(top, i);
        }
        for index in (0..top).rev() {
            self.mul(&mut x, |_, x| x);
            if any_bits >> index & 1 == 1 {
                self.mul(&mut x, |i, _| factor(index, i));
            }
        }
        lanes_where(
            #[inline(always)]
            |i| x[i] == ones[i],
        )
    }
}
