//! The limits, read from copies of the files that Linux shows.

use super::*;
use std::fs;

const MACHINE: (&str, &str) =
    ("proc/meminfo", "MemTotal: 9000000 kB\nMemAvailable: 8000000 kB\nSwapFree: 0 kB\n");

/// A step of a Slurm job: the job may have 2 GB, and holds 0.9 GB, of which 0.4 GB is cached files.
const SLURM: [(&str, &str); 7] = [
    MACHINE,
    ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
    ("proc/self/mountinfo", "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw\n"),
    ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
    ("sys/fs/cgroup/slurm/job_7/memory.max", "2000000000\n"),
    ("sys/fs/cgroup/slurm/job_7/memory.current", "900000000\n"),
    (
        "sys/fs/cgroup/slurm/job_7/memory.stat",
        "anon 500000000\ninactive_file 300000000\nactive_file 100000000\n",
    ),
];

/// The refusal of a request by this process and by `others` like it, on a system with these files.
fn refusal(files: &[(&str, &str)], bytes: f64, others: usize) -> Option<String> {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let system = System { root: root.path().into() };
    let shared = system.shared_pools();
    let others = vec![Claim { bytes, pools: shared.iter().map(|pool| pool.id).collect() }; others];
    check_against(&system, &shared, || "it".into(), bytes, &others).err().map(|error| error.to_string())
}

#[track_caller]
fn assert_room(files: &[(&str, &str)], others: usize, room: f64) {
    assert_eq!(refusal(files, 0.999 * room, others), None);
    assert!(refusal(files, 1.001 * room, others).is_some());
}

#[test]
fn a_limit_on_an_outer_group_counts_less_what_is_in_use() {
    assert_room(&[MACHINE], 0, 8.192e9);
    assert_room(&SLURM, 0, 1.5e9);
}

#[test]
fn version_1_is_read_on_a_host_and_in_a_container() {
    let files = |mount| {
        [
            MACHINE,
            ("proc/self/cgroup", "5:cpu,cpuacct:/\n4:memory:/docker/abc/inner\n0::/\n"),
            ("proc/self/mountinfo", mount),
            ("cg/memory.limit_in_bytes", "3000000000\n"),
            ("cg/inner/memory.limit_in_bytes", "2000000000\n"),
            ("cg/docker/memory.limit_in_bytes", "9223372036854771712\n"),
            ("cg/docker/abc/memory.limit_in_bytes", "1000000000\n"),
            ("cg/docker/abc/memory.usage_in_bytes", "300000000\n"),
            ("cg/docker/abc/memory.stat", "inactive_file 1\ntotal_inactive_file 100000000\n"),
        ]
    };
    let host =
        "1 2 0:3 / /cpu rw - cgroup cgroup rw,cpu,cpuacct\n1 2 0:4 / /cg rw - cgroup cgroup rw,memory\n";
    assert_room(&files(host), 0, 0.8e9);
    assert_room(&files("1 2 0:4 /docker/abc /cg ro - cgroup cgroup rw,memory\n"), 0, 2e9);
}

#[test]
fn ranks_share_the_machine_and_the_job_but_not_their_address_space() {
    assert_room(&[MACHINE], 7, 1.024e9);
    assert_room(&SLURM, 2, 0.5e9);
    let limited = [
        MACHINE,
        (
            "proc/self/limits",
            "Max data size  unlimited  unlimited  bytes\nMax address space  1032000000  unlimited  bytes\n",
        ),
        ("proc/self/status", "VmPeak:  900000 kB\nVmSize:  500000 kB\n"),
    ];
    assert_room(&limited, 3, 0.512e9);
    assert_eq!(
        refusal(&SLURM, 1e9, 2).unwrap(),
        "it needs about 3.0 GB of memory for the 3 ranks on one machine, and 1.5 GB is available under the \
         job's limit (its cgroup). Use a smaller grid, or more machines."
    );
}
