//! Linear forms with whole coefficients that are to be prime together, and their roots modulo the small primes.

use std::sync::LazyLock;

use rug::{Integer, integer::Order, ops::RemRounding};

use crate::{
    Result,
    arith::{Source, gcd_and_inverse},
    sieve::primes_up_to,
};

/// The primes up to here can be in a wheel or have a table, and then strike a form whose value they are. So the sieve
/// is only for the k at which every form is above this. The tables of all of them take 570 KiB, which fits an L2 cache.
pub(crate) const SMALL: u64 = 2400;

pub(super) static SMALL_PRIMES: LazyLock<Vec<u64>> = LazyLock::new(|| primes_up_to(SMALL));

/// The form a·k + b, where a is not 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Linear {
    pub(crate) a: Integer,
    pub(crate) b: Integer,
}

impl Linear {
    pub(crate) fn at(&self, k: &Integer) -> Integer {
        Integer::from(&self.a * k) + &self.b
    }

    /// The same form with k counted from `origin`.
    pub(crate) fn shifted(&self, origin: &Integer) -> Self {
        Self { a: self.a.clone(), b: self.at(origin) }
    }

    /// Its least and its greatest value from one k to another.
    pub(crate) fn bounds(&self, first: &Integer, last: &Integer) -> (Integer, Integer) {
        if self.a > 0 { (self.at(first), self.at(last)) } else { (self.at(last), self.at(first)) }
    }

    /// The k at which it has that value, if there is one.
    fn solve(&self, value: &Integer) -> Option<Integer> {
        let (k, remainder) = Integer::from(value - &self.b).div_rem(self.a.clone());
        (remainder == 0).then_some(k)
    }

    /// Keeps the k whose values `test` keeps. It gets them as keys of a source, and leaves those in their order. All
    /// the values are positive.
    pub(crate) fn retain(
        &self,
        ks: &mut Vec<u64>,
        test: impl FnOnce(Source, &mut Vec<u64>) -> Result<()>,
    ) -> Result<()> {
        let Some(&last) = ks.iter().max() else { return Ok(()) };
        match self.a.to_u64().filter(|a| self.b >= 0 && a.checked_mul(last).is_some()) {
            Some(1) => test(Source::Offset(&self.b), ks),
            Some(a) => {
                ks.iter_mut().for_each(|k| *k *= a);
                test(Source::Offset(&self.b), ks).map(|()| ks.iter_mut().for_each(|key| *key /= a))
            }
            None => {
                let width = self.bounds(&Integer::ZERO, &last.into()).1.significant_digits::<u64>();
                let mut words = vec![0u64; width * ks.len()];
                for (words, &k) in words.chunks_mut(width).zip(&*ks) {
                    (Integer::from(&self.a * k) + &self.b).write_digits(words, Order::Lsf);
                }
                let mut keys = Vec::from_iter(0..ks.len() as u64);
                test(Source::Words { words: &words, width }, &mut keys)?;
                *ks = keys.into_iter().map(|key| ks[key as usize]).collect();
                Ok(())
            }
        }
    }
}

/// Some forms, at least one.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub(crate) forms: Vec<Linear>,
    /// For each small prime, the different k modulo it at which it divides a form.
    pub(super) small_roots: Vec<Vec<u64>>,
}

impl System {
    pub(crate) fn new(forms: Vec<Linear>) -> Self {
        let distinct = |&p: &u64| {
            let mut roots = Vec::from_iter(roots(&forms, p).flatten());
            roots.sort_unstable();
            roots.dedup();
            roots
        };
        Self { small_roots: SMALL_PRIMES.iter().map(distinct).collect(), forms }
    }

    /// The logarithm of the share of the k at which all forms are prime, times the logarithms of their values. That
    /// is the constant of Hardy and Littlewood, as far as the small primes make it.
    pub(crate) fn log_of_singular_series(&self) -> f64 {
        let (mut all_forms, mut one_number) = (1.0, 1.0);
        for (&p, roots) in SMALL_PRIMES.iter().zip(&self.small_roots) {
            all_forms *= 1.0 - roots.len() as f64 / p as f64;
            one_number *= 1.0 - 1.0 / p as f64;
        }
        f64::ln(all_forms) - self.forms.len() as f64 * f64::ln(one_number)
    }

    /// Where some number divides a form at every k, that form must equal it, so the forms are all prime at no more than
    /// these k, which ascend. Otherwise Dickson's conjecture expects no end, and only then can the system be sieved.
    pub(crate) fn only_candidates(&self) -> Option<Vec<Integer>> {
        let content = |form: &Linear| Some(form.a.clone().gcd(&form.b)).filter(|content| *content > 1);
        let covered = |(&p, roots): (&u64, &Vec<u64>)| (roots.len() as u64 == p).then(|| p.into());
        // A prime above the number of forms has too few roots to cover its classes.
        assert!(self.forms.len() as u64 <= SMALL);
        let divisor = self.forms.iter().find_map(content);
        let divisor = divisor.or_else(|| SMALL_PRIMES.iter().zip(&self.small_roots).find_map(covered))?;
        let mut candidates = Vec::from_iter(self.forms.iter().filter_map(|form| form.solve(&divisor)));
        candidates.sort();
        candidates.dedup();
        Some(candidates)
    }
}

/// For each form, the k modulo the prime p below 2^32 at which p divides it. It has none where p divides its a.
pub(super) fn roots(forms: &[Linear], p: u64) -> impl Iterator<Item = Option<u64>> {
    // Neighbouring forms often share their a, and so its inverse.
    let mut known = (0, 0);
    forms.iter().map(move |form| {
        let [a, b] = [&form.a, &form.b].map(|n| match n.to_i64() {
            Some(n) => n.rem_euc(p as i64) as u64,
            None => u64::from(n.mod_u(p as u32)),
        });
        if a != known.0 {
            known = (a, gcd_and_inverse(a, p).1);
        }
        (a != 0).then(|| (p - b) * known.1 % p)
    })
}
