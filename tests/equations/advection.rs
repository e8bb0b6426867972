//! Conservative advection.

use crate::common::*;
use mgrid::ndarray::Array2;
use mgrid::prelude::*;
use mgrid::{ErrorKind, LinearIn};
use std::f64::consts::PI;

/// An implicit step.
#[derive(LinearProblem)]
#[mgrid(operator = u + div(v * u - k * grad(u)))]
struct Step<V> {
    v: [V; 2],
    k: f64,
}

fn assert_conserves<const D: usize>(problem: impl LinearIn<D>, grid: &Grid<D>, sides: BoundaryConditions<D>) {
    let mut solver = Multigrid::on_grid(problem, grid, &Settings::default(), sides).unwrap();
    *solver.source_mut() = noise(grid, 7);
    solver.solve().unwrap();
    let u = solver.solution().clone();
    let moved = solver.apply(&u).unwrap() - &u;
    assert!(moved.norm_max() > 0.1 && moved.integral().abs() < 1e-14, "{:e}", moved.integral());
    assert!(u.values().iter().all(|&value| value >= 0.0));
}

#[test]
fn the_total_is_kept_and_stays_positive_in_any_flow() {
    let plane = Grid::stretched(Centring::Cell, [graded(30, 3.0), graded(22, 2.0)]).unwrap();
    let at_points = [1, 2].map(|seed| noise(&plane, seed) - 1.0);
    let on_faces =
        [[31, 22], [30, 23]].map(|shape| Array2::from_shape_fn(shape, |(i, j)| ((i * j) as f64).sin()));
    assert_conserves(Step { v: [0.3, -2.0], k: 1e-4 }, &plane, BoundaryConditions::periodic());
    assert_conserves(Step { v: at_points.each_ref(), k: 1e-4 }, &plane, BoundaryConditions::periodic());
    assert_conserves(Step { v: on_faces, k: 1e-4 }, &plane, BoundaryConditions::periodic());

    let solid = Grid::cells([7, 9, 8]).unwrap();
    let v = [1, 2, 3].map(|seed| noise(&solid, seed) - 1.0);
    let step = formula(|level: &Level3, [i, j, k]| level.u(i, j, k) + level.div_v_u(&v, i, j, k));
    assert_conserves(step, &solid, BoundaryConditions::periodic());
    for centring in CENTRINGS {
        let grid = grid(centring, [24, 19]);
        let closed = BoundaryConditions::all(Condition::flux(0.0))
            .switch_off(|[x, z]: [f64; 2]| (x - 0.4).hypot(z - 0.5) < 0.2);
        assert_conserves(Step { v: [1.0, -0.5], k: 1e-2 }, &grid, closed);
    }
}

#[test]
fn a_flow_that_spreads_is_first_order() {
    let exact = |[x, z]: [f64; 2]| (x - z).exp();
    for centring in CENTRINGS {
        let [coarse, fine] = [64, 128].map(|n| {
            let grid = grid(centring, [n, n]);
            let v = [Field::from_fn(&grid, |[x, _]| 1.0 + x), Field::from_fn(&grid, |[_, z]| (PI * z).cos())];
            let source = Field::from_fn(&grid, |[x, z]| {
                (3.0 + x - (PI * z).cos() - PI * (PI * z).sin() - 0.2) * exact([x, z])
            });
            let sides = BoundaryConditions::dirichlet(exact).with(Side::Right, Condition::neumann(exact));
            error(&solve(Step { v, k: 0.1 }, source, &Settings::default(), sides).0, exact)
        });
        assert!(fine < 0.02 && (1.8..2.2).contains(&(coarse / fine)), "{coarse} and {fine}");
    }
}

#[test]
fn a_uniform_value_is_carried_unchanged_by_a_flow_without_divergence() {
    #[derive(LinearProblem)]
    #[mgrid(operator = u + div([x + z, -z] * u))]
    struct Written;

    for centring in CENTRINGS {
        let grid = Grid::stretched(centring, [graded(20, 2.0), graded(16, 3.0)]).unwrap();
        let v = [Field::from_fn(&grid, |[x, z]| x + z), Field::from_fn(&grid, |[_, z]| -z)];
        let (source, sides) = (Field::zeros(&grid) + 2.0, BoundaryConditions::dirichlet(2.0));
        let stored = solve(Step { v, k: 0.0 }, source.clone(), &tolerance(1e-13), sides.clone()).0;
        let written = solve(Written, source, &tolerance(1e-13), sides).0;
        assert!(error(&stored, |_| 2.0) < 1e-11 && error(&written, |_| 2.0) < 1e-11);
    }
}

