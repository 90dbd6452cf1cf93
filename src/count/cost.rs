//! A model of the time that the positions take, for progress, shards, units and the planner.
//!
//! The leaves are counted by the prime number theorem, and priced in nanoseconds of one Zen 4 server core.
//! Only `libm` and exactly rounded operations are used, so the model is the same on every machine.

use libm::{cbrt, exp, log, pow, sqrt};

use super::{
    line::{Term, TermSpan, WIDTH},
    segment::{self, MANY_LEAVES},
    tuning::SumBounds,
};
use crate::sieve::wheel::WHEEL;

/// A leaf that is looked up in a table of ranks.
const LOOKUP: f64 = 1.3;
/// A hard leaf that is counted from the counters.
const COUNTED: f64 = 8.0;
/// Testing one composite for a hard leaf.
const FILTERED: f64 = 0.1;
/// A term that takes a scalar division.
const DIVISION: f64 = 5.0;
/// The fixed cost of one prime in one segment.
const VISIT: f64 = 100.0;
/// What each further row adds to that in D.
const FURTHER_VISIT: f64 = 30.0;
/// Sieving a segment of D by the primes that have patterns.
const STAMPING: f64 = 40_000.0;
/// The primes up to about here have patterns.
const STAMPED: f64 = 360.0;
/// Crossing off one multiple in D.
const CROSSING: f64 = 0.9;
/// Building the tables, for each number up to z.
const TABLES: f64 = 2.3;
/// Starting any count.
pub(super) const START: f64 = 150_000.0;

/// The points at which a sum over primes is sampled. More smooth the model, and take longer than a small count.
const SAMPLES: u32 = 12;
/// From one knot to the next, the numbers grow by one part in this many. The trade-off is the same.
const KNOT_SPACING: u64 = 6;

/// The work before each position, as a piecewise linear function.
pub(super) struct WorkProfile {
    /// Both of their fields ascend strictly.
    knots: Vec<Knot>,
}

#[derive(Clone, Copy)]
struct Knot {
    position: u64,
    work_before: f64,
}

impl WorkProfile {
    pub(super) fn new(bounds: &SumBounds, rows: usize, sections: &[TermSpan]) -> Self {
        let (mut knots, mut position, mut work) = (vec![Knot { position: 0, work_before: 0.0 }], 0, 0.0);
        for section in sections {
            while position < section.span.end {
                let low = section.number(position);
                let step = (low / WIDTH / KNOT_SPACING).clamp(1, section.span.end - position);
                let width = (step * WIDTH) as f64;
                position += step;
                work += width * density(bounds, rows as f64, section.term, low as f64 + width / 2.0);
                knots.push(Knot { position, work_before: work });
            }
        }
        Self { knots }
    }

    /// The work before a position. It never falls, since each piece is kept between its knots.
    pub(super) fn work_before(&self, position: u64) -> f64 {
        let index = self.knots.partition_point(|knot| knot.position <= position);
        let low = self.knots[index - 1];
        let Some(high) = self.knots.get(index) else { return low.work_before };
        let share = (position - low.position) as f64 / (high.position - low.position) as f64;
        high.work_before.min(low.work_before + (high.work_before - low.work_before) * share)
    }

    /// About the position before which there is so much work.
    pub(super) fn position_after(&self, work: f64) -> u64 {
        let index = self.knots.partition_point(|knot| knot.work_before <= work);
        let low = self.knots[index - 1];
        let Some(high) = self.knots.get(index) else { return low.position };
        let share = (work - low.work_before) / (high.work_before - low.work_before);
        low.position + ((high.position - low.position) as f64 * share) as u64
    }
}

/// The time to build the tables.
pub(super) fn tables(bounds: &SumBounds) -> f64 {
    START + TABLES * bounds.z as f64
}

/// The time that a unit takes before its first number n.
pub(super) fn set_up(bounds: &SumBounds, rows: usize, term: Term, n: u64) -> f64 {
    // This is the time of a nested count, fitted to measurements.
    let pi = |n: f64| START + 2.5 * pow(n, 0.55);
    let visits = |last: u64| rows as f64 * VISIT * last as f64 / log(last.max(2) as f64);
    match term {
        Term::Sigma | Term::Phi0 => 0.0,
        // The first part is the recursion for φ, fitted likewise.
        Term::D => 0.003 * pow(n as f64, 0.83) + 4.0 * visits(bounds.star.min(bounds.last_prime_from(n))) + STAMPING,
        Term::AC => pi(n as f64) + visits(bounds.cube_root.min(bounds.last_prime_from(n))),
        Term::B => pi(n as f64),
    }
}

/// The time that a term takes for each number near n. Each of the rows is priced as the greatest.
fn density(bounds: &SumBounds, rows: f64, term: Term, n: f64) -> f64 {
    let (x, y, z) = (bounds.x as f64, bounds.y as f64, bounds.z as f64);
    // The leaves of p near n have m near x/(pn), and there are m/n such m for each number.
    let (product, last) = (x / n, sqrt(x / n));
    // The sieve of primes slows down as its depth grows.
    let sieving = 0.075 * pow(n.max(1e9) / 1e9, 0.1);
    match term {
        Term::Sigma => rows * (START + VISIT * cbrt(x) / log(cbrt(x))) / WIDTH as f64,
        // About 18% of all numbers are squarefree and have no factor up to p_k.
        Term::Phi0 => rows * 0.18 * DIVISION,
        Term::B => sieving + rows * (DIVISION / log(product) + sieving) * product / n,
        Term::AC => {
            // The q are at most √(x/p) and y. Above y a leaf is below p², and up to y a reflected r is.
            let first = (product / n).max(product / y).max(if n > y { sqrt(n) } else { cbrt(product) });
            let leaves = over_primes(first, last.min(cbrt(x)), |p| product / p / n / log(product / p));
            sieving + rows * LOOKUP * leaves
        }
        Term::D => {
            let (width, last) = ((segment::BYTES as u64 * WHEEL) as f64, last.min(bounds.star as f64));
            let sieve = STAMPING + over_primes(STAMPED, last, |p| VISIT + CROSSING * 8.0 * segment::BYTES as f64 / p);
            let leaves = over_primes((product / z).max(17.0), last.min(sqrt(n)), |p| {
                let m = product / p;
                let (numbers, prime) = (rows * width * m / n, 1.0 / log(m));
                // By Mertens's theorem, about 0.56/ln p of all numbers have no factor up to p.
                let (composite, listed) = if p * p < m { ((0.56 / log(p) - prime).max(0.0), 0.13) } else { (0.0, 0.0) };
                let leaves = numbers * (composite + if m <= y { prime } else { 0.0 });
                let counted = (COUNTED - LOOKUP) * leaves.min(MANY_LEAVES as f64);
                LOOKUP * leaves + counted + FILTERED * listed * numbers + (rows - 1.0) * FURTHER_VISIT
            });
            (sieve + leaves) / width
        }
    }
}

/// About the sum of f(p) over the primes from `first` to `last`, by the midpoint rule in ln p.
fn over_primes(first: f64, last: f64, f: impl Fn(f64) -> f64) -> f64 {
    if first >= last {
        return 0.0;
    }
    let (start, step) = (log(first), log(last / first) / f64::from(SAMPLES));
    let logs = (0..SAMPLES).map(|i| start + step * (f64::from(i) + 0.5));
    step * logs.map(|log| (exp(log), log)).map(|(p, log)| f(p) * p / log).sum::<f64>()
}
