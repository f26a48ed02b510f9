//! The figure of Linux, and of every control group around the process.

use std::path::Path;

/// The names of a control group's limit and usage, and the prefix of its statistics, in versions
/// 2 and 1.
const UNIFIED: [&str; 3] = ["memory.max", "memory.current", ""];
const LEGACY: [&str; 3] = ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_"];

/// In bytes; infinite where the system does not say.
pub fn bytes() -> f64 {
    from_files(&|path| std::fs::read_to_string(path).ok())
}

fn from_files(read: &dyn Fn(&Path) -> Option<String>) -> f64 {
    let text = |path: &str| read(Path::new(path)).unwrap_or_default();
    let mut least =
        field(&text("/proc/meminfo"), "MemAvailable:").map_or(f64::INFINITY, |kb| 1024.0 * kb);
    let (groups, mounts) = (text("/proc/self/cgroup"), text("/proc/self/mountinfo"));
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    for mount in mounts.lines().map(|line| line.split(' ').collect::<Vec<_>>()) {
        let (root, top, names) = match mount[..] {
            [_, _, _, root, top, .., "cgroup2", _, _] => (root, top, UNIFIED),
            [_, _, _, root, top, .., "cgroup", _, list] if has_memory(list) => (root, top, LEGACY),
            _ => continue,
        };
        let own = groups.lines().find_map(|line| {
            let (list, group) = line.split_once(':')?.1.split_once(':')?;
            (if names == UNIFIED { list.is_empty() } else { has_memory(list) }).then_some(group)
        });
        // A limit may be set on the process's own group or on any above it.
        let below = own.and_then(|own| Path::new(own).strip_prefix(root).ok());
        for group in below.unwrap_or(Path::new("")).ancestors() {
            let file = |name: &str| read(&Path::new(top).join(group).join(name));
            least = least.min(left_in_group(&file, names).unwrap_or(f64::INFINITY));
        }
    }
    least
}

/// Cached files count as used, but give way.
fn left_in_group(file: &dyn Fn(&str) -> Option<String>, names: [&str; 3]) -> Option<f64> {
    let [limit, usage, prefix] = names;
    let number = |name| file(name)?.trim().parse::<f64>().ok();
    let limit = number(limit).filter(|&bytes| bytes < 1e18)?;
    let statistics = file("memory.stat").unwrap_or_default();
    let cached = ["active_file", "inactive_file"]
        .map(|name| field(&statistics, &format!("{prefix}{name}")).unwrap_or(0.0));
    Some(limit - (number(usage).unwrap_or(0.0) - cached[0] - cached[1]).max(0.0))
}

fn field(text: &str, name: &str) -> Option<f64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| (words.next()? == name).then(|| words.next()?.parse().ok())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available(groups: &str, mounts: &str, files: &[(&str, &str)]) -> f64 {
        let system = [
            ("/proc/meminfo", "MemTotal:  9000 kB\nMemAvailable:   8000 kB\n"),
            ("/proc/self/cgroup", groups),
            ("/proc/self/mountinfo", mounts),
        ];
        let all = || system.iter().chain(files);
        from_files(&|path| all().find(|file| Path::new(file.0) == path).map(|file| file.1.into()))
    }

    #[test]
    fn the_tightest_of_nested_unified_groups_counts() {
        let mounts = "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";
        let files = [
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.current", "3000\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.stat", "inactive_file 300\nactive_file 200\n"),
            ("/sys/fs/cgroup/slurm/memory.max", "90000\n"),
        ];
        assert_eq!(available("0::/slurm/job_7/step_0\n", mounts, &files), 2500.0);
        assert_eq!(available("0::/user.slice\n", mounts, &files), 8000.0 * 1024.0);
    }

    #[test]
    fn a_legacy_group_is_found_below_the_root_of_its_mount() {
        let mounts = "33 32 0:30 /docker/a /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
                      36 32 0:33 /docker/a /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n";
        let files = [
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "4000\n"),
            ("/sys/fs/cgroup/memory/job/memory.usage_in_bytes", "1000\n"),
            ("/sys/fs/cgroup/memory/job/memory.stat", "active_file 9\ntotal_active_file 50\n"),
        ];
        assert_eq!(available("5:cpu:/docker/a\n4:memory:/docker/a/job\n", mounts, &files), 3050.0);
    }

    #[test]
    fn a_system_without_these_files_sets_no_limit() {
        assert_eq!(from_files(&|_| None), f64::INFINITY);
    }
}
