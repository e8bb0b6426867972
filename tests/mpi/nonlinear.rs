//! Newton's method, bounds and systems, distributed and whole.

use crate::cases::assert_same;
use mgrid::mpi::topology::SimpleCommunicator;
use mgrid::prelude::*;
use mgrid::{ErrorKind, NonlinearSystem, SystemNewton};
use std::f64::consts::TAU;

/// Nonlinear diffusion that reads the corners too.
struct Stiffening;

impl NonlinearProblem for Stiffening {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        let k = |face: &mgrid::Face| 1.0 + face.gradient().iter().map(|slope| slope * slope).sum::<f64>();
        level.u(i, j).powi(3) - level.diffusion(k, i, j)
    }
}

#[derive(LinearProblem, LinearProblem3)]
#[mgrid(operator = -laplacian(u))]
struct Membrane;

/// Two species that turn into each other, in proportion or by meeting.
struct Exchange;

impl LinearSystem<2> for Exchange {
    fn differential_operator(&self, [a, b]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        let rate = 30.0 * (a.u(i, j) - b.u(i, j));
        [rate - a.laplacian(i, j) + 0.3 * b.dxz(i, j), -rate - b.laplacian(i, j) + 0.3 * a.dxz(i, j)]
    }
}

impl NonlinearSystem<2> for Exchange {
    fn differential_operator(&self, [a, b]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        let rate = 30.0 * (a.u(i, j).powi(3) - b.u(i, j));
        [rate - a.laplacian(i, j), -rate - b.laplacian(i, j)]
    }
}

fn push([x, z]: [f64; 2]) -> f64 {
    6.0 + 9.0 * (TAU * x).sin() * z
}

fn ceiling(grid: &Grid) -> Field {
    Field::from_fn(grid, |[x, z]| 0.3 + 0.1 * z + 0.02 * (TAU * x).cos())
}

fn newton(grid: &Grid, sides: &BoundaryConditions) -> Vec<Field> {
    let mut solver = Newton::on_grid(Stiffening, grid, &Settings::default(), sides.clone()).unwrap();
    solver.source_mut().fill_with(push);
    assert!(solver.solve().unwrap().steps.len() <= 12 && solver.solve().unwrap().steps.is_empty());
    let free = solver.solution().clone();
    solver.at_most(ceiling(grid)).unwrap();
    solver.solve().unwrap();
    vec![free, solver.into_solution()]
}

fn membrane(grid: &Grid, sides: &BoundaryConditions) -> Vec<Field> {
    let mut solver = Multigrid::on_grid(Membrane, grid, &Settings::default(), sides.clone()).unwrap();
    solver.source_mut().fill_with(push);
    solver.at_most(ceiling(grid)).unwrap();
    assert!(solver.solve().unwrap().iterations <= 60);
    vec![solver.into_solution()]
}

fn systems(grid: &Grid, sides: &BoundaryConditions) -> Vec<Field> {
    let (settings, sides) = (Settings::default(), [sides.clone(), sides.clone()]);
    let mut linear = SystemSolver::on_grid(Exchange, grid, &settings, sides.clone()).unwrap();
    linear.source_mut()[0].fill_with(push);
    linear.solve().unwrap();
    let mut nonlinear = SystemNewton::on_grid(Exchange, grid, &settings, sides).unwrap();
    nonlinear.source_mut()[0].fill_with(push);
    nonlinear.at_most(0, 0.45).unwrap();
    nonlinear.solve().unwrap();
    linear.into_solution().into_iter().chain(nonlinear.into_solution()).collect()
}

fn block(grid: &Grid<3>) -> Field<3> {
    let mut solver =
        Multigrid::on_grid(Membrane, grid, &Settings::default(), BoundaryConditions::dirichlet(0.0)).unwrap();
    solver.source_mut().fill(-1.0);
    solver.at_least(-0.03).unwrap();
    solver.solve().unwrap();
    solver.into_solution()
}

/// What only one rank can see must stop them all.
fn refusals(grid: &Grid) {
    let in_corner = |value: f64| move |[x, z]: [f64; 2]| if x > 0.9 && z > 0.9 { value } else { 1.0 };
    let mut solver =
        Newton::on_grid(Stiffening, grid, &Settings::default(), BoundaryConditions::dirichlet(0.0)).unwrap();
    assert_eq!(solver.at_most(in_corner(f64::NAN)).unwrap_err().kind(), ErrorKind::NotFinite);
    solver.solution_mut().fill_with(in_corner(1e200));
    assert_eq!(solver.solve().unwrap_err().kind(), ErrorKind::NotFinite);
    solver.at_least(in_corner(3.0)).unwrap();
    solver.at_most(2.0).unwrap();
    assert_eq!(solver.solve().unwrap_err().kind(), ErrorKind::InvalidSetting);
}

pub fn all(world: &SimpleCommunicator) {
    let disc = |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.45) < 0.13;
    let ring = BoundaryConditions::periodic()
        .with(Side::Top, Condition::dirichlet(0.1))
        .with(Side::Bottom, Condition::robin(3.0, 1.0, 0.0));
    let cases = [
        (Grid::vertices([48, 37]).unwrap(), BoundaryConditions::dirichlet(|[x, _]: [f64; 2]| 0.2 * x)),
        (Grid::cells([41, 40]).unwrap(), ring.clone().switch_off(disc)),
        (Grid::vertices([5, 3]).unwrap(), ring),
    ];
    for (whole, sides) in &cases {
        let spread = whole.clone().distribute(world).unwrap();
        for solve in [newton, membrane, systems] {
            let mut alone = None;
            for (number, field) in solve(&spread, sides).iter().enumerate() {
                assert_same(field, || alone.get_or_insert_with(|| solve(whole, sides))[number].clone(), 1e-7);
            }
        }
    }
    let whole = Grid::cells([26, 19, 28]).unwrap();
    assert_same(&block(&whole.clone().distribute(world).unwrap()), || block(&whole), 1e-7);
    refusals(&cases[0].0.clone().distribute(world).unwrap());
}
