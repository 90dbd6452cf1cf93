//! Turns Ctrl-C and SIGTERM into a cancelled [`Control`].

use std::{process, thread, time::Duration};

use signal_hook::{
    consts::{SIGINT, SIGTERM, SIGXFSZ},
    iterator::Signals,
};

use super::{progress, status::Status};
use crate::{Control, Error};

/// How long a command may take to stop by itself. It cannot while it waits on a pipe or a terminal. Leaving without
/// it is safe, since result files survive a kill at any moment.
const GRACE: Duration = Duration::from_secs(2);

/// A control that the first signal cancels. A second ends the process at once. SIGHUP is left alone for `nohup`.
pub(super) fn watch() -> Control {
    let control = Control::new();
    let cancelled = control.clone();
    // SIGXFSZ is caught so that a write past `ulimit -f` fails with an error instead of killing the process. Where
    // the handlers cannot be set, signals keep their default effect.
    if let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGXFSZ]) {
        let _ = thread::Builder::new().spawn(move || {
            for _ in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                if cancelled.is_cancelled() {
                    leave();
                }
                cancelled.cancel();
                let _ = thread::Builder::new().spawn(|| {
                    thread::sleep(GRACE);
                    leave();
                });
            }
        });
    }
    control
}

fn leave() {
    progress::clear();
    process::exit(Status::report(&Error::interrupted()) as i32);
}
