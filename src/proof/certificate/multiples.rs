//! The two multiples of a point that an elliptic curve step is about, for a vector of steps at a time.
//!
//! Coordinates are Jacobian: (X : Y : Z) stands for (X/Z², Y/2Z³). The formulas are wrong where a point meets itself, its
//! negative or the identity, and modulo a composite n that may happen for only some of its primes. But then Z is 0 modulo
//! those primes, and every later Z is a multiple of it. So if the last Z is a unit, each step was right modulo every prime
//! of n. If it is not, this gives no answer, and the affine formulas of [`curve`](super::curve) decide.

use rayon::prelude::*;
use rug::Integer;

use super::block::CurveStep;
use crate::{
    Control, Result,
    arith::{
        Exponents, Mask, Modulus,
        lanes::{Arithmetic, Kernel, in_lane},
        mask_where,
        simd::Backend,
    },
};

/// For each step: whether U = (m/q)·P is not the identity and q·U is, modulo every prime of n, or `None` if that takes the
/// affine formulas. Each n is odd, each P is on its curve, and each q is above 1 and divides its m > 0. `done` is told of
/// each step's n.
pub(in crate::proof) fn orders_hold(
    steps: &[CurveStep],
    backend: Backend,
    control: &Control,
    done: &(dyn Fn(&Integer) + Sync),
) -> Result<Vec<Option<bool>>> {
    let mut descending = Vec::from_iter(steps.iter().enumerate());
    descending.sort_by_key(|(_, step)| std::cmp::Reverse(&step.n));
    let sizes = Vec::from_iter(descending.iter().map(|(_, step)| step.n.significant_bits()));
    // The bridge hands out the vectors in turn, and so the longest first.
    let vectors = Arithmetic::vectors(backend, &sizes).into_iter().par_bridge().map(|(arithmetic, range)| {
        let (indices, steps): (Vec<usize>, Vec<&CurveStep>) = descending[range].iter().copied().unzip();
        let moduli = Vec::from_iter(steps.iter().map(|step| &step.n));
        let outcomes = arithmetic.run_vector(&Orders { steps: &steps, control }, &moduli);
        moduli.into_iter().for_each(done);
        control.check().map(|()| indices.into_iter().zip(outcomes))
    });
    let mut in_order = vec![None; steps.len()];
    for (index, outcome) in vectors.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
        in_order[index] = outcome;
    }
    Ok(in_order)
}

struct Orders<'a> {
    steps: &'a [&'a CurveStep],
    /// The output means nothing once this is cancelled.
    control: &'a Control,
}

impl Kernel<0> for Orders<'_> {
    type Output = Option<bool>;

    fn run<M: Modulus>(&self, m: &M, []: [M::Residue; 0]) -> impl Iterator<Item = Option<bool>> {
        let step = |lane: usize| *in_lane(self.steps, lane);
        let values = |value: fn(&CurveStep) -> Integer| Vec::from_iter((0..M::LANES).map(|lane| value(step(lane))));
        let residues = |value: fn(&CurveStep) -> Integer| m.residues(|lane| value(step(lane)));
        let (a, room) = (residues(|step| step.a.clone()), [(); 5].map(|()| m.zero()));
        let mut curve = Jacobian { m, a, room, control: self.control };
        let p = [residues(|step| step.x.clone()), residues(|step| step.y.clone() << 1), m.one()];
        let u = curve.multiple(&p, &values(|step| step.m.clone() / &step.q));
        // q·U is the identity exactly when (q − 1)·U = −U.
        let v = curve.multiple(&u, &values(|step| step.q.clone() - 1));
        let ([ux, uy], [vx, vy]) = (curve.scaled(&u, &v[2]), curve.scaled(&v, &u[2]));
        let opposite = m.equal(&ux, &vx) & m.equal(&uy, &m.negated(&vy));
        let divisors = m.gcds(&m.product(&u[2], &v[2]));
        divisors.into_iter().enumerate().map(move |(lane, gcd)| (gcd == 1).then_some(opposite >> lane & 1 == 1))
    }
}

/// X, Y and Z.
type Point<M> = [<M as Modulus>::Residue; 3];

/// The curves y² = x³ + ax + b.
struct Jacobian<'a, M: Modulus> {
    m: &'a M,
    a: M::Residue,
    room: [M::Residue; 5],
    control: &'a Control,
}

