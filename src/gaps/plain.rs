//! The search for gaps that sieves every number, and sends [walkers](super::walker) through the survivors.

use rug::Integer;

use super::{
    question::{Gap, GapQuestion, Records},
    walker::{BATCH, MAX_LOOKAHEAD, Oracle, Survivors, Walker, lookahead},
};
use crate::{
    Certainty, Control, Result, Summary,
    arith::log,
    engine::{Order, Span, Tally, UnitResult},
    find::Encoding,
    scan::{Demand, Finder, PreparedScan},
    sieve::{Window, bitmap, wheel::WHEEL},
    table::{Grid, Marked},
};

/// The fewest leaps of a walker. Finding its first prime costs as much as one.
const LEAPS: u64 = 24;

pub(crate) struct PlainSearch(pub(crate) GapQuestion);

/// Answers the walkers of a subunit from the scan's own sieve and tests.
struct ScanOracle<'a> {
    scan: &'a PreparedScan,
    origin: &'a Integer,
    /// The position at which the bitmap ends.
    edge: u64,
    has_no_prime_beyond: bool,
    tally: &'a mut Tally,
    control: &'a Control,
}

impl Oracle for ScanOracle<'_> {
    fn test(&mut self, offsets: &mut Vec<u64>) -> Result<()> {
        self.scan.test(self.origin, offsets, self.tally, self.control)
    }

    fn beyond(&mut self) -> Result<Option<u64>> {
        let (scan, mut position, mut bytes) = (self.scan, self.edge, 1);
        while position < scan.range().extent {
            let base = (scan.range().origin(position) - self.origin).to_u64_wrapping();
            let mut primes = bitmap::offsets(scan.backend(), &scan.sieve(position, bytes, self.control)?, base);
            if scan.needs_tests(position + bytes) {
                self.test(&mut primes)?;
            }
            if let Some(&first) = primes.first() {
                return Ok(Some(first));
            }
            (position, bytes) = (position + bytes, MAX_LOOKAHEAD.min(2 * bytes));
        }
        self.has_no_prime_beyond = true;
        Ok(None)
    }
}

impl PlainSearch {
    /// The typical size of a leap. A walker that keeps records soon holds one of several times the mean gap.
    fn leap(&self, stop: &Integer) -> u64 {
        self.0.least_from(stop).max(if self.0.records { 4 * log(stop) as u64 } else { 1 })
    }

    /// The gaps whose lower prime is in the result's span, as offsets from `origin`.
    fn search(
        &self,
        scan: &PreparedScan,
        bytes: &[u8],
        origin: &Integer,
        result: &mut UnitResult,
        control: &Control,
    ) -> Result<Vec<Gap>> {
        let (least, records) = (self.0.least_from(origin), self.0.records);
        let (stop, span_bytes) = (&scan.range().numbers.stop, result.span.end - result.span.start);
        let bytes = &bytes[..bytes.len().min((span_bytes + lookahead(stop)) as usize)];
        let edge = result.span.start + bytes.len() as u64;
        let has_no_prime_beyond = edge >= scan.range().extent;
        let mut oracle = ScanOracle { scan, origin, edge, has_no_prime_beyond, tally: &mut result.tally, control };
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
            oracle.test(&mut primes)?;
            let passed = bitmap::from_offsets(bytes.len(), &primes);
            survivors.alive.to_mut()[..span_bytes as usize].copy_from_slice(&passed[..span_bytes as usize]);
            survivors.passed = Some(passed);
        }

