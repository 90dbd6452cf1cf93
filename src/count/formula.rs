//! The formula for a group of x: its line of positions, how to cut that into units, and the sum of any span.

use std::{ops::Range, sync::OnceLock};

use rug::Integer;

use super::{
    a, b, c,
    cost::{self, WorkProfile},
    d,
    group::Group,
    line::{self, Term, TermSpan},
    phi0,
    primes::PiSegment,
    ranks::Ranks,
    sigma,
    tables::Tables,
    tuning::{MIN_X, SumBounds, Tuning},
};
use crate::{
    Control, Result,
    arith::{divide_to_word, simd::Backend},
    engine::Span,
    sieve::{
        Geometry, Sieve, SieveMemory, bitmap,
        wheel::{self, WHEEL},
    },
};

/// The bytes of bitmap in a segment of A and C. More spread the cost of visiting each prime, and fewer keep the ranks,
/// which are twice as large, nearer to the core.
const EASY_SEGMENT: usize = 1 << 16;
/// The least and the most bytes that are sieved at once for a table of π. In between it is four for each number up to
/// the sieve's depth: more spread the cost of locating the sieving primes, and take memory.
const LEAST_WINDOW: u64 = 1 << 19;
const MOST_WINDOW: u64 = 1 << 21;
/// Up to here, sieving finds π(n) sooner than the formula does.
const MAX_SIEVED: u64 = 1 << 21;
/// The least and the most nanoseconds of a unit. Shorter ones cost more to hand out, and longer ones delay progress.
const LEAST_UNIT: f64 = 1e6;
const MOST_UNIT: f64 = 5e8;
/// The least ratio of a unit's work to its set-up. More waste less, and leave fewer units to share out.
const SET_UP_RATIO: f64 = 16.0;

/// The formula for one group and tuning: its line of positions, and what they cost.
pub(super) struct Formula {
    pub(super) group: Group,
    tuning: Tuning,
    /// Those of the greatest x. A group below [`MIN_X`] has no bounds and no sections, and one position.
    bounds: Option<SumBounds>,
    pub(super) sections: Vec<TermSpan>,
    profile: OnceLock<WorkProfile>,
}

impl Formula {
    /// Refuses an x above [`MAX_X`](super::MAX_X), and a tuning that does not suit x.
    pub(super) fn new(group: Group, tuning: Tuning) -> Result<Self> {
        let x = group.greatest;
        let bounds = (x >= MIN_X).then(|| SumBounds::new(x, tuning)).transpose()?;
        Ok(Self {
            group,
            tuning,
            bounds,
            sections: bounds.iter().flat_map(|bounds| line::sections(bounds, group.least)).collect(),
            profile: OnceLock::new(),
        })
    }

    pub(super) fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// The number of positions, at least 1.
    pub(super) fn extent(&self) -> u64 {
        self.sections.last().map_or(1, |section| section.span.end)
    }

    fn profile(&self, bounds: &SumBounds) -> &WorkProfile {
        self.profile.get_or_init(|| WorkProfile::new(bounds, self.group.rows, &self.sections))
    }

    /// An estimate of the nanoseconds that `0..position` takes. It never falls, and is the same on every machine.
    pub(super) fn work_before(&self, position: u64) -> f64 {
        match &self.bounds {
            Some(bounds) => self.profile(bounds).work_before(position),
            None => cost::START * position.min(1) as f64,
        }
    }

    /// An estimate of the nanoseconds of the whole count on one thread, with its tables. It is the same everywhere.
    pub(super) fn nanoseconds(&self) -> f64 {
        self.bounds.as_ref().map_or(0.0, cost::tables) + self.work_before(self.extent())
    }

    /// The bytes that the tables and so many threads need, at most. At the greatest x the tables take 750 MiB.
    pub(super) fn memory(&self, threads: usize) -> u64 {
        let Some(bounds) = &self.bounds else { return 1 << 20 };
        let bytes = window_bytes(bounds);
        let SieveMemory { window, sieving, .. } = Sieve::memory(Tables::depth(bounds), bytes);
        // B holds two windows and the ranks of one. The sieve keeps its buffers while a nested count or D runs.
        let nested = u128::from(divide_to_word(bounds.x, bounds.y));
        let nested = Self::new(Group::of_one(nested), Tuning::new(nested)).map_or(0, |formula| formula.memory(1));
        let passing = Ranks::memory(bytes as u64 * WHEEL).max(d::memory(bounds)).max(nested);
        Tables::memory(bounds) + threads as u64 * (2 * window + sieving + passing)
    }

    /// The end of the unit that starts at `rest.start`, when the non-empty `rest` remains for so many threads. Units
    /// shrink towards the end, so that the threads finish together.
    pub(super) fn unit_end(&self, rest: &Span, threads: usize) -> u64 {
        let section = self.sections.iter().find(|section| section.span.contains(&rest.start));
        let (Some(bounds), Some(section)) = (&self.bounds, section) else { return rest.end };
        let profile = self.profile(bounds);
        let done = profile.work_before(rest.start);
        let share = (profile.work_before(rest.end) - done) / (4 * threads.max(1)) as f64;
        let set_up = cost::set_up(bounds, self.group.rows, section.term, section.number(rest.start));
        // Where a thread's share is small, a shorter wait for the last unit is worth more set-ups.
        let least = (SET_UP_RATIO * set_up).min(share.max(SET_UP_RATIO / 4.0 * set_up));
        let work = share.clamp(LEAST_UNIT, MOST_UNIT).max(least);
        profile.position_after(done + work).clamp(rest.start + 1, rest.end.min(section.span.end))
    }

