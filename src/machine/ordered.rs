//! Runs tasks on a pool and yields their results in the order of the tasks, in bounded memory.
//!
//! Workers never block. The consumer starts tasks only while it asks for results, so a slow consumer starves the
//! pool instead of filling the memory. A task may answer with further tasks, which take its place in the order.

use std::{
    collections::VecDeque,
    panic::{self, AssertUnwindSafe},
    thread,
    time::Duration,
};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::pool::Pool;
use crate::{Control, Result};

/// Tasks in the pool for each thread. With one, a worker would idle until the consumer wakes and starts the next.
const RUNNING_PER_THREAD: usize = 2;
/// Results that may wait behind a slow task, for each thread. Fewer let one long task stall the others.
const WAITING_PER_THREAD: usize = 64;
/// The bytes that those results may hold, for each thread.
const WAITING_BYTES_PER_THREAD: usize = 2 << 20;

/// The memory that results of `bytes` bytes each may take for each thread: those that wait, those being made, and the
/// ones that the consumer has in hand.
pub(crate) fn held_bytes(bytes: usize) -> usize {
    (WAITING_PER_THREAD * bytes).min(WAITING_BYTES_PER_THREAD) + (RUNNING_PER_THREAD + 2) * bytes
}

/// The most bytes of a result for which [`held_bytes`] is within `memory`.
pub(crate) fn largest_result(memory: usize) -> usize {
    let all_waiting = memory / (WAITING_PER_THREAD + RUNNING_PER_THREAD + 2);
    all_waiting.max(memory.saturating_sub(WAITING_BYTES_PER_THREAD) / (RUNNING_PER_THREAD + 2))
}

/// A piece of work. Its argument tells it when nobody wants the result any more.
pub(crate) type Task<T> = Box<dyn FnOnce(&Control) -> Result<Step<T>> + Send>;

/// What a task comes to.
pub(crate) enum Step<T> {
    Done(T),
    /// Smaller tasks, in order, that any idle worker may take.
    Split(Box<dyn Iterator<Item = Task<T>> + Send>),
}

/// A result whose memory counts against the limit on waiting results.
pub(crate) trait Weight: Send + 'static {
    fn bytes(&self) -> usize;
}

enum Slot<T> {
    Pending(Box<dyn Iterator<Item = Task<T>> + Send>),
    Running(u64),
    Ready(Result<T>),
}

type Message<T> = (u64, thread::Result<Result<Step<T>>>);

/// The results of a stream of tasks, in order. It ends after the first error; dropping it cancels what still runs.
pub(crate) struct Ordered<T> {
    pool: Pool,
    threads: usize,
    control: Control,
    slots: VecDeque<Slot<T>>,
    running: usize,
    started: u64,
    sender: Sender<Message<T>>,
    receiver: Receiver<Message<T>>,
}

impl<T: 'static> Step<T> {
    /// Applies `finish` to the result, in the task that makes it, and so to that of each smaller task.
    pub(crate) fn map<U>(self, finish: impl Fn(T) -> Result<U> + Clone + Send + 'static) -> Result<Step<U>> {
        Ok(match self {
            Self::Done(result) => Step::Done(finish(result)?),
            Self::Split(tasks) => Step::Split(Box::new(tasks.map(move |task| {
                let finish = finish.clone();
                Box::new(move |control: &Control| task(control)?.map(finish)) as Task<U>
            }))),
        })
    }
}

impl<T: Weight> Ordered<T> {
    pub(crate) fn new(pool: &Pool, control: &Control, tasks: impl Iterator<Item = Task<T>> + Send + 'static) -> Self {
        let threads = pool.threads();
        // There is room for every running task's message, so sending never blocks.
        let (sender, receiver) = bounded(threads * RUNNING_PER_THREAD);
        let slots = VecDeque::from([Slot::Pending(Box::new(tasks))]);
        Self { pool: pool.clone(), threads, control: control.child(), slots, running: 0, started: 0, sender, receiver }
    }

    /// The control that the tasks get.
    pub(crate) fn control(&self) -> &Control {
        &self.control
    }

    /// Starts the earliest pending tasks, as far as the limits allow. Only results ahead of a task count against it,
    /// so the front of the queue can always move.
    fn start_tasks(&mut self) {
        let (mut index, mut bytes_ahead) = (0, 0);
        while self.running < self.threads * RUNNING_PER_THREAD
            && index < self.threads * WAITING_PER_THREAD
            && bytes_ahead < self.threads * WAITING_BYTES_PER_THREAD
        {
            match self.slots.get_mut(index) {
                None => return,
                Some(Slot::Ready(Ok(result))) => bytes_ahead += result.bytes(),
                Some(Slot::Ready(Err(_)) | Slot::Running(_)) => {}
                Some(Slot::Pending(tasks)) => match tasks.next() {
                    Some(task) => {
                        let slot = self.start(task);
                        self.slots.insert(index, slot);
                    }
                    None => {
                        self.slots.remove(index);
                        continue;
                    }
                },
            }
            index += 1;
        }
    }

