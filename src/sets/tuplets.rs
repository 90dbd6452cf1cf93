//! Prime k-tuplets, or constellations (Hardy and Littlewood 1923): the n for which n + d is prime for every offset d of a pattern.
//!
//! Shifting the sieved bitmap by each offset and combining the copies sieves for the whole pattern at once. That suits
//! dense patterns and narrow ranges, and the others go to the sieve of progressions.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use rug::Integer;

use super::definition::{BRIEF_NANOSECONDS, Definition, JobRequest};
use crate::{
    Control, Error, Result, Test,
    arith::simd::{Backend, kernel},
    engine::{Job, Purpose, Span, UnitResult},
    error::Setting,
    find::{Batch, Encoding, Shape},
    forms::{FormsQuestion, MAX_FORMS},
    number::Range,
    primality::is_prime_u64,
    scan::{Demand, Finder, PreparedScan},
    sieve::{
        Window, bitmap, primes_up_to,
        wheel::{self, RESIDUES, WHEEL},
    },
    table::{Grid, Marked},
};

pub(super) const TWINS: Definition = densest("twin pair", |request| sieve(request, &[&[0, 2]]));
pub(super) const TRIPLETS: Definition = densest("triplet", |request| sieve(request, &[&[0, 2, 6], &[0, 4, 6]]));
pub(super) const QUADRUPLETS: Definition = densest("quadruplet", |request| sieve(request, &[&[0, 2, 6, 8]]));
pub(super) const QUINTUPLETS: Definition =
    densest("quintuplet", |request| sieve(request, &[&[0, 2, 6, 8, 12], &[0, 4, 6, 10, 12]]));
pub(super) const SEXTUPLETS: Definition = densest("sextuplet", |request| sieve(request, &[&[0, 4, 6, 10, 12, 16]]));
pub(super) const TUPLETS: Definition =
    Definition { noun: "tuplet", shape: Shape::Tuplet, options: &["pattern"], job: given_pattern };

const fn densest(noun: &'static str, job: fn(JobRequest) -> Result<Arc<dyn Job>>) -> Definition {
    Definition { noun, shape: Shape::Tuplet, options: &[], job }
}

fn sieve(request: JobRequest, patterns: &[&[u64]]) -> Result<Arc<dyn Job>> {
    faster_sieve(request, Tuplets::of(patterns.iter().map(|pattern| pattern.to_vec()).collect()))
}

/// The plain sieve, or that of progressions. They have the same positions. A named test or a given depth keeps the plain
/// one, since with those the depth can show in the result.
fn faster_sieve(request: JobRequest, tuplets: Tuplets) -> Result<Arc<dyn Job>> {
    let (patterns, diameter) = (tuplets.patterns.clone(), tuplets.diameter());
    let (plain, width) = (request.sieve_only(request.range, tuplets)?, request.range.width());
    let has_choice = request.tests.test == Test::Auto && request.sieve_depth.is_none();
    let time = plain.nanoseconds();
    if has_choice && time > BRIEF_NANOSECONDS && patterns[0].len() <= MAX_FORMS {
        let question = FormsQuestion::tuplets(request.range, &patterns);
        if width >= diameter && question.only_candidates().is_none() {
            let progressions = request.progressions(question, width.to_f64() + 1.0)?;
            // A check keeps the plain sieve unless that is far slower.
            let handicap = if request.purpose == Purpose::Check { 30.0 } else { 1.0 };
            if handicap * progressions.nanoseconds() < time {
                return Ok(Arc::new(progressions));
            }
        }
    }
    Ok(Arc::new(plain))
}

fn given_pattern(request: JobRequest) -> Result<Arc<dyn Job>> {
    let (tuplets, Range { start, stop }) = (Tuplets::new(&request.options.pattern)?, request.range);
    match tuplets.last_possible_member().filter(|last| stop > last) {
        Some(last) => {
            let numbers = Range { start: start.clone(), stop: start.clone().max(last.into()) };
            // The first finds may be asked of a range of any width.
            let range = if request.stops_early { &numbers } else { request.range };
            Ok(Arc::new(JobRequest { range, ..request }.sieve_only(&numbers, tuplets)?))
        }
        None => faster_sieve(request, tuplets),
    }
}

/// The greatest offset of a pattern.
const MAX_OFFSET: u64 = 1 << 62;
/// A member up to this many bits ahead is read from the unit's own window, made that much longer. One further away
/// gets a window of its own.
const NEAR_BITS: u64 = 8 << 15;
/// The bytes that take all their shifts before the next do. So few stay in the L1 cache.
const PIECE: usize = 4096;

