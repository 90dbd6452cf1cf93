//! The elliptic curve method, or ECM (Lenstra 1987), on the curves B·y² = x³ + A·x² + x of Montgomery (1987).
//!
//! Modulo a prime p of n, a curve has about p points. If their number has only small primes, a multiple of any point is
//! the identity modulo p, and its z shares that prime with n. Each lane takes a curve of its own.

use rug::{Integer, ops::Pow};

use super::stages::{Group, XzPoint, both_stages};
use crate::{
    Control, Result,
    arith::{Modulus, lanes::Kernel},
};

struct MontgomeryCurve<'a, M: Modulus> {
    m: &'a M,
    /// (A + 2)/4.
    constant: M::Residue,
}

impl<M: Modulus> Group<M> for MontgomeryCurve<'_, M> {
    /// x₂ = (x + z)²·(x − z)², and z₂ = 4xz·((x − z)² + 4xz·(A + 2)/4).
    fn double(&self, p: &XzPoint<M::Residue>) -> XzPoint<M::Residue> {
        let m = self.m;
        let (plus, minus) = (m.squared(m.sum(&p.x, &p.z)), m.squared(m.difference(&p.x, &p.z)));
        let four_xz = m.difference(&plus, &minus);
        XzPoint {
            x: m.product(&plus, &minus),
            z: m.product(&four_xz, &m.sum(&minus, &m.product(&self.constant, &four_xz))),
        }
    }

    /// With u = (x_P − z_P)(x_Q + z_Q) and v = (x_P + z_P)(x_Q − z_Q): x = z_(P−Q)·(u + v)², and z = x_(P−Q)·(u − v)².
    fn add(
        &self,
        p: &XzPoint<M::Residue>,
        q: &XzPoint<M::Residue>,
        difference: &XzPoint<M::Residue>,
    ) -> XzPoint<M::Residue> {
        let m = self.m;
        let u = m.product(&m.difference(&p.x, &p.z), &m.sum(&q.x, &q.z));
        let v = m.product(&m.sum(&p.x, &p.z), &m.difference(&q.x, &q.z));
        XzPoint {
            x: m.product(&difference.z, &m.squared(m.sum(&u, &v))),
            z: m.product(&difference.x, &m.squared(m.difference(&u, &v))),
        }
    }

    fn vanishing_at_identity(&self, p: &XzPoint<M::Residue>) -> M::Residue {
        p.z.clone()
    }
}

/// Tries the curves of `first_sigma` ≥ 6 and the next σ, one a lane, with B1 = `bound`. Returns a divisor of each lane's
/// n, which may be 1 or n.
///
/// Suyama's curve for σ has u = σ² − 5, v = 4σ, (A + 2)/4 = (v − u)³(3u + v)/(16u³v) and the point (u³ : v³). Its order
/// is a multiple of 12.
pub(super) fn ecm<M: Modulus>(m: &M, first_sigma: u64, bound: u32, control: &Control) -> Result<Vec<Integer>> {
    let u = |lane: usize| Integer::from(first_sigma + lane as u64).square() - 5u32;
    let v = |lane: usize| Integer::from(first_sigma + lane as u64) * 4u32;
    let denominator = |lane: usize| u(lane).pow(3) * v(lane) * 16u32;
    // A lane whose denominator is no unit has found a divisor, and runs idle.
    let inverses = Vec::from_iter((0..M::LANES).map(|lane| denominator(lane).invert(&m.n(lane)).unwrap_or_default()));
    let constant = m.residues(|lane| (v(lane) - u(lane)).pow(3) * (u(lane) * 3u32 + v(lane)) * &inverses[lane]);
    let start = XzPoint { x: m.residues(|lane| u(lane).pow(3)), z: m.residues(|lane| v(lane).pow(3)) };
    let divisors = both_stages(m, &MontgomeryCurve { m, constant }, &start, bound, control)?;
    let divisor_of_lane = |(lane, divisor): (usize, Integer)| {
        if inverses[lane] == 0 { denominator(lane).gcd(&m.n(lane)) } else { divisor }
    };
    Ok(divisors.into_iter().enumerate().map(divisor_of_lane).collect())
}

/// [`ecm`] as a kernel.
pub(super) struct Curves<'a> {
    pub(super) first_sigma: u64,
    pub(super) bound: u32,
    /// The output means nothing once this is cancelled.
    pub(super) control: &'a Control,
}

impl Kernel<0> for Curves<'_> {
    type Output = Integer;

    fn run<M: Modulus>(&self, m: &M, []: [M::Residue; 0]) -> impl Iterator<Item = Integer> {
        ecm(m, self.first_sigma, self.bound, self.control).unwrap_or_default().into_iter()
    }
}
