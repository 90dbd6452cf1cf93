//! The builder through which a program asks about given numbers.

use rayon::prelude::*;
use rug::Integer;

use super::{
    answer::{Answer, Verdict},
    decider::{Decider, Usage},
    number::Number,
    queue::Queue,
};
use crate::{
    Aks, Control, Machine, Result, Simd, Test,
    machine::{MachineSettings, Ordered, Pool, Step, Task, Weight},
    primality::TestSettings,
};

/// The length that a stream is taken to have when an error bound is shared among its numbers.
const UNCOUNTED: u64 = 1 << 40;

/// Decides one number by the cheapest route to the best certainty. See [`Check`] for the options.
///
/// ```
/// use primescan::decide::{Verdict, check};
///
/// assert_eq!(check(u64::MAX - 58)?.verdict, Verdict::Prime);
/// let answer = check(25_326_001)?;
/// assert_eq!(answer.verdict, Verdict::Composite);
/// assert_eq!(answer.witness.unwrap(), 7);
/// # Ok::<(), primescan::Error>(())
/// ```
pub fn check(n: impl Into<Integer>) -> Result<Answer> {
    Check::new().number(n)
}

/// How to decide whether numbers are prime. Setters only record their argument, and the method that runs checks it.
///
/// ```
/// use primescan::{Test, decide::{Check, Verdict}};
///
/// let fermat = Check::new().test(Test::Fermat);
/// assert_eq!(fermat.number(341)?.verdict, Verdict::ProbablePrime);
/// assert_eq!(fermat.bases([3]).number(341)?.verdict, Verdict::Composite);
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Check {
    tests: TestSettings,
    machine: MachineSettings,
    control: Control,
}

impl Check {
    /// Trial division, then a proof below 3.3·10^24, and above it BPSW with 25 Rabin rounds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets this test alone decide the odd numbers from 5 on, with no trial division in front.
    pub fn test(self, test: Test) -> Self {
        Self { tests: TestSettings { test, ..self.tests }, ..self }
    }

    /// The bases of [`Test::Bases`], [`Test::Fermat`] or [`Test::SolovayStrassen`].
    pub fn bases(self, bases: impl IntoIterator<Item = impl Into<Integer>>) -> Self {
        Self { tests: TestSettings { bases: bases.into_iter().map(Into::into).collect(), ..self.tests }, ..self }
    }

    /// The number of rounds with random bases.
    pub fn rounds(self, rounds: u32) -> Self {
        Self { tests: TestSettings { rounds: Some(rounds), ..self.tests }, ..self }
    }

    /// As many rounds as bring the chance that any answer of one call is wrong below `bound`.
    pub fn max_error(self, bound: f64) -> Self {
        Self { tests: TestSettings { max_error: Some(bound), ..self.tests }, ..self }
    }

    /// The seed of the random bases. Without one, each call draws its own.
    pub fn seed(self, seed: u64) -> Self {
        Self { tests: TestSettings { seed: Some(seed), ..self.tests }, ..self }
    }

    /// The variant of [`Test::Aks`].
    pub fn aks(self, variant: Aks) -> Self {
        Self { tests: TestSettings { aks: Some(variant), ..self.tests }, ..self }
    }

    /// Proves every number that the test leaves probable, by the cheapest proof.
    pub fn prove(self, prove: bool) -> Self {
        Self { tests: TestSettings { prove, ..self.tests }, ..self }
    }

