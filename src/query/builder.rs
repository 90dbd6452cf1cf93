//! The builder through which a program asks about a range.

use std::{io::Write, sync::Arc};

use rug::Integer;

use super::{Finds, Route, Set, Spec, Summary, Table, Value};
use crate::{
    Aks, Control, Error, Method, Pseudoprime, Result, Simd, Test,
    engine::{Encoding, Job, Machine, Order, Part, Pool, Run, Shard, Tally, sort_finds},
    primality::draw_seed,
};

/// A question about the numbers from `start` to `stop`, both included.
///
/// Setters only record their argument. The method that runs the scan checks them all before any work.
///
/// ```
/// use primescan::{Certainty, Integer, Scan, Test};
///
/// let start = Integer::from(1) << 100u32;
/// let summary = Scan::new(start.clone(), start + 1000).test(Test::Bpsw).count()?;
/// assert_eq!((summary.count, summary.certainty), (12, Certainty::Probable));
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Scan {
    pub(crate) spec: Spec,
    pub(crate) shard: Shard,
    pub(crate) control: Control,
    threads: Option<usize>,
    pool: Pool,
    simd: Simd,
    memory: Option<u64>,
}

/// A checked question with the job that answers it on this machine.
pub(crate) struct Planned {
    pub(crate) job: Arc<dyn Job>,
    pub(crate) machine: Machine,
    /// The seed in use, given or drawn, if the job has random bases.
    pub(crate) seed: Option<u64>,
    pub(crate) spec: Spec,
}

impl Planned {
    pub(crate) fn summary(&self, tally: Tally) -> Summary {
        Summary {
            count: tally.count,
            certainty: tally.certainty,
            tested: tally.tested,
            method: self.job.method(),
            simd: self.machine.backend.simd(),
            threads: self.machine.threads(),
            seed: self.seed,
            error_bound_log2: self.job.error_bound_log2(&tally),
            table: self.spec.set.is_census().then(|| Table::new(&self.spec, &tally)),
            records: tally.records,
        }
    }
}

/// The range that holds only 0, for the methods that take their own bounds.
impl Default for Scan {
    fn default() -> Self {
        Self::new(0, 0)
    }
}

impl Scan {
    /// The primes from `start` to `stop`. The bounds may be of any integer type, [`Integer`] included.
    pub fn new(start: impl Into<Integer>, stop: impl Into<Integer>) -> Self {
        Self::from_spec(Spec::new(start.into(), stop.into()))
    }

    pub(crate) fn from_spec(spec: Spec) -> Self {
        Self {
            spec,
            shard: Shard::WHOLE,
            control: Control::new(),
            threads: None,
            pool: Pool::default(),
            simd: Simd::Auto,
            memory: None,
        }
    }

    /// Looks for another set than the primes.
    pub fn set(mut self, set: Set) -> Self {
        self.spec.set = set;
        self
    }

