//! Any size, and every kind of side.

use crate::common::*;
use insta::assert_snapshot;
use mgrid::ErrorKind;
use mgrid::ndarray::{Array1, Array2, ShapeBuilder};
use mgrid::prelude::*;
use std::f64::consts::{PI, TAU};

/// The count on a box whose cells are cubes.
fn poisson<const D: usize>(centring: Centring, cells: [usize; D], sides: &BoundaryConditions<D>) -> usize
where
    Laplacian: mgrid::LinearIn<D>,
{
    count(Laplacian, &grid(centring, cells).on_box(cells.map(|n| 0.0..n as f64)).unwrap(), sides.clone())
}

fn all_kinds<const D: usize>() -> [BoundaryConditions<D>; 3] {
    [grounded(), BoundaryConditions::neumann(0.0), BoundaryConditions::periodic()]
}

#[test]
fn awkward_sizes_take_the_usual_count_in_2d() {
    let shapes = [
        [97, 61],
        [100, 30],
        [127, 3],
        [3, 127],
        [390, 390],
        [2, 2],
        [1, 1],
        [200, 1],
        [1, 200],
        [255, 255],
        [257, 257],
        [251, 131],
        [258, 259],
    ];
    for (centring, sides) in
        CENTRINGS.into_iter().flat_map(|centring| all_kinds().map(|sides| (centring, sides)))
    {
        let usual = poisson(centring, [256, 256], &sides);
        for cells in shapes {
            assert!(poisson(centring, cells, &sides) <= usual + 3, "{cells:?} {sides:?}");
            assert!(
                count(Laplacian, &grid(centring, cells), sides.clone()) <= usual + 3,
                "{cells:?} on the unit box, {sides:?}"
            );
        }
    }
}

#[test]
fn awkward_sizes_take_the_usual_count_in_3d() {
    for (centring, sides) in
        CENTRINGS.into_iter().flat_map(|centring| all_kinds().map(|sides| (centring, sides)))
    {
        let usual = poisson(centring, [32; 3], &sides);
        for cells in [
            [31; 3],
            [33; 3],
            [65; 3],
            [37, 29, 43],
            [39; 3],
            [40, 40, 1],
            [40, 1, 40],
            [1, 40, 40],
            [2; 3],
            [50, 3, 2],
        ] {
            assert!(poisson(centring, cells, &sides) <= usual + 3, "{cells:?} {sides:?}");
        }
    }
}

#[test]
fn the_default_grid_has_the_most_nearly_equal_spacings() {
    let shape = |aspect| Settings::default().aspect_ratio(aspect).levels(2).grid().unwrap().shape();
    assert_eq!(
        [1.0, 0.25, 1.1, 1.12, 1.5, 16.0].map(shape),
        [[9, 9], [9, 33], [9, 9], [11, 9], [13, 9], [129, 9]]
    );
    assert_eq!(Settings::default().grid().unwrap().shape(), [513, 513]);
}

#[test]
fn no_flux_all_round_gives_the_discrete_eigenfunction() {
    let (cells, wave) =
        ([24, 20, 24], |[x, y, z]: [f64; 3]| (PI * x).cos() * (PI * y).cos() * (PI * z).cos());
    let eigenvalue: f64 =
        cells.iter().map(|&n| (2.0 * n as f64 * (PI / (2.0 * n as f64)).sin()).powi(2)).sum();
    let source = Field::from_fn(&Grid::cells(cells).unwrap(), wave);
    let negative = formula(|level: &Level3, [i, j, k]| -level.laplacian(i, j, k));
    let (u, report) = solve(negative, source, &Settings::default(), BoundaryConditions::neumann(0.0));
    assert!(error(&u, |at| wave(at) / eigenvalue) < 1e-11);
    assert!(report.removed_mean.unwrap().abs() < 1e-14);
}

#[test]
fn a_mean_is_removed_only_if_asked_for_or_small() {
    for centring in CENTRINGS {
        let (grid, eigenvalue) = (grid(centring, [64, 48]), (128.0 * (PI / 64.0).sin()).powi(2));
        let run = |mean: f64, settings| {
            try_solve(
                Laplacian,
                Field::from_fn(&grid, |[x, _]| mean + (TAU * x).sin()),
                &settings,
                BoundaryConditions::periodic(),
            )
        };
        for (mean, settings) in [(1e6, Settings::default().remove_mean(true)), (2e-4, Settings::default())] {
            let (u, report) = run(mean, settings).unwrap();
            assert!(error(&u, |[x, _]| -(TAU * x).sin() / eigenvalue) < 1e-10);
            assert!((report.removed_mean.unwrap() / mean - 1.0).abs() < 1e-9);
        }
        refusal(run(0.05, Settings::default()), ErrorKind::Unbalanced);
        insta::allow_duplicates!(assert_snapshot!(refusal(
            run(1e6, Settings::default()),
            ErrorKind::Unbalanced
        )));
    }
}

