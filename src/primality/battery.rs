//! The tests that some settings call for, applied to many numbers at once.
//!
//! The first base goes to every number and removes nearly all composites. The few numbers that pass are then packed
//! into full vectors for the Lucas test and the other bases.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rug::{Integer, integer::Order};

use super::{
    Certainty, Test, TestSettings, base_sets, lucas, miller, random_base,
    strong::{Strong, StrongTwo},
};
use crate::{
    Control, Error, Result,
    arith::{Numbers, Source, batch::Route, simd::Backend},
};

/// The rounds of `Test::Rabin` when none are asked for.
const RABIN_ROUNDS: u32 = 25;
/// The cost of a strong test to another base than 2, and of a Lucas test, in strong tests to base 2.
const OTHER_BASE_COST: f64 = 1.6;
const LUCAS_COST: f64 = 2.5;
/// Nanoseconds of strong tests that go to a worker at once. Less spreads one number's bases over more cores, and
/// stops sooner after a witness; more saves scheduling.
const SLICE_NANOSECONDS: f64 = 2e6;

/// Why a number is composite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// It fails the strong test to this base.
    Witness(Integer),
    /// It fails the Lucas test.
    Lucas,
}

/// The bases of one stage.
#[derive(Clone, Copy)]
enum Bases<'a> {
    Small(&'a [u64]),
    Given(&'a [Integer]),
    Random(u32),
}

impl Bases<'_> {
    fn len(self) -> usize {
        match self {
            Self::Small(bases) => bases.len(),
            Self::Given(bases) => bases.len(),
            Self::Random(rounds) => rounds as usize,
        }
    }
}

/// Who hears of each composite, by its key.
pub(crate) type Rejected<'a> = Option<&'a mut dyn FnMut(u64, Failure)>;

/// One of the tests `Auto`, `Bases`, `Rabin`, `Bpsw` and `Miller`, with its options settled.
#[derive(Clone, Debug)]
pub(crate) struct Battery {
    backend: Backend,
    test: Test,
    bases: Vec<Integer>,
    /// Every number below this that passes is prime.
    proven_below: u128,
    rounds: u32,
    seed: u64,
}

impl Battery {
    /// `auto_rounds` is the number of Rabin rounds that `Test::Auto` adds to BPSW unless told otherwise. `numbers` is a
    /// bound on how many the whole run tests, which `max_error` is shared among. Any other test than those above
    /// becomes `Auto`.
    pub(crate) fn new(settings: &TestSettings, backend: Backend, auto_rounds: u32, numbers: f64) -> Self {
        let (test, proven_below, rounds) = match settings.test {
            Test::Bases if settings.bases.is_empty() => (Test::Bases, base_sets::last_bound(), 0),
            Test::Bases => (Test::Bases, base_sets::proven_below(&settings.bases), 0),
            Test::Rabin => (Test::Rabin, 0, RABIN_ROUNDS),
            Test::Bpsw => (Test::Bpsw, 1 << 64, 0),
            Test::Miller => (Test::Miller, 0, 0),
            _ => (Test::Auto, base_sets::last_bound(), auto_rounds),
        };
        // The least k with numbers·4^−k below the bound.
        let enough = |bound| ((libm::log2(numbers.max(1.0)) - libm::log2(bound)) / 2.0) as u32 + 1;
        let rounds = settings.rounds.or(settings.max_error.map(enough)).unwrap_or(rounds);
        Self { backend, test, bases: settings.bases.clone(), proven_below, rounds, seed: settings.seed.unwrap_or(0) }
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
        let base_two = Route::choose(self.backend, bits, count).nanoseconds(bits, count) / count as f64;
        let random = OTHER_BASE_COST * f64::from(self.rounds(n));
        let (first, all) = match self.test(n) {
            Test::Bases => {
                let bases = self.bases(n);
                let first = if bases[0] == 2 { 1.0 } else { OTHER_BASE_COST };
                (first, first + OTHER_BASE_COST * (bases.len() - 1) as f64)
            }
            Test::Rabin => (OTHER_BASE_COST, random),
            Test::Miller => {
                let bound = miller::bound(n) as f64;
                (1.0, 1.0 + OTHER_BASE_COST * bound / libm::log(bound))
            }
            _ => (1.0, 1.0 + LUCAS_COST + random),
        };
        (first * base_two, all * base_two)
    }

