//! Sound problems that are easy to refuse or to give up on.

use crate::common::*;
use crate::media;
use crate::problem::{Equation, Problem};
use crate::reference::assemble::assemble;
use crate::wrong_answers::Chain;
use mgrid::prelude::*;
use mgrid::{LinearIn, Prolongation};
use std::f64::consts::{PI, TAU};

#[test]
fn an_insulated_box_with_a_conducting_disc_converges_cold_and_warm() {
    let (grid, mesh) = (cells(200), media::cells(&[200, 200]));
    let (k, source) =
        (|position| if in_disc(position) { 1000.0 } else { 1.0 }, |[_, z]: [f64; 2]| 0.01 * (TAU * z).cos());
    let (k, source) = (Field::from_fn(&grid, k), Field::from_fn(&grid, source));
    let equation =
        Equation { k: k.values().into(), source: source.values().into(), ..Equation::laplace(&mesh) };
    let right = direct_solution(&assemble(&Problem { mesh, equations: vec![equation] }, &[]));
    let mut solver = solver(diffusion(k), &grid, no_flux(), |_| 0.0);
    // The warm start has six more digits to gain.
    for (share, most) in [(1.0, 16), (1e-6, 26)] {
        solver.source_mut().zip_mut_with(&source, |own, source| *own = share * source);
        let report = solver.solve().unwrap();
        assert!(report.iterations <= most, "{report}");
        assert_same(&solver.solution().iter().map(|u| u / share).collect::<Vec<_>>(), &right);
    }
}

/// Makes the source from a field with a mean of zero, and expects that field back.
#[track_caller]
fn assert_recovers<const D: usize>(problem: impl LinearIn<D>, right: &Field<D>) {
    let sides = BoundaryConditions::neumann(0.0);
    let mut solver = Multigrid::on_grid(problem, right.grid(), &Settings::default(), sides).unwrap();
    *solver.source_mut() = solver.apply(right).unwrap();
    solver.solve().unwrap();
    assert_same(solver.solution().values(), right.values());
}

#[test]
fn flow_in_one_row_of_cells_is_seen() {
    let grid = cells(512);
    let k = Field::from_fn(&grid, |[x, z]| 1.0 + 0.5 * (3.0 * x + 2.0 * z).sin());
    let jet = operator(move |level, i, j| {
        level.advection([0.0, if i == 201 { 500.0 } else { 0.0 }], i, j) - level.div_k_grad(&k, i, j)
    });
    assert_recovers(jet, &Field::from_fn(&grid, |[x, z]| (PI * z).cos() * (1.0 + x)));
}

struct Drift;

impl LinearProblem1 for Drift {
    fn differential_operator(&self, level: &Level1, i: isize) -> f64 {
        40.0 * level.upwind_dx(1.0, i) - level.dxx(i)
    }
}

#[test]
fn a_drift_between_insulated_ends_is_solved() {
    assert_recovers(Drift, &Field::from_fn(&Grid::cells([200]).unwrap(), |[x]| (PI * x).cos()));
}

#[test]
fn a_periodic_unknown_driven_by_another_balances() {
    let (grid, sides) = (cells(64), [(); 2].map(|()| BoundaryConditions::periodic()));
    let wave = |[x, z]: [f64; 2]| (TAU * x + 0.3).sin() * (TAU * z).cos();
    let mut solver = SystemSolver::on_grid(Chain { sink: 1.0 }, &grid, &Settings::default(), sides).unwrap();
    solver.source_mut()[0].fill_with(wave);
    solver.solve().unwrap();
    let eigenvalue = 2.0 * (128.0 * (PI / 64.0).sin()).powi(2);
    let right = Field::from_fn(&grid, |position| wave(position) / (eigenvalue * (eigenvalue + 1.0)));
    assert_same(solver.solution()[1].values(), right.values());
}

#[test]
fn a_source_of_round_off_gives_zero_under_an_absolute_tolerance() {
    let (settings, mut random) = (Settings::default().absolute_tolerance(1e-12), fastrand::Rng::with_seed(1));
    let mut solver = Multigrid::on_grid(poisson(), &cells(64), &settings, no_flux()).unwrap();
    // Round-off need not have a mean of zero.
    for bias in [0.0, 0.3, 1.0] {
        solver.source_mut().fill_with(|_| 1e-14 * (random.f64() - 0.5 + bias));
        solver.solve().unwrap();
        assert!(solver.solution().norm_max() <= 1e-12);
    }
}

/// Linear prolongation suits an eddy so badly that the first pass raises the residual by 1e13.
#[test]
fn full_multigrid_gets_over_a_bad_first_pass_or_says_so() {
    let solve = |settings: Settings| {
        let eddy = operator(|level, i, j| {
            let [x, z] = level.position(i, j);
            level.advection([1e3 * (z - 0.5), 1e3 * (0.5 - x)], i, j) - level.laplacian(i, j)
        });
        let mut solver = Multigrid::on_grid(
            eddy,
            &Grid::vertices([64, 64])?,
            &settings,
            BoundaryConditions::dirichlet(0.0),
        )?;
        solver.source_mut().fill(1.0);
        solver.solve().map(|_| solver.into_solution())
    };
    let by_hand = Settings::default().prolongation(Prolongation::Linear);
    let by_cycles = solve(by_hand.clone()).unwrap();
    match solve(by_hand.full_multigrid(true)) {
        Ok(u) => assert_same(u.values(), by_cycles.values()),
        Err(error) => assert!(error.to_string().contains("full"), "{error}"),
    }
}
