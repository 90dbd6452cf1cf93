//! Runs several workers side by side, until all are done or one fails.

use std::{panic::resume_unwind, thread};

use primescan::{Control, ErrorKind};

use crate::error::{Error, Result, go_on};

/// Calls `work` with each index below `workers`, on a thread of its own, while this thread calls `meanwhile`.
///
/// `stop` is cancelled at the first failure, so the workers should heed it. That failure is the one returned, and not
/// the interruptions that it causes in the others.
pub(super) fn side_by_side(
    workers: usize,
    stop: &Control,
    work: impl Fn(usize) -> Result<()> + Sync,
    meanwhile: impl FnOnce(),
) -> Result<()> {
    let work = &work;
    let failure = |outcome: Result<()>| match outcome {
        Err(error) if error.kind() != ErrorKind::Interrupted => {
            stop.cancel();
            Some(error)
        }
        _ => None,
    };
    thread::scope(|scope| {
        let spawn = |index| thread::Builder::new().spawn_scoped(scope, move || failure(work(index)));
        let threads: Vec<_> = (0..workers).map(spawn).collect::<Result<_, _>>().map_err(|error| {
            stop.cancel();
            Error::new(ErrorKind::Io, format_args!("cannot start {workers} threads: {error}"))
        })?;
        meanwhile();
        let first = threads.into_iter().find_map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        first.map_or_else(|| go_on(stop), Err)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_stops_the_others_and_is_the_one_reported() {
        let stop = Control::new();
        let work = |index| {
            if index == 2 {
                return Err(Error::new(ErrorKind::Inconsistent, "wrong"));
            }
            loop {
                go_on(&stop)?;
                thread::yield_now();
            }
        };
        assert_eq!(side_by_side(4, &stop, work, || ()).unwrap_err().to_string(), "wrong");
        assert_eq!(side_by_side(4, &stop, |_| go_on(&stop), || ()).unwrap_err().kind(), ErrorKind::Interrupted);
    }
}
