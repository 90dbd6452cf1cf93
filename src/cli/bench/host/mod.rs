//! What the system says of itself: its name, its memory, its CPUs, and how much of them other processes take.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "other.rs")]
mod system;

use std::{env, num::NonZero, thread};

pub(super) use self::system::LoadMeter;

/// The system, and the CPUs that the process may run on. A count is `None` where the system does not give it.
pub(super) struct Host {
    /// The operating system and the architecture. It names no user and no host.
    pub(super) system: String,
    /// The bytes of the whole machine.
    pub(super) memory: Option<u64>,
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
            system: format!("{}, {}", system::name().as_deref().unwrap_or(env::consts::OS), env::consts::ARCH),
            memory: system::memory(),
            cores,
            hardware_threads,
            usable_cpus: thread::available_parallelism().map(NonZero::get).ok().or(hardware_threads).unwrap_or(1),
        }
    }
}
