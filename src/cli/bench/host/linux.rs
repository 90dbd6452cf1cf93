//! The system under Linux, from `/proc`, `/sys` and `os-release`.
//!
//! Only the CPUs in the process's affinity mask count, so a job that Slurm or `taskset` has bound to a part of a machine
//! reports that part, and is not warned of work on the rest. `sysinfo` describes the whole machine.

use std::{collections::BTreeSet, fs, ops::RangeInclusive};

use super::Topology;

/// Gives the text of a file.
type Files<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The kernel counts time in whole ticks, as a rule of 10 ms, so a share of fewer than this is mostly rounding.
const LEAST_TICKS: u64 = 25;

fn read(path: &str) -> Option<String> {
    Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned())
}

/// What follows the first `name:` in a table with one name a line.
fn field<'a>(table: &'a str, name: &str) -> Option<&'a str> {
    table.lines().find_map(|line| Some(line.strip_prefix(name)?.trim_start().strip_prefix(':')?.trim()))
}

/// The CPUs in a list such as `0-3,8`.
fn cpu_list(list: &str) -> Option<Vec<RangeInclusive<usize>>> {
    let range = |item: &str| {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        Some(first.parse().ok()?..=last.parse().ok()?)
    };
    list.trim().split(',').map(range).collect()
}

/// The number of each CPU that is online and in the affinity mask, with its columns in `/proc/stat`.
fn allowed_cpus(files: Files) -> Option<Vec<(usize, Vec<u64>)>> {
    let allowed = cpu_list(field(&files("/proc/self/status")?, "Cpus_allowed_list")?)?;
    let row = |line: &str| {
        let (cpu, columns) = line.strip_prefix("cpu")?.split_once(' ')?;
        let cpu = cpu.parse().ok().filter(|cpu| allowed.iter().any(|range| range.contains(cpu)))?;
        Some((cpu, columns.split_ascii_whitespace().map_while(|ticks| ticks.parse().ok()).collect()))
    };
    Some(Vec::from_iter(files("/proc/stat")?.lines().filter_map(row))).filter(|cpus| !cpus.is_empty())
}

pub(super) fn name() -> Option<String> {
    distribution_and_kernel(&read)
}

/// Of the kernel's release only the numbers are kept, since whoever built it may have put a name after them.
fn distribution_and_kernel(files: Files) -> Option<String> {
    let release = files("/proc/sys/kernel/osrelease")?;
    let kernel = format!("Linux {}", release.split(|c: char| !c.is_ascii_digit() && c != '.').next()?);
    let table = files("/etc/os-release").or_else(|| files("/usr/lib/os-release")).unwrap_or_default();
    Some(match table.lines().find_map(|line| line.strip_prefix("PRETTY_NAME=")) {
        Some(name) => format!("{}, {kernel}", name.trim_matches(['"', '\''])),
        None => kernel,
    })
}

pub(super) fn memory() -> Option<u64> {
    field(&read("/proc/meminfo")?, "MemTotal")?.strip_suffix(" kB")?.parse::<u64>().ok()?.checked_mul(1024)
}

pub(super) fn cores_and_hardware_threads() -> Topology {
    topology(&read)
}

fn topology(files: Files) -> Topology {
    let Some(cpus) = allowed_cpus(files) else { return Topology::default() };
    // The hardware threads of a core all have the same list, which no other core has.
    let siblings =
        |(cpu, _): &(usize, _)| files(&format!("/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list"));
    let cores: Option<BTreeSet<_>> = cpus.iter().map(siblings).collect();
    Topology { cores: cores.map(|cores| cores.len()), hardware_threads: Some(cpus.len()) }
}

/// The running totals of CPU time.
#[derive(Clone, Copy)]
struct Ticks {
    /// With the time that a hypervisor has given to other guests.
    busy: u64,
    idle: u64,
    /// The part of `busy` that is this process's.
    this_process: u64,
}

impl Ticks {
    fn read(files: Files) -> Option<Self> {
        // The 14th and 15th fields are the user and system time. The second is a name in brackets, with any characters.
        let process = files("/proc/self/stat")?;
        let times = process.rsplit_once(')')?.1.split_ascii_whitespace().skip(11).take(2);
        let this_process = times.map(|ticks| ticks.parse::<u64>().ok()).sum::<Option<u64>>()?;
        // The columns are user, nice, system, idle, iowait, irq, softirq and steal. Later ones repeat parts of these.
        let cpus = allowed_cpus(files)?;
        let sum =
            |columns: &[usize]| cpus.iter().flat_map(|(_, row)| columns.iter().filter_map(|&at| row.get(at))).sum();
        Some(Self { busy: sum(&[0, 1, 2, 5, 6, 7]), idle: sum(&[3, 4]), this_process })
    }

