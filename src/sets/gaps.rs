//! Gaps between consecutive primes that both lie in the range. A gap belongs to the subunit of its lower prime.
//!
//! To find the gaps of at least G, a walker at the prime p looks for the last prime before p + G. If there is one it
//! moves there, and has never looked at the survivors in between. Many walkers share a subunit so that the candidates
//! they ask about fill the lanes.

use std::borrow::Cow;

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::definition::Definition;
use crate::{
    Certainty, Control, Find, Result, Summary,
    arith::log,
    engine::{Order, Span, Tally, UnitResult},
    find::{Batch, Encoding, Shape},
    number::decimal::Decimal,
    scan::{Demand, Finder, PreparedScan},
    sieve::{
        Window, bitmap,
        wheel::{self, WHEEL},
    },
};

pub(super) const GAPS: Definition = Definition {
    noun: "gap",
    shape: Shape::Gap,
    options: &["min_gap", "records"],
    job: |request| {
        request.sieve(Gaps { least: request.options.min_gap.unwrap_or(1), records: request.options.records })
    },
};

/// The candidates that the walkers of a subunit ask about at once, and the most walkers.
const BATCH: usize = 128;
/// The fewest leaps of a walker. Finding its first prime costs as much as one.
const LEAPS: u64 = 24;
/// The most bytes that a window runs on past its unit.
const MAX_LOOKAHEAD: u64 = 1 << 15;

/// Finds gaps.
#[derive(Debug)]
struct Gaps {
    /// The least gap that is wanted.
    least: u64,
    /// Whether a gap must also be larger than every earlier one in the range.
    records: bool,
}

/// The state of the fold in a search for records.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Records {
    /// The lower prime and the size of each, ascending in both.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    records: Vec<(Decimal<Integer>, u64)>,
}

impl Records {
    fn finds(&self) -> Vec<Find> {
        self.records.iter().map(|(prime, size)| Find::Gap { prime: prime.0.clone(), size: *size }).collect()
    }
}

/// The survivors from a subunit's start, as the tests thin them out.
struct Survivors<'a> {
    alive: Cow<'a, [u8]>,
    /// The survivors that have passed the tests. `None` when all that are alive are prime.
    passed: Option<Vec<u8>>,
}

impl Survivors<'_> {
    fn is_prime(&self, offset: u64) -> bool {
        self.passed.as_ref().is_none_or(|passed| passed[(offset / WHEEL) as usize] & wheel::bit(offset % WHEEL) != 0)
    }

    /// The distance from the first that is alive to the last.
    fn diameter(&self) -> u64 {
        let last = bitmap::last_in(&self.alive, 0..self.alive.len() as u64 * WHEEL);
        last.zip(bitmap::first_from(&self.alive, 0)).map_or(0, |(last, first)| last - first)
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
    found: Vec<[u64; 2]>,
}

/// Why a walker has stopped.
enum Halt {
    Done,
    /// It needs the verdict on this survivor. Those that follow in the same direction may be needed next.
    Asks {
        offset: u64,
        backwards: bool,
    },
    /// It has reached the end of the bitmap.
    AtEdge,
}

impl Walker {
    #[inline]
    fn walk(&mut self, survivors: &Survivors, records: bool) -> Halt {
        loop {
            let from = self.prime.map_or(self.start, |prime| prime + 1);
            if from > self.end {
                return Halt::Done;
            }
            let leap =
                self.prime.and_then(|prime| bitmap::last_in(&survivors.alive, from..prime.saturating_add(self.least)));
            let Some(next) = leap.or_else(|| bitmap::first_from(&survivors.alive, from)) else {
                return if self.prime.is_some() { Halt::AtEdge } else { Halt::Done };
            };
            if self.prime.is_none() && next >= self.end {
                return Halt::Done;
            }
            if !survivors.is_prime(next) {
                return Halt::Asks { offset: next, backwards: leap.is_some() };
            }
            if leap.is_none() {
                self.step_to(next, records);
            }
            self.prime = Some(next);
        }
    }

    /// Notes the gap from the walker's prime to the very next one.
    #[inline]
    fn step_to(&mut self, next: u64, records: bool) {
        if let Some(prime) = self.prime.filter(|prime| next - prime >= self.least) {
            self.found.push([prime, next - prime]);
            if records {
                self.least = next - prime + 1;
            }
        }
    }
}