        let bound = |index: u64| span_bytes * WHEEL * index / walkers;
        let mut walkers = Vec::from_iter((0..walkers).map(|i| Walker::new(bound(i)..bound(i + 1), least, records)));
        for prime in scan.wheel_primes(&result.span) {
            walkers[0].step_to(prime);
        }
        if !leaps_pay {
            // The one walker takes the subunit's primes from a list, and is left with only the last gap to look for.
            let (walker, bytes) = (&mut walkers[0], &survivors.alive[..span_bytes as usize]);
            walker.found.reserve(bitmap::count(scan.backend(), bytes) as usize + 1);
            bitmap::for_each_piece(scan.backend(), bytes, |base, offsets| {
                for &offset in offsets {
                    walker.step_to(base + u64::from(offset));
                }
            });
        }
        survivors.walk(&mut walkers, &mut oracle)?;
        // A test never rejects a prime. So if its survivors leave no room for a gap, it has proven that there is none.
        let has_wheel_primes = scan.wheel_primes(&result.span).next().is_some();
        if oracle.has_no_prime_beyond && !has_wheel_primes && survivors.diameter() < least {
            result.tally.certainty = Certainty::Proven;
        }
        let mut found = walkers.into_iter().map(|walker| walker.found);
        let mut gaps = found.next().unwrap_or_default();
        gaps.extend(found.flatten());
        Ok(gaps)
    }

    /// Makes the cells of a span that needs no tests, with no walker.
    fn tabulate(
        &self,
        grid: &Grid,
        scan: &PreparedScan,
        bytes: &[u8],
        origin: &Integer,
        result: &mut UnitResult,
        control: &Control,
    ) -> Result<()> {
        let (span, tally) = (&result.span, &mut result.tally);
        let (length, wheel) = (span.end - span.start, Vec::from_iter(scan.wheel_primes(span)));
        let after = match bitmap::first_from(bytes, length * WHEEL) {
            Some(next) if !scan.needs_tests(span.start + next / WHEEL + 1) => Some(next),
            _ => ScanOracle { scan, origin, edge: span.end, has_no_prime_beyond: false, tally, control }.beyond()?,
        };
        let primes = Marked { backend: scan.backend(), origin, wheel: &wheel, bytes: &bytes[..length as usize] };
        tally.add_tabulated(grid.tabulate_gaps(primes, after, self.0.least));
        Ok(())
    }
}

impl Finder for PlainSearch {
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand {
        // Gaps are about exponentially distributed, and a leap ends at the first prime that it meets.
        let (leap, log) = (self.leap(stop), log(stop));
        let merit = leap as f64 / log;
        let line = if encoding == Encoding::Count { 0.0 } else { encoding.number_bytes(stop) + 12.0 };
        Demand {
            wanted_share: if merit > 2.0 { (-merit).exp() } else { 1.0 },
            tested_share: if merit > 2.0 { 1.3 / (merit - 1.0).min(1e4) } else { 1.0 },
            least_subunit: (leap.min(1 << 30) * LEAPS / WHEEL).max(8 * log as u64 / WHEEL) as usize,
            bitmaps: 2,
            // A gap is held as two words before it is written.
            ..Demand::primes(if merit > 2.0 { (line + 16.0) * (-merit.min(20.0)).exp() } else { line + 16.0 })
        }
    }

    /// Where walkers can leap, they are faster than a histogram of every gap.
    fn tabulates(&self, grid: &Grid, stop: &Integer) -> bool {
        let GapQuestion { least, merit, records } = self.0;
        grid.suits_bitmaps() && !grid.wants_sums() && !records && merit == 0.0 && (least as f64) < 2.0 * log(stop)
    }

    fn candidates(&self, scan: &PreparedScan, unit: &Span, control: &Control) -> Result<Window> {
        scan.sieve(unit.start, unit.end - unit.start + lookahead(&scan.range().numbers.stop), control)
    }

    fn find(&self, scan: &PreparedScan, bytes: &[u8], result: &mut UnitResult, control: &Control) -> Result<()> {
        let origin = scan.range().origin(result.span.start);
        if let Some(grid) = scan.table().filter(|_| !scan.needs_tests(result.span.end)) {
            return self.tabulate(grid, scan, bytes, &origin, result, control);
        }
        let gaps = self.search(scan, bytes, &origin, result, control)?;
        self.0.report(origin, gaps, scan.wants_finds(), result);
        Ok(())
    }

    fn diameter(&self) -> u64 {
        self.0.least
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        if self.0.records {
            Records::join(total, next)?;
        }
        total.add(&next.tally);
        Ok(())
    }

    fn rewind(&self, total: &Tally, n: &Integer) -> Result<Tally> {
        Records::rewind(total, n)
    }

    fn complete(&self, total: &Tally, summary: &mut Summary) -> Result<()> {
        summary.records = total.state::<Records>()?.finds();
        Ok(())
    }

    fn order(&self) -> Order {
        if self.0.records { Order::Filtered } else { Order::Ascending }
    }

    fn columns(&self) -> usize {
        2
    }
}
