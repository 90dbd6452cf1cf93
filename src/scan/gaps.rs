//! Gaps between consecutive primes that both lie in the range. A gap belongs to the slice of its lower prime.
//!
//! To find the gaps of at least G, a walker at the prime p looks for the last prime before p + G. If there is one it
//! moves there, and has never looked at the survivors in between. Many walkers share a slice so that the candidates
//! they ask about fill the lanes.

use std::{borrow::Cow, io::Write};

use rug::Integer;

use super::{
    encode::{self, Rows},
    job::{Finder, Stage},
    planner::Demand,
};
use crate::{
    Control, Result,
    arith::log,
    engine::{Encoding, Order, Part, Span, Tally},
    number::decimal::Decimal,
    sieve::{
        Window, bitmap,
        wheel::{self, SPAN},
    },
};

/// The candidates that the walkers of a slice ask about at once, and the most walkers.
const BATCH: usize = 128;
/// The fewest leaps of a walker. Finding its first prime costs as much as one.
const LEAPS: u64 = 24;
/// The most bytes that a window runs on past its unit.
const MAX_LOOKAHEAD: u64 = 1 << 15;

/// Finds gaps.
#[derive(Debug)]
pub(crate) struct Gaps {
    /// The least gap that is wanted.
    pub(crate) least: u64,
    /// Whether a gap must also be larger than every earlier one in the range.
    pub(crate) records: bool,
}

/// The survivors from a slice's start, as the tests thin them out.
struct Ground<'a> {
    alive: Cow<'a, [u8]>,
    /// The survivors that have passed the tests. `None` when all that are alive are prime.
    passed: Option<Vec<u8>>,
}

impl Ground<'_> {
    fn is_prime(&self, offset: u64) -> bool {
        self.passed.as_ref().is_none_or(|passed| passed[(offset / SPAN) as usize] & wheel::bit(offset % SPAN) != 0)
    }
}

/// Walks through the primes below the offset `end`.
struct Walker {
    /// The prime that it stands on, or `None` while it looks for its first from `start`.
    prime: Option<u64>,
    start: u64,
    end: u64,
    least: u64,
    /// The lower prime and the size of each gap.
    found: Vec<(u64, u64)>,
}

/// Why a walker has stopped.
enum Halt {
    Done,
    /// It needs the verdict on this survivor. Those that follow in the same direction may be needed next.
    Asks {
        offset: u64,
        backwards: bool,
    },
    /// No survivor is left in the ground.
    AtEdge,
}

impl Walker {
    #[inline]
    fn walk(&mut self, ground: &Ground, records: bool) -> Halt {
        loop {
            let from = self.prime.map_or(self.start, |prime| prime + 1);
            if from > self.end {
                return Halt::Done;
            }
            let leap =
                self.prime.and_then(|prime| bitmap::last_in(&ground.alive, from..prime.saturating_add(self.least)));
            let Some(next) = leap.or_else(|| bitmap::first_from(&ground.alive, from)) else {
                return if self.prime.is_some() { Halt::AtEdge } else { Halt::Done };
            };
            if self.prime.is_none() && next >= self.end {
                return Halt::Done;
            }
            if !ground.is_prime(next) {
                return Halt::Asks { offset: next, backwards: leap.is_some() };
            }
            if leap.is_none() {
                self.step_to(next, records);
            }
            self.prime = Some(next);
        }
    }

    /// Notes the gap from the walker's prime to the very next one.
    fn step_to(&mut self, next: u64, records: bool) {
        if let Some(prime) = self.prime.filter(|prime| next - prime >= self.least) {
            self.found.push((prime, next - prime));
            self.least = if records { next - prime + 1 } else { self.least };
        }
    }
}

impl Gaps {
    /// Enough bytes to hold the prime after a slice nearly always: no known gap reaches ln²n.
    fn lookahead(stop: &Integer) -> u64 {
        if cfg!(test) { 1 } else { (log(stop).powi(2) as u64 / SPAN + 1).min(MAX_LOOKAHEAD) }
    }

