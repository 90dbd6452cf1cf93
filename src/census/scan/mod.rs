//! A census of a window at any height: [`sieve`] it, [test](filter) what is left in lanes, drop the primes, and hold the
//! rest against the definition.

mod filter;
mod sieve;

use std::sync::{Arc, OnceLock};

use rug::Integer;

use self::{filter::Survivors, sieve::WindowSieve};
use super::{
    criterion::Criterion,
    splitting,
    table::{self, Collector, MOST_HELD},
    target::{Family, Target},
};
use crate::{
    Certainty, Control, Error, Machine, Result, Summary,
    arith::Source,
    decide::{Decider, Usage},
    engine::{Cost, Job, Layout, Purpose, Span, Tally, UnitResult},
    machine::{Step, Task},
    number::Range,
    primality::TestSettings,
    scan::WheelRange,
    sieve::{Geometry, Sieve, wheel::WHEEL},
};

/// The widest window. It would take a core months.
pub(crate) const MAX_WIDTH: u64 = 1 << 50;
/// The most positions in a unit. Their bits, one a number, stay in the L2 cache.
const MAX_UNIT: u64 = 1 << 15;
/// The time that a unit should take, unless that leaves its vectors partly empty.
const UNIT_NANOSECONDS: f64 = 2e7;
/// The sieve goes up to here, for a test to bases and for a Lucas test, whose primes take longer to set up.
const DEPTH: u64 = 1 << 16;
const LUCAS_DEPTH: u64 = 1 << 13;
/// Below this, the sieve of Eratosthenes drops the primes of a unit in less time than their tests would take.
const MAX_SIEVED_PRIME: u64 = 1 << 46;

/// The time for one number, the same on every machine: the sieve, and then tests of about one in fifteen.
fn nanoseconds_each(stop: &Integer) -> f64 {
    match f64::from(stop.significant_bits()) {
        _ if *stop < MAX_SIEVED_PRIME => 2.5,
        // Most of the time goes to the primes, and up to 82 bits their proofs take a dozen tests each.
        bits @ 65.0..=82.0 => bits * bits * 0.014,
        bits => bits * bits * (0.005 + bits * 4e-6),
    }
}

pub(super) fn nanoseconds(target: &Target) -> f64 {
    // The order of each sieving prime comes first.
    let (width, each) = (target.range.width().to_f64(), nanoseconds_each(&target.range.stop));
    if target.is_impossible() { 0.0 } else { width.min(DEPTH as f64) * 50.0 + width * each }
}

pub(super) struct WindowScan {
    target: Target,
    /// `None` for a Lucas kind.
    criterion: Option<Criterion>,
    layout: Layout,
    range: WheelRange,
    busy_end: u64,
    decider: Decider,
    machine: Machine,
    depth: u64,
    /// The sieve of the census, and that of Eratosthenes where it pays.
    sieves: OnceLock<(WindowSieve, Option<Sieve>)>,
}

impl WindowScan {
    pub(super) fn new(
        target: Target,
        layout: Layout,
        tests: &TestSettings,
        machine: &Machine,
        purpose: Purpose,
    ) -> Result<Self> {
        let (range, decider) = (WheelRange::new(&target.range)?, Decider::new(tests, Usage::Scan, machine, 1.0)?);
        decider.admit(&target.range.stop)?;
        let (criterion, busy_end) = (target.criterion(), if target.is_impossible() { 0 } else { range.extent });
        let deepest = if criterion.is_some() { DEPTH } else { LUCAS_DEPTH };
        let depth = if purpose == Purpose::Check { 2 } else { deepest.min(range.extent * WHEEL) };
        let (machine, sieves) = (machine.clone(), OnceLock::new());
        Ok(Self { target, criterion, layout, range, busy_end, decider, machine, depth, sieves })
    }

    /// The composites that pass the tests in lanes, as offsets from `origin`.
    fn composites(&self, origin: &Integer, range: &Range, tally: &mut Tally, control: &Control) -> Result<Vec<u32>> {
        let (sieve, eratosthenes) = self.sieves.get().ok_or_else(Error::unprepared)?;
        let (low, offset) = (origin.to_u64_wrapping(), |n: Integer| (n - origin).to_usize_wrapping());
        let length = offset(range.stop.clone()) + 1;
        let primes =
            eratosthenes.as_ref().map(|sieve| sieve.primes_in(low..low + length as u64, control)).transpose()?;
        // No number below 4 is composite.
        let below = 0..offset(range.start.clone().max(4.into())).min(length);
        let dropped = primes.iter().flatten().map(|prime| (prime - low) as usize).chain(below);
        let mut offsets = sieve.survivors(origin, length, dropped);
        if let Some((modulus, residue)) = &self.target.filter.class {
            let first = Integer::from(residue - origin).modulo(modulus);
            // No offset reaches the greatest `u32`, so that can stand for any larger number.
            let [first, step] = [&first, modulus].map(|x| x.to_u32().unwrap_or(u32::MAX));
            offsets.retain(|offset| offset % step == first);
        }
        tally.tested = offsets.len() as u64;
        let survivors = Survivors { origin, offsets: &offsets, backend: self.machine.backend };
        let mut offsets = match &self.criterion {
            Some(criterion) => survivors.passing_fermat(&criterion.base()),
            None => survivors.passing_lucas(&sieve.choices),
        };
        if primes.is_none() {
            // Dropping a number as a probable prime makes the result probable: it could be a pseudoprime that is missed.
            let odd = offsets.iter().map(|&offset| u64::from(offset)).filter(|offset| offset % 2 == 1).collect();
            let mut primes = self.primes_among(origin, odd, tally, control)?.into_iter().peekable();
            offsets.retain(|&offset| primes.next_if_eq(&u64::from(offset)).is_none());
        }
        Ok(offsets)
    }

