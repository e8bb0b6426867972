//! When a solve stops, and that scale makes no difference.

use crate::common::*;
use insta::assert_snapshot;
use mgrid::prelude::*;
use mgrid::{ErrorKind, Krylov, Stop};
use std::ops::ControlFlow;

fn cycles() -> Settings {
    Settings::default().transforms(false)
}

fn square() -> Grid {
    Grid::vertices([64, 64]).unwrap()
}

fn poisson(settings: &Settings) -> Multigrid<Laplacian> {
    let mut solver =
        Multigrid::on_grid(Laplacian, &square(), &settings.clone().transforms(false), grounded()).unwrap();
    *solver.source_mut() = noise(&square(), 1);
    solver
}

fn usual() -> (Field, mgrid::Report) {
    solve(Laplacian, noise(&square(), 1), &cycles(), grounded())
}

#[test]
fn no_data_gives_zero_in_no_cycles() {
    let mut solver = poisson(&Settings::default());
    solver.source_mut().fill(0.0);
    solver.solution_mut().fill(3.0);
    let report = solver.solve().unwrap();
    assert_eq!((report.iterations, report.rel_residual(), report.rate()), (0, 0.0, 0.0));
    assert_eq!(solver.solution().norm_max(), 0.0);
}

#[test]
fn boundary_data_alone_take_the_usual_count() {
    let grid = Grid::vertices([128, 64]).unwrap().on_box([0.0..2.0, 0.0..1.0]).unwrap();
    let sides = BoundaryConditions::neumann(0.0)
        .with(Side::Left, Condition::dirichlet(0.0))
        .with(Side::Right, Condition::dirichlet(200.0));
    for source in [0.0, 1e-30] {
        let (u, report) = solve(Laplacian, Field::from_fn(&grid, |_| source), &cycles(), sides.clone());
        assert!(error(&u, |[x, _]| 100.0 * x) < 1e-6);
        assert!(report.iterations <= usual().1.iterations + 1, "{report}");
    }
}

#[test]
fn a_second_solve_takes_no_cycles() {
    for settings in
        [Settings::default(), tolerance(1e-30), tolerance(1e-30).krylov(Krylov::ConjugateGradients)]
    {
        let mut solver = poisson(&settings);
        assert!(solver.solve().unwrap().iterations > 0);
        let first = solver.solution().clone();
        assert_eq!(solver.solve().unwrap().iterations, 0);
        assert_eq!(*solver.solution(), first);
    }
}

#[test]
fn scaling_the_operator_or_the_source_changes_no_count() {
    let (expected, usual) = usual();
    for (on_operator, on_source) in [
        (1e20, 1e20),
        (1e-20, 1e-20),
        (-1e20, 1.0),
        (1.0, 1e150),
        (1.0, 1e-150),
        (1e200, 1e300),
        (1e-200, 1e-300),
    ] {
        let mut source = noise(&square(), 1);
        source.mapv_inplace(|value| value * on_source);
        let (mut u, report) =
            solve(planar(|level, i, j| on_operator * level.laplacian(i, j)), source, &cycles(), grounded());
        assert_eq!(report.iterations, usual.iterations, "{on_operator} {on_source}");
        u.mapv_inplace(|value| value * (on_operator / on_source));
        assert!(distance(u.values(), expected.values()) < 1e-12);
    }
}

#[test]
fn the_size_of_the_box_changes_no_count() {
    for size in [1e-6, 1e7] {
        let grid = square().on_box([0.0..size, 0.0..size]).unwrap();
        let (u, report) = solve(Laplacian, noise(&grid, 1), &cycles(), grounded());
        assert_eq!(report.iterations, usual().1.iterations);
        assert!((u[[32, 32]] / (size * size) - usual().0[[32, 32]]).abs() < 1e-12);
    }
}

#[test]
fn an_impossible_tolerance_stops_at_round_off() {
    for krylov in [Krylov::None, Krylov::ConjugateGradients, Krylov::Gcr] {
        let [reachable, report] =
            [1e-12, 1e-30].map(|to| poisson(&tolerance(to).krylov(krylov)).solve().unwrap());
        assert_eq!(report.stop, Stop::RoundOff);
        assert!(report.iterations <= reachable.iterations + 4 && report.rel_residual() < 1e-12, "{report}");
        assert!(report.to_string().contains("round-off"));
    }
}

#[test]
fn the_iteration_limit_is_an_error_that_keeps_the_iterate() {
    let mut solver = poisson(&Settings::default().max_iterations(1));
    let error = solver.solve().unwrap_err();
    let report = error.report().unwrap();
    assert_eq!(
        (error.kind(), report.stop, report.iterations, report.converged()),
        (ErrorKind::NotConverged, Stop::IterationLimit, 1, false)
    );
    assert!((solver.solution()[[32, 32]] / usual().0[[32, 32]] - 1.0).abs() < 0.05);
    assert!(error.to_string().contains("Raise `max_iterations`"));
}

#[test]
fn the_reported_residual_is_the_true_one() {
    let sides = grounded().with(Side::Left, Condition::neumann(0.0));
    for settings in [tolerance(1e-5), tolerance(1e-5).cycle(Cycle::W), tolerance(1e-5).krylov(Krylov::Gcr)] {
        let source = noise(&square(), 2);
        let (u, report) = solve(Laplacian, source.clone(), &settings, sides.clone());
        let (mut residual, mut rhs) = (0.0_f64, 0.0_f64);
        for (i, j) in (0..64_usize).flat_map(|i| (1..64).map(move |j| (i, j))) {
            let around = u[[i.abs_diff(1), j]] + u[[i + 1, j]] + u[[i, j - 1]] + u[[i, j + 1]];
            residual = residual.hypot(source[[i, j]] - 4096.0 * (around - 4.0 * u[[i, j]]));
            rhs = rhs.hypot(source[[i, j]]);
        }
        assert!((residual / rhs / report.rel_residual() - 1.0).abs() < 1e-4);
        assert_eq!(report.unknowns, 64 * 63);
    }
}

