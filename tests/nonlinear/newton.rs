//! After `Ok`, Newton's answer is right: at any offset, scale or start.

use crate::common::*;
use mgrid::prelude::*;
use mgrid::{ErrorKind, OuterReport, Stop};
use std::f64::consts::PI;

fn p_laplacian(p: f64) -> Formula {
    formula(move |level, i, j| {
        -level.diffusion(
            |face| face.gradient().iter().map(|slope| slope * slope).sum::<f64>().powf(0.5 * p - 1.0),
            i,
            j,
        )
    })
}

fn cubic() -> Formula {
    formula(|level, i, j| level.u(i, j).powi(3) - level.laplacian(i, j))
}

fn diode() -> Formula {
    formula(|level, i, j| 1.0 - level.laplacian(i, j) - ((1.0 - level.u(i, j)) / 0.025).exp())
}

fn between(left: f64, right: f64) -> BoundaryConditions {
    insulated().with(Side::Left, Condition::dirichlet(left)).with(Side::Right, Condition::dirichlet(right))
}

#[test]
fn a_level_that_only_the_nonlinearity_fixes_is_found_from_zero() {
    let inside = formula(|level, i, j| level.u(i, j).powi(3) - level.laplacian(i, j) + 27.0);
    for (problem, source, level) in [(cubic(), 8.0, 2.0), (cubic(), 1e-27, 1e-9), (inside, 0.0, -3.0)] {
        let mut solver = newton(problem, &cells(64), insulated(), source);
        solved(solver.solve());
        assert_below(error(solver.solution(), |_| level), 1e-12 * f64::abs(level));
    }
}

#[test]
fn a_huge_first_residual_does_not_pass_for_progress() {
    for guess in [0.0, 1e-3, 0.5, 3.0] {
        let mut solver = newton(diode(), &vertices(64), walls(1.0), 0.0);
        solver.solution_mut().fill(guess);
        solved(solver.solve());
        assert_below(error(solver.solution(), |_| 1.0), 1e-12);
    }
}

#[test]
fn an_offset_in_the_walls_only_shifts_the_solution() {
    for grid in [vertices(48), cells(48)] {
        let [plain, others @ ..] = [0.0, 300.0, -1e6].map(|offset| {
            let sides = BoundaryConditions::dirichlet(move |[x, z]: [f64; 2]| offset + x * x - 0.5 * z);
            let mut solver = newton(p_laplacian(3.0), &grid, sides, 1.0);
            solved(solver.solve());
            solver.into_solution() - offset
        });
        others.iter().for_each(|shifted| assert_below(distance(shifted.values(), plain.values()), 2e-8));
    }
}

#[test]
fn a_linear_problem_gets_the_linear_solvers_answer() {
    let bite = |[x, z]: [f64; 2]| (x - 0.19).hypot(z - 0.5) < 0.2;
    let sides =
        insulated().with(Side::Left, Condition::neumann(1.0)).with(Side::Right, Condition::dirichlet(0.0));
    let mixed = BoundaryConditions::periodic()
        .with(Side::Top, Condition::robin(2.0, 1.0, 3.0))
        .with(Side::Bottom, Condition::neumann(-1.0))
        .hold(bite, 2.0);
    let skewed = || {
        formula(|level, i, j| {
            0.3 * level.dxz(i, j) - level.laplacian(i, j) + level.advection([3.0, 1.0], i, j)
        })
    };
    for grid in [vertices(64), cells(37)] {
        for (problem, sides) in
            [(poisson as fn() -> _, sides.clone().switch_off(bite)), (skewed, mixed.clone())]
        {
            let mut expected = linear(problem(), &grid, sides.clone(), 0.0);
            let mut solver = newton(problem(), &grid, sides, 0.0);
            expected.solve().unwrap();
            solved(solver.solve());
            assert_below(distance(solver.solution().values(), expected.solution().values()), 1e-7);
        }
    }
    let mut solver = newton(poisson(), &vertices(64), sides.switch_off(bite), 0.0);
    solved(solver.solve());
    assert_below((solver.solution().norm_max() - 1.568).abs(), 1e-3);
}