impl<M: Modulus> Jacobian<'_, M> {
    /// X·z² and Y·z³.
    fn scaled(&self, [x, y, _]: &Point<M>, z: &M::Residue) -> [M::Residue; 2] {
        let (m, square) = (self.m, self.m.product(z, z));
        [m.product(x, &square), m.product(y, &m.product(&square, z))]
    }

    fn select(&self, mask: Mask, p: &mut Point<M>, q: &Point<M>) {
        p.iter_mut().zip(q).for_each(|(p, q)| self.m.select(mask, p, q));
    }

    /// P ← 2^times·P.
    ///
    /// ```text
    /// W ← a·Z⁴
    /// for each doubling:
    ///     A ← 3X² + W,  B ← X·Y²
    ///     X ← A² − 2B,  Z ← Z·Y,  W ← W·Y⁴,  Y ← 2A·(B − X) − Y⁴
    /// ```
    fn double(&mut self, [x, y, z]: &mut Point<M>, times: u32) {
        let (m, [w, a, b, t, _]) = (self.m, &mut self.room);
        m.square_into(w, z);
        m.square(w);
        m.mul(w, &self.a);
        for left in (0..times).rev() {
            m.square_into(t, x);
            a.clone_from(w);
            (0..3).for_each(|_| m.add(a, t));
            m.mul(z, y);
            m.square_into(t, y);
            m.mul_into(b, x, t);
            m.square_into(x, a);
            (0..2).for_each(|_| m.sub(x, b));
            m.square(t);
            if left > 0 {
                m.mul(w, t);
            }
            m.sub(b, x);
            m.mul(b, a);
            y.clone_from(b);
            m.add(y, b);
            m.sub(y, t);
        }
    }

    /// P ← P + Q.
    ///
    /// ```text
    /// U ← X·Z_Q²,  S ← Y·Z_Q³,  H ← 2(X_Q·Z² − U),  R ← Y_Q·Z³ − S
    /// V ← U·H²,  J ← H³/2
    /// X ← R² − J − 2V,  Y ← 2(R·(V − X) − S·J),  Z ← Z·Z_Q·H
    /// ```
    fn add(&mut self, [x, y, z]: &mut Point<M>, [qx, qy, qz]: &Point<M>) {
        let (m, [t, half, r, v, h]) = (self.m, &mut self.room);
        m.square_into(t, qz);
        m.mul_into(v, x, t);
        m.mul(t, qz);
        m.mul(y, t);
        m.square_into(t, z);
        m.mul_into(half, qx, t);
        m.sub(half, v);
        m.mul(t, z);
        m.mul_into(r, qy, t);
        m.sub(r, y);
        h.clone_from(half);
        m.add(h, half);
        m.mul(z, qz);
        m.mul(z, h);
        m.square(h);
        m.mul(v, h);
        m.mul(h, half);
        m.square_into(x, r);
        m.sub(x, h);
        (0..2).for_each(|_| m.sub(x, v));
        m.sub(v, x);
        m.mul(v, r);
        m.mul(y, h);
        m.sub(v, y);
        y.clone_from(v);
        m.add(y, v);
    }

    /// k·P, for a k ≥ 1 in each lane.
    ///
    /// Every lane must take the same steps, and none may add the identity. So the odd part of k is written with L odd digits
    /// of either sign (Joye and Tunstall 2009): they are 2b − (2^w − 1) for the digits b of (k + 2^wL − 1)/2. Its powers of
    /// 2 follow as doublings.
    fn multiple(&mut self, p: &Point<M>, ks: &[Integer]) -> Point<M> {
        let (m, control) = (self.m, self.control);
        let twos = Vec::from_iter(ks.iter().map(|k| k.find_one(0).unwrap_or(0)));
        let mut odd = Exponents(ks.iter().zip(&twos).map(|(k, twos)| (k >> twos).into()).collect());
        let (width, bits) = (odd.width(), odd.bits());
        let (windows, middle) = (bits.div_ceil(width), 1 << (width - 1));
        odd.0.iter_mut().for_each(|k| *k = ((Integer::from(1) << (width * windows)) + &*k) >> 1);

        let (mut table, mut twice) = (vec![p.clone()], p.clone());
        self.double(&mut twice, 1);
        for _ in 1..middle {
            let mut next = table[table.len() - 1].clone();
            self.add(&mut next, &twice);
            table.push(next);
        }
        let (mut sum, mut term) = (p.clone(), p.clone());
        for index in (0..windows).rev().take_while(|_| !control.is_cancelled()) {
            let mut negative = 0;
            for (digit, lanes) in odd.digits(index, width) {
                self.select(lanes, &mut term, &table[if digit < middle { middle - 1 - digit } else { digit - middle }]);
                negative |= if digit < middle { lanes } else { 0 };
            }
            let negated = m.negated(&term[1]);
            m.select(negative, &mut term[1], &negated);
            if index + 1 == windows {
                sum.clone_from(&term);
            } else {
                self.double(&mut sum, width);
                self.add(&mut sum, &term);
            }
        }
        for done in (0..twos.iter().copied().max().unwrap_or(0)).take_while(|_| !control.is_cancelled()) {
            term.clone_from(&sum);
            self.double(&mut term, 1);
            self.select(mask_where::<M>(|lane| twos[lane] > done), &mut sum, &term);
        }
        sum
    }
}
