//! The two stages that p−1 and the elliptic curve method share.
//!
//! Both find p when a group modulo p has an order made of prime powers up to B1 and one more prime up to B2. Both
//! work on elements up to their sign, where P+Q is known only given P−Q (Montgomery 1987).

use rug::Integer;

use crate::{Control, Result, arith::Modulus};

/// B2/B1. At this ratio the second stage costs two thirds of a curve's first.
pub(super) const SECOND_STAGE_RATIO: u64 = 100;
/// Giant steps brought to one denominator at a time. Fewer repeat the baby steps' share of that work more often.
const BLOCK: u64 = 256;

/// A group element up to its sign, as the fraction x/z. The identity modulo p is told by its x or its z.
#[derive(Clone)]
pub(super) struct XzPoint<T> {
    pub(super) x: T,
    pub(super) z: T,
}

pub(super) trait Group<M: Modulus> {
    fn double(&self, p: &XzPoint<M::Residue>) -> XzPoint<M::Residue>;
    /// P+Q, given P−Q.
    fn add(
        &self,
        p: &XzPoint<M::Residue>,
        q: &XzPoint<M::Residue>,
        difference: &XzPoint<M::Residue>,
    ) -> XzPoint<M::Residue>;
    /// A residue that is 0 modulo the primes for which P is the identity.
    fn vanishing_at_identity(&self, p: &XzPoint<M::Residue>) -> M::Residue;

    /// k·P for k ≥ 1, by Montgomery's ladder.
    fn multiple(&self, p: &XzPoint<M::Residue>, k: &Integer, control: &Control) -> Result<XzPoint<M::Residue>> {
        let (mut low, mut high) = (p.clone(), self.double(p));
        for bit in (0..k.significant_bits() - 1).rev() {
            control.check()?;
            let sum = self.add(&low, &high, p);
            (low, high) = if k.get_bit(bit) { (sum, self.double(&high)) } else { (self.double(&low), sum) };
        }
        Ok(low)
    }
}

/// Looks for the primes modulo which P has such an order, with B1 = `bound`. Returns a divisor of each lane's n, which
/// may be 1 or n. The lanes after the first with a proper divisor may stop early. The others find what they would alone.
pub(super) fn both_stages<M: Modulus>(
    m: &M,
    group: &impl Group<M>,
    p: &XzPoint<M::Residue>,
    bound: u32,
    control: &Control,
) -> Result<Vec<Integer>> {
    let p = group.multiple(p, &first_stage_exponent(bound), control)?;
    let divisors = m.gcds(&group.vanishing_at_identity(&p));
    if is_settled(m, &divisors) { Ok(divisors) } else { second_stage(m, group, &p, bound, divisors, control) }
}

/// Whether the search can stop. Lanes that found n itself have failed, and the first of the others decides: it either
/// has a proper divisor or is still looking.
fn is_settled<M: Modulus>(m: &M, divisors: &[Integer]) -> bool {
    divisors.iter().enumerate().find(|&(lane, divisor)| *divisor != m.n(lane)).is_none_or(|(_, divisor)| *divisor != 1)
}

/// lcm(1, …, `bound`): the product of the primorials of its roots.
fn first_stage_exponent(bound: u32) -> Integer {
    let roots = (1..=bound.ilog2()).filter_map(|k| Integer::from(bound).root(k).to_u32());
    roots.map(|root| Integer::from(Integer::primorial(root))).product()
}

/// Looks for a prime q with B1 < q ≤ B2 and q·P = 0 modulo some p, by baby steps and giant steps.
///
/// Each such q is k·w ± j for a j below w/2 and coprime to the wheel w, and then k·w·P and j·P have the same x/z.
fn second_stage<M: Modulus>(
    m: &M,
    group: &impl Group<M>,
    p: &XzPoint<M::Residue>,
    first_bound: u32,
    mut divisors: Vec<Integer>,
    control: &Control,
) -> Result<Vec<Integer>> {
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
        let numerators = over_one_denominator(m, &points);
        let (baby_values, giant_values) = numerators.split_at(babies.len());
        let (mut product, mut difference) = (m.one(), m.zero());
        for giant in giant_values {
            control.check()?;
            for baby in baby_values {
                difference.clone_from(giant);
                m.sub(&mut difference, baby);
                m.mul(&mut product, &difference);
            }
        }
        for (divisor, found) in divisors.iter_mut().zip(m.gcds(&product)) {
            if *divisor == 1 {
                *divisor = found;
            }
        }
        if is_settled(m, &divisors) {
            break;
        }
    }
    Ok(divisors)
}

/// Each x times all the other points' z, so that two points are compared by one subtraction.
fn over_one_denominator<M: Modulus>(m: &M, points: &[XzPoint<M::Residue>]) -> Vec<M::Residue> {
    let mut numerators: Vec<_> = points.iter().map(|point| point.x.clone()).collect();
    let last = points.len() - 1;
    let (mut before, mut after) = (points[0].z.clone(), points[last].z.clone());
    for i in 1..=last {
        m.mul(&mut numerators[i], &before);
        m.mul(&mut numerators[last - i], &after);
        m.mul(&mut before, &points[i].z);
        m.mul(&mut after, &points[last - i].z);
    }
    numerators
}
