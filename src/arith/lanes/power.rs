//! Left-to-right exponentiation with fixed windows (Knuth, The Art of Computer Programming, section 4.6.3), with an
//! exponent for each lane.

use std::ops::Range;

use super::{montgomery::Montgomery, product::LimbShape, staged::StagedVector};
use crate::arith::{
    modulus::MAX_LANES,
    simd::{Lanes, kernel},
};

/// Goes on with a power of 2 through some `bits` of the exponent. A multiplication is a doubling inside the squaring.
///
/// ```text
/// for each bit e, from the highest:
///     x ← x²·2^e
/// ```
#[inline(always)]
pub(super) fn raise_two<B: Lanes, S: LimbShape<B>>(
    m: &Montgomery<B, S>,
    x: &mut S::Limbs,
    exponent: StagedVector<B>,
    bits: Range<u32>,
) {
    m.lanes.enter(kernel!(move || {
        S::in_registers(
            x,
            #[inline(always)]
            |x| {
                for index in bits.rev() {
                    m.square_doubled(x, exponent.bit(index));
                }
            },
        );
    }));
}

/// 2 to an exponent that all lanes share, and that fits a limb.
pub(super) fn two_to_the<B: Lanes, S: LimbShape<B>>(m: &Montgomery<B, S>, exponent: u32) -> S::Limbs {
    let (mut x, limb) = (m.one.clone(), [exponent.into(); MAX_LANES]);
    raise_two(m, &mut x, StagedVector::of_one_limb(m.lanes, &limb), 0..exponent.ilog2() + 1);
    x
}

/// Goes on with a power of any base through some `bits` of the exponent. `mul` multiplies outside the hot loop.
///
/// ```text
/// table[d] ← base^d, for each digit d of w bits
/// for each digit d, from the highest:
///     x ← x^(2^w)·table[d]
/// ```
#[inline(always)]
pub(super) fn raise<B: Lanes, S: LimbShape<B>>(
    m: &Montgomery<B, S>,
    x: &mut S::Limbs,
    base: &S::Limbs,
    exponent: StagedVector<B>,
    bits: Range<u32>,
    mul: impl Fn(&mut S::Limbs, &S::Limbs),
) {
    // A window of w bits costs 2^w products for the table and bits/w for the ladder.
    let window = match bits.len() {
        0..4 => 1,
        4..48 => 2,
        48..160 => 3,
        160..800 => 4,
        _ => 5,
    };
    let mut table = m.powers.borrow_mut();
    if table.len() < 1 << window {
        table.resize(1 << window, m.one.clone());
    }
    table[0].clone_from(&m.one);
    table[1].clone_from(base);
    for digit in 2..1 << window {
        let (earlier, rest) = table.split_at_mut(digit);
        rest[0].clone_from(&earlier[digit - 1]);
        mul(&mut rest[0], base);
    }
    raise_by_table(m, x, &table, window, exponent, bits);
}

#[inline(always)]
fn raise_by_table<B: Lanes, S: LimbShape<B>>(
    m: &Montgomery<B, S>,
    x: &mut S::Limbs,
    table: &[S::Limbs],
    window: usize,
    exponent: StagedVector<B>,
    mut bits: Range<u32>,
) {
    let b = m.lanes;
    b.enter(kernel!(move || {
        let mut factor = m.zero();
        S::in_registers(
            x,
            #[inline(always)]
            |x| {
                while !bits.is_empty() {
                    let mut digits = b.splat(0);
                    for index in bits.by_ref().rev().take(window) {
                        m.square(x, None);
                        digits = b.or(b.add(digits, digits), exponent.bit(index));
                    }
                    look_up(m, table, digits, &mut factor);
                    m.mul(x, &factor, None);
                }
            },
        );
    }));
}

/// Gives each lane of `entry` that lane of the table's entry at its digit.
#[inline(always)]
fn look_up<B: Lanes, S: LimbShape<B>>(
    m: &Montgomery<B, S>,
    table: &[S::Limbs],
    digits: B::Vector,
    entry: &mut S::Limbs,
) {
    let (b, mut values) = (m.lanes, [0; MAX_LANES]);
    b.store(digits, &mut values);
    // Neighbouring candidates share all but their last digits, so one pass mostly serves every lane.
    let mut unserved = u32::MAX >> (MAX_LANES - B::COUNT);
    while unserved != 0 {
        let digit = values[unserved.trailing_zeros() as usize];
        let mask = b.equal(digits, b.splat(digit));
        m.select(mask, entry, &table[digit as usize]);
        unserved &= !b.mask_bits(mask);
    }
}
