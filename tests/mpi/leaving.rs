//! Jobs in which one rank alone leaves `main`. Each must end, and say why.

use mgrid::mpi::traits::Communicator;
use mgrid::mpi::{self, Threading};
use mgrid::prelude::*;

/// Each job, and what it must print as it fails. Those with nothing must succeed.
pub const JOBS: [(&str, Option<&str>); 10] = [
    ("missing-file-first", Some("cannot read `absent.toml`")),
    ("missing-file-later", Some("cannot read `absent.toml`")),
    ("empty-grid", Some("Give every axis at least one cell")),
    ("own-error", Some("rank 1 has shut MPI down")),
    ("before-a-derivative", Some("rank 1 has shut MPI down")),
    ("panic-in-a-source", Some("no source here")),
    ("panic-in-a-side", Some("no wall here")),
    ("single-with-threads", Some("Threading::Funneled")),
    ("single", None),
    ("handled-error", None),
];

#[derive(LinearProblem)]
#[mgrid(operator = -laplacian(u))]
pub struct Poisson;

pub fn on_each_rank(job: &str) -> mgrid::Result<()> {
    if job == "single-with-threads" {
        rayon::ThreadPoolBuilder::new().num_threads(2).build_global().unwrap();
    }
    let level = if job.starts_with("single") { Threading::Single } else { Threading::Funneled };
    let (universe, _) = mpi::initialize_with_threading(level).unwrap();
    let world = universe.world();
    let strikes = |fault: &str| world.rank() == 1 && job == fault;

    if strikes("missing-file-first") {
        let _ = Settings::load("absent.toml")?;
    }
    let grid = Grid::cells([if strikes("empty-grid") { 0 } else { 64 }, 64])?.distribute(&world)?;
    if strikes("missing-file-later") {
        let _ = Settings::load("absent.toml")?;
    }
    if strikes("own-error") {
        return Ok(());
    }
    let has_no_wall = strikes("panic-in-a-side");
    let wall = move |_: [f64; 2]| if has_no_wall { panic!("no wall here") } else { 0.0 };
    let mut solver =
        Multigrid::on_grid(Poisson, &grid, &Settings::default(), BoundaryConditions::dirichlet(wall))?;
    let has_no_source = strikes("panic-in-a-source");
    solver.source_mut().fill_with(|_| if has_no_source { panic!("no source here") } else { 1.0 });
    solver.solve()?;
    assert!((solver.solution().norm_max() - 0.07367).abs() < 1e-4);
    if strikes("before-a-derivative") {
        return Ok(());
    }
    let _ = solver.solution().laplacian();

    if job == "single" {
        assert_eq!(rayon::current_num_threads(), 1);
    }
    if strikes("handled-error") {
        assert!(Settings::load("absent.toml").is_err());
    } else if job == "handled-error" {
        std::thread::sleep(std::time::Duration::from_millis(300));
    }
    Ok(())
}
