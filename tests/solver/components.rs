//! Components set by hand, single steps, and the cycle as a preconditioner.

use crate::common::*;
use insta::assert_snapshot;
use mgrid::prelude::*;
use mgrid::{CoarseOperator, ErrorKind, Krylov, LinearIn, Prolongation, Restriction, Steps};

#[test]
fn every_choice_is_obeyed_and_finds_the_same_solution() {
    let smoothers = [
        Smoother::RedBlack,
        Smoother::Lexicographic,
        Smoother::Jacobi,
        Smoother::LinesX,
        Smoother::LinesY,
        Smoother::LinesZ,
        Smoother::AlternatingLines,
        Smoother::PlanesXY,
        Smoother::PlanesXZ,
        Smoother::PlanesYZ,
        Smoother::Relax,
    ];
    let sides = grounded()
        .with(Side::Front, Condition::periodic())
        .with(Side::Back, Condition::periodic())
        .with(Side::Top, Condition::neumann(1.0));
    for centring in CENTRINGS {
        let source = noise(&grid(centring, [17, 14, 19]), 1);
        let expected = solve(Laplacian, source.clone(), &Settings::default(), sides.clone()).0;
        let check = |settings: Settings| {
            let (u, report) = solve(Laplacian, source.clone(), &settings, sides.clone());
            assert!(
                distance(u.values(), expected.values()) < 1e-9 && report.iterations <= 90,
                "{centring:?}: {report}"
            );
            report.method
        };
        for smoother in smoothers {
            let weight = if smoother == Smoother::Jacobi { 0.8 } else { 1.0 };
            for prolongation in [Prolongation::Linear, Prolongation::Operator] {
                let method = check(
                    Settings::default().smoother(smoother).relaxation(weight).prolongation(prolongation),
                );
                assert_eq!(
                    (method.smoother, method.relaxation, method.prolongation),
                    (smoother, weight, prolongation)
                );
            }
        }
        for (cycle, krylov) in
            [(Cycle::V, Krylov::Gcr), (Cycle::W, Krylov::ConjugateGradients), (Cycle::F, Krylov::None)]
        {
            let method = check(
                Settings::default()
                    .cycle(cycle)
                    .krylov(krylov)
                    .pre_sweeps(0)
                    .post_sweeps(3)
                    .coarse_operator(CoarseOperator::Galerkin),
            );
            assert_eq!(
                (method.cycle, method.krylov, method.pre_sweeps, method.post_sweeps),
                (cycle, krylov, 0, 3)
            );
        }
        let other =
            if centring == Centring::Vertex { Restriction::Injection } else { Restriction::FullWeighting };
        assert_eq!(
            check(Settings::default().smoother(Smoother::Lexicographic).restriction(other)).restriction,
            other
        );
        check(Settings::default().full_multigrid(true).prolongation(Prolongation::Operator));
    }
}

/// An exact coarse correction leaves nothing to restrict if, and only if, the coarse operator is `R A P`.
fn assert_galerkin<const D: usize>(problem: impl LinearIn<D>, grid: &Grid<D>, smoother: Smoother) {
    let settings = Settings::default().prolongation(Prolongation::Operator).smoother(smoother).coarsest(8);
    let sides = grounded().with(Side::Top, Condition::neumann(0.0));
    let mut solver = Multigrid::on_grid(problem, grid, &settings, sides).unwrap();
    *solver.source_mut() = noise(grid, 1);
    let mut steps = solver.steps().unwrap();
    let last = steps.levels() - 1;
    let [first, second] = [(); 2].map(|()| {
        (0..last).for_each(|level| steps.restrict(level).unwrap());
        steps.cycle(last).unwrap();
        (0..last).rev().for_each(|level| steps.prolong(level).unwrap());
        steps.values(last).unwrap().fold(0.0, |sum, u| sum + u.abs())
    });
    assert!(last > 0 && second < 1e-10 * first, "{smoother} on {:?}: {first}, {second}", grid.shape());
}