    fn share_of_others_since(self, earlier: Self) -> Option<f64> {
        let busy = self.busy.checked_sub(earlier.busy)?;
        let this_process = self.this_process.checked_sub(earlier.this_process)?;
        let all = busy + self.idle.saturating_sub(earlier.idle);
        (all >= LEAST_TICKS).then(|| busy.saturating_sub(this_process) as f64 / all as f64)
    }
}

/// Measures the share of the CPUs' time that does not go to this process and is not idle.
pub(crate) struct LoadMeter(Option<Ticks>);

impl LoadMeter {
    pub(crate) fn start() -> Self {
        Self(Ticks::read(&read))
    }

    /// The share since the start, from 0 to 1, if the system tells.
    pub(crate) fn share_of_others(self) -> Option<f64> {
        Ticks::read(&read)?.share_of_others_since(self.0?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_of_the_system_leaves_out_what_follows_the_kernel_numbers() {
        let files = |path: &str| match path {
            "/proc/sys/kernel/osrelease" => Some("6.1.12-built-on-myhost\n".to_owned()),
            "/usr/lib/os-release" => Some("ID=debian\nPRETTY_NAME=\"Debian 12\"\n".to_owned()),
            _ => None,
        };
        assert_eq!(distribution_and_kernel(&files).unwrap(), "Debian 12, Linux 6.1.12");
    }

    /// Four cores, with the hardware threads n and n + 4. Each thread has `columns`, and the process `spent` ticks.
    fn machine(allowed: &str, columns: &str, spent: u64) -> impl Fn(&str) -> Option<String> {
        move |path| match path {
            "/proc/self/status" => Some(format!("Cpus_allowed:\tff\nCpus_allowed_list:\t{allowed}\n")),
            "/proc/self/stat" => Some(format!("7 (a) b) S 1 7 7 0 -1 0 9 0 0 0 {spent} {spent} 5 5 20 0")),
            "/proc/stat" => {
                Some((0..8).fold("cpu  9 9 9 9\n".to_owned(), |table, cpu| table + &format!("cpu{cpu} {columns}\n")))
            }
            _ => {
                let core = path.strip_prefix("/sys/devices/system/cpu/cpu")?[..1].parse::<usize>().ok()? % 4;
                Some(format!("{core},{}\n", core + 4))
            }
        }
    }

    #[test]
    fn cores_and_hardware_threads_are_counted_within_the_affinity_mask() {
        for (allowed, cores, threads) in [("0-7", 4, 8), ("0-255", 4, 8), ("0-3", 4, 4), ("1,5", 1, 2), ("0-1,4", 2, 3)]
        {
            assert_eq!(
                topology(&machine(allowed, "0", 0)),
                Topology { cores: Some(cores), hardware_threads: Some(threads) },
                "{allowed}"
            );
        }
    }

    #[test]
    fn what_the_system_hides_or_garbles_is_unknown() {
        let whole = machine("0-7", "0", 0);
        assert_eq!(
            topology(&|path| whole(path).filter(|_| path.starts_with("/proc"))),
            Topology { cores: None, hardware_threads: Some(8) }
        );
        for allowed in ["", "3-", "many", "40-47"] {
            assert_eq!(topology(&machine(allowed, "0", 0)), Topology::default(), "{allowed}");
        }
        assert!(Ticks::read(&|_| None).is_none());
    }

    #[test]
    fn the_share_of_others_leaves_out_our_own_time_and_takes_in_stolen_time() {
        let ticks = |columns, spent| Ticks::read(&machine("2-3", columns, spent)).unwrap();
        let start = ticks("10 0 0 10 0 0 0 0 0 0", 3);
        let share = |columns, spent| ticks(columns, spent).share_of_others_since(start);
        assert_eq!(share("100 0 10 10 0 0 0 0 0 0", 103), Some(0.0));
        assert_eq!(share("60 25 0 30 5 0 0 0 40 0", 53), Some(0.25));
        assert_eq!(share("60 0 0 10 0 0 0 50 0 0", 53), Some(0.5));
        // A sandbox may show counters that stand still.
        assert_eq!(share("10 0 0 10 0 0 0 0 0 0", 103), None);
    }
}