#[test]
fn values_that_are_not_finite_are_named_with_their_index() {
    let mut messages = Vec::new();
    for bad in [f64::NAN, f64::INFINITY] {
        let mut solver = poisson(&Settings::default());
        solver.source_mut()[[3, 5]] = bad;
        messages.push(refusal(solver.solve(), ErrorKind::NotFinite));
        solver.source_mut()[[3, 5]] = 1.0;
        solver.solution_mut()[[7, 2]] = bad;
        messages.push(refusal(solver.solve(), ErrorKind::NotFinite));
        solver.solution_mut()[[7, 2]] = 0.0;
        let along: Vec<f64> = (0..65).map(|j| if j == 9 { bad } else { 0.0 }).collect();
        solver.set_boundary_conditions(grounded().with(Side::Right, Condition::dirichlet(along))).unwrap();
        messages.push(refusal(solver.solve(), ErrorKind::NotFinite));
        solver.set_boundary_conditions(grounded()).unwrap();
        assert!(solver.solve().unwrap().converged());

        let mut k = noise(&square(), 1);
        k[[11, 13]] = bad;
        for operator in 0..2 {
            let operator = planar(|level, i, j| match operator {
                0 => level.div_k_grad(&k, i, j),
                _ => k[[i as usize, j as usize]] * level.laplacian(i, j),
            });
            messages.push(refusal(
                try_solve(operator, noise(&square(), 1), &cycles(), grounded()),
                ErrorKind::NotFinite,
            ));
        }
    }
    assert_snapshot!(messages.join("\n"));
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let solutions = || {
        let (plane, cube) = (Grid::vertices([700, 530]).unwrap(), Grid::cells([150, 50, 53]).unwrap());
        let rough = Field::from_index_fn(&plane, |[i, j]| 10_f64.powi(((i / 50 + 2 * (j / 70)) % 4) as i32));
        let smooth = Field::from_fn(&cube, |[x, y, z]| 1.0 + x * y + z);
        let ring =
            grounded().with(Side::Left, Condition::periodic()).with(Side::Right, Condition::periodic());
        let settings = tolerance(1e-6);
        let bits = |values: &[f64]| values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        [
            bits(solve(Laplacian, noise(&plane, 1), &settings, grounded()).0.values()),
            bits(
                solve(
                    planar(|level, i, j| level.div_k_grad(&rough, i, j)),
                    noise(&plane, 1),
                    &settings,
                    ring,
                )
                .0
                .values(),
            ),
            bits(
                solve(
                    planar(|level, i, j| level.div_k_grad(&rough, i, j)),
                    noise(&plane, 1),
                    &settings,
                    grounded(),
                )
                .0
                .values(),
            ),
            bits(
                solve(
                    formula(|level: &Level3, [i, j, k]| level.div_k_grad(&smooth, i, j, k)),
                    noise(&cube, 1),
                    &settings,
                    grounded(),
                )
                .0
                .values(),
            ),
        ]
    };
    let [one, others @ ..] = [1, 2, 3, 7].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(solutions)
    });
    assert!(others.iter().all(|other| *other == one));
}

#[test]
fn a_callback_sees_each_iteration_and_can_cancel() {
    let (mut solver, mut seen) = (poisson(&Settings::default()), Vec::new());
    let error = solver
        .solve_with(|progress| {
            seen.push(progress.rel_residual);
            if progress.iterations < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
        .unwrap_err();
    let report = error.report().unwrap();
    assert_eq!((report.stop, &report.history[1..]), (Stop::Cancelled, &seen[..]));
    assert!(solver.solve().unwrap().iterations <= usual().1.iterations - 2);
}

#[test]
fn the_report_reads_well_and_lists_the_levels_on_request() {
    assert!(usual().1.levels.is_empty());
    let mut report = poisson(&Settings::default().profile(true)).solve().unwrap();
    assert_eq!(report.history, usual().1.history);
    assert!(report.levels.iter().all(|level| level.smooth_seconds > 0.0));
    for level in &mut report.levels {
        (level.smooth_seconds, level.restrict_seconds, level.prolong_seconds) = (0.002, 0.001, 0.0005);
    }
    (report.history, report.error_estimate) = (vec![1.0, 1e-2, 1e-4], Some(2e-5));
    assert_snapshot!(report);
}

/// Timing the levels runs each step in a pass of its own, with a whole halo filled before it.
#[test]
fn sharing_passes_across_a_periodic_seam_changes_no_bit() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..12 {
        let grid = Grid::cells([(); 3].map(|()| random.usize(5..48))).unwrap();
        let sides = sides_of::<3>()
            .into_iter()
            .filter(|_| random.u8(..3) > 0)
            .fold(grounded(), |sides, [low, high]| {
                sides.with(low, Condition::periodic()).with(high, Condition::periodic())
            });
        let skew = if random.bool() { 0.3 } else { 0.0 };
        let [fused, apart] = [false, true].map(|profile| {
            let operator = formula(|level: &Level3, [i, j, k]| {
                level.u(i, j, k) - level.laplacian(i, j, k) - skew * level.dxz(i, j, k)
            });
            solve(operator, noise(&grid, 1), &cycles().profile(profile), sides.clone()).0
        });
        assert!(fused.values() == apart.values(), "{:?} {sides:?}", grid.shape());
    }
}