    /// The typical size of a leap. A walker that keeps records soon holds one of several times the mean gap.
    fn leap(&self, stop: &Integer) -> u64 {
        self.least.max(if self.records { 4 * log(stop) as u64 } else { 1 })
    }

    /// The offset from `origin` of the first prime at or after `position`, if the range has one.
    fn beyond(
        stage: &Stage,
        origin: &Integer,
        mut position: u64,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<Option<u64>> {
        let (line, mut bytes) = (stage.line(), 1);
        while position < line.extent {
            let base = (line.origin(position) - origin).to_u64_wrapping();
            let mut primes = bitmap::offsets(stage.backend(), &stage.sieve(position, bytes, control)?, base);
            if stage.needs_tests(position + bytes) {
                stage.test(origin, &mut primes, tally, control)?;
            }
            if let Some(&first) = primes.first() {
                return Ok(Some(first));
            }
            (position, bytes) = (position + bytes, MAX_LOOKAHEAD.min(2 * bytes));
        }
        Ok(None)
    }

    /// The gaps whose lower prime is in the part's span, as offsets from `origin`.
    fn search(
        &self,
        stage: &Stage,
        bytes: &[u8],
        origin: &Integer,
        part: &mut Part,
        control: &Control,
    ) -> Result<Vec<(u64, u64)>> {
        let (stop, own) = (&stage.line().range.stop, part.span.end - part.span.start);
        let bytes = &bytes[..bytes.len().min((own + Self::lookahead(stop)) as usize)];
        let edge = part.span.start + bytes.len() as u64;
        let (leap, needs_tests) = (self.leap(stop), stage.needs_tests(edge));
        let mut ground = Ground { alive: bytes.into(), passed: None };
        let mut walkers = 1;
        if needs_tests && leap as f64 > 2.0 * log(stop) {
            ground.passed = Some(vec![0; bytes.len()]);
            walkers = (own * SPAN / LEAPS / leap).clamp(1, BATCH as u64);
        } else if needs_tests {
            // Leaps this short would save nothing. The walker still asks about the prime after the slice.
            let mut primes = bitmap::offsets(stage.backend(), &bytes[..own as usize], 0);
            stage.test(origin, &mut primes, &mut part.tally, control)?;
            let passed = bitmap::from_offsets(bytes.len(), &primes);
            ground.alive.to_mut()[..own as usize].copy_from_slice(&passed[..own as usize]);
            ground.passed = Some(passed);
        }

        let bound = |index: u64| own * SPAN * index / walkers;
        let new = |index| Walker {
            prime: None,
            start: bound(index),
            end: bound(index + 1),
            least: self.least,
            found: Vec::new(),
        };
        let mut walkers: Vec<Walker> = (0..walkers).map(new).collect();
        for prime in stage.wheel_primes(&part.span) {
            walkers[0].step_to(prime, self.records);
            walkers[0].prime = Some(prime);
        }
        let mut walking: Vec<&mut Walker> = walkers.iter_mut().collect();
        while !walking.is_empty() {
            let (mut asked, mut still) = (Vec::new(), Vec::new());
            // With few walkers left, each guesses further ahead: an idle lane costs as much as a busy one.
            let guesses = (BATCH / 4 / walking.len()).clamp(1, 8);
            for walker in walking {
                match walker.walk(&ground, self.records) {
                    Halt::Done => {}
                    Halt::AtEdge => {
                        let next = Self::beyond(stage, origin, edge, &mut part.tally, control)?;
                        next.into_iter().for_each(|next| walker.step_to(next, self.records));
                    }
                    Halt::Asks { offset, backwards } => {
                        let following = |&offset: &u64| match backwards {
                            true => bitmap::last_in(&ground.alive, 0..offset),
                            false => bitmap::first_from(&ground.alive, offset + 1),
                        };
                        let unknown =
                            std::iter::successors(Some(offset), following).take_while(|&at| !ground.is_prime(at));
                        asked.extend(unknown.take(guesses));
                        still.push(walker);
                    }
                }
            }
            walking = still;
            if let Some(passed) = ground.passed.as_mut().filter(|_| !asked.is_empty()) {
                asked.sort_unstable();
                asked.dedup();
                let alive = ground.alive.to_mut();
                asked.iter().for_each(|&offset| alive[(offset / SPAN) as usize] &= !wheel::bit(offset % SPAN));
                stage.test(origin, &mut asked, &mut part.tally, control)?;
                bitmap::set(alive, &asked);
                bitmap::set(passed, &asked);
            }
        }
        Ok(walkers.into_iter().flat_map(|walker| walker.found).collect())
    }
}

/// Writes the lower prime, the gap and, in text, the merit: the gap over the mean gap ln p.
fn write_gap(encoding: Encoding, origin: &Integer, offset: u64, gap: u64, out: &mut Vec<u8>) {
    Rows::new(encoding, origin, out).push_with([offset], |line| {
        let log = match origin.to_u64().and_then(|origin| origin.checked_add(offset)) {
            Some(prime) => libm::log(prime as f64),
            None => log(&Integer::from(origin + offset)),
        };
        let merit = (gap as f64 / log * 1e4).round() as u64;
        // Writing to a vector cannot fail.
        let _ = write!(line, " {gap} {}.{:04}", merit / 10_000, merit % 10_000);
    });
    if encoding == Encoding::U64 {
        out.extend(gap.to_le_bytes());
    }
}

impl Finder for Gaps {
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand {
        // Gaps are about exponentially distributed, and a leap ends at the first prime that it meets.
        let (leap, log) = (self.leap(stop), log(stop));
        let merit = leap as f64 / log;
        let line = if encoding == Encoding::Count { 0.0 } else { encode::number_bytes(encoding, stop) + 12.0 };
        Demand {
            tested_share: if merit > 2.0 { 1.3 / (merit - 1.0).min(1e4) } else { 1.0 },
            least_slice: (leap.min(1 << 30) * LEAPS / SPAN).max(8 * log as u64 / SPAN) as usize,
            // A gap is held as two words before it is written.
            ..Demand::primes((line + 16.0) * (-merit.min(20.0)).exp())
        }
    }