/// Poisson-Boltzmann around a charge, with the ions' term as users write it or guarded.
struct Solvent {
    eps: Field3,
    ions: Field3,
    is_guarded: bool,
}

impl NonlinearProblem3 for Solvent {
    fn differential_operator(&self, level: &Level3, i: isize, j: isize, k: isize) -> f64 {
        let ions = level.value(&self.ions, i, j, k);
        let screening = if self.is_guarded && ions == 0.0 { 0.0 } else { ions * level.u(i, j, k).sinh() };
        screening - level.div_k_grad(&self.eps, i, j, k)
    }
}

#[test]
fn an_overflow_is_named_and_a_guarded_one_solved() {
    let grid = Grid::vertices([32; 3]).unwrap().on_box([-16.0..16.0, -16.0..16.0, -16.0..16.0]).unwrap();
    let shell = |radius: f64, inside: f64, outside: f64| {
        Field::from_fn(
            &grid,
            |[x, y, z]| if x * x + y * y + z * z < radius * radius { inside } else { outside },
        )
    };
    let problem = Solvent { eps: shell(4.0, 2.0, 78.54), ions: shell(6.0, 0.0, 1.273), is_guarded: false };
    let mut solver =
        Newton::on_grid(problem, &grid, &Settings::default(), BoundaryConditions::dirichlet(0.0)).unwrap();
    solver.source_mut()[[16, 16, 16]] = 7046.0;
    let message = refusal(solver.solve(), ErrorKind::NotConverged);
    assert!(
        message.contains("is NaN at (i, j, k) = (16, 16, 16)") && message.contains("overflow"),
        "{message}"
    );
    assert!(!message.contains("no solution"), "{message}");
    solver.problem_mut().is_guarded = true;
    solved(solver.solve());
    assert_below((solver.solution()[[16, 16, 16]] - 817.8957).abs(), 1e-4);
}

/// With k = u^2.5, it is u^3.5 that is linear.
#[test]
fn a_conductivity_that_vanishes_at_zero_needs_no_guess() {
    let exact = |[x, _]: [f64; 2]| ((1.0 - x) * 300_f64.powf(3.5) + x * 900_f64.powf(3.5)).powf(1.0 / 3.5);
    for grid in [vertices(64), cells(64)] {
        let plasma = formula(|level, i, j| -level.diffusion(|face| face.u().powf(2.5), i, j));
        let mut solver = newton(plasma, &grid, between(300.0, 900.0), 0.0);
        assert!(solved(solver.solve()).steps.len() <= 10);
        assert_below((solver.solution()[[32, 9]] - exact(grid.position([32, 9]))).abs(), 2.0);
    }
    let plasma = formula(|level, i, j| -level.diffusion(|face| face.u().powf(2.5), i, j));
    let mut solver = newton(plasma, &vertices(64), between(0.0, 0.0), 1.0);
    solved(solver.solve());
    assert_below((solver.solution()[[32, 9]] - (3.5_f64 / 8.0).powf(1.0 / 3.5)).abs(), 0.02);
}

/// Between two walls the flux is known at each face, so the discrete solution is a sum.
#[test]
fn the_p_laplacian_is_solved_from_zero() {
    for p in [4.0, 8.0] {
        let mut solver = newton(p_laplacian(p), &vertices(64), between(0.0, 0.0), 1.0);
        assert!(solved(solver.solve()).steps.len() <= 20);
        let peak: f64 =
            (0..32).map(|face| ((f64::from(face) + 0.5) / 64.0).powf(1.0 / (p - 1.0)) / 64.0).sum();
        assert_below((solver.solution()[[32, 20]] - peak).abs(), 1e-8);
        for grid in &[vertices(32), cells(24)] {
            let mut solver = newton(p_laplacian(p), grid, walls(0.0), 1.0);
            assert!(solved(solver.solve()).steps.len() <= 20);
            // The solutions on the discs inside and around the square.
            let on_disc = |radius: f64| (p - 1.0) / p * (radius / 2.0).powf(1.0 / (p - 1.0)) * radius;
            assert!((on_disc(0.5)..on_disc(0.71)).contains(&solver.solution().norm_max()));
        }
    }
}

