//! The CPU time and the memory that this process uses.

use std::time::Duration;

/// The time of all its threads so far, in the program and in the kernel.
pub(crate) fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`, which the call only writes. After a failure it still holds 0.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The bytes that are resident, if the system tells.
#[cfg(target_os = "linux")]
pub(crate) fn resident_memory() -> Option<u64> {
    super::allocation::linux::process_bytes("VmRSS:")
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn resident_memory() -> Option<u64> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

    let (mut system, pid) = (System::new(), sysinfo::get_current_pid().ok()?);
    let detail = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, detail);
    Some(system.process(pid)?.memory())
}
