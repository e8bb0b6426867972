//! The outer loop, against closed forms.

use mgrid::prelude::*;
use mgrid::{Error, ErrorKind, OuterReport, OuterState, Stop};
use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(LinearProblem)]
#[mgrid(operator = -laplacian(u))]
struct Poisson;

fn poisson(n: usize) -> Multigrid<Poisson> {
    let grid = Grid::vertices([n, n]).unwrap();
    Multigrid::on_grid(Poisson, &grid, &Settings::default(), BoundaryConditions::dirichlet(0.0)).unwrap()
}

fn mode([x, z]: [f64; 2]) -> f64 {
    (PI * x).sin() * (PI * z).sin()
}

/// The five-point Laplacian's eigenvalue for `mode`.
fn eigenvalue(n: usize) -> f64 {
    8.0 * (n as f64 * (0.5 * PI / n as f64).sin()).powi(2)
}

fn distance<const D: usize>(u: &Field<D>, exact: impl Fn([f64; D]) -> f64) -> f64 {
    let exact = Field::from_fn(u.grid(), exact);
    u.values().iter().zip(exact.values()).map(|(u, exact)| (u - exact).abs()).fold(0.0, f64::max)
}

/// Iterates `u <- factor u + mode` through the source. The fixed point is `mode / (1 - factor)`.
fn feedback(n: usize, factor: f64, outer: &Outer) -> (mgrid::Result<OuterReport>, Field) {
    let mut solver = poisson(n);
    let forcing = Field::from_fn(solver.grid(), mode);
    let report = solver.solve_outer(outer, |step| {
        let mut source = forcing.clone();
        source.zip_mut_with(step.solution(), |source, u| *source = eigenvalue(n) * (factor * u + *source));
        step.set_source(source);
        step.solution_change()
    });
    (report, solver.into_solution())
}

fn accelerations() -> [Outer; 3] {
    [Outer::default(), Outer::default().momentum(), Outer::default().anderson(5)]
}

#[test]
fn a_linear_iteration_converges_at_its_own_rate_with_about_one_cycle_a_step() {
    let (report, u) = feedback(32, 0.8, &Outer::default());
    let report = report.unwrap();
    assert!(distance(&u, |at| 5.0 * mode(at)) < 1e-6);
    let rate = (report.steps[50].change / report.steps[40].change).powf(0.1);
    assert!((rate - 0.8).abs() < 0.02, "{rate}");
    assert!(report.iterations() < 3 * report.steps.len() / 2, "{report}");
    assert!(report.last_solve.unwrap().rel_residual() <= 1e-10);
}

#[test]
fn acceleration_finds_the_same_answer_in_far_fewer_steps() {
    let [plain, momentum, anderson] = accelerations().map(|outer| {
        let (report, u) = feedback(16, 0.98, &outer);
        assert!(distance(&u, |at| 50.0 * mode(at)) < 1e-4, "{outer:?}");
        report.unwrap().steps.len()
    });
    assert!(4 * momentum < plain && 20 * anderson < plain, "{plain} {momentum} {anderson}");
}

#[test]
fn anderson_mixing_tames_an_iteration_that_diverges() {
    assert_eq!(stop_of(feedback(16, -3.0, &Outer::default()).0), Stop::Diverged);
    let (report, u) = feedback(16, -3.0, &Outer::default().anderson(5));
    assert!(report.unwrap().converged() && distance(&u, |at| 0.25 * mode(at)) < 1e-7);
}

#[derive(LinearProblem1)]
#[mgrid(operator = div(k * grad(u)))]
struct Conduction {
    k: Field1,
}

/// With k = 1 + u, u + u^2 / 2 is linear in x.
#[test]
fn picard_iteration_on_a_coefficient_is_of_second_order() {
    for outer in accelerations() {
        let [coarse, fine] = [32, 64].map(|n| {
            let grid = Grid::vertices([n]).unwrap();
            let sides = BoundaryConditions::dirichlet(0.0).with(Side::Right, Condition::dirichlet(1.0));
            let problem = Conduction { k: Field::from_fn(&grid, |_| 1.0) };
            let mut solver = Multigrid::on_grid(problem, &grid, &Settings::default(), sides).unwrap();
            let picard = |step: &mut OuterState<Conduction, 1>| {
                let (problem, u) = step.problem_mut_and_solution();
                problem.k.zip_mut_with(u, |k, u| *k = 1.0 + u);
                step.solution_change()
            };
            solver.solve_outer(&outer, picard).unwrap();
            distance(solver.solution(), |[x]| (1.0 + 3.0 * x).sqrt() - 1.0)
        });
        assert!((coarse / fine - 4.0).abs() < 0.1, "{outer:?}: {coarse} {fine}");
    }
}

