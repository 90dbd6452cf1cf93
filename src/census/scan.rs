//! A census of a narrow window at any height: sieve, test what is left in lanes, and drop the primes.
//!
//! A multiple n of p can be a find only if the order of p divides n − 1, which is so for only one multiple in that many:
//! n ≡ p modulo p·order(p). The sieve crosses off all the others.

use std::sync::{Arc, OnceLock};

use rug::Integer;

use super::{
    criterion::Criterion,
    settings::Pseudoprime,
    splitting,
    table::{self, Collector},
    target::{self, Factors, Family, Target},
};
use crate::{
    Certainty, Control, Machine, Result, Summary,
    arith::{Numbers, PowModBatch, Source, lanes::Arithmetic, remainder, simd::Backend},
    decide::{Decider, Usage},
    engine::{Job, Purpose, Span, Tally, UnitResult},
    machine::Step,
    number::Range,
    primality::{TestSettings, miller_rabin::MillerRabin},
    scan::WheelRange,
    sieve::{primes_up_to, wheel::WHEEL},
};

/// The widest window. It would take a core about a year.
pub(crate) const MAX_WIDTH: u64 = 1 << 50;
/// The most positions in a unit. Their flags, one a number, stay in the L2 cache.
const MAX_UNIT: u64 = 1 << 13;
/// The time that a unit should take, unless that leaves its vectors partly empty.
const UNIT_NANOSECONDS: f64 = 2e7;
/// The sieve goes up to here. A larger prime seldom hits a unit at all.
const DEPTH: u64 = 1 << 16;

/// The time for one number, the same on every machine: the sieve, and then tests of about one in ten.
fn nanoseconds_each(stop: &Integer) -> f64 {
    let bits = f64::from(stop.significant_bits());
    2.0 + bits * bits * (0.003 + bits * 4e-6)
}

pub(super) fn nanoseconds(range: &Range) -> f64 {
    range.width().to_f64() * nanoseconds_each(&range.stop)
}

pub(super) struct WindowScan {
    target: Target,
    criterion: Criterion,
    range: WheelRange,
    decider: Decider,
    machine: Machine,
    depth: u64,
    /// Each sieving prime with its order, or 0 if it divides no find.
    primes: OnceLock<Vec<(u64, u64)>>,
}

impl WindowScan {
    pub(super) fn new(target: Target, tests: &TestSettings, machine: &Machine, purpose: Purpose) -> Result<Self> {
        let (range, decider) = (WheelRange::new(&target.range)?, Decider::new(tests, Usage::Scan, machine, 1.0)?);
        decider.admit(&target.range.stop)?;
        let depth = if purpose == Purpose::Check { 2 } else { DEPTH.min(range.extent * WHEEL) };
        Ok(Self {
            criterion: target.criterion(),
            target,
            range,
            decider,
            machine: machine.clone(),
            depth,
            primes: OnceLock::new(),
        })
    }

    /// The offsets from `range.start` that the sieve leaves.
    fn survivors(&self, range: &Range) -> Vec<u64> {
        let length = range.width().to_usize_wrapping() + 1;
        let (mut alive, mut spared) = (vec![true; length], Vec::new());
        for &(p, order) in self.primes.get().into_iter().flatten().filter(|&&(_, order)| order != 1) {
            let first = |residue: u64, modulus: u64| {
                ((residue + modulus - remainder(range.start.as_limbs(), modulus)) % modulus) as usize
            };
            spared.clear();
            if order != 0 {
                spared.extend((first(p, p * order)..length).step_by((p * order) as usize).filter(|&at| alive[at]));
            }
            alive.iter_mut().skip(first(0, p)).step_by(p as usize).for_each(|flag| *flag = false);
            spared.iter().for_each(|&at| alive[at] = true);
        }
        // No number below 4 is composite.
        alive
            .iter_mut()
            .take(4usize.saturating_sub(range.start.to_usize().unwrap_or(4)))
            .for_each(|flag| *flag = false);
        let (mut offsets, mut count) = (vec![0; length], 0);
        for (offset, &alive) in alive.iter().enumerate() {
            offsets[count] = offset as u64;
            count += usize::from(alive);
        }
        offsets.truncate(count);
        offsets
    }