    /// Looks for the tuplets of this pattern: offsets from the first member, ascending from 0.
    ///
    /// ```
    /// let sexy_triplets = primescan::Scan::new(0, 50).pattern([0, 6, 12]);
    /// assert_eq!(sexy_triplets.iter()?.collect::<Result<Vec<u64>, _>>()?, [5, 7, 11, 17, 31]);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn pattern(mut self, offsets: impl IntoIterator<Item = u64>) -> Self {
        self.spec.options.pattern = offsets.into_iter().collect();
        self.set(Set::Tuplets)
    }

    /// For [`Set::Gaps`]: only the gaps of at least this size.
    pub fn min_gap(mut self, gap: u64) -> Self {
        self.spec.options.min_gap = Some(gap);
        self
    }

    /// For [`Set::Gaps`]: only the gaps that are larger than every earlier one in the range.
    pub fn records(mut self, records: bool) -> Self {
        self.spec.options.records = records;
        self
    }

    /// For [`Set::Pseudoprimes`]: the test that they pass.
    pub fn kind(mut self, kind: Pseudoprime) -> Self {
        self.spec.options.kind = Some(kind);
        self
    }

    /// For [`Set::Carmichael`]: only those with exactly this many prime factors.
    pub fn prime_factors(mut self, count: u32) -> Self {
        self.spec.options.prime_factors = Some(count);
        self
    }

    /// For a census: follows each number in a text with its factorisation.
    pub fn factors(mut self, factors: bool) -> Self {
        self.spec.options.factors = factors;
        self
    }

    /// For a census: how it finds its numbers.
    pub fn method(mut self, method: Method) -> Self {
        self.spec.options.method = Some(method).filter(|&method| method != Method::Auto);
        self
    }

    /// Makes every survivor of the sieve take this test.
    pub fn test(mut self, test: Test) -> Self {
        self.spec.tests.test = test;
        self
    }

    /// The bases of [`Test::Bases`], or those that a pseudoprime must pass.
    pub fn bases(mut self, bases: impl IntoIterator<Item = impl Into<Integer>>) -> Self {
        self.spec.tests.bases = bases.into_iter().map(Into::into).collect();
        self
    }

    /// The number of Rabin rounds.
    pub fn rounds(mut self, rounds: u32) -> Self {
        self.spec.tests.rounds = Some(rounds);
        self
    }

    /// As many Rabin rounds as bring the chance that the whole result is wrong below `bound`.
    pub fn max_error(mut self, bound: f64) -> Self {
        self.spec.tests.max_error = Some(bound);
        self
    }

    /// The seed of the random bases. Without one, a seed is drawn and the [`Summary`] reports it.
    pub fn seed(mut self, seed: u64) -> Self {
        self.spec.tests.seed = Some(seed);
        self
    }

    /// The variant of [`Test::Aks`].
    pub fn aks(mut self, variant: Aks) -> Self {
        self.spec.tests.aks = Some(variant);
        self
    }

    /// Sieves by the primes up to `depth` instead of as deep as pays. A depth below 1000 is raised to 1000.
    pub fn sieve_depth(mut self, depth: u64) -> Self {
        self.spec.sieve_depth = Some(depth);
        self
    }

    /// Does only shard `index` of `count`, counted from 1. The bounds of a shard are the same on every machine.
    pub fn shard(mut self, index: u32, count: u32) -> Self {
        self.shard = Shard { index, count };
        self
    }

    /// Runs on a pool of its own with this many threads, instead of the caller's rayon pool.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Runs on a pool that outlasts this scan.
    pub(crate) fn pool(mut self, pool: &Pool) -> Self {
        self.pool = pool.clone();
        self
    }

    /// The back end to compute with.
    pub fn simd(mut self, simd: Simd) -> Self {
        self.simd = simd;
        self
    }

    /// The bytes that the plan stays within. The default is 1 GiB, or half of what is available if that is less.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Lets another thread watch and stop the run.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = control.clone();
        self
    }

    /// Counts the finds.
    pub fn count(&self) -> Result<Summary> {
        self.stream(Encoding::Count, &mut |_| Ok(()), &mut |_| {})
    }

    /// Writes the finds to `out` as text, in ascending order, one a line.
    ///
    /// ```
    /// let mut text = Vec::new();
    /// primescan::Scan::new(90, 110).write(&mut text)?;
    /// assert_eq!(text, b"97\n101\n103\n107\n109\n");
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn write(&self, mut out: impl Write) -> Result<Summary> {
        let summary =
            self.stream(Encoding::Text, &mut |text| out.write_all(text).map_err(Error::output), &mut |_| {})?;
        out.flush().map_err(Error::output)?;
        Ok(summary)
    }

    /// The finds in ascending order, as `u64`, `u128` or [`Integer`]. A tuplet or a gap is given by its first prime.
    ///
    /// The pool works a little ahead of the iterator, and stops when the iterator is dropped.
    ///
    /// ```
    /// let scan = primescan::Scan::new(1u128 << 64, u128::from(u64::MAX) + 1_000_000_000_000);
    /// assert_eq!(scan.iter::<u128>()?.next().transpose()?, Some((1 << 64) + 13));
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn iter<T: Value>(&self) -> Result<Finds<T>> {
        Finds::new(self)
    }

    /// Checks every setting and plans the job. `seed` is that of an earlier run which this one continues.
    pub(crate) fn plan(&self, encoding: Encoding, route: Route, seed: Option<u64>) -> Result<Planned> {
        self.shard.validate()?;
        let mut machine = Machine::new(self.threads, self.simd, self.memory)?;
        if self.threads.is_none() {
            machine.pool = self.pool.clone();
        }
        let mut spec = self.spec.clone();
        spec.tests.seed = match seed.or(spec.tests.seed) {
            _ if !spec.needs_seed() => None,
            Some(seed) => Some(seed),
            None => Some(draw_seed()?),
        };
        Ok(Planned { job: spec.job(encoding, &machine, route)?, machine, seed: spec.tests.seed, spec })
    }

    /// Starts this scan's shard of a planned job.
    pub(super) fn start(&self, planned: &Planned) -> Result<Run> {
        let span = self.shard.span(&*planned.job);
        Run::start(planned.job.clone(), span, Tally::default(), &planned.machine.pool, &self.control)
    }

    /// Runs the scan. `write` gets the result's bytes in order, and `watch` each part as it is folded.
    pub(crate) fn stream(
        &self,
        encoding: Encoding,
        write: &mut dyn FnMut(&[u8]) -> Result<()>,
        watch: &mut dyn FnMut(&Part),
    ) -> Result<Summary> {
        let planned = self.plan(encoding, Route::Planned, None)?;
        let mut run = self.start(&planned)?;
        let mut scattered = Vec::new();
        for part in &mut run {
            let part = part?;
            watch(&part);
            match planned.job.order() {
                Order::Scattered => scattered.extend_from_slice(&part.bytes),
                Order::Ascending | Order::Filtered => write(&part.bytes)?,
            }
            planned.job.recycle(part.bytes);
        }
        let rows = planned.machine.pool.install(|| sort_finds(&scattered, encoding, planned.job.columns()));
        rows.chunks(4096).try_for_each(|rows| write(&rows.concat()))?;
        Ok(planned.summary(run.finish()?))
    }
}
