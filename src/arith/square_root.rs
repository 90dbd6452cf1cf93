//! Square roots modulo a probable prime, a vector of them at a time.
//!
//! With n − 1 = 2^s·d and d odd, the method of Tonelli and Shanks (Cohen 1993, Algorithm 1.5.1) takes one power
//! a^((d−1)/2), which goes to the lanes, and up to s²/2 squarings. Where s is large it gives way to Müller's method
//! (Müller 2004): if at² − 4 is no square, then V_((n−1)/4)(at² − 2) is a root of at².

use rayon::prelude::*;
use rug::Integer;

use super::{
    Base, GmpModulus, Modulus,
    lanes::{Arithmetic, Kernel, in_lane},
    lucas_v,
    simd::Backend,
};
use crate::{Control, Result};

/// How many small numbers are tried for one that is no square. For a prime, each is one with probability 1/2.
const TRIES: u32 = 1 << 20;

pub(crate) struct SquareRoots<'a> {
    n: &'a Integer,
    backend: Backend,
    s: u32,
    /// An element of order 2^s, once a power has been spent on it.
    generator: Option<Integer>,
}

impl<'a> SquareRoots<'a> {
    /// For an odd n ≥ 3.
    pub(crate) fn new(n: &'a Integer, backend: Backend) -> Self {
        let s = n.find_one(1).unwrap_or(1);
        Self { n, backend, s, generator: (s == 1).then(|| (n - 1u32).into()) }
    }

    /// The lanes that the next call needs beyond those of its squares, to find the generator.
    pub(crate) fn extra_lanes(&self) -> usize {
        self.generator.is_none().into()
    }

    /// A root of each of some squares. They depend on n and the square alone. `None` if any has none, which for a Jacobi
    /// symbol of 1 shows that n is composite.
    pub(crate) fn of(&mut self, squares: &[Integer], control: &Control) -> Result<Option<Vec<Integer>>> {
        let m = GmpModulus(self.n);
        let squares = Vec::from_iter(squares.iter().map(|a| m.residue(a)));
        let roots: Option<Vec<Integer>> = if u64::from(self.s).pow(2) > 8 * u64::from(m.bits()) {
            squares.par_iter().map(|a| self.mueller(a, control)).collect::<Result<_>>()?
        } else {
            self.tonelli_shanks(&squares, control)?
        };
        Ok(roots.filter(|roots| roots.iter().zip(&squares).all(|(root, a)| m.product(root, root) == *a)))
    }

    fn mueller(&self, a: &Integer, control: &Control) -> Result<Option<Integer>> {
        let (n, scaled) = (self.n, |t: u32| Integer::from(a * t) * t);
        let suits = |&t: &u32| (scaled(t) - 4u32).jacobi(n) == -1;
        if *a == 0 {
            return Ok(Some(Integer::ZERO));
        }
        let Some(t) = (1..TRIES).find(suits) else { return Ok(Some(Integer::ZERO)) };
        let root = lucas_v(&(scaled(t) - 2u32), &Integer::from(n >> 2), n, control)?;
        Ok(Integer::from(t).invert(n).ok().map(|inverse| root * inverse % n))
    }

    fn tonelli_shanks(&mut self, squares: &[Integer], control: &Control) -> Result<Option<Vec<Integer>>> {
        let (m, mut bases) = (GmpModulus(self.n), squares.to_vec());
        if self.generator.is_none() {
            let Some(z) = (2..TRIES).map(Integer::from).find(|z| z.jacobi(self.n) == -1) else { return Ok(None) };
            bases.push(z);
        }
        let vectors = Arithmetic::vectors(self.backend, &vec![m.bits(); bases.len()]);
        let powers = vectors.into_par_iter().map(|(arithmetic, lanes)| {
            let (moduli, kernel) = (vec![self.n; lanes.len()], Power { bases: &bases[lanes], shift: self.s + 1 });
            control.check()?;
            Ok(arithmetic.run_vector(&kernel, &moduli))
        });
        let powers = powers.collect::<Result<Vec<_>>>()?.concat();
        // Each pair is a^d and a^((d+1)/2).
        let mut pairs = Vec::from_iter(bases.iter().zip(powers).map(|(a, power)| {
            let x = m.product(a, &power);
            (m.product(&x, &power), x)
        }));
        if self.generator.is_none() {
            self.generator = pairs.pop().map(|(power, _)| power);
        }
        Ok(pairs.into_iter().map(|(b, x)| self.correct(b, x)).collect())
    }

    /// Keeps x² = a·b while it lowers the order of b to 1.
    fn correct(&self, mut b: Integer, mut x: Integer) -> Option<Integer> {
        let (m, mut y, mut order) = (GmpModulus(self.n), self.generator.clone()?, self.s);
        while b > 1 {
            let mut squares = std::iter::successors(Some(b.clone()), |b| Some(m.product(b, b)));
            let lower = squares.by_ref().take(order as usize).position(|power| power == 1)? as u32;
            for _ in lower + 1..order {
                m.square(&mut y);
            }
            m.mul(&mut x, &y);
            m.square(&mut y);
            m.mul(&mut b, &y);
            order = lower;
        }
        Some(x)
    }
}

/// Each base to the power ⌊n/2^`shift`⌋.
struct Power<'a> {
    bases: &'a [Integer],
    shift: u32,
}

impl Kernel<0> for Power<'_> {
    type Output = Integer;

    fn run<M: Modulus>(&self, m: &M, []: [M::Residue; 0]) -> impl Iterator<Item = Integer> {
        let power = m.pow(Base::Any(&m.residues(|lane| in_lane(self.bases, lane).clone())), self.shift);
        (0..M::LANES).map(move |lane| m.value(&power, lane))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squares_get_the_same_roots_on_every_back_end_whatever_the_power_of_two() {
        for s in [1, 2, 3, 7, 30, 60, 190] {
            let odd = (0u32..).map(|k| (((Integer::from(1) << (200 - s)) + 2 * k + 1u32) << s) + 1u32);
            let n = odd.into_iter().find(crate::primality::passes_bpsw).unwrap();
            let squares = Vec::from_iter((-40..40).map(Integer::from).filter(|a| a.jacobi(&n) >= 0));
            let roots =
                |backend, values: &[Integer]| SquareRoots::new(&n, backend).of(values, &Control::new()).unwrap();
            let first = roots(Backend::best(), &squares).unwrap();
            assert!(first.iter().zip(&squares).all(|(root, a)| root.clone().square().is_congruent(a, &n)), "{s}");
            assert!(Backend::available().into_iter().all(|backend| roots(backend, &squares).unwrap() == first));
            let other = (2..).map(Integer::from).find(|a| a.jacobi(&n) == -1).unwrap();
            assert_eq!(roots(Backend::best(), &[other]), None);
        }
    }

    #[test]
    fn a_composite_gives_no_false_root() {
        for n in (9..400).step_by(2).map(Integer::from).filter(|n| !n.is_perfect_square()) {
            for a in (1..20).map(Integer::from) {
                let root = SquareRoots::new(&n, Backend::best()).of(std::slice::from_ref(&a), &Control::new()).unwrap();
                assert!(root.is_none_or(|root| root[0].clone().square().is_congruent(&a, &n)));
            }
        }
    }
}