    /// Builds the tables, on the current pool. `xs` are those of the group, from the greatest down.
    pub(super) fn prepare(&self, xs: &[u128], backend: Backend, control: &Control) -> Result<PreparedFormula> {
        Ok(PreparedFormula(match self.bounds {
            Some(bounds) => Summation::Terms {
                rows: xs.iter().map(|&x| SumBounds::new(x, self.tuning)).collect::<Result<_>>()?,
                tables: Box::new(Tables::new(backend, bounds, control)?),
                sections: self.sections.clone(),
            },
            None => {
                let sieve = Sieve::new(backend, Geometry::detect(), MIN_X.isqrt() as u64, control)?;
                let count = |&x| count_by_sieve(backend, &sieve, x as u64, control);
                Summation::Known(xs.iter().map(count).collect::<Result<_>>()?)
            }
        }))
    }
}

/// A formula with its tables. Threads share one.
pub(super) struct PreparedFormula(Summation);

enum Summation {
    /// The counts for a group below [`MIN_X`].
    Known(Vec<u64>),
    Terms {
        rows: Vec<SumBounds>,
        tables: Box<Tables>,
        sections: Vec<TermSpan>,
    },
}

impl PreparedFormula {
    /// The signed sum of any span, for each x.
    ///
    /// A leaf is at most x/(pm), so all leaves together are below x·ln²x < 2^92, and the products in Σ are below 2^90.
    /// An `i128` therefore holds the sum of any spans.
    pub(super) fn run(&self, span: Span, control: &Control) -> Result<Vec<i128>> {
        control.check()?;
        match &self.0 {
            Summation::Known(counts) => {
                Ok(counts.iter().map(|&count| if span.contains(&0) { count.into() } else { 0 }).collect())
            }
            Summation::Terms { rows, tables, sections } => {
                let mut sums = vec![0; rows.len()];
                for section in sections {
                    let Some(numbers) = section.numbers(&span) else { continue };
                    for (sum, more) in sums.iter_mut().zip(sum_term(tables, rows, section.term, numbers, control)?) {
                        *sum += more;
                    }
                }
                Ok(sums)
            }
        }
    }
}

/// What a term adds to the π(x) of each of `rows` over some of its numbers.
pub(super) fn sum_term(
    tables: &Tables,
    rows: &[SumBounds],
    term: Term,
    numbers: Range<u64>,
    control: &Control,
) -> Result<Vec<i128>> {
    let closed_forms = |bounds: &SumBounds| {
        let below_root = pi(tables, bounds.square_root, control)?;
        Ok(sigma::sum(tables, bounds, below_root, control)? + c::constant(tables, bounds, control)?)
    };
    match term {
        Term::Sigma => rows.iter().map(closed_forms).collect(),
        Term::Phi0 => rows.iter().map(|bounds| phi0::sum(tables, bounds, numbers.clone(), control)).collect(),
        Term::D => d::sums(tables, rows, numbers, control),
        Term::AC => over_segments(tables, rows, numbers, EASY_SEGMENT, control, |bounds, segment| {
            Ok(a::sum(tables, bounds, segment, control)? + c::sum(tables, bounds, segment, control)?)
        }),
        Term::B => over_segments(tables, rows, numbers, usize::MAX, control, |bounds, segment| {
            Ok(-b::sum(tables, bounds, segment, control)?)
        }),
    }
}

/// For each of `rows`, adds up `sum` over tables of π that cover `numbers`, each from at most `bytes` bytes of a window.
pub(super) fn over_segments(
    tables: &Tables,
    rows: &[SumBounds],
    numbers: Range<u64>,
    bytes: usize,
    control: &Control,
    sum: impl Fn(&SumBounds, &PiSegment) -> Result<i128>,
) -> Result<Vec<i128>> {
    let before = pi(tables, numbers.start.saturating_sub(1), control)?;
    let (mut totals, mut segment) = (vec![0; rows.len()], PiSegment::new(tables.backend, numbers.start, before));
    let (end, step) = (numbers.end / WHEEL, window_bytes(&tables.bounds));
    for first in (numbers.start / WHEEL..end).step_by(step) {
        let window = tables.sieve.window(&Integer::from(first), (end - first).min(step as u64) as usize, control)?;
        for piece in window.chunks(bytes) {
            segment.advance(piece);
            for (total, bounds) in totals.iter_mut().zip(rows) {
                *total += sum(bounds, &segment)?;
            }
        }
    }
    Ok(totals)
}

fn window_bytes(bounds: &SumBounds) -> usize {
    (4 * Tables::depth(bounds)).clamp(LEAST_WINDOW, MOST_WINDOW).min(divide_to_word(bounds.x, bounds.y) / WHEEL + 8)
        as usize
}

/// π(n) for n up to x/y. Beyond the table it is a count of its own, which costs about x^(4/9) at most.
fn pi(tables: &Tables, n: u64, control: &Control) -> Result<u64> {
    if n <= tables.primes.limit {
        Ok(tables.primes.pi(n) as u64)
    } else if n <= MAX_SIEVED {
        count_by_sieve(tables.backend, &tables.sieve, n, control)
    } else {
        let formula = Formula::new(Group::of_one(n.into()), Tuning::new(n.into()))?;
        Ok(formula.prepare(&[n.into()], tables.backend, control)?.run(0..formula.extent(), control)?[0] as u64)
    }
}

/// π(n), from one window of a sieve whose depth is at least √n.
fn count_by_sieve(backend: Backend, sieve: &Sieve, n: u64, control: &Control) -> Result<u64> {
    let mut window = sieve.window(&Integer::ZERO, (n / WHEEL + 1) as usize, control)?;
    bitmap::clear_from(&mut window, n + 1);
    Ok(bitmap::count(backend, &window) + wheel::PRIMES.iter().filter(|&&p| p <= n).count() as u64)
}
