//! Which program ran when and on which CPU, for the records that outlive a run.

use std::{env, sync::OnceLock, time::SystemTime};

use serde::{Deserialize, Serialize};

/// The program's version, the date and the CPU. It names no user and no host.
///
/// ```
/// let stamp = primescan::Stamp::now();
/// assert!(stamp.date.ends_with('Z') && !stamp.cpu.is_empty());
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stamp {
    /// The version of primescan.
    pub version: String,
    /// The time in UTC, such as `2026-01-31T09:30:00Z`. Such texts sort by their time.
    pub date: String,
    /// The model of the CPU, or its architecture where the system names no model.
    pub cpu: String,
}

impl Stamp {
    /// That of this process, at this moment.
    pub fn now() -> Self {
        static CPU: OnceLock<String> = OnceLock::new();
        let named = || cpu_name().filter(|name| !name.is_empty()).unwrap_or_else(|| env::consts::ARCH.to_owned());
        // A clock that was never set may stand before 1970, which the format cannot show.
        let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            date: humantime::format_rfc3339_seconds(now).to_string(),
            cpu: CPU.get_or_init(named).clone(),
        }
    }
}

/// The kernel makes up this file CPU by CPU, so it is read no further than the first.
#[cfg(target_os = "linux")]
fn cpu_name() -> Option<String> {
    use std::{
        fs::File,
        io::{BufRead, BufReader},
    };

    let mut lines = BufReader::new(File::open("/proc/cpuinfo").ok()?).lines().map_while(Result::ok);
    lines.find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim().to_owned()))
}

#[cfg(not(target_os = "linux"))]
fn cpu_name() -> Option<String> {
    let mut system = sysinfo::System::new();
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    system.cpus().first().map(|cpu| cpu.brand().trim().to_owned())
}
