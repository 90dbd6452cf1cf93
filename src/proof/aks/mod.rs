//! The AKS test (Agrawal, Kayal and Saxena 2004), with Lenstra's variant and Bernstein's (Bernstein 2003, Theorem 4.1).
//!
//! Each picks r and s as [`parameters`] says. If n is no perfect power, has no small factor, and meets s congruences
//! (X + a)^n ≡ X^n + a modulo n and X^r − 1, then n is prime. The congruences are independent, so they fill the lanes of
//! every core.
//!
//! | variant | no prime factor up to | also | a |
//! |---|---|---|---|
//! | original, Lenstra's | r | | 1 … s |
//! | Bernstein's | (s + 1)² | b^(n−1) ≡ 1 for b = 2 … s + 1 | −2 … −(s + 1) |
//!
//! The variant of Lenstra and Pomerance has another polynomial, and is in [`gaussian_periods`].
//!
//! Bernstein's theorem is cited second-hand: these conditions agree with those that Math::Prime::Util::GMP checks, and have
//! not been compared with the paper. So a number that comes out prime is also proven by APR-CL.

mod gaussian_periods;
mod parameters;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use rug::Integer;

pub(crate) use self::parameters::Parameters;
use super::apr_cl::AprCl;
use crate::{
    Aks, Control, Error, ErrorKind, Result,
    arith::{poly, remainder, simd::Backend},
    error::{Setting, quote},
    factor::perfect_power,
    machine::Machine,
    sieve::{Geometry, Sieve, wheel::WHEEL},
};

/// The greatest r. A single congruence then takes days.
const MAX_R: u64 = 1 << 31;
/// The memory for polynomials under any limit. It is within what a thread is reckoned to take anyway.
const LEAST_ROOM: u64 = 1 << 19;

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
pub(crate) struct AksOutcome {
    /// `None` for a perfect power, which is ruled out before they are chosen.
    pub(crate) parameters: Option<Parameters>,
    /// `None` for a prime.
    pub(crate) refutation: Option<Refutation>,
}

/// One variant on one machine.
#[derive(Clone, Debug)]
pub(crate) struct AksTest {
    variant: Aks,
    backend: Backend,
    /// The limit on memory, and what it leaves for the polynomials.
    memory: u64,
    room: u64,
    guard: AprCl,
}

impl AksTest {
    /// `numbers` is how many may be under test at once, each with its share of the memory.
    pub(crate) fn new(variant: Aks, machine: &Machine, numbers: u64) -> Self {
        let memory = machine.memory / numbers;
        let room = machine.memory.saturating_sub(machine.overhead()) / numbers;
        Self {
            variant,
            backend: machine.backend,
            memory,
            room: room.max(LEAST_ROOM),
            guard: AprCl::new(machine.backend),
        }
    }

    pub(crate) fn describe(&self) -> String {
        let name = match self.variant {
            Aks::Bernstein => "Bernstein's variant",
            Aks::Original => "the original",
            Aks::Lenstra => "Lenstra's variant",
            Aks::LenstraPomerance => "Lenstra and Pomerance's variant",
        };
        format!("AKS ({name})")
    }

