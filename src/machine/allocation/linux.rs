//! The memory that Linux leaves to the process, from `/proc/meminfo` and the control groups of either version.
//!
//! `/proc/self/cgroup` names the process's group within a hierarchy, and `/proc/self/mountinfo` tells where that
//! hierarchy is mounted. A container may mount only a part of it. The limit of every group on the way up applies.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    path::{Component, Path, PathBuf},
};

/// Version 1 writes "no limit" as a number near 2^63.
const UNLIMITED: u64 = 1 << 62;

#[derive(Clone, Copy)]
enum Version {
    V1,
    V2,
}

/// The bytes that the process can still take, exact up to `ample`. `root` stands for `/`.
pub(super) fn available_memory(root: &Path, ample: u64) -> Option<u64> {
    system_room(root).into_iter().chain(ControlGroup::of_process(root).and_then(|group| group.least_room(ample))).min()
}

/// One of the sizes in `/proc/self/status`, such as `VmSize:`.
pub(in crate::machine) fn process_bytes(name: &str) -> Option<u64> {
    Some(field(&read("/proc/self/status".into())?, name)?.saturating_mul(1024))
}

fn read(path: PathBuf) -> Option<String> {
    Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned())
}

/// The number in a file that holds only that. Version 2's "max" is none.
fn number(path: PathBuf) -> Option<u64> {
    read(path)?.trim().parse().ok()
}

/// The number after `name` in a table with one name a line.
fn field(table: &str, name: &str) -> Option<u64> {
    table.lines().find_map(|line| {
        let mut words = line.split_ascii_whitespace();
        if words.next()? == name { words.next()?.parse().ok() } else { None }
    })
}

fn sum(table: &str, names: &[&str]) -> u64 {
    names.iter().filter_map(|name| field(table, name)).fold(0, u64::saturating_add)
}

fn system_room(root: &Path) -> Option<u64> {
    let table = read(root.join("proc/meminfo"))?;
    // Old kernels and some sandboxes give no estimate of their own.
    let estimate = field(&table, "MemAvailable:").filter(|&kib| kib > 0);
    let kib = estimate.unwrap_or_else(|| sum(&table, &["MemFree:", "Active(file):", "Inactive(file):"]));
    (kib > 0).then(|| kib.saturating_mul(1024))
}

/// A group in the hierarchy that controls memory.
struct ControlGroup {
    version: Version,
    mount_point: PathBuf,
    /// The way from the mount point down to the group.
    path: PathBuf,
}

impl ControlGroup {
    fn of_process(root: &Path) -> Option<Self> {
        let memberships = read(root.join("proc/self/cgroup"))?;
        let path_under = |controller: &str| {
            memberships.lines().find_map(|line| {
                let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
                lists(controllers, controller).then_some(Path::new(path))
            })
        };
        // A hybrid system has both versions, and memory belongs to version 2 only if version 1 has not taken it.
        let (version, path, usual_point) = match path_under("memory") {
            Some(path) => (Version::V1, path, "/sys/fs/cgroup/memory"),
            None => (Version::V2, path_under("")?, "/sys/fs/cgroup"),
        };
        let under = |mounted: &str, point: &str| {
            let path = path.strip_prefix(mounted).ok()?;
            // A group outside the process's namespace is written with "..", and cannot be reached.
            let inside = path.components().all(|part| matches!(part, Component::Normal(_)));
            inside.then(|| Self { version, mount_point: root.join(point.trim_start_matches('/')), path: path.into() })
        };
        // A cluster node can have thousands of mounts, so the table is read only as far as the first that serves.
        let table = File::open(root.join("proc/self/mountinfo")).into_iter();
        table
            .flat_map(|file| BufReader::new(file).split(b'\n').map_while(Result::ok))
            .filter_map(|line| hierarchy_mount(&String::from_utf8_lossy(&line), version))
            .filter_map(|(mounted, point)| under(&mounted, &point))
            // A later mount may hide an earlier one.
            .find(|group| group.mount_point.join(&group.path).is_dir())
            .or_else(|| under("/", usual_point))
    }

    /// The least room in this group and those above it.
    fn least_room(&self, ample: u64) -> Option<u64> {
        let folders = self.path.ancestors().map(|path| self.mount_point.join(path));
        let room = |(height, folder): (_, PathBuf)| Some(self.room(&folder, self.limit(&folder, height == 0)?, ample));
        folders.enumerate().filter_map(room).min()
    }