    fn start(&mut self, task: Task<T>) -> Slot<T> {
        let (id, sender, control) = (self.started, self.sender.clone(), self.control.clone());
        self.started += 1;
        self.running += 1;
        self.pool.spawn(move || {
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| control.check().and_then(|()| task(&control))));
            // Sending fails only when the consumer has gone, and then nobody wants the result.
            let _ = sender.send((id, outcome));
        });
        Slot::Running(id)
    }

    /// Waits a moment for a task to end. A consumer that is itself one of the pool's workers runs tasks meanwhile:
    /// it may be the only worker there is.
    fn wait(&self) -> Option<Message<T>> {
        match self.pool.help() {
            Some(rayon::Yield::Executed) => None,
            Some(rayon::Yield::Idle) => self.receiver.recv_timeout(Duration::from_micros(200)).ok(),
            None => self.receiver.recv_timeout(Duration::from_millis(50)).ok(),
        }
    }

    fn file(&mut self, (id, outcome): Message<T>) {
        self.running -= 1;
        let filed = match outcome.unwrap_or_else(|payload| panic::resume_unwind(payload)) {
            Ok(Step::Done(result)) => Slot::Ready(Ok(result)),
            Ok(Step::Split(tasks)) => Slot::Pending(tasks),
            Err(error) => Slot::Ready(Err(error)),
        };
        if let Some(slot) = self.slots.iter_mut().find(|slot| matches!(slot, Slot::Running(running) if *running == id))
        {
            *slot = filed;
        }
    }

    fn advance(&mut self) -> Result<Option<T>> {
        while !self.slots.is_empty() {
            self.control.check()?;
            while let Ok(message) = self.receiver.try_recv() {
                self.file(message);
            }
            self.start_tasks();
            match self.slots.pop_front() {
                None => break,
                Some(Slot::Ready(result)) => return result.map(Some),
                Some(unfinished) => self.slots.push_front(unfinished),
            }
            if let Some(message) = self.wait() {
                self.file(message);
            }
        }
        Ok(None)
    }
}

impl<T: Weight> Iterator for Ordered<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        let next = self.advance();
        if next.is_err() {
            self.control.cancel();
            self.slots.clear();
        }
        next.transpose()
    }
}

impl<T> Drop for Ordered<T> {
    fn drop(&mut self) {
        self.control.cancel();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    };

    use super::*;
    use crate::{Error, ErrorKind};

    impl Weight for u64 {
        fn bytes(&self) -> usize {
            1 << 20
        }
    }

    /// A task that yields `start..end` by halving, with uneven delays.
    fn halving(start: u64, end: u64) -> Task<u64> {
        Box::new(move |_| {
            thread::sleep(Duration::from_micros(start * 37 % 200));
            let middle = (start + end) / 2;
            Ok(match end - start {
                1 => Step::Done(start),
                _ => Step::Split(Box::new([halving(start, middle), halving(middle, end)].into_iter())),
            })
        })
    }

    fn collect(pool: &Pool) -> Vec<u64> {
        let tasks = (0..10).map(|i| halving(i * 30, i * 30 + 30));
        Ordered::new(pool, &Control::new(), tasks).map(Result::unwrap).collect()
    }

    #[test]
    fn results_keep_their_order_through_splits() {
        for threads in [1, 2, 7] {
            assert_eq!(collect(&Pool::new(threads).unwrap()), Vec::from_iter(0..300));
        }
    }

    #[test]
    fn the_only_worker_of_a_pool_can_be_the_consumer() {
        let results = Pool::new(1).unwrap().install(|| collect(&Pool::Callers));
        assert_eq!(results, Vec::from_iter(0..300));
    }

    #[test]
    fn a_slow_consumer_bounds_the_work_done_ahead_of_it() {
        let started = Arc::new(AtomicUsize::new(0));
        let counter = started.clone();
        let tasks = (0..).map(move |i| {
            counter.fetch_add(1, SeqCst);
            halving(i, i + 1)
        });
        let mut results = Ordered::new(&Pool::new(2).unwrap(), &Control::new(), tasks);
        for taken in 1..=40 {
            results.next().unwrap().unwrap();
            thread::sleep(Duration::from_millis(1));
            assert!(started.load(SeqCst) <= taken + 2 * WAITING_PER_THREAD);
        }
    }

    #[test]
    fn an_error_comes_in_its_place_and_ends_the_stream() {
        let failing: Task<u64> = Box::new(|_| Err(Error::invalid("x", "no")));
        let tasks = [halving(0, 3), failing, halving(3, 9)].into_iter();
        let results: Vec<_> = Ordered::new(&Pool::Callers, &Control::new(), tasks).collect();
        let kinds: Vec<_> = results.into_iter().map(|result| result.map_err(|error| error.kind())).collect();
        assert_eq!(kinds, [Ok(0), Ok(1), Ok(2), Err(ErrorKind::Invalid)]);
    }
}
