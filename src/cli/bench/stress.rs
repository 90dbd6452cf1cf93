//! `--stress`: loads the machine with the workloads.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use primescan::{Control, Machine};

use super::{parallel::side_by_side, workloads::Workload};
use crate::error::Result;

/// Has each thread go round the workloads on its own until the time is up, and returns how many answers were checked.
/// Each thread sees its first workload through, so there is always one.
pub(super) fn stress(workloads: &[Workload], duration: Duration, machine: &Machine, control: &Control) -> Result<u64> {
    let (started, checked) = (Instant::now(), AtomicU64::new(0));
    let failed = control.child();
    let over = failed.child();
    let load = |first: usize| {
        for (turn, workload) in workloads.iter().cycle().skip(first).enumerate() {
            workload.run(true, machine, 1, if turn == 0 { &failed } else { &over })?;
            checked.fetch_add(1, Relaxed);
        }
        Ok(())
    };
    side_by_side(machine.threads(), &failed, load, || {
        while started.elapsed() < duration && !failed.is_cancelled() {
            control.set_progress(started.elapsed().div_duration_f64(duration));
            thread::sleep(Duration::from_millis(20));
        }
        over.cancel();
    })?;
    Ok(checked.into_inner())
}

#[cfg(test)]
mod tests {
    use primescan::Simd;

    use super::*;

    #[test]
    fn every_thread_checks_an_answer_however_short_the_time() {
        let machine = Machine::new(Some(6), Simd::Auto, None).unwrap();
        assert!(stress(&[Workload::tiny(78_498)], Duration::ZERO, &machine, &Control::new()).unwrap() >= 6);
    }
}