    /// The limit that the group in `folder` sets on the process, which is in that group or in one below it.
    fn limit(&self, folder: &Path, is_innermost: bool) -> Option<u64> {
        let setting = |name| number(folder.join(name)).filter(|&bytes| bytes < UNLIMITED);
        match self.version {
            // Above `memory.high` a process is not killed, but is slowed to a crawl.
            Version::V2 => setting("memory.max").into_iter().chain(setting("memory.high")).min(),
            Version::V1 if is_innermost => {
                // This figure takes in the groups above the mount point, which a container cannot see.
                let table = read(folder.join("memory.stat")).unwrap_or_default();
                let inherited = field(&table, "hierarchical_memory_limit").filter(|&bytes| bytes < UNLIMITED);
                setting("memory.limit_in_bytes").into_iter().chain(inherited).min()
            }
            Version::V1 => setting("memory.limit_in_bytes").filter(|_| setting("memory.use_hierarchy") != Some(0)),
        }
    }

    /// What is left of `limit` in `folder`, counting as free the caches that the kernel drops on demand.
    fn room(&self, folder: &Path, limit: u64, ample: u64) -> u64 {
        // The totals `cache` and `file` will not do, since they include tmpfs, which cannot be dropped.
        let (usage, caches): (_, &[_]) = match self.version {
            Version::V1 => ("memory.usage_in_bytes", &["total_active_file", "total_inactive_file"]),
            Version::V2 => ("memory.current", &["active_file", "inactive_file", "slab_reclaimable"]),
        };
        let mut used = number(folder.join(usage)).unwrap_or(0);
        // The statistics of a large group are slow to gather, so they are read only where they matter.
        if limit.saturating_sub(used) < ample {
            used = used.saturating_sub(read(folder.join("memory.stat")).map_or(0, |table| sum(&table, caches)));
        }
        limit.saturating_sub(used)
    }
}

fn lists(list: &str, item: &str) -> bool {
    list.split(',').any(|entry| entry == item)
}

/// The group that is mounted and its mount point, if this line of `mountinfo` is of the hierarchy for memory.
fn hierarchy_mount(line: &str, version: Version) -> Option<(String, String)> {
    let (mount, file_system) = line.split_once(" - ")?;
    let mut words = file_system.split(' ');
    let wanted = match (version, words.next()?) {
        (Version::V1, "cgroup") => lists(words.nth(1)?, "memory"),
        (Version::V2, "cgroup2") => true,
        _ => false,
    };
    let mut paths = mount.split(' ').skip(3).map(unescape);
    if wanted { Some((paths.next()?, paths.next()?)) } else { None }
}

