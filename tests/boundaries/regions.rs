//! Plain regions: what is never looked at in them, what they win over, and when they are read again.

use crate::common::*;
use mgrid::ndarray::Array2;
use mgrid::prelude::*;

#[test]
fn coefficients_where_points_are_off_change_no_bit() {
    let writings: [fn(Field) -> Any<2>; 5] = [
        |k| op(move |level, i, j| level.value(&k, i, j) * level.u(i, j) - level.div_k_grad(&k, i, j)),
        |k| op(move |level, i, j| level.diffusion(|face| face.mean(&k), i, j)),
        |k| {
            op(move |level, i, j| {
                (level.value(&k, i + 1, j) + level.value(&k, i - 1, j - 1)) * level.laplacian(i, j)
            })
        },
        |k| op(move |level, i, j| level.div_v_u(&[&k, &k], i, j) - level.div_k_grad(&k, i, j)),
        |k| op(move |level, i, j| level.div_tensor_grad(&[[&k, &k]; 2], i, j) + level.div_k_grad(&k, i, j)),
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for (centring, operator) in
        CENTRINGS.into_iter().flat_map(|centring| writings.map(|writing| (centring, writing)))
    {
        let grid = uniform(centring, [21, 18]);
        let off =
            Array2::from_shape_fn(grid.shape(), |(i, j)| (i + j) % 3 == 0 && i % 2 == 0 && random.bool());
        let solve =
            |junk: f64| {
                let k = Field::from_index_fn(&grid, |[i, j]| {
                    if off[[i, j]] { junk } else { 2.0 + 0.02 * (i + 2 * j) as f64 }
                });
                let sides = BoundaryConditions::neumann(0.3)
                    .with(Side::Right, Condition::dirichlet(1.0))
                    .switch_off(&off);
                solved(operator(k), &grid, sides, |[x, _]| x).into_solution()
            };
        let plain = solve(2.1);
        for junk in [f64::NAN, f64::INFINITY, -2.5, 0.0] {
            assert!(solve(junk) == plain, "{junk} was looked at on {centring:?}");
        }
    }
}

#[test]
fn regions_win_over_a_dirichlet_side() {
    let sides = BoundaryConditions::dirichlet(5.0)
        .switch_off(|[_, z]: [f64; 2]| !(0.2..0.8).contains(&z))
        .hold(|[x, z]: [f64; 2]| x == 0.0 && (0.2..0.8).contains(&z), 1.0);
    let solver = solved(laplacian(), &uniform(Centring::Vertex, [16, 16]), sides, |_| 0.0);
    assert!(error(&solver, |[x, _]| 1.0 + 4.0 * x) < 1e-9);
    assert_eq!([[0, 8], [16, 0], [16, 8]].map(|index| solver.solution()[index]), [1.0, 0.0, 5.0]);
}

#[test]
fn changed_conditions_give_what_a_new_solver_does() {
    let grid = uniform(Centring::Cell, [64, 64]);
    let patch = |side, cells: std::ops::Range<usize>| {
        let part: Vec<bool> = (0..64).map(|j| cells.contains(&j)).collect();
        BoundaryConditions::neumann(0.0).with_part(side, part, Condition::dirichlet(0.0))
    };
    let square = |from: usize| {
        Array2::from_shape_fn((64, 64), |(i, j)| (from..40).contains(&i) && (9..30).contains(&j))
    };
    let mut solver = solved(laplacian(), &grid, patch(Side::Left, 20..28), |_| 1.0);
    for sides in [
        patch(Side::Right, 19..27),
        patch(Side::Right, 19..27).hold(square(30), 1.0),
        patch(Side::Right, 19..27).hold(square(30), 2.0),
        patch(Side::Right, 19..27).hold(square(31), 2.0),
        patch(Side::Right, 19..27).switch_off(square(31)),
        patch(Side::Right, 19..27),
    ] {
        solver.set_boundary_conditions(sides.clone()).unwrap();
        solver.solve().unwrap();
        assert_close(
            (solver.solution() - solved(laplacian(), &grid, sides, |_| 1.0).solution()).norm_max(),
            0.0,
            1e-8,
        );
    }
}

#[test]
fn a_row_that_is_held_does_not_spoil_the_rows_like_it() {
    let sides = BoundaryConditions::neumann(0.0)
        .with(Side::Right, Condition::neumann(1.0))
        .hold(|[x, _]: [f64; 2]| x <= 0.25, 0.0)
        .with(Side::Bottom, Condition::robin(1.0, 1.0, 2.0));
    let operator = op(|level, i, j| level.diffusion(|_| 3.0, i, j));
    let grid = uniform(Centring::Vertex, [16, 16]);
    let [plain, conservative] = [laplacian(), operator]
        .map(|operator| solved(operator, &grid, sides.clone(), |_| 0.0).into_solution());
    assert_close((&plain - &conservative).norm_max(), 0.0, 1e-9);
}
