//! How much memory the system will let this process have.

use std::fs;
use std::path::{Path, PathBuf};

/// In bytes. What can't be found out is `u64::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Memory {
    /// What can be taken now, without swapping or starving a neighbour.
    pub available: u64,
    /// What can never be exceeded.
    pub limit: u64,
}

impl Memory {
    pub(crate) fn probe() -> Self {
        Self::under(Path::new("/"))
    }

    /// The tightest of the machine, the process's control groups and its resource limits.
    fn under(root: &Path) -> Self {
        let read = |path: &str| fs::read_to_string(root.join(path)).unwrap_or_default();
        let groups = control_groups(&root.join("sys/fs/cgroup"), &read("proc/self/cgroup"));
        let bounds = [machine(&read("proc/meminfo")), resource_limit(&read("proc/self/limits"))];
        let unknown = Self { available: u64::MAX, limit: u64::MAX };
        bounds
            .into_iter()
            .chain(groups.iter().map(|folder| control_group(folder)))
            .flatten()
            .fold(unknown, |a, b| Self { available: a.available.min(b.available), limit: a.limit.min(b.limit) })
    }
}

fn machine(meminfo: &str) -> Option<Memory> {
    let bytes = |name| value(meminfo, name).map(|kib| kib << 10);
    Some(Memory { available: bytes("MemAvailable:")?, limit: bytes("MemTotal:")? + bytes("SwapTotal:").unwrap_or(0) })
}

fn resource_limit(limits: &str) -> Option<Memory> {
    let limit = ["Max address space", "Max data size"].into_iter().filter_map(|name| value(limits, name)).min()?;
    // These count address space, of which stacks, arenas and the ends of buffers take much that is never touched.
    Some(Memory { available: limit / 3, limit: limit / 3 * 2 })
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
    // Cached files count as used, but give way on demand.
    let stat = read("memory.stat").unwrap_or_default();
    let cached = |name: &str| value(&stat, &format!("total_{name}")).or_else(|| value(&stat, name)).unwrap_or(0);
    let held = used.saturating_sub(cached("active_file ") + cached("inactive_file "));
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
            ("sys/fs/cgroup/pod/memory.stat", "anon 1000\ninactive_file 2500\nactive_file 500\n"),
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
            ("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 1000\n"),
        ];
        assert_eq!(probe(&files), (5000, 7000));
    }

    #[test]
    fn a_limit_on_address_space_counts() {
        let limits = "Max data size  unlimited  unlimited  bytes\nMax address space  9000  unlimited  bytes\n";
        assert_eq!(probe(&[MACHINE, ("proc/self/limits", limits)]), (3000, 6000));
    }
}
