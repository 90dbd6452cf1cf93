//! The builder through which a program asks about given numbers.

use std::sync::Arc;

use rug::Integer;

use super::{Answer, Decider, Number, UNCOUNTED};
use crate::{
    Aks, Control, Result, Simd, Test,
    engine::{Machine, Ordered, Step, Task, Weight},
    number,
    primality::TestSettings,
};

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
    threads: Option<usize>,
    simd: Simd,
    memory: Option<u64>,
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

    /// Runs on a pool of its own with this many threads, instead of the caller's rayon pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// The back end to compute with.
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// The bytes that the AKS test of one number may use. A number that needs more is refused.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Lets another thread stop the work, and watch a long test of one number.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// Decides one number.
    pub fn number(&self, n: impl Into<Integer>) -> Result<Answer> {
        let (decider, machine) = self.start(1.0)?;
        self.decide_one(&decider, &machine, n.into())
    }

    /// Decides one number, and gives the steps too, a line each. Their wording is for people, and may change.
    ///
    /// ```
    /// let (_, steps) = primescan::decide::Check::new().explain(561)?;
    /// assert!(steps.iter().any(|step| step.contains("263, 166, 67, 1")));
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn explain(&self, n: impl Into<Integer>) -> Result<(Answer, Vec<String>)> {
        let (decider, machine) = self.start(1.0)?;
        let answer = self.decide_one(&decider, &machine, n.into())?;
        decider.explain(&answer, &self.control).map(|steps| (answer, steps))
    }

    /// Decides many numbers in parallel, and yields the answers in their order, in bounded memory.
    ///
    /// A number that is refused yields its error, and the rest are still answered.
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
        let (decider, machine) = self.start(numbers.size_hint().1.map_or(UNCOUNTED, |count| count as f64))?;
        let decider = Arc::new(decider);
        let tasks = std::iter::from_fn(move || {
            let (mut batch, mut load) = (Vec::new(), 0.0);
            while load < 1.0 {
                let Some(n) = numbers.next() else { break };
                let n = admitted(&decider, n.into());
                load += decider.load(n.as_ref().unwrap_or(&Number::Word(0)));
                batch.push(n);
            }
            (!batch.is_empty()).then(|| task(decider.clone(), batch))
        });
        let batches = Ordered::new(&machine.pool, &self.control, tasks);
        Ok(batches.flat_map(|batch| batch.map_or_else(|error| vec![Err(error)], |answers| answers.0)))
    }

    fn start(&self, numbers: f64) -> Result<(Decider, Machine)> {
        // Only AKS minds the limit, and asking the system for the default takes longer than deciding a small number.
        let memory = self.memory.or((self.tests.test != Test::Aks).then_some(u64::MAX));
        let machine = Machine::new(self.threads, self.simd, memory)?;
        Ok((Decider::new(&self.tests, &machine, numbers)?, machine))
    }

    fn decide_one(&self, decider: &Decider, machine: &Machine, n: Integer) -> Result<Answer> {
        let n = admitted(decider, n)?;
        let mut findings = machine.pool.install(|| decider.decide(std::slice::from_ref(&n), &self.control))?;
        Ok(decider.answer(n, findings.remove(0)))
    }
}

fn admitted(decider: &Decider, n: Integer) -> Result<Number> {
    number::validate(&n)?;
    let n = n.into();
    decider.admit(&n).map(|()| n)
}

struct Answers(Vec<Result<Answer>>);

impl Weight for Answers {
    fn bytes(&self) -> usize {
        self.0.iter().flatten().map(|answer| size_of::<Answer>() + answer.n.significant_digits::<u8>()).sum()
    }
}

fn task(decider: Arc<Decider>, batch: Vec<Result<Number>>) -> Task<Answers> {
    Box::new(move |control| {
        // A refused number stands as 0, which costs nothing, so that the two lists stay in step.
        let numbers: Vec<Number> = batch.iter().map(|n| n.as_ref().map_or(Number::Word(0), Number::clone)).collect();
        let findings = decider.decide(&numbers, control)?;
        let answers = batch.into_iter().zip(findings).map(|(n, finding)| Ok(decider.answer(n?, finding)));
        Ok(Step::Done(Answers(answers.collect())))
    })
}
