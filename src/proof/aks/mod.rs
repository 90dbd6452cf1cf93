//! The primality test of Agrawal, Kayal and Saxena ("PRIMES is in P", 2004), with Lenstra's and Bernstein's variants.
//!
//! Each picks r and s, rules out perfect powers and small factors, and checks s congruences
//! (X + a)^n ≡ X^n + a modulo n and X^r − 1. They are independent, so they fill the lanes of every core.

mod parameters;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use rug::Integer;

pub(crate) use self::parameters::Parameters;
use crate::{
    Aks, Control, Error, ErrorKind, Result,
    arith::{poly, remainder, simd::Backend},
    error::quote,
    primality::passes_bpsw,
    proof::factor::perfect_power,
    sieve::{Geometry, Sieve, bitmap, wheel},
};

/// The greatest r. A single congruence then takes days.
const MAX_R: u64 = 1 << 31;

/// What shows a number to be composite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Refutation {
    /// A proper factor, from trial division or as the root of a perfect power.
    Factor(Integer),
    /// A base b with b^(n−1) ≢ 1.
    FermatWitness(u64),
    /// An a for which the congruence fails.
    Congruence(i64),
}

/// The test's answer.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// `None` for a perfect power, which is ruled out before they are chosen.
    pub(crate) parameters: Option<Parameters>,
    /// `None` for a prime.
    pub(crate) refutation: Option<Refutation>,
}

/// One variant on one machine.
#[derive(Clone, Debug)]
pub(crate) struct Prover {
    variant: Aks,
    backend: Backend,
    memory: u64,
}

impl Prover {
    pub(crate) fn new(variant: Aks, backend: Backend, memory: u64) -> Self {
        Self { variant, backend, memory }
    }

    pub(crate) fn describe(&self) -> String {
        let name = match self.variant {
            Aks::Bernstein => "Bernstein's variant",
            Aks::Original => "the original",
            Aks::Lenstra => "Lenstra's variant",
        };
        format!("AKS ({name})")
    }

    /// Refuses at once a number whose size alone rules it out.
    pub(crate) fn admit(&self, n: &Integer) -> Result<()> {
        self.admit_r(n, Parameters::least_r(self.variant, n.significant_bits()))
    }

    fn admit_r(&self, n: &Integer, r: u64) -> Result<()> {
        let needed = poly::least_memory(n.significant_bits(), r);
        if needed <= self.memory && r <= MAX_R {
            return Ok(());
        }
        let [needed, allowed] = [needed, self.memory].map(|bytes| bytes.div_ceil(1 << 20));
        let cause = format!(
            "{} needs at least {needed} MiB of memory for it, and --memory allows {allowed} MiB",
            self.describe()
        );
        Err(Error::invalid(n, if r <= MAX_R { cause } else { format!("{cause}; r would also pass the limit of 2^31") }))
    }

    /// Roughly the time that a prime of n's size takes.
    pub(crate) fn nanoseconds(&self, n: &Integer) -> f64 {
        let (bits, least) = (n.significant_bits(), Parameters::least_r(self.variant, n.significant_bits()));
        let typical = if self.variant == Aks::Bernstein { u64::from(bits).pow(2) / 50 + 8 } else { least };
        1e5 + Parameters { r: typical, s: typical }.cycles(bits)
    }

    /// Decides n ≥ 2 on the current pool, and adds the congruences' progress to the control's. As a guard, a number
    /// that comes out prime must also pass BPSW.
    pub(crate) fn decide(&self, n: &Integer, control: &Control) -> Result<Outcome> {
        if let Some((root, _)) = perfect_power(n) {
            return Ok(Outcome { parameters: None, refutation: Some(Refutation::Factor(root)) });
        }
        self.admit(n)?;
        let parameters = Parameters::new(self.variant, n);
        self.admit_r(n, parameters.r)?;
        let refutation = self.refute(n, parameters, control)?;
        guard(n, refutation.is_none())?;
        Ok(Outcome { parameters: Some(parameters), refutation })
    }

    fn refute(&self, n: &Integer, Parameters { r, s }: Parameters, control: &Control) -> Result<Option<Refutation>> {
        // For S = {2, …, s + 1}, Bernstein needs n coprime to every b − b′ and bb′ − 1, which are below (s + 1)².
        let bernstein = self.variant == Aks::Bernstein;
        let bound = if bernstein { (s + 1).pow(2) } else { r };
        if let Some(factor) = self.least_factor(n, bound, control)? {
            return Ok((*n != factor).then(|| Refutation::Factor(factor.into())));
        }
        if bernstein {
            let exponent = Integer::from(n - 1);
            let fails = |&b: &u64| {
                control.is_cancelled() || Integer::from(b).pow_mod(&exponent, n).is_ok_and(|power| power != 1)
            };
            let witness = Some(2).filter(fails).or_else(|| (3..s + 2).into_par_iter().find_first(fails));
            control.check()?;
            if witness.is_some() {
                return Ok(witness.map(Refutation::FermatWitness));
            }
        }
        let value = |index: u64| if bernstein { -(index as i64) - 2 } else { index as i64 + 1 };
        Ok(self.first_failure(n, Parameters { r, s }, value, control)?.map(Refutation::Congruence))
    }

