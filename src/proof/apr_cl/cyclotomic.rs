//! The ring Z[ζ]/n, for a primitive root of unity ζ of prime-power order, with an n in each lane.

use super::jacobi_sum::Order;
use crate::{
    Control,
    arith::{Exponents, Mask, Modulus},
};

/// The coefficients of 1, ζ, …, ζ^(φ(m) − 1).
pub(super) type Element<M> = Vec<<M as Modulus>::Residue>;

pub(super) struct Cyclotomic<'a, M: Modulus> {
    modulus: &'a M,
    order: Order,
    /// A coefficient for each of the m powers of ζ, and whether it has been given a value.
    sums: Vec<(M::Residue, bool)>,
    term: M::Residue,
    /// Room for twice a coefficient, which a squaring borrows.
    doubled: Option<M::Residue>,
}

impl<'a, M: Modulus> Cyclotomic<'a, M> {
    pub(super) fn new(modulus: &'a M, order: Order) -> Self {
        let zero = modulus.zero();
        Self { modulus, order, sums: vec![(zero.clone(), false); order.m], term: zero, doubled: None }
    }

    pub(super) fn one(&self) -> Element<M> {
        let mut one = vec![self.modulus.zero(); self.order.degree()];
        one[0] = self.modulus.one();
        one
    }

    /// Adds x·y, or x² without y, to the coefficient of ζ^power, for a power below 2m.
    fn accumulate(&mut self, power: usize, x: &M::Residue, y: Option<&M::Residue>) {
        let (sum, is_set) = &mut self.sums[if power < self.order.m { power } else { power - self.order.m }];
        let out = if *is_set { &mut self.term } else { &mut *sum };
        match y {
            Some(y) => self.modulus.mul_into(out, x, y),
            None => self.modulus.square_into(out, x),
        }
        if std::mem::replace(is_set, true) {
            self.modulus.add(sum, &self.term);
        }
    }

    /// Moves the sums into x, reduced by the cyclotomic polynomial.
    fn collect(&mut self, x: &mut Element<M>) {
        let (low, high) = self.sums.split_at_mut(self.order.degree());
        for (x, (sum, is_set)) in x.iter_mut().zip(low) {
            if std::mem::take(is_set) { x.clone_from(sum) } else { *x = self.modulus.zero() }
        }
        for (power, (sum, is_set)) in (self.order.degree()..).zip(high) {
            if std::mem::take(is_set) {
                self.order.lower_powers(power).for_each(|low| self.modulus.sub(&mut x[low], sum));
            }
        }
    }

    /// x ← x·y.
    pub(super) fn mul(&mut self, x: &mut Element<M>, y: &Element<M>) {
        for (i, x) in x.iter().enumerate() {
            y.iter().enumerate().for_each(|(j, y)| self.accumulate(i + j, x, Some(y)));
        }
        self.collect(x);
    }

    /// x ← x².
    pub(super) fn square(&mut self, x: &mut Element<M>) {
        let mut doubled = self.doubled.take().unwrap_or_else(|| self.modulus.zero());
        for (i, coefficient) in x.iter().enumerate() {
            self.accumulate(2 * i, coefficient, None);
            if i > 0 {
                doubled.clone_from(coefficient);
                self.modulus.add(&mut doubled, coefficient);
                x[..i].iter().enumerate().for_each(|(j, other)| self.accumulate(i + j, other, Some(&doubled)));
            }
        }
        self.doubled = Some(doubled);
        self.collect(x);
    }

    /// x ← y in the lanes of the mask.
    pub(super) fn select(&self, mask: Mask, x: &mut Element<M>, y: &Element<M>) {
        x.iter_mut().zip(y).for_each(|(x, y)| self.modulus.select(mask, x, y));
    }

    /// x ← x·y in the lanes of the mask.
    pub(super) fn mul_where(&mut self, mask: Mask, x: &mut Element<M>, y: &Element<M>) {
        if mask != 0 {
            let mut product = x.clone();
            self.mul(&mut product, y);
            self.select(mask, x, &product);
        }
    }

    /// σ_unit⁻¹(x), where σ_unit takes ζ to ζ^unit.
    pub(super) fn conjugate(&mut self, x: &Element<M>, unit: usize) -> Element<M> {
        let m = self.order.m;
        for (power, sum) in self.sums.iter_mut().enumerate() {
            if let Some(coefficient) = x.get(power * unit % m) {
                *sum = (coefficient.clone(), true);
            }
        }
        let mut conjugate = x.clone();
        self.collect(&mut conjugate);
        conjugate
    }

    /// The base to each lane's exponent, by fixed windows. It stops short, with a useless value, if it is cancelled.
    pub(super) fn power(&mut self, base: &Element<M>, exponents: &Exponents, control: &Control) -> Element<M> {
        let (width, mut table) = (exponents.width(), vec![self.one(), base.clone()]);
        for digit in 2..1 << width {
            let mut entry = table[if digit % 2 == 0 { digit / 2 } else { digit - 1 }].clone();
            if digit % 2 == 0 {
                self.square(&mut entry)
            } else {
                self.mul(&mut entry, base)
            }
            table.push(entry);
        }
        let (mut power, mut factor, windows) = (self.one(), self.one(), exponents.bits().div_ceil(width));
        for index in (0..windows).rev().take_while(|_| !control.is_cancelled()) {
            // Neighbouring numbers share most of their digits, and those of a round number are 0.
            let mut is_one = true;
            for (digit, lanes) in exponents.digits(index, width) {
                self.select(lanes, &mut factor, &table[digit]);
                is_one &= digit == 0;
            }
            if index + 1 == windows {
                power.clone_from(&factor);
                continue;
            }
            (0..width).for_each(|_| self.square(&mut power));
            if !is_one {
                self.mul(&mut power, &factor);
            }
        }
        power
    }

    /// For each h below m, the lanes where x = ζ^h.
    pub(super) fn roots_of_unity(&self, x: &Element<M>) -> Vec<Mask> {
        let (m, zero, order) = (self.modulus, self.modulus.zero(), self.order);
        let values = Vec::from_iter(x.iter().map(|x| (m.equal(x, &zero), m.equals_plus_or_minus_one(x))));
        let lanes = |h: usize| {
            values.iter().enumerate().fold(M::ALL_LANES, |lanes, (i, &(zero, (one, minus_one)))| match h {
                _ if h == i => lanes & one,
                _ if h >= order.degree() && order.lower_powers(h).any(|low| low == i) => lanes & minus_one,
                _ => lanes & zero,
            })
        };
        (0..order.m).map(lanes).collect()
    }
}
