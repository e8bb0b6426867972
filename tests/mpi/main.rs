//! Solves across ranks give one process's answer, and no failure hangs them.
//!
//! Run plainly, this starts itself under `mpirun`. An argument picks the jobs whose names contain it.

mod agreement;
mod borders;
mod boxes;
mod cases;
mod fields;
mod leaving;
mod nonlinear;

use mgrid::mpi::traits::Communicator;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::{Command, Output};

const NOBODY: u32 = 65534;

/// Names the job of a process that `mpirun` started.
const JOB: &str = "MGRID_TEST_JOB";

fn main() -> mgrid::Result<()> {
    match std::env::var(JOB).as_deref() {
        Ok(job @ ("solves" | "nonlinear" | "data")) => on_each_rank(job),
        Ok(job) => return leaving::on_each_rank(job),
        Err(_) => start_jobs(),
    }
    Ok(())
}

fn on_each_rank(job: &str) {
    let universe = mgrid::mpi::initialize_with_threading(mgrid::mpi::Threading::Funneled).unwrap().0;
    let world = universe.world();
    assert!(world.size() > 1);
    if job == "solves" {
        return cases::all(&world);
    }
    if job == "nonlinear" {
        return nonlinear::all(&world);
    }
    fields::all(&world);
    borders::all(&world);
    boxes::all(&world);
    agreement::all(&world);
}

fn start_jobs() {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let sound = ["solves", "nonlinear", "data"]
        .into_iter()
        .flat_map(|job| [2, 3, 4, 8].map(|ranks| (job, ranks, None)));
    let leaving = leaving::JOBS.into_iter().map(|(job, message)| (job, 3, message));
    let mut failed = 0;
    for (job, ranks, message) in sound.chain(leaving).filter(|(job, ..)| job.contains(&filter)) {
        let Output { status, stderr, .. } = run(job, ranks, if message.is_some() { 60 } else { 600 });
        let stderr = String::from_utf8_lossy(&stderr);
        let passes = match message {
            None => status.success(),
            Some(message) => !status.success() && stderr.contains(message) && !stderr.contains("time limit"),
        };
        println!("{job} on {ranks} ranks: {}", if passes { "ok" } else { "FAILED" });
        if !passes {
            println!("{stderr}");
            failed += 1;
        }
    }
    assert_eq!(failed, 0);
}

fn run(job: &str, ranks: usize, seconds: u32) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("test");
    std::fs::copy(std::env::current_exe().unwrap(), &program).unwrap();
    // After an abort mpirun itself can deadlock, and then misses its own time limit.
    let mut mpirun = Command::new("timeout");
    mpirun
        .args(["--signal=KILL", &(seconds + 15).to_string(), "mpirun"])
        .args(["--oversubscribe", "--timeout", &seconds.to_string(), "-n", &ranks.to_string()])
        .args(["-x", &format!("{JOB}={job}")])
        .arg(&program)
        .env_remove("RAYON_NUM_THREADS");
    if program.metadata().unwrap().uid() == 0 {
        // mpirun refuses root.
        std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
        mpirun.uid(NOBODY).gid(NOBODY).env("HOME", folder.path());
    }
    mpirun.current_dir(folder.path()).output().expect("mpirun is installed")
}
