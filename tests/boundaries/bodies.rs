//! Bodies that are held or insulated on their true surfaces.

use crate::common::*;
use mgrid::ErrorKind;
use mgrid::prelude::*;
use std::f64::consts::PI;

const CENTRE: [f64; 3] = [0.513, 0.471, 0.489];
const RADIUS: f64 = 0.23;

fn radius<const D: usize>(at: [f64; D]) -> f64 {
    (0..D).map(|a| (at[a] - CENTRE[a]).powi(2)).sum::<f64>().sqrt()
}

fn ball<const D: usize>(at: [f64; D]) -> f64 {
    radius(at) - RADIUS
}

fn near_ball<const D: usize>(at: [f64; D]) -> bool {
    ball(at) <= 0.0
}

#[test]
fn a_held_disc_and_its_charge_are_second_order() {
    let exact = |at: [f64; 2]| radius(at).ln() + radius(at).powi(2) + at[0];
    for (centring, as_field) in [(Centring::Cell, false), (Centring::Vertex, false), (Centring::Cell, true)] {
        assert_within_squared_spacing([3.5, 5.0], [24, 67, 192], |n| {
            let grid = stretched(centring, [n, n]);
            let sides = match as_field {
                true => BoundaryConditions::dirichlet(exact)
                    .hold_inside(Field::from_fn(&grid, ball), Field::from_fn(&grid, exact)),
                false => BoundaryConditions::dirichlet(exact).hold_inside(ball, exact),
            };
            let solver = solved(laplacian(), &grid, sides, |_| 4.0);
            [
                error(&solver, exact),
                solver.flux_into(near_ball).unwrap() + 2.0 * PI * (1.0 + 2.0 * RADIUS * RADIUS),
            ]
        });
    }
}

#[test]
fn a_held_ball_and_its_charge_are_second_order() {
    let exact = |at: [f64; 3]| RADIUS / radius(at);
    assert_order(1.8, [16, 48], |n| {
        let sides = BoundaryConditions::dirichlet(exact).hold_inside(ball, 1.0);
        let solver = solved(laplacian3(), &uniform(Centring::Cell, [n; 3]), sides, |_| 0.0);
        [error(&solver, exact), solver.flux_into(near_ball).unwrap() - 4.0 * PI * RADIUS]
    });
}

#[test]
fn flow_round_an_insulated_disc_is_second_order() {
    let r = radius::<2>;
    let exact = move |at: [f64; 2]| (at[0] - CENTRE[0]) * (1.0 + (RADIUS / r(at)).powi(2)) + ball(at).powi(2);
    let source = move |at| 4.0 - 2.0 * RADIUS / r(at) - 3.0 * exact(at);
    for (centring, as_field) in [(Centring::Cell, false), (Centring::Vertex, false), (Centring::Vertex, true)]
    {
        assert_order(1.8, [24, 192], |n| {
            let (grid, sides) = (stretched(centring, [n, n]), BoundaryConditions::dirichlet(exact));
            let sides = if as_field {
                sides.switch_off_inside(Field::from_fn(&grid, ball))
            } else {
                sides.switch_off_inside(ball)
            };
            let screened = op(|level, i, j| level.laplacian(i, j) - 3.0 * level.u(i, j));
            [error(&solved(screened, &grid, sides, source), exact)]
        });
    }
}

#[test]
fn flow_round_an_insulated_ball_is_second_order() {
    let exact = |at: [f64; 3]| (at[0] - CENTRE[0]) * (1.0 + 0.5 * (RADIUS / radius(at)).powi(3));
    assert_order(1.7, [16, 48], |n| {
        let sides = BoundaryConditions::dirichlet(exact).switch_off_inside(ball);
        let solver = solved(
            op3(|level, i, j, k| level.div_k_grad(&2.0, i, j, k)),
            &uniform(Centring::Cell, [n; 3]),
            sides,
            |_| 0.0,
        );
        [error(&solver, exact), solver.volumes().sum() - (1.0 - 4.0 / 3.0 * PI * RADIUS.powi(3))]
    });
}

