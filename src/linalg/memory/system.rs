//! How much memory the system lets this process have.

use std::cell::Cell;
use std::fs::read_to_string;
use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// The part of a limit that is planned with. Stacks and the allocator's own use take the rest.
const USABLE: f64 = 0.95;

/// What this process may still take: the least that the physical memory, its control groups and
/// its resource limits leave, after what it holds already.
pub fn available_bytes() -> f64 {
    // Builders ask once for each item that they add, and the system takes microseconds to answer.
    const FRESH: Duration = Duration::from_millis(1);
    thread_local! {
        static LAST: Cell<Option<(Instant, f64)>> = const { Cell::new(None) };
    }
    let fresh = LAST.get().filter(|(time, _)| time.elapsed() < FRESH);
    let ask = || rooms().into_iter().fold(isize::MAX as f64, f64::min);
    let (time, bytes) = fresh.unwrap_or_else(|| (Instant::now(), ask()));
    LAST.set(Some((time, bytes)));
    bytes
}

/// What the physical memory and the control groups leave. Past that the system does not refuse, but
/// kills.
pub fn resident_room() -> f64 {
    rooms()[0]
}

/// Whether the system may refuse a request of ordinary size.
pub fn may_refuse() -> bool {
    static STRICT: OnceLock<bool> = OnceLock::new();
    let strict = || linux_file("/proc/sys/vm/overcommit_memory").trim() == "2";
    // Linux writes "no limit" as the largest number.
    let capped = || caps().into_iter().any(|cap| cap < isize::MAX as f64);
    !cfg!(all(target_os = "linux", target_pointer_width = "64"))
        || capped()
        || *STRICT.get_or_init(strict)
}

/// The first thread's stack takes address space as it grows, and a refusal there is fatal. So it is
/// grown now, by more than a solve uses.
#[cfg(target_os = "linux")]
pub fn grow_stack() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    const BYTES: usize = 512 << 10;
    static GROWN: AtomicUsize = AtomicUsize::new(0);
    #[inline(never)]
    fn touch() {
        std::hint::black_box(&mut [0_u8; BYTES]);
    }
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls only read settings. The kernel puts its random bytes on top of that stack.
    let top = unsafe {
        libc::getrlimit(libc::RLIMIT_STACK, &mut limit);
        libc::getauxval(libc::AT_RANDOM) as usize
    };
    // On any other stack this is huge.
    let depth = top.wrapping_sub((&raw const limit).addr()).saturating_add(BYTES);
    let allowed = (depth as f64) < 0.5 * (limit.rlim_cur as f64).min(1e8);
    if allowed && depth > GROWN.load(Relaxed) + BYTES / 4 && rooms()[1] > BYTES as f64 {
        touch();
        GROWN.store(depth, Relaxed);
    }
}

#[cfg(not(target_os = "linux"))]
pub fn grow_stack() {}

/// The room in physical memory, in the address space and in the data segment.
fn rooms() -> [f64; 3] {
    static GROUP: OnceLock<f64> = OnceLock::new();
    let group = *GROUP.get_or_init(|| {
        let groups = linux_file("/proc/self/cgroup");
        group_limit(Path::new("/sys/fs/cgroup"), &groups)
    });
    let (Limits { page, physical, .. }, [address_space, data]) = (limits(), caps());
    let pages = linux_file("/proc/self/statm");
    let held = |field| pages.split(' ').nth(field).and_then(|n| n.parse().ok()).unwrap_or(0.0);
    let pairs = [(physical.min(group), held(1)), (address_space, held(0)), (data, held(5))];
    pairs.map(|(limit, pages)| (USABLE * limit - page * pages).max(0.0))
}

/// What the kernel shows at `path`, or nothing. On another system that is anybody's file.
fn linux_file(path: impl AsRef<Path>) -> String {
    let is_linux = cfg!(any(target_os = "linux", target_os = "android"));
    is_linux.then(|| read_to_string(path).ok()).flatten().unwrap_or_default()
}

/// The sizes are in bytes.
struct Limits {
    page: f64,
    physical: f64,
    processors: f64,
}