    fn candidates(&self, stage: &Stage, unit: &Span, control: &Control) -> Result<Window> {
        stage.sieve(unit.start, unit.end - unit.start + Self::lookahead(&stage.line().range.stop), control)
    }

    fn find(&self, stage: &Stage, bytes: &[u8], part: &mut Part, control: &Control) -> Result<()> {
        let origin = stage.line().origin(part.span.start);
        let gaps = self.search(stage, bytes, &origin, part, control)?;
        if self.records {
            part.tally.records =
                gaps.into_iter().map(|(offset, gap)| (Decimal(Integer::from(&origin + offset)), gap)).collect();
            self.fold(stage.encoding(), &mut Tally::default(), part);
        } else {
            part.tally.count = gaps.len() as u64;
            gaps.into_iter()
                .for_each(|(offset, gap)| write_gap(stage.encoding(), &origin, offset, gap, &mut part.bytes));
        }
        Ok(())
    }

    fn fold(&self, encoding: Encoding, total: &mut Tally, part: &mut Part) {
        if self.records {
            let mut record = total.records.last().map_or(0, |&(_, gap)| gap);
            part.tally.records.retain(|&(_, gap)| gap > record && std::mem::replace(&mut record, gap) < gap);
            part.tally.count = part.tally.records.len() as u64;
            part.bytes.clear();
            for (prime, gap) in &part.tally.records {
                write_gap(encoding, &prime.0, 0, *gap, &mut part.bytes);
            }
        }
        total.add(&part.tally);
    }

    fn order(&self) -> Order {
        if self.records { Order::Filtered } else { Order::Ascending }
    }

    fn columns(&self) -> usize {
        2
    }
}