    /// Runs on a pool of its own with this many threads, instead of the caller's rayon pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { machine: MachineSettings { threads: Some(threads), ..self.machine }, ..self }
    }

    /// The back end to compute with.
    pub fn simd(self, simd: Simd) -> Self {
        Self { machine: MachineSettings { simd, ..self.machine }, ..self }
    }

    /// The bytes that the AKS test of one number may use. A number that needs more is refused.
    pub fn memory(self, bytes: u64) -> Self {
        Self { machine: MachineSettings { memory: Some(bytes), ..self.machine }, ..self }
    }

    /// Takes the pool, the back end and the memory of this machine.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: MachineSettings::of(machine), ..self }
    }

    /// Lets another thread stop the work, and watch a long test of one number.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// Decides one number.
    pub fn number(&self, n: impl Into<Integer>) -> Result<Answer> {
        let (decider, pool) = self.start(Some(1))?;
        self.decide_one(&decider, &pool, n.into())
    }

    /// Decides one number, and gives the steps too, a line each. Their wording is for people, and may change.
    ///
    /// ```
    /// let (_, steps) = primescan::decide::Check::new().explain(561)?;
    /// assert!(steps.iter().any(|step| step.contains("263, 166, 67, 1")));
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn explain(&self, n: impl Into<Integer>) -> Result<(Answer, Vec<String>)> {
        let (decider, pool) = self.start(Some(1))?;
        let answer = self.decide_one(&decider, &pool, n.into())?;
        decider.explain(&answer, &self.control).map(|steps| (answer, steps))
    }

    /// Decides many numbers in parallel, and yields the answers in their order, in bounded memory.
    ///
    /// A number that is refused yields its error, and the rest are still answered. Like [`Scan::iter`](crate::Scan::iter),
    /// it may be driven from inside a rayon pool.
    ///
    /// ```
    /// use primescan::decide::{Check, Verdict};
    ///
    /// let mut primes = 0;
    /// for answer in Check::new().numbers(0..10_000)? {
    ///     primes += u32::from(answer?.verdict == Verdict::Prime);
    /// }
    /// assert_eq!(primes, 1229);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn numbers<I>(&self, numbers: I) -> Result<impl Iterator<Item = Result<Answer>> + use<I>>
    where
        I: IntoIterator<Item: Into<Integer>, IntoIter: Send + 'static>,
    {
        let mut numbers = numbers.into_iter().fuse();
        let (decider, pool) = self.start(numbers.size_hint().1.map(|count| count as u64))?;
        let pool = if matches!(pool, Pool::Callers) { Pool::current()? } else { pool }.apart()?;
        let empty = Queue::new(decider, Pool::Callers);
        let tasks = std::iter::from_fn(move || {
            let (mut queue, mut admissions) = (empty.clone(), Vec::new());
            // A refused number fills no queue, but takes memory.
            while !queue.is_full() && admissions.len() < 1 << 14 {
                let Some(n) = numbers.next() else { break };
                admissions.push(queue.push(&n.into()));
            }
            if admissions.is_empty() { None } else { Some(task(queue, admissions)) }
        });
        let batches = Ordered::new(&pool, &self.control, tasks);
        Ok(batches.flat_map(|batch| batch.map_or_else(|error| vec![Err(error)], |answers| answers.0)))
    }

    /// The verdicts on many words, in parallel. It gathers no evidence, and so is the fastest way to decide them.
    ///
    /// ```
    /// use primescan::decide::{Check, Verdict};
    ///
    /// let verdicts = Check::new().words(&[1, 91, u64::MAX - 58])?;
    /// assert_eq!(verdicts, [Verdict::Neither, Verdict::Composite, Verdict::Prime]);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn words(&self, words: &[u64]) -> Result<Vec<Verdict>> {
        let (decider, pool) = self.start(Some(words.len() as u64))?;
        let pool = if matches!(pool, Pool::Callers) { Pool::current()? } else { pool };
        // The greatest odd word is the first to pass a limit, and takes the longest. The default test treats all alike.
        let mut greatest = 5;
        if !decider.divides() {
            greatest = words.iter().copied().filter(|word| word % 2 == 1).fold(greatest, u64::max);
        }
        let batch = decider.load(&Number::Word(greatest))?.recip().ceil() as usize;
        let mut verdicts = vec![Verdict::Neither; words.len()];
        let judge = |(words_of_batch, verdicts): (&[u64], &mut [Verdict])| {
            self.control.check()?;
            decider.judge(words_of_batch, verdicts, &self.control.child())?;
            self.control.add_progress(words_of_batch.len() as f64 / words.len() as f64);
            Ok(())
        };
        self.control.set_progress(0.0);
        pool.install(|| words.par_chunks(batch).zip(verdicts.par_chunks_mut(batch)).try_for_each(judge))?;
        Ok(verdicts)
    }

    /// An empty [`Queue`] with these settings. `count` is how many numbers it and its clones will take, if that is known:
    /// [`max_error`](Self::max_error) is shared among them, or else among 2^40.
    pub fn queue(&self, count: Option<u64>) -> Result<Queue> {
        self.start(count).map(|(decider, pool)| Queue::new(decider, pool))
    }

    fn start(&self, count: Option<u64>) -> Result<(Decider, Pool)> {
        // Finding the default memory or starting the pool takes longer than deciding a small number. Only AKS minds the
        // memory, and only proofs are sure to use the pool.
        let machine = if matches!(self.tests.test, Test::Aks | Test::AprCl) || self.tests.prove {
            self.machine.start()?
        } else {
            let backend = self.machine.backend()?;
            Machine { backend, pool: self.machine.own_pool()?.unwrap_or(Pool::Callers), memory: u64::MAX }
        };
        Ok((Decider::new(&self.tests, Usage::Given, &machine, count.unwrap_or(UNCOUNTED) as f64)?, machine.pool))
    }

    fn decide_one(&self, decider: &Decider, pool: &Pool, n: Integer) -> Result<Answer> {
        let n = Number::checked(&n)?;
        decider.load(&n)?;
        let findings = pool.install(|| decider.decide(std::slice::from_ref(&n), &self.control))?;
        Ok(decider.answer(&n, &findings[0]))
    }
}

struct Answers(Vec<Result<Answer>>);

impl Weight for Answers {
    fn bytes(&self) -> usize {
        self.0.iter().flatten().map(|answer| size_of::<Answer>() + answer.n.significant_digits::<u8>()).sum()
    }
}

/// The task that answers a queue, with the refusals in their places.
fn task(queue: Queue, admissions: Vec<Result<()>>) -> Task<Answers> {
    Box::new(move |control| {
        let mut answers = Vec::with_capacity(admissions.len());
        queue.decide(control, |answer| {
            answers.push(answer.clone());
            Ok(())
        })?;
        let mut answers = answers.into_iter();
        let in_order = admissions.into_iter().filter_map(|admitted| admitted.map(|()| answers.next()).transpose());
        Ok(Step::Done(Answers(in_order.collect())))
    })
}
