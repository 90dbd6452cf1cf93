//! The term Φ₀: the ordinary leaves (Gourdon 2001, cited second-hand through primecount).
//!
//! Φ₀ = Σ μ(m)·φ(x/m, k) over the m ≤ z whose prime factors all lie above p_k and up to y.

use std::ops::Range;

use super::{
    composites::{BLOCK, Composites},
    phi::K,
    primes::Interval,
    quotient::Dividend,
    tables::Tables,
    tuning::SumBounds,
};
use crate::{Control, Result, arith::simd::kernel};

/// The part of Φ₀ whose m are among `numbers`: that of 1, of the primes, and of the composites.
pub(super) fn sum(tables: &Tables, bounds: &SumBounds, numbers: Range<u64>, control: &Control) -> Result<i128> {
    let Tables { backend, primes, composites, phi, .. } = tables;
    let phis = |batch: &[u32]| {
        backend.enter(kernel!(|| {
            let mut sum = 0;
            for &m in batch {
                sum += phi.at_k_wide(Dividend::new(bounds.x, m.into()).exact);
            }
            sum
        }))
    };
    let (p_k, mut room) = (u64::from(primes.list[K - 1]), Composites::ROOM);
    let mut sum = if numbers.contains(&1) { phis(&[1]) } else { 0 };
    for low in numbers.clone().step_by(BLOCK as usize) {
        control.check()?;
        let here = Interval::new(low.saturating_sub(1), numbers.end.min(low + BLOCK) - 1);
        sum -= phis(primes.within(here.and(Interval::new(p_k, bounds.y))));
        sum += composites.signed_sum(here.and(Interval::new(0, bounds.z)), (K, p_k), &mut room, phis);
    }
    Ok(sum)
}
