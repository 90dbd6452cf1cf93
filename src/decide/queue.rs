//! Numbers that are gathered one by one and decided together.

use std::{fmt, sync::Arc};

use rug::Integer;

use super::{answer::Answer, decider::Decider, number::Number};
use crate::{Control, Result, machine::Pool};

/// Numbers that wait to be decided together, from [`Check::queue`](super::Check::queue).
///
/// It is for a caller that arranges its own threads and wants no allocation for each number: fill a clone of an empty
/// queue until it is full, and decide it anywhere. All clones share one seed.
///
/// ```
/// use primescan::{Control, decide::Check};
///
/// let mut queue = Check::new().queue(None)?;
/// queue.push(&91.into())?;
/// queue.push(&97.into())?;
/// let mut lines = Vec::new();
/// queue.decide(&Control::new(), |answer| Ok(lines.push(format!("{}: {}", answer.n, answer.verdict))))?;
/// assert_eq!(lines, ["91: composite", "97: prime"]);
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone)]
pub struct Queue {
    decider: Arc<Decider>,
    pool: Pool,
    numbers: Vec<Number>,
    load: f64,
}

impl Queue {
    pub(super) fn new(decider: Decider, pool: Pool) -> Self {
        Self { decider: Arc::new(decider), pool, numbers: Vec::new(), load: 0.0 }
    }

    /// Adds a number, or refuses it and leaves the queue as it was.
    #[inline]
    pub fn push(&mut self, n: &Integer) -> Result<()> {
        let n = Number::checked(n)?;
        self.load += self.decider.load(&n)?;
        self.numbers.push(n);
        Ok(())
    }

    /// Whether it holds enough to fill the lanes, or work for a tenth of a second. It still takes more.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.load >= 1.0
    }

    /// Decides the numbers, and lends each answer in turn to `each`. `control` watches and stops this call.
    pub fn decide(&self, control: &Control, mut each: impl FnMut(&Answer) -> Result<()> + Send) -> Result<()> {
        self.pool.install(|| {
            let (mut answer, mut spare) = (Answer::blank(), Vec::new());
            self.numbers.iter().zip(&self.decider.decide(&self.numbers, control)?).try_for_each(|(n, finding)| {
                self.decider.fill(&mut answer, n, finding, &mut spare);
                each(&answer)
            })
        })
    }

    /// The steps to one of its answers, as [`Check::explain`](super::Check::explain) gives them.
    pub fn explain(&self, answer: &Answer, control: &Control) -> Result<Vec<String>> {
        self.decider.explain(answer, control)
    }
}

impl fmt::Debug for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Queue").field("numbers", &self.numbers.len()).finish_non_exhaustive()
    }
}
