//! Decides the survivors of the sieve: by the depth alone where that is a proof, and otherwise by tests.

use rug::Integer;

use crate::{
    Certainty, Control, Error, Result, Test,
    arith::Source,
    engine::{Machine, Tally},
    number::Range,
    primality::{Battery, TestSettings},
    proof::aks::Prover,
};

/// The Rabin rounds that `Test::Auto` adds to BPSW in a scan.
const AUTO_ROUNDS: u32 = 1;

/// The test of a scan.
#[derive(Clone, Debug)]
pub(crate) struct Decider {
    battery: Battery,
    aks: Option<Prover>,
    /// Whether every survivor takes the test, even one that the sieve has proven.
    pub(super) named: bool,
    /// Whether some composite is known or expected to pass, or the test's certainty is less than the sieve could give.
    /// The depth then shows in the result, so it must not depend on the machine.
    pub(super) depth_matters: bool,
}

impl Decider {
    pub(crate) fn new(settings: &TestSettings, range: &Range, machine: &Machine) -> Result<Self> {
        let test = settings.test;
        if matches!(test, Test::Fermat | Test::SolovayStrassen) {
            return Err(Error::invalid(
                test,
                "that test is for `check`; a scan takes bases, rabin, bpsw, miller or aks",
            ));
        }
        let battery = Battery::new(settings, machine.backend, AUTO_ROUNDS, range.width().to_f64() + 1.0);
        battery.admit(&range.stop)?;
        // Each thread may be at work on a number of its own.
        let memory = machine.memory / machine.threads() as u64;
        let aks = (test == Test::Aks).then(|| Prover::new(settings.aks.unwrap_or_default(), machine.backend, memory));
        if let Some(aks) = &aks {
            aks.admit(&range.stop)?;
        }
        let weak = matches!(test, Test::Bases | Test::Rabin | Test::Miller);
        let depth_matters = weak && battery.certainty(&range.stop) != Certainty::Proven;
        Ok(Self { battery, aks, named: test != Test::Auto, depth_matters })
    }

    /// The nanoseconds that a composite and a prime of n's size take, in a batch of `count`.
    pub(super) fn nanoseconds(&self, n: &Integer, count: usize) -> (f64, f64) {
        let (composite, prime) = self.battery.nanoseconds(n, count);
        self.aks.as_ref().map_or((composite, prime), |aks| (20.0 * composite, aks.nanoseconds(n)))
    }

    /// Keeps the offsets from `origin` of the primes, which ascend. Those below `sieved_below` are known to be prime.
    pub(crate) fn retain(
        &self,
        origin: &Integer,
        offsets: &mut Vec<u64>,
        sieved_below: u128,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<()> {
        tally.tested += offsets.len() as u64;
        if let Some(aks) = &self.aks {
            let primes = offsets
                .iter()
                .map(|&offset| Ok(aks.decide(&Integer::from(origin + offset), control)?.refutation.is_none()));
            let mut primes = primes.collect::<Result<Vec<bool>>>()?.into_iter();
            offsets.retain(|_| primes.next() == Some(true));
            return Ok(());
        }
        self.battery.retain(Source::Offset(origin), offsets, control, None)?;
        if let Some(greatest) = offsets.iter().max().map(|&offset| Integer::from(origin + offset))
            && greatest >= sieved_below
        {
            tally.certainty = tally.certainty.min(self.battery.certainty(&greatest));
        }
        Ok(())
    }

    /// The tests that the numbers of `range` take, in a few words.
    pub(super) fn describe(&self, range: &Range) -> String {
        if let Some(aks) = &self.aks {
            return aks.describe();
        }
        let [low, high] = [&range.start, &range.stop].map(|n| self.battery.describe(n));
        if self.battery.test(&range.start) == self.battery.test(&range.stop) {
            high
        } else {
            format!("{low}, then {high}")
        }
    }

    /// Each tested number may be a composite, which passes k rounds with probability at most 4^−k.
    pub(super) fn error_bound_log2(&self, range: &Range, tally: &Tally) -> Option<f64> {
        let rounds = self.battery.rounds(&range.stop);
        let bound = (tally.tested as f64).log2() - 2.0 * f64::from(rounds);
        (tally.certainty == Certainty::Probable && rounds > 0 && bound < 0.0).then_some(bound)
    }
}
