//! Prime tuplets: the n for which n + d is prime for every offset d of a pattern.
//!
//! Shifting the sieved bitmap by each offset and combining the copies sieves for the whole pattern at once.

use std::collections::{BTreeMap, BTreeSet};

use rug::Integer;

use super::{
    encode::{self, Rows},
    job::{Finder, Stage},
    planner::Demand,
};
use crate::{
    Control, Error, Result,
    arith::simd::Backend,
    engine::{Encoding, Part, Span},
    primality::is_prime_u64,
    sieve::{
        Window, bitmap, primes_up_to,
        wheel::{self, RESIDUES, SPAN},
    },
};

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
pub(crate) struct Tuplets {
    /// They are equally long and end at the same offset, and no two can start at the same residue modulo 30.
    patterns: Vec<Vec<u64>>,
    /// The pattern that can start at each bit.
    pattern_at: [Option<usize>; 8],
    near: Vec<Shift>,
    far: Vec<Shift>,
}

impl Tuplets {
    /// The densest patterns of `members` primes, from 2 to 6.
    pub(crate) fn densest(members: usize) -> Self {
        let patterns: &[&[u64]] = match members {
            2 => &[&[0, 2]],
            3 => &[&[0, 2, 6], &[0, 4, 6]],
            4 => &[&[0, 2, 6, 8]],
            5 => &[&[0, 2, 6, 8, 12], &[0, 4, 6, 10, 12]],
            _ => &[&[0, 4, 6, 10, 12, 16]],
        };
        Self::of(patterns.iter().map(|pattern| pattern.to_vec()).collect())
    }

    pub(crate) fn new(pattern: &[u64]) -> Result<Self> {
        let refuse = |cause: String| {
            let offsets: Vec<_> = pattern.iter().map(u64::to_string).collect();
            Err(Error::invalid(offsets.join(","), cause))
        };
        match pattern.windows(2).find(|pair| pair[0] >= pair[1]) {
            Some(&[a, b]) if a == b => refuse(format!("the pattern repeats the offset {a}")),
            Some(&[a, b]) => refuse(format!("the pattern is not sorted: {b} comes after {a}")),
            _ if pattern.first() != Some(&0) => {
                refuse("a pattern starts at the offset 0, as in --pattern 0,6,12".into())
            }
            _ if pattern.last() > Some(&MAX_OFFSET) => refuse("an offset may be at most 2^62".into()),
            _ => Ok(Self::of(vec![pattern.to_vec()])),
        }
    }

    fn of(patterns: Vec<Vec<u64>>) -> Self {
        let fits = |start: u64, pattern: &[u64]| pattern.iter().all(|offset| wheel::bit((start + offset) % SPAN) != 0);
        let pattern_at = RESIDUES.map(|start| patterns.iter().position(|pattern| fits(start.into(), pattern)));
        let mut shifts = BTreeMap::<u64, u8>::new();
        for (bit, pattern) in pattern_at.iter().enumerate().filter_map(|(bit, &index)| Some((bit, &patterns[index?]))) {
            for member in pattern[1..].iter().map(|offset| offset + u64::from(RESIDUES[bit])) {
                *shifts.entry(member / SPAN * 8 + wheel::bit_index(member % SPAN) - bit as u64).or_default() |=
                    1 << bit;
            }
        }
        let (near, far) =
            shifts.into_iter().map(|(bits, starts)| Shift { bits, starts }).partition(|shift| shift.bits <= NEAR_BITS);
        Self { patterns, pattern_at, near, far }
    }

    /// A pattern that takes every residue modulo some prime q has q itself as a member, so its tuplets end early.
    pub(crate) fn last_possible_member(&self) -> Option<u64> {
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
        &self.patterns[self.pattern_at[wheel::bit_index(offset % SPAN) as usize].unwrap_or(0)]
    }

    /// The distance from the first member to the last.
    fn diameter(&self) -> u64 {
        self.patterns[0].last().copied().unwrap_or(0)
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
    backend.enter(
        #[inline(always)]
        || {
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
        },
    );
}

impl Finder for Tuplets {
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand {
        let members = self.columns();
        // The factor of Hardy and Littlewood, as far as the primes 2, 3 and 5 make it.
        let clustering = f64::from(self.starts().count_ones().max(1)) / 30.0 * 3.75f64.powi(members.min(100) as i32);
        let output = members as f64 * encode::number_bytes(encoding, stop);
        Demand { members: members.min(100), clustering, windows: 1 + self.far.len(), ..Demand::primes(output) }
    }

    /// The survivors past the range's stop are cleared, so a tuplet that ends there is too.
    fn candidates(&self, stage: &Stage, unit: &Span, control: &Control) -> Result<Window> {
        let bytes = (unit.end - unit.start).next_multiple_of(8);
        let mut window =
            stage.sieve(unit.start, bytes + self.near.last().map_or(0, |shift| shift.bits / 8 + 1), control)?;
        combine(stage.backend(), &mut window, bytes as usize, self.starts(), &self.near);
        for &Shift { bits, starts } in &self.far {
            let members = stage.sieve(unit.start + bits / 8, bytes + 1, control)?;
            require(&mut window[..bytes as usize], &members, Shift { bits: bits % 8, starts });
        }
        Ok(window)
    }

    fn find(&self, stage: &Stage, bytes: &[u8], part: &mut Part, control: &Control) -> Result<()> {
        let (backend, origin) = (stage.backend(), stage.line().origin(part.span.start));
        let bytes = &bytes[..(part.span.end - part.span.start) as usize];
        let mut rows = Rows::new(stage.encoding(), &origin, &mut part.bytes);
        for start in stage.wheel_primes(&part.span).filter(|start| stage.line().range.stop >= start + self.diameter()) {
            for pattern in self.patterns.iter().filter(|pattern| pattern.iter().all(|d| is_prime_u64(start + d))) {
                part.tally.count += 1;
                rows.push(pattern.iter().map(|d| start + d));
            }
        }

        let needs_tests = stage.needs_tests(part.span.end + self.diameter().div_ceil(SPAN));
        if !needs_tests && stage.encoding() == Encoding::Count {
            part.tally.count += bitmap::count(backend, bytes);
            return Ok(());
        }
        let mut starts = bitmap::offsets(backend, bytes, 0);
        if needs_tests {
            let certainty = part.tally.certainty;
            for member in 0..self.columns() {
                let at = |start: u64| start + self.pattern(start)[member];
                let mut primes: Vec<u64> = starts.iter().map(|&start| at(start)).collect();
                // Only the last member, which is the greatest, tells the certainty of a whole tuplet.
                part.tally.certainty = certainty;
                stage.test(&origin, &mut primes, &mut part.tally, control)?;
                let mut primes = primes.into_iter().peekable();
                starts.retain(|&start| primes.next_if_eq(&at(start)).is_some());
            }
        }
        part.tally.count += starts.len() as u64;
        starts.iter().for_each(|&start| rows.push(self.pattern(start).iter().map(|d| start + d)));
        Ok(())
    }

    fn columns(&self) -> usize {
        self.patterns[0].len()
    }
}
