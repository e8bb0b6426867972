//! Solves across ranks give one process's answer. Run plainly, this starts itself under `mpirun`.

mod cases;
mod fields;

use mgrid::mpi::traits::Communicator;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

const NOBODY: u32 = 65534;

fn main() {
    if std::env::var_os("MGRID_TEST_RANK").is_some() {
        let universe = mgrid::mpi::initialize_with_threading(mgrid::mpi::Threading::Funneled).unwrap().0;
        let world = universe.world();
        // A failed assertion must end every rank, and not wait for them in MPI's shutdown.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::exit(1);
        }));
        cases::all(&world);
        fields::all(&world);
        return assert!(world.size() > 1);
    }
    let counts = [2, 3, 4, 8];
    let failed = counts.into_iter().filter(|&ranks| !passes_on(ranks)).count();
    println!("{} passed, {failed} failed", counts.len() - failed);
    assert_eq!(failed, 0);
}

fn passes_on(ranks: usize) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("test");
    std::fs::copy(std::env::current_exe().unwrap(), &program).unwrap();
    let mut mpirun = Command::new("mpirun");
    mpirun
        .args(["--oversubscribe", "--timeout", "600", "-x", "MGRID_TEST_RANK=1", "-n", &ranks.to_string()])
        .arg(&program);
    if program.metadata().unwrap().uid() == 0 {
        // mpirun refuses root.
        std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
        mpirun.uid(NOBODY).gid(NOBODY).env("HOME", folder.path());
    }
    let passes = mpirun.current_dir(folder.path()).status().expect("mpirun is installed").success();
    println!("{ranks} ranks: {}", if passes { "ok" } else { "FAILED" });
    passes
}
