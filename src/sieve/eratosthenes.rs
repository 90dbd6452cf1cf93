//! The segmented sieve of Eratosthenes (Bays and Hudson 1977), by residue classes.
//!
//! Cross off the multiples of each prime up to a depth D. What survives is prime or has no factor up to D, so a survivor
//! below (D + 1)² is prime.
//!
//! A window is a bitmap with one byte for 30 numbers. Nothing carries over from one window to the next: each prime's first
//! multiple is computed afresh, so windows are independent and share only the sieving primes.
//!
//! ```text
//! for each stripe of the window:
//!     sieve each of its classes by the primes that hit a class often enough
//!     interleave the classes
//! list the hits of the larger primes in the whole window, and clear them through buckets
//! ```
//!
//! A count needs no order. It adds up the classes as they are, so it holds no window and can take a larger wheel.

use std::{
    ops::{Deref, DerefMut, Range, RangeInclusive},
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use rayon::prelude::*;
use rug::Integer;

use super::{
    bitmap,
    buckets::Buckets,
    buffer::{Buffer, Spares},
    class_bitmap::{ROW, SievedClass},
    first_multiple::Origin,
    geometry::{Geometry, MAX_CLASS_DEPTH, MAX_WINDOW, MIN_DEPTH},
    hits::{self, Hits},
    interleave::Tiles,
    plan::{SieveMemory, SievePlan, Storage},
    sieving_primes::SievingPrimes,
    stripe::WheelSieve,
    wheel::{self, WHEEL},
};
use crate::{Control, Result, arith::simd::Backend, sync::lock};

/// The numbers whose sieving primes are generated together, or done by one worker: as a rule a few milliseconds.
const PRIMES_AT_ONCE: u64 = 1 << 23;
/// The bits of the classes that one worker counts at once: about a millisecond.
const BITS_AT_ONCE: usize = 1 << 21;

/// A sieved bitmap. A set bit stands for a prime, or for a number with no factor up to the depth.
pub(crate) struct Window {
    buffer: Option<Buffer>,
    length: usize,
    home: Arc<Spares<Buffer>>,
}

impl Deref for Window {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.buffer.as_ref().map_or(&[], |buffer| &buffer[..self.length])
    }
}

impl DerefMut for Window {
    fn deref_mut(&mut self) -> &mut [u8] {
        self.buffer.as_mut().map_or(&mut [], |buffer| &mut buffer[..self.length])
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        if let Some(buffer) = self.buffer.take() {
            self.home.give(buffer);
        }
    }
}

/// The primes up to a depth, ready to sieve any window. Threads share one.
pub(crate) struct Sieve {
    plan: SievePlan,
    /// The primes that the plan keeps. The last byte is exact too, though it may reach past them.
    table: Buffer,
    wheel: WheelSieve,
    buffers: Arc<Spares<Buffer>>,
    buckets: Spares<Buckets>,
}

impl Sieve {
    /// The sieve for windows of up to a few segments.
    pub(crate) fn new(backend: Backend, geometry: Geometry, depth: u64, control: &Control) -> Result<Self> {
        Self::with_plan(SievePlan::new(backend, geometry, depth, Storage::Kept, geometry.segment), control)
    }

    /// The most memory that such a sieve takes with windows of so many bytes, on any back end.
    pub(crate) fn memory(depth: u64, bytes: usize) -> SieveMemory {
        let plan = SievePlan::new(Backend::best(), Geometry::detect(), depth, Storage::Kept, bytes);
        SievePlan { class_depth: plan.depth.min(MAX_CLASS_DEPTH), ..plan }.memory()
    }

    /// Generates the sieving primes, on the current pool.
    pub(crate) fn with_plan(plan: SievePlan, control: &Control) -> Result<Self> {
        let table = bitmap_of_primes(plan.backend, plan.geometry, plan.kept(), control)?;
        let primes = SievingPrimes { backend: plan.backend, bytes: &table, first: 0 };
        let presieved = plan.backend.tuning().sieve.presieve_limit as u64;
        let wheel = WheelSieve::new(primes, plan.geometry, plan.modulus, presieved + 1..=plan.class_depth)?;
        Ok(Self { plan, table, wheel, buffers: Arc::new(Spares::new()), buckets: Spares::new() })
    }

    /// The primes among `numbers`, which must end at the square of the depth or before.
    pub(crate) fn primes_in(&self, numbers: Range<u64>, control: &Control) -> Result<Vec<u64>> {
        let first = numbers.start / WHEEL;
        let window = self.window(&first.into(), (numbers.end.div_ceil(WHEEL) - first) as usize, control)?;
        let primes = wheel::PRIMES.into_iter().chain(bitmap::offsets(self.plan.backend, &window, first * WHEEL));
        Ok(primes.filter(|prime| numbers.contains(prime)).collect())
    }