impl Gaps {
    /// Enough bytes to hold the prime after a subunit nearly always: no known gap reaches ln²n.
    fn lookahead(stop: &Integer) -> u64 {
        if cfg!(test) { 1 } else { (log(stop).powi(2) as u64 / WHEEL + 1).min(MAX_LOOKAHEAD) }
    }

    /// The typical size of a leap. A walker that keeps records soon holds one of several times the mean gap.
    fn leap(&self, stop: &Integer) -> u64 {
        self.least.max(if self.records { 4 * log(stop) as u64 } else { 1 })
    }

    /// The offset from `origin` of the first prime at or after `position`, if the range has one.
    fn beyond(
        scan: &PreparedScan,
        origin: &Integer,
        mut position: u64,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<Option<u64>> {
        let (range, mut bytes) = (scan.range(), 1);
        while position < range.extent {
            let base = (range.origin(position) - origin).to_u64_wrapping();
            let mut primes = bitmap::offsets(scan.backend(), &scan.sieve(position, bytes, control)?, base);
            if scan.needs_tests(position + bytes) {
                scan.test(origin, &mut primes, tally, control)?;
            }
            if let Some(&first) = primes.first() {
                return Ok(Some(first));
            }
            (position, bytes) = (position + bytes, MAX_LOOKAHEAD.min(2 * bytes));
        }
        Ok(None)
    }

    /// The gaps whose lower prime is in the result's span, as offsets from `origin`.
    fn search(
        &self,
        scan: &PreparedScan,
        bytes: &[u8],
        origin: &Integer,
        result: &mut UnitResult,
        control: &Control,
    ) -> Result<Vec<[u64; 2]>> {
        let (stop, span_bytes) = (&scan.range().numbers.stop, result.span.end - result.span.start);
        let bytes = &bytes[..bytes.len().min((span_bytes + Self::lookahead(stop)) as usize)];
        let edge = result.span.start + bytes.len() as u64;
        let (leap, needs_tests) = (self.leap(stop), scan.needs_tests(edge));
        let mut survivors = Survivors { alive: bytes.into(), passed: None };
        let mut walkers = 1;
        let leaps_pay = leap as f64 > 2.0 * log(stop);
        if needs_tests && leaps_pay {
            survivors.passed = Some(vec![0; bytes.len()]);
            walkers = (span_bytes * WHEEL / LEAPS / leap).clamp(1, BATCH as u64);
        } else if needs_tests {
            // Leaps this short would save nothing. The walker still asks about the prime after the subunit.
            let mut primes = bitmap::offsets(scan.backend(), &bytes[..span_bytes as usize], 0);
            scan.test(origin, &mut primes, &mut result.tally, control)?;
            let passed = bitmap::from_offsets(bytes.len(), &primes);
            survivors.alive.to_mut()[..span_bytes as usize].copy_from_slice(&passed[..span_bytes as usize]);
            survivors.passed = Some(passed);
        }

        let bound = |index: u64| span_bytes * WHEEL * index / walkers;
        let new = |index| Walker {
            prime: None,
            start: bound(index),
            end: bound(index + 1),
            least: self.least,
            found: Vec::new(),
        };
        let mut walkers: Vec<Walker> = (0..walkers).map(new).collect();
        for prime in scan.wheel_primes(&result.span) {
            walkers[0].step_to(prime, self.records);
            walkers[0].prime = Some(prime);
        }
        if !leaps_pay {
            // The one walker takes the subunit's primes from a list, and is left with only the last gap to look for.
            let (walker, bytes) = (&mut walkers[0], &survivors.alive[..span_bytes as usize]);
            walker.found.reserve(bitmap::count(scan.backend(), bytes) as usize + 1);
            bitmap::for_each_piece(scan.backend(), bytes, |base, offsets| {
                for next in offsets.iter().map(|&offset| base + u64::from(offset)) {
                    walker.step_to(next, self.records);
                    walker.prime = Some(next);
                }
            });
        }
        let mut has_no_prime_beyond = edge >= scan.range().extent;
        let mut walking: Vec<&mut Walker> = walkers.iter_mut().collect();
        while !walking.is_empty() {
            let (mut asked, mut still) = (Vec::new(), Vec::new());
            // With few walkers left, each guesses further ahead: an idle lane costs as much as a busy one.
            let guesses = (BATCH / 4 / walking.len()).clamp(1, 8);
            for walker in walking {
                match walker.walk(&survivors, self.records) {
                    Halt::Done => {}
                    Halt::AtEdge => match Self::beyond(scan, origin, edge, &mut result.tally, control)? {
                        Some(next) => walker.step_to(next, self.records),
                        None => has_no_prime_beyond = true,
                    },
                    Halt::Asks { offset, backwards } => {
                        let following = |&offset: &u64| match backwards {
                            true => bitmap::last_in(&survivors.alive, 0..offset),
                            false => bitmap::first_from(&survivors.alive, offset + 1),
                        };
                        let unknown =
                            std::iter::successors(Some(offset), following).take_while(|&at| !survivors.is_prime(at));
                        asked.extend(unknown.take(guesses));
                        still.push(walker);
                    }
                }
            }
            walking = still;
            if !asked.is_empty()
                && let Some(passed) = &mut survivors.passed
            {
                asked.sort_unstable();
                asked.dedup();
                let alive = survivors.alive.to_mut();
                for &offset in &asked {
                    alive[(offset / WHEEL) as usize] &= !wheel::bit(offset % WHEEL);
                }
                scan.test(origin, &mut asked, &mut result.tally, control)?;
                bitmap::set(alive, &asked);
                bitmap::set(passed, &asked);
            }
        }
        // A test never rejects a prime. So if its survivors leave no room for a gap, it has proven that there is none.
        let has_wheel_primes = scan.wheel_primes(&result.span).next().is_some();
        if has_no_prime_beyond && !has_wheel_primes && survivors.diameter() < self.least.max(1) {
            result.tally.certainty = Certainty::Proven;
        }
        let mut found = walkers.into_iter().map(|walker| walker.found);
        let mut gaps = found.next().unwrap_or_default();
        gaps.extend(found.flatten());
        Ok(gaps)
    }
}

impl Finder for Gaps {
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand {
        // Gaps are about exponentially distributed, and a leap ends at the first prime that it meets.
        let (leap, log) = (self.leap(stop), log(stop));
        let merit = leap as f64 / log;
        let line = if encoding == Encoding::Count { 0.0 } else { encoding.number_bytes(stop) + 12.0 };
        Demand {
            tested_share: if merit > 2.0 { 1.3 / (merit - 1.0).min(1e4) } else { 1.0 },
            least_subunit: (leap.min(1 << 30) * LEAPS / WHEEL).max(8 * log as u64 / WHEEL) as usize,
            bitmaps: 2,
            // A gap is held as two words before it is written.
            ..Demand::primes(if merit > 2.0 { (line + 16.0) * (-merit.min(20.0)).exp() } else { line + 16.0 })
        }
    }

