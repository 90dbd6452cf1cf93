//! The test of n against one character, as a kernel: step 4 of Cohen's Algorithm 9.1.28.
//!
//! Let J = J(1, 1) and n = u·m + r. For a set E of x between 0 and m, let
//! F(Y, E) = (∏ σ_x⁻¹(Y)^x)^u · ∏ σ_x⁻¹(Y)^⌊rx/m⌋. If n is prime, then S is a power ζ^h.
//!
//! | m | S |
//! |---|---|
//! | odd | F(J, the units) |
//! | 2 | (−q)^((n−1)/2) |
//! | 4 | (q·J²)^u, times J² if r = 3 |
//! | 8, 16, … | F(J·J(2, 1), the x ≡ 1 or 3 mod 8), times J(3m/8, m/8)² if n ≡ 5 or 7 (mod 8) |

use rug::Integer;

use super::{
    cyclotomic::{Cyclotomic, Element},
    jacobi_sum::{Character, Order},
};
use crate::{
    Control,
    arith::{
        Base, Exponents, Modulus,
        lanes::{Kernel, in_lane},
        mask_where,
    },
};

/// An n and a character for each lane. The characters have one order, and no n shares a factor with that or with q.
pub(super) struct Congruences<'a> {
    pub(super) lanes: &'a [(&'a Integer, &'a Character)],
    /// The output means nothing once this is cancelled.
    pub(super) control: &'a Control,
}

impl Kernel<0> for Congruences<'_> {
    /// The h with S = ζ^h, if there is one.
    type Output = Option<usize>;

    fn run<M: Modulus>(&self, m: &M, []: [M::Residue; 0]) -> impl Iterator<Item = Option<usize>> {
        let mut ring = Cyclotomic::new(m, self.order());
        let s = self.s(m, &mut ring);
        let roots = ring.roots_of_unity(&s);
        (0..M::LANES).map(move |lane| roots.iter().position(|lanes| lanes >> lane & 1 == 1))
    }
}

impl Congruences<'_> {
    fn order(&self) -> Order {
        self.lanes[0].1.order
    }

    /// The u and r of each of `count` lanes.
    fn quotients(&self, count: usize) -> (Exponents, Vec<usize>) {
        let (numbers, m) = ((0..count).map(|lane| in_lane(self.lanes, lane).0), self.order().m as u32);
        (Exponents(numbers.clone().map(|n| (n / m).into()).collect()), numbers.map(|n| n.mod_u(m) as usize).collect())
    }

    fn jacobi_sum<M: Modulus>(&self, modulus: &M, which: usize) -> Element<M> {
        let coefficient = |i: usize| modulus.small_residues(&|lane| in_lane(self.lanes, lane).1.sums[which][i]);
        (0..self.order().degree()).map(coefficient).collect()
    }

    fn s<M: Modulus>(&self, modulus: &M, ring: &mut Cyclotomic<M>) -> Element<M> {
        let Order { m, p } = self.order();
        let q = |sign: i32| modulus.small_residues(&|lane| sign * in_lane(self.lanes, lane).1.q as i32);
        if m == 2 {
            return vec![modulus.pow(Base::Any(&q(-1)), 1)];
        }
        let (mut y, (u, r)) = (self.jacobi_sum(modulus, 0), self.quotients(M::LANES));
        // The base of the power, and the factor that follows it.
        let (mut base, mut rest) = (ring.one(), ring.one());
        if m == 4 {
            ring.square(&mut y);
            base[0] = q(1);
            ring.mul(&mut base, &y);
            ring.select(mask_where::<M>(|lane| r[lane] == 3), &mut rest, &y);
        } else {
            if p == 2 {
                ring.mul(&mut y, &self.jacobi_sum(modulus, 1));
                let mut correction = self.jacobi_sum(modulus, 2);
                ring.square(&mut correction);
                ring.select(mask_where::<M>(|lane| r[lane] % 8 >= 5), &mut rest, &correction);
            }
            // `tail` is the product of the conjugates from x up. It joins a product wherever that one's exponent, x or
            // ⌊rx/m⌋, is higher than at x − 1. Neither rises by more than 1.
            let mut tail = ring.one();
            for x in (1..m).rev() {
                let is_in_e = if p == 2 { x % 8 == 1 || x % 8 == 3 } else { x % p != 0 };
                if is_in_e {
                    let conjugate = ring.conjugate(&y, x);
                    ring.mul(&mut tail, &conjugate);
                }
                ring.mul(&mut base, &tail);
                ring.mul_where(mask_where::<M>(|lane| r[lane] * x / m > r[lane] * (x - 1) / m), &mut rest, &tail);
            }
        }
        let mut s = ring.power(&base, &u, self.control);
        ring.mul(&mut s, &rest);
        s
    }
}
