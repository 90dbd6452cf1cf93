//! Integers of any size as the floats that a figure is drawn with, which end at 10^308.

use std::f64::consts::{LN_2, LN_10, LOG2_10};

use primescan::Integer;

/// An axis whose values lie beyond this power of ten, either way, is drawn in a unit of about their size.
const PLAIN_DECADES: f64 = 30.0;

/// The logarithm of n to base 10, which is −∞ for 0.
pub(super) fn log10(n: &Integer) -> f64 {
    let (mantissa, exponent) = n.to_f64_exp();
    mantissa.log10() + f64::from(exponent) / LOG2_10
}

/// ln n, but at least ln 2.
pub(super) fn ln(n: &Integer) -> f64 {
    (log10(n) * LN_10).max(LN_2)
}

/// An integer near 10 to this power.
pub(super) fn ten_to(exponent: f64) -> Integer {
    let bits = exponent * LOG2_10;
    let shift = (bits - 52.0).max(0.0).floor();
    Integer::from_f64((bits - shift).exp2().round()).unwrap_or_default() << shift as u32
}

/// The power of ten to take as the unit of an axis, given the logarithm of its greatest value.
pub(super) fn unit(greatest_log10: f64) -> i32 {
    if greatest_log10.is_finite() && greatest_log10.abs() > PLAIN_DECADES { greatest_log10.floor() as i32 } else { 0 }
}
