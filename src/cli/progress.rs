//! The progress bar, which shows on a terminal only, and only for a run that takes a while.

use std::{
    fmt,
    io::{self, IsTerminal},
    sync::{Mutex, MutexGuard, PoisonError},
    thread::{self, JoinHandle},
    time::Duration,
};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};

use crate::Control;

/// The time before the bar first shows, and between two drawings of it.
const TICK: Duration = Duration::from_millis(200);
/// The length of the bar in steps: fine enough that a run of years moves at every tick.
const STEPS: f64 = 1e15;

/// The bar on the screen. It is global because the terminal is, and whatever prints must first move it aside.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `print` with the bar off the screen.
pub(super) fn suspend<R>(print: impl FnOnce() -> R) -> R {
    match &*bar() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

/// Takes the bar off the screen for good.
pub(super) fn clear() {
    if let Some(bar) = bar().take() {
        bar.finish_and_clear();
    }
}

/// The size of the whole work and the plural of its unit, from which the bar computes a rate.
pub(super) type Amount = (f64, &'static str);

/// Shows the progress of a [`Control`] until it is dropped.
pub(super) struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub(super) fn start(control: &Control, amount: Option<Amount>, quiet: bool) -> Self {
        if quiet || !io::stderr().is_terminal() {
            return Self(None);
        }
        let (control, (stop, stopped)) = (control.clone(), bounded(0));
        Self(thread::Builder::new().spawn(move || draw(&control, amount, &stopped)).ok().map(|thread| (stop, thread)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
            clear();
        }
    }
}

fn draw(control: &Control, amount: Option<Amount>, stopped: &Receiver<()>) {
    while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        let position = (control.progress() * STEPS) as u64;
        // A resumed run starts part of the way along, which must not count as speed.
        let start = || ProgressBar::new(STEPS as u64).with_style(style(amount)).with_position(position);
        let mut slot = bar();
        let bar = slot.get_or_insert_with(start);
        let first = bar.position() == 0 || bar.elapsed() < TICK / 2;
        bar.set_position(position);
        if first {
            bar.reset_eta();
        }
    }
}

fn style(amount: Option<Amount>) -> ProgressStyle {
    let pace = move |state: &ProgressState, out: &mut dyn fmt::Write| {
        let share_per_second = state.per_sec() / STEPS;
        if share_per_second > 0.0 {
            if let Some((total, unit)) = amount {
                let _ = write!(out, "{:.2e} {unit}/s, ", total * share_per_second);
            }
            let _ = write!(out, "{} left", HumanDuration(state.eta()));
        }
    };
    ProgressStyle::with_template("{elapsed_precise} {wide_bar} {percent:>3}% {pace:40}")
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .with_key("pace", pace)
}
