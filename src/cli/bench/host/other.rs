//! Systems other than Linux, from `sysinfo`.

use std::time::Instant;

use sysinfo::{
    CpuRefreshKind, MINIMUM_CPU_UPDATE_INTERVAL, MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System,
};

use super::Topology;

fn system(detail: CpuRefreshKind) -> System {
    let mut system = System::new();
    system.refresh_cpu_list(detail);
    system
}

pub(super) fn name() -> Option<String> {
    System::long_os_version()
}

pub(super) fn memory() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    Some(system.total_memory()).filter(|&bytes| bytes > 0)
}

pub(super) fn cores_and_hardware_threads() -> Topology {
    let threads = system(CpuRefreshKind::nothing()).cpus().len();
    let known = |count: Option<usize>| count.filter(|&count| count > 0);
    Topology { cores: known(System::physical_core_count()), hardware_threads: known(Some(threads)) }
}

/// The CPU time of this process so far.
fn process_seconds() -> Option<f64> {
    let (mut system, pid) = (System::new(), sysinfo::get_current_pid().ok()?);
    let detail = ProcessRefreshKind::nothing().with_cpu();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, detail);
    Some(system.process(pid)?.accumulated_cpu_time() as f64 / 1000.0)
}

/// Measures the share of the CPUs' time that does not go to this process and is not idle.
pub(crate) struct LoadMeter {
    system: System,
    started: Instant,
    /// The CPU time of this process at the start.
    spent_before: Option<f64>,
}

impl LoadMeter {
    pub(crate) fn start() -> Self {
        Self {
            system: system(CpuRefreshKind::nothing().with_cpu_usage()),
            started: Instant::now(),
            spent_before: process_seconds(),
        }
    }

    /// The share since the start, from 0 to 1, if the system tells.
    pub(crate) fn share_of_others(mut self) -> Option<f64> {
        let elapsed = Some(self.started.elapsed()).filter(|&elapsed| elapsed > MINIMUM_CPU_UPDATE_INTERVAL)?;
        // The usage is the mean since the last refresh, in per cent.
        self.system.refresh_cpu_usage();
        let busy = f64::from(self.system.global_cpu_usage()) / 100.0;
        let this_process =
            (process_seconds()? - self.spent_before?) / elapsed.as_secs_f64() / self.system.cpus().len() as f64;
        Some(busy - this_process).filter(|share| share.is_finite()).map(|share| share.clamp(0.0, 1.0))
    }
}