    fn kept_primes(&self) -> SievingPrimes<'_> {
        SievingPrimes { backend: self.plan.backend, bytes: &self.table, first: 0 }
    }

    /// The number of primes among `numbers`, which must end at the square of the depth or before. The plan is one for counting.
    pub(crate) fn count(&self, numbers: Range<u64>, control: &Control) -> Result<u64> {
        // A sieving prime would cross itself off, so those are counted in the table.
        let start = numbers.start.max(self.plan.depth + 1).min(numbers.end);
        let mut count = wheel::PRIMES.iter().filter(|&prime| numbers.contains(prime)).count() as u64;
        if numbers.start < start {
            let below = |n: u64| bitmap::count_below(self.plan.backend, &self.table, n);
            count += below(start) - below(numbers.start);
        }
        let count = AtomicU64::new(count);
        self.for_each_class(start..numbers.end, control, &|class| {
            count.fetch_add(class.count(), Ordering::Relaxed);
        })?;
        Ok(count.into_inner())
    }

    /// Shows `visit` the primes among `numbers`, class by class and in any order. The numbers lie above the depth, and are
    /// otherwise as for a count. Idle workers take a share of the classes.
    pub(crate) fn for_each_class(
        &self,
        numbers: Range<u64>,
        control: &Control,
        visit: &(dyn Fn(&SievedClass) + Sync),
    ) -> Result<()> {
        let SievePlan { depth, class_depth, modulus, .. } = self.plan;
        assert!(class_depth == depth && numbers.end <= (depth + 1).pow(2));
        let width = numbers.end - numbers.start;
        let bits_from = |offset: u32| width.saturating_sub(offset.into()).div_ceil(modulus.into()) as usize;
        let stripe = self.wheel.stripe(&numbers.start.into(), bits_from(0), numbers.end.isqrt(), control)?;
        let offsets = Vec::from_iter(stripe.offsets().filter(|&offset| bits_from(offset) > 0));
        offsets.par_chunks(BITS_AT_ONCE.div_ceil(bits_from(0).max(1))).with_max_len(1).try_for_each(|offsets| {
            control.check()?;
            offsets.iter().try_for_each(|&offset| {
                let (first, step) = (offset.into(), modulus.into());
                stripe.sieve(offset, bits_from(offset), |bitmap| visit(&SievedClass { bitmap, first, step }))
            })
        })
    }

    /// Sieves `bytes` bytes, the first of which stands for the numbers from 30·`first`.
    pub(crate) fn window(&self, first: &Integer, bytes: usize, control: &Control) -> Result<Window> {
        assert!(bytes <= MAX_WINDOW);
        let plan = &self.plan;
        // A prime above the square root only hits numbers that a smaller one hits too.
        let end = Integer::from(first + bytes) * WHEEL;
        let depth =
            if end.significant_bits() > 100 { plan.depth } else { plan.depth.min(end.sqrt().to_u64_wrapping()) };
        let class_depth = depth.min(plan.class_depth).min(plan.reach(plan.class_bits(bytes)));
        let in_tiles = bytes.next_multiple_of(Tiles::bytes(plan.modulus));
        let spare = self.buffers.take().filter(|buffer| buffer.len() >= in_tiles);
        let mut buffer = spare.map_or_else(|| Buffer::new(in_tiles), Ok)?;

        self.cross_by_class(first, &mut buffer[..in_tiles], bytes, class_depth, control)?;
        let window = &mut buffer[..bytes.next_multiple_of(64)];
        let large = class_depth + 1..=depth;
        if !large.is_empty() {
            let origin = Origin::new(Integer::from(first * WHEEL));
            if window.len() <= plan.geometry.segment {
                self.cross_in_parallel(&origin, window, large, control)?;
            } else {
                self.cross_by_bucket(&origin, window, large, control)?;
            }
        }
        // Each sieving prime has crossed itself off, and nothing has crossed off 1.
        if let Some(known) = first.to_usize().and_then(|first| self.table.get(first..)) {
            let overlap = known.len().min(bytes);
            window[..overlap].copy_from_slice(&known[..overlap]);
        }
        Ok(Window { buffer: Some(buffer), length: bytes, home: self.buffers.clone() })
    }

    /// Fills whole tiles with the survivors of the primes up to `depth`, as far as the first `bytes` bytes go.
    fn cross_by_class(
        &self,
        first: &Integer,
        tiles: &mut [u8],
        bytes: usize,
        depth: u64,
        control: &Control,
    ) -> Result<()> {
        let (plan, turn) = (&self.plan, self.plan.turn());
        let class_bits = plan.class_bits(bytes).next_multiple_of(8 * ROW);
        for (index, tiles) in tiles.chunks_mut(class_bits * turn).enumerate() {
            let done = index * class_bits * turn;
            let bits = class_bits.min((bytes - done).div_ceil(turn));
            let stripe = self.wheel.stripe(&(Integer::from(first + done) * WHEEL), class_bits, depth, control)?;
            let mut tiles = Tiles::new(tiles, plan.modulus);
            for offset in stripe.offsets() {
                control.check()?;
                stripe.sieve(offset, bits, |class| tiles.put(offset, class))?;
            }
            tiles.interleave(plan.backend);
        }
        Ok(())
    }

    /// Hands the hits of `primes` in `bytes` bytes to `sink`, in batches.
    fn list_hits(
        &self,
        origin: &Origin,
        bytes: usize,
        primes: RangeInclusive<u64>,
        control: &Control,
        sink: &mut dyn FnMut(&[u32]),
    ) -> Result<()> {
        control.check()?;
        let generated;
        let mut source = self.kept_primes();
        if *primes.end() > self.plan.kept() {
            let (first, last) = (primes.start() / WHEEL, primes.end() / WHEEL);
            generated = self.window(&first.into(), (last - first + 1) as usize, control)?;
            source = SievingPrimes { bytes: &generated, first, ..source };
        }
        let mut hits = Hits::new(self.plan.backend, origin, bytes);
        source.locate(primes, origin, control, |multiples| hits.walk(multiples, sink))?;
        hits.finish(sink);
        Ok(())
    }

    /// For a narrow window, where locating the primes is all the work: idle workers take a share of them.
    fn cross_in_parallel(
        &self,
        origin: &Origin,
        window: &mut [u8],
        primes: RangeInclusive<u64>,
        control: &Control,
    ) -> Result<()> {
        let ranges = in_ranges(primes);
        if let [primes] = &ranges[..] {
            let bytes = window.len();
            return self.list_hits(origin, bytes, primes.clone(), control, &mut |hits| {
                hits::clear(self.plan.backend, window, hits)
            });
        }
        let (bytes, window) = (window.len(), Mutex::new(window));
        ranges.into_par_iter().try_for_each(|primes| {
            self.list_hits(origin, bytes, primes, control, &mut |hits| {
                hits::clear(self.plan.backend, &mut lock(&window), hits);
            })
        })
    }

    fn cross_by_bucket(
        &self,
        origin: &Origin,
        window: &mut [u8],
        primes: RangeInclusive<u64>,
        control: &Control,
    ) -> Result<()> {
        let spare = self.buckets.take().filter(|buckets| buckets.holds(window.len()));
        let mut buckets =
            spare.map_or_else(|| Buckets::new(self.plan.backend, self.plan.geometry, window.len()), Ok)?;
        for primes in in_ranges(primes) {
            self.list_hits(origin, window.len(), primes, control, &mut |hits| buckets.file(window, hits))?;
        }
        buckets.empty_from(window, 1);
        self.buckets.give(buckets);
        Ok(())
    }
}