#[cfg(unix)]
fn limits() -> Limits {
    // SAFETY: the call only reads a setting.
    let setting = |name| unsafe { libc::sysconf(name) } as f64;
    let (pages, page) = (setting(libc::_SC_PHYS_PAGES), setting(libc::_SC_PAGESIZE));
    let physical = if pages > 0.0 { pages * page } else { f64::INFINITY };
    static PROCESSORS: OnceLock<f64> = OnceLock::new();
    let processors = *PROCESSORS.get_or_init(|| setting(libc::_SC_NPROCESSORS_CONF));
    Limits { page, physical, processors }
}

#[cfg(windows)]
fn limits() -> Limits {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
    let length = size_of::<MEMORYSTATUSEX>() as u32;
    let mut status = MEMORYSTATUSEX { dwLength: length, ..Default::default() };
    // SAFETY: the call only fills `status`, whose length it is given.
    let known = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    let physical = if known { status.ullTotalPhys as f64 } else { f64::INFINITY };
    Limits { page: 0.0, physical, processors: 1.0 }
}

#[cfg(not(any(unix, windows)))]
fn limits() -> Limits {
    Limits { page: 0.0, physical: 256e9, processors: 1.0 }
}

/// The limits on the address space and on the data segment.
#[cfg(unix)]
fn caps() -> [f64; 2] {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call only reads a setting, and `limit` outlives its pointer.
        let known = unsafe { libc::getrlimit(resource, &mut limit) == 0 };
        if known { limit.rlim_cur as f64 } else { f64::INFINITY }
    })
}

#[cfg(not(unix))]
fn caps() -> [f64; 2] {
    [f64::INFINITY; 2]
}

/// The smallest limit of the control `groups`, listed as in `/proc/self/cgroup`, and of those
/// above them. A batch system or systemd limits a nested group; a container sees its own as `root`.
fn group_limit(root: &Path, groups: &str) -> f64 {
    let mut least = f64::INFINITY;
    for line in groups.lines() {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", "memory.max", group),
            [_, names, group] if names.split(',').any(|name| name == "memory") => {
                ("memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = read_to_string(root.join(folder).join(group).join(file));
            least = least.min(text.unwrap_or_default().trim().parse().unwrap_or(f64::INFINITY));
        }
    }
    least
}

/// A bound on the buffer that faer's matrix product takes, once, on each thread that uses it. That
/// is twice the machine's last-level caches; most of it is never touched.
pub fn kernel_buffer_bytes() -> usize {
    const LEAST_CACHE: f64 = 16e6;
    const ROUNDING: usize = 1 << 16;
    static BYTES: OnceLock<usize> = OnceLock::new();
    let caches = || {
        let folder = Path::new("/sys/devices/system/cpu/cpu0/cache/index3");
        let read = |name| linux_file(folder.join(name));
        let one = 1024.0 * read("size").trim().strip_suffix('K')?.parse::<f64>().ok()?;
        let map = Some(read("shared_cpu_map")).filter(|map| !map.is_empty())?;
        let sharing: u32 = map.chars().filter_map(|c| c.to_digit(16)).map(u32::count_ones).sum();
        Some(one * (limits().processors / f64::from(sharing.max(1))).max(1.0))
    };
    *BYTES.get_or_init(|| 2 * caches().unwrap_or(0.0).max(LEAST_CACHE) as usize + ROUNDING)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts_in_both_versions() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("jobs/memory.max", "2000000000\n"),
            ("jobs/7/memory.max", "max\n"),
            ("other/memory.max", "5\n"),
            ("memory/memory.limit_in_bytes", "3000000000\n"),
            ("memory/a/memory.limit_in_bytes", "1000000000\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(group_limit(root.path(), "0::/jobs/7\n"), 2e9);
        assert_eq!(group_limit(root.path(), "4:memory:/a\n1:cpu:/other\n0::/\n"), 1e9);
        assert_eq!(group_limit(root.path(), "4:memory:/not/visible\n"), 3e9);
        assert_eq!(group_limit(root.path(), "0::/\n"), f64::INFINITY);
    }
}
