//! The curve of a link, by complex multiplication: its invariant j is a root of the class polynomial modulo n.

use rug::{Integer, ops::RemRounding};

use super::{class_polynomial::genus_factor, discriminants::prime_discriminants, link::Link, orders::traces};
use crate::{
    Control, Result,
    arith::{
        SquareRoots,
        poly::quotient::{Polynomial, QuotientRing, divide, gcd},
        pow_mod,
        simd::Backend,
    },
    proof::certificate::{CurveStep, cubic, curve_with_invariant},
};

/// How often a search is tried whose every try succeeds with probability at least 1/3 if n is prime.
const TRIES: u32 = 400;

/// The a and b of a curve that has the link's order, or whose quadratic twist has. `None` shows that n is composite.
pub(super) fn find(n: &Integer, link: &Link, backend: Backend, control: &Control) -> Result<Option<Vec<Integer>>> {
    let curve = match link.discriminant {
        3 => special_twist(n, link, 6).map(|b| [Integer::ZERO, b]),
        4 => special_twist(n, link, 4).map(|a| [-a, Integer::ZERO]),
        size => {
            let Some(factors) = prime_discriminants(size) else { return Ok(None) };
            root(n, genus_factor(&factors, &link.roots, n, control)?, backend, control)?
                .map(|j| curve_with_invariant(&j))
        }
    };
    Ok(curve.map(|curve| curve.map(|value| value.rem_euc(n)).into()))
}

/// The c for which y² = x³ + c, with 6 `units`, or y² = x³ − cx, with 4, has the link's trace.
///
/// For c = 1 the order is the one that 12 or 8 divides, by the curve's points over Q(√D). Any other c multiplies the trace,
/// modulo n, by c^((n−1)/units).
fn special_twist(n: &Integer, link: &Link, units: u32) -> Option<Integer> {
    let v = ((Integer::from(n << 2) - link.trace.square_ref()).abs() / link.discriminant).sqrt();
    let mut traces = traces(link.discriminant, &link.trace, &v);
    let first = traces.find(|trace| (Integer::from(n - trace) + 1u32).is_divisible_u(2 * units))?;
    let exponent = Integer::from(n - 1) / units;
    (2..TRIES).map(Integer::from).filter(|g| g.jacobi(n) == -1).find_map(|g| {
        let unit = pow_mod(&g, &exponent, n);
        let twists = std::iter::successors(Some((first.clone(), Integer::from(1))), |(trace, c)| {
            Some((Integer::from(trace * &unit) % n, (c * &g).into()))
        });
        twists.take(units as usize).find(|(trace, _)| trace.is_congruent(&link.trace, n)).map(|(_, c)| c)
    })
}

/// A root of a monic polynomial that is a product of distinct linear ones, by the method of Cantor and Zassenhaus: for half
/// of the roots x, (x + a)^((n−1)/2) is 1.
fn root(n: &Integer, mut f: Polynomial, backend: Backend, control: &Control) -> Result<Option<Integer>> {
    for a in 0..TRIES {
        match &f[..] {
            [c, _] => return Ok(Some(n - c.clone())),
            [c, b, _] => {
                let root = SquareRoots::new(n, backend).of(&[b.clone().square() - Integer::from(c << 2)], control)?;
                return Ok(root.map(|root| (&root[0] - b.clone()) * (Integer::from(n + 1) >> 1) % n));
            }
            _ => {}
        }
        let mut power = QuotientRing::new(n, &f).linear_power(a.into(), &(n >> 1u32).into(), control)?;
        power[0] -= 1;
        let Some(half) = gcd(n, &f, &power, control)? else { return Ok(None) };
        if 1 < half.len() && half.len() < f.len() {
            let other = divide(n, &mut f, &half);
            f = if other.len() < half.len() { other } else { half };
        }
    }
    Ok(None)
}

/// The link as a step with a point. Even attempts take ever larger x on its curve, and odd ones on the twist.
pub(super) fn step(n: &Integer, link: &Link, attempt: usize) -> Option<CurveStep> {
    let [a, b] = &link.curve[..] else { return None };
    let symbol = if attempt.is_multiple_of(2) { 1 } else { -1 };
    let t = (1..TRIES).map(Integer::from).filter(|t| cubic(a, b, t).jacobi(n) == symbol).nth(attempt / 2)?;
    Some(CurveStep::twisted(n, [a, b, &t], Integer::from(n - &link.trace) + 1u32, link.q.clone()))
}
