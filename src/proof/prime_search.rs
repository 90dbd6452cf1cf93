//! Finds the least prime of the form f·m + 1 over a range of f: sieves a window of f, then tests what is left.

use rayon::prelude::*;
use rug::{Integer, integer::Order};

use crate::{
    Control, Result,
    arith::{Source, gcd_and_inverse},
    primality::{TestPlan, is_prime_u64},
    sieve::primes_up_to,
};

/// Survivors that one thread tests at a time. Fewer leave lanes empty; more go further past the first prime.
const BATCH: usize = 16;
/// The deepest sieve. Each prime costs two divisions of big numbers, and saves ever fewer tests.
const MAX_DEPTH: u64 = 1 << 24;

/// The numbers f·`modulus` + 1.
#[derive(Debug)]
pub(super) struct PrimeSearch<'a> {
    pub(super) modulus: &'a Integer,
    pub(super) plan: &'a TestPlan,
    pub(super) control: &'a Control,
}

impl PrimeSearch<'_> {
    pub(super) fn term(&self, f: &Integer) -> Integer {
        Integer::from(f * self.modulus) + 1
    }

    /// The least f from `first` on, and below `end` if there is one, whose term passes the plan.
    pub(super) fn first_prime(&self, first: &Integer, end: Option<&Integer>) -> Result<Option<Integer>> {
        let mut f = first.clone();
        while end.is_none_or(|end| f < *end) {
            let start = self.term(&f);
            if let Some(word) = start.to_u64() {
                if is_prime_u64(word) {
                    return Ok(Some(f));
                }
                f += 1;
                continue;
            }
            // About one term in 0.7·bits is prime, so nearly every window holds one.
            let window = 4 * start.significant_bits() as usize;
            let window = end.and_then(|end| Integer::from(end - &f).to_usize()).map_or(window, |left| left.min(window));
            if let Some(index) = self.first_to_pass(&start, &self.survivors(&start, window)?)? {
                return Ok(Some(f + index));
            }
            f += window;
        }
        Ok(None)
    }

    /// The indices i below `window` for which `start` + i·modulus has no small factor. `start` is above 2^64.
    fn survivors(&self, start: &Integer, window: usize) -> Result<Vec<usize>> {
        let mut crossed = vec![false; window];
        for p in primes_up_to((u64::from(start.significant_bits()).pow(2) / 32).min(MAX_DEPTH)) {
            self.control.check()?;
            let [offset, step] = [start, self.modulus].map(|value| u64::from(value.mod_u(p as u32)));
            // Every term is 1 modulo a prime of the modulus.
            if step != 0 {
                let first = (p - offset) * gcd_and_inverse(step, p).1 % p;
                crossed.iter_mut().skip(first as usize).step_by(p as usize).for_each(|crossed| *crossed = true);
            }
        }
        Ok((0..window).filter(|&index| !crossed[index]).collect())
    }

    fn first_to_pass(&self, start: &Integer, indices: &[usize]) -> Result<Option<usize>> {
        let test = |batch: &[usize]| -> Result<Option<usize>> {
            let terms: Vec<Integer> = batch.iter().map(|&index| Integer::from(self.modulus * index) + start).collect();
            let width = terms[terms.len() - 1].significant_digits::<u64>();
            let mut words = vec![0u64; width * terms.len()];
            words.chunks_mut(width).zip(&terms).for_each(|(words, term)| term.write_digits(words, Order::Lsf));
            let mut keys = Vec::from_iter(0..terms.len() as u64);
            self.plan.retain(Source::Words { words: &words, width }, &mut keys, self.control, None)?;
            Ok(keys.first().map(|&key| batch[key as usize]))
        };
        let rounds = indices.chunks(BATCH * rayon::current_num_threads());
        let mut finds =
            rounds.filter_map(|round| round.par_chunks(BATCH).find_map_first(|batch| test(batch).transpose()));
        finds.next().transpose()
    }
}
