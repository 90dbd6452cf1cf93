//! Points of y² = x³ + ax + b modulo a number that is only claimed to be prime.
//!
//! The coordinates are affine on purpose. Each step divides, so a point that is the identity modulo only some primes
//! of n shows itself at once, where projective formulas would carry on and might let a composite pass.

use rug::Integer;

use crate::{Control, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Point {
    Identity,
    /// Both coordinates are in [0, n).
    Affine(Integer, Integer),
    /// The sum does not exist, which shows that n is composite.
    Undefined,
}

pub(super) struct Curve<'a> {
    pub(super) n: &'a Integer,
    pub(super) a: Integer,
    pub(super) control: &'a Control,
}

impl Curve<'_> {
    pub(super) fn multiple(&self, point: &Point, k: &Integer) -> Result<Point> {
        let mut sum = Point::Identity;
        for bit in (0..k.significant_bits()).rev() {
            self.control.check()?;
            sum = self.add(&sum, &sum);
            if k.get_bit(bit) {
                sum = self.add(&sum, point);
            }
        }
        Ok(sum)
    }

    fn add(&self, p: &Point, q: &Point) -> Point {
        let ((x1, y1), (x2, y2)) = match (p, q) {
            (Point::Affine(x1, y1), Point::Affine(x2, y2)) => ((x1, y1), (x2, y2)),
            (Point::Identity, other) | (other, Point::Identity) => return other.clone(),
            _ => return Point::Undefined,
        };
        let (rise, run) = if p == q && *y1 != 0 {
            (x1.clone().square() * 3u32 + &self.a, Integer::from(y1 << 1))
        } else if x1 == x2 && Integer::from(y1 + y2).is_divisible(self.n) {
            return Point::Identity;
        } else {
            (Integer::from(y2 - y1), Integer::from(x2 - x1))
        };
        let Ok(inverse) = run.invert(self.n) else { return Point::Undefined };
        let slope = rise * inverse % self.n;
        let x = (slope.clone().square() - x1 - x2).modulo(self.n);
        let y = (slope * Integer::from(x1 - &x) - y1).modulo(self.n);
        Point::Affine(x, y)
    }
}
