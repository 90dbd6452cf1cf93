//! Answers the rows of the input in batches, on the pool, in their order.

use std::{iter, path::PathBuf, sync::Arc, time::Duration};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::{
    answers::Style,
    input::{Chunk, Content, Value},
};
use crate::{
    Control, Result,
    decide::{Decider, Number, Verdict},
    engine::{Ordered, Pool, Step, Task, Weight},
};

/// How often a wait for input looks whether the run has been interrupted.
const PATIENCE: Duration = Duration::from_millis(50);

/// The verdicts, in the order of a summary.
pub(super) const VERDICTS: [Verdict; 5] =
    [Verdict::Prime, Verdict::PrimeUnderErh, Verdict::ProbablePrime, Verdict::Composite, Verdict::Neither];

/// What came of some consecutive rows.
#[derive(Default)]
pub(super) struct Answered {
    pub(super) text: Vec<u8>,
    /// What to say of each row that has no number.
    pub(super) complaints: Vec<String>,
    /// What to say of each title or header.
    pub(super) remarks: Vec<String>,
    /// What to say, even in a quiet run, of a row that has two readings.
    pub(super) warnings: Vec<String>,
    /// How many numbers got each of the `VERDICTS`.
    pub(super) counts: [u64; VERDICTS.len()],
    /// The seed, if an answer rests on it.
    pub(super) seed: Option<u64>,
    /// The share of the input that is done with these rows.
    pub(super) share: f64,
}

impl Weight for Answered {
    fn bytes(&self) -> usize {
        self.text.capacity() + self.complaints.iter().map(String::len).sum::<usize>()
    }
}

/// Rows that have been parsed, and are tested together.
pub(super) struct Batch {
    numbers: Vec<Number>,
    answered: Answered,
}

pub(super) struct Answerer {
    pub(super) decider: Decider,
    pub(super) style: Style,
    /// The input's name, for messages.
    pub(super) name: PathBuf,
}

impl Answerer {
    /// Parses the rows from `next` on until a batch is full, and moves `next` past them.
    pub(super) fn gather(&self, chunk: &Chunk, next: &mut usize) -> Batch {
        let (mut numbers, mut answered, mut load) = (Vec::new(), Answered::default(), 0.0);
        while let Some((line, content)) = chunk.rows.get(*next).filter(|_| load < 1.0) {
            *next += 1;
            let place = || if *line == 0 { String::new() } else { format!("{}, line {line}: ", self.name.display()) };
            match content {
                Content::Cell(cell) => {
                    let number = chunk.number(*line, cell).map(|value| match value {
                        Value::Word(word) => Number::Word(word),
                        Value::Integer(n) => Number::from(n),
                    });
                    match number.and_then(|n| self.decider.admit(&n).map(|()| n)) {
                        Ok(n) => {
                            load += self.decider.load(&n);
                            numbers.push(n);
                        }
                        Err(error) => answered.complaints.push(format!("{}{error}", place())),
                    }
                }
                Content::Bad(cause) => answered.complaints.push(format!("{}{cause}", place())),
                Content::Remark(remark) => answered.remarks.push(format!("{}{remark}", place())),
                Content::Warning(warning) => answered.warnings.push(format!("{}{warning}", place())),
            }
        }
        let done = *next as f64 / chunk.rows.len().max(1) as f64;
        answered.share = chunk.shares.start + (chunk.shares.end - chunk.shares.start) * done;
        Batch { numbers, answered }
    }

    pub(super) fn answer(&self, Batch { numbers, mut answered }: Batch, control: &Control) -> Result<Answered> {
        answered.text.reserve(numbers.len() * 48);
        for (n, finding) in numbers.iter().zip(&self.decider.decide(&numbers, control)?) {
            self.style.write(&self.decider, n, finding, control, &mut answered.text)?;
            answered.counts.iter_mut().zip(VERDICTS).for_each(|(count, v)| *count += u64::from(v == finding.verdict));
            if finding.verdict == Verdict::ProbablePrime && answered.seed.is_none() {
                answered.seed = self.decider.chance(&n.integer()).map(|(seed, _)| seed);
            }
        }
        Ok(answered)
    }

    /// The task for the rows of `chunk` from `next` on. Where they make several batches, it leaves all but the first to
    /// other workers.
    fn task(self: Arc<Self>, chunk: Result<Chunk>, mut next: usize) -> Task<Answered> {
        Box::new(move |control| {
            let chunk = chunk?;
            let batch = self.gather(&chunk, &mut next);
            if next == chunk.rows.len() {
                return self.answer(batch, control).map(Step::Done);
            }
            let rest = self.clone().task(Ok(chunk), next);
            let first: Task<Answered> = Box::new(move |control| self.answer(batch, control).map(Step::Done));
            Ok(Step::Split(Box::new([first, rest].into_iter())))
        })
    }

    /// Answers all the chunks, several batches at a time.
    pub(super) fn in_parallel(
        self: Arc<Self>,
        chunks: &Receiver<Result<Chunk>>,
        pool: &Pool,
        control: &Control,
        mut deliver: impl FnMut(Answered) -> Result<()>,
    ) -> Result<()> {
        // The tasks end whenever the input pauses, so no answer ever waits for a line that has not come.
        while let Some(first) = wait_for(chunks, control)? {
            let (answerer, chunks) = (self.clone(), chunks.clone());
            let ready = iter::once(first).chain(iter::from_fn(move || chunks.try_recv().ok()));
            for answered in Ordered::new(pool, control, ready.map(move |chunk| answerer.clone().task(chunk, 0))) {
                let answered = answered?;
                control.set_progress(answered.share);
                deliver(answered)?;
            }
        }
        Ok(())
    }
}

/// The next chunk, or `None` at the end of the input.
pub(super) fn wait_for(chunks: &Receiver<Result<Chunk>>, control: &Control) -> Result<Option<Result<Chunk>>> {
    loop {
        control.check()?;
        match chunks.recv_timeout(PATIENCE) {
            Ok(chunk) => return Ok(Some(chunk)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}