    /// Keeps the keys of the numbers that pass, in their order. The numbers are odd and at least 3. All go by the route
    /// that the greatest needs, so they should be of like size.
    pub(crate) fn retain(
        &self,
        source: Source,
        keys: &mut Vec<u64>,
        control: &Control,
        mut rejected: Rejected,
    ) -> Result<()> {
        let (least, greatest) = Numbers { source, keys }.bounds();
        let treatment = |n: &Integer| match self.test(n) {
            Test::Miller => (Test::Miller, miller::bound(n)),
            Test::Bases if self.bases.is_empty() => (Test::Bases, base_sets::first_primes_for(n).len() as u64),
            test => (test, u64::from(self.rounds(n)) << 1 | u64::from(self.test == Test::Auto && *n > u64::MAX)),
        };
        if treatment(&least) != treatment(&greatest) {
            // A number takes the same tests whatever its neighbours, so a batch that spans a bound is halved by value.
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

        let mut sitting = Sitting { battery: self, source, bits: greatest.significant_bits(), keys, control, rejected };
        match self.test(&greatest) {
            _ if sitting.keys.is_empty() => Ok(()),
            Test::Bases if self.bases.is_empty() => {
                sitting.strong(Bases::Small(base_sets::first_primes_for(&greatest)))
            }
            Test::Bases => sitting.strong(Bases::Given(&self.bases)),
            Test::Rabin => sitting.strong(Bases::Random(self.rounds)),
            Test::Miller => {
                self.admit(&greatest)?;
                sitting.strong(Bases::Small(&[2]))?;
                if sitting.keys.is_empty() {
                    return Ok(());
                }
                let bases = miller::bases(&greatest);
                sitting.in_pairs(Bases::Small(&bases), 1..bases.len())
            }
            _ => {
                sitting.strong(Bases::Small(&[2]))?;
                let passed = lucas::run(sitting.route(sitting.keys.len()), sitting.numbers());
                sitting.keep(&passed, |_| Failure::Lucas);
                let rounds = self.rounds(&greatest);
                sitting.in_pairs(Bases::Random(rounds), 0..rounds as usize)
            }
        }
    }
}

/// Numbers of like size on their way through a battery.
struct Sitting<'a, 'b> {
    battery: &'a Battery,
    source: Source<'a>,
    /// Of the greatest number.
    bits: u32,
    keys: &'a mut Vec<u64>,
    control: &'a Control,
    rejected: Rejected<'b>,
}

impl Sitting<'_, '_> {
    fn numbers(&self) -> Numbers<'_> {
        Numbers { source: self.source, keys: self.keys }
    }

    fn route(&self, count: usize) -> Route {
        Route::choose(self.battery.backend, self.bits, count)
    }

    /// Drops the numbers that did not pass. `failure` gets the index of each.
    fn keep(&mut self, passed: &[bool], failure: impl Fn(usize) -> Failure) {
        if let Some(rejected) = &mut self.rejected {
            (0..passed.len()).filter(|&i| !passed[i]).for_each(|i| rejected(self.keys[i], failure(i)));
        }
        let mut kept = 0;
        for (i, &passed) in passed.iter().enumerate() {
            self.keys[kept] = self.keys[i];
            kept += usize::from(passed);
        }
        self.keys.truncate(kept);
    }

    fn strong(&mut self, bases: Bases) -> Result<()> {
        if matches!(bases, Bases::Small([2, ..])) || matches!(bases, Bases::Given([first, ..]) if *first == 2) {
            let passed = self.route(self.keys.len()).run(&StrongTwo::STRONG, self.numbers(), []);
            self.keep(&passed, |_| Failure::Witness(2.into()));
        } else {
            self.in_pairs(bases, 0..1)?;
        }
        self.control.check()?;
        self.in_pairs(bases, 1..bases.len())
    }