    /// The name of the polynomial that its congruences are modulo.
    pub(crate) fn polynomial(&self) -> &'static str {
        if self.variant == Aks::LenstraPomerance { "a Gaussian period's polynomial of degree r" } else { "X^r-1" }
    }

    /// Refuses at once a number whose size alone rules it out.
    pub(crate) fn admit(&self, n: &Integer) -> Result<()> {
        self.admit_r(n, Parameters::least_r(self.variant, n.significant_bits()))
    }

    fn admit_r(&self, n: &Integer, r: u64) -> Result<()> {
        // A general polynomial keeps its coefficients apart, and its inverse and a quotient beside them.
        let copies = if self.variant == Aks::LenstraPomerance { 8 } else { 1 };
        let needed = poly::least_memory(n.significant_bits(), r).saturating_mul(copies);
        if needed <= self.memory && r <= MAX_R {
            return Ok(());
        }
        let [needed, allowed] = [needed, self.memory].map(|bytes| bytes.div_ceil(1 << 20));
        let (name, memory) = (self.describe(), Setting("memory"));
        let cause = format!("{name} needs at least {needed} MiB of memory for it, and {memory} allows {allowed} MiB");
        Err(Error::invalid(n, if r <= MAX_R { cause } else { format!("{cause}; r would also pass the limit of 2^31") }))
    }

    /// Roughly the time that a prime of n's size takes.
    pub(crate) fn nanoseconds(&self, n: &Integer) -> f64 {
        let (bits, least) = (n.significant_bits(), Parameters::least_r(self.variant, n.significant_bits()));
        let typical = if self.variant == Aks::Bernstein { u64::from(bits).pow(2) / 50 + 8 } else { least };
        1e5 + Parameters { r: typical, s: typical }.cycles(bits)
    }

    /// Decides n ≥ 2 on the current pool, and adds the congruences' progress to the control's. As a guard, a number
    /// that comes out prime must also pass APR-CL.
    pub(crate) fn decide(&self, n: &Integer, control: &Control) -> Result<AksOutcome> {
        if let Some((root, _)) = perfect_power(n) {
            return Ok(AksOutcome { parameters: None, refutation: Some(Refutation::Factor(root)) });
        }
        self.admit(n)?;
        let parameters = Parameters::new(self.variant, n);
        self.admit_r(n, parameters.r)?;
        let refutation = self.refute(n, parameters, control)?;
        if refutation.is_none() {
            self.guard(n, control)?;
        }
        Ok(AksOutcome { parameters: Some(parameters), refutation })
    }

    fn refute(&self, n: &Integer, Parameters { r, s }: Parameters, control: &Control) -> Result<Option<Refutation>> {
        // For S = {2, …, s + 1}, Bernstein needs n coprime to every b − b′ and bb′ − 1, which are below (s + 1)².
        let bernstein = self.variant == Aks::Bernstein;
        let bound = if bernstein { (s + 1).pow(2) } else { r.max(s) };
        if let Some(factor) = self.least_factor(n, bound, control)? {
            return Ok((*n != factor).then(|| Refutation::Factor(factor.into())));
        }
        if self.variant == Aks::LenstraPomerance {
            let failure = gaussian_periods::first_failure(n, Parameters { r, s }, control)?;
            return Ok(failure.map(|a| Refutation::Congruence(a as i64)));
        }
        if bernstein {
            let exponent = Integer::from(n - 1);
            let fails = |&b: &u64| {
                control.is_cancelled() || Integer::from(b).pow_mod(&exponent, n).is_ok_and(|power| power != 1)
            };
            let witness = if fails(&2) { Some(2) } else { (3..s + 2).into_par_iter().find_first(fails) };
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
        let divides = |&p: &u64| remainder(n.as_limbs(), p) == 0;
        let geometry = Geometry::detect();
        let (sieve, width) =
            (Sieve::new(self.backend, geometry, bound.isqrt(), control)?, geometry.block as u64 * WHEEL);
        let search =
            |start: u64| Ok(sieve.primes_in(start..(start + width).min(bound + 1), control)?.into_iter().find(divides));
        (0..bound / width + 1).into_par_iter().find_map_first(|index| search(index * width).transpose()).transpose()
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
        let congruences = poly::congruences(self.backend, n, r as usize, s + 1, self.room);
        let lanes = congruences.lanes() as u64;
        let workers = (self.room / congruences.memory()).clamp(1, rayon::current_num_threads() as u64);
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
        let index = failed.into_inner();
        Ok(if index < s { Some(value(index)) } else { None })
    }

    /// Fails if APR-CL shows a number composite that was found prime.
    fn guard(&self, n: &Integer, control: &Control) -> Result<()> {
        if *n != 2 && (n.is_even() || self.guard.refute(std::slice::from_ref(n), &control.child())?[0].is_some()) {
            let message =
                format!("AKS calls {} prime, but APR-CL does not; suspect the hardware, and report this", quote(n));
            return Err(Error::new(ErrorKind::Inconsistent, message));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primality::is_prime_u64;

    const VARIANTS: [Aks; 4] = [Aks::Bernstein, Aks::Original, Aks::Lenstra, Aks::LenstraPomerance];

    fn test(variant: Aks, backend: Backend, memory: u64) -> AksTest {
        AksTest::new(variant, &Machine::new(Some(2), backend.simd(), Some(memory)).unwrap(), 1)
    }

    fn refutation(variant: Aks, backend: Backend, n: u128) -> Option<Refutation> {
        test(variant, backend, 1 << 30).decide(&n.into(), &Control::new()).unwrap().refutation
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
            assert_eq!(refutation(Aks::LenstraPomerance, backend, 1009 * 1013), Some(Refutation::Congruence(1)));
            assert_eq!(refutation(Aks::Bernstein, backend, (1 << 64) - 59), None);
        }
    }

    #[test]
    fn a_number_that_needs_too_much_memory_is_refused_with_an_estimate() {
        let aks = test(Aks::Lenstra, Backend::best(), 1 << 30);
        let message = aks.decide(&((Integer::from(1) << 1279) - 1), &Control::new()).unwrap_err().to_string();
        // r is above 4·1279², and a coefficient takes ten slots of 41 words.
        assert!(message.contains("needs at least 20468 MiB") && message.contains("allows 1024 MiB"), "{message}");
    }

    #[test]
    fn the_polynomials_fit_in_what_the_program_leaves_of_the_memory() {
        let n = (Integer::from(1) << 127) - 1;
        let Parameters { r, s } = Parameters::new(Aks::Original, &n);
        for backend in Backend::available() {
            let room = test(Aks::Original, backend, 16 << 20).room;
            assert!(room == 6 << 20 && poly::congruences(backend, &n, r as usize, s + 1, room).memory() <= room);
        }
    }

    #[test]
    fn a_disagreement_with_apr_cl_is_an_error() {
        let aks = test(Aks::Bernstein, Backend::best(), 1 << 30);
        assert_eq!(aks.guard(&3_215_031_751u32.into(), &Control::new()).unwrap_err().kind(), ErrorKind::Inconsistent);
    }
}
