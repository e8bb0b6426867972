//! Inputs on which a small residual goes with a wrong answer.

use crate::common::*;
use mgrid::ndarray::Array1;
use mgrid::prelude::*;
use mgrid::{ErrorKind, Matrix, MatrixSolver};
use std::f64::consts::PI;

fn rise_from_300(mut solver: Multigrid<Operator>) -> f64 {
    solver.solution_mut().fill(300.0);
    highest(&solution(solver)) - 300.0
}

#[test]
fn air_beside_a_copper_wall_warms_up() {
    let (grid, sides) = (cells(128), no_flux().with(Side::Left, Condition::dirichlet(300.0)));
    let k = Field::from_fn(&grid, |[x, _]| if x < 0.25 { 400.0 } else { 0.026 });
    let rise = rise_from_300(solver(diffusion(k), &grid, sides, |[x, _]| if x < 0.25 { 0.0 } else { 0.026 }));
    let across_copper = 0.026 * 0.75 * 0.25 / 400.0;
    assert_near(rise, 0.28125 + across_copper, 1e-7);
}

#[test]
fn a_graded_grid_warms_up_from_300_as_from_0() {
    let edges: Vec<f64> =
        (-64..=64).map(|i| 0.5 + 0.5 * (6.0 * f64::from(i) / 64.0).tanh() / 6_f64.tanh()).collect();
    let grid = Grid::stretched(Centring::Cell, [&edges, &edges]).unwrap();
    let with_walls_at = |value: f64| solver(poisson(), &grid, BoundaryConditions::dirichlet(value), |_| 10.0);
    let from_zero = highest(&solution(with_walls_at(0.0)));
    assert_near(from_zero, 0.74, 0.005);
    assert_near(rise_from_300(with_walls_at(300.0)), from_zero, 1e-6);
}

#[test]
fn a_penalty_in_a_disc_holds_it() {
    let (grid, walls) = (cells(128), BoundaryConditions::dirichlet(0.0));
    let penalty = |position| if in_disc(position) { 1e16 } else { 0.0 };
    let penalised =
        operator(move |level, i, j| penalty(level.position(i, j)) * level.u(i, j) - level.laplacian(i, j));
    let held = solution(solver(poisson(), &grid, walls.clone().hold(in_disc, 1.0), |_| 0.0));
    assert_same(solution(solver(penalised, &grid, walls, penalty)).values(), held.values());
}

#[test]
fn a_huge_robin_coefficient_holds_its_wall() {
    for grid in [cells(128), Grid::vertices([128, 128]).unwrap()] {
        let [robin, held] = [Condition::robin(1e16, 1.0, 1e16), Condition::dirichlet(1.0)].map(|left| {
            solution(solver(poisson(), &grid, left_to_right().with(Side::Left, left), |[_, z]| 5.0 * z))
        });
        assert_same(robin.values(), held.values());
    }
}

#[test]
fn huge_diagonals_hold_the_boundary_of_a_matrix() {
    const N: usize = 128;
    // The five-point Laplacian of this is zero.
    let right: Vec<f64> =
        (0..N * N).map(|row| ((row / N) as f64).powi(2) - ((row % N) as f64).powi(2)).collect();
    let (mut triplets, mut b) = (Vec::new(), vec![0.0; N * N]);
    for row in 0..N * N {
        let (i, j) = (row / N, row % N);
        let beside = [
            (i > 0, row.wrapping_sub(N)),
            (i < N - 1, row + N),
            (j > 0, row.wrapping_sub(1)),
            (j < N - 1, row + 1),
        ];
        triplets.extend(beside.iter().filter(|(exists, _)| *exists).map(|&(_, column)| (row, column, -1.0)));
        let is_inside = beside.iter().all(|(exists, _)| *exists);
        triplets.push((row, row, if is_inside { 4.0 } else { 1e30 }));
        b[row] = if is_inside { 0.0 } else { 1e30 * right[row] };
    }
    let (matrix, mut x) = (Matrix::from_triplets(N * N, triplets).unwrap(), vec![0.0; N * N]);
    MatrixSolver::new(&matrix, &[N, N], &[], &Settings::default()).unwrap().solve(&b, &mut x).unwrap();
    assert_same(&x, &right);
}

#[test]
fn a_floating_conductor_finds_its_level_or_the_contrast_is_named() {
    let grid = cells(512);
    let k = Field::from_fn(
        &grid,
        |[x, z]| if (x - 0.3).abs() < 0.12 && (z - 0.4).abs() < 0.2 { 1e12 } else { 1.0 },
    );
    let mut solver = solver(diffusion(k), &grid, left_to_right(), |_| 0.0);
    match solver.solve() {
        Ok(_) => assert_near(solver.solution()[[153, 204]], 0.740907, 2e-6),
        Err(error) => assert!(error.to_string().contains("contrast"), "{error}"),
    }
}

#[track_caller]
fn assert_unbalanced(result: mgrid::Result<mgrid::Report>) -> String {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unbalanced, "{error}");
    error.to_string()
}

#[derive(LinearProblem3)]
#[mgrid(operator = -laplacian(u))]
struct Poisson3;

#[test]
fn a_thin_insulated_box_cannot_take_up_a_source() {
    let grid = Grid::cells([64, 64, 1]).unwrap().on_box([0.0..1e4, 0.0..1e4, 0.0..1.0]).unwrap();
    let mut solver =
        Multigrid::on_grid(Poisson3, &grid, &Settings::default(), BoundaryConditions::neumann(0.0)).unwrap();
    solver.source_mut().fill_with(|[x, ..]| 1.0 + x / 1e4);
    assert_unbalanced(solver.solve());
}