#[test]
fn a_source_inside_the_operator_does_not_drown_a_vanishing_derivative() {
    let inside =
        formula(|level, i, j| NonlinearProblem::differential_operator(&p_laplacian(6.0), level, i, j) - 1.0);
    let [inside, outside] = [(inside, 0.0), (p_laplacian(6.0), 1.0)].map(|(problem, source)| {
        let mut solver = newton(problem, &cells(20), walls(0.0), source);
        solved(solver.solve());
        solver.into_solution()
    });
    assert_below(distance(inside.values(), outside.values()), 1e-8);
}

#[test]
fn the_units_of_u_and_of_the_equation_do_not_matter() {
    let [plain, others @ ..] =
        [(1.0, 1.0), (1e-9, 1.0), (1e-9, 1e30), (1e12, 1e-40)].map(|(unit, weight): (f64, f64)| {
            let bratu = formula(move |level, i, j| {
                weight * (level.laplacian(i, j) + 6.0 * unit * (level.u(i, j) / unit).exp())
            });
            let mut solver = newton(bratu, &vertices(32), walls(0.0), 0.0);
            assert!(solved(solver.solve()).steps.len() <= 6);
            solver.into_solution() / unit
        });
    others.iter().for_each(|scaled| assert_below(distance(scaled.values(), plain.values()), 1e-8));
}

/// A copper wall beside heated air, and a disc that a penalty holds.
#[test]
fn heavy_rows_hide_no_error_in_light_ones() {
    let grid = cells(128);
    let k = Field::from_fn(&grid, |[x, _]| if x < 0.25 { 400.0 } else { 0.026 });
    let wall = formula(move |level, i, j| -level.div_k_grad(&k, i, j));
    let mut solver = newton(wall, &grid, insulated().with(Side::Left, Condition::dirichlet(300.0)), 0.0);
    solver.source_mut().fill_with(|[x, _]| if x < 0.25 { 0.0 } else { 0.026 });
    solver.solution_mut().fill(300.0);
    solved(solver.solve());
    assert_below((solver.solution().norm_max() - 300.28125).abs(), 1e-4);

    let (grid, disc) = (vertices(64), |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.5) < 0.2);
    let penalised = formula(move |level, i, j| {
        let penalty = if disc(level.position(i, j)) { 1e16 } else { 0.0 };
        level.u(i, j).powi(3) - level.laplacian(i, j) + penalty * (level.u(i, j) - 1.0)
    });
    let [penalised, held] =
        [(penalised, walls(0.0)), (cubic(), walls(0.0).hold(disc, 1.0))].map(|(problem, sides)| {
            let mut solver = newton(problem, &grid, sides, 0.0);
            solved(solver.solve());
            solver.into_solution()
        });
    assert_below(distance(penalised.values(), held.values()), 1e-7);
}

/// The source is the five-point operator applied to a mode, so the mode is the discrete solution.
fn manufactured(settings: &Settings) -> (OuterReport, f64) {
    let mode = |[x, z]: [f64; 2]| 5.0 * (PI * x).sin() * (PI * z).sin();
    let eigenvalue = 8.0 * (64.0 * (PI / 128.0).sin()).powi(2);
    let mut solver = Newton::on_grid(cubic(), &vertices(64), settings, walls(0.0)).unwrap();
    solver.source_mut().fill_with(|at| eigenvalue * mode(at) + mode(at).powi(3));
    let report = solved(solver.solve());
    let again = solver.solve().unwrap();
    assert!(again.steps.is_empty() && again.error_estimate == report.error_estimate);
    (report, error(solver.solution(), mode) / 5.0)
}

#[test]
fn the_estimate_is_near_the_error_and_both_tolerances_bound_it() {
    for tolerance in [1e-1, 1e-3, 1e-6, 1e-10] {
        let (report, error) = manufactured(&Settings::default().tolerance(tolerance));
        assert_below(error, 10.0 * tolerance);
        assert_below(report.change(), tolerance);
        let estimate = report.error_estimate.unwrap();
        assert!(error < 1e-13 || (0.3..10.0).contains(&(estimate / error)), "{estimate} {error}");
    }
    let (loose, error) = manufactured(&Settings::default().absolute_tolerance(1e-2));
    assert_below(5.0 * error, 1e-2);
    assert!(loose.steps.len() < manufactured(&Settings::default()).0.steps.len());
}

