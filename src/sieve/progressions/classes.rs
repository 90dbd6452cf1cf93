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
        simd::{Backend, kernel},
    },
    sieve::{
        Geometry, Spares,
        class_bitmap::{CHUNK, ClassBitmap, SievedClass},
        pattern::Pattern,
        primes_up_to,
    },
};

/// A system with the tables of a plan. Threads share one.
pub(crate) struct ProgressionSieve {
    backend: Backend,
    modulus: u64,
    /// The k modulo the wheel at which no prime of the wheel divides a form.
    classes: Vec<u64>,
    /// Bit t of a table is clear if M·t is a root. Its phase k/(8M) counts bytes.
    tables: Vec<Pattern>,
    table_phases: Phases,
    /// The larger primes, and the roots of each form.
    phases: Phases,
    roots: Vec<FormRoots>,
    bitmaps: Spares<ClassBitmap>,
}

/// The roots of one form modulo the larger primes.
#[derive(Clone, Default)]
struct FormRoots {
    /// Each root over M.
    roots: Vec<u32>,
    /// The indices of the primes that never divide the form, and so have no root.
    rootless: Vec<usize>,
}

impl ProgressionSieve {
    /// For a system without [a fixed divisor](System::only_candidates).
    pub(crate) fn new(backend: Backend, system: &System, plan: ProgressionPlan, control: &Control) -> Result<Self> {
        let (mut modulus, mut classes) = (1, vec![0]);
        let (mut tables, mut table_phases) = (Vec::new(), Phases::default());
        for (&p, roots) in SMALL_PRIMES.iter().zip(&system.small_roots).filter(|(_, roots)| !roots.is_empty()) {
            if p <= plan.wheel {
                let lifts = (0..p).flat_map(|turn| classes.iter().map(move |class| class + turn * modulus));
                (classes, modulus) = (lifts.filter(|class| !roots.contains(&(class % p))).collect(), modulus * p);
            } else if p <= plan.tables {
                let inverse = gcd_and_inverse(8 * (modulus % p) % p, p).1;
                let struck = roots.iter().map(|root| ((root * 8 * inverse % p) as usize, p as usize));
                tables.push(Pattern::striking(p as usize, backend.tuning().sieve.pattern_run, struck));
                table_phases.push(p, inverse);
            }
        }
        let (mut phases, mut all_roots) = (Phases::default(), vec![FormRoots::default(); system.forms.len()]);
        let primes = if plan.depth <= SMALL { SMALL_PRIMES.clone() } else { primes_up_to(plan.depth) };
        for p in primes.into_iter().take_while(|&p| p <= plan.depth).filter(|&p| p > plan.tables.max(plan.wheel)) {
            control.check()?;
            let inverse = gcd_and_inverse(modulus % p, p).1;
            phases.push(p, inverse);
            for (form, root) in all_roots.iter_mut().zip(roots(&system.forms, p)) {
                if root.is_none() {
                    form.rootless.push(form.roots.len());
                }
                form.roots.push((root.unwrap_or(0) * inverse % p) as u32);
            }
        }
        Ok(Self { backend, modulus, classes, tables, table_phases, phases, roots: all_roots, bitmaps: Spares::new() })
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
        mut visit: impl FnMut(SievedClass) -> Result<()>,
    ) -> Result<()> {
        let (length, modulus, backend) = ((stretch.end - stretch.start) as u64, self.modulus, self.backend);
        let ends =
            Vec::from_iter(least.iter().map(|&least| self.phases.primes.partition_point(|&p| u64::from(p) < least)));
        let needed = length.div_ceil(modulus);
        let most_bits = needed.div_ceil(needed.div_ceil(MAX_BITS).max(1)).next_multiple_of(RUN_BITS).max(RUN_BITS);
        let mut bitmap = match self.bitmaps.take() {
            Some(bitmap) if bitmap.holds(most_bits as usize) => bitmap,
            _ => ClassBitmap::new(backend, Geometry::for_job(false), most_bits as usize)?,
        };
        let mut table_phases = vec![0; self.tables.len()];
        let (behind, mut room) = ((stretch.start % u128::from(modulus)) as u64, [[0; CHUNK]; 2]);
        for &class in &self.classes {
            let mut first = if class >= behind { class - behind } else { class + modulus - behind };
            while first < length {
                control.check()?;
                let (k, bits) = (stretch.start + u128::from(first), (length - first).div_ceil(modulus).min(most_bits));
                self.table_phases.of(backend, k, 0, &mut table_phases);
                bitmap.stamp(bits as usize, &self.tables, &mut table_phases);
                self.cross(k, &ends, &mut bitmap, &mut room);
                visit(SievedClass { bitmap: &bitmap, first, step: modulus })?;
                first += bits * modulus;
            }
        }
        self.bitmaps.give(bitmap);
        Ok(())
    }

    /// Crosses off the larger primes from the class that starts at k, for each form up to its index in `ends`.
    fn cross(&self, k: u128, ends: &[usize], bitmap: &mut ClassBitmap, room: &mut [[u32; CHUNK]; 2]) {
        let (last_end, [phases, starts]) = (ends.iter().copied().max().unwrap_or(0), room);
        for first in (0..last_end).step_by(CHUNK) {
            self.phases.of(self.backend, k, first, &mut phases[..CHUNK.min(last_end - first)]);
            for (form, &end) in self.roots.iter().zip(ends) {
                for indices in form.with_roots(first..end.min(first + CHUNK)) {
                    let (primes, starts) = (&self.phases.primes[indices.clone()], &mut starts[..indices.len()]);
                    find_starts(
                        self.backend,
                        primes,
                        &form.roots[indices.clone()],
                        &phases[indices.start - first..],
                        starts,
                    );
                    bitmap.cross(primes, starts);
                }
            }
        }
    }
}

impl FormRoots {
    /// The runs of `indices` between the primes that have no root.
    fn with_roots(&self, indices: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let Range { start: mut next, end } = indices;
        let ahead = &self.rootless[self.rootless.partition_point(|&index| index < next)..];
        let ends = ahead.iter().copied().take_while(move |&index| index < end).chain([end]);
        ends.map(move |end| std::mem::replace(&mut next, end + 1)..end).filter(|run| !run.is_empty())
    }
}

/// A prime's first hit is at root − phase modulo itself.
fn find_starts(backend: Backend, primes: &[u32], roots: &[u32], phases: &[u32], starts: &mut [u32]) {
    backend.enter(kernel!(move || {
        for (((start, &p), root), &phase) in starts.iter_mut().zip(primes).zip(roots).zip(phases) {
            let difference = root.wrapping_sub(phase);
            *start = difference.min(difference.wrapping_add(p));
        }
    }));
}
