//! Given and measured fluxes, curved bodies, poles and free space give one process's answers.

use crate::cases::assert_same;
use mgrid::mpi::topology::SimpleCommunicator;
use mgrid::prelude::*;

#[derive(LinearProblem)]
#[mgrid(operator = -div(k * grad(u)) + u)]
struct Conduction {
    k: Field2,
}

#[derive(LinearProblem)]
#[mgrid(operator = (dx(x * dx(u)) + dz(dz(u) / x)) / x)]
struct Polar;

#[derive(LinearProblem3)]
#[mgrid(operator = laplacian(u))]
struct Poisson;

pub fn all(world: &SimpleCommunicator) {
    for whole in [Grid::vertices([40, 36]), Grid::cells([40, 36])].map(Result::unwrap) {
        let grid = whole.clone().distribute(world).unwrap();
        bodies_and_fluxes(&grid, &whole);
        assert_same(&disc(&grid), || disc(&whole), 1e-7);
    }
    let whole = Grid::vertices([14, 13, 16]).unwrap();
    assert_same(&star(&whole.clone().distribute(world).unwrap()), || star(&whole), 1e-7);
}

fn bodies_and_fluxes(grid: &Grid, whole: &Grid) {
    let wire = |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.26) - 0.13;
    let hole = |[x, z]: [f64; 2]| (x - 0.41).hypot(z - 0.62) - 0.17;
    let [spread, alone] = [grid, whole].map(|grid| {
        let sides = BoundaryConditions::dirichlet(0.5)
            .with(Side::Left, Condition::flux(|[_, z]: [f64; 2]| z))
            .hold_inside(Field::from_fn(grid, wire), 1.0)
            .switch_off_inside(Field::from_fn(grid, hole));
        let k = Field::from_fn(grid, |[x, z]| 1.0 + 3.0 * x * z);
        let mut solver = Multigrid::on_grid(Conduction { k }, grid, &Settings::default(), sides).unwrap();
        solver.source_mut().fill(2.0);
        solver.solve().unwrap();
        solver
    });
    assert_same(spread.solution(), || alone.solution().clone(), 1e-7);
    let totals = |solver: &Multigrid<Conduction>| {
        let sides = [Side::Left, Side::Right, Side::Top, Side::Bottom].map(|side| solver.flux_through(side));
        sides.into_iter().chain([solver.flux_into(move |at| wire(at) <= 0.0)]).map(Result::unwrap)
    };
    assert!(totals(&spread).zip(totals(&alone)).all(|(found, expected)| (found - expected).abs() < 1e-6));
    let [i, j] = grid.owned().map(|range| range.start);
    for (own, all) in spread.face_fluxes().unwrap().iter().zip(alone.face_fluxes().unwrap()) {
        assert!(own.indexed_iter().all(|((di, dj), flux)| (flux - all[[i + di, j + dj]]).abs() < 1e-5));
    }
}

fn disc(grid: &Grid) -> Field {
    let rim = Condition::dirichlet(|[_, angle]: [f64; 2]| (std::f64::consts::TAU * angle).cos());
    let sides =
        BoundaryConditions::periodic().with(Side::Left, Condition::neumann(0.0)).with(Side::Right, rim);
    let mut solver = Multigrid::on_grid(Polar, grid, &Settings::default(), sides).unwrap();
    solver.source_mut().fill(1.0);
    solver.solve().unwrap();
    solver.into_solution()
}

fn star(grid: &Grid<3>) -> Field3 {
    let mut solver =
        Multigrid::on_grid(Poisson, grid, &Settings::default(), BoundaryConditions::free_space()).unwrap();
    solver
        .source_mut()
        .fill_with(|[x, y, z]| (0.16 - (x - 0.4).powi(2) - (y - 0.5).powi(2) - (z - 0.6).powi(2)).max(0.0));
    solver.solve().unwrap();
    solver.into_solution()
}
