//! How much memory, and how many CPUs, the system will let this process have.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// An answer that takes a dozen files to find, kept for a moment since it would cost more than a small input does.
struct Recent<T>(Mutex<Option<(Instant, T)>>);

impl<T: Copy> Recent<T> {
    const LIFETIME: Duration = Duration::from_millis(250);

    fn get(&self, find: impl FnOnce() -> T) -> T {
        // Never waits: in a forked child, the thread that holds the lock is gone.
        let Ok(mut last) = self.0.try_lock() else { return find() };
        last.take_if(|(found, _)| found.elapsed() > Self::LIFETIME);
        last.get_or_insert_with(|| (Instant::now(), find())).1
    }
}

/// The CPUs that this process may use.
pub(crate) fn cpus() -> usize {
    static CPUS: Recent<usize> = Recent(Mutex::new(None));
    CPUS.get(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// How many workers there is address space for. Stacks are mostly untouched, but `ulimit -v` counts all of each.
pub(crate) fn max_threads() -> usize {
    const SPACE_PER_THREAD: u64 = 32 << 20;
    address_space().map_or(usize::MAX, |limit| (limit / SPACE_PER_THREAD).max(1) as usize)
}

/// In bytes. What can't be found out is `u64::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Memory {
    /// What can be taken now, without swapping or starving a neighbour.
    pub available: u64,
    /// What can never be exceeded.
    pub limit: u64,
}

impl Memory {
    const UNKNOWN: Self = Self { available: u64::MAX, limit: u64::MAX };

    /// The tightest of the machine, the process's control groups and its resource limits.
    pub(crate) fn probe() -> Self {
        static SYSTEM: Recent<Memory> = Recent(Mutex::new(None));
        address_space().map(Self::of_address_space).into_iter().fold(SYSTEM.get(Self::of_system), Self::min)
    }

    #[cfg(not(any(windows, target_os = "macos")))]
    fn of_system() -> Self {
        Self::under(Path::new("/"))
    }

    #[cfg(any(windows, target_os = "macos"))]
    fn of_system() -> Self {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        match system.total_memory() {
            0 => Self::UNKNOWN,
            // What macOS calls available includes the pages that other programs are using.
            total => Self { available: total.saturating_sub(system.used_memory()), limit: total + system.total_swap() },
        }
    }

    /// As Linux tells it, in the files under `root`.
    #[cfg_attr(any(windows, target_os = "macos"), allow(dead_code, reason = "its tests run anywhere"))]
    fn under(root: &Path) -> Self {
        let read = |path: &str| fs::read_to_string(root.join(path)).unwrap_or_default();
        let groups = control_groups(&root.join("sys/fs/cgroup"), &read("proc/self/cgroup"));
        let bounds = groups.iter().filter_map(|folder| control_group(folder));
        bounds.chain(machine(&read("proc/meminfo"))).fold(Self::UNKNOWN, Self::min)
    }

    /// Stacks, arenas and the ends of buffers take much address space that is never touched.
    fn of_address_space(limit: u64) -> Self {
        /// The program's code, its libraries, and the stacks of the threads that every job has.
        const MAPPED_AT_START: u64 = 20 << 20;
        Self { available: limit / 3, limit: (limit / 3 * 2).min(limit.saturating_sub(MAPPED_AT_START)) }
    }

    fn min(self, other: Self) -> Self {
        Self { available: self.available.min(other.available), limit: self.limit.min(other.limit) }
    }
}

fn machine(meminfo: &str) -> Option<Memory> {
    let bytes = |name| value(meminfo, name).map(|kib| kib << 10);
    Some(Memory { available: bytes("MemAvailable:")?, limit: bytes("MemTotal:")? + bytes("SwapTotal:").unwrap_or(0) })
}

/// The lower of `ulimit -v` and `ulimit -d`, if either is set.
fn address_space() -> Option<u64> {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Resource, getrlimit};
        [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
    }
    #[cfg(not(target_os = "linux"))]
    None
}

/// The folders of the process's memory control group and of those above it, in either version of the interface.
fn control_groups(mount: &Path, membership: &str) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for line in membership.lines() {
        let (top, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => (mount.to_owned(), group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), group)
            }
            _ => continue,
        };
        folders.extend(Path::new(group.trim_start_matches('/')).ancestors().map(|group| top.join(group)));
    }
    folders
}

fn control_group(folder: &Path) -> Option<Memory> {
    let read = |name: &str| fs::read_to_string(folder.join(name)).ok();
    let number = |name: &str| value(&read(name)?, "");
    let limit = number("memory.max").or_else(|| number("memory.limit_in_bytes"));
    let ceiling = limit.into_iter().chain(number("memory.high")).min()?;
    let used = number("memory.current").or_else(|| number("memory.usage_in_bytes")).unwrap_or(0);
    // Cached files, and the kernel's caches of names and inodes, count as used but give way on demand.
    let stat = read("memory.stat").unwrap_or_default();
    let cached = |name: &str| value(&stat, &format!("total_{name}")).or_else(|| value(&stat, name)).unwrap_or(0);
    // Version 1 gives only the total of the kernel's memory. Where that is large, it is those caches.
    let slab = value(&stat, "slab_reclaimable ").or_else(|| number("memory.kmem.usage_in_bytes")).unwrap_or(0);
    let held = used.saturating_sub(cached("active_file ") + cached("inactive_file ") + slab);
    Some(Memory { available: ceiling.saturating_sub(held), limit: limit.unwrap_or(u64::MAX) })
}

/// The number that follows `name` at the start of a line.
fn value(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: (&str, &str) = ("proc/meminfo", "MemTotal: 8000 kB\nMemAvailable:   6000 kB\nSwapTotal: 1000 kB\n");

    fn probe(files: &[(&str, &str)]) -> (u64, u64) {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let Memory { available, limit } = Memory::under(root.path());
        (available, limit)
    }

    #[test]
    fn without_a_container_the_machine_decides() {
        assert_eq!(probe(&[MACHINE]), (6000 << 10, 9000 << 10));
        assert_eq!(probe(&[]), (u64::MAX, u64::MAX));
    }

    #[test]
    fn the_tightest_enclosing_group_decides_and_its_cache_is_free() {
        let files = [
            MACHINE,
            ("proc/self/cgroup", "0::/pod/job\n"),
            ("sys/fs/cgroup/pod/job/memory.max", "max\n"),
            ("sys/fs/cgroup/pod/memory.max", "5000\n"),
            ("sys/fs/cgroup/pod/memory.current", "4000\n"),
            (
                "sys/fs/cgroup/pod/memory.stat",
                "inactive_file 1500\nactive_file 500\nslab_reclaimable 1000\nslab 1300\n",
            ),
        ];
        assert_eq!(probe(&files), (4000, 5000));
    }

    #[test]
    fn a_version_1_group_mounted_at_its_own_root_is_found() {
        let files = [
            MACHINE,
            ("proc/self/cgroup", "5:cpu,cpuacct:/docker/1\n4:memory:/docker/1\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "3000\n"),
            ("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 600\n"),
            ("sys/fs/cgroup/memory/memory.kmem.usage_in_bytes", "400\n"),
        ];
        assert_eq!(probe(&files), (5000, 7000));
    }

    #[test]
    fn a_soft_ceiling_slows_the_work_and_refuses_nothing() {
        let files = [MACHINE, ("proc/self/cgroup", "0::/\n"), ("sys/fs/cgroup/memory.high", "5000\n")];
        assert_eq!(probe(&files), (5000, 9000 << 10));
    }
}