#[test]
fn coarse_levels_from_the_operator_are_galerkin_products() {
    for seed in 0..16 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (centring, speed) = (CENTRINGS[random.usize(..2)], [0.0, 30.0][random.usize(..2)]);
        let [nx, ny, nz] = [(); 3].map(|()| random.usize(11..24));
        let (plane, cube) = (grid(centring, [2 * nx, 2 * nz + ny]), grid(centring, [nx, ny, nz]));
        let (flat, solid) = (noise(&plane, seed), noise(&cube, seed));
        for smoother in [Smoother::RedBlack, Smoother::LinesX, Smoother::LinesZ] {
            let operator =
                planar(|level, i, j| level.div_k_grad(&flat, i, j) - level.advection([speed; 2], i, j));
            assert_galerkin(operator, &plane, smoother);
            let operator = formula(|level: &Level3, [i, j, k]| {
                level.div_k_grad(&solid, i, j, k) - level.advection([speed; 3], i, j, k)
            });
            assert_galerkin(operator, &cube, smoother);
        }
    }
}

#[test]
fn the_coarsened_axes_and_the_coarsest_size_are_obeyed() {
    let shapes = |settings: Settings| {
        let report =
            solve(Laplacian, noise(&Grid::cells([16, 8]).unwrap(), 1), &settings.profile(true), grounded()).1;
        report.levels.into_iter().map(|level| level.shape).collect::<Vec<_>>()
    };
    assert_eq!(shapes(Settings::default().coarsest(2)), [[16, 8], [8, 8], [4, 4], [2, 2]]);
    assert_eq!(
        shapes(Settings::default().coarsest(4).coarsen([Axis::X]).smoother(Smoother::LinesZ)),
        [[16, 8], [8, 8], [4, 8]]
    );
    assert_eq!(shapes(Settings::default().coarsest(16)), [[16, 8]]);
}

#[test]
fn choices_that_make_no_sense_say_what_would() {
    let on = |centring, settings: Settings| {
        refusal(
            Multigrid::on_grid(Laplacian, &grid(centring, [8, 8]), &settings, grounded()),
            ErrorKind::InvalidSetting,
        )
    };
    let (vertex, cell, default) = (Centring::Vertex, Centring::Cell, Settings::default);
    let flow = planar(|level, i, j| level.laplacian(i, j) + level.position(i, j)[1] * level.dx(i, j));
    let messages = [
        on(vertex, default().restriction(Restriction::Average)),
        on(vertex, default().prolongation(Prolongation::Constant)),
        on(cell, default().restriction(Restriction::Injection)),
        on(cell, default().restriction(Restriction::Average).prolongation(Prolongation::Operator)),
        on(
            cell,
            default().prolongation(Prolongation::Operator).coarse_operator(CoarseOperator::Rediscretised),
        ),
        on(cell, default().smoother(Smoother::LinesY)),
        on(cell, default().smoother(Smoother::PlanesXZ)),
        on(cell, default().coarsen([Axis::Y])),
        on(cell, default().coarsen([])),
        on(cell, default().coarsest(1)),
        on(cell, default().pre_sweeps(0).post_sweeps(0)),
        on(cell, default().relaxation(2.0)),
        on(cell, default().tolerance(-1.0)),
        on(cell, default().tolerance(f64::NAN)),
        on(cell, default().max_iterations(0)),
        on(cell, default().aspect_ratio(0.0)),
        on(cell, default().levels(0)),
        refusal(
            Multigrid::new(flow, &default().levels(2).krylov(Krylov::ConjugateGradients), grounded()),
            ErrorKind::InvalidSetting,
        ),
    ];
    assert_snapshot!(messages.join("\n"));
}

