//! Fluxes that are given, and fluxes that are measured.

use crate::common::*;
use mgrid::ErrorKind;
use mgrid::ndarray::Array2;
use mgrid::prelude::*;

fn heated_from_the_left(flux: f64) -> BoundaryConditions {
    BoundaryConditions::neumann(0.0)
        .with(Side::Left, Condition::flux(flux))
        .with(Side::Right, Condition::dirichlet(0.0))
}

#[test]
fn a_given_flux_arrives_whatever_the_conductivity() {
    for centring in CENTRINGS {
        let grid = uniform(centring, [64, 64]);
        let k = Field::from_fn(&grid, |[x, _]| (8.0 * x).exp());
        let solver = solved(
            op(move |level, i, j| -level.div_k_grad(&k, i, j)),
            &grid,
            heated_from_the_left(1.0),
            |_| 0.0,
        );
        assert_close(solver.flux_through(Side::Left).unwrap(), 1.0, 1e-14);
        assert_close(solver.flux_through(Side::Right).unwrap(), -1.0, 1e-8);
        assert!(error(&solver, |[x, _]| ((-8.0 * x).exp() - (-8.0_f64).exp()) / 8.0) < 3e-4);
    }
}

#[test]
fn every_way_to_write_a_conductivity_takes_the_same_flux() {
    const K: f64 = 400.0;
    let by_hand = |level: &Level, i, j| {
        let ([hx, hz], u) = (level.spacing(), |di, dj| level.u(i + di, j + dj) - level.u(i, j));
        K * ((u(1, 0) + u(-1, 0)) / (hx * hx) + (u(0, 1) + u(0, -1)) / (hz * hz))
    };
    for centring in CENTRINGS {
        for operator in [
            op(|level, i, j| -K * level.laplacian(i, j)),
            op(by_hand),
            op(|level, i, j| 0.01 * level.div_k_grad(&K, i, j)),
            op(|level, i, j| -level.div_k_grad(&(0.25 * K), i, j) - level.diffusion(|_| 0.75 * K, i, j)),
            op(|level, i, j| {
                level.div_flux(|face| -K * face.gradient()[usize::from(face.axis() == Axis::Z)], i, j)
            }),
        ] {
            let solver = solved(operator, &uniform(centring, [20, 12]), heated_from_the_left(1e4), |_| 0.0);
            assert!(error(&solver, |[x, _]| 25.0 * (1.0 - x)) < 1e-7);
            assert_close(solver.flux_through(Side::Right).unwrap(), -1e4, 1e-4);
            assert!(solver.face_fluxes().unwrap()[0].iter().all(|flux| (flux + 1e4).abs() < 1e-4));
        }
    }
}

#[test]
fn given_and_measured_fluxes_are_second_order_beside_other_terms() {
    let exact = |[x, z]: [f64; 2]| (x + 2.0 * z).sin();
    let k = |[x, z]: [f64; 2]| 30.0 * (1.0 + x + z);
    let flux = move |[x, z]: [f64; 2]| k([x, z]) * (x + 2.0 * z).cos();
    let source = |[x, z]: [f64; 2]| (5.0 * k([x, z]) + 7.0) * exact([x, z]) - 50.0 * (x + 2.0 * z).cos();
    let through_right =
        15.0 * (3.0 * 3.0_f64.sin() - 2.0 * 1.0_f64.sin()) + 7.5 * (3.0_f64.cos() - 1.0_f64.cos());
    for centring in CENTRINGS {
        assert_order(1.85, [24, 96], |n| {
            let sides = BoundaryConditions::dirichlet(exact)
                .with(Side::Left, Condition::flux(move |at| -flux(at)))
                .with(Side::Bottom, Condition::flux(move |at| 2.0 * flux(at)));
            let operator = op(move |level, i, j| {
                40.0 * level.dx(i, j) + 7.0 * level.u(i, j) - level.diffusion(|face| k(face.position()), i, j)
            });
            let solver = solved(operator, &stretched(centring, [n, n]), sides, source);
            [error(&solver, exact), solver.flux_through(Side::Right).unwrap() - through_right]
        });
    }
}

#[test]
fn with_advection_the_given_flux_is_the_total() {
    let operator = op(|level, i, j| {
        let carried = |face: &mgrid::Face| if face.axis() == Axis::X { 3.0 * face.u() } else { 0.0 };
        level.div_flux(carried, i, j) - 0.5 * level.laplacian(i, j)
    });
    let sides = heated_from_the_left(6.0).with(Side::Right, Condition::neumann(0.0));
    let solver = solved(operator, &uniform(Centring::Cell, [40, 8]), sides, |_| 0.0);
    assert!(error(&solver, |_| 2.0) < 1e-8);
    assert_close(solver.flux_through(Side::Right).unwrap(), -6.0, 1e-7);
}

