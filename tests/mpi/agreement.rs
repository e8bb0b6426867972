//! What is wrong on one rank, or differs between ranks, is the same error on all.

use crate::leaving::Poisson;
use mgrid::ErrorKind::{self, InvalidGrid, InvalidSetting, ShapeMismatch, TooLarge};
use mgrid::mpi::topology::SimpleCommunicator;
use mgrid::mpi::traits::Communicator;
use mgrid::ndarray::Array2;
use mgrid::prelude::*;

#[track_caller]
fn assert_refused<T>(outcome: mgrid::Result<T>, kind: ErrorKind, cause: &str) {
    let Err(error) = outcome else { panic!("the call should have failed") };
    assert!(error.kind() == kind && error.to_string().contains(cause), "{error:?}");
}

pub fn all(world: &SimpleCommunicator) {
    let is_odd_one = world.rank() == 1;
    let (whole, settings) = (Grid::cells([48, 40]).unwrap(), Settings::default());
    let (grid, walls) = (whole.clone().distribute(world).unwrap(), BoundaryConditions::dirichlet(0.0));
    let on = |grid: &Grid| Multigrid::on_grid(Poisson, grid, &settings, walls.clone());
    let with = |odd: Settings| {
        Multigrid::on_grid(Poisson, &grid, if is_odd_one { &odd } else { &settings }, walls.clone())
    };

    assert_refused(with(Settings::default().tolerance(-1.0)), InvalidSetting, "`tolerance` is -1");
    assert_refused(
        with(Settings::default().tolerance(1e-3)),
        InvalidSetting,
        "rank 1 has `tolerance: 0.001`",
    );
    assert_refused(with(Settings::default().cycle(Cycle::W)), InvalidSetting, "rank 1 has `cycle: Some(W)`");
    assert!(with(Settings::default().profile(true)).unwrap().solve().is_ok());

    let extent = [0.0..1.0, 0.0..if is_odd_one { 2.0 } else { 1.0 }];
    let cause = "rank 1 has z in 0.0..2.0";
    assert_refused(whole.on_box(extent.clone()).unwrap().distribute(world), InvalidGrid, cause);
    assert_refused(on(&grid.clone().on_box(extent).unwrap()), InvalidGrid, cause);
    let edges = [0.0, 0.2, if is_odd_one { 0.6 } else { 0.5 }, 1.0];
    assert_refused(Grid::stretched(Centring::Cell, [edges]).unwrap().distribute(world), InvalidGrid, "edges");

    let [rows, columns] = grid.owned().map(|range| range.len());
    let array = Array2::<f64>::zeros([rows + usize::from(is_odd_one), columns]);
    assert_refused(Field::from_array(&grid, &array), ShapeMismatch, "the array on rank 1");
    let side = walls.clone().with(Side::Left, Condition::dirichlet(vec![0.0; 40 + usize::from(is_odd_one)]));
    assert_refused(Multigrid::on_grid(Poisson, &grid, &settings, side), ShapeMismatch, "left side on rank 1");
    let held = walls.clone().hold(array.mapv(|_| false), 0.0);
    assert_refused(on(&grid).unwrap().set_boundary_conditions(held), ShapeMismatch, "region on rank 1");

    // Each rank's part of a field would fit, if it had the machine to itself.
    let memory = std::fs::read_to_string("/proc/meminfo").unwrap();
    let kilobytes =
        |name| memory.split_once(name).unwrap().1.split_whitespace().next().unwrap().parse::<f64>();
    let bytes = 1024.0 * (kilobytes("MemAvailable:").unwrap() + kilobytes("SwapFree:").unwrap());
    let cells = (1.3 * bytes / 8.0).cbrt() as usize;
    let cause = format!("for the {} ranks on one machine", world.size());
    assert_refused(Grid::cells([cells; 3]).unwrap().distribute(world), TooLarge, &cause);
}