/// Uzawa's method for the multiplier that makes the middle value 1. The solution is no state of it.
#[test]
fn a_state_of_the_steps_own_is_what_is_accelerated() {
    let [plain, momentum, anderson] = accelerations().map(|outer| {
        let (mut solver, mut multiplier) = (poisson(16), [0.0]);
        let report = solver.solve_outer(&outer, |step| {
            let shortfall = 1.0 - step.solution()[[8, 8]];
            multiplier[0] += 0.5 * shortfall;
            step.accelerate(&mut multiplier);
            step.source_mut().fill_with(|at| multiplier[0] * mode(at));
            shortfall
        });
        assert!((multiplier[0] - eigenvalue(16)).abs() < 1e-6, "{outer:?}");
        report.unwrap().steps.len()
    });
    assert!(4 * momentum < plain && 20 * anderson < plain, "{plain} {momentum} {anderson}");
}

#[test]
fn a_change_of_zero_from_a_guess_or_a_rough_solve_is_not_convergence() {
    // The source doubles once the solution is within 1e-7 of its first target, which no rough solve is.
    let (mut solver, mut height) = (poisson(32), 1.0);
    let step = |step: &mut OuterState<Poisson>| {
        let before = height;
        if distance(step.solution(), mode) < 1e-7 {
            height = 2.0;
        }
        step.source_mut().fill_with(|at| height * eigenvalue(32) * mode(at));
        height - before
    };
    solver.solve_outer(&Outer::default(), step).unwrap();
    assert!(distance(solver.solution(), |at| 2.0 * mode(at)) < 1e-8);
}

#[test]
fn a_loose_linear_tolerance_does_not_end_the_loop_early() {
    let settings = Settings::default().levels(4).tolerance(0.1);
    let mut solver = Multigrid::new(Poisson, &settings, BoundaryConditions::dirichlet(0.0)).unwrap();
    let step = |step: &mut OuterState<Poisson>| {
        step.source_mut().fill_with(|at| eigenvalue(32) * mode(at));
        step.solution_change()
    };
    solver.solve_outer(&Outer::default(), step).unwrap();
    assert!(distance(solver.solution(), mode) < 1e-8);
}

/// Conduction through air, with a source that grows with the rise in temperature, beside a copper wall at `wall`.
#[test]
fn an_offset_and_heavy_rows_hide_no_error() {
    let [plain, warm] = [0.0, 3e4].map(|wall| {
        let grid = Grid::cells([256]).unwrap();
        let problem = Conduction { k: Field::from_fn(&grid, |[x]| if x < 0.25 { 400.0 } else { 0.026 }) };
        let sides = BoundaryConditions::neumann(0.0).with(Side::Left, Condition::dirichlet(wall));
        let mut solver = Multigrid::on_grid(problem, &grid, &Settings::default(), sides).unwrap();
        solver.solution_mut().fill(wall);
        let heat = |step: &mut OuterState<Conduction, 1>| {
            let (source, u) = step.source_mut_and_solution();
            source.zip_mut_with(u, |source, u| *source = -0.026 * (1.0 + 3.0 * (u - wall)));
            step.solution_change()
        };
        solver.solve_outer(&Outer::default(), heat).unwrap();
        solver.solution()[[255]] - wall
    });
    assert!((plain - warm).abs() < 1e-5 && (plain - 0.909).abs() < 0.01, "{plain} {warm}");
}

#[test]
fn a_loop_that_creeps_is_not_done_when_its_moves_are_small() {
    let outer = Outer::default().tolerance(3e-3).max_steps(500);
    assert_eq!(stop_of(feedback(8, 0.9999, &outer).0), Stop::IterationLimit);
    for outer in accelerations() {
        let (report, u) = feedback(8, 0.95, &outer.tolerance(1e-5));
        let ratio = report.unwrap().error_estimate.unwrap() / (distance(&u, |at| 20.0 * mode(at)) / 20.0);
        assert!(ratio > 0.03, "{ratio}");
    }
}

#[test]
fn a_tolerance_of_zero_ends_at_round_off() {
    for outer in accelerations() {
        let (report, u) = feedback(32, 0.5, &outer.tolerance(0.0));
        assert!(report.unwrap().steps.len() < 200);
        assert!(distance(&u, |at| 2.0 * mode(at)) < 1e-11);
    }
}

struct Counted(AtomicUsize);

impl LinearProblem for Counted {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.0.fetch_add(1, Relaxed);
        level.laplacian(i, j)
    }
}

#[test]
fn the_operator_is_not_read_again_for_a_new_source() {
    let (problem, settings) = (Counted(AtomicUsize::new(0)), Settings::default().levels(4));
    let mut solver = Multigrid::new(problem, &settings, BoundaryConditions::dirichlet(0.0)).unwrap();
    let calls = solver.problem().0.load(Relaxed);
    let report = solver.solve_outer(&Outer::default(), |step| {
        let (source, u) = step.source_mut_and_solution();
        source.zip_mut_with(u, |source, u| *source = -u.exp());
        step.solution_change()
    });
    assert!(report.unwrap().steps.len() > 3);
    assert_eq!(solver.problem().0.load(Relaxed), calls);
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    for outer in [Outer::default().momentum(), Outer::default().anderson(3)] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let (report, u) = pool.install(|| feedback(384, 0.3, &outer.clone().tolerance(1e-4)));
            (report.unwrap(), u)
        });
        assert!(one == three);
    }
}

