//! Cylindrical, polar and spherical operators, on grids that reach their axes and poles.

use crate::common::*;
use mgrid::ErrorKind;
use mgrid::prelude::*;
use std::f64::consts::{PI, TAU};

fn periodic_along_z(sides: BoundaryConditions) -> BoundaryConditions {
    sides.with(Side::Top, Condition::periodic()).with(Side::Bottom, Condition::periodic())
}

#[test]
fn a_cylinder_is_second_order_on_its_axis() {
    let exact = |[r, z]: [f64; 2]| (-r * r).exp() * z.cos();
    let conservative =
        || op(|level, i, j| level.diffusion(|face| face.position()[0], i, j) / level.position(i, j)[0]);
    let expanded = || op(|level, i, j| level.laplacian(i, j) + level.dx(i, j) / level.position(i, j)[0]);
    for centring in CENTRINGS {
        for operator in [conservative, expanded] {
            assert_order(1.9, [32, 128], |n| {
                let sides = BoundaryConditions::dirichlet(exact).with(Side::Left, Condition::neumann(0.0));
                let source = |at: [f64; 2]| (4.0 * at[0] * at[0] - 5.0) * exact(at);
                [error(&solved(operator(), &uniform(centring, [n, n]), sides, source), exact)]
            });
        }
    }
}

#[test]
fn the_flux_out_of_a_cylinder_is_for_each_radian() {
    for centring in CENTRINGS {
        let operator =
            op(|level, i, j| level.diffusion(|face| face.position()[0], i, j) / level.position(i, j)[0]);
        let sides =
            BoundaryConditions::all(Condition::flux(0.0)).with(Side::Right, Condition::dirichlet(0.0));
        let solver = solved(operator, &uniform(centring, [64, 8]), sides, |_| 4.0);
        assert_close(solver.flux_through(Side::Right).unwrap(), 2.0, 3e-4);
    }
}

#[test]
fn a_disc_is_second_order_at_its_middle() {
    let exact = |[r, angle]: [f64; 2]| (r * angle.cos()).exp();
    for centring in CENTRINGS {
        assert_order(1.8, [16, 64], |n| {
            let operator = op(|level, i, j| {
                let k =
                    |face: &mgrid::Face| face.position()[0].powi(if face.axis() == Axis::X { 1 } else { -1 });
                level.diffusion(k, i, j) / level.position(i, j)[0]
            });
            let grid = uniform(centring, [n, 2 * n]).on_box([0.0..1.0, 0.0..TAU]).unwrap();
            let sides = periodic_along_z(
                BoundaryConditions::dirichlet(exact).with(Side::Left, Condition::neumann(0.0)),
            );
            [error(&solved(operator, &grid, sides, exact), exact)]
        });
    }
}

#[test]
fn a_sphere_is_second_order_at_its_poles() {
    let harmonics = |[polar, azimuth]: [f64; 2]| [polar.cos(), polar.sin() * azimuth.cos()];
    let exact = move |at| harmonics(at).iter().sum::<f64>();
    for centring in CENTRINGS {
        assert_order(1.8, [16, 64], |n| {
            let operator = op(|level, i, j| {
                let k = |face: &mgrid::Face| {
                    face.position()[0].sin().powi(if face.axis() == Axis::X { 1 } else { -1 })
                };
                level.u(i, j) - level.diffusion(k, i, j) / level.position(i, j)[0].sin()
            });
            let grid = uniform(centring, [n, 2 * n]).on_box([0.0..PI, 0.0..TAU]).unwrap();
            let sides = periodic_along_z(BoundaryConditions::neumann(0.0));
            [error(&solved(operator, &grid, sides, |at| 3.0 * exact(at)), exact)]
        });
    }
}

#[test]
fn a_ball_is_second_order_at_its_centre_and_on_its_axis() {
    let exact =
        |[r, polar, azimuth]: [f64; 3]| (r * (0.6 * polar.cos() + 0.8 * polar.sin() * azimuth.cos())).exp();
    for centring in CENTRINGS {
        assert_order(1.7, [8, 16], |n| {
            let operator = op3(|level, i, j, k| {
                let metric = |face: &mgrid::Face<3>| match (face.axis(), face.position()) {
                    (Axis::X, [r, polar, _]) => r * r * polar.sin(),
                    (Axis::Y, [_, polar, _]) => polar.sin(),
                    (Axis::Z, [_, polar, _]) => 1.0 / polar.sin(),
                };
                let [r, polar, _] = level.position(i, j, k);
                level.diffusion(metric, i, j, k) / (r * r * polar.sin())
            });
            let grid = uniform(centring, [n, n, 2 * n]).on_box([0.0..1.0, 0.0..PI, 0.0..TAU]).unwrap();
            let sides = BoundaryConditions::neumann(0.0)
                .with(Side::Right, Condition::dirichlet(exact))
                .with(Side::Top, Condition::periodic())
                .with(Side::Bottom, Condition::periodic());
            [error(&solved(operator, &grid, sides, exact), exact)]
        });
    }
}

#[test]
fn grad_shafranov_is_solved_on_vertices_and_explained_on_cells() {
    let exact = |[r, z]: [f64; 2]| r * r * z.cos();
    let operator =
        || op(|level, i, j| level.position(i, j)[0] * level.diffusion(|face| 1.0 / face.position()[0], i, j));
    let sides = || BoundaryConditions::dirichlet(exact);
    assert_order(1.9, [16, 64], |n| {
        let solver = solved(operator(), &uniform(Centring::Vertex, [n, n]), sides(), |at| -exact(at));
        [error(&solver, exact), solver.flux_through(Side::Right).unwrap() - 2.0 * 1.0_f64.sin()]
    });
    let error =
        Multigrid::on_grid(operator(), &uniform(Centring::Cell, [16, 16]), &Settings::default(), sides())
            .err()
            .unwrap();
    assert!(
        error.kind() == ErrorKind::NotFinite && error.to_string().contains("conductivity is inf"),
        "{error}"
    );
}
