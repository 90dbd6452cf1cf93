//! The share of this machine that the process has been given, which sets the default memory and threads.
//!
//! Memory is bounded by what the system has available, by every control group from the process's own up to the root,
//! by `ulimit`, and by a Slurm allocation, which a cluster need not enforce. A source that is missing or malformed sets
//! no bound.

use std::{env, num::NonZero, thread};

use super::ulimit;

#[cfg(target_os = "linux")]
pub(super) mod linux;

/// The default limit on memory, where twice as much is available.
const GREATEST_DEFAULT: u64 = 1 << 30;
/// The default limit where next to nothing is available. Every job can keep to it on one thread.
const LEAST_DEFAULT: u64 = 1 << 20;
/// The available memory beyond which more makes no difference.
const AMPLE: u64 = 2 * GREATEST_DEFAULT;

/// Looks up an environment variable.
type Variables<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The limit on a run's memory. The default is 1 GiB, or half of what is available if that is less. A limit that was
/// `asked` for is lowered only to what `ulimit` allows, since passing that would abort the process.
///
/// The run's threads must have started, so that their stacks count as taken.
pub(super) fn memory_of_run(asked: Option<u64>) -> u64 {
    match asked {
        Some(bytes) => bytes.min(ulimit::most_memory().unwrap_or(u64::MAX).max(LEAST_DEFAULT)),
        None => {
            let available = [available_memory(AMPLE), ulimit::room()].into_iter().flatten().min();
            memory_within(available, &|name| env::var(name).ok())
        }
    }
}

/// All that the system, the control groups, `ulimit` and Slurm leave to the process, if any of them says.
pub(super) fn all_available_memory() -> Option<u64> {
    [available_memory(u64::MAX), ulimit::room(), slurm_memory(&|name| env::var(name).ok())].into_iter().flatten().min()
}

/// The threads that rayon's own variable names, or else the CPUs that Slurm has allotted, or else all. They are fewer
/// if `ulimit` leaves too little room for their stacks.
pub(super) fn default_threads() -> usize {
    let named = |name| env::var(name).ok()?.parse().ok();
    let threads = match named("RAYON_NUM_THREADS").or_else(allotted_threads).or_else(|| named("RAYON_RS_NUM_CPUS")) {
        // As in rayon, 0 stands for all.
        None | Some(0) => thread::available_parallelism().map_or(1, NonZero::get),
        Some(threads) => threads,
    };
    threads.min(ulimit::most_default_threads().unwrap_or(usize::MAX))
}

/// The CPUs that Slurm has allotted, if it has, but no more than the process can run on.
fn allotted_threads() -> Option<usize> {
    let cpus = slurm_cpus(&|name| env::var(name).ok())?;
    // The shell of `salloc` has the job's variables, but may run on a smaller machine.
    Some(cpus.min(thread::available_parallelism().map_or(usize::MAX, NonZero::get)))
}

#[cfg(target_os = "linux")]
fn available_memory(ample: u64) -> Option<u64> {
    linux::available_memory("/".as_ref(), ample)
}

#[cfg(not(target_os = "linux"))]
fn available_memory(_ample: u64) -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    // A system that does not say reports 0.
    Some(system.available_memory()).filter(|&bytes| bytes > 0)
}

fn memory_within(available: Option<u64>, variables: Variables) -> u64 {
    let least = available.into_iter().chain(slurm_memory(variables)).fold(AMPLE, u64::min);
    (least / 2).max(LEAST_DEFAULT)
}

/// Slurm sets the first variable only for a job that asks for `--cpus-per-task`.
fn slurm_cpus(variables: Variables) -> Option<usize> {
    let cpus = |name| variables(name)?.trim().parse().ok().map(NonZero::get);
    cpus("SLURM_CPUS_PER_TASK").or_else(|| cpus("SLURM_CPUS_ON_NODE"))
}

/// Slurm gives memory in MiB, and 0 stands for all that the node has.
fn slurm_memory(variables: Variables) -> Option<u64> {
    let bytes = |name| Some(variables(name)?.trim().parse::<NonZero<u64>>().ok()?.get().saturating_mul(1 << 20));
    let cpus = slurm_cpus(variables).unwrap_or(1) as u64;
    let by_cpu = bytes("SLURM_MEM_PER_CPU").map(|each| each.saturating_mul(cpus));
    bytes("SLURM_MEM_PER_NODE").into_iter().chain(by_cpu).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    /// The variables in `settings`, which are `NAME=VALUE` words without the prefix `SLURM_`.
    fn slurm(settings: &str) -> impl Fn(&str) -> Option<String> {
        move |name| {
            let name = name.strip_prefix("SLURM_")?;
            settings.split(' ').find_map(|word| Some(word.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
        }
    }

    #[test]
    fn the_default_is_half_of_what_is_available_from_1_mib_to_1_gib() {
        let cases = [(None, 1024), (Some(u64::MAX), 1024), (Some(600 * MIB), 300), (Some(MIB), 1), (Some(0), 1)];
        for (available, expected) in cases {
            assert_eq!(memory_within(available, &slurm("")), expected * MIB, "{available:?}");
        }
    }

    #[test]
    fn a_slurm_allocation_bounds_the_default_memory() {
        let cases = [
            ("MEM_PER_NODE=500", 250),
            ("MEM_PER_NODE=64000", 400),
            ("MEM_PER_CPU=100", 50),
            ("MEM_PER_CPU=100 CPUS_PER_TASK=4 CPUS_ON_NODE=6", 200),
            ("MEM_PER_CPU=100 CPUS_ON_NODE=6", 300),
            ("MEM_PER_CPU=100 CPUS_PER_TASK=0", 50),
            ("MEM_PER_CPU=100 CPUS_PER_TASK=4 MEM_PER_NODE=300", 150),
            ("MEM_PER_CPU=100 MEM_PER_NODE=0", 50),
            ("MEM_PER_CPU=18446744073709551615 CPUS_PER_TASK=4000000000", 400),
        ];
        for (settings, expected) in cases {
            assert_eq!(memory_within(Some(800 * MIB), &slurm(settings)), expected * MIB, "{settings}");
        }
    }

    #[test]
    fn the_cpus_of_the_task_come_before_those_of_the_node() {
        assert_eq!(slurm_cpus(&slurm("CPUS_PER_TASK=4 CPUS_ON_NODE=16")), Some(4));
        assert_eq!(slurm_cpus(&slurm("CPUS_ON_NODE=16")), Some(16));
        assert_eq!(slurm_cpus(&slurm("")), None);
    }

    #[test]
    fn zero_and_junk_allot_nothing() {
        for value in ["0", "", "-4", "2.5", "lots", "4(x2)", "99999999999999999999999"] {
            let variables = |_: &str| Some(value.to_owned());
            assert_eq!((slurm_cpus(&variables), slurm_memory(&variables)), (None, None), "{value}");
        }
    }
}
