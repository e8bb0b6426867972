//! Under `ulimit -v`, a solve succeeds or is refused. Each limit gets a process, which runs this file again.
#![cfg(target_os = "linux")]

use mgrid::ErrorKind;
use mgrid::prelude::*;
use std::process::Command;

const TEST: &str = "too_little_address_space_is_refused_and_never_aborts";
const IS_LIMITED: &str = "MGRID_TEST_LIMITED";

#[derive(LinearProblem3)]
#[mgrid(operator = -div(k * grad(u)))]
struct Diffusion {
    k: Field3,
}

fn solve() -> mgrid::Result<mgrid::Report> {
    let grid = Grid::cells([128; 3])?;
    let k = Field::from_fn(&grid, |[x, y, z]| 1.0 + x * y + z);
    let (settings, walls) = (Settings::default().tolerance(1e-2), BoundaryConditions::dirichlet(0.0));
    let mut solver = Multigrid::on_grid(Diffusion { k }, &grid, &settings, walls)?;
    solver.source_mut().fill(1.0);
    solver.solve()
}

/// What the limited process printed, if it did not abort.
fn under(megabytes: usize) -> Option<String> {
    let output = Command::new("sh")
        .args(["-c", &format!("ulimit -v {}; exec \"$0\" \"$@\"", 1000 * megabytes)])
        .arg(std::env::current_exe().unwrap())
        .args([TEST, "--nocapture", "--test-threads=1"])
        .envs([(IS_LIMITED, "1"), ("RAYON_NUM_THREADS", "2")])
        .output()
        .unwrap();
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into())
}

#[test]
fn too_little_address_space_is_refused_and_never_aborts() {
    if std::env::var_os(IS_LIMITED).is_some() {
        return match solve() {
            Ok(_) => println!("solved"),
            Err(error) if error.kind() == ErrorKind::TooLarge => println!("{error}"),
            Err(error) => panic!("{error}"),
        };
    }
    let limits = [100, 200, 230, 300, 360, 400, 440, 480, 1500];
    let outcomes = limits.map(under);
    assert!(outcomes.iter().all(Option::is_some), "under {limits:?} MB: {outcomes:#?}");
    let outcomes = outcomes.map(Option::unwrap);
    assert!(outcomes[..3].iter().all(|printed| printed.contains("ulimit -v")), "{outcomes:#?}");
    assert!(outcomes[limits.len() - 1].contains("solved"));
}