#[test]
fn an_unsymmetric_singular_problem_balances_by_its_own_weights() {
    let grid = Grid::cells([48, 40]).unwrap();
    let operator = || {
        planar(|level, i, j| {
            let [x, z] = level.position(i, j);
            level.laplacian(i, j) - level.advection([8.0 * z, 3.0 - 5.0 * x], i, j)
        })
    };
    let exact = Field::from_fn(&grid, |[x, z]| (PI * x).cos() * (PI * z).cos());
    let mut solver =
        Multigrid::on_grid(operator(), &grid, &Settings::default(), BoundaryConditions::neumann(0.0))
            .unwrap();
    *solver.source_mut() = solver.apply(&exact).unwrap();
    assert!(solver.solve().unwrap().removed_mean.unwrap().abs() < 1e-8);
    assert!(distance(solver.solution().values(), exact.values()) < 1e-8);
    solver.source_mut().mapv_inplace(|value| value + 5.0);
    refusal(solver.solve(), ErrorKind::Unbalanced);
}

#[test]
fn a_shift_of_either_sign_is_not_singular() {
    for (centring, shift) in CENTRINGS.into_iter().flat_map(|centring| [(centring, 5.0), (centring, -5.0)]) {
        let operator = planar(|level, i, j| -level.laplacian(i, j) + shift * level.u(i, j));
        let source = Field::from_fn(&grid(centring, [96, 96]), |_| 1.0);
        let (u, report) = solve(operator, source, &Settings::default(), BoundaryConditions::neumann(0.0));
        assert!(error(&u, |_| 1.0 / shift) < 1e-9);
        assert_eq!(report.removed_mean, None);
    }
}

fn ramps<const D: usize>()
where
    Laplacian: mgrid::LinearIn<D>,
{
    for (centring, axis, end) in
        CENTRINGS.into_iter().flat_map(|centring| (0..2 * D).map(move |side| (centring, side / 2, side % 2)))
    {
        let [low, high] = [sides_of::<D>()[axis][end], sides_of::<D>()[axis][1 - end]];
        for [at_low, at_high] in [
            [Condition::neumann(-1.0), Condition::dirichlet(1.0)],
            [Condition::dirichlet(0.0), Condition::robin(1.0, 1.0, 2.0)],
        ] {
            let sides = BoundaryConditions::neumann(0.0).with(low, at_low).with(high, at_high);
            let (u, report) =
                solve(Laplacian, Field::zeros(&grid(centring, [20; D])), &Settings::default(), sides);
            assert!(
                error(&u, |at| (at[axis] - end as f64).abs()) < 1e-8 && report.iterations <= 9,
                "{centring:?} {low}: {report}"
            );
        }
    }
}

#[test]
fn neumann_and_robin_data_point_outwards_on_every_side() {
    ramps::<1>();
    ramps::<2>();
    ramps::<3>();
}

#[test]
fn a_side_may_change_its_kind_and_take_arrays() {
    let exact = |[x, z]: [f64; 2]| 1.0 + 2.0 * x + 3.0 * z + x * z;
    for centring in CENTRINGS {
        let grid = grid(centring, [50, 37]);
        let [xs, zs] = grid.coordinates();
        let sides = BoundaryConditions::dirichlet(exact)
            .with(Side::Right, Condition::neumann(zs.iter().map(|z| 2.0 + z).collect::<Array1<f64>>()))
            .with_part(Side::Top, |[x, _]: [f64; 2]| x > 0.4, Condition::neumann(|[x, _]: [f64; 2]| -3.0 - x))
            .with_part(
                Side::Bottom,
                xs.iter().map(|&x| x < 0.7).collect::<Vec<_>>(),
                Condition::robin(2.0, 1.0, |[x, _]: [f64; 2]| 11.0 + 7.0 * x),
            );
        let (u, report) = solve(Laplacian, Field::zeros(&grid), &Settings::default(), sides);
        assert!(error(&u, exact) < 1e-8 && report.iterations <= 14, "{report}");
    }
}

