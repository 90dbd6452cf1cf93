//! Sieves a *stripe* of numbers by the residue classes that are coprime to a wheel M.
//!
//! A prime p then costs (φ(M)/M)/p stores for each number, and its hits in a class are p bits apart. The price is a first
//! multiple for each prime and class. That takes no division:
//!
//! ```text
//! bit t of the class c stands for M·(k + t) + c, where M·k is the first multiple of M from the origin on
//! for each prime p, once:       distance ← −k mod p
//! for each class and prime p:   m ← c/p mod M, so that p·m is in the class
//!                               start ← (p·m − c)/M + distance mod p
//! ```

use std::ops::RangeInclusive;

use rug::Integer;

use super::{
    buffer::{List, Spares, prefetch},
    class_bitmap::{CHUNK, ClassBitmap},
    first_multiple::{FirstMultiples, Origin},
    geometry::Geometry,
    pattern::Pattern,
    presieve::Presieve,
    sieving_primes::SievingPrimes,
};
use crate::{
    Control, Result,
    arith::{
        gcd_and_inverse, invert_word,
        simd::{Backend, kernel},
    },
};

/// The wheels, each with its number of classes. The next, 30030, measures no faster: its classes are too short.
pub(super) const WHEELS: [(u32, u32); 3] = [(30, 8), (210, 48), (2310, 480)];

/// A wheel, and the primes that sieve its classes. Threads share one.
pub(super) struct WheelSieve {
    backend: Backend,
    geometry: Geometry,
    modulus: u32,
    /// The inverse of each residue modulo M, or 0 if it has none.
    inverse_of: Vec<u16>,
    /// The presieve's patterns, and the inverse of 8M modulo the period of each.
    patterns: &'static [Pattern],
    phase_factors: Vec<u32>,
    /// The primes past the presieve, and the inverse of each modulo M.
    primes: List<u32>,
    inverses: List<u16>,
    workspaces: Spares<Workspace>,
    distances: Spares<List<u32>>,
}

/// What a thread needs to sieve a class.
struct Workspace {
    bitmap: ClassBitmap,
    phases: Vec<u32>,
    starts: Vec<u32>,
}

/// The numbers from an origin on, with each prime located there. Threads may share out its classes.
pub(super) struct Stripe<'a> {
    sieve: &'a WheelSieve,
    /// The most bits of a class.
    bits: usize,
    /// M·k less the origin.
    lead: u32,
    /// −k modulo each prime that is in use.
    distances: List<u32>,
    /// The origin modulo the period of each pattern.
    origin_residues: Vec<u32>,
}

impl WheelSieve {
    /// For a multiple of one of the [`WHEELS`] that has no further prime, is below 2^15 and is no multiple of 32. The primes are
    /// those of a range that lies past the presieve and below 2^28.
    pub(super) fn new(
        source: SievingPrimes,
        geometry: Geometry,
        modulus: u32,
        range: RangeInclusive<u64>,
    ) -> Result<Self> {
        let backend = source.backend;
        let (patterns, inverse_of) = (Presieve::of(backend).patterns(modulus), inverses_modulo(modulus));
        let phase_factor = |pattern: &Pattern| {
            let period = u64::from(pattern.period());
            gcd_and_inverse(8 * u64::from(modulus) % period, period).1 as u32
        };
        let room = source.count_up_to(*range.end());
        let (mut primes, mut inverses) = (List::with_capacity(room)?, List::with_capacity(room)?);
        source.for_each_piece(range, |base, offsets| {
            primes.extend(offsets.iter().map(|offset| base as u32 + offset));
        });
        inverses.extend(primes.iter().map(|p| inverse_of[(p % modulus) as usize]));
        Ok(Self {
            backend,
            geometry,
            modulus,
            patterns,
            phase_factors: patterns.iter().map(phase_factor).collect(),
            inverses,
            inverse_of,
            primes,
            workspaces: Spares::new(),
            distances: Spares::new(),
        })
    }

    /// The stripe from `origin` whose classes have at most `bits` bits, to be sieved by the primes up to `depth`.
    /// That takes seconds at a huge origin.
    pub(super) fn stripe(&self, origin: &Integer, bits: usize, depth: u64, control: &Control) -> Result<Stripe<'_>> {
        let (k, excess) = origin.clone().div_rem_ceil(self.modulus.into());
        let primes = &self.primes[..self.primes.partition_point(|&p| u64::from(p) <= depth)];
        let (k, mut multiples) = (Origin::new(k), FirstMultiples::new());
        let mut distances = self.distances.take().map_or_else(|| List::with_capacity(self.primes.len()), Ok)?;
        distances.clear();
        for primes in primes.chunks(FirstMultiples::CAPACITY) {
            control.check()?;
            k.locate(self.backend, 0, primes, &mut multiples);
            let reduced = |(&p, &distance): (&u32, &u32)| if distance == p { 0 } else { distance };
            distances.extend(primes.iter().zip(&multiples.distances).map(reduced));
        }
        let origin_residues = self.patterns.iter().map(|pattern| origin.mod_u(pattern.period())).collect();
        Ok(Stripe { sieve: self, bits, lead: excess.abs().to_u32_wrapping(), distances, origin_residues })
    }
}