#[test]
fn upwind_is_found_however_the_signs_are_written() {
    let grid = Grid::cells([50]).unwrap();
    let sides = BoundaryConditions::dirichlet(0.0).with(Side::Left, Condition::dirichlet(1.0));
    let by_hand = formula(|level: &Level1, [i]| level.div_v_u(&[1.0], i) - 1e-3 * level.dxx(i));
    let expected = solve(by_hand, Field::zeros(&grid), &Settings::default(), sides.clone()).0;
    assert!(expected.windows(2).into_iter().all(|pair| pair[1] < pair[0] + 1e-12) && expected[45] > 0.999);
    macro_rules! check {
        ($($v:literal: ($($operator:tt)*);)*) => {$({
            #[derive(LinearProblem1)]
            #[mgrid(operator = $($operator)*)]
            struct Layer {
                v: f64,
            }
            let found = solve(Layer { v: $v }, Field::zeros(&grid), &Settings::default(), sides.clone()).0;
            assert!((found - &expected).norm_max() < 1e-9, stringify!($($operator)*));
        })*};
    }
    check! {
        1.0: (dx(v * u - 1e-3 * dx(u)));
        1.0: (div(1e-3 * grad(u) - [v] * u));
        1.0: (-1e-3 * dxx(u) + dx(v * u));
        1.0: (-2 * dx(v * u) + 2e-3 * laplacian(u));
        -1.0: (dx(1e-3 * dx(u) + v * u));
        -1.0: (div([-v] * u) - 1e-3 * dxx(u));
    }
}

#[test]
fn a_velocity_of_the_wrong_shape_is_named() {
    let (grid, v) = (Grid::cells([8, 6]).unwrap(), [[9, 6], [9, 6]].map(Array2::<f64>::ones));
    let outcome = Multigrid::on_grid(Step { v, k: 1.0 }, &grid, &Settings::default(), grounded());
    assert!(
        refusal(outcome, ErrorKind::ShapeMismatch).starts_with("the coefficient `v[1]` has shape [9, 6]")
    );
}

#[test]
fn particles_settle_in_a_closed_column() {
    #[derive(LinearProblem1)]
    #[mgrid(operator = dx(dx(u) - fall * u))]
    struct Settling {
        fall: f64,
    }

    // With no flux at all, the profile is exponential. A given flux adds a constant to it.
    for (centring, flux) in CENTRINGS.into_iter().flat_map(|centring| [(centring, 0.0), (centring, 1.0)]) {
        let sides = BoundaryConditions::dirichlet(1.0).with(Side::Right, Condition::flux(flux));
        let column = Field::zeros(&grid(centring, [2000]));
        let u = solve(Settling { fall: 2.0 }, column, &Settings::default(), sides).0;
        assert!(error(&u, |[x]| (1.0 + flux / 2.0) * (2.0 * x).exp() - flux / 2.0) < 0.02);
    }
}

#[test]
fn conductivities_may_be_arrays_on_faces() {
    #[derive(LinearProblem)]
    #[mgrid(operator = -div(k * grad(u)))]
    struct Layered {
        k: [Array2<f64>; 2],
    }

    let grid = Grid::cells([20, 12]).unwrap();
    let across = Array2::from_shape_fn([21, 12], |(i, _)| 1.0 / (1.0 + i as f64 / 10.0));
    let layered = Layered { k: [across, Array2::ones([20, 13])] };
    let sides = BoundaryConditions::neumann(0.0)
        .with(Side::Left, Condition::dirichlet(0.0))
        .with(Side::Right, Condition::dirichlet(2.0));
    let u = solve(layered, Field::zeros(&grid), &Settings::default(), sides).0;
    assert!(error(&u, |[x, _]| x + x * x) < 1e-3);
}
