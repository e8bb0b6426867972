//! How much memory is left, by each limit that Linux tells of. Other systems tell of none.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

/// Memory under one limit.
#[derive(Debug)]
pub(super) struct Pool {
    /// Equal in the processes of a machine that share the pool.
    pub id: u64,
    /// The bytes that are left.
    pub room: f64,
    /// The limit, as a message names it.
    pub limit: &'static str,
}

/// The files under `/proc` and `/sys`.
pub(super) struct System {
    pub root: PathBuf,
}

/// The names by which one version of control groups reports memory.
struct Controller {
    file_system: &'static str,
    /// As `/proc/self/cgroup` and the options of the mount list it. Version 2 lists nothing.
    name: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The part of the usage that the kernel frees on demand, in `memory.stat`.
    caches: &'static [&'static str],
}

const CONTROLLERS: [Controller; 2] = [
    Controller {
        file_system: "cgroup",
        name: "memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        caches: &["total_active_file ", "total_inactive_file "],
    },
    Controller {
        file_system: "cgroup2",
        name: "",
        limit: "memory.max",
        usage: "memory.current",
        caches: &["active_file ", "inactive_file ", "slab_reclaimable "],
    },
];

/// A resource limit in `/proc/self/limits`, and its use in `/proc/self/status`.
struct Resource {
    allowed: &'static str,
    used: &'static str,
    limit: &'static str,
}

const RESOURCES: [Resource; 2] = [
    Resource { allowed: "Max address space", used: "VmSize:", limit: " under `ulimit -v`" },
    Resource { allowed: "Max data size", used: "VmData:", limit: " under `ulimit -d`" },
];

/// Kept back from a hard limit for the small allocations that nothing checks.
const SMALL_CHANGE: f64 = 8e6;

const KILOBYTE: f64 = 1024.0;

impl System {
    pub fn this() -> Self {
        Self { root: "/".into() }
    }

    pub fn has_own_limits(&self) -> bool {
        let limits = self.text("proc/self/limits");
        RESOURCES.iter().any(|resource| number_after(&limits, resource.allowed).is_some())
    }

    /// The limits of this process alone.
    pub fn own_pools(&self) -> Vec<Pool> {
        let limits = self.text("proc/self/limits");
        let left_of = |resource: &Resource| {
            let allowed = number_after(&limits, resource.allowed)?;
            let used = KILOBYTE * number_after(&self.text("proc/self/status"), resource.used)?;
            Some(Pool { id: 0, room: allowed - used - SMALL_CHANGE, limit: resource.limit })
        };
        let addressable = Pool { id: 0, room: isize::MAX as f64, limit: "" };
        RESOURCES.iter().filter_map(left_of).chain([addressable]).collect()
    }

    /// The machine, and each control group around this process that has a limit.
    pub fn shared_pools(&self) -> Vec<Pool> {
        let memory = self.text("proc/meminfo");
        let machine = number_after(&memory, "MemAvailable:").map(|free| {
            let swap = number_after(&memory, "SwapFree:").unwrap_or(0.0);
            Pool { id: 1, room: KILOBYTE * (free + swap), limit: "" }
        });
        let (groups, mounts) = (self.text("proc/self/cgroup"), self.text("proc/self/mountinfo"));
        let limited = CONTROLLERS.iter().flat_map(|controller| {
            let folders = controller.folders(&groups, &mounts).unwrap_or_default();
            folders.into_iter().filter_map(|folder| self.group(controller, &folder))
        });
        machine.into_iter().chain(limited).collect()
    }

    fn group(&self, controller: &Controller, folder: &Path) -> Option<Pool> {
        let number = |file| number_after(&self.text(folder.join(file)), "");
        // Version 1 writes "no limit" as nearly 2^63.
        let limit = number(controller.limit).filter(|&limit| limit < 1e18)?;
        let statistics = self.text(folder.join("memory.stat"));
        let cached: f64 = controller.caches.iter().filter_map(|name| number_after(&statistics, name)).sum();
        let used = (number(controller.usage).unwrap_or(0.0) - cached).max(0.0);
        let mut hasher = DefaultHasher::new();
        folder.hash(&mut hasher);
        Some(Pool { id: hasher.finish(), room: limit - used, limit: " under the job's limit (its cgroup)" })
    }

    fn text(&self, path: impl AsRef<Path>) -> String {
        let bytes = std::fs::read(self.root.join(path)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into()
    }
}

impl Controller {
    /// The folders of this process's group and of those that hold it. Slurm and systemd limit an outer one.
    fn folders(&self, groups: &str, mounts: &str) -> Option<Vec<PathBuf>> {
        let group = groups.lines().find_map(|line| {
            let (names, group) = line.split_once(':')?.1.split_once(':')?;
            self.is_among(names).then_some(Path::new(group))
        })?;
        let (mounted_group, mount_point) = mounts.lines().find_map(|line| self.mount(line))?;
        // A container sees its own group at the mount point, whatever the host calls it.
        let inside = group.strip_prefix(mounted_group).unwrap_or(Path::new(""));
        Some(inside.ancestors().map(|group| Path::new(mount_point).join(group)).collect())
    }

    /// Which group a line of `mountinfo` mounts and where, if it is this controller's.
    fn mount<'a>(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let (place, kind) = line.split_once(" - ")?;
        let [file_system, _, options] = kind.split(' ').collect::<Vec<_>>()[..] else { return None };
        let is_own = file_system == self.file_system && (self.name.is_empty() || self.is_among(options));
        let mut paths = place.split(' ').skip(3);
        is_own.then_some((paths.next()?, paths.next()?.trim_start_matches('/')))
    }

    fn is_among(&self, list: &str) -> bool {
        list.split(',').any(|name| name == self.name)
    }
}

/// The first word after `label`, on the first line that starts with it, if that is a number.
fn number_after(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
