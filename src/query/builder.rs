//! The builder through which a program asks about a range.

use std::io::{self, Write};

use rug::Integer;
use serde::Serialize;

use super::{
    batches::Batches,
    iter::{Finds, Value, WholeFinds},
    planned::{Planned, pool_for},
    prime_count::PrimeCount,
    spec::Spec,
};
use crate::{
    Aks, Batch, Control, Error, Machine, Method, Result, Set, Simd, Summary, Test,
    engine::{Limit, Order, Purpose, Shard, Tally},
    find::Encoding,
    machine::MachineSettings,
    primality::draw_seed,
    sets::{Choices, FormulaChoice, formula_choice},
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
///
/// It is serialised as the question alone: the fields of a manifest's `job`, and `shard`.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Scan {
    #[serde(flatten)]
    pub(crate) spec: Spec,
    pub(crate) shard: Shard,
    #[serde(skip)]
    pub(crate) control: Control,
    #[serde(skip)]
    machine: MachineSettings,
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
        Self { spec, shard: Shard::WHOLE, control: Control::new(), machine: MachineSettings::default() }
    }

    /// Looks for another set than the primes.
    pub fn set(mut self, set: Set) -> Self {
        self.spec.set = set;
        self
    }

    /// Stops after this many finds. The range may then have any width.
    pub fn first(mut self, finds: u64) -> Self {
        self.spec.first = Some(finds);
        self
    }

    /// For a count of primes, or for a census: how the answer is reached.
    ///
    /// ```
    /// use primescan::{Method, Scan};
    ///
    /// let formula = Scan::new(0, 10u64.pow(12)).method(Method::Combinatorial);
    /// let [first, second] = [1, 2].map(|index| formula.clone().shard(index, 2).count());
    /// assert_eq!(first?.exact_count() + second?.exact_count(), 37_607_912_018u64);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn method(mut self, method: Method) -> Self {
        self.spec.options.method = if method == Method::Auto { None } else { Some(method) };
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

    /// Proves every prime that the result rests on, by the cheapest proof, so that it is proven at any height.
    ///
    /// ```
    /// let summary = primescan::Scan::new(1u128 << 100, (1u128 << 100) + 1000).prove(true).count()?;
    /// assert_eq!((summary.count, summary.certainty), (12, primescan::Certainty::Proven));
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn prove(mut self, prove: bool) -> Self {
        self.spec.tests.prove = prove;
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
        self.machine.threads = Some(threads);
        self
    }

    /// The back end to compute with.
    pub fn simd(mut self, simd: Simd) -> Self {
        self.machine.simd = simd;
        self
    }

    /// The bytes that the plan stays within. The default is 1 GiB, or half of what is available if that is less.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.machine.memory = Some(bytes);
        self
    }

    /// Takes the pool, the back end and the memory of this machine.
    pub fn machine(mut self, machine: &Machine) -> Self {
        self.machine = MachineSettings::of(machine);
        self
    }

    /// Lets another thread watch and stop the run.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = control.clone();
        self
    }

    /// Counts the finds.
    pub fn count(&self) -> Result<Summary> {
        self.stream(Encoding::Count, io::sink())
    }

    /// Writes the finds to `out` as text, in ascending order, one a line.
    ///
    /// ```
    /// let mut text = Vec::new();
    /// primescan::Scan::new(90, 110).write(&mut text)?;
    /// assert_eq!(text, b"97\n101\n103\n107\n109\n");
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn write(&self, out: impl Write) -> Result<Summary> {
        self.stream(Encoding::Text, out)
    }

    /// The finds in ascending order, as `u64`, `u128` or [`Integer`]. A tuplet or a gap is given by its first prime.
    ///
    /// The pool works a little ahead of the iterator, and stops when the iterator is dropped. In place of the caller's
    /// rayon pool it is one of the same size, which iterators share, so `next` is safe to call from any rayon job.
    ///
    /// ```
    /// let scan = primescan::Scan::new(1u128 << 64, u128::from(u64::MAX) + 1_000_000_000_000);
    /// assert_eq!(scan.iter::<u128>()?.next().transpose()?, Some((1 << 64) + 13));
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn iter<T: Value>(&self) -> Result<Finds<T>> {
        let stop = &self.spec.range.stop;
        if stop.significant_bits() > T::BITS {
            return Err(Error::invalid(stop, format_args!("too large for an iterator over {}-bit integers", T::BITS)));
        }
        self.lazily()
    }

    /// The same with each find whole: a tuplet with its members, a gap with its size, and a number of a census with its
    /// factors, if [`factors`](Self::factors) asks for them.
    ///
    /// ```
    /// use primescan::{Find, Scan, Set};
    ///
    /// let gap = Scan::new(0, 1000).set(Set::Gaps).min_gap(20).finds()?.next().transpose()?;
    /// assert!(matches!(gap, Some(Find::Gap { prime, size: 20, .. }) if prime == 887));
    ///
    /// let carmichael = Scan::new(0, 1000).set(Set::Carmichael).factors(true).finds()?.next().transpose()?;
    /// assert!(matches!(carmichael, Some(Find::Factored { primes, .. }) if primes == [3, 11, 17]));
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn finds(&self) -> Result<WholeFinds> {
        self.lazily().map(WholeFinds)
    }

    /// Gives `visit` all the finds in ascending order, many at a time. An error from it ends the run.
    ///
    /// ```
    /// let mut below_1000 = 0;
    /// let summary = primescan::Scan::new(0, 1_000_000).visit(|batch| {
    ///     below_1000 += batch.count_below(&1000.into());
    ///     Ok(())
    /// })?;
    /// assert_eq!((below_1000, summary.count), (168, 78_498));
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn visit(&self, mut visit: impl FnMut(&Batch) -> io::Result<()>) -> Result<Summary> {
        let mut batches = self.batches()?;
        batches.try_for_each(|batch| visit(&batch?).map_err(Error::output))?;
        batches.summary()
    }

    /// Checks every setting, and gives the first and the last number at which a find of this scan's shard can start.
    pub fn bounds(&self) -> Result<(Integer, Integer)> {
        let job = self.plan(Encoding::Count, Purpose::Answer, None)?.job;
        let span = self.shard.span(&*job);
        let numbers = if span.is_empty() { None } else { job.numbers(&span) };
        let range = numbers.unwrap_or_else(|| self.spec.range.clone());
        Ok((range.start, range.stop))
    }

    /// A few words of warning if [`count`](Self::count) will sieve, which may take very much longer, only because the
    /// formula does not fit in the [memory](Self::memory). The method in its summary says the same, but only at the end.
    pub fn memory_warning(&self) -> Option<String> {
        if self.spec.set != Set::Primes {
            return None;
        }
        let planned = self.plan(Encoding::Count, Purpose::Answer, None).ok()?;
        planned.memory_warning(&self.shard.span(&*planned.job))
    }

    /// How the formula compares with the sieve for a count of the whole range, even if the formula is named.
    pub(super) fn formula_choice(&self) -> Result<FormulaChoice> {
        let (machine, mut spec) = (self.machine.start()?, self.spec.clone());
        spec.options.leave_formula_to_planner();
        Ok(formula_choice(spec.request(Encoding::Count, &machine, Purpose::Answer, Shard::WHOLE, None)))
    }

    /// Checks every setting and plans the job. It keeps the choices of an `earlier` run, which this one continues.
    pub(crate) fn plan(&self, encoding: Encoding, purpose: Purpose, earlier: Option<&Choices>) -> Result<Planned> {
        self.shard.validate()?;
        self.plan_on(self.machine.start()?, encoding, purpose, earlier)
    }

    fn plan_on(
        &self,
        machine: Machine,
        encoding: Encoding,
        purpose: Purpose,
        earlier: Option<&Choices>,
    ) -> Result<Planned> {
        let mut spec = self.spec.clone();
        spec.tests.seed =
            Some(earlier.and_then(|earlier| earlier.seed).or(spec.tests.seed).map_or_else(draw_seed, Ok)?);
        let job_of = |spec: &Spec| spec.job(encoding, &machine, purpose, self.shard, earlier);
        let (job, is_cut_short) = match (job_of(&spec), spec.cut_short()) {
            (Err(_), Some(shorter)) => (job_of(&shorter)?, true),
            (job, _) => (job?, false),
        };
        let seed = spec.tests.seed.filter(|_| spec.needs_seed() || job.draws_bases());
        let limit = spec.first.map(|finds| Limit { finds, is_cut_short: is_cut_short || job.is_cut_short() });
        let grid = spec.grid()?;
        let prime_count = PrimeCount::of(&*job, spec, encoding, purpose, &machine);
        let pool = pool_for(&*job, &machine)?;
        Ok(Planned { job, encoding, machine: Machine { pool, ..machine }, seed, limit, grid, prime_count })
    }

    pub(super) fn batches(&self) -> Result<Batches> {
        Ok(Batches::new(self.plan(Encoding::Values, Purpose::Answer, None)?, self.shard, &self.control))
    }

    fn lazily<T>(&self) -> Result<Finds<T>> {
        self.shard.validate()?;
        let machine = self.machine.start()?;
        let machine = Machine { pool: machine.pool.apart()?, ..machine };
        Ok(Finds::new(Batches::new(
            self.plan_on(machine, Encoding::Values, Purpose::Answer, None)?,
            self.shard,
            &self.control,
        )))
    }

    /// Runs the scan, and writes the bytes of the result in order.
    fn stream(&self, encoding: Encoding, mut out: impl Write) -> Result<Summary> {
        let planned = self.plan(encoding, Purpose::Answer, None)?;
        let span = self.shard.span(&*planned.job);
        let mut run = planned.run(span.clone(), Tally::default(), &self.control);
        let mut scattered = planned.sorter(None, &self.control);
        while let Some(result) = run.next().transpose()? {
            match planned.job.order() {
                Order::Scattered => scattered.push(&result.bytes)?,
                Order::Ascending | Order::Filtered => out.write_all(&result.bytes).map_err(Error::output)?,
            }
            run.recycle(result.bytes);
        }
        scattered.finish()?.try_for_each(|rows| out.write_all(&rows?).map_err(Error::output))?;
        out.flush().map_err(Error::output)?;
        let method = run.stand_in_method().unwrap_or_else(|| planned.method(&span));
        Ok(Summary { method, threads: run.threads(), ..planned.summary(run.total())? })
    }
}
