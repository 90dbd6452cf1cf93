//! Periodic bitmaps that are ANDed together, a vector at a time.

use crate::arith::simd::{Backend, kernel};

/// The most bytes that are combined in registers before they are stored.
pub(super) const MAX_RUN: usize = 512;

/// Some patterns, each with its own period in bytes.
pub(super) struct Patterns {
    backend: Backend,
    /// One period of each, and `MAX_RUN` bytes more so that a run never wraps.
    bytes: Vec<u8>,
    places: Vec<Place>,
}

struct Place {
    start: u32,
    period: u32,
    /// The length of a run, modulo the period.
    step: u32,
}

impl Patterns {
    pub(super) fn new(backend: Backend) -> Self {
        Self { backend, bytes: Vec::new(), places: Vec::new() }
    }

    /// The bytes of a run, which fills eight vector registers.
    fn run(&self) -> usize {
        self.backend.tuning().sieve.pattern_run
    }

    /// Adds a pattern. Each of `strikes` is a bit that it clears, with the bytes after which it does so again.
    pub(super) fn push(&mut self, period: usize, strikes: impl Iterator<Item = (usize, usize)>) {
        let start = self.bytes.len();
        self.places.push(Place { start: start as u32, period: period as u32, step: (self.run() % period) as u32 });
        self.bytes.resize(start + period + MAX_RUN, 0xff);
        for (bit, step) in strikes {
            self.bytes[start + bit / 8..].iter_mut().step_by(step).for_each(|byte| *byte &= !(1 << (bit % 8)));
        }
    }

    pub(super) fn periods(&self) -> impl Iterator<Item = u32> {
        self.places.iter().map(|place| place.period)
    }

    /// Makes `bytes` the AND of the patterns, each from the byte at its phase on, and of what they held if `keep`. The
    /// phases are used up.
    pub(super) fn stamp(&self, phases: &mut [u32], bytes: &mut [u8], keep: bool) {
        match self.run() {
            MAX_RUN => self.stamp_in_runs::<{ MAX_RUN / 8 }>(phases, bytes, keep),
            run if run == MAX_RUN / 2 => self.stamp_in_runs::<{ MAX_RUN / 16 }>(phases, bytes, keep),
            run if run == MAX_RUN / 4 => self.stamp_in_runs::<{ MAX_RUN / 32 }>(phases, bytes, keep),
            run => unreachable!("no loop stamps runs of {run} bytes"),
        }
    }

    /// ```text
    /// for each run of the bytes:
    ///     run ← the AND of each pattern from its phase on
    ///     each phase ← (phase + the run's length) mod its period
    /// ```
    fn stamp_in_runs<const WORDS: usize>(&self, phases: &mut [u32], bytes: &mut [u8], keep: bool) {
        let (all, places) = (&self.bytes[..], &self.places[..]);
        self.backend.enter(kernel!(move || {
            let mut runs = bytes.chunks_exact_mut(8 * WORDS);
            for out in &mut runs {
                let mut words = [u64::MAX; WORDS];
                if keep {
                    and(&mut words, out);
                }
                for (place, phase) in places.iter().zip(&mut *phases) {
                    let start = place.start.wrapping_add(*phase) as usize;
                    and(&mut words, &all[start..start + 8 * WORDS]);
                    let next = phase.wrapping_add(place.step);
                    *phase = next.min(next.wrapping_sub(place.period));
                }
                out.copy_from_slice(bytemuck::cast_slice(&words));
            }
            let rest = runs.into_remainder();
            if !keep {
                rest.fill(0xff);
            }
            for (place, phase) in places.iter().zip(phases).take(if rest.is_empty() { 0 } else { usize::MAX }) {
                let pattern = &all[(place.start + *phase) as usize..];
                rest.iter_mut().zip(pattern).for_each(|(byte, mask)| *byte &= mask);
            }
        }));
    }
}

#[inline(always)]
fn and<const WORDS: usize>(words: &mut [u64; WORDS], bytes: &[u8]) {
    for (word, &mask) in words.iter_mut().zip(&bytes.as_chunks().0[..WORDS]) {
        *word &= u64::from_ne_bytes(mask);
    }
}