#[test]
fn single_steps_compose_into_the_built_in_cycle() {
    fn w_cycle(steps: &mut Steps, level: usize) {
        if level + 1 == steps.levels() {
            return steps.cycle(level).unwrap();
        }
        steps.smooth(level, 2).unwrap();
        steps.restrict(level).unwrap();
        (0..2).for_each(|_| w_cycle(steps, level + 1));
        steps.prolong(level).unwrap();
        steps.smooth(level, 1).unwrap();
    }

    let settings = Settings::default()
        .levels(4)
        .cycle(Cycle::W)
        .pre_sweeps(2)
        .post_sweeps(1)
        .coarsest(2)
        .max_iterations(1);
    let [mut own, mut built_in] =
        [(); 2].map(|()| Multigrid::new(Laplacian, &settings, BoundaryConditions::dirichlet(1.0)).unwrap());
    [&mut own, &mut built_in].into_iter().for_each(|solver| solver.source_mut().fill(3.0));
    let mut steps = own.steps().unwrap();
    let before = steps.residual_norm();
    w_cycle(&mut steps, 0);
    let reduction = steps.residual_norm() / before;
    assert_eq!(steps.values(1).unwrap().shape(), [15, 15]);
    refusal(steps.restrict(4), ErrorKind::InvalidSetting);
    refusal(steps.smooth(usize::MAX, 1), ErrorKind::InvalidSetting);
    let scaled = steps.scaled_residual(0).unwrap()[[4, 6]];
    drop(steps);
    assert!((scaled * -4096.0 / own.residual().unwrap()[[5, 7]] - 1.0).abs() < 1e-9);
    assert!((built_in.solve().unwrap_err().report().unwrap().rel_residual() / reduction - 1.0).abs() < 1e-9);
    assert!(distance(own.solution().values(), built_in.solution().values()) < 1e-13);
}

fn dot(a: &Field, b: &Field) -> f64 {
    a.iter().zip(b.iter()).map(|(a, b)| a * b).sum()
}

#[test]
fn the_symmetric_preconditioner_is_symmetric_and_drives_plain_conjugate_gradients() {
    for (grid, case) in
        CENTRINGS.into_iter().flat_map(|centring| [0, 1, 2, 3].map(|case| (grid(centring, [45, 38]), case)))
    {
        let k =
            Field::from_fn(
                &grid,
                |[x, z]| if case == 1 && (x - 0.5).hypot(z - 0.4) < 0.3 { 1e4 } else { 1.0 + x },
            );
        let along_z = |[x, _]: [f64; 2]| [1.0, 1.0, 1e-3, 1e4_f64.powf(2.0 * x - 1.0)][case];
        let operator = planar(|level, i, j| {
            -level.diffusion(
                |face| face.mean(&k) * if face.axis() == Axis::Z { along_z(face.position()) } else { 1.0 },
                i,
                j,
            )
        });
        let mut solver = Multigrid::on_grid(operator, &grid, &Settings::default(), grounded()).unwrap();
        let mut cycle = solver.symmetric_preconditioner().unwrap();
        let mut precondition = |residual: &Field| {
            let mut correction = Field::zeros(&grid);
            cycle.apply(residual.values(), correction.values_mut()).unwrap();
            correction
        };
        let mut residual = solver.apply(&noise(&grid, 1)).unwrap();
        let other = solver.apply(&noise(&grid, 2)).unwrap();
        assert!(
            (dot(&precondition(&residual), &other) / dot(&residual, &precondition(&other)) - 1.0).abs()
                < 1e-10,
            "case {case}"
        );

        let (start, mut direction, mut last) = (dot(&residual, &residual), Field::zeros(&grid), 1.0);
        for _ in 0..14 {
            let smoothed = precondition(&residual);
            let progress = dot(&residual, &smoothed);
            direction.zip_mut_with(&smoothed, |old, new| *old = new + progress / last * *old);
            let image = solver.apply(&direction).unwrap();
            residual.scaled_add(-progress / dot(&direction, &image), &image);
            last = progress;
        }
        assert!((dot(&residual, &residual) / start).sqrt() < 1e-8, "case {case}");
    }
}

#[test]
fn the_direct_solve_is_exact_where_the_diagonal_is_no_pivot() {
    let wrapped = grounded().with(Side::Top, Condition::periodic()).with(Side::Bottom, Condition::periodic());
    for (cells, sides) in
        [([13, 7], grounded()), ([7, 16], grounded()), ([3, 2], grounded()), ([11, 9], wrapped)]
    {
        let skew = planar(|level, i, j| {
            let u = |di, dj| level.u(i + di, j + dj);
            1e-9 * u(0, 0) + u(1, 0) - u(-1, 0) + 0.3 * (u(0, 1) - u(0, -1))
        });
        let source = noise(&Grid::vertices(cells).unwrap(), 3);
        let (_, report) = solve(skew, source, &tolerance(1e-12).coarsest(16), sides);
        assert_eq!(report.iterations, 1, "{cells:?}");
    }
}