#[test]
fn dirichlet_wins_at_a_corner() {
    let sides = BoundaryConditions::neumann(1.0).with(Side::Top, Condition::dirichlet(7.0));
    let (u, _) =
        solve(Laplacian, Field::zeros(&Grid::vertices([8, 8]).unwrap()), &Settings::default(), sides);
    assert_eq!([u[[0, 0]], u[[8, 0]]], [7.0; 2]);
}

#[test]
fn arrays_of_any_layout_go_in_and_come_out() {
    let grid = Grid::cells([12, 7]).unwrap();
    let value = |(i, j): (usize, usize)| 1.0 + (i * i + 3 * j) as f64;
    let (by_rows, by_columns) =
        (Array2::from_shape_fn((12, 7), value), Array2::from_shape_fn((12, 7).f(), value));
    let [a, b] = [&by_rows, &by_columns].map(|array| {
        let operator = planar(|level, i, j| level.div_k_grad(array, i, j));
        Array2::from(
            solve(operator, Field::from_array(&grid, array).unwrap(), &Settings::default(), grounded()).0,
        )
    });
    assert_eq!(a, b);
    assert!(a[[5, 3]] < 0.0);
}

#[test]
fn new_values_keep_the_set_up_and_new_coefficients_do_not() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    struct Counted(f64, AtomicUsize);

    impl LinearProblem for Counted {
        fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
            self.1.fetch_add(1, Relaxed);
            self.0 * level.u(i, j) - level.laplacian(i, j)
        }
    }

    let problem = Counted(2.0, AtomicUsize::new(0));
    let mut solver = Multigrid::new(problem, &Settings::default().levels(3), grounded()).unwrap();
    let calls = solver.problem().1.load(Relaxed);
    for level in [1.0, 5.0] {
        solver.set_boundary_conditions(BoundaryConditions::dirichlet(level)).unwrap();
        solver.source_mut().fill(2.0 * level);
        solver.solve().unwrap();
        assert!(error(solver.solution(), |_| level) < 1e-8);
    }
    assert_eq!(solver.problem().1.load(Relaxed), calls);
    solver.problem_mut().0 = 4.0;
    solver.set_boundary_conditions(BoundaryConditions::neumann(0.0)).unwrap();
    solver.solve().unwrap();
    assert!(error(solver.solution(), |_| 2.5) < 1e-8);
}

#[test]
fn bad_grids_and_sides_say_what_to_do() {
    let grid = Grid::vertices([8, 4]).unwrap();
    let with = |sides| Multigrid::on_grid(Laplacian, &grid, &Settings::default(), sides);
    let wrong = Field::zeros(&Grid::vertices([4, 8]).unwrap());
    let mut replaced = with(grounded()).unwrap();
    *replaced.source_mut() = wrong.clone();
    let messages = [
        refusal(Grid::cells([4, 0]), ErrorKind::InvalidGrid),
        refusal(grid.clone().on_box([0.0..1.0, 1.0..f64::NAN]), ErrorKind::InvalidGrid),
        refusal(Grid::stretched(Centring::Cell, [[0.0, 2.0, 1.0]]), ErrorKind::InvalidGrid),
        refusal(Grid::cells([usize::MAX; 3]), ErrorKind::TooLarge),
        refusal(Settings::default().levels(70).grid(), ErrorKind::TooLarge),
        refusal(with(grounded().with(Side::Left, Condition::periodic())), ErrorKind::InvalidBoundary),
        refusal(with(grounded().with(Side::Front, Condition::neumann(0.0))), ErrorKind::InvalidBoundary),
        refusal(
            with(grounded().with(Side::Top, Condition::robin(0.0, 0.0, 1.0))),
            ErrorKind::InvalidBoundary,
        ),
        refusal(
            with(grounded().with(Side::Top, Condition::dirichlet(vec![0.0; 5]))),
            ErrorKind::ShapeMismatch,
        ),
        refusal(replaced.solve(), ErrorKind::ShapeMismatch),
        refusal(
            Multigrid::on_grid(
                planar(|level, i, j| level.div_k_grad(&wrong, i, j)),
                &grid,
                &Settings::default(),
                grounded(),
            ),
            ErrorKind::ShapeMismatch,
        ),
    ];
    assert_snapshot!(messages.join("\n"));
    let huge = Grid::cells([40_000; 3])
        .and_then(|grid| Multigrid::on_grid(Laplacian, &grid, &Settings::default(), grounded()));
    assert!(refusal(huge, ErrorKind::TooLarge).contains("GB of memory") || cfg!(not(target_os = "linux")));
}
