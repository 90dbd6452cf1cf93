//! The progress of a run: lines for a log, or a bar, which shows on a terminal only, and only if the run takes a while.
//!
//! The bar stops short of the right edge. The terminal echoes Ctrl-C as `^C`, and after a full line that would move
//! the cursor to the next one, from where the bar could not be erased.

mod estimate;

use std::{
    env,
    io::{self, IsTerminal, Write},
    sync::{
        Mutex, MutexGuard, PoisonError,
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use primescan::Control;

use self::estimate::{Estimate, Estimator, ScanRate};
use crate::output::note;

/// The time before the bar first shows, and between two drawings of it.
const TICK: Duration = Duration::from_millis(200);
/// The lines of a log come no closer than this.
const LEAST_TICK: Duration = Duration::from_millis(10);
/// The columns that stay free at the right edge: enough for the echo of two Ctrl-Cs.
const MARGIN: usize = 5;
/// The columns kept for the rate and the time left, so that the bar keeps its length as they change.
const PACE_COLUMNS: usize = 36;
/// Erases from the cursor to the end of its line.
const ERASE: &str = "\x1b[K";

/// The line on the screen. It is global because the terminal is, and whatever prints must first move it aside.
static SHOWN: Mutex<Option<String>> = Mutex::new(None);

fn shown() -> MutexGuard<'static, Option<String>> {
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Replaces the cursor's line with `line`.
fn paint(line: &str) {
    let _ = io::stderr().write_all(format!("\r{line}{ERASE}").as_bytes());
}

/// Runs `print` with the bar off the screen.
pub(crate) fn suspend<R>(print: impl FnOnce() -> R) -> R {
    let shown = shown();
    let Some(line) = &*shown else { return print() };
    paint("");
    let outcome = print();
    paint(line);
    outcome
}

/// Takes the bar off the screen. That of a cancelled run does not come back.
pub(crate) fn clear() {
    let mut shown = shown();
    if shown.take().is_some() {
        paint("");
    }
}

/// The size of the whole work and the plural of its unit, from which the bar computes a rate. A scan needs none,
/// since its control counts the numbers that it has gone through.
pub(crate) type Amount = (f64, &'static str);

/// Shows the progress of a [`Control`] until it is dropped.
pub(crate) struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub(crate) fn bar(control: &Control, amount: Option<Amount>, quiet: bool) -> Self {
        if quiet || !io::stderr().is_terminal() || env::var_os("TERM").is_some_and(|name| name == "dumb") {
            return Self(None);
        }
        let watched = control.clone();
        Self::start(control, amount, TICK, move |elapsed, share, remarks| {
            let line = line(elapsed, share, &remarks.join(", "), columns());
            let mut shown = shown();
            if !watched.is_cancelled() {
                paint(shown.insert(line));
            }
        })
    }

    /// Writes a plain line at each multiple of `interval`.
    pub(crate) fn log(control: &Control, amount: Option<Amount>, interval: Duration) -> Self {
        let mut intervals = 0;
        Self::start(control, amount, interval.clamp(LEAST_TICK, TICK), move |elapsed, share, mut remarks| {
            if elapsed.as_nanos() / interval.as_nanos() > intervals {
                intervals = elapsed.as_nanos() / interval.as_nanos();
                remarks.insert(0, format!("{} {} done", clock(elapsed), percentage(share)));
                note(remarks.join(", "));
            }
        })
    }

    fn start(control: &Control, amount: Option<Amount>, tick: Duration, show: impl Show) -> Self {
        let (control, (stop, stopped)) = (control.clone(), mpsc::channel());
        let thread = thread::Builder::new().spawn(move || watch(&control, amount, tick, &stopped, show));
        Self(thread.ok().map(|thread| (stop, thread)))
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

/// Shows the time so far, the share that is done, and remarks such as the phase and the pace.
trait Show: FnMut(Duration, f64, Vec<String>) + Send + 'static {}

impl<F: FnMut(Duration, f64, Vec<String>) + Send + 'static> Show for F {}

fn watch(control: &Control, amount: Option<Amount>, tick: Duration, stopped: &Receiver<()>, mut show: impl Show) {
    let (started, mut estimator, mut scan_rate) = (Instant::now(), Estimator::default(), ScanRate::default());
    while stopped.recv_timeout(tick) == Err(RecvTimeoutError::Timeout) && !control.is_cancelled() {
        let (elapsed, share) = (started.elapsed(), control.progress());
        let scan_rate = scan_rate.observe(elapsed.as_secs_f64(), control.scanned());
        let pace = estimator.observe(elapsed.as_secs_f64(), share).map(|estimate| pace(estimate, amount, scan_rate));
        let bits = control.bits_left().map(|bits| format!("{bits} bits to go"));
        show(elapsed, share, [control.phase(), bits, pace].into_iter().flatten().collect());
    }
}

fn clock(elapsed: Duration) -> String {
    let seconds = elapsed.as_secs();
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// A share to a tenth of a per cent. It is rounded down, so that only the whole is 100%.
pub(crate) fn percentage(share: f64) -> String {
    format!("{}%", (share * 1000.0).floor() / 10.0)
}

fn columns() -> usize {
    let size = rustix::termios::tcgetwinsize(io::stderr());
    size.ok().map(|size| usize::from(size.ws_col)).filter(|&columns| columns > 0).unwrap_or(80)
}

/// The clock, the bar if there is room for it, the percentage and the pace.
fn line(elapsed: Duration, share: f64, pace: &str, columns: usize) -> String {
    let (clock, room) = (clock(elapsed), columns.saturating_sub(MARGIN));
    let percent = format!("{:>3}%", (share * 100.0) as u8);
    let length = room.saturating_sub(clock.len() + percent.len() + PACE_COLUMNS + 3);
    let done = (share * length as f64) as usize;
    let bar: String = (0..length).map(|cell| if cell < done { '█' } else { '░' }).collect();
    format!("{clock} {bar} {percent} {pace} ").chars().take(room).collect()
}

fn pace(estimate: Estimate, amount: Option<Amount>, scan_rate: Option<f64>) -> String {
    let rate = match amount {
        Some((total, unit)) => Some((total * estimate.share_per_second, unit)),
        None => scan_rate.map(|rate| (rate, "numbers")),
    };
    let rate = rate.map(|(rate, unit)| format!("{rate:.2e} {unit}/s, "));
    format!("{}{} left", rate.unwrap_or_default(), roughly(estimate.seconds_left))
}

/// A time in the largest unit of which it holds two, with no more digits than an estimate deserves.
pub(crate) fn roughly(seconds: f64) -> String {
    const UNITS: [(f64, &str); 4] = [(31_557_600.0, "years"), (86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    match UNITS.into_iter().map(|(length, unit)| (seconds / length, unit)).find(|&(count, _)| count >= 2.0) {
        Some((count, unit)) if count >= 999.5 => format!("{count:.0e} {unit}"),
        Some((count, unit)) => format!("{count:.0} {unit}"),
        None if seconds < 0.5 => "under a second".into(),
        None if seconds < 1.5 => "1 second".into(),
        None => format!("{seconds:.0} seconds"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_has_the_clock_the_bar_the_percentage_and_the_pace() {
        let pace = pace(Estimate { share_per_second: 1e-4, seconds_left: 5000.0 }, Some((1e13, "numbers")), None);
        let expected = "01:02:03 ████░░░░  50% 1.00e9 numbers/s, 83 minutes left ";
        assert_eq!(line(Duration::from_secs(3723), 0.509, &pace, 64), expected);
    }

    #[test]
    fn a_line_leaves_room_for_the_echo_of_ctrl_c_at_any_width() {
        for columns in 0..200 {
            for share in [0.0, 0.999, 1.0, f64::NAN] {
                let line = line(Duration::from_secs(1 << 30), share, &"x".repeat(50), columns);
                assert!(line.is_empty() || line.chars().count() + "^C^C".len() < columns, "{columns}: {line}");
            }
        }
    }

    #[test]
    fn times_are_rounded_to_one_unit() {
        let cases = [(0.6, "1 second"), (119.0, "119 seconds"), (150.1, "3 minutes"), (1e5, "28 hours")];
        for (seconds, text) in cases.into_iter().chain([(1e7, "116 days"), (1e9, "32 years"), (1e30, "3e22 years")]) {
            assert_eq!(roughly(seconds), text);
        }
    }
}
