//! Takes a batch of numbers through one test after another.
//!
//! The first base goes to every number and removes nearly all composites. The few numbers that pass are then packed
//! into full vectors for the Lucas test and the other bases.

use std::{
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use rayon::prelude::*;
use rug::{Integer, integer::Order};

use super::{LucasTest, lucas, miller_rabin::MillerRabin, random_base};
use crate::{
    Control, Result,
    arith::{Numbers, Source, lanes::Arithmetic, simd::Backend},
    machine::Pool,
};

/// With this many numbers, one base at a time fills the vectors well enough.
const CROWD: usize = 256;
/// A base below this fits the limbs of any number.
const SMALL_BASE: u64 = 1 << 25;
/// Nanoseconds of strong tests that go to a worker at once. Less spreads one number's bases over more cores, and
/// stops sooner after a witness; more saves scheduling.
const TASK_NANOSECONDS: f64 = 2e6;
/// The cost of a strong test to another base than 2, and of a Lucas test, in strong tests to base 2.
pub(super) const OTHER_BASE_COST: f64 = 1.5;
pub(super) const LUCAS_COST: f64 = 2.4;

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
pub(super) enum Bases<'a> {
    Small(&'a [u64]),
    Given(&'a [Integer]),
    Random { rounds: u32, seed: u64 },
}

impl Bases<'_> {
    fn len(self) -> usize {
        match self {
            Self::Small(bases) => bases.len(),
            Self::Given(bases) => bases.len(),
            Self::Random { rounds, .. } => rounds as usize,
        }
    }

    /// The base at `index`, if it is small and the same for all numbers.
    fn shared(self, index: usize) -> Option<u64> {
        let base = match self {
            Self::Small(bases) => Some(bases[index]),
            Self::Given(bases) => bases[index].to_u64(),
            Self::Random { .. } => None,
        };
        base.filter(|&base| base < SMALL_BASE)
    }

    /// The base at `index` for the number n, as it was asked for.
    fn get(self, index: usize, n: &Integer) -> Integer {
        match self {
            Self::Small(bases) => bases[index].into(),
            Self::Given(bases) => bases[index].clone(),
            Self::Random { seed, .. } => random_base::of(seed, index as u64, n),
        }
    }
}

/// Who hears of each composite, by its key.
pub(crate) type Rejected<'a> = Option<&'a mut dyn FnMut(u64, Failure)>;

/// Numbers of like size, of which those that fail a test drop out.
pub(super) struct CandidateBatch<'a, 'b> {
    pub(super) backend: Backend,
    pub(super) source: Source<'a>,
    /// Of the greatest number.
    pub(super) bits: u32,
    pub(super) keys: &'a mut Vec<u64>,
    pub(super) control: &'a Control,
    /// The share of the control's progress that one strong test to base 2 makes.
    pub(super) progress: f64,
    pub(super) rejected: Rejected<'b>,
}

impl CandidateBatch<'_, '_> {
    fn numbers(&self) -> Numbers<'_> {
        Numbers { source: self.source, keys: self.keys }
    }

    fn arithmetic(&self) -> Arithmetic {
        Arithmetic::choose(self.backend, self.bits, self.keys.len())
    }

    /// Drops the numbers that did not pass. `failure` gets the index and the key of each.
    fn keep(&mut self, passed: &[bool], failure: impl Fn(usize, u64) -> Failure) {
        if let Some(rejected) = &mut self.rejected {
            for (index, &key) in self.keys.iter().enumerate() {
                if !passed[index] {
                    rejected(key, failure(index, key));
                }
            }
        }
        let (keys, mut kept) = (&mut self.keys[..], 0);
        for (i, &passed) in passed.iter().enumerate() {
            keys[kept] = keys[i];
            kept += usize::from(passed);
        }
        self.keys.truncate(kept);
    }

    pub(super) fn lucas(&mut self) {
        let passed = lucas::run(self.arithmetic(), self.numbers());
        self.keep(&passed, |_, _| Failure::Lucas);
        self.control.add_progress(LUCAS_COST * self.progress);
    }

    /// Any Lucas test, as the only one that the numbers take.
    pub(super) fn lucas_one_by_one(&mut self, test: LucasTest) -> Result<()> {
        let mut passed = Vec::with_capacity(self.keys.len());
        for &key in self.keys.iter() {
            self.control.check()?;
            passed.push(test.passes(&self.source.get(key)));
        }
        self.keep(&passed, |_, _| Failure::Lucas);
        self.control.add_progress(1.0);
        Ok(())
    }

    /// A number's witness is the first base that it fails.
    pub(super) fn strong(&mut self, bases: Bases) -> Result<()> {
        let mut index = 0;
        while index < bases.len() && !self.keys.is_empty() {
            self.control.check()?;
            match bases.shared(index).filter(|&base| self.keys.len() >= CROWD || (base == 2 && index == 0)) {
                Some(base) => {
                    let passed = match base {
                        2 => self.arithmetic().run(&MillerRabin, self.numbers(), []),
                        _ => self.arithmetic().run(
                            &MillerRabin,
                            self.numbers(),
                            [Numbers::words(&vec![base; self.keys.len()])],
                        ),
                    };
                    self.keep(&passed, |_, _| Failure::Witness(base.into()));
                    self.control.add_progress(if base == 2 { 1.0 } else { OTHER_BASE_COST } * self.progress);
                }
                None if index == 0 => self.in_pairs(bases, 0..1)?,
                None => return self.in_pairs(bases, index..bases.len()),
            }
            index += 1;
        }
        Ok(())
    }

    /// Strong tests of every number to the bases at `indices`. Each lane takes a pair of a number and a base, so a
    /// single number fills the lanes too, and its bases spread over the pool.
    fn in_pairs(&mut self, bases: Bases, indices: Range<usize>) -> Result<()> {
        let (Self { backend, source, bits, control, .. }, count) = (&*self, self.keys.len() * indices.len());
        let arithmetic = Arithmetic::choose(*backend, *bits, 1024);
        let each = arithmetic.nanoseconds(*bits, 1024) / 1024.0;
        let per_task = ((TASK_NANOSECONDS / each) as usize).clamp(1, 4096).next_multiple_of(arithmetic.in_flight());
        let progress = OTHER_BASE_COST * self.progress / self.keys.len() as f64;
        let witnesses = self.keys.iter().map(|_| AtomicUsize::new(usize::MAX)).collect();
        let numbers = Numbers { source: *source, keys: self.keys };
        let pairs = Pairs { backend: *backend, numbers, bits: *bits, bases, indices: indices.clone(), witnesses };
        let test = |first: usize| -> Result<()> {
            control.check()?;
            let end = count.min(first + per_task);
            pairs.test(first..end);
            control.add_progress(progress * (end - first) as f64);
            Ok(())
        };
        if indices.len() > per_task {
            Pool::current()?;
            (0..count).into_par_iter().step_by(per_task).try_for_each(test)?;
        } else {
            (0..count).step_by(per_task).try_for_each(test)?;
        }

        let source = *source;
        let witnesses = Vec::from_iter(pairs.witnesses.into_iter().map(AtomicUsize::into_inner));
        let passed: Vec<bool> = witnesses.iter().map(|&index| index == usize::MAX).collect();
        self.keep(&passed, |i, key| Failure::Witness(bases.get(witnesses[i], &source.get(key))));
        Ok(())
    }
}

