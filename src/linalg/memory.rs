//! How much memory this process may use, so that oversized work is refused before it starts.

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
    let (time, bytes) = fresh.unwrap_or_else(|| (Instant::now(), ask_system()));
    LAST.set(Some((time, bytes)));
    bytes
}

fn ask_system() -> f64 {
    static GROUP: OnceLock<f64> = OnceLock::new();
    let group = *GROUP.get_or_init(|| {
        let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
        group_limit(Path::new("/sys/fs/cgroup"), &groups)
    });
    let Limits { page, physical, address_space, data } = limits();
    let pages = read_to_string("/proc/self/statm").unwrap_or_default();
    let held = |field| pages.split(' ').nth(field).and_then(|n| n.parse().ok()).unwrap_or(0.0);
    let pairs = [(address_space, held(0)), (physical.min(group), held(1)), (data, held(5))];
    let room = pairs.map(|(limit, pages)| USABLE * limit - page * pages);
    room.into_iter().fold(isize::MAX as f64, f64::min).max(0.0)
}

/// In bytes.
struct Limits {
    page: f64,
    physical: f64,
    address_space: f64,
    data: f64,
}

#[cfg(unix)]
fn limits() -> Limits {
    let limit = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call only reads a setting, and `limit` outlives its pointer.
        let known = unsafe { libc::getrlimit(resource, &mut limit) == 0 };
        if known { limit.rlim_cur as f64 } else { f64::INFINITY }
    };
    // SAFETY: the call only reads a setting.
    let setting = |name| unsafe { libc::sysconf(name) } as f64;
    let (pages, page) = (setting(libc::_SC_PHYS_PAGES), setting(libc::_SC_PAGESIZE));
    let physical = if pages > 0.0 { pages * page } else { f64::INFINITY };
    Limits { page, physical, address_space: limit(libc::RLIMIT_AS), data: limit(libc::RLIMIT_DATA) }
}

#[cfg(not(unix))]
fn limits() -> Limits {
    Limits { page: 0.0, physical: 256e9, address_space: f64::INFINITY, data: f64::INFINITY }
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

/// Zeros for a large matrix that will be used all over, on huge pages where the system offers them.
/// They save page faults, and misses in the address cache of every strided pass.
pub fn zeros<T: super::Real>(len: usize) -> Vec<T> {
    let values = vec![T::ZERO; len];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let range = values.as_ptr_range();
        let first = range.start.addr().next_multiple_of(HUGE_PAGE);
        let length = range.end.addr().saturating_sub(first) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies inside `values`, and this advice leaves its content alone.
            unsafe {
                libc::madvise(range.start.with_addr(first) as _, length, libc::MADV_HUGEPAGE)
            };
        }
    }
    values
}

/// Starts to load the beginning of `value` into the cache. The processor foresees the reads of one
/// long array, but not those of thousands of short ones.
#[inline(always)]
pub fn prefetch<T: ?Sized>(value: &T) {
    const LINE: usize = 64;
    const MOST_BYTES: usize = 4096;
    let start = std::ptr::from_ref(value).cast::<i8>();
    for offset in (0..size_of_val(value).min(MOST_BYTES)).step_by(LINE) {
        let _line = start.wrapping_add(offset);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every such processor has the instruction, and it reads nothing.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line);
        }
    }
}

/// A size as people read it, such as `1.5 GB`.
pub fn describe(bytes: f64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| bytes >= unit).unwrap_or((1e3, "kB"));
    format!("{:.1} {name}", bytes / unit)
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