#[test]
fn fluxes_balance_the_source_in_random_problems() {
    let mut random = fastrand::Rng::with_seed(16);
    for case in 0..40 {
        let (centring, cells) = (CENTRINGS[case % 2], [random.usize(9..40), random.usize(9..40)]);
        let grid = if case % 4 < 2 { stretched(centring, cells) } else { uniform(centring, cells) };
        let k = Field::from_fn(&grid, |_| (4.0 * random.f64()).exp());
        let [hot, hole] = [0.25, 0.75].map(|x| {
            let z = random.f64();
            move |at: [f64; 2]| (at[0] - x).hypot(at[1] - z) - 0.16
        });
        let mut sides = BoundaryConditions::periodic();
        for side in &SIDES[..if case % 5 == 0 { 2 } else { 4 }] {
            let value = |[x, z]: [f64; 2]| 1.0 + x - z * z;
            let kinds = [
                Condition::dirichlet(value),
                Condition::flux(value),
                Condition::neumann(value),
                Condition::robin(2.0, 1.0, value),
            ];
            sides = sides.with(*side, kinds[random.usize(..4)].clone());
            sides = sides.with_part(*side, |[x, z]: [f64; 2]| x + z < 0.4, kinds[random.usize(..4)].clone());
        }
        sides = match case % 3 {
            0 => sides.hold(move |at| hot(at) < 0.0, 2.0).switch_off(move |at| hole(at) < 0.0),
            _ => sides.hold_inside(hot, 2.0).switch_off_inside(hole),
        };
        let solver =
            solved(op(move |level, i, j| -level.div_k_grad(&k, i, j)), &grid, sides, |[x, _]| 9.0 * x);

        let made = &solver.volumes() * solver.source();
        let through_sides: f64 = SIDES.iter().map(|&side| solver.flux_through(side).unwrap()).sum();
        let is_held = solver.volumes().mapv(|volume| volume == 0.0);
        let balance = through_sides + solver.flux_into(is_held).unwrap() + made.sum();
        assert!(balance.abs() < 1e-5, "case {case} is off by {balance}");

        // Each point's own faces balance too. A periodic seam of vertices has two half volumes.
        let [along_x, along_z] = solver.face_fluxes().unwrap();
        let [widths_x, widths_z] = widths(&grid);
        for ((i, j), made) in made.indexed_iter().filter(|&((_, j), &made)| made != 0.0 && j % cells[1] != 0)
        {
            let net = (along_x[[i + 1, j]] - along_x[[i, j]]) * widths_z[j]
                + (along_z[[i, j + 1]] - along_z[[i, j]]) * widths_x[i];
            assert!((net + made).abs() < 1e-5, "case {case} is off by {} at ({i}, {j})", net + made);
        }
    }
}

/// The widths of the points' volumes along each axis of the unit square.
fn widths(grid: &Grid) -> [Vec<f64>; 2] {
    grid.coordinates().map(|points| {
        let mut edges = vec![0.0];
        for (i, point) in points.iter().enumerate() {
            let midway = point.midpoint(*points.get(i + 1).unwrap_or(point));
            edges.push(if grid.centring() == Centring::Cell { 2.0 * point - edges[i] } else { midway });
        }
        edges.windows(2).map(|pair| pair[1] - pair[0]).collect()
    })
}

#[test]
fn an_operator_with_its_own_arrays_is_not_called_past_them() {
    let grid = uniform(Centring::Vertex, [16, 16]);
    let k = Array2::from_shape_fn((17, 17), |(i, j)| 1.0 + (i * j) as f64 / 50.0);
    let operator = op(move |level, i, j| {
        let at = |i: isize, j: isize| k[[i as usize, j as usize]];
        let link =
            |(di, dj)| at(i, j).midpoint(at(i + di, j + dj)) * (level.u(i + di, j + dj) - level.u(i, j));
        256.0 * [(1, 0), (-1, 0), (0, 1), (0, -1)].map(link).iter().sum::<f64>()
    });
    let solver = solved(operator, &grid, BoundaryConditions::dirichlet(|[x, z]: [f64; 2]| x * z), |_| 3.0);
    assert_close(SIDES.iter().map(|&side| solver.flux_through(side).unwrap()).sum(), 3.0, 1e-7);
}

#[test]
fn new_fluxes_need_no_new_set_up_and_a_new_kind_gets_one() {
    let grid = uniform(Centring::Cell, [16, 16]);
    let mut solver =
        solved(op(|level, i, j| level.div_k_grad(&4.0, i, j)), &grid, heated_from_the_left(0.0), |_| 0.0);
    for (left, slope) in [(Condition::flux(8.0), 2.0), (Condition::neumann(8.0), 8.0)] {
        solver.set_boundary_conditions(heated_from_the_left(0.0).with(Side::Left, left)).unwrap();
        solver.solve().unwrap();
        assert!(error(&solver, |[x, _]| slope * (1.0 - x)) < 1e-8);
    }
}

#[test]
fn a_flux_that_cannot_be_told_is_refused() {
    let (grid, settings) = (uniform(Centring::Cell, [16, 16]), Settings::default());
    let skew = || op(|level, i, j| level.laplacian(i, j) + 0.5 * level.dxz(i, j));
    let given = Multigrid::on_grid(skew(), &grid, &settings, heated_from_the_left(1.0)).err().unwrap();
    assert_eq!(given.kind(), ErrorKind::Unsupported);
    let solver = solved(skew(), &grid, BoundaryConditions::dirichlet(0.0), |_| 1.0);
    assert_eq!(solver.flux_through(Side::Left).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(solver.flux_through(Side::Front).unwrap_err().kind(), ErrorKind::InvalidBoundary);
    assert_eq!(
        solver.flux_into(Array2::from_elem((3, 3), true)).unwrap_err().kind(),
        ErrorKind::ShapeMismatch
    );
}
