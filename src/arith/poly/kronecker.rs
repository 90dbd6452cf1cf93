//! Kronecker substitution (Harvey 2009 has an account): squares a polynomial as one long integer, through GMP.
//!
//! Evaluated at a power of 2 that exceeds every coefficient of its square, a polynomial can be read off again from the
//! digits of the squared value.

use rug::{Integer, integer::Order, ops::RemRoundingAssign};

use super::{Congruences, Tick, matches};
use crate::Result;

pub(super) struct Kronecker {
    n: Integer,
    r: usize,
}

/// The words of a slot, which holds a sum of r products.
fn slot_words(bits: u32, r: u64) -> usize {
    (2 * bits + r.ilog2() + 1).div_ceil(64) as usize
}

/// The packed polynomial twice over, its square, and GMP's own room for a large product, which is about six more.
pub(super) fn memory(bits: u32, r: u64) -> u64 {
    r.saturating_mul(10 * 8 * slot_words(bits, r) as u64)
}

impl Kronecker {
    pub(super) fn new(n: &Integer, r: usize) -> Self {
        Self { n: n.clone(), r }
    }
}

impl Congruences for Kronecker {
    fn lanes(&self) -> usize {
        1
    }

    fn memory(&self) -> u64 {
        memory(self.n.significant_bits(), self.r as u64)
    }

    fn first_failure(&self, values: &[i64], tick: Tick) -> Result<Option<usize>> {
        let (n, r, a) = (&self.n, self.r, values[0]);
        let slot = slot_words(n.significant_bits(), r as u64);
        let mut packed = vec![0u64; r * slot];
        packed[0] = 1;
        let [mut square, mut here, mut before, mut high] = [const { Integer::new() }; 4];
        for index in (0..n.significant_bits()).rev() {
            square.assign_digits(&packed, Order::Lsf);
            square.square_mut();
            let words = square.as_limbs();
            let slot_at = |degree: usize| &words[words.len().min(degree * slot)..words.len().min((degree + 1) * slot)];
            let mut read = |degree: usize, into: &mut Integer| {
                into.assign_digits(slot_at(degree), Order::Lsf);
                high.assign_digits(slot_at(degree + r), Order::Lsf);
                *into += &high;
            };
            read(r - 1, &mut before);
            for (degree, out) in packed.chunks_exact_mut(slot).enumerate() {
                read(degree, &mut here);
                if n.get_bit(index) {
                    before += &here * a;
                    std::mem::swap(&mut before, &mut here);
                }
                here.rem_euc_assign(n);
                here.write_digits(out, Order::Lsf);
            }
            if !tick()? {
                return Ok(None);
            }
        }
        let coefficients = packed.chunks_exact(slot).map(|words| Integer::from_digits(words, Order::Lsf));
        let holds = coefficients.enumerate().all(|(degree, coefficient)| matches(n, r, a, degree, &coefficient));
        Ok(if holds { None } else { Some(0) })
    }
}