    fn candidates(&self, scan: &PreparedScan, unit: &Span, control: &Control) -> Result<Window> {
        scan.sieve(unit.start, unit.end - unit.start + Self::lookahead(&scan.range().numbers.stop), control)
    }

    fn find(&self, scan: &PreparedScan, bytes: &[u8], result: &mut UnitResult, control: &Control) -> Result<()> {
        let origin = scan.range().origin(result.span.start);
        let gaps = self.search(scan, bytes, &origin, result, control)?;
        if self.records {
            let records = gaps.into_iter().map(|[offset, size]| (Decimal(Integer::from(&origin + offset)), size));
            result.tally.set_state(&Records { records: records.collect() });
        } else {
            result.tally.count = gaps.len() as i128;
            if scan.wants_finds() {
                result.finds = Batch::rows(origin, Shape::Gap, 2, gaps.into_flattened());
            }
        }
        Ok(())
    }

    fn diameter(&self) -> u64 {
        self.least
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        if self.records {
            let (mut all, mut new): (Records, Records) = (total.state()?, next.tally.state()?);
            let mut record = all.records.last().map_or(0, |&(_, size)| size);
            new.records.retain(|&(_, size)| {
                let is_record = size > record;
                record = record.max(size);
                is_record
            });
            (next.tally.count, next.finds) = (new.records.len() as i128, Batch::listed(new.finds()));
            all.records.append(&mut new.records);
            total.set_state(&all);
        }
        total.add(&next.tally);
        Ok(())
    }

    fn rewind(&self, total: &Tally, n: &Integer) -> Result<Tally> {
        let mut earlier: Records = total.state()?;
        earlier.records.retain(|(prime, _)| prime.0 < *n);
        let mut tally = Tally { count: earlier.records.len() as i128, ..Tally::default() };
        tally.set_state(&earlier);
        Ok(tally)
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        summary.records = total.state::<Records>()?.finds();
        Ok(())
    }

    fn order(&self) -> Order {
        if self.records { Order::Filtered } else { Order::Ascending }
    }

    fn columns(&self) -> usize {
        2
    }
}
