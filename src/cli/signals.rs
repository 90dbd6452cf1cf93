//! Turns SIGINT and SIGTERM into a cancelled [`Control`], and ends the process as the sender expects.
//!
//! Ctrl-C reaches a shell as well as its child, and the shell leaves a loop or a script only if the child dies of the
//! signal. So after Ctrl-C the process does, once its work is saved. A program that sends a signal gets status 130.

use std::{
    fs::File,
    mem, process, ptr,
    sync::{
        Arc, LazyLock, OnceLock,
        atomic::{AtomicBool, Ordering::SeqCst},
        mpsc,
    },
    thread,
    time::Duration,
};

use primescan::Control;
use rustix::{
    process::{Pid, getpgrp, getsid},
    termios::tcgetpgrp,
};
use signal_hook::{
    consts::{SIGINT, SIGTERM, SIGXFSZ},
    flag,
    iterator::{SignalsInfo, exfiltrator::WithRawSiginfo},
    low_level::emulate_default_handler,
};

use crate::{error::Error, exit_status::Status, progress};

/// How long a command may take to stop by itself. It cannot while it waits on a pipe or a terminal. Leaving without
/// it is safe, since result files survive a kill at any moment.
const GRACE: Duration = Duration::from_secs(2);

/// Whether a SIGINT has arrived. The handler itself sets it, so it is ahead of the thread that looks into signals.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Whether the first SIGINT came from the terminal.
static CTRL_C: OnceLock<bool> = OnceLock::new();

/// A control that the first signal cancels. A second ends the process at once. SIGHUP is left alone for `nohup`.
pub(crate) fn watch() -> Control {
    let control = Control::new();
    // Where the thread or a handler cannot be set up, signals keep their default effect.
    let Ok(signals) = SignalsInfo::<WithRawSiginfo>::new::<_, i32>([]) else { return control };
    let (handle, cancelled) = (signals.handle(), control.clone());
    if thread::Builder::new().spawn(move || listen(signals, &cancelled)).is_ok() {
        // SIGXFSZ is caught so that a write past `ulimit -f` fails with an error instead of killing the process.
        let _ = handle.add_signal(SIGXFSZ);
        let _ = handle.add_signal(SIGTERM);
        // A script starts its background jobs with SIGINT ignored, so that they outlive a Ctrl-C.
        if !is_ignored(SIGINT) && handle.add_signal(SIGINT).is_ok() {
            let _ = flag::register(SIGINT, INTERRUPTED.clone());
        }
    }
    control
}

/// Dies of SIGINT if Ctrl-C has been pressed, however the command has ended, and returns otherwise.
pub(crate) fn die_of_ctrl_c() {
    // Ctrl-C also kills the reader of a pipe, which can end the command before the signal has been looked into.
    if CTRL_C.get().is_some() || INTERRUPTED.load(SeqCst) {
        // The first process of a container cannot die of its own signal.
        if *CTRL_C.wait() && process::id() != 1 {
            let _ = emulate_default_handler(SIGINT);
        }
    }
}

fn listen(mut signals: SignalsInfo<WithRawSiginfo>, control: &Control) {
    for signal in signals.forever().filter(|signal| signal.si_signo != SIGXFSZ) {
        if signal.si_signo == SIGINT {
            CTRL_C.get_or_init(|| is_from_terminal(&signal));
        }
        let delay = if control.is_cancelled() { Duration::ZERO } else { GRACE };
        control.cancel();
        let leaving = thread::Builder::new().spawn(move || {
            thread::sleep(delay);
            leave();
        });
        if leaving.is_err() && delay.is_zero() {
            process::exit(Status::Interrupted as i32);
        }
    }
}

/// Ends the process without waiting for the command.
fn leave() {
    // Standard error may be stuck as well, so the last words get a thread of their own and a limited time.
    let (speaking, spoken) = mpsc::channel::<()>();
    let _ = thread::Builder::new().spawn(move || {
        progress::clear();
        Status::report(&Error::interrupted());
        drop(speaking);
    });
    let _ = spoken.recv_timeout(GRACE);
    die_of_ctrl_c();
    process::exit(Status::Interrupted as i32);
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only writes the current one into it.
    unsafe {
        let mut current: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

fn is_from_terminal(signal: &libc::siginfo_t) -> bool {
    if cfg!(target_os = "linux") {
        // Positive codes are the kernel's own, and no other process can send one.
        return signal.si_code > 0;
    }
    // SAFETY: the system has filled in the whole structure, and for SIGINT this field holds the sender or zero.
    let Some(sender) = Pid::from_raw(unsafe { signal.si_pid() }.max(0)) else { return true };
    // macOS may name the terminal emulator as the sender. It lies outside the session, and signals only the foreground.
    let in_foreground = File::open("/dev/tty").is_ok_and(|terminal| tcgetpgrp(terminal) == Ok(getpgrp()));
    in_foreground && getsid(Some(sender)) != getsid(None)
}
