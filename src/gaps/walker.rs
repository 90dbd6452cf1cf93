//! Finds the large gaps among the survivors of a sieve, and tests few of those.
//!
//! To find the gaps of at least G, a walker at the prime p looks for the last prime before p + G. If there is one it
//! moves there, and has never looked at the survivors in between. Many walkers share a bitmap so that the candidates
//! they ask about fill the lanes.

use std::{borrow::Cow, iter::successors, ops::Range};

use rug::Integer;

use super::question::Gap;
use crate::{
    Result,
    arith::log,
    sieve::{
        bitmap,
        wheel::{self, WHEEL},
    },
};

/// The candidates that are worth testing at once.
pub(super) const BATCH: usize = 128;
/// The most bytes that a bitmap runs on past its span.
pub(super) const MAX_LOOKAHEAD: u64 = 1 << 15;

/// Enough bytes to hold the prime after a span nearly always: no known gap reaches ln²n.
pub(super) fn lookahead(stop: &Integer) -> u64 {
    if cfg!(test) { 1 } else { (log(stop).powi(2) as u64 / WHEEL + 1).min(MAX_LOOKAHEAD) }
}

/// The survivors of a sieve, as the tests thin them out.
pub(super) struct Survivors<'a> {
    pub(super) alive: Cow<'a, [u8]>,
    /// The survivors that have passed the tests. `None` when all that are alive are prime.
    pub(super) passed: Option<Vec<u8>>,
}

/// What walkers may ask about the numbers that the offsets of a bitmap stand for.
pub(super) trait Oracle {
    /// Keeps the ascending offsets that are primes.
    fn test(&mut self, offsets: &mut Vec<u64>) -> Result<()>;
    /// The offset of the first prime past the bitmap, if the range has one.
    fn beyond(&mut self) -> Result<Option<u64>>;
}

/// Finds the gaps whose lower prime is among some offsets.
pub(super) struct Walker {
    /// The prime that it stands on, or `None` while it looks for its first.
    prime: Option<u64>,
    offsets: Range<u64>,
    /// It leaps to no offset from here on.
    pub(super) horizon: u64,
    least: u64,
    records: bool,
    pub(super) found: Vec<Gap>,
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
    /// With `records`, each gap that it finds raises the least that it looks for.
    pub(super) fn new(offsets: Range<u64>, least: u64, records: bool) -> Self {
        Self { prime: None, offsets, horizon: u64::MAX, least, records, found: Vec::new() }
    }

    /// Moves on to the very next prime, and notes the gap to it.
    #[inline]
    pub(super) fn step_to(&mut self, next: u64) {
        if let Some(prime) = self.prime.replace(next).filter(|prime| next - prime >= self.least) {
            self.found.push([prime, next - prime]);
            if self.records {
                self.least = next - prime + 1;
            }
        }
    }

    #[inline]
    fn walk(&mut self, survivors: &Survivors) -> Halt {
        loop {
            let from = self.prime.map_or(self.offsets.start, |prime| prime + 1);
            if from > self.offsets.end {
                return Halt::Done;
            }
            let reach = self.prime.map(|prime| prime.saturating_add(self.least).min(self.horizon));
            let leap = reach.and_then(|reach| bitmap::last_in(&survivors.alive, from..reach));
            let Some(next) = leap.or_else(|| bitmap::first_from(&survivors.alive, from)) else {
                return if self.prime.is_some() { Halt::AtEdge } else { Halt::Done };
            };
            if self.prime.is_none() && next >= self.offsets.end {
                return Halt::Done;
            }
            if !survivors.is_prime(next) {
                return Halt::Asks { offset: next, backwards: leap.is_some() };
            }
            match leap {
                Some(_) => self.prime = leap,
                None => self.step_to(next),
            }
        }
    }
}

impl Survivors<'_> {
    fn is_prime(&self, offset: u64) -> bool {
        self.passed.as_ref().is_none_or(|passed| passed[(offset / WHEEL) as usize] & wheel::bit(offset % WHEEL) != 0)
    }

    /// The distance from the first that is alive to the last.
    pub(super) fn diameter(&self) -> u64 {
        let last = bitmap::last_in(&self.alive, 0..self.alive.len() as u64 * WHEEL);
        last.zip(bitmap::first_from(&self.alive, 0)).map_or(0, |(last, first)| last - first)
    }

    /// Takes each walker to its end, in rounds of one batch of tests.
    pub(super) fn walk(&mut self, walkers: &mut [Walker], oracle: &mut impl Oracle) -> Result<()> {
        let (mut walking, mut asked) = (Vec::from_iter(walkers), Vec::new());
        while !walking.is_empty() {
            // With few walkers left, each guesses further ahead: an idle lane costs as much as a busy one.
            let guesses = (BATCH / 4 / walking.len()).clamp(1, 8);
            let mut still = Vec::with_capacity(walking.len());
            for walker in walking {
                match walker.walk(self) {
                    Halt::Done => {}
                    Halt::AtEdge => {
                        if let Some(next) = oracle.beyond()? {
                            walker.step_to(next);
                        }
                    }
                    Halt::Asks { offset, .. } if guesses == 1 => {
                        asked.push(offset);
                        still.push(walker);
                    }
                    Halt::Asks { offset, backwards } => {
                        let following = |&offset: &u64| match backwards {
                            true => bitmap::last_in(&self.alive, 0..offset),
                            false => bitmap::first_from(&self.alive, offset + 1),
                        };
                        let unknown = successors(Some(offset), following).take_while(|&at| !self.is_prime(at));
                        asked.extend(unknown.take(guesses));
                        still.push(walker);
                    }
                }
            }
            walking = still;
            self.settle(&mut asked, oracle)?;
        }
        Ok(())
    }

    /// Tests some survivors, and empties their list.
    fn settle(&mut self, asked: &mut Vec<u64>, oracle: &mut impl Oracle) -> Result<()> {
        let Some(passed) = self.passed.as_mut().filter(|_| !asked.is_empty()) else { return Ok(()) };
        asked.sort_unstable();
        asked.dedup();
        let alive = self.alive.to_mut();
        for &offset in &*asked {
            alive[(offset / WHEEL) as usize] &= !wheel::bit(offset % WHEEL);
        }
        oracle.test(asked)?;
        bitmap::set(alive, asked);
        bitmap::set(passed, asked);
        asked.clear();
        Ok(())
    }
}
