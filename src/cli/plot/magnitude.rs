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

/// li(b) − li(a), where li is the logarithmic integral, and is taken to be 0 below 2.
///
/// Each step of 1% takes Gauss's rule with three points, whose error is then below that of a float.
pub(super) fn li_between(a: &Integer, b: &Integer) -> f64 {
    const LI_OF_2: f64 = 1.045_163_780_117_493;
    const RULE: [(f64, f64); 3] =
        [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];
    let mut sum = if *a < 2 && *b >= 2 { LI_OF_2 } else { 0.0 };
    let a = a.clone().max(2.into());
    let (start, ln_start, width) = (a.to_f64(), ln(&a), Integer::from(b - &a).to_f64());
    let mut done = 0.0;
    while done < width {
        let next = width.min(done + (start + done) / 100.0);
        for (node, weight) in RULE {
            sum += weight * (next - done) / (ln_start + ((done + node * (next - done)) / start).ln_1p());
        }
        done = next;
    }
    sum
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithmic_integral_has_its_published_values() {
        // PARI's -real(eint1(-log(x))).
        for (exponent, li) in [(1, 6.165_599_504_787_298), (9, 50_849_234.957_001_8), (24, 1.843_559_976_736_634_8e22)]
        {
            let found = li_between(&Integer::ZERO, &Integer::u_pow_u(10, exponent).into());
            assert!((found / li - 1.0).abs() < 2e-14, "{found}");
        }
        let far = Integer::from(Integer::u_pow_u(10, 400));
        assert!((li_between(&far, &(far.clone() + 1_000_000)) * 400.0 * LN_10 - 1e6).abs() < 1e-6);
    }
}
