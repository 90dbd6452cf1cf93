//! The sizes of this CPU's data caches.

use std::{fs, path::Path};

/// The size of the data cache at `level`, divided among the cores that share it.
///
/// Linux comes first. CPUID counts the addressable IDs of a cache rather than its threads, and on Intel's hybrid CPUs
/// those are several times as many.
pub(super) fn cache_bytes(level: u8) -> Option<usize> {
    from_linux(Path::new("/sys/devices/system/cpu/cpu0"), level).or_else(|| from_cpuid(level))
}

fn from_linux(cpu: &Path, level: u8) -> Option<usize> {
    let read = |file: &str| fs::read_to_string(cpu.join(file)).unwrap_or_default();
    // A set of CPUs is a hexadecimal mask.
    let cpus = |file: &str| read(file).chars().filter_map(|c| c.to_digit(16)).map(u32::count_ones).sum::<u32>().max(1);
    let cache = (0..4).map(|index| format!("cache/index{index}")).find(|cache| {
        read(&format!("{cache}/level")).trim().parse() == Ok(level)
            && read(&format!("{cache}/type")).trim() != "Instruction"
    })?;
    let kibibytes: usize = read(&format!("{cache}/size")).trim().strip_suffix('K')?.parse().ok()?;
    let cores = cpus(&format!("{cache}/shared_cpu_map")).div_ceil(cpus("topology/thread_siblings"));
    Some(kibibytes.checked_mul(1024)? / cores as usize)
}

#[cfg(target_arch = "x86_64")]
fn from_cpuid(level: u8) -> Option<usize> {
    let mut caches = raw_cpuid::CpuId::new().get_cache_parameters()?;
    let cache =
        caches.find(|cache| cache.level() == level && cache.cache_type() != raw_cpuid::CacheType::Instruction)?;
    let bytes = cache.associativity() * cache.physical_line_partitions() * cache.coherency_line_size() * cache.sets();
    // The count is of hardware threads, of which a core has up to two.
    Some(bytes / cache.max_cores_for_cache().div_ceil(2))
}

#[cfg(not(target_arch = "x86_64"))]
fn from_cpuid(_: u8) -> Option<usize> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The caches of a core with these masks of its own threads and of those that share its L2 cache.
    fn sizes(siblings: &str, l2: &str, sharing: &str) -> [Option<usize>; 3] {
        let cpu = tempfile::tempdir().unwrap();
        let write = |file: &str, text: &str| {
            let path = cpu.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, format!("{text}\n"))).unwrap();
        };
        write("topology/thread_siblings", siblings);
        let caches =
            [["1", "Instruction", "32K", siblings], ["1", "Data", "48K", siblings], ["2", "Unified", l2, sharing]];
        for (index, values) in caches.into_iter().enumerate() {
            for (name, value) in ["level", "type", "size", "shared_cpu_map"].into_iter().zip(values) {
                write(&format!("cache/index{index}/{name}"), value);
            }
        }
        [1, 2, 3].map(|level| from_linux(cpu.path(), level))
    }

    #[test]
    fn a_cache_is_divided_among_cores_and_not_among_threads() {
        assert_eq!(sizes("00000003", "2048K", "00000003"), [Some(48 << 10), Some(2 << 20), None]);
        assert_eq!(sizes("0001,00000000", "4096K", "000f,00000000"), [Some(48 << 10), Some(1 << 20), None]);
        assert_eq!(sizes("1", "unknown", "1")[1], None);
    }
}
