//! The limits that `ulimit -v` and `ulimit -d` set on the address space and on its writable part.
//!
//! They count what is mapped, used or not, and an allocation past them aborts the process. Each thread maps a stack, and
//! glibc's allocator reserves an arena for it too. So stacks and arenas each get a share of the room, and a run is
//! planned within what is left once its threads have started.

use rustix::process::{Resource, getrlimit};

use super::Machine;

/// The address space of a thread: the standard library's stack of 2 MiB, and its small buffers.
const THREAD_BYTES: u64 = 3 << 20;
/// The default threads take at most one part in this many of the room, and so do the arenas.
const PARTS: u64 = 4;

/// The bytes that the process can still map, if it has a limit.
pub(super) fn room() -> Option<u64> {
    let left = |resource, field| Some(getrlimit(resource).current?.saturating_sub(mapped(field).unwrap_or(0)));
    [left(Resource::As, "VmSize:"), left(Resource::Data, "VmData:")].into_iter().flatten().min()
}

/// The most memory that a run may be planned for. The rest is for what a plan does not count, such as later threads and
/// the slack of the allocator.
pub(super) fn most_memory() -> Option<u64> {
    room().map(|room| room - room / PARTS)
}

/// The most threads that can start.
pub(super) fn most_threads() -> Option<usize> {
    room().map(|room| usize::try_from(room / THREAD_BYTES).unwrap_or(usize::MAX))
}

/// The most threads to start unasked, so that they leave room for the work.
pub(super) fn most_default_threads() -> Option<usize> {
    most_threads().map(|threads| (threads / PARTS as usize).max(1))
}

/// The bytes that `/proc/self/status` gives under `field`.
#[cfg(target_os = "linux")]
fn mapped(field: &str) -> Option<u64> {
    super::allocation::linux::process_bytes(field)
}

#[cfg(not(target_os = "linux"))]
fn mapped(_field: &str) -> Option<u64> {
    None
}

impl Machine {
    /// Under `ulimit -v`, keeps glibc's allocator from reserving the address space for arenas, of which it gives each
    /// thread one of 64 MiB. Otherwise it does nothing.
    ///
    /// Starting a pool calls this. A program that starts threads of its own before that should call it first.
    pub fn limit_arenas() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        if let Some(limit) = getrlimit(Resource::As).current {
            const ARENA_BYTES: u64 = 64 << 20;
            let room = limit.saturating_sub(mapped("VmSize:").unwrap_or(0));
            // The main arena reserves nothing.
            let arenas = 1 + room / PARTS / ARENA_BYTES;
            // SAFETY: `mallopt` takes no pointer, and locks the allocator itself. Any positive limit is valid.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas.try_into().unwrap_or(libc::c_int::MAX)) };
        }
    }
}