/// A member that lies `bits` bits after the first, for the first members at the bits of `starts`.
#[derive(Clone, Copy, Debug)]
struct Shift {
    bits: u64,
    starts: u8,
}

/// Finds the tuplets of one or more patterns.
#[derive(Debug)]
struct Tuplets {
    /// They are equally long and end at the same offset, and no two can start at the same residue modulo 30.
    patterns: Vec<Vec<u64>>,
    /// The pattern that can start at each bit.
    pattern_at: [Option<usize>; 8],
    near: Vec<Shift>,
    far: Vec<Shift>,
}

impl Tuplets {
    fn new(pattern: &[u64]) -> Result<Self> {
        let refuse = |cause: String| {
            let offsets: Vec<_> = pattern.iter().map(u64::to_string).collect();
            Err(Error::invalid(offsets.join(","), cause).of_setting("pattern"))
        };
        let example = format!("as in {} 0,6,12", Setting("pattern"));
        match pattern.windows(2).find(|pair| pair[0] >= pair[1]) {
            Some(&[a, b]) if a == b => refuse(format!("the pattern repeats the offset {a}")),
            Some(&[a, b]) => refuse(format!("the pattern is not sorted: {b} comes after {a}")),
            _ if pattern.is_empty() => Err(Error::invalid("tuplets", format_args!("give the offsets, {example}"))),
            _ if pattern[0] != 0 => refuse(format!("a pattern starts at the offset 0, {example}")),
            _ if pattern.last() > Some(&MAX_OFFSET) => refuse("an offset may be at most 2^62".into()),
            _ => Ok(Self::of(vec![pattern.to_vec()])),
        }
    }

    fn of(patterns: Vec<Vec<u64>>) -> Self {
        let fits = |start: u64, pattern: &[u64]| pattern.iter().all(|offset| wheel::bit((start + offset) % WHEEL) != 0);
        let pattern_at = RESIDUES.map(|start| patterns.iter().position(|pattern| fits(start.into(), pattern)));
        let mut shifts = BTreeMap::<u64, u8>::new();
        for (bit, pattern) in pattern_at.iter().enumerate().filter_map(|(bit, &index)| Some((bit, &patterns[index?]))) {
            for member in pattern[1..].iter().map(|offset| offset + u64::from(RESIDUES[bit])) {
                *shifts.entry(member / WHEEL * 8 + wheel::bit_index(member % WHEEL) - bit as u64).or_default() |=
                    1 << bit;
            }
        }
        let (near, far) =
            shifts.into_iter().map(|(bits, starts)| Shift { bits, starts }).partition(|shift| shift.bits <= NEAR_BITS);
        Self { patterns, pattern_at, near, far }
    }

    /// A pattern that takes every residue modulo some prime q has q itself as a member, so its tuplets end early.
    fn last_possible_member(&self) -> Option<u64> {
        let pattern = &self.patterns[0];
        let covers = |&q: &u64| pattern.iter().map(|offset| offset % q).collect::<BTreeSet<_>>().len() as u64 == q;
        primes_up_to(pattern.len() as u64).into_iter().find(covers).map(|q| q + self.diameter())
    }

    /// The bits at which a tuplet can start.
    fn starts(&self) -> u8 {
        (0..8).filter(|&bit| self.pattern_at[bit].is_some()).map(|bit| 1 << bit).sum()
    }

    /// The pattern of the candidate at `offset` from a multiple of 30.
    fn pattern(&self, offset: u64) -> &[u64] {
        &self.patterns[self.pattern_at[wheel::bit_index(offset % WHEEL) as usize].unwrap_or(0)]
    }
}

/// Clears each of the shift's bits in `out` unless the bit `shift.bits` further on in `source` is set. `out` is whole
/// words, and `source` reaches a byte further than the shift.
#[inline(always)]
fn require(out: &mut [u8], source: &[u8], shift: Shift) {
    let (bytes, bits) = ((shift.bits / 8) as usize, (shift.bits % 8) as u32);
    let others = !u64::from_ne_bytes([shift.starts; 8]);
    let sources = source[bytes..].as_chunks().0.iter().zip(source[bytes + 1..].as_chunks().0);
    for (word, (&low, &high)) in out.as_chunks_mut().0.iter_mut().zip(sources) {
        let shifted = u64::from_le_bytes(low) >> bits | u64::from_le_bytes(high) << (8 - bits);
        *word = (u64::from_le_bytes(*word) & (shifted | others)).to_le_bytes();
    }
}