/// The inverse of each residue modulo one of the wheels, or 0 if it has none.
fn inverses_modulo(modulus: u32) -> Vec<u16> {
    let mut inverses = vec![0; modulus as usize];
    for residue in (1..modulus / 2).step_by(2) {
        if let (1, inverse) = gcd_and_inverse(residue.into(), modulus.into()) {
            inverses[residue as usize] = inverse as u16;
            inverses[(modulus - residue) as usize] = (modulus - inverse as u32) as u16;
        }
    }
    inverses
}

impl Stripe<'_> {
    /// The offset from the origin of the first number of each class.
    pub(super) fn offsets(&self) -> impl Iterator<Item = u32> {
        (0..self.sieve.modulus).filter(|&offset| self.sieve.inverse_of[self.residue(offset) as usize] != 0)
    }

    /// The number at an offset, modulo M.
    fn residue(&self, offset: u32) -> u32 {
        (offset + self.sieve.modulus - self.lead) % self.sieve.modulus
    }

    /// Sieves `bits` numbers of the class that starts at `offset`, and shows them to `visit`.
    pub(super) fn sieve<R>(&self, offset: u32, bits: usize, visit: impl FnOnce(&ClassBitmap) -> R) -> Result<R> {
        let WheelSieve { backend, geometry, patterns, phase_factors, primes, workspaces, .. } = self.sieve;
        let mut workspace = match workspaces.take() {
            Some(workspace) if workspace.bitmap.holds(bits) => workspace,
            _ => {
                let bitmap = ClassBitmap::new(*backend, *geometry, self.bits)?;
                Workspace { bitmap, phases: vec![0; patterns.len()], starts: vec![0; CHUNK] }
            }
        };
        let Workspace { bitmap, phases, starts } = &mut workspace;
        for (index, pattern) in patterns.iter().enumerate() {
            let first = u64::from(self.origin_residues[index] + offset);
            phases[index] = (first * u64::from(phase_factors[index]) % u64::from(pattern.period())) as u32;
        }
        bitmap.stamp(bits, patterns, phases);

        let primes = &primes[..self.distances.len()];
        let small = bitmap.count_small(primes);
        starts.resize(starts.len().max(small), 0);
        let mut first = 0;
        for primes in std::iter::once(&primes[..small]).chain(primes[small..].chunks(CHUNK)) {
            let starts = &mut starts[..primes.len()];
            self.find_starts(offset, first, starts);
            first += primes.len();
            self.prefetch_chunk(first);
            bitmap.cross(primes, starts);
        }
        let result = visit(bitmap);
        workspaces.give(workspace);
        Ok(result)
    }

    /// Asks for the chunk of primes from the index `first` on. Long lists do not stay in the L2 cache.
    fn prefetch_chunk(&self, first: usize) {
        let (primes, inverses, distances) = (&*self.sieve.primes, &*self.sieve.inverses, &*self.distances);
        for index in (first..distances.len().min(first + CHUNK)).step_by(16) {
            prefetch(&primes[index]);
            prefetch(&inverses[index]);
            prefetch(&distances[index]);
        }
    }

    /// The first bit that each prime from the index `first` on strikes in the class that starts at `offset`.
    ///
    /// Here −M < c < M, so (p·m − c)/M is from 0 to p, and its sum with the distance is below 2p.
    fn find_starts(&self, offset: u32, first: usize, starts: &mut [u32]) {
        let WheelSieve { backend, modulus, primes, inverses, .. } = self.sieve;
        let (primes, inverses, distances) = (&primes[first..], &inverses[first..], &self.distances[first..]);
        let (c, residue) = (offset.wrapping_sub(self.lead), self.residue(offset));
        // Shoup's multiplication by the residue: with this fraction of M, a quotient is at most 1 too small.
        let fraction = (residue << 16) / modulus;
        // An exact division by the odd part of M is a multiplication modulo 2^32. The shift leaves at least 28 bits.
        let twos = modulus.trailing_zeros();
        let over_odd_part = invert_word((modulus >> twos).into()) as u32;
        let (residue, fraction, modulus) = (residue as u16, fraction as u16, *modulus as u16);
        backend.enter(kernel!(move || {
            for (((start, &p), &inverse), &distance) in starts.iter_mut().zip(primes).zip(inverses).zip(distances) {
                let quotient = (u32::from(inverse).wrapping_mul(fraction.into()) >> 16) as u16;
                let m = inverse.wrapping_mul(residue).wrapping_sub(quotient.wrapping_mul(modulus));
                let m = m.min(m.wrapping_sub(modulus));
                let turns = p.wrapping_mul(m.into()).wrapping_sub(c).wrapping_mul(over_odd_part) >> twos;
                let bit = turns.wrapping_add(distance);
                *start = bit.min(bit.wrapping_sub(p));
            }
        }));
    }
}

impl Drop for Stripe<'_> {
    fn drop(&mut self) {
        self.sieve.distances.give(std::mem::take(&mut self.distances));
    }
}
