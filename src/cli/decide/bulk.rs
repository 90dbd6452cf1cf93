//! Answers the rows of the input in batches, on the pool, in their order.

use std::{collections::VecDeque, ops::Range, time::Duration};

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};
use primescan::{
    Control, Integer, Machine,
    decide::{Queue, Verdict},
};

use super::{
    answers,
    input::{Chunk, Messages, Source},
};
use crate::{
    error::{Error, Result, go_on},
    options::ReportOptions,
};

/// How often a wait looks at the progress, and whether the run has been interrupted.
pub(super) const PATIENCE: Duration = Duration::from_millis(50);
/// The batches under way for each thread. Fewer let a slow one leave threads idle; more take memory.
const BATCHES_PER_THREAD: usize = 4;

/// The verdicts, in the order of a summary.
pub(super) const VERDICTS: [Verdict; 5] =
    [Verdict::Prime, Verdict::PrimeUnderErh, Verdict::ProbablePrime, Verdict::Composite, Verdict::Neither];

/// What came of some consecutive rows.
#[derive(Default)]
pub(super) struct Answered {
    pub(super) text: Vec<u8>,
    pub(super) messages: Messages,
    /// How many numbers got each of the `VERDICTS`.
    pub(super) counts: [u64; VERDICTS.len()],
    /// The seed, if an answer rests on it.
    pub(super) seed: Option<u64>,
}

/// A batch that is with the pool.
struct Pending {
    answered: Receiver<Result<Answered>>,
    /// It watches this batch alone.
    control: Control,
    /// The share of the input that is done before these rows, and with them.
    shares: Range<f64>,
}

pub(super) struct Answerer {
    /// An empty queue, which each batch clones.
    pub(super) queue: Queue,
    pub(super) machine: Machine,
    pub(super) report: ReportOptions,
    pub(super) explain: bool,
    /// Whether each number has the whole pool, all the memory and a bar to itself.
    pub(super) one_at_a_time: bool,
    pub(super) source: Source,
}

impl Answerer {
    /// Answers all the chunks, and hands the answers to `deliver` in order. None waits for a line that has not come.
    pub(super) fn run(&self, control: &Control, mut deliver: impl FnMut(Answered) -> Result<()>) -> Result<()> {
        let most = if self.one_at_a_time { 1 } else { BATCHES_PER_THREAD * self.machine.threads() };
        let (mut pending, mut chunk, mut next) = (VecDeque::new(), Chunk::default(), 0);
        // How the input has ended, once it has.
        let mut end: Option<Result<()>> = None;
        loop {
            go_on(control)?;
            if pending.len() < most && next < chunk.len() {
                pending.push_back(self.start(&chunk, &mut next, control));
                continue;
            }
            if next == chunk.len() && end.is_none() {
                match self.source.next(if pending.is_empty() { PATIENCE } else { Duration::ZERO }) {
                    Ok(Some(more)) if more.len() == 0 => {}
                    Ok(Some(more)) => {
                        (chunk, next) = (more, 0);
                        continue;
                    }
                    Ok(None) => end = Some(Ok(())),
                    Err(error) => end = Some(Err(error)),
                }
            }
            let Some(first) = pending.front() else {
                match end {
                    Some(outcome) => return outcome,
                    None => continue,
                }
            };
            if let Some(answered) = self.wait(first, control)? {
                deliver(answered)?;
                pending.pop_front();
            }
        }
    }

    /// Waits for the answers of a batch. `None` means that they are not ready, and it is time to look for more input.
    fn wait(&self, batch: &Pending, control: &Control) -> Result<Option<Answered>> {
        let _bar = self.one_at_a_time.then(|| self.report.progress(&batch.control, None));
        loop {
            let answered = match batch.answered.recv_timeout(PATIENCE) {
                Ok(answered) => Some(answered?),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::interrupted()),
            };
            let done = if answered.is_some() { 1.0 } else { batch.control.progress() };
            let Range { start, end } = batch.shares;
            control.set_progress(start + done * (end - start));
            if answered.is_some() || !self.one_at_a_time {
                return Ok(answered);
            }
            go_on(control)?;
        }
    }

    /// Gives the pool a batch of the rows from `next` on, and moves `next` past them.
    fn start(&self, chunk: &Chunk, next: &mut usize, control: &Control) -> Pending {
        let share =
            |row: usize| chunk.shares.start + (chunk.shares.end - chunk.shares.start) * row as f64 / chunk.len() as f64;
        let (first, (sender, receiver), control) = (*next, bounded(1), control.child());
        let (queue, mut answered) = self.gather(chunk, next);
        let (of_task, json, explain) = (control.clone(), self.report.json, self.explain);
        answered.text.reserve((*next - first) * 48);
        // Sending fails only when nobody wants the answers any more.
        self.machine.spawn(move || drop(sender.send(answer(&queue, answered, json, explain, &of_task))));
        Pending { answered: receiver, control, shares: share(first)..share(*next) }
    }

    /// Parses rows until a queue is full.
    fn gather(&self, chunk: &Chunk, next: &mut usize) -> (Queue, Answered) {
        let (mut queue, mut answered, mut n) = (self.queue.clone(), Answered::default(), Integer::new());
        while *next < chunk.len() && !queue.is_full() {
            self.source.read(chunk, *next, &mut n, &mut answered.messages, |n| Ok(queue.push(n)?));
            *next += 1;
        }
        (queue, answered)
    }
}

/// Decides a queue, and adds its lines and its counts to `answered`.
fn answer(queue: &Queue, mut answered: Answered, json: bool, explain: bool, control: &Control) -> Result<Answered> {
    let write = if json { answers::json } else { answers::text };
    queue.decide(control, |answer| {
        let steps = if explain { Some(queue.explain(answer, control)?) } else { None };
        write(answer, steps, &mut answered.text);
        for (count, verdict) in answered.counts.iter_mut().zip(VERDICTS) {
            *count += u64::from(verdict == answer.verdict);
        }
        answered.seed = answered.seed.or(answer.seed);
        Ok(())
    })?;
    Ok(answered)
}