#[test]
fn a_cut_may_be_as_thin_as_it_likes() {
    let grid = uniform(Centring::Cell, [64, 64]);
    for gap in [0.0, 1e-300, 1e-14, 1e-9, 1e-6, 1e-4, 1e-3] {
        // Just short of a row of points, and just past a row of faces.
        let (wall, floor) = (16.5 / 64.0 - gap, 0.75 + gap);
        let exact = move |[x, _]: [f64; 2]| 1.0 + (x - wall) * (1.0 + x);
        let sides = BoundaryConditions::neumann(0.0)
            .with(Side::Right, Condition::flux(3.0 - wall))
            .switch_off_inside(move |[_, z]: [f64; 2]| floor - z)
            .hold_inside(move |[x, _]: [f64; 2]| x - wall, 1.0);
        let mut solver = Multigrid::on_grid(laplacian(), &grid, &Settings::default(), sides).unwrap();
        solver.source_mut().fill(2.0);
        let iterations = solver.solve().unwrap().iterations;
        println!("{gap:e}: {iterations} {}", error(&solver, exact));
        assert!(error(&solver, exact) < 2.5e-4 && iterations <= 14, "{gap:e}: {iterations} iterations");
        let charge = solver.flux_into(move |[x, _]: [f64; 2]| x <= wall).unwrap();
        assert_close(charge, -(1.0 + wall) * floor, 1e-5);
    }
}

#[test]
fn a_true_surface_costs_at_most_two_more_iterations_than_a_staircase() {
    fn compare<const D: usize>(operator: fn() -> Any<D>, n: usize)
    where
        Any<D>: mgrid::LinearIn<D>,
    {
        let iterations = |sides| {
            let mut solver =
                Multigrid::on_grid(operator(), &uniform(Centring::Cell, [n; D]), &Settings::default(), sides)
                    .unwrap();
            solver.source_mut().fill_with(|_| 1.0);
            solver.solve().unwrap().iterations
        };
        let walls = || BoundaryConditions::dirichlet(|at: [f64; D]| at[0]);
        let held = [walls().hold_inside(ball, 2.0), walls().hold(near_ball, 2.0)].map(iterations);
        let insulated = [walls().switch_off_inside(ball), walls().switch_off(near_ball)].map(iterations);
        println!("{D}D {n}: {held:?} {insulated:?}");
        assert!(held[0] <= held[1] + 2 && insulated[0] <= insulated[1] + 2, "{held:?}, {insulated:?}");
    }
    compare(laplacian, 97);
    compare(laplacian, 256);
    compare(laplacian3, 40);
}

#[test]
fn a_body_may_lie_across_a_periodic_seam() {
    let solve = |centre: f64| {
        let disc = move |z: f64| {
            move |at: [f64; 2]| ((at[0] - centre + 0.5).rem_euclid(1.0) - 0.5).hypot(at[1] - z) - 0.17
        };
        let sides = BoundaryConditions::periodic().hold_inside(disc(0.25), 1.0).switch_off_inside(disc(0.7));
        solved(laplacian(), &uniform(Centring::Vertex, [32, 32]), sides, |_| 1.0).into_solution()
    };
    let (middle, seam) = (solve(0.51), solve(0.01));
    for ((i, j), &value) in seam.indexed_iter() {
        assert_close(value, middle[[(i + 16) % 32, j]], 1e-8);
    }
}

#[test]
fn a_body_that_moves_within_a_cell_is_read_again() {
    let wall = |at: f64| {
        BoundaryConditions::neumann(0.0)
            .with(Side::Right, Condition::neumann(1.0))
            .hold_inside(move |[x, _]: [f64; 2]| x - at, 0.0)
    };
    let mut solver = solved(laplacian(), &uniform(Centring::Cell, [10, 4]), wall(0.26), |_| 0.0);
    solver.set_boundary_conditions(wall(0.33)).unwrap();
    solver.solve().unwrap();
    assert!(error(&solver, |[x, _]| x - 0.33) < 1e-9);
}

#[test]
fn a_level_set_that_is_not_finite_is_named() {
    let sides =
        BoundaryConditions::dirichlet(0.0).hold_inside(|[x, _]: [f64; 2]| (x - 0.5).sqrt() - 0.3, 1.0);
    let error =
        Multigrid::on_grid(laplacian(), &uniform(Centring::Cell, [8, 8]), &Settings::default(), sides)
            .err()
            .unwrap();
    assert!(error.kind() == ErrorKind::NotFinite && error.to_string().contains("level set"), "{error}");
}
