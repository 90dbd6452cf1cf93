//! The tests that some settings call for, applied to many numbers at once.

use rug::Integer;

use super::{
    Certainty, LucasTest, Test, TestSettings, base_sets,
    candidate_batch::{Bases, CandidateBatch, LUCAS_COST, OTHER_BASE_COST, Rejected},
    miller,
};
use crate::{
    Control, Error, Result,
    arith::{Numbers, Source, lanes::Arithmetic, simd::Backend},
};

/// The rounds of `Test::Rabin` when none are asked for.
const RABIN_ROUNDS: u32 = 25;
/// The cost of a Lucas test that takes one number at a time, in strong tests to base 2.
const LUCAS_BY_ITSELF_COST: f64 = 50.0;

/// One of the tests `Auto`, `Bases`, `Rabin`, `Bpsw` and `Miller`, or a Lucas test, with its options settled.
#[derive(Clone, Debug)]
pub(crate) struct TestPlan {
    backend: Backend,
    test: Test,
    bases: Vec<Integer>,
    /// Every number below this that passes is prime.
    proven_below: u128,
    rounds: u32,
    seed: u64,
}

impl TestPlan {
    /// `auto_rounds` is the number of Rabin rounds that `Test::Auto` adds to BPSW unless told otherwise. `numbers` is a
    /// bound on how many the whole run tests, which `max_error` is shared among. Any other test than those above
    /// becomes `Auto`.
    pub(crate) fn new(settings: &TestSettings, backend: Backend, auto_rounds: u32, numbers: f64) -> Self {
        let (test, proven_below, rounds) = match settings.test {
            Test::Bases if settings.bases.is_empty() => (Test::Bases, base_sets::last_bound(), 0),
            Test::Bases => (Test::Bases, base_sets::proven_below(&settings.bases), 0),
            Test::Rabin => (Test::Rabin, 0, RABIN_ROUNDS),
            Test::Bpsw => (Test::Bpsw, 1 << 64, 0),
            test @ (Test::Miller | Test::Lucas | Test::StrongLucas | Test::ExtraStrongLucas) => (test, 0, 0),
            _ => (Test::Auto, base_sets::last_bound(), auto_rounds),
        };
        // The least k with numbers·4^−k below the bound.
        let enough = |bound| ((libm::log2(numbers.max(1.0)) - libm::log2(bound)) / 2.0) as u32 + 1;
        let rounds = settings.rounds.or(settings.max_error.map(enough)).unwrap_or(rounds);
        Self { backend, test, bases: settings.bases.clone(), proven_below, rounds, seed: settings.seed.unwrap_or(0) }
    }

    /// The strong test to base 2 alone, which turns away nearly every composite at the least cost.
    pub(crate) fn base_two(backend: Backend) -> Self {
        Self { backend, test: Test::Bases, bases: vec![2.into()], proven_below: 0, rounds: 0, seed: 0 }
    }

    /// Refuses a number that is past the test's limit.
    pub(crate) fn admit(&self, n: &Integer) -> Result<()> {
        if self.test == Test::Miller && n.significant_bits() > miller::MAX_BITS {
            return Err(Error::invalid(n, format_args!("Miller's test takes at most {} bits", miller::MAX_BITS)));
        }
        Ok(())
    }

    /// What it means that n passes. This never rises with n.
    pub(crate) fn certainty(&self, n: &Integer) -> Certainty {
        match self.test {
            Test::Miller => Certainty::UnderErh,
            _ if *n < self.proven_below => Certainty::Proven,
            _ => Certainty::Probable,
        }
    }

    /// The random rounds that n takes. A composite passes them with probability at most 4^−rounds.
    pub(crate) fn rounds(&self, n: &Integer) -> u32 {
        if self.test == Test::Auto && *n < self.proven_below { 0 } else { self.rounds }
    }

    /// The test that n takes: `Auto` is resolved.
    pub(crate) fn test(&self, n: &Integer) -> Test {
        match self.test {
            Test::Auto if *n > u64::MAX && *n < self.proven_below => Test::Bases,
            Test::Auto => Test::Bpsw,
            named => named,
        }
    }

    /// The Lucas test that decides alone, if one does.
    pub(crate) fn lucas(&self) -> Option<LucasTest> {
        LucasTest::named(self.test)
    }

    /// The fixed bases that n takes under `Test::Bases`.
    pub(crate) fn bases(&self, n: &Integer) -> Vec<Integer> {
        if self.bases.is_empty() {
            base_sets::first_primes_for(n).iter().map(|&base| base.into()).collect()
        } else {
            self.bases.clone()
        }
    }

    /// The tests that n takes, in a few words.
    pub(crate) fn describe(&self, n: &Integer) -> String {
        if let Some(lucas) = self.lucas() {
            return lucas.describe().to_owned();
        }
        let rabin = match self.rounds(n) {
            1 => "1 Rabin round".to_owned(),
            rounds => format!("{rounds} Rabin rounds"),
        };
        match self.test(n) {
            Test::Bases => {
                let bases: Vec<_> = self.bases(n).iter().map(Integer::to_string).collect();
                format!("strong tests to {} {}", if bases.len() == 1 { "base" } else { "bases" }, bases.join(","))
            }
            Test::Rabin => rabin,
            Test::Miller => format!("strong tests to the prime bases up to {}", miller::bound(n)),
            _ if self.rounds(n) > 0 => format!("BPSW and {rabin}"),
            _ => "BPSW".to_owned(),
        }
    }