#[test]
fn one_conducting_cell_at_an_insulated_wall_is_no_sink() {
    let grid = cells(100);
    for conductor in [[0, 0], [0, 37], [50, 99]] {
        let k = Field::from_index_fn(&grid, |index| if index == conductor { 1e4 } else { 1.0 });
        assert_unbalanced(solver(diffusion(k), &grid, no_flux(), |[x, _]| 1.0 + x).solve());
    }
}

#[test]
fn a_narrow_channel_cannot_lose_a_seventh_of_its_flow() {
    let sides =
        no_flux().with(Side::Left, Condition::neumann(1.0)).with(Side::Right, Condition::neumann(-0.85));
    assert_unbalanced(solver(poisson(), &Grid::cells([1000, 10]).unwrap(), sides, |_| 0.0).solve());
}

#[test]
fn a_sealed_source_is_refused_with_a_point_inside() {
    let (grid, radius) = (cells(64), |[x, z]: [f64; 2]| (x - 0.6).hypot(z - 0.4));
    let sides = BoundaryConditions::dirichlet(0.0)
        .switch_off(move |position| (0.2..0.25).contains(&radius(position)));
    let message = assert_unbalanced(
        solver(poisson(), &grid, sides, |position| f64::from(radius(position) < 0.1)).solve(),
    );
    let point =
        message.split_once("(i, j) = (").and_then(|(_, rest)| rest.split_once(')')?.0.split_once(", "));
    let (i, j) = point.unwrap_or_else(|| panic!("no point in: {message}"));
    assert!(radius(grid.position([i, j].map(|index| index.parse().unwrap()))) < 0.2, "{message}");
}

/// `-laplacian(u) + sink u` and `-laplacian(w) - u`.
pub struct Chain {
    pub sink: f64,
}

impl LinearSystem<2> for Chain {
    fn differential_operator(&self, [u, w]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        [self.sink * u.u(i, j) - u.laplacian(i, j), -w.laplacian(i, j) - u.u(i, j)]
    }
}

fn highest_w(sides_of_u: BoundaryConditions) -> f64 {
    let sides = [sides_of_u, BoundaryConditions::dirichlet(0.0)];
    let mut solver =
        SystemSolver::on_grid(Chain { sink: 0.0 }, &cells(64), &Settings::default(), sides).unwrap();
    solver.source_mut()[0].fill(1.0);
    solver.solve().unwrap();
    highest(&solver.solution()[1])
}

#[test]
fn an_unknown_that_is_off_is_zero_to_the_other_equation() {
    assert_near(highest_w(BoundaryConditions::dirichlet(0.0).switch_off(in_disc)), 1.509e-3, 1e-6);
}

#[test]
fn an_unknown_that_is_held_everywhere_drives_the_other() {
    assert_near(highest_w(BoundaryConditions::dirichlet(0.0).hold(|_: [f64; 2]| true, 1.0)), 0.0737, 1e-4);
}

#[test]
fn a_singular_matrix_with_rows_of_both_signs_is_solved() {
    for signs in [[1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0], [-1.0, 1.0, 1.0, -1.0]] {
        let links = (0..3).flat_map(|i| [(i, i + 1), (i + 1, i)]);
        let triplets = links.flat_map(|(row, column)| [(row, row, signs[row]), (row, column, -signs[row])]);
        let (matrix, mut x) = (Matrix::from_triplets(4, triplets).unwrap(), [0.0; 4]);
        let mut solver = MatrixSolver::new(&matrix, &[4], &[], &Settings::default()).unwrap();
        let report = solver.solve(&[-signs[0], 0.0, 0.0, signs[3]], &mut x).unwrap();
        assert_same(&x.map(|value| value - x[0]), &[0.0, 1.0, 2.0, 3.0]);
        assert!(report.removed_mean.is_none_or(|mean| mean.abs() < 1e-12), "{report}");
    }
}

#[test]
fn a_moved_dirichlet_patch_is_noticed() {
    let patch = |side, along: std::ops::Range<usize>| {
        no_flux().with_part(
            side,
            Array1::from_shape_fn(64, |j| along.contains(&j)),
            Condition::dirichlet(0.0),
        )
    };
    let mut moved = solver(poisson(), &cells(64), patch(Side::Left, 20..28), |_| 1.0);
    moved.solve().unwrap();
    moved.set_boundary_conditions(patch(Side::Right, 19..27)).unwrap();
    let new = solver(poisson(), &cells(64), patch(Side::Right, 19..27), |_| 1.0);
    assert_same(solution(moved).values(), solution(new).values());
}

#[test]
fn regions_win_over_a_dirichlet_side_on_vertices() {
    let sides = BoundaryConditions::dirichlet(1.0)
        .hold(|[x, z]: [f64; 2]| x < 0.2 && z < 0.2, 5.0)
        .switch_off(|[x, z]: [f64; 2]| x > 0.8 && z > 0.8);
    let u = solution(solver(poisson(), &Grid::vertices([32, 32]).unwrap(), sides, |_| 0.0));
    assert_eq!([u[[0, 0]], u[[0, 3]], u[[32, 32]], u[[32, 30]], u[[0, 16]]], [5.0, 5.0, 0.0, 0.0, 1.0]);
}

#[test]
fn the_mean_of_zero_is_by_volume_whatever_scales_the_rows() {
    let (grid, weight) = (cells(64), |[x, _]: [f64; 2]| (3.0 * x).exp());
    let scaled = operator(move |level, i, j| -weight(level.position(i, j)) * level.laplacian(i, j));
    let eigenvalue = (128.0 * (PI / 128.0).sin()).powi(2);
    let u = solution(solver(scaled, &grid, no_flux(), |[x, z]| weight([x, z]) * eigenvalue * (PI * x).cos()));
    assert_same(u.values(), Field::from_fn(&grid, |[x, _]| (PI * x).cos()).values());
}
