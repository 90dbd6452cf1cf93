//! Sieves the classes of the wheel, one bitmap at a time.

use std::ops::Range;

use super::{
    phases::Phases,
    plan::{MAX_BITS, ProgressionPlan, RUN_BITS},
    system::{SMALL, SMALL_PRIMES, System, roots},
};
use crate::{
    Control, Result,
    arith::{
        gcd_and_inverse,
        simd::{Backend, Lanes32, in_lanes32, kernel},
    },
    sieve::{patterns::Patterns, primes_up_to},
};

/// The larger primes whose phases are found at once. So few stay in the L1 cache.
const CHUNK: usize = 512;
/// Stands for the root of a form that a prime never divides. It is past every bitmap, whatever the phase.
const NO_ROOT: u32 = 1 << 30;

/// A system with the tables of a plan. Threads share one.
pub(crate) struct ProgressionSieve {
    backend: Backend,
    modulus: u64,
    /// The k modulo the wheel at which no prime of the wheel divides a form.
    classes: Vec<u64>,
    /// Bit t of a table is clear if M·t is a root. Its phase k/(8M) counts bytes.
    tables: Patterns,
    table_phases: Phases,
    /// The larger primes, and for each form their roots over M.
    phases: Phases,
    roots: Vec<Vec<u32>>,
}

/// The bitmap of one class: bit t stands for the k at `first` + t·M from the start of the stretch.
pub(crate) struct ClassBitmap<'a> {
    backend: Backend,
    words: &'a [u64],
    first: u64,
    modulus: u64,
}

impl ClassBitmap<'_> {
    pub(crate) fn count(&self) -> u64 {
        crate::sieve::bitmap::count(self.backend, bytemuck::cast_slice(self.words))
    }

    /// Appends its survivors, counted from the start of the stretch.
    pub(crate) fn list(&self, out: &mut Vec<u64>) {
        let &Self { backend, words, first, modulus } = self;
        backend.enter(kernel!(move || {
            // Most words are empty, and a mask of the others spares a branch on each.
            for (index, words) in words.as_chunks::<64>().0.iter().enumerate() {
                let mut left: [u64; 64] = words.map(u64::from_le);
                let mut busy = (0..64).fold(0u64, |busy, at| busy | u64::from(left[at] != 0) << at);
                while busy != 0 {
                    let at = busy.trailing_zeros() as usize % 64;
                    let bit = (4096 * index + 64 * at) as u64 + u64::from(left[at].trailing_zeros());
                    out.push(first.wrapping_add(bit.wrapping_mul(modulus)));
                    left[at] &= left[at].wrapping_sub(1);
                    busy ^= u64::from(left[at] == 0) << at;
                }
            }
        }));
    }
}

impl ProgressionSieve {
    /// For a system without [a fixed divisor](System::only_candidates).
    pub(crate) fn new(backend: Backend, system: &System, plan: ProgressionPlan, control: &Control) -> Result<Self> {
        let (mut modulus, mut classes) = (1, vec![0]);
        let (mut tables, mut table_phases) = (Patterns::new(backend), Phases::default());
        for (&p, roots) in SMALL_PRIMES.iter().zip(&system.small_roots).filter(|(_, roots)| !roots.is_empty()) {
            if p <= plan.wheel {
                let lifts = (0..p).flat_map(|turn| classes.iter().map(move |class| class + turn * modulus));
                (classes, modulus) = (lifts.filter(|class| !roots.contains(&(class % p))).collect(), modulus * p);
            } else if p <= plan.tables {
                let inverse = gcd_and_inverse(8 * (modulus % p) % p, p).1;
                let strikes = |root: &u64| {
                    let first = root * 8 * inverse % p;
                    (0..8).map(move |turn| ((first + turn * p) as usize, p as usize))
                };
                tables.push(p as usize, roots.iter().flat_map(strikes));
                table_phases.push(p, inverse);
            }
        }
        let (mut phases, mut all_roots) = (Phases::default(), vec![Vec::new(); system.forms.len()]);
        let primes = if plan.depth <= SMALL { SMALL_PRIMES.clone() } else { primes_up_to(plan.depth) };
        for p in primes.into_iter().take_while(|&p| p <= plan.depth).filter(|&p| p > plan.tables.max(plan.wheel)) {
            control.check()?;
            let inverse = gcd_and_inverse(modulus % p, p).1;
            phases.push(p, inverse);
            for (list, root) in all_roots.iter_mut().zip(roots(&system.forms, p)) {
                list.push(root.map_or(NO_ROOT, |root| (root * inverse % p) as u32));
            }
        }
        Ok(Self { backend, modulus, classes, tables, table_phases, phases, roots: all_roots })
    }