    /// The nanoseconds that a composite and a prime of n's size take, in a batch of `count`.
    pub(crate) fn nanoseconds(&self, n: &Integer, count: usize) -> (f64, f64) {
        let bits = n.significant_bits();
        let base_two = Arithmetic::choose(self.backend, bits, count).nanoseconds(bits, count) / count as f64;
        let (first, all) = self.costs(n);
        (first * base_two, all * base_two)
    }

    /// The cost of the first test that n takes and of all of them, in strong tests to base 2.
    fn costs(&self, n: &Integer) -> (f64, f64) {
        let random = OTHER_BASE_COST * f64::from(self.rounds(n));
        match self.test(n) {
            Test::Bases => {
                let bases = self.bases(n);
                let first = if bases[0] == 2 { 1.0 } else { OTHER_BASE_COST };
                (first, first + OTHER_BASE_COST * (bases.len() - 1) as f64)
            }
            Test::Rabin => (OTHER_BASE_COST, random),
            Test::ExtraStrongLucas => (LUCAS_COST, LUCAS_COST),
            Test::Lucas | Test::StrongLucas => (LUCAS_BY_ITSELF_COST, LUCAS_BY_ITSELF_COST),
            Test::Miller => {
                let bound = miller::bound(n) as f64;
                (1.0, 1.0 + OTHER_BASE_COST * bound / (libm::log(bound) - 1.0).max(1.0))
            }
            _ => (1.0, 1.0 + LUCAS_COST + random),
        }
    }

    /// Whether these two numbers, and all between them, take the same tests.
    fn treats_alike(&self, least: &Integer, greatest: &Integer) -> bool {
        match self.test(least) {
            test if test != self.test(greatest) => false,
            Test::Miller => miller::bound(least) == miller::bound(greatest),
            Test::Bases if self.bases.is_empty() => {
                base_sets::first_primes_for(least).len() == base_sets::first_primes_for(greatest).len()
            }
            // `Auto` takes BPSW both below 2^64 and past the proven bases, and those bases in between.
            _ if self.test == Test::Auto && (*least > u64::MAX) != (*greatest > u64::MAX) => false,
            _ => self.rounds(least) == self.rounds(greatest),
        }
    }

    /// Keeps the keys of the numbers that pass, in their order. The numbers are odd and at least 3. All take the limbs
    /// that the greatest needs, so they should be of like size. The tests add up to 1 in the progress of `control`.
    pub(crate) fn retain(
        &self,
        source: Source,
        keys: &mut Vec<u64>,
        control: &Control,
        mut rejected: Rejected,
    ) -> Result<()> {
        let (least, greatest) = Numbers { source, keys }.bounds();
        if !self.treats_alike(&least, &greatest) {
            // A number takes the same tests whatever its neighbours, so a batch that crosses a bound is halved by value.
            let middle: Integer = (least + greatest) >> 1;
            let is_low: Vec<bool> = keys.iter().map(|&key| source.get(key) <= middle).collect();
            let mut halves = [Vec::new(), Vec::new()];
            keys.iter().zip(&is_low).for_each(|(&key, &low)| halves[usize::from(low)].push(key));
            for half in &mut halves {
                self.retain(source, half, control, rejected.as_mut().map(|rejected| &mut **rejected as _))?;
            }
            let mut halves = halves.map(|half| half.into_iter().peekable());
            let mut is_low = is_low.into_iter();
            keys.retain(|key| is_low.next().is_some_and(|low| halves[usize::from(low)].next_if_eq(key).is_some()));
            return Ok(());
        }

        let (backend, bits) = (self.backend, greatest.significant_bits());
        let progress = 1.0 / self.costs(&greatest).1;
        let mut batch = CandidateBatch { backend, source, bits, keys, control, progress, rejected };
        match self.test(&greatest) {
            _ if batch.keys.is_empty() => Ok(()),
            Test::Bases if self.bases.is_empty() => batch.strong(Bases::Small(base_sets::first_primes_for(&greatest))),
            Test::Bases => batch.strong(Bases::Given(&self.bases)),
            Test::Rabin => batch.strong(Bases::Random { rounds: self.rounds, seed: self.seed }),
            Test::Lucas => batch.lucas_one_by_one(LucasTest::Plain),
            Test::StrongLucas => batch.lucas_one_by_one(LucasTest::Strong),
            Test::ExtraStrongLucas => {
                batch.lucas();
                Ok(())
            }
            Test::Miller => {
                self.admit(&greatest)?;
                batch.strong(Bases::Small(&[2]))?;
                for bases in miller::odd_bases(&greatest, backend, control)? {
                    if batch.keys.is_empty() {
                        break;
                    }
                    batch.strong(Bases::Small(&bases?))?;
                }
                Ok(())
            }
            _ => {
                batch.strong(Bases::Small(&[2]))?;
                batch.lucas();
                batch.strong(Bases::Random { rounds: self.rounds(&greatest), seed: self.seed })
            }
        }
    }
}
