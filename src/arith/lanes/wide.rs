//! Montgomery multiplication (Montgomery 1985) for the portable back end's longer numbers, one whole column at a time.
//!
//! A scalar CPU has registers for one 128-bit sum, not for those of a tile, and loops this short cost as much as their
//! products. So each limb count has its own straight code, which kernels call rather than inline. It takes about two
//! thirds of the time of GMP.

use super::product::{Divisor, LimbShape, Multiplier};
use crate::arith::{
    simd::{Lanes, Portable, tuning::PORTABLE},
    unrolled,
};

/// The most limbs that have code here. The sum of a longer column could overflow, as `limbs_for` derives.
const MOST_LIMBS: usize = 20;
const _: () = assert!(PORTABLE.lanes.most_limbs <= MOST_LIMBS);
const _: () = assert!(matches!(PORTABLE.lanes.interleave, [.., 1, 1]), "wide numbers go one at a time");

/// This many limbs, from 6 to `MOST_LIMBS`.
#[derive(Clone, Copy)]
pub(super) struct Wide(pub(super) usize);

impl LimbShape<Portable> for Wide {
    type Limbs = Vec<u64>;

    fn limbs(self) -> usize {
        self.0
    }

    fn zero(self, _: Portable) -> Vec<u64> {
        vec![0; self.0]
    }

    #[inline(always)]
    fn multiply(
        lanes: Portable,
        x: &mut Vec<u64>,
        factor: impl Multiplier<Portable, Vec<u64>>,
        addend: Option<&Vec<u64>>,
        divisor: &Divisor<Portable, Vec<u64>>,
    ) {
        let addend = addend.map_or(&[0; MOST_LIMBS][..], Vec::as_slice);
        let (y, scale) = (factor.limbs(), factor.scale(lanes, 1) as u64);
        macro_rules! by_length {
            ($($limbs:literal)*) => {
                match x.len() {
                    $($limbs if y.is_empty() => product::<$limbs, true>(x, y, scale, addend, divisor),)*
                    $($limbs => product::<$limbs, false>(x, y, scale, addend, divisor),)*
                    limbs => unreachable!("no arithmetic has {limbs} wide limbs"),
                }
            };
        }
        by_length!(6 7 8 9 10 11 12 13 14 15 16 17 18 19 20);
    }
}

/// `sum` + a·b. The check never fails. It keeps the compiler from computing all products first and adding them from
/// memory, which is a fifth slower.
#[inline(always)]
fn add(sum: u128, a: u64, b: u64) -> u128 {
    sum.checked_add(u128::from(a).wrapping_mul(b.into())).expect("the bound on the limbs leaves room")
}

/// See [`LimbShape::multiply`]. The second factor is `y`, or for a `SQUARE` x times `scale`, which is 1 or 2.
#[inline(never)]
fn product<const L: usize, const SQUARE: bool>(
    x: &mut [u64],
    y: &[u64],
    scale: u64,
    addend: &[u64],
    divisor: &Divisor<Portable, Vec<u64>>,
) {
    let (x, addend, n) = (&mut x[..L], &addend[..L], &divisor.n[..L]);
    // A square takes each pair of limbs once, so its second factor is doubled. That still fits a word.
    let doubled: [u64; L] = std::array::from_fn(|i| x[i].wrapping_mul(2 * scale));
    let y = if SQUARE { &doubled } else { &y[..L] };
    // Column k of the product, without the carry.
    macro_rules! column {
        ($k:expr, $sum:expr) => {{
            let (k, mut sum) = ($k, $sum);
            for i in (k + 1).saturating_sub(L)..if SQUARE { k.div_ceil(2) } else { L.min(k + 1) } {
                sum = add(sum, x[i], y[k - i]);
            }
            if SQUARE && k % 2 == 0 && k / 2 < L { add(sum, x[k / 2], y[k / 2] / 2) } else { sum }
        }};
    }
    let (mut quotient, mut carry) = ([0; L], 0u128);
    unrolled!(long k < L => {
        let mut sum = column!(k, u128::from(addend[k]));
        for i in 0..k {
            sum = add(sum, quotient[i], n[k - i]);
        }
        sum = sum.wrapping_add(carry);
        quotient[k] = Portable.mul_limb(sum, divisor.inverse);
        carry = Portable.carry(add(sum, quotient[k], n[0]));
    });
    unrolled!(long k < L => {
        let mut sum = column!(L + k, carry);
        for i in k + 1..L {
            sum = add(sum, quotient[i], n[L + k - i]);
        }
        // No later column reads this limb of x.
        (x[k], carry) = (Portable.limb(sum), Portable.carry(sum));
    });
    debug_assert_eq!(carry, 0);
}