    /// The least prime up to `bound` that divides n. It may be n itself.
    fn least_factor(&self, n: &Integer, bound: u64, control: &Control) -> Result<Option<u64>> {
        let divides = |&p: &u64| p <= bound && remainder(n.as_limbs(), p) == 0;
        if let Some(prime) = wheel::PRIMES.into_iter().find(divides) {
            return Ok(Some(prime));
        }
        let (geometry, bytes) = (Geometry::detect(), bound / wheel::SPAN + 1);
        let sieve = Sieve::new(self.backend, geometry, bound.isqrt(), control)?;
        let search = |first: u64| {
            let window = sieve.window(&first.into(), geometry.block.min((bytes - first) as usize), control)?;
            Ok(bitmap::offsets(self.backend, &window, first * wheel::SPAN).into_iter().find(divides))
        };
        let firsts = (0..bytes.div_ceil(geometry.block as u64)).into_par_iter().map(|i| i * geometry.block as u64);
        firsts.find_map_first(|first| search(first).transpose()).transpose()
    }

    /// The first of the s values of a whose congruence fails. A failure calls off all later ones, so the answer is the
    /// same for any number of threads.
    fn first_failure(
        &self,
        n: &Integer,
        Parameters { r, s }: Parameters,
        value: impl Fn(u64) -> i64 + Sync,
        control: &Control,
    ) -> Result<Option<i64>> {
        let congruences = poly::congruences(self.backend, n, r as usize, s + 1, self.memory);
        let lanes = congruences.lanes() as u64;
        let workers = (self.memory / congruences.memory()).clamp(1, rayon::current_num_threads() as u64);
        let (next, failed) = (AtomicU64::new(0), AtomicU64::new(s));
        // Progress is shared among all cores, so it is reported once a millisecond or so rather than each squaring.
        let (bits, stride) = (u64::from(n.significant_bits()), (20_000 / r).max(1));
        let share = stride as f64 / (bits * s.div_ceil(lanes)) as f64;
        (0..workers).into_par_iter().try_for_each(|_| {
            let squarings = std::cell::Cell::new(0);
            loop {
                let first = next.fetch_add(lanes, Relaxed);
                if first >= failed.load(Relaxed) {
                    return Ok(());
                }
                let tick = || {
                    if squarings.replace(squarings.get() + 1) % stride == stride - 1 {
                        control.add_progress(share);
                    }
                    control.check().map(|()| first < failed.load(Relaxed))
                };
                let values: Vec<i64> = (first..s.min(first + lanes)).map(&value).collect();
                if let Some(lane) = congruences.first_failure(&values, &tick)? {
                    failed.fetch_min(first + lane as u64, Relaxed);
                }
            }
        })?;
        Ok(Some(failed.into_inner()).filter(|&index| index < s).map(value))
    }
}

/// Fails if n was found prime and BPSW shows it composite.
fn guard(n: &Integer, prime: bool) -> Result<()> {
    if prime && !passes_bpsw(n) {
        let message = format!("AKS calls {} prime, but it fails BPSW; suspect the hardware, and report this", quote(n));
        return Err(Error::new(ErrorKind::Inconsistent, message));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primality::is_prime_u64;

    const VARIANTS: [Aks; 3] = [Aks::Bernstein, Aks::Original, Aks::Lenstra];

    fn refutation(variant: Aks, backend: Backend, n: u128) -> Option<Refutation> {
        Prover::new(variant, backend, 1 << 30).decide(&n.into(), &Control::new()).unwrap().refutation
    }

    #[test]
    fn every_variant_decides_the_first_numbers() {
        for (variant, n) in
            VARIANTS.into_iter().flat_map(|variant| (2..400).chain([1009, 2047]).map(move |n| (variant, n)))
        {
            match refutation(variant, Backend::best(), n.into()) {
                Some(Refutation::Factor(factor)) => {
                    assert!(factor > 1 && factor < n && Integer::from(n).is_divisible(&factor))
                }
                other => assert_eq!(other.is_none(), is_prime_u64(n), "{n} by {variant:?}"),
            }
        }
    }

    #[test]
    fn a_carmichael_number_gets_as_far_as_the_congruences_and_fails_the_first() {
        for backend in Backend::available() {
            let found = refutation(Aks::Bernstein, backend, 1_296_005_097_246_682_578_520_326_409);
            assert_eq!(found, Some(Refutation::Congruence(-2)));
            assert_eq!(refutation(Aks::Original, backend, 1009 * 1013), Some(Refutation::Congruence(1)));
            assert_eq!(refutation(Aks::Bernstein, backend, (1 << 64) - 59), None);
        }
    }

    #[test]
    fn a_number_that_needs_too_much_memory_is_refused_with_an_estimate() {
        let prover = Prover::new(Aks::Lenstra, Backend::best(), 1 << 30);
        let message = prover.decide(&((Integer::from(1) << 1279) - 1), &Control::new()).unwrap_err().to_string();
        // r is above 4·1279², and a coefficient takes ten slots of 41 words.
        assert!(message.contains("needs at least 20468 MiB") && message.contains("allows 1024 MiB"), "{message}");
    }

    #[test]
    fn a_disagreement_with_bpsw_is_an_error() {
        assert_eq!(guard(&561.into(), true).unwrap_err().kind(), ErrorKind::Inconsistent);
    }
}