fn stop_of(outcome: mgrid::Result<OuterReport>) -> Stop {
    let error = outcome.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotConverged);
    error.outer_report().unwrap().stop
}

fn failure(outer: Outer, mut step: impl FnMut(&mut OuterState<Poisson>) -> f64) -> Error {
    let mut solver = poisson(8);
    solver.source_mut().fill(1.0);
    let error = solver.solve_outer(&outer, &mut step).unwrap_err();
    assert!(solver.solution().norm_max().is_finite());
    error
}

#[test]
fn a_loop_that_fails_says_why_and_carries_its_history() {
    let cancel_the_third = |step: &mut OuterState<Poisson>| {
        if step.history().len() == 2 {
            step.cancel();
        }
        0.5
    };
    let ignite = |step: &mut OuterState<Poisson>| {
        let (source, u) = step.source_mut_and_solution();
        source.zip_mut_with(u, |source, u| *source = 100.0 * (200.0 * u).exp());
        step.solution_change()
    };
    let limited = Settings::default().levels(4).max_iterations(1).transforms(false);
    let mut hobbled = Multigrid::new(Poisson, &limited, BoundaryConditions::dirichlet(1.0)).unwrap();
    let cases = [
        (failure(Outer::default(), |_| 0.5), Stop::Stalled, 80),
        (failure(Outer::default(), |step| 1e5_f64.powi(step.number() as i32)), Stop::Diverged, 5),
        (failure(Outer::default(), |step| 1.0 / (2.0 - step.number() as f64)), Stop::Diverged, 3),
        (failure(Outer::default(), |_| f64::NAN), Stop::Diverged, 1),
        (failure(Outer::default(), ignite), Stop::Diverged, 2),
        (
            failure(Outer::default().max_steps(4), |step| 1.0 / (1 + step.number()) as f64),
            Stop::IterationLimit,
            4,
        ),
        (failure(Outer::default(), cancel_the_third), Stop::Cancelled, 3),
    ];
    for (error, stop, steps) in &cases {
        let report = error.outer_report().unwrap();
        assert_eq!((error.kind(), report.stop, report.steps.len()), (ErrorKind::NotConverged, *stop, *steps));
    }
    insta::assert_snapshot!(cases.map(|(error, ..)| error.to_string()).join("\n"));

    let error = hobbled.solve_outer(&Outer::default(), |_| 0.0).unwrap_err();
    assert_eq!(error.report().unwrap().stop, Stop::IterationLimit);
    assert_eq!(error.outer_report().unwrap().iterations(), 1);
}

#[test]
fn a_change_that_falls_slowly_or_rises_first_has_not_stalled() {
    let hump =
        |step: &mut OuterState<Poisson>| (1.0 + step.number() as f64) / (900.0 + step.number().pow(2) as f64);
    assert_eq!(stop_of(Err(failure(Outer::default(), hump))), Stop::IterationLimit);
}

#[test]
fn bad_input_is_refused_in_its_own_terms() {
    let momentum = || Outer::default().momentum();
    let twice = |step: &mut OuterState<Poisson>| (0..2).map(|_| step.accelerate(&mut [1.0])).count() as f64;
    let growing = |step: &mut OuterState<Poisson>| {
        step.accelerate(&mut vec![1.0; 1 + step.number()]);
        1.0
    };
    let with_source = |cells, value| {
        failure(Outer::default(), move |step| {
            step.set_source(Field::from_fn(&Grid::vertices(cells).unwrap(), |_| value));
            1.0
        })
    };
    let cases = [
        (failure(Outer::default().tolerance(-1.0), |_| 0.0), ErrorKind::InvalidSetting),
        (failure(Outer::default().tolerance(f64::NAN), |_| 0.0), ErrorKind::InvalidSetting),
        (failure(Outer::default().max_steps(0), |_| 0.0), ErrorKind::InvalidSetting),
        (failure(Outer::default().anderson(0), |_| 0.0), ErrorKind::InvalidSetting),
        (failure(momentum(), twice), ErrorKind::InvalidSetting),
        (failure(momentum(), growing), ErrorKind::ShapeMismatch),
        (with_source([4, 8], 1.0), ErrorKind::ShapeMismatch),
        (with_source([8, 8], f64::NAN), ErrorKind::NotFinite),
    ];
    cases.iter().for_each(|(error, kind)| assert_eq!(error.kind(), *kind, "{error}"));
    insta::assert_snapshot!(cases.map(|(error, _)| error.to_string()).join("\n"));
}