/// Turns the first `bytes` survivors in `window` into candidates for the near members.
fn combine(backend: Backend, window: &mut [u8], bytes: usize, starts: u8, shifts: &[Shift]) {
    backend.enter(kernel!(|| {
        let mut piece = [0; PIECE];
        for start in (0..bytes).step_by(PIECE) {
            let piece = &mut piece[..PIECE.min(bytes - start)];
            piece.iter_mut().zip(&window[start..]).for_each(|(to, from)| *to = from & starts);
            for &shift in shifts {
                require(piece, &window[start..], shift);
            }
            // Later pieces read only later bytes.
            window[start..][..piece.len()].copy_from_slice(piece);
        }
    }));
}

impl Finder for Tuplets {
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand {
        let members = self.columns();
        // The factor of Hardy and Littlewood, as far as the primes 2, 3 and 5 make it.
        let clustering = f64::from(self.starts().count_ones().max(1)) / 30.0 * 3.75f64.powi(members.min(100) as i32);
        // A member is held as a word before it is written.
        let output =
            if encoding == Encoding::Count { 0.0 } else { members as f64 * (8.0 + encoding.number_bytes(stop)) };
        Demand { members: members.min(100), clustering, windows: 1 + self.far.len(), ..Demand::primes(output) }
    }

    /// The bitmap has only the first members, which are not enough for the sums.
    fn tabulates(&self, grid: &Grid, _: &Integer) -> bool {
        grid.suits_bitmaps() && !grid.wants_sums()
    }

    /// The survivors past the range's stop are cleared, so a tuplet that ends there is too.
    fn candidates(&self, scan: &PreparedScan, unit: &Span, control: &Control) -> Result<Window> {
        let bytes = (unit.end - unit.start).next_multiple_of(8);
        let mut window =
            scan.sieve(unit.start, bytes + self.near.last().map_or(0, |shift| shift.bits / 8 + 1), control)?;
        combine(scan.backend(), &mut window, bytes as usize, self.starts(), &self.near);
        for &Shift { bits, starts } in &self.far {
            let members = scan.sieve(unit.start + bits / 8, bytes + 1, control)?;
            require(&mut window[..bytes as usize], &members, Shift { bits: bits % 8, starts });
        }
        Ok(window)
    }

    fn find(&self, scan: &PreparedScan, bytes: &[u8], result: &mut UnitResult, control: &Control) -> Result<()> {
        let (backend, origin) = (scan.backend(), scan.range().origin(result.span.start));
        let bytes = &bytes[..(result.span.end - result.span.start) as usize];
        let mut members = Vec::new();
        for start in
            scan.wheel_primes(&result.span).filter(|start| scan.range().numbers.stop >= start + self.diameter())
        {
            for pattern in self.patterns.iter().filter(|pattern| pattern.iter().all(|d| is_prime_u64(start + d))) {
                result.tally.count += 1;
                members.extend(pattern.iter().map(|d| start + d));
            }
        }

        let needs_tests = scan.needs_tests(result.span.end + self.diameter().div_ceil(WHEEL));
        if let Some(grid) = scan.table().filter(|_| !needs_tests) {
            let wheel = Vec::from_iter(members.into_iter().step_by(self.columns()));
            let (count, cells) = grid.tabulate_marked(Marked { backend, origin: &origin, wheel: &wheel, bytes })?;
            (result.tally.count, result.tally.cells) = (count.into(), cells);
            return Ok(());
        }
        if !needs_tests && !scan.wants_finds() {
            result.tally.count += i128::from(bitmap::count(backend, bytes));
            return Ok(());
        }
        let mut starts = bitmap::offsets(backend, bytes, 0);
        if needs_tests {
            let certainty = result.tally.certainty;
            for member in 0..self.columns() {
                let at = |start: u64| start + self.pattern(start)[member];
                let mut primes: Vec<u64> = starts.iter().map(|&start| at(start)).collect();
                // Only the last member, which is the greatest, tells the certainty of a whole tuplet.
                result.tally.certainty = certainty;
                scan.test(&origin, &mut primes, &mut result.tally, control)?;
                let mut primes = primes.into_iter().peekable();
                starts.retain(|&start| primes.next_if_eq(&at(start)).is_some());
            }
        }
        result.tally.count += starts.len() as i128;
        if scan.wants_finds() {
            for &start in &starts {
                members.extend(self.pattern(start).iter().map(|d| start + d));
            }
            result.finds = Batch::rows(origin, Shape::Tuplet, self.columns(), members);
        }
        Ok(())
    }

    fn diameter(&self) -> u64 {
        self.patterns[0].last().copied().unwrap_or(0)
    }

    fn columns(&self) -> usize {
        self.patterns[0].len()
    }
}