fn in_ranges(primes: RangeInclusive<u64>) -> Vec<RangeInclusive<u64>> {
    let starts = primes.clone().step_by(PRIMES_AT_ONCE as usize);
    starts.map(|start| start..=(start + PRIMES_AT_ONCE - 1).min(*primes.end())).collect()
}

/// The primes from 7 up to the end of the byte of `limit`, sieved by all threads together.
pub(super) fn bitmap_of_primes(backend: Backend, geometry: Geometry, limit: u64, control: &Control) -> Result<Buffer> {
    let mut bytes = Buffer::new((limit / WHEEL + 1) as usize)?;
    let end = bytes.len() as u64 * WHEEL;
    if limit <= MIN_DEPTH {
        for n in (7..end).filter(|&n| (2..=n.isqrt()).all(|d| n % d != 0)) {
            bytes[(n / WHEEL) as usize] |= wheel::bit(n % WHEEL);
        }
        return Ok(bytes);
    }
    let sieve = Sieve::new(backend, geometry, end.isqrt(), control)?;
    // Longer pieces spread the cost of starting each class, and take memory that no plan counts.
    let piece = if bytes.len() >= 16 * geometry.segment { 2 * geometry.segment } else { geometry.segment };
    let fill = |(index, bytes): (usize, &mut [u8])| {
        bytes.copy_from_slice(&sieve.window(&(index * piece).into(), bytes.len(), control)?);
        Ok(())
    };
    if bytes.len() <= piece {
        fill((0, &mut bytes))?;
    } else {
        bytes.par_chunks_mut(piece).enumerate().try_for_each(fill)?;
    }
    Ok(bytes)
}

/// The primes up to `limit`, for a limit whose list fits in memory.
pub(crate) fn primes_up_to(limit: u64) -> Vec<u64> {
    let backend = Backend::best();
    // Nothing cancels that control, and the bitmap is far smaller than the list.
    let bytes = bitmap_of_primes(backend, Geometry::detect(), limit, &Control::new())
        .unwrap_or_else(|_| std::alloc::handle_alloc_error(std::alloc::Layout::new::<u8>()));
    let mut primes: Vec<u64> = wheel::PRIMES.into_iter().filter(|&prime| prime <= limit).collect();
    SievingPrimes { backend, bytes: &bytes, first: 0 }
        .for_each_piece(7..=limit, |base, offsets| primes.extend(offsets.iter().map(|&at| base + u64::from(at))));
    primes
}
