//! The two stages that p−1 and the elliptic curve method share.
//!
//! Both find p when a group modulo p has an order made of prime powers up to B1 and one more prime up to B2. Both
//! work on elements up to their sign, where P+Q is known only given P−Q (Montgomery, 1987).

use rug::Integer;

use super::ring::Ring;
use crate::{Control, Result};

/// B2/B1. At this ratio the second stage costs two thirds of a curve's first.
pub(super) const SECOND_STAGE_RATIO: u64 = 100;
/// Giant steps brought to one denominator at a time. Fewer repeat the baby steps' share of that work more often.
const BLOCK: u64 = 256;

/// A group element up to its sign, as the fraction x/z. The identity modulo p is told by its x or its z.
#[derive(Clone)]
pub(super) struct Point<T> {
    pub(super) x: T,
    pub(super) z: T,
}

pub(super) trait Group<R: Ring> {
    fn double(&self, p: &Point<R::Residue>) -> Point<R::Residue>;
    /// P+Q, given P−Q.
    fn add(&self, p: &Point<R::Residue>, q: &Point<R::Residue>, difference: &Point<R::Residue>) -> Point<R::Residue>;

    /// k·P for k ≥ 1, by Montgomery's ladder.
    fn multiple(&self, p: &Point<R::Residue>, k: &Integer, control: &Control) -> Result<Point<R::Residue>> {
        let (mut low, mut high) = (p.clone(), self.double(p));
        for bit in (0..k.significant_bits() - 1).rev() {
            control.check()?;
            let sum = self.add(&low, &high, p);
            (low, high) = if k.get_bit(bit) { (sum, self.double(&high)) } else { (self.double(&low), sum) };
        }
        Ok(low)
    }
}

/// lcm(1, …, `bound`): the product of the primorials of its roots.
pub(super) fn first_stage_exponent(bound: u32) -> Integer {
    let roots = (1..=bound.ilog2()).filter_map(|k| Integer::from(bound).root(k).to_u32());
    roots.map(|root| Integer::from(Integer::primorial(root))).product()
}

/// Looks for a prime q with B1 < q ≤ B2 and q·P = 0 modulo some p. Returns a divisor of n, which may be 1 or n.
///
/// Each such q is k·w ± j for a j below w/2 and coprime to the wheel w, and then k·w·P and j·P have the same x/z.
pub(super) fn second_stage<R: Ring>(
    ring: &R,
    group: &impl Group<R>,
    p: &Point<R::Residue>,
    first_bound: u32,
    control: &Control,
) -> Result<Integer> {
    let wheel: u64 = if first_bound < 2310 { 210 } else { 2310 };
    let twice = group.double(p);
    let mut babies = Vec::new();
    let (mut previous, mut current) = (p.clone(), p.clone());
    for j in (1..wheel / 2).step_by(2) {
        if [3, 5, 7, 11].iter().all(|&q| j % q != 0 || !wheel.is_multiple_of(q)) {
            babies.push(current.clone());
        }
        (current, previous) = (group.add(&current, &twice, &previous), current);
    }

    let stride = group.double(&current);
    let first = (u64::from(first_bound) / wheel).max(1);
    let end = (u64::from(first_bound) * SECOND_STAGE_RATIO).div_ceil(wheel) + 1;
    let mut giant = group.multiple(&stride, &first.into(), control)?;
    let mut following = group.multiple(&stride, &(first + 1).into(), control)?;
    for block in (first..end).step_by(BLOCK as usize) {
        let mut points = babies.clone();
        for _ in block..end.min(block + BLOCK) {
            let after = group.add(&following, &stride, &giant);
            points.push(std::mem::replace(&mut giant, std::mem::replace(&mut following, after)));
        }
        let numerators = over_one_denominator(ring, &points);
        let (baby_values, giant_values) = numerators.split_at(babies.len());
        let mut product = ring.residue(&1.into());
        for giant in giant_values {
            control.check()?;
            product =
                baby_values.iter().fold(product, |product, baby| ring.multiply(&product, &ring.subtract(giant, baby)));
        }
        let divisor = ring.common_factor(&product);
        if divisor != 1 {
            return Ok(divisor);
        }
    }
    Ok(1.into())
}

/// Each x times all the other points' z, so that two points are compared by one subtraction.
fn over_one_denominator<R: Ring>(ring: &R, points: &[Point<R::Residue>]) -> Vec<R::Residue> {
    let mut numerators: Vec<_> = points.iter().map(|point| point.x.clone()).collect();
    let last = points.len() - 1;
    let (mut before, mut after) = (points[0].z.clone(), points[last].z.clone());
    for i in 1..=last {
        numerators[i] = ring.multiply(&numerators[i], &before);
        numerators[last - i] = ring.multiply(&numerators[last - i], &after);
        before = ring.multiply(&before, &points[i].z);
        after = ring.multiply(&after, &points[last - i].z);
    }
    numerators
}
