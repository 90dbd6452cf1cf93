//! What the system says of its CPUs: their name, their number, and how much of them other processes take.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "other.rs")]
mod system;

use std::{num::NonZero, thread};

use primescan::Stamp;

pub(super) use self::system::LoadMeter;

/// The CPUs that the process may run on. A count is `None` where the system does not give it.
pub(super) struct Host {
    pub(super) cpu: String,
    pub(super) cores: Option<usize>,
    pub(super) hardware_threads: Option<usize>,
    /// The threads that can run at once, which a container's quota makes fewer than the hardware threads.
    pub(super) usable_cpus: usize,
}

#[derive(Debug, Default, PartialEq)]
struct Topology {
    cores: Option<usize>,
    hardware_threads: Option<usize>,
}

impl Host {
    pub(super) fn detect() -> Self {
        let Topology { cores, hardware_threads } = system::cores_and_hardware_threads();
        Self {
            cpu: Stamp::now().cpu,
            cores,
            hardware_threads,
            usable_cpus: thread::available_parallelism().map(NonZero::get).ok().or(hardware_threads).unwrap_or(1),
        }
    }
}