    /// Keeps the offsets from `start` of the numbers that pass Fermat's test to the criterion's base. A few that divide the
    /// base may stay too.
    fn retain_fermat(&self, range: &Range, offsets: &mut Vec<u64>) {
        let (backend, base, start): (Backend, _, _) = (self.machine.backend, self.criterion.base(), &range.start);
        let bits = range.stop.significant_bits();
        if bits <= 48 || (bits <= 64 && base.significant_bits() > bits) {
            let (mut powers, start) = (PowModBatch::new(backend, &base, true), start.to_u64_wrapping());
            offsets
                .iter()
                .for_each(|offset| powers.push_progressions((start + offset, 0), ((start + offset - 1).into(), 0), 1));
            *offsets = powers.drain().into_iter().map(|(_, n, _)| n - start).collect();
            return;
        }
        let in_lanes = |offset: &u64| start.is_odd() != (offset % 2 == 1) && base.significant_bits() <= bits;
        let (mut odd, mut others): (Vec<u64>, Vec<u64>) = offsets.iter().copied().partition(in_lanes);
        let (numbers, arithmetic) =
            (Numbers { source: Source::Offset(start), keys: &odd }, Arithmetic::choose(backend, bits, odd.len()));
        let mut passed = if base == 2 {
            arithmetic.run(&MillerRabin::Fermat, numbers, [])
        } else {
            arithmetic.run(
                &MillerRabin::Fermat,
                numbers,
                [Numbers { source: Source::Offset(&base), keys: &vec![0; odd.len()] }],
            )
        }
        .into_iter();
        odd.retain(|_| passed.next() == Some(true));
        others.retain(|&offset| target::passes(Pseudoprime::Fermat, &Integer::from(start + offset), &base));
        *offsets = [odd, others].concat();
        offsets.sort_unstable();
    }

    /// Records the composite n if it is a find.
    fn examine(&self, n: Integer, found: &mut Collector, control: &Control) -> Result<()> {
        let mut factors = Factors::default();
        if let Family::Carmichael { .. } = self.target.family {
            let Some(split) = splitting::carmichael_factors(&n, control)? else { return Ok(()) };
            factors = split;
        }
        let classes = self.target.classes(&n, &factors.primes);
        if classes.is_empty() {
            return Ok(());
        }
        if let Family::Pseudoprimes { bases, .. } = &self.target.family
            && self.target.wants_factors
        {
            factors = splitting::pseudoprime_factors(&n, bases, control)?;
        }
        // The factors have passed BPSW, a proof below 2^64. The decider proves a little more, or says that it cannot.
        for prime in factors.primes.iter().filter(|&prime| *prime > u64::MAX) {
            if self.primes_among(prime, vec![0], &mut found.tally, control)?.is_empty() {
                found.tally.certainty = Certainty::Probable;
            }
        }
        found.record(&self.target, n, &classes, factors);
        Ok(())
    }

    /// The primes among some ascending offsets of odd numbers. The tally takes on their certainty.
    fn primes_among(
        &self,
        start: &Integer,
        mut offsets: Vec<u64>,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<Vec<u64>> {
        self.decider.retain(Source::Offset(start), &mut offsets, control, None)?;
        if let Some(&greatest) = offsets.last() {
            tally.certainty = tally.certainty.min(self.decider.certainty(&(start + greatest).into()));
        }
        Ok(offsets)
    }
}

impl Job for WindowScan {
    fn extent(&self) -> u64 {
        self.range.extent
    }

    fn work_before(&self, position: u64) -> f64 {
        self.range.work_before(position)
    }

    fn prepare(&self, _: &Span, _: &Control) -> Result<()> {
        let order = |p: u64| (p, self.criterion.factor(p).map_or(0, |factor| factor.order));
        let _ = self.primes.set(primes_up_to(self.depth).into_iter().map(order).collect());
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        let timely = (UNIT_NANOSECONDS / nanoseconds_each(&self.target.range.stop)) as u64 / WHEEL;
        let shared = self.range.extent / (4 * self.machine.threads() as u64);
        rest.start + if cfg!(test) { 37 } else { timely.min(shared).clamp(16, MAX_UNIT) }
    }

    fn run(self: Arc<Self>, span: Span, control: &Control) -> Result<Step<UnitResult>> {
        let (range, mut found) = (self.range.numbers_in(&span), Collector::default());
        let mut offsets = self.survivors(&range);
        found.tally.tested = offsets.len() as u64;
        self.retain_fermat(&range, &mut offsets);
        // Dropping a number as a probable prime makes the result probable: it could be a pseudoprime that is missed.
        let odd = offsets.iter().copied().filter(|offset| range.start.is_odd() != (offset % 2 == 1)).collect();
        let mut primes = self.primes_among(&range.start, odd, &mut found.tally, control)?.into_iter().peekable();
        for offset in offsets.into_iter().filter(|offset| primes.next_if_eq(offset).is_none()) {
            self.examine(Integer::from(&range.start + offset), &mut found, control)?;
        }
        Ok(Step::Done(found.finish(span)))
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        Some(self.range.numbers_in(span))
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        table::fold(total, &next.tally)
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        table::table(&self.target, total).map(|table| summary.table = Some(table))
    }

    fn method(&self) -> String {
        format!("scan: sieve to {}, then Fermat tests", self.depth)
    }
}
