//! The classical methods converge at their known rates.

use crate::common::*;
use mgrid::prelude::*;
use mgrid::{Prolongation, Restriction};

const CYCLES: usize = 60;

fn classical(cycle: Cycle, pre: usize, post: usize) -> Settings {
    Settings::default()
        .smoother(Smoother::RedBlack)
        .cycle(cycle)
        .pre_sweeps(pre)
        .post_sweeps(post)
        .coarsest(2)
}

fn v(sweeps: usize) -> Settings {
    classical(Cycle::V, sweeps, sweeps)
}

/// The long-run factor of one `step` on the error, by the power method.
fn factor<const D: usize>(
    solver: &mut Multigrid<Laplacian, D>,
    is_singular: bool,
    mut step: impl FnMut(&mut Multigrid<Laplacian, D>),
) -> f64
where
    Laplacian: mgrid::LinearIn<D>,
{
    *solver.solution_mut() = noise(solver.grid(), 3);
    // This puts the boundary values back to zero.
    drop(solver.steps());
    let factors: Vec<f64> = (0..CYCLES)
        .map(|_| {
            step(solver);
            let mean = if is_singular { solver.solution().integral() } else { 0.0 };
            solver.solution_mut().values_mut().iter_mut().for_each(|u| *u -= mean);
            let size = solver.solution().norm_l2();
            solver.solution_mut().values_mut().iter_mut().for_each(|u| *u /= size);
            size
        })
        .collect();
    factors[CYCLES - 6..].iter().product::<f64>().powf(1.0 / 6.0)
}

fn measure<const D: usize>(
    centring: Centring,
    settings: &Settings,
    sides: BoundaryConditions<D>,
    is_singular: bool,
) -> f64
where
    Laplacian: mgrid::LinearIn<D>,
{
    let mut solver =
        Multigrid::on_grid(Laplacian, &grid(centring, [if D == 2 { 128 } else { 64 }; D]), settings, sides)
            .unwrap();
    factor(&mut solver, is_singular, |solver| solver.steps().unwrap().cycle(0).unwrap())
}

#[track_caller]
fn assert_near(measured: f64, known: f64) {
    assert!((measured / known - 1.0).abs() <= 0.1, "measured {measured:.4}, known {known}");
}

fn constant(settings: Settings) -> Settings {
    settings.restriction(Restriction::Average).prolongation(Prolongation::Constant)
}

#[test]
fn in_2d() {
    let jacobi = |sweeps| v(sweeps).smoother(Smoother::Jacobi).relaxation(2.0 / 3.0);
    let on_vertices = [
        (v(1), 0.118),
        (v(2), 0.062),
        (classical(Cycle::W, 1, 1), 0.074),
        (classical(Cycle::W, 1, 2), 0.052),
        (v(1).relaxation(1.15), 0.046),
        (jacobi(1), 0.443),
        (jacobi(2), 0.223),
    ];
    for (settings, known) in on_vertices {
        assert_near(measure::<2>(Centring::Vertex, &settings, grounded(), false), known);
    }
    for (settings, known) in [(v(1), 0.167), (v(2), 0.088), (constant(v(2)), 0.082)] {
        assert_near(measure::<2>(Centring::Cell, &settings, grounded(), false), known);
    }
    // With mirrored ghosts and mirrored full weighting, as a separate NumPy model of this cycle also finds.
    assert_near(measure::<2>(Centring::Vertex, &v(1), BoundaryConditions::neumann(0.0), true), 0.1196);
}

#[test]
fn in_3d() {
    for (settings, known) in [
        (v(1), 0.227),
        (v(2), 0.112),
        (classical(Cycle::W, 1, 1), 0.194),
        (v(1).relaxation(1.15), 0.121),
        (v(2).relaxation(1.25), 0.033),
    ] {
        assert_near(measure::<3>(Centring::Vertex, &settings, grounded(), false), known);
    }
    for (settings, known) in [(v(1), 0.227), (v(2), 0.112), (constant(v(2)), 0.143)] {
        assert_near(measure::<3>(Centring::Cell, &settings, grounded(), false), known);
    }
    assert!(measure::<3>(Centring::Cell, &constant(v(1)), grounded(), false) > 1.0);
}

#[test]
fn with_the_colours_reversed_on_the_way_up() {
    let mut solver =
        Multigrid::on_grid(Laplacian, &Grid::vertices([128, 128]).unwrap(), &v(1), grounded()).unwrap();
    let (mut cycle, mut correction) =
        (solver.symmetric_preconditioner().unwrap(), Field::zeros(solver.grid()));
    let measured = factor(&mut solver, false, |solver| {
        cycle.apply(solver.residual().unwrap().values(), correction.values_mut()).unwrap();
        solver.solution_mut().scaled_add(1.0, &correction);
    });
    assert_near(measured, 0.272);
}
