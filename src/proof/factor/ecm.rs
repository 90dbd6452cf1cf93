//! Lenstra's elliptic curve method, on Montgomery's curves y² = x³ + Ax² + x in Suyama's family.

use rug::{Integer, ops::Pow};

use super::{
    ring::Ring,
    smooth::{Group, Point, first_stage_exponent, second_stage},
};
use crate::{Control, Result};

struct Curve<'a, R: Ring> {
    ring: &'a R,
    /// (A+2)/4.
    constant: R::Residue,
}

impl<R: Ring> Group<R> for Curve<'_, R> {
    #[inline(always)]
    fn double(&self, p: &Point<R::Residue>) -> Point<R::Residue> {
        let ring = self.ring;
        let (plus, minus) = (ring.square(&ring.add(&p.x, &p.z)), ring.square(&ring.subtract(&p.x, &p.z)));
        let four_xz = ring.subtract(&plus, &minus);
        let z = ring.multiply(&four_xz, &ring.add(&minus, &ring.multiply(&self.constant, &four_xz)));
        Point { x: ring.multiply(&plus, &minus), z }
    }

    #[inline(always)]
    fn add(&self, p: &Point<R::Residue>, q: &Point<R::Residue>, difference: &Point<R::Residue>) -> Point<R::Residue> {
        let ring = self.ring;
        let u = ring.multiply(&ring.subtract(&p.x, &p.z), &ring.add(&q.x, &q.z));
        let v = ring.multiply(&ring.add(&p.x, &p.z), &ring.subtract(&q.x, &q.z));
        Point {
            x: ring.multiply(&difference.z, &ring.square(&ring.add(&u, &v))),
            z: ring.multiply(&difference.x, &ring.square(&ring.subtract(&u, &v))),
        }
    }
}

/// Tries the curve of `sigma` ≥ 6, whose order is a multiple of 12. Returns a divisor of n, which may be 1 or n.
pub(super) fn ecm<R: Ring>(ring: &R, sigma: u64, bound: u32, control: &Control) -> Result<Integer> {
    let (u, v): (Integer, Integer) = (Integer::from(sigma).square() - 5, Integer::from(sigma) * 4);
    let cube = u.clone().pow(3);
    let inverse = match (Integer::from(&cube * &v) << 4u32).invert(ring.modulus()) {
        Ok(inverse) => inverse,
        Err(denominator) => return Ok(denominator.gcd(ring.modulus())),
    };
    let numerator: Integer = Integer::from(&v - &u).pow(3) * (u * 3 + &v);
    let curve = Curve { ring, constant: ring.residue(&(numerator * inverse).modulo(ring.modulus())) };
    let start = Point { x: ring.residue(&cube), z: ring.residue(&v.pow(3)) };

    let point = curve.multiple(&start, &first_stage_exponent(bound), control)?;
    match ring.common_factor(&point.z) {
        divisor if divisor == 1 => second_stage(ring, &curve, &point, bound, control),
        divisor => Ok(divisor),
    }
}