/// Each number with each of some bases, numbered so that a number's pairs are neighbours.
struct Pairs<'a> {
    backend: Backend,
    numbers: Numbers<'a>,
    bits: u32,
    bases: Bases<'a>,
    indices: Range<usize>,
    /// For each number, the index of the first base that is known to expose it.
    witnesses: Vec<AtomicUsize>,
}

impl Pairs<'_> {
    /// Tests some pairs, but not those whose number an earlier base has exposed.
    fn test(&self, pairs: Range<usize>) {
        let (Numbers { source, keys }, Range { start, end }) = (self.numbers, self.indices.clone());
        let width = self.bits.div_ceil(64) as usize;
        let (mut tested, mut moduli) = (Vec::with_capacity(pairs.len()), Vec::with_capacity(pairs.len()));
        let (mut n, mut words) = (vec![0; width], vec![0; width * pairs.len()]);
        let (mut number, mut index) = (pairs.start / (end - start), start + pairs.start % (end - start));
        for _ in pairs {
            if index < self.witnesses[number].load(Relaxed) {
                let base = &mut words[moduli.len() * width..][..width];
                if let Some(shared) = self.bases.shared(index) {
                    base[0] = shared;
                } else if let Bases::Random { seed, .. } = self.bases {
                    source.write(keys[number], &mut n);
                    random_base::write(seed, index as u64, &n, base);
                } else {
                    let n = source.get(keys[number]);
                    (self.bases.get(index, &n) % n).write_digits(base, Order::Lsf);
                }
                moduli.push(keys[number]);
                tested.push((number, index));
            }
            (number, index) = if index + 1 < end { (number, index + 1) } else { (number + 1, start) };
        }
        let positions = Vec::from_iter(0..moduli.len() as u64);
        let bases = Numbers { source: Source::Words { words: &words, width }, keys: &positions };
        let arithmetic = Arithmetic::choose(self.backend, self.bits, moduli.len());
        for (passed, (number, index)) in
            arithmetic.run(&MillerRabin, Numbers { source, keys: &moduli }, [bases]).into_iter().zip(tested)
        {
            if !passed {
                self.witnesses[number].fetch_min(index, Relaxed);
            }
        }
    }
}
