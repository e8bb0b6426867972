//! Sources in unbounded space.

use crate::common::*;
use mgrid::ErrorKind;
use mgrid::prelude::*;
use std::f64::consts::PI;

const RADIUS: f64 = 0.3;

/// The distance from a centre that is as near two sides as a source of that radius can be, in radii.
fn scaled<const D: usize>(at: [f64; D]) -> f64 {
    (0..D).map(|a| (at[a] - [0.7, 0.3, 0.55][a]).powi(2)).sum::<f64>().sqrt() / RADIUS
}

fn bump(s: f64) -> f64 {
    (1.0 - s * s).max(0.0).powi(2)
}

#[test]
fn a_net_source_in_the_plane_gives_the_logarithm() {
    let potential = |s: f64| match s < 1.0 {
        true => s.powi(2) / 4.0 - s.powi(4) / 8.0 + s.powi(6) / 36.0 - 11.0 / 72.0,
        false => s.ln() / 6.0,
    };
    let exact = |at| RADIUS * RADIUS * (potential(scaled(at)) + RADIUS.ln() / 6.0);
    for grid in [uniform, stretched] {
        for centring in CENTRINGS {
            assert_order(1.9, [40, 320], |n| {
                let sides = BoundaryConditions::free_space();
                [error(
                    &solved(laplacian(), &grid(centring, [n, n * 3 / 4]), sides, |at| bump(scaled(at))),
                    exact,
                )]
            });
        }
    }
}

#[test]
fn a_charge_beside_the_sides_is_second_order_and_its_flux_leaves() {
    let potential = |s: f64| match s < 1.0 {
        true => s.powi(2) / 6.0 - s.powi(4) / 10.0 + s.powi(6) / 42.0 - 1.0 / 6.0,
        false => -8.0 / (105.0 * s),
    };
    for (grid, centring) in [(uniform as fn(_, _) -> _, Centring::Cell), (stretched, Centring::Vertex)] {
        assert_order(1.85, [20, 40], |n| {
            let operator = op3(|level, i, j, k| -level.div_k_grad(&4.0, i, j, k));
            let solver = solved(
                operator,
                &grid(centring, [n, n + 1, n + 2]),
                BoundaryConditions::free_space(),
                |at| bump(scaled(at)),
            );
            let sides = SIDES.into_iter().chain([Side::Front, Side::Back]);
            let leaving: f64 = sides.map(|side| solver.flux_through(side).unwrap()).sum();
            assert_close(leaving, -32.0 * PI * RADIUS.powi(3) / 105.0, 1e-4);
            [error(&solver, |at| -0.25 * RADIUS * RADIUS * potential(scaled(at)))]
        });
    }
}

#[test]
fn screening_and_unequal_coefficients_in_any_units() {
    // With x stretched by 2 the equation is isotropic, and a shell of u = exp(-r) / r is made smooth inside.
    const UNIT: f64 = 1e-9;
    let radius = |[x, y, z]: [f64; 3]| (0.5 * x).hypot(y).hypot(z) / UNIT;
    let exact =
        move |at| if radius(at) < 1.0 { fitted(radius(at))[0] } else { (-radius(at)).exp() / radius(at) };
    assert_order(1.8, [16, 32], |n| {
        let operator = op3(|level, i, j, k| {
            level.u(i, j, k)
                - UNIT * UNIT * (4.0 * level.dxx(i, j, k) + level.dyy(i, j, k) + level.dzz(i, j, k))
        });
        let grid = uniform(Centring::Cell, [n; 3]).on_box([
            -2.2 * UNIT..3.0 * UNIT,
            -1.5 * UNIT..1.1 * UNIT,
            -1.3 * UNIT..1.3 * UNIT,
        ]);
        let source = |at| if radius(at) < 1.0 { fitted(radius(at))[0] - fitted(radius(at))[1] } else { 0.0 };
        [error(&solved(operator, &grid.unwrap(), BoundaryConditions::free_space(), source), exact)]
    });
}

/// The cubic in `r^2 - 1` that meets `exp(-r) / r` at 1 with three derivatives, and its Laplacian.
fn fitted(r: f64) -> [f64; 2] {
    let ([a, b, c, d], t) =
        ([1.0, -1.0, 7.0 / 8.0, -37.0 / 48.0].map(|term| term * (-1.0_f64).exp()), r * r - 1.0);
    let [slope, bend] = [b + 2.0 * c * t + 3.0 * d * t * t, 2.0 * c + 6.0 * d * t];
    [a + t * (b + t * (c + t * d)), 6.0 * slope + 4.0 * r * r * bend]
}

#[test]
fn a_new_source_gets_new_values_on_the_sides() {
    let grid = uniform(Centring::Vertex, [32, 32]);
    let mut solver = solved(laplacian(), &grid, BoundaryConditions::free_space(), |at| bump(scaled(at)));
    let first = solver.solution().clone();
    solver.source_mut().fill_with(|at| -2.0 * bump(scaled(at)));
    solver.solve().unwrap();
    assert_close((solver.solution() + &(2.0 * &first)).norm_max(), 0.0, 1e-10);
}

#[test]
fn what_free_space_cannot_serve_is_refused() {
    let open = BoundaryConditions::free_space;
    for (operator, sides) in [
        (
            op(|level, i, j| level.diffusion(|face| if face.position()[0] < 0.9 { 1.0 } else { 2.0 }, i, j)),
            open(),
        ),
        (op(|level, i, j| level.laplacian(i, j) + level.dx(i, j)), open()),
        (op(|level, i, j| level.laplacian(i, j) + 0.1 * level.dxz(i, j)), open()),
        (op(|level, i, j| level.laplacian(i, j) + level.u(i, j)), open()),
        (laplacian(), open().with(Side::Left, Condition::neumann(0.0))),
        (laplacian(), open().hold(|[x, _]: [f64; 2]| x < 0.2, 1.0)),
    ] {
        let error =
            Multigrid::on_grid(operator, &uniform(Centring::Cell, [24, 24]), &Settings::default(), sides)
                .err()
                .unwrap();
        assert!(
            error.kind() == ErrorKind::Unsupported && error.to_string().contains("free space"),
            "{error}"
        );
    }
}
