//! Newton's method.

use crate::common::*;
use crate::orders::{Kind, conditions, exact, slope};
use mgrid::prelude::*;
use mgrid::{ErrorKind, Stop};

#[derive(NonlinearProblem)]
#[mgrid(operator = laplacian(u) + lambda * exp(u))]
struct Bratu {
    lambda: f64,
}

fn bratu(lambda: f64) -> Newton<Bratu> {
    Newton::new(Bratu { lambda }, &Settings::default().levels(6), grounded()).unwrap()
}

#[test]
fn bratu_matches_the_five_point_values() {
    for (lambda, centre) in [(1.0, 0.0780974585), (6.0, 0.7970990309), (6.8, 1.3237872327)] {
        let mut solver = bratu(lambda);
        let report = solver.solve().unwrap();
        assert!(
            (solver.solution()[[64, 64]] - centre).abs() < 1e-7 && report.steps.len() <= 10,
            "{report:?}"
        );
        assert_eq!(solver.solve().unwrap().steps, []);
    }
}

#[test]
fn bratu_past_its_turning_point_fails_quickly_and_says_why() {
    for lambda in [6.81, 6.9, 8.0, 50.0] {
        let mut solver = bratu(lambda);
        let error = solver.solve().unwrap_err();
        let report = error.outer_report().unwrap();
        assert!(
            report.stop == Stop::Stalled
                && report.steps.len() <= 20
                && error.to_string().contains("no solution"),
            "{error}"
        );
        assert!(solver.solution().norm_max().is_finite());
    }
}

#[test]
fn an_impossible_tolerance_stops_at_round_off() {
    let mut solver = Newton::new(Bratu { lambda: 3.0 }, &tolerance(1e-30).levels(4), grounded()).unwrap();
    let report = solver.solve().unwrap();
    assert!(report.stop == Stop::RoundOff && report.steps.len() <= 8, "{report:?}");
}

fn manufactured<P: NonlinearProblem>(
    problem: fn() -> P,
    solution: fn([f64; 2]) -> f64,
    k: impl Fn([f64; 2]) -> f64,
) {
    let mixes = [
        [[Kind::Dirichlet; 2]; 2],
        [[Kind::Neumann, Kind::Dirichlet], [Kind::Robin; 2]],
        [[Kind::Periodic; 2], [Kind::Dirichlet; 2]],
    ];
    for (centring, kinds) in CENTRINGS.into_iter().flat_map(|centring| mixes.map(|kinds| (centring, kinds))) {
        assert_second_order((centring, kinds), 32, |n| {
            let mut solver = Newton::on_grid(
                problem(),
                &grid(centring, [n, n]),
                &Settings::default(),
                conditions(kinds, solution),
            )
            .unwrap();
            solver.source_mut().fill_with(|at| {
                (0..2).map(|axis| slope(|at| k(at) * slope(solution, at, axis), at, axis)).sum()
            });
            assert!(solver.solve().unwrap().steps.len() <= 12);
            error(solver.solution(), solution)
        });
    }
}

#[test]
fn nonlinear_diffusion_is_second_order() {
    #[derive(NonlinearProblem)]
    #[mgrid(operator = div((1 + u * u) * grad(u)))]
    struct Diffusion;

    manufactured(|| Diffusion, exact, |at| 1.0 + exact(at).powi(2));
}

#[test]
fn a_minimal_surface_is_second_order() {
    struct Surface;

    impl NonlinearProblem for Surface {
        fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
            level.diffusion(
                |face| 1.0 / (1.0 + face.gradient().iter().map(|slope| slope * slope).sum::<f64>()).sqrt(),
                i,
                j,
            )
        }
    }

    let gentle = |at| 0.25 * exact(at);
    manufactured(
        || Surface,
        gentle,
        |at| 1.0 / (1.0 + slope(gentle, at, 0).powi(2) + slope(gentle, at, 1).powi(2)).sqrt(),
    );

    let scherk = |[x, z]: [f64; 2]| (z.cos() / x.cos()).ln();
    assert_second_order("Scherk's surface", 32, |n| {
        let grid = Grid::vertices([n, n]).unwrap().on_box([-1.2..1.2, -1.2..1.2]).unwrap();
        let mut solver =
            Newton::on_grid(Surface, &grid, &Settings::default(), BoundaryConditions::dirichlet(scherk))
                .unwrap();
        solver.solve().unwrap();
        error(solver.solution(), scherk)
    });
}

#[test]
fn other_dimensions_and_held_points_work_too() {
    #[derive(NonlinearProblem1, NonlinearProblem3)]
    #[mgrid(operator = laplacian(u) - 2 * u * u * u)]
    struct Cubic;

    assert_second_order("1D", 40, |n| {
        let sides = grounded()
            .with(Side::Left, Condition::dirichlet(1.0))
            .hold(|[x]: [f64; 1]| x > 0.79, |[x]: [f64; 1]| 1.0 / (1.0 + x));
        let mut solver =
            Newton::on_grid(Cubic, &Grid::vertices([n]).unwrap(), &Settings::default(), sides).unwrap();
        solver.solve().unwrap();
        error(solver.solution(), |[x]| 1.0 / (1.0 + x))
    });
    let decay = |[x, y, z]: [f64; 3]| 1.0 / (1.0 + (x + 2.0 * y + 2.0 * z) / 3.0);
    assert_second_order("3D", 10, |n| {
        let mut solver = Newton::on_grid(
            Cubic,
            &Grid::vertices([n; 3]).unwrap(),
            &Settings::default(),
            BoundaryConditions::dirichlet(decay),
        )
        .unwrap();
        solver.solve().unwrap();
        error(solver.solution(), decay)
    });
}

#[test]
fn bad_input_is_refused() {
    #[derive(NonlinearProblem)]
    #[mgrid(operator = laplacian(u) - ln(u))]
    struct Logarithm;

    let mut solver =
        Newton::new(Logarithm, &Settings::default().levels(3), BoundaryConditions::dirichlet(1.0)).unwrap();
    solver.solution_mut().fill(-3.0);
    refusal(solver.solve(), ErrorKind::NotFinite);
    for guess in [0.0, 3.0] {
        solver.solution_mut().fill(guess);
        solver.solve().unwrap();
        assert!(error(solver.solution(), |_| 1.0) < 1e-8);
    }
    solver.source_mut()[[2, 3]] = f64::NAN;
    assert!(refusal(solver.solve(), ErrorKind::NotFinite).contains("the source is NaN at (i, j) = (2, 3)"));
}
