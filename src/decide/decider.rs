//! The one path from numbers and settings to verdicts, for scans and for given numbers alike.

use rug::Integer;

use crate::{
    Certainty, Control, Error, Machine, Result, Test,
    arith::{Numbers, Source, lanes::Arithmetic, simd::Backend},
    primality::{Failure, FermatTest, TestPlan, TestSettings, draw_seed},
    proof::{
        CheapestProof,
        aks::{AksOutcome, AksTest},
        apr_cl::AprCl,
    },
};

/// Where the numbers come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    /// They have survived a sieve, and each thread tests its own.
    Scan,
    /// A caller has given them.
    Given,
}

impl Usage {
    /// The Rabin rounds that `Test::Auto` adds to BPSW where that is no proof.
    fn auto_rounds(self) -> u32 {
        if self == Self::Scan { 1 } else { 25 }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Algorithm {
    /// Miller–Rabin and Lucas tests, in lanes.
    Strong(TestPlan),
    Fermat(FermatTest),
    Aks(AksTest),
    AprCl(AprCl),
}

/// What a test has to say of one number, beside whether it passed.
pub(crate) enum Evidence {
    Failed(Failure),
    /// For a prime too.
    Aks(AksOutcome),
    /// A proof has shown it composite, with this factor or without one.
    Disproven(Option<Integer>),
}

/// A test with its options settled.
#[derive(Clone, Debug)]
pub(crate) struct Decider {
    pub(super) algorithm: Algorithm,
    /// The test that was asked for. Any but `Auto` alone decides every number, with no short cut in front.
    pub(crate) test: Test,
    pub(super) seed: u64,
    /// What follows the algorithm where that proves nothing.
    proof: Option<CheapestProof>,
    backend: Backend,
}

impl Decider {
    /// `numbers` bounds how many the run tests.
    pub(crate) fn new(settings: &TestSettings, usage: Usage, machine: &Machine, numbers: f64) -> Result<Self> {
        settings.validate()?;
        let (test, seed, backend) = (settings.test, settings.seed.map_or_else(draw_seed, Ok)?, machine.backend);
        let algorithm = match test {
            Test::Fermat | Test::SolovayStrassen if usage == Usage::Scan => {
                let cause =
                    "that test is for `check`; a scan takes bases, rabin, bpsw, miller, apr-cl, aks or a Lucas test";
                return Err(Error::invalid(test, cause).of_setting("test"));
            }
            Test::Fermat if settings.max_error.is_some() => {
                return Err(Error::misplaced("max_error", "Fermat's test has no bound: Carmichael numbers pass it"));
            }
            Test::Fermat | Test::SolovayStrassen => Algorithm::Fermat(FermatTest::new(settings, seed, numbers)),
            Test::Aks => {
                let at_once = if usage == Usage::Scan { machine.threads() as u64 } else { 1 };
                Algorithm::Aks(AksTest::new(settings.aks.unwrap_or_default(), machine, at_once))
            }
            Test::AprCl => Algorithm::AprCl(AprCl::new(backend)),
            Test::Auto
            | Test::Bases
            | Test::Rabin
            | Test::Bpsw
            | Test::Miller
            | Test::Lucas
            | Test::StrongLucas
            | Test::ExtraStrongLucas => {
                let seeded = TestSettings { seed: Some(seed), ..settings.clone() };
                let rounds = if settings.prove { 0 } else { usage.auto_rounds() };
                Algorithm::Strong(TestPlan::new(&seeded, backend, rounds, numbers))
            }
        };
        Ok(Self { algorithm, test, seed, proof: settings.prove.then(|| CheapestProof::new(backend)), backend })
    }

    /// The proof that n takes once it has passed the test.
    pub(super) fn proof(&self, n: &Integer) -> Option<&CheapestProof> {
        self.proof.as_ref().filter(|_| self.certainty_of_test(n) != Certainty::Proven)
    }

    /// Refuses a number that is past the test's limit.
    pub(crate) fn admit(&self, n: &Integer) -> Result<()> {
        if self.proof(n).is_some() {
            CheapestProof::admit(n)?;
        }
        match &self.algorithm {
            Algorithm::Strong(plan) => plan.admit(n),
            Algorithm::Fermat(_) => Ok(()),
            Algorithm::Aks(aks) => aks.admit(n),
            Algorithm::AprCl(_) => AprCl::admit(n),
        }
    }

    /// Keeps the keys of the numbers that pass, in their order. The numbers are odd, at least 3, and of like size.
    /// `listener` hears the evidence on each, by its key.
    pub(crate) fn retain(
        &self,
        source: Source,
        keys: &mut Vec<u64>,
        control: &Control,
        mut listener: Option<&mut dyn FnMut(u64, Evidence)>,
    ) -> Result<()> {
        let listened_to = listener.is_some();
        let mut tell = |key: u64, evidence: Evidence| {
            if let Some(listener) = &mut listener {
                listener(key, evidence);
            }
        };
        // Where a proof follows, the progress is that of the proof.
        let proof = self.proof.as_ref().filter(|_| self.proof(&Numbers { source, keys }.bounds().1).is_some());
        let whole = control;
        let control = if proof.is_some() { &whole.child() } else { whole };
        match &self.algorithm {
            Algorithm::Strong(plan) => {
                let mut rejected = |key, failure| tell(key, Evidence::Failed(failure));
                plan.retain(source, keys, control, listened_to.then_some(&mut rejected))
            }
            Algorithm::Fermat(fermat) => one_by_one(keys, |key| {
                let Some(base) = fermat.first_witness(&source.get(key), control)? else { return Ok(true) };
                tell(key, Evidence::Failed(Failure::Witness(base)));
                Ok(false)
            }),
            Algorithm::Aks(aks) => one_by_one(keys, |key| {
                let outcome = aks.decide(&source.get(key), control)?;
                let is_prime = outcome.refutation.is_none();
                tell(key, Evidence::Aks(outcome));
                Ok(is_prime)
            }),
            Algorithm::AprCl(test) => {
                let numbers = Vec::from_iter(keys.iter().map(|&key| source.get(key)));
                let mut refutations = test.refute(&numbers, control)?.into_iter();
                one_by_one(keys, |key| {
                    let Some(refutation) = refutations.next().flatten() else { return Ok(true) };
                    tell(key, Evidence::Disproven(refutation.factor()));
                    Ok(false)
                })
            }
        }?;
        let Some(proof) = proof else { return Ok(()) };
        let open = Vec::from_iter(keys.iter().map(|&key| source.get(key)).filter(|n| self.proof(n).is_some()));
        let mut verdicts = proof.decide(&open, whole)?.into_iter();
        one_by_one(keys, |key| {
            let is_prime = self.proof(&source.get(key)).is_none() || verdicts.next() == Some(true);
            if !is_prime {
                tell(key, Evidence::Disproven(None));
            }
            Ok(is_prime)
        })
    }

    /// What it means that n passes. This never rises with n.
    pub(crate) fn certainty(&self, n: &Integer) -> Certainty {
        if self.proof.is_some() { Certainty::Proven } else { self.certainty_of_test(n) }
    }

    pub(super) fn certainty_of_test(&self, n: &Integer) -> Certainty {
        match &self.algorithm {
            Algorithm::Strong(plan) => plan.certainty(n),
            Algorithm::Fermat(_) => Certainty::Probable,
            Algorithm::Aks(_) | Algorithm::AprCl(_) => Certainty::Proven,
        }
    }

    /// The nanoseconds that a composite and a prime of n's size take, in a batch of `count`.
    pub(crate) fn nanoseconds(&self, n: &Integer, count: usize) -> (f64, f64) {
        let bits = n.significant_bits();
        let power = |arithmetic: Arithmetic| arithmetic.nanoseconds(bits, count) / count as f64;
        let (composite, prime) = match &self.algorithm {
            Algorithm::Strong(plan) => plan.nanoseconds(n, count),
            Algorithm::Fermat(fermat) => (power(Arithmetic::Gmp), power(Arithmetic::Gmp) * fermat.length() as f64),
            Algorithm::Aks(aks) => (20.0 * power(Arithmetic::choose(self.backend, bits, count)), aks.nanoseconds(n)),
            Algorithm::AprCl(test) => {
                (400.0 + 2.0 * power(Arithmetic::choose(self.backend, bits, count)), test.nanoseconds(bits, count))
            }
        };
        (composite, prime + self.proof(n).map_or(0.0, |proof| proof.nanoseconds(n, count)))
    }

    /// The tests that `n` takes, in a few words.
    pub(crate) fn describe(&self, n: &Integer) -> String {
        let test = match &self.algorithm {
            Algorithm::Strong(plan) => plan.describe(n),
            Algorithm::Fermat(fermat) => fermat.describe(),
            Algorithm::Aks(aks) => aks.describe(),
            Algorithm::AprCl(_) => "APR-CL".to_owned(),
        };
        match self.proof(n) {
            Some(proof) => format!("{test} and {}", proof.describe(n)),
            None => test,
        }
    }

    /// The same for the numbers from `start` to `stop`.
    pub(crate) fn describe_range(&self, start: &Integer, stop: &Integer) -> String {
        match &self.algorithm {
            Algorithm::Strong(plan) if plan.test(start) != plan.test(stop) => {
                format!("{}, then {}", self.describe(start), self.describe(stop))
            }
            _ => self.describe(stop),
        }
    }

    /// If n takes random bases: their seed, and log₂ of the chance that a composite passes them, if they bound it.
    pub(crate) fn chance(&self, n: &Integer) -> Option<(u64, Option<i64>)> {
        let (rounds, bits_a_round) = match &self.algorithm {
            _ if self.proof.is_some() => (0, None),
            Algorithm::Strong(plan) => (plan.rounds(n), Some(2)),
            Algorithm::Fermat(fermat) => (fermat.rounds(), fermat.euler.then_some(1)),
            Algorithm::Aks(_) | Algorithm::AprCl(_) => (0, None),
        };
        (rounds > 0).then(|| (self.seed, bits_a_round.map(|bits| -bits * i64::from(rounds))))
    }
}

/// Keeps the keys that pass.
fn one_by_one(keys: &mut Vec<u64>, mut passes: impl FnMut(u64) -> Result<bool>) -> Result<()> {
    for key in std::mem::take(keys) {
        if passes(key)? {
            keys.push(key);
        }
    }
    Ok(())
}
