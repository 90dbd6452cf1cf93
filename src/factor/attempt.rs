//! The endless, fixed sequence of ever larger attempts to split a number, and what each costs.

use std::ops::Range;

use rug::Integer;

use super::{
    ecm::{Curves, ecm},
    pollard_p_minus_one::p_minus_one,
    pollard_rho::rho,
    stages::SECOND_STAGE_RATIO,
};
use crate::{
    Control, Result,
    arith::{GmpModulus, Modulus, WordModulus, lanes::Arithmetic, simd::Backend},
};

/// The largest B1, which suits factors of 45 digits and keeps the first stage's exponent to 2 MB.
const MAX_BOUND: u64 = 11_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) enum Attempt {
    Rho {
        c: u64,
        steps: u64,
    },
    PMinusOne {
        bound: u32,
    },
    /// The curve runs with B1 = `bound`. The budget pays only for B1 = `charged`, which is no larger.
    Curve {
        sigma: u64,
        bound: u32,
        charged: u32,
    },
}

impl Attempt {
    /// Mostly curves. B1 grows so that it passes the best value for a size of factor at about the time when enough
    /// curves have run to find one: 2000 near curve 40, 11000 near 150, 50000 near 400. The curves of one group share
    /// the B1 of its last, so that they can run in lanes.
    pub(super) fn number(index: u32) -> Self {
        let (i, ideal) = (u64::from(index), |i: u64| (150 + 35 * i + i * i / 4).min(MAX_BOUND));
        match index {
            // Rho separates the primes below 2^20 or so, all of which a curve would find at once.
            _ if index.is_multiple_of(32) => Self::Rho { c: i + 1, steps: 2048 },
            5 | 50 | 500 | 5000 => Self::PMinusOne { bound: (20 * ideal(i)).min(MAX_BOUND) as u32 },
            _ => Self::Curve {
                sigma: i + 6,
                bound: ideal(Self::end_of_group(index).into()) as u32,
                charged: ideal(i) as u32,
            },
        }
    }

    /// The last attempt of the group that this one belongs to. The first groups are short, since small factors are common.
    pub(super) fn end_of_group(index: u32) -> u32 {
        index | if index < 64 { 7 } else { 31 }
    }

    /// Cuts consecutive attempts on n into vectors that run together, each with the arithmetic that it runs in.
    pub(super) fn vectors(attempts: &[Self], n: &Integer, backend: Backend) -> Vec<(Arithmetic, Range<usize>)> {
        let alike = |a: &Self, b: &Self| matches!((a, b), (Self::Curve { bound: a, .. }, Self::Curve { bound: b, .. }) if a == b);
        let (mut vectors, mut start) = (Vec::new(), 0);
        for curves in attempts.chunk_by(alike) {
            let of_curves = Arithmetic::vectors(backend, &vec![n.significant_bits(); curves.len()]);
            vectors.extend(of_curves.into_iter().map(|(way, lanes)| (way, start + lanes.start..start + lanes.end)));
            start += curves.len();
        }
        vectors
    }

    /// The first of one vector of attempts that finds a proper divisor of the odd composite `n`: its index, and that divisor.
    pub(super) fn run_vector(
        attempts: &[Self],
        way: Arithmetic,
        n: &Integer,
        control: &Control,
    ) -> Result<Option<(usize, Integer)>> {
        let &[Self::Curve { sigma, bound, .. }, _, ..] = attempts else {
            return Ok(attempts[0].run(n, control)?.map(|divisor| (0, divisor)));
        };
        let divisors = way.run_vector(&Curves { first_sigma: sigma, bound, control }, &vec![n; attempts.len()]);
        control.check()?;
        for (lane, divisor) in divisors.into_iter().enumerate() {
            if divisor == *n {
                // The curve found every prime at once. Run alone, it tries lower bounds to tell them apart.
                if let Some(divisor) = attempts[lane].run(n, control)? {
                    return Ok(Some((lane, divisor)));
                }
            } else if divisor != 1 {
                return Ok(Some((lane, divisor)));
            }
        }
        Ok(None)
    }

    /// About how many multiplications of words it takes on `n`.
    pub(super) fn cost(self, n: &Integer) -> u64 {
        // The exponent has 1.44·B1 bits, and the second stage takes a product for every tenth number up to B2.
        let products = match self {
            Self::Rho { steps, .. } => 2 * steps,
            Self::PMinusOne { bound } => u64::from(bound) * (3 + SECOND_STAGE_RATIO / 10),
            Self::Curve { charged, .. } => u64::from(charged) * (16 + SECOND_STAGE_RATIO / 10),
        };
        products * product_cost(n)
    }

    /// A proper divisor of the odd composite `n`, if this attempt finds one.
    pub(super) fn run(self, n: &Integer, control: &Control) -> Result<Option<Integer>> {
        match n.significant_digits::<u64>() {
            1 => self.run_in(&WordModulus::<1>::of(n), control),
            2 => self.run_in(&WordModulus::<2>::of(n), control),
            3 => self.run_in(&WordModulus::<3>::of(n), control),
            4 => self.run_in(&WordModulus::<4>::of(n), control),
            5 | 6 => self.run_in(&WordModulus::<6>::of(n), control),
            7 | 8 => self.run_in(&WordModulus::<8>::of(n), control),
            _ => self.run_in(&GmpModulus(n), control),
        }
    }

    fn run_in(mut self, m: &impl Modulus, control: &Control) -> Result<Option<Integer>> {
        loop {
            let divisor = match self {
                Self::Rho { c, steps } => rho(m, c, steps, control)?,
                Self::PMinusOne { bound } => p_minus_one(m, bound, control)?,
                Self::Curve { sigma, bound, .. } => ecm(m, sigma, bound, control)?.remove(0),
            };
            if divisor != m.n(0) {
                return Ok((divisor != 1).then_some(divisor));
            }
            // Every prime turned up at once. A lower bound may tell them apart.
            match &mut self {
                Self::PMinusOne { bound } | Self::Curve { bound, .. } if *bound >= 4 => *bound /= 2,
                _ => return Ok(None),
            }
        }
    }
}

/// The cost of one product modulo `n`. It grows as the square of the length at first, and slower once GMP takes over.
pub(super) fn product_cost(n: &Integer) -> u64 {
    let words = n.significant_digits::<u64>() as u64;
    words * words.min(2 * words.isqrt() + 4) + 2
}
