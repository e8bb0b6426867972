//! Masks and side arrays for a rank's own box give what those for the whole grid do.

use crate::cases::{assert_same, hash};
use crate::leaving::Poisson;
use mgrid::mpi::topology::SimpleCommunicator;
use mgrid::mpi::traits::Communicator;
use mgrid::prelude::*;

/// Conditions made only of arrays for the points that this process owns.
fn own_conditions(grid: &Grid, is_periodic: bool) -> BoundaryConditions {
    let [xs, zs] = grid.owned();
    let values = Field::from_index_fn(grid, hash);
    let holes =
        Field::from_index_fn(grid, |[i, j]| f64::from(i % 6 < 2 && j % 5 > 2)).mapv(|flag| flag > 0.0);
    let posts =
        Field::from_index_fn(grid, |[i, j]| f64::from(i % 12 == 11 && j % 5 < 2)).mapv(|flag| flag > 0.0);
    let sides = BoundaryConditions::dirichlet(&values)
        .with(Side::Top, Condition::robin(xs.map(|i| 1.0 + hash([i])).collect::<Vec<_>>(), 1.0, &values))
        .switch_off(&holes)
        .hold(&posts, values);
    if is_periodic {
        return sides.with(Side::Left, Condition::periodic()).with(Side::Right, Condition::periodic());
    }
    // A rank that is not at the side may give nothing.
    let is_at_left = grid.owned()[0].contains(&0);
    let slopes: Vec<f64> = zs.clone().filter(|_| is_at_left).map(|j| hash([j])).collect();
    sides.with_part(Side::Left, zs.map(|j| j > 12).collect::<Vec<_>>(), Condition::neumann(slopes))
}

fn solve(grid: &Grid, is_periodic: bool) -> Field {
    let mut solver =
        Multigrid::on_grid(Poisson, grid, &Settings::default(), own_conditions(grid, is_periodic)).unwrap();
    solver.source_mut().fill(10.0);
    solver.solve().unwrap();
    solver.into_solution()
}

pub fn all(world: &SimpleCommunicator) {
    let (rank, size) = (world.rank() as usize, world.size() as usize);
    for whole in [Grid::cells([48, 40]), Grid::vertices([48, 40])].map(Result::unwrap) {
        // Strips across z, of which the last rank has none.
        let [nx, nz] = whole.shape();
        let strip = [rank, rank + 1].map(|cut| nz.min(cut * nz / (size - 1)));
        let strips = whole.clone().distribute_as(world, [0..nx, strip[0]..strip[1]]);
        for grid in [whole.clone().distribute(world), strips].map(Result::unwrap) {
            for is_periodic in [false, true] {
                assert_same(&solve(&grid, is_periodic), || solve(&whole, is_periodic), 1e-7);
            }
        }
    }
}
