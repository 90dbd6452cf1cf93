//! Pollard's p−1 method: finds a factor p of any size when p−1 has only small primes.

use rug::Integer;

use super::{
    ring::Ring,
    smooth::{Group, Point, first_stage_exponent, second_stage},
};
use crate::{Control, Result};

/// The units modulo n, with a held as a + 1/a so that it is the same as its inverse. Every z is 1.
struct Units<'a, R: Ring> {
    ring: &'a R,
    two: R::Residue,
}

impl<R: Ring> Group<R> for Units<'_, R> {
    fn double(&self, p: &Point<R::Residue>) -> Point<R::Residue> {
        Point { x: self.ring.subtract(&self.ring.square(&p.x), &self.two), z: p.z.clone() }
    }

    fn add(&self, p: &Point<R::Residue>, q: &Point<R::Residue>, difference: &Point<R::Residue>) -> Point<R::Residue> {
        Point { x: self.ring.subtract(&self.ring.multiply(&p.x, &q.x), &difference.x), z: p.z.clone() }
    }
}

/// The base. A small one would have the same order modulo every factor of a number such as 2^k − 1.
const BASE: u32 = 1021;

/// Returns a divisor of n, which may be 1 or n.
pub(super) fn p_minus_one<R: Ring>(ring: &R, bound: u32, control: &Control) -> Result<Integer> {
    let Ok(inverse) = Integer::from(BASE).invert(ring.modulus()) else { return Ok(BASE.into()) };
    let units = Units { ring, two: ring.residue(&2.into()) };
    let start = Point { x: ring.residue(&(inverse + BASE)), z: ring.residue(&1.into()) };
    let point = units.multiple(&start, &first_stage_exponent(bound), control)?;
    // a + 1/a − 2 = (a−1)²/a.
    match ring.common_factor(&ring.subtract(&point.x, &units.two)) {
        divisor if divisor == 1 => second_stage(ring, &units, &point, bound, control),
        divisor => Ok(divisor),
    }
}
