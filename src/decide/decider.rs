//! Applies checked settings to a batch of numbers of any sizes.

use std::{collections::BTreeMap, sync::LazyLock};

use rug::Integer;

use super::{Answer, Finding, Number, Verdict, classic::Classic};
use crate::{
    Control, Error, Result, Test,
    arith::Source,
    engine::Machine,
    primality::{Battery, Failure, TestSettings, draw_seed},
    proof::{
        aks::{self, Refutation},
        chain::{Chain, least_witness},
        factor::small_factor,
    },
    sieve::primes_up_to,
};

/// The length that a stream is taken to have when an error bound is shared among its numbers.
pub(crate) const UNCOUNTED: f64 = (1u64 << 40) as f64;
/// The Rabin rounds that `Test::Auto` adds to BPSW where that is no proof.
const AUTO_ROUNDS: u32 = 25;
/// The nanoseconds of work that make a batch. Less would spread big numbers better, but leave lanes empty.
const BATCH_NANOSECONDS: f64 = 1e8;
/// The most numbers in a batch, which keeps it in the cache.
const BATCH_NUMBERS: f64 = 8192.0;

/// The odd primes that big numbers are divided by.
static TRIAL_PRIMES: LazyLock<Vec<u64>> = LazyLock::new(|| primes_up_to(1 << 16).split_off(1));

#[derive(Clone, Debug)]
pub(super) enum Method {
    Lanes(Battery),
    Classic(Classic),
    Aks(aks::Prover),
}

/// A test with its options settled.
#[derive(Clone, Debug)]
pub(crate) struct Decider {
    pub(super) method: Method,
    /// Whether trial division comes first. When a test is named, it alone decides.
    pub(super) divides: bool,
    pub(super) seed: u64,
}

impl Decider {
    /// `numbers` bounds how many the run tests.
    pub(crate) fn new(settings: &TestSettings, machine: &Machine, numbers: f64) -> Result<Self> {
        settings.validate()?;
        let seed = settings.seed.map_or_else(draw_seed, Ok)?;
        let method = match settings.test {
            Test::Fermat if settings.max_error.is_some() => {
                return Err(Error::invalid("--max-error", "Fermat's test has no bound: Carmichael numbers pass it"));
            }
            Test::Fermat | Test::SolovayStrassen => Method::Classic(Classic::new(settings, seed, numbers)),
            Test::Aks => {
                Method::Aks(aks::Prover::new(settings.aks.unwrap_or_default(), machine.backend, machine.memory))
            }
            _ => {
                let seeded = TestSettings { seed: Some(seed), ..settings.clone() };
                Method::Lanes(Battery::new(&seeded, machine.backend, AUTO_ROUNDS, numbers))
            }
        };
        Ok(Self { method, divides: settings.test == Test::Auto, seed })
    }

    /// Refuses a number that is past the test's limit.
    #[inline]
    pub(crate) fn admit(&self, n: &Number) -> Result<()> {
        match (&self.method, n) {
            (Method::Lanes(battery), Number::Big(n)) => battery.admit(n),
            (Method::Aks(prover), _) if self.at_sight(n).is_none() => prover.admit(&n.integer()),
            _ => Ok(()),
        }
    }

    /// The share of a batch that `n` fills. A batch is full at 1.
    #[inline]
    pub(crate) fn load(&self, n: &Number) -> f64 {
        let nanoseconds = match (&self.method, n) {
            (Method::Lanes(_), Number::Word(_)) if self.divides => 0.0,
            (Method::Lanes(battery), _) => battery.nanoseconds(&n.integer(), 64).1,
            // Its congruences fill the pool.
            (Method::Aks(_), _) => BATCH_NANOSECONDS,
            // A powering takes a product of about w² steps for each of 64·w bits.
            (Method::Classic(classic), _) => 200.0 * (n.words().len() as f64).powi(3) * classic.length() as f64,
        };
        (nanoseconds / BATCH_NANOSECONDS).max(1.0 / BATCH_NUMBERS)
    }