    /// Examines the composites of a span. If they are too many to hold as finds, it takes the span in two halves.
    fn conclude(
        self: Arc<Self>,
        span: Span,
        (origin, mut offsets): (Integer, Vec<u32>),
        mut found: Collector,
        control: &Control,
    ) -> Result<Step<UnitResult>> {
        if offsets.len() > MOST_HELD && span.end - span.start > 1 {
            let middle = span.start.midpoint(span.end);
            let border = self.range.origin(middle) - &origin;
            let upper = offsets.split_off(offsets.partition_point(|&offset| offset < border));
            let halves = [(span.start..middle, offsets, found), (middle..span.end, upper, Collector::default())];
            return Ok(Step::Split(Box::new(halves.into_iter().map(move |(span, offsets, found)| {
                let (job, numbers) = (self.clone(), (origin.clone(), offsets));
                Box::new(move |control: &Control| job.conclude(span, numbers, found, control)) as Task<UnitResult>
            }))));
        }
        for offset in offsets {
            self.examine((&origin + offset).into(), &mut found, control)?;
        }
        Ok(Step::Done(found.finish(span)))
    }

    /// Records the composite n if it is a find.
    fn examine(&self, n: Integer, found: &mut Collector, control: &Control) -> Result<()> {
        let Some((classes, factors)) = splitting::classify(&self.target, &n, control)? else { return Ok(()) };
        // The factors have passed BPSW, a proof below 2^64. The decider proves a little more, or says that it cannot.
        for prime in factors.primes.iter().filter(|&prime| *prime > u64::MAX) {
            if self.primes_among(prime, vec![0], &mut found.tally, control)?.is_empty() {
                found.tally.certainty = Certainty::Probable;
            }
        }
        if self.target.has_prime_factors(&n, &factors)? {
            found.record(&self.target, n, &classes, factors);
        }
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

    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn busy_end(&self) -> u64 {
        self.busy_end
    }

    fn work_before(&self, position: u64) -> f64 {
        self.range.work_before(position)
    }

    fn cost(&self, span: &Span) -> Option<Cost> {
        let range = self.range.numbers_in(span);
        let nanoseconds = (range.width().to_f64() + 1.0) * nanoseconds_each(&range.stop);
        Some(Cost { nanoseconds, finds: Some(self.target.expected_finds(&range)), ..Cost::default() })
    }

    fn prepare(&self, _: &Span, control: &Control) -> Result<()> {
        let (backend, range) = (self.machine.backend, &self.target.range);
        let sieve = match (&self.criterion, &self.target.family) {
            (None, Family::Pseudoprimes { kind, .. }) => WindowSieve::for_lucas(*kind, self.depth, backend),
            (criterion, _) => {
                WindowSieve::for_bases(criterion.as_ref().unwrap_or(&Criterion::Korselt), self.depth, backend)
            }
        };
        let mut eratosthenes = None;
        if range.stop < MAX_SIEVED_PRIME && self.depth > 2 {
            let root = range.stop.to_u64_wrapping().isqrt() + 1;
            if range.width() > root / 8 {
                eratosthenes = Some(Sieve::new(backend, Geometry::detect(), root, control)?);
            }
        }
        let _ = self.sieves.set((sieve, eratosthenes));
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        let timely = (UNIT_NANOSECONDS / nanoseconds_each(&self.target.range.stop)) as u64 / WHEEL;
        let shared = self.range.extent / (4 * self.machine.threads() as u64);
        rest.start + if cfg!(test) { 37 + rest.start % 500 } else { timely.min(shared).clamp(16, MAX_UNIT) }
    }

    fn run(self: Arc<Self>, span: Span, control: &Control) -> Result<Step<UnitResult>> {
        let (range, mut found) = (self.range.numbers_in(&span), Collector::default());
        let origin = range.start.clone() >> 3u32 << 3u32;
        let offsets = self.composites(&origin, &range, &mut found.tally, control)?;
        self.conclude(span, (origin, offsets), found, control)
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        Some(self.range.numbers_in(span))
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        table::fold(total, &next.tally)
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        summary.table = Some(table::table(&self.target, total)?);
        Ok(())
    }

    fn method(&self) -> String {
        format!(
            "scan: sieve to {}, then {} tests",
            self.depth,
            if self.criterion.is_some() { "Fermat" } else { "Lucas" }
        )
    }
}