/// Undoes the octal escapes of `mountinfo`. The backslash comes last, so that it starts no new escape.
fn unescape(path: &str) -> String {
    path.replace(r"\040", " ").replace(r"\011", "\t").replace(r"\012", "\n").replace(r"\134", r"\")
}

#[cfg(test)]
mod tests {
    use super::*;

    const CGROUP: &str = "proc/self/cgroup";
    const MOUNTS: &str = "proc/self/mountinfo";
    const V1: &str = "36 32 0:33 / /v1 rw - cgroup cgroup rw,cpu,memory\n";
    const V2: &str = "25 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 25 0:26 / /v2 rw shared:4 - cgroup2 cgroup2 rw\n";
    const V1_UNLIMITED: &str = "9223372036854771712\n";

    /// The available memory on a system that has these files.
    fn available(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        available_memory(root.path(), super::super::AMPLE)
    }

    #[test]
    fn the_system_gives_its_estimate_or_else_its_free_memory_and_cache() {
        let with = |table| available(&[("proc/meminfo", table)]);
        assert_eq!(with("MemTotal:  900 kB\nMemFree:  100 kB\nMemAvailable:  500 kB\n"), Some(500 << 10));
        assert_eq!(with("MemFree: 100 kB\nActive(file): 20 kB\nInactive(file): 3 kB\n"), Some(123 << 10));
    }

    #[test]
    fn missing_and_malformed_files_set_no_bound() {
        assert_eq!(available(&[]), None);
        assert_eq!(available(&[("proc/meminfo/a-folder", "")]), None);
        for junk in ["", "\n", ":", "0::", "MemAvailable:", "MemAvailable: -1 kB", " - ", "1 - cgroup2", "1e9"] {
            assert_eq!(available(&[("proc/meminfo", junk), (CGROUP, junk), (MOUNTS, junk)]), None, "{junk}");
            assert_eq!(available(&[(CGROUP, "0::/"), (MOUNTS, junk), ("sys/fs/cgroup/memory.max", junk)]), None);
        }
    }

    #[test]
    fn the_least_limit_on_the_way_to_the_root_holds_in_version_2() {
        let with = |max, high| {
            available(&[
                ("proc/meminfo", "MemAvailable: 8 kB\n"),
                (CGROUP, "0::/slurm/job:7/step\n"),
                (MOUNTS, V2),
                ("v2/slurm/memory.max", max),
                ("v2/slurm/job:7/memory.high", high),
                ("v2/slurm/job:7/step/memory.max", "max\n"),
                ("v2/slurm/other/memory.max", "1\n"),
            ])
        };
        assert_eq!(with("5000\n", "max\n"), Some(5000));
        assert_eq!(with("5000\n", "3000\n"), Some(3000));
        assert_eq!(with("9000\n", "max\n"), Some(8192));
    }

    #[test]
    fn the_least_limit_on_the_way_to_the_root_holds_in_version_1() {
        let with = |limit, hierarchy| {
            available(&[
                (CGROUP, "5:pids:/elsewhere\n4:cpu,memory:/job/step\n"),
                (MOUNTS, V1),
                ("v1/memory.limit_in_bytes", V1_UNLIMITED),
                ("v1/job/memory.limit_in_bytes", limit),
                ("v1/job/memory.use_hierarchy", hierarchy),
                ("v1/job/step/memory.limit_in_bytes", V1_UNLIMITED),
            ])
        };
        assert_eq!(with("5000\n", "1\n"), Some(5000));
        assert_eq!(with("5000\n", "0\n"), None);
        assert_eq!(with(V1_UNLIMITED, "1\n"), None);
    }

    #[test]
    fn what_a_group_uses_counts_but_for_its_reclaimable_cache() {
        let version_2 = |current| {
            available(&[
                (CGROUP, "0::/job/step\n"),
                (MOUNTS, V2),
                ("v2/job/memory.max", "1000\n"),
                ("v2/job/memory.current", current),
                ("v2/job/memory.stat", "file 700\nshmem 200\ninactive_file 400\nactive_file 100\nslab_reclaimable 9\n"),
                ("v2/job/step/memory.max", "900\n"),
            ])
        };
        assert_eq!([version_2("1000\n"), version_2("10\n"), version_2("2000\n")], [509, 900, 0].map(Some));
        let version_1 = available(&[
            (CGROUP, "4:memory:/job\n"),
            (MOUNTS, V1),
            ("v1/job/memory.limit_in_bytes", "1000\n"),
            ("v1/job/memory.usage_in_bytes", "990\n"),
            ("v1/job/memory.stat", "active_file 1\ntotal_cache 700\ntotal_inactive_file 400\ntotal_active_file 100\n"),
        ]);
        assert_eq!(version_1, Some(510));
    }

    #[test]
    fn a_hybrid_system_is_read_where_its_memory_controller_is() {
        let mounts = format!("33 32 0:30 / /pids rw - cgroup cgroup rw,pids\n{V2}{V1}");
        let with = |memberships| {
            available(&[
                (CGROUP, memberships),
                (MOUNTS, &mounts),
                ("pids/job/pids.max", "1"),
                ("v1/job/memory.limit_in_bytes", "1000"),
                ("v2/job/memory.max", "2000"),
            ])
        };
        assert_eq!(with("0::/job\n4:memory:/job\n"), Some(1000));
        assert_eq!(with("3:pids:/job\n1:name=systemd:/\n0::/job\n"), Some(2000));
    }

    #[test]
    fn a_container_mounts_only_its_own_part_of_the_hierarchy() {
        let mounts = concat!(
            "1 0 0:33 / /in\\040here rw - cgroup cgroup rw,memory\n",
            "2 0 0:33 /pod\\134x2d /other rw - cgroup cgroup rw,memory\n",
            "3 1 0:33 /pod\\134x2d1 /in\\040here rw - cgroup cgroup rw,memory\n",
        );
        let with = |statistics| {
            available(&[
                (CGROUP, "4:memory:/pod\\x2d1/job\n"),
                (MOUNTS, mounts),
                ("memory.limit_in_bytes", "1"),
                ("in here/memory.limit_in_bytes", "3000"),
                ("in here/job/memory.stat", statistics),
            ])
        };
        assert_eq!(with("hierarchical_memory_limit 3000\n"), Some(3000));
        assert_eq!(with("hierarchical_memory_limit 2000\n"), Some(2000));
    }

    #[test]
    fn the_usual_place_is_tried_without_a_table_of_mounts() {
        assert_eq!(available(&[(CGROUP, "0::/job\n"), ("sys/fs/cgroup/job/memory.max", "700")]), Some(700));
        let files = [(CGROUP, "4:memory:/docker/1\n"), ("sys/fs/cgroup/memory/memory.limit_in_bytes", "800")];
        assert_eq!(available(&files), Some(800));
    }

    #[test]
    fn the_limit_of_a_namespace_does_not_bind_a_process_outside_it() {
        assert_eq!(available(&[(CGROUP, "0::/../job\n"), (MOUNTS, V2), ("v2/memory.max", "700")]), None);
    }
}
