//! Pollard's p − 1 method (Pollard 1974).
//!
//! If p − 1 divides E, then a^E ≡ 1 modulo p. So it finds a factor p of any size when p − 1 has only small primes.

use rug::Integer;

use super::stages::{Group, XzPoint, both_stages};
use crate::{Control, Result, arith::Modulus};

/// The base. A small one would have the same order modulo every factor of a number such as 2^k − 1.
const BASE: u32 = 1021;

/// The units modulo n, with a held as a + 1/a so that it is the same as its inverse. Every z is 1.
struct Units<'a, M: Modulus> {
    m: &'a M,
    two: M::Residue,
}

impl<M: Modulus> Group<M> for Units<'_, M> {
    fn double(&self, p: &XzPoint<M::Residue>) -> XzPoint<M::Residue> {
        XzPoint { x: self.m.difference(&self.m.squared(p.x.clone()), &self.two), z: p.z.clone() }
    }

    fn add(
        &self,
        p: &XzPoint<M::Residue>,
        q: &XzPoint<M::Residue>,
        difference: &XzPoint<M::Residue>,
    ) -> XzPoint<M::Residue> {
        XzPoint { x: self.m.difference(&self.m.product(&p.x, &q.x), &difference.x), z: p.z.clone() }
    }

    /// a + 1/a − 2 = (a − 1)²/a.
    fn vanishing_at_identity(&self, p: &XzPoint<M::Residue>) -> M::Residue {
        self.m.difference(&p.x, &self.two)
    }
}

/// Returns a divisor of n, which may be 1 or n.
pub(super) fn p_minus_one<M: Modulus>(m: &M, bound: u32, control: &Control) -> Result<Integer> {
    const { assert!(M::LANES == 1) };
    let Ok(inverse) = Integer::from(BASE).invert(&m.n(0)) else { return Ok(BASE.into()) };
    let start = XzPoint { x: m.residue(&(inverse + BASE)), z: m.one() };
    Ok(both_stages(m, &Units { m, two: m.residue(&2.into()) }, &start, bound, control)?.remove(0))
}