#[test]
fn a_warm_start_follows_a_tiny_change_and_a_return_to_zero() {
    let mut solver = newton(cubic(), &vertices(32), walls(300.0), 2.7e7);
    solved(solver.solve());
    // The change in the source is 4e-11 of it, and is answered by the cubic term alone in the middle.
    solver.source_mut().fill(2.7e7 + 1e-3);
    solved(solver.solve());
    assert_below((solver.solution()[[16, 16]] - 300.0 - 1e-3 / 2.7e5).abs(), 1e-12);
    for (problem, sides) in [(cubic(), walls(0.0)), (cubic(), insulated()), (p_laplacian(4.0), walls(0.0))] {
        let mut solver = newton(problem, &vertices(32), sides, 0.0);
        solver.solution_mut().fill_with(|[x, z]| 1.0 + x * z);
        solved(solver.solve());
        assert_below(solver.solution().norm_max(), 1e-15);
    }
}

#[test]
fn a_floating_problem_is_balanced_as_a_linear_one_is() {
    let stiffening =
        || formula(|level, i, j| -level.diffusion(|face| 1.0 + face.gradient()[0].powi(2), i, j));
    let mut solver = newton(stiffening(), &cells(48), insulated(), 0.0);
    // The flux is g + g^3, for the slope g of cos(pi x).
    let flux = |x: f64| -PI * (PI * x).sin() - (PI * (PI * x).sin()).powi(3);
    let source = |[x, _]: [f64; 2]| 48.0 * (flux(x - 1.0 / 96.0) - flux(x + 1.0 / 96.0));
    for imbalance in [0.0, 1e-4] {
        solver.source_mut().fill_with(|at| source(at) + imbalance);
        solved(solver.solve());
        assert_below(error(solver.solution(), |[x, _]| (PI * x).cos()), 1e-3);
    }
    solver.source_mut().fill_with(|at| source(at) + 20.0);
    refusal(solver.solve(), ErrorKind::Unbalanced);
    refusal(newton(stiffening(), &cells(16), insulated(), 1.0).solve(), ErrorKind::Unbalanced);
}

#[test]
fn a_failure_names_what_was_met() {
    let bratu = || formula(|level, i, j| level.laplacian(i, j) + 7.5 * level.u(i, j).exp());
    let jump = formula(|level, i, j| {
        level.u(i, j) + 2.0 * f64::from(level.u(i, j) > 0.5) - 1e-6 * level.laplacian(i, j)
    });
    let cases = [
        (newton(bratu(), &vertices(16), walls(0.0), 0.0).solve(), Stop::Stalled, "no solution near"),
        (newton(jump, &cells(8), insulated(), 1.5).solve(), Stop::Stalled, "no solution near"),
        (
            newton(cubic(), &vertices(16), walls(0.0), 1e3).solve_with(|_| std::ops::ControlFlow::Break(())),
            Stop::Cancelled,
            "Solve again",
        ),
    ];
    for (outcome, stop, words) in cases {
        let error = outcome.unwrap_err();
        assert!(error.outer_report().unwrap().stop == stop && error.to_string().contains(words), "{error}");
    }
    let hurried = Settings::default().max_iterations(2);
    let mut solver = Newton::on_grid(cubic(), &vertices(2), &hurried, walls(0.0)).unwrap();
    solver.source_mut().fill(1e3);
    assert!(refusal(solver.solve(), ErrorKind::NotConverged).contains("Raise `max_iterations`"));
}

#[test]
fn a_report_without_an_estimate_still_loads() {
    let old = r#"{"stop":"tolerance","steps":[{"change":1e-11,"iterations":4}],"last_solve":null}"#;
    let report: OuterReport = serde_json::from_str(old).unwrap();
    assert_eq!((report.iterations(), report.error_estimate), (4, None));
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut solver = newton(cubic(), &Grid::cells([520, 80]).unwrap(), between(0.0, 1.0), 30.0);
            solver.at_most(2.0).unwrap();
            (solver.solve().unwrap(), solver.into_solution())
        })
    });
    assert!(one == three);
}
