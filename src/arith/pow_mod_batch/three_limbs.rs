//! A group of powers with moduli below 2^87, by Montgomery multiplication (Montgomery 1985) with R = 2^90.
//!
//! A number has three limbs of 30 bits, and the loops vectorise as those on [two limbs](super::montgomery) do. A product
//! is below x·y/R + m. Since 8m < R, an x below 2m and a y below 4m give a product below 2m again, so no subtraction is
//! needed.

use rug::Integer;

use super::{
    GROUP, Group, lanes_where,
    montgomery::{negated_inverse, times},
};

const LIMB_BITS: u32 = 30;
const LIMB_MAX: u64 = (1 << LIMB_BITS) - 1;
const RADIX: u128 = 1 << (3 * LIMB_BITS);
/// Every modulus is below this.
pub(super) const BOUND: u128 = RADIX / 8;

/// A number in each lane, lowest limb first.
struct Numbers([[u64; GROUP]; 3]);

impl Numbers {
    #[inline(always)]
    fn new(numbers: &[u128; GROUP]) -> Self {
        Self([0, 1, 2].map(|limb| numbers.map(|n| (n >> (limb * LIMB_BITS)) as u64 & LIMB_MAX)))
    }

    #[inline(always)]
    fn lane(&self, i: usize) -> [u64; 3] {
        [self.0[0][i], self.0[1][i], self.0[2][i]]
    }
}

/// Odd moduli, each with −1/m modulo 2^32.
struct Moduli {
    m: Numbers,
    inverses: [u64; GROUP],
}

impl Moduli {
    /// x ← x·y/R modulo m, with y as a function of the lane and its x. A limb of y may have 31 bits.
    ///
    /// ```text
    /// t ← 0
    /// for each limb of y, from the lowest:
    ///     t ← (t + x·limb + q·m)/2^30, for the q below 2^30 that makes the division exact
    /// ```
    #[inline(always)]
    fn mul(&self, x: &mut Numbers, y: impl Fn(usize, [u64; 3]) -> [u64; 3]) {
        for i in 0..GROUP {
            let (a, m, mut t) = (x.lane(i), self.m.lane(i), [0u64; 2]);
            for limb in y(i, a) {
                // No sum has over three products with a limb of y, three with a q, and a carry, so each is below 2^64.
                let low = t[0].wrapping_add(times(a[0], limb));
                let q = times(low, self.inverses[i]) & LIMB_MAX;
                let carry = low.wrapping_add(times(q, m[0])) >> LIMB_BITS;
                t[0] = t[1].wrapping_add(times(a[1], limb)).wrapping_add(times(q, m[1])).wrapping_add(carry);
                t[1] = times(a[2], limb).wrapping_add(times(q, m[2]));
            }
            let high = t[1].wrapping_add(t[0] >> LIMB_BITS);
            (x.0[0][i], x.0[1][i], x.0[2][i]) = (t[0] & LIMB_MAX, high & LIMB_MAX, high >> LIMB_BITS);
        }
    }
}

/// One bit for each power that is 1 modulo the odd part of its modulus.
///
/// ```text
/// for each bit b of e, from the highest:
///     x ← x·(x·2^b) for the base 2, and otherwise x ← x²·a^b
/// ```
#[inline(always)]
pub(super) fn ones(base: &Integer, group: Group) -> u64 {
    let odd_parts: [u128; GROUP] = std::array::from_fn(|i| group.modulus(i) >> group.modulus(i).trailing_zeros());
    let m = Numbers::new(&odd_parts);
    let moduli = Moduli { inverses: m.0[0].map(negated_inverse), m };
    let (units, any_bits) = (odd_parts.map(|m| RADIX % m), group.exponent_bits());
    let bit = |index: u32, i: usize| group.exponents[index as usize / 64][i] >> (index % 64) & 1;
    let (indices, mut x) = ((0..u128::BITS - any_bits.leading_zeros()).rev(), Numbers::new(&units));
    if *base == 2 {
        for index in indices {
            moduli.mul(&mut x, |i, [x0, x1, x2]| [x0 << bit(index, i), x1 << bit(index, i), x2 << bit(index, i)]);
        }
    } else {
        let bases = Numbers::new(&std::array::from_fn(|i| residue(base, units[i], odd_parts[i])));
        let units = Numbers::new(&units);
        for index in indices {
            moduli.mul(&mut x, |_, x| x);
            if any_bits >> index & 1 == 1 {
                moduli.mul(&mut x, |i, _| if bit(index, i) == 1 { bases.lane(i) } else { units.lane(i) });
            }
        }
    }
    // Dividing by R leaves at most m.
    moduli.mul(&mut x, |_, _| [1, 0, 0]);
    lanes_where(
        #[inline(always)]
        |i| (x.lane(i) == [1, 0, 0]) | (odd_parts[i] == 1),
    )
}

/// `base`·R modulo m, where `unit` is R modulo m.
fn residue(base: &Integer, unit: u128, m: u128) -> u128 {
    match base.to_u128().and_then(|base| base.checked_mul(unit)) {
        Some(product) => product % m,
        None => (Integer::from(base * unit) % m).to_u128_wrapping(),
    }
}