    /// The findings on admitted numbers, in their order.
    pub(crate) fn decide(&self, numbers: &[Number], control: &Control) -> Result<Vec<Finding>> {
        let mut findings = Vec::with_capacity(numbers.len());
        // The indices of the numbers that need the test, by their length in words.
        let mut undecided: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, n) in numbers.iter().enumerate() {
            findings.push(self.at_sight(n).unwrap_or_else(|| {
                undecided.entry(n.words().len()).or_default().push(index);
                Finding::bare(Verdict::ProbablePrime)
            }));
        }
        for (width, indices) in undecided {
            let alike: Vec<&Number> = indices.iter().map(|&index| &numbers[index]).collect();
            let mut file = |position: usize, finding| findings[indices[position]] = finding;
            match &self.method {
                Method::Lanes(battery) => self.in_lanes(battery, &alike, width, control, &mut file)?,
                Method::Aks(prover) => {
                    for (position, n) in alike.iter().enumerate() {
                        file(position, by_aks(prover, &n.integer(), control)?);
                    }
                }
                Method::Classic(classic) => {
                    for (position, n) in alike.iter().enumerate() {
                        let n = n.integer();
                        if let Some(witness) = classic.first_witness(&n, control)? {
                            file(position, exposed(&n, witness, None));
                        }
                    }
                }
            }
        }
        Ok(findings)
    }

    /// The tests are defined for odd numbers, and have no base for 3.
    #[inline]
    fn at_sight(&self, n: &Number) -> Option<Finding> {
        let factor = match *n {
            Number::Word(0 | 1) => return Some(Finding::bare(Verdict::Neither)),
            Number::Word(2 | 3) => return Some(Finding::bare(Verdict::Prime)),
            _ if n.words()[0].is_multiple_of(2) => 2,
            _ if !self.divides => return None,
            Number::Word(n) => small_factor(n).filter(|&prime| prime != n)?,
            Number::Big(ref n) => {
                let bound = trial_bound(n);
                *TRIAL_PRIMES.iter().take_while(|&&p| p < bound).find(|&&p| n.is_divisible_u(p as u32))?
            }
        };
        Some(Finding::divisible_by(Number::Word(factor)))
    }

    fn in_lanes(
        &self,
        battery: &Battery,
        numbers: &[&Number],
        width: usize,
        control: &Control,
        file: &mut impl FnMut(usize, Finding),
    ) -> Result<()> {
        let words: Vec<u64> = numbers.iter().flat_map(|n| n.words()).copied().collect();
        let (mut keys, mut failures) = (Vec::from_iter(0..numbers.len() as u64), Vec::new());
        let mut rejected = |key: u64, failure| failures.push((key as usize, failure));
        battery.retain(Source::Words { words: &words, width }, &mut keys, control, Some(&mut rejected))?;
        for position in keys.into_iter().map(|key| key as usize) {
            file(position, Finding::bare(Verdict::passed(battery.certainty(&numbers[position].integer()))));
        }
        for (position, failure) in failures {
            let (witness, chain) = match failure {
                // Nearly every composite ends here, and following its chain again would cost more than the test.
                Failure::Witness(base) if base == 2 && (self.divides || width > 4) => {
                    file(position, Finding { witness: Some(Number::Word(2)), ..Finding::bare(Verdict::Composite) });
                    continue;
                }
                Failure::Witness(base) => (base, None),
                Failure::Lucas => least_witness(&numbers[position].integer(), control).map(|(a, c)| (a, Some(c)))?,
            };
            file(position, exposed(&numbers[position].integer(), witness, chain));
        }
        Ok(())
    }

    /// The tests that `n` has passed, in a few words.
    pub(crate) fn describe(&self, n: &Integer) -> String {
        match &self.method {
            _ if *n < 4 => "definition".to_owned(),
            Method::Lanes(battery) => battery.describe(n),
            Method::Classic(classic) => classic.describe(),
            Method::Aks(prover) => prover.describe(),
        }
    }

    /// For a probable prime that took random bases, their seed, and log₂ of the bound on the error if they give one.
    pub(crate) fn chance(&self, n: &Integer) -> Option<(u64, Option<i64>)> {
        let (rounds, bits_a_round) = match &self.method {
            Method::Lanes(battery) => (battery.rounds(n), Some(2)),
            Method::Classic(classic) => (classic.rounds(), classic.euler.then_some(1)),
            Method::Aks(_) => (0, None),
        };
        (rounds > 0).then(|| (self.seed, bits_a_round.map(|bits| -bits * i64::from(rounds))))
    }

    pub(crate) fn answer(&self, n: Number, finding: Finding) -> Answer {
        let (n, Finding { verdict, witness, factor, aks_parameters, failed_congruence }) = (Integer::from(n), finding);
        let (seed, error_bound_log2) = self.chance(&n).filter(|_| verdict == Verdict::ProbablePrime).unzip();
        Answer {
            method: verdict.certainty().map(|_| self.describe(&n)),
            witness: witness.map(Into::into),
            factor: factor.map(Into::into),
            error_bound_log2: error_bound_log2.flatten(),
            n,
            verdict,
            seed,
            aks_parameters,
            failed_congruence,
        }
    }
}

/// A congruence that fails is slow to check again, so such a number gets its least strong witness as the evidence.
fn by_aks(prover: &aks::Prover, n: &Integer, control: &Control) -> Result<Finding> {
    let outcome = prover.decide(n, control)?;
    let finding = match outcome.refutation {
        None => Finding::bare(Verdict::Prime),
        Some(Refutation::Factor(factor)) => Finding::divisible_by(factor.into()),
        Some(Refutation::FermatWitness(base)) => exposed(n, base.into(), None),
        Some(Refutation::Congruence(a)) => {
            let (witness, chain) = least_witness(n, control)?;
            Finding { failed_congruence: Some(a), ..exposed(n, witness, Some(chain)) }
        }
    };
    Ok(Finding { aks_parameters: outcome.parameters.map(|parameters| (parameters.r, parameters.s)), ..finding })
}

/// Trial division of `n` goes up to here, past which a division costs more than the tests that it saves.
pub(super) fn trial_bound(n: &Integer) -> u64 {
    (u64::from(n.significant_bits()).pow(2) / 16).clamp(256, 1 << 16)
}

/// The finding on a composite with this strong witness, and the factor that the witness gives away, if any.
fn exposed(n: &Integer, witness: Integer, chain: Option<Chain>) -> Finding {
    let common = Some(Integer::from(witness.gcd_ref(n))).filter(|common| *common != 1);
    let factor = common.or_else(|| chain.unwrap_or_else(|| Chain::of(n, &witness)).factor(n));
    Finding { witness: Some(witness.into()), factor: factor.map(Into::into), ..Finding::bare(Verdict::Composite) }
}