    /// Strong tests of every number to the bases at `indices`. Each lane takes a pair of a number and a base, so a
    /// single number fills the lanes too, and its bases spread over the pool.
    fn in_pairs(&mut self, bases: Bases, indices: std::ops::Range<usize>) -> Result<()> {
        let pairs = self.keys.len() * indices.len();
        if pairs == 0 {
            return Ok(());
        }
        let each = self.route(1024).nanoseconds(self.bits, 1024) / 1024.0;
        let slice = ((SLICE_NANOSECONDS / each) as usize).clamp(1, 4096).next_multiple_of(32);
        let slice = if each > SLICE_NANOSECONDS { 8 } else { slice };
        let (battery, source, keys, control) = (self.battery, self.source, &self.keys[..], self.control);
        let (bits, width) = (self.bits, self.bits.div_ceil(64) as usize);
        let base = |key: u64, index: usize, n: &mut [u64], base: &mut [u64]| match bases {
            Bases::Small(bases) => {
                base[0] = if bases[index] >> 25 == 0 || bits > 64 {
                    bases[index]
                } else {
                    bases[index] % source.low_word(key)
                }
            }
            Bases::Given(bases) if bases[index].significant_bits() <= bits => {
                bases[index].write_digits(base, Order::Lsf)
            }
            Bases::Given(bases) => (&bases[index] % source.get(key)).write_digits(base, Order::Lsf),
            Bases::Random(_) => {
                source.write(key, n);
                random_base::write(battery.seed, index as u64, n, base);
            }
        };

        // For each number, the index of the first base that exposes it.
        let witnesses: Vec<_> = keys.iter().map(|_| AtomicUsize::new(usize::MAX)).collect();
        let test_slice = |first: usize| {
            control.check()?;
            let (mut tested, mut moduli) = (Vec::with_capacity(slice), Vec::with_capacity(slice));
            let (mut n, mut words) = (vec![0; width], vec![0; width * slice.min(pairs)]);
            let (mut number, mut index) = (first / indices.len(), indices.start + first % indices.len());
            for _ in first..pairs.min(first + slice) {
                if index < witnesses[number].load(Relaxed) {
                    base(keys[number], index, &mut n, &mut words[moduli.len() * width..][..width]);
                    moduli.push(keys[number]);
                    tested.push((number, index));
                }
                (number, index) =
                    if index + 1 < indices.end { (number, index + 1) } else { (number + 1, indices.start) };
            }
            let positions = Vec::from_iter(0..moduli.len() as u64);
            let operands = match width {
                1 => Numbers::words(&words[..moduli.len()]),
                _ => Numbers { source: Source::Words { words: &words, width }, keys: &positions },
            };
            let route = Route::choose(battery.backend, bits, moduli.len());
            for (passed, (number, index)) in
                route.run(&Strong::STRONG, Numbers { source, keys: &moduli }, [operands]).into_iter().zip(tested)
            {
                if !passed {
                    witnesses[number].fetch_min(index, Relaxed);
                }
            }
            Ok(())
        };
        if indices.len() > slice {
            (0..pairs).into_par_iter().step_by(slice).try_for_each(|first| {
                test_slice(first).inspect(|()| control.add_progress(slice as f64 / pairs as f64))
            })?;
        } else {
            (0..pairs).step_by(slice).try_for_each(test_slice)?;
        }

        let witnesses: Vec<usize> = witnesses.into_iter().map(AtomicUsize::into_inner).collect();
        let passed: Vec<bool> = witnesses.iter().map(|&index| index == usize::MAX).collect();
        let failure = |(&key, &index): (&u64, &usize)| {
            (self.rejected.is_some() && index != usize::MAX).then(|| {
                let (mut n, mut words) = (vec![0; width], vec![0; width]);
                base(key, index, &mut n, &mut words);
                match bases {
                    Bases::Given(bases) => bases[index].clone(),
                    _ => Integer::from_digits(&words, Order::Lsf),
                }
            })
        };
        let failures: Vec<Option<Integer>> = keys.iter().zip(&witnesses).map(failure).collect();
        self.keep(&passed, |i| Failure::Witness(failures[i].clone().unwrap_or_default()));
        Ok(())
    }
}
