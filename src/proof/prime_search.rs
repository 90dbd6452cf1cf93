//! Finds the least f for which f·m + 1 is prime, and perhaps twice that plus 1 too: sieves a stretch of f, then tests what
//! is left.

use rayon::prelude::*;
use rug::Integer;

use crate::{
    Control, Result,
    arith::{log, simd::Backend},
    primality::{TestPlan, is_prime_u64},
    sieve::progressions::{Linear, ProgressionSieve, ProgressionWork, System},
};

/// Survivors that one thread tests at a time. Fewer leave lanes empty; more go further past the first prime.
const BATCH: usize = 16;
/// The deepest sieve, whose primes take 40 MiB.
const MAX_DEPTH: u64 = 1 << 24;
/// A stretch holds about this many finds. Sieving it costs little beside the roots, which a second one would need anew.
const FINDS_IN_STRETCH: f64 = 5.0;

/// The numbers f·`modulus` + 1.
#[derive(Debug)]
pub(super) struct PrimeSearch<'a> {
    pub(super) modulus: &'a Integer,
    /// Whether they are to be Sophie Germain primes.
    pub(super) germain: bool,
    pub(super) plan: &'a TestPlan,
    pub(super) backend: Backend,
    pub(super) control: &'a Control,
}

impl PrimeSearch<'_> {
    pub(super) fn term(&self, f: &Integer) -> Integer {
        Integer::from(f * self.modulus) + 1
    }

    /// The numbers that must be prime, with f counted from `origin`.
    fn forms(&self, origin: &Integer) -> Vec<Linear> {
        let term = Linear { a: self.modulus.clone(), b: self.term(origin) };
        if !self.germain {
            return vec![term];
        }
        let doubled = Linear { a: Integer::from(&term.a * 2), b: Integer::from(&term.b * 2) + 1 };
        vec![term, doubled]
    }

    /// The least f from `first` on, and below `end` if there is one, whose numbers pass the plan. For Sophie Germain
    /// primes, 3 must not divide the modulus.
    pub(super) fn first_prime(&self, first: &Integer, end: Option<&Integer>) -> Result<Option<Integer>> {
        let mut f = first.clone();
        while end.is_none_or(|end| f < *end) {
            let forms = self.forms(&f);
            if let Some(words) = forms.iter().map(|form| form.b.to_u64()).collect::<Option<Vec<_>>>() {
                if words.into_iter().all(is_prime_u64) {
                    return Ok(Some(f));
                }
                f += 1;
                continue;
            }
            let system = System::new(forms);
            let logs: f64 = system.forms.iter().map(|form| log(&form.b).ln()).sum();
            let spacing = (logs - system.log_of_singular_series()).exp();
            let left = end.and_then(|end| Integer::from(end - &f).to_u64()).unwrap_or(u64::MAX);
            let length = left.min((FINDS_IN_STRETCH * spacing) as u64 + 1);
            if let Some(offset) = self.first_to_pass(&system, &self.survivors(&system, length)?)? {
                return Ok(Some(f + offset));
            }
            f += length;
        }
        Ok(None)
    }

    /// The offsets below `length` at which no form has a small factor, ascending. The forms are above every depth.
    fn survivors(&self, system: &System, length: u64) -> Result<Vec<u64>> {
        // The tests end at the first find, and all threads share them.
        let test = self.plan.nanoseconds(&system.forms[0].b, BATCH).0;
        let testing = &|_| test / FINDS_IN_STRETCH / rayon::current_num_threads() as f64;
        let workload =
            ProgressionWork { system, backend: self.backend, total: length as f64, depths: (2, MAX_DEPTH), testing };
        let sieve = ProgressionSieve::new(self.backend, system, workload.planner()(length).0, self.control)?;
        let mut survivors = Vec::new();
        sieve.sieve(0..length.into(), &vec![u64::MAX; system.forms.len()], self.control, |class| {
            class.list(&mut survivors);
            Ok(())
        })?;
        survivors.sort_unstable();
        Ok(survivors)
    }

    fn first_to_pass(&self, system: &System, offsets: &[u64]) -> Result<Option<u64>> {
        let screen = TestPlan::base_two(self.backend);
        let retain = |plan: &TestPlan, offsets: &mut Vec<u64>| {
            let mut forms = system.forms.iter();
            forms
                .try_for_each(|form| form.retain(offsets, |source, keys| plan.retain(source, keys, self.control, None)))
        };
        let test = |batch: &[u64]| -> Result<Option<u64>> {
            let mut offsets = batch.to_vec();
            if self.germain {
                retain(&screen, &mut offsets)?;
            }
            retain(self.plan, &mut offsets).map(|()| offsets.first().copied())
        };
        let rounds = offsets.chunks(BATCH * rayon::current_num_threads());
        let mut finds =
            rounds.filter_map(|round| round.par_chunks(BATCH).find_map_first(|batch| test(batch).transpose()));
        finds.next().transpose()
    }
}