    /// Gives `visit` bitmaps that together hold the survivors of a stretch, which is shorter than 2^63 and ends by 2^64 + 2^37.
    ///
    /// Form i is spared the primes from `least[i]` up, which must be above [`SMALL`]. If that is its least
    /// value in the stretch, no prime strikes itself.
    pub(crate) fn sieve(
        &self,
        stretch: Range<u128>,
        least: &[u64],
        control: &Control,
        mut visit: impl FnMut(ClassBitmap) -> Result<()>,
    ) -> Result<()> {
        let (length, modulus, backend) = ((stretch.end - stretch.start) as u64, self.modulus, self.backend);
        let ends =
            Vec::from_iter(least.iter().map(|&least| self.phases.primes.partition_point(|&p| u64::from(p) < least)));
        let needed = length.div_ceil(modulus);
        let most_bits = needed.div_ceil(needed.div_ceil(MAX_BITS).max(1)).next_multiple_of(RUN_BITS).max(RUN_BITS);
        let mut bitmap = vec![0u64; most_bits as usize / 64];
        let mut table_phases = vec![0; self.table_phases.primes.len()];
        let (behind, mut room) = ((stretch.start % u128::from(modulus)) as u64, [[0; CHUNK + 16]; 2]);
        for &class in &self.classes {
            let mut first = if class >= behind { class - behind } else { class + modulus - behind };
            while first < length {
                control.check()?;
                let (k, bits) = (stretch.start + u128::from(first), (length - first).div_ceil(modulus).min(most_bits));
                let words = &mut bitmap[..bits.next_multiple_of(RUN_BITS) as usize / 64];
                let bytes: &mut [u8] = bytemuck::cast_slice_mut(words);
                self.table_phases.of(backend, k, 0, &mut table_phases);
                self.tables.stamp(&mut table_phases, bytes, false);
                self.cross(k, &ends, bits as u32, bytes, &mut room);
                if let [partial, rest @ ..] = &mut bytes[bits as usize / 8..] {
                    *partial &= (1 << (bits % 8)) - 1;
                    rest.fill(0);
                }
                visit(ClassBitmap { backend, words, first, modulus })?;
                first += bits * modulus;
            }
        }
        Ok(())
    }

    /// Crosses off the larger primes, for each form up to its index in `ends`.
    fn cross(&self, k: u128, ends: &[usize], bits: u32, bytes: &mut [u8], room: &mut [[u32; CHUNK + 16]; 2]) {
        let (end, [phases, hits]) = (ends.iter().copied().max().unwrap_or(0), room);
        for first in (0..end).step_by(CHUNK) {
            let phases = &mut phases[..CHUNK.min(end - first)];
            self.phases.of(self.backend, k, first, phases);
            for (roots, &end) in self.roots.iter().zip(ends).filter(|&(_, &end)| end > first) {
                let indices = first..end.min(first + CHUNK);
                let starts = Starts { primes: &self.phases.primes[indices.clone()], roots: &roots[indices], phases };
                starts.cross(self.backend, bits, bytes, hits);
            }
        }
    }
}

/// Some ascending primes, whose first hits are at root − phase modulo each.
#[derive(Clone, Copy)]
struct Starts<'a> {
    primes: &'a [u32],
    roots: &'a [u32],
    phases: &'a [u32],
}

impl Starts<'_> {
    #[inline(always)]
    fn first(self, index: usize) -> u32 {
        let difference = self.roots[index].wrapping_sub(self.phases[index]);
        difference.min(difference.wrapping_add(self.primes[index]))
    }

    /// A prime below the bitmap's length has a loop. The others hit at most once, so their hits are listed first.
    fn cross(self, backend: Backend, bits: u32, bytes: &mut [u8], hits: &mut [u32; CHUNK + 16]) {
        let looping = self.primes.partition_point(|&p| p < bits);
        let (mut count, done) = in_lanes32!(backend, |v| self.list(v, looping, bits, hits), else (0, looping));
        backend.enter(kernel!(move || {
            for index in done..self.primes.len() {
                hits[count] = self.first(index);
                count += usize::from(hits[count] < bits);
            }
            let words: &mut [u32] = bytemuck::cast_slice_mut(bytes);
            let mut clear = |bit: u32| words[bit as usize / 32] &= !(1u32 << (bit % 32)).to_le();
            hits[..count].iter().for_each(|&bit| clear(bit));
            for index in 0..looping {
                let mut bit = self.first(index);
                while bit < bits {
                    clear(bit);
                    bit = bit.wrapping_add(self.primes[index]);
                }
            }
        }));
    }

    /// Lists the hits of the whole vectors of primes from the index `at`. Returns their number, and the next index.
    fn list<V: Lanes32>(self, v: V, mut at: usize, bits: u32, hits: &mut [u32]) -> (usize, usize) {
        v.enter(kernel!(move || {
            let mut count = 0;
            while at + V::COUNT <= self.primes.len() {
                let difference = v.sub(v.load(self.roots, at), v.load(self.phases, at));
                let first = v.min(difference, v.add(difference, v.load(self.primes, at)));
                let (inside, more) = v.less(first, v.splat(bits));
                v.store(v.pack(inside, first), hits, count);
                (count, at) = (count + more, at + V::COUNT);
            }
            (count, at)
        }))
    }
}
