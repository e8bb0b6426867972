//! Coupled unknowns.

use crate::common::*;
use crate::orders::{Kind, conditions, exact, slope};
use mgrid::prelude::*;
use std::f64::consts::TAU;

struct Elasticity;

const LAMBDA: f64 = 1.5;

impl LinearSystem<2> for Elasticity {
    fn differential_operator(&self, [u, w]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        [
            u.laplacian(i, j) + (LAMBDA + 1.0) * (u.dxx(i, j) + w.dxz(i, j)),
            w.laplacian(i, j) + (LAMBDA + 1.0) * (u.dxz(i, j) + w.dzz(i, j)),
        ]
    }
}

fn second<const D: usize>(f: fn([f64; D]) -> f64, at: [f64; D], a: usize, b: usize) -> f64 {
    slope(|at| slope(f, at, a), at, b)
}

#[test]
fn plane_elasticity_is_second_order() {
    let parts: [fn([f64; 2]) -> f64; 2] = [exact, |[x, z]| exact([z + 0.2, x])];
    let (clamped, sliding) =
        ([[Kind::Dirichlet; 2]; 2], [[Kind::Neumann, Kind::Dirichlet], [Kind::Dirichlet; 2]]);
    for (centring, kinds) in
        CENTRINGS.into_iter().flat_map(|centring| [(centring, [clamped; 2]), (centring, [clamped, sliding])])
    {
        assert_second_order((centring, kinds), 33, |n| {
            let sides = [0, 1].map(|c| conditions(kinds[c], parts[c]));
            let mut solver =
                SystemSolver::on_grid(Elasticity, &grid(centring, [n, n]), &Settings::default(), sides)
                    .unwrap();
            for (c, source) in solver.source_mut().iter_mut().enumerate() {
                source.fill_with(|at| {
                    (0..2)
                        .map(|a| second(parts[c], at, a, a) + (LAMBDA + 1.0) * second(parts[a], at, a, c))
                        .sum()
                });
            }
            let report = solver.solve().unwrap();
            assert!(report.iterations <= 16, "{report}");
            (0..2).map(|c| error(&solver.solution()[c], parts[c])).fold(0.0, f64::max)
        });
    }
}

#[test]
fn a_periodic_elastic_solid_is_free_to_translate() {
    let grid = Grid::cells([30, 25]).unwrap();
    let mut solver = SystemSolver::on_grid(
        Elasticity,
        &grid,
        &Settings::default(),
        [(); 2].map(|()| BoundaryConditions::periodic()),
    )
    .unwrap();
    let expected = [1.0, 2.0].map(|n| Field::from_fn(&grid, |[x, z]| (TAU * (n * x + z)).sin()));
    *solver.source_mut() = solver.apply(&expected).unwrap();
    assert!(solver.solve().unwrap().removed_mean.is_some());
    assert!((0..2).all(|c| distance(solver.solution()[c].values(), expected[c].values()) < 1e-8));
}

/// `f + lambda^2 curl curl f`.
struct CurlCurl<F>(F);

impl<F: Fn([f64; 3]) -> f64 + Sync> LinearSystem3<3> for CurlCurl<F> {
    fn differential_operator(&self, [a, b, c]: &[Level3; 3], i: isize, j: isize, k: isize) -> [f64; 3] {
        let squared = self.0(a.position(i, j, k)).powi(2);
        [
            a.u(i, j, k) + squared * (b.dxy(i, j, k) + c.dxz(i, j, k) - a.dyy(i, j, k) - a.dzz(i, j, k)),
            b.u(i, j, k) + squared * (a.dxy(i, j, k) + c.dyz(i, j, k) - b.dxx(i, j, k) - b.dzz(i, j, k)),
            c.u(i, j, k) + squared * (a.dxz(i, j, k) + b.dyz(i, j, k) - c.dxx(i, j, k) - c.dyy(i, j, k)),
        ]
    }
}

fn periodic_cube<P: LinearSystem3<3>>(problem: P, n: usize) -> SystemSolver<P, 3, 3> {
    SystemSolver::on_grid(
        problem,
        &Grid::vertices([n; 3]).unwrap(),
        &tolerance(1e-8),
        [(); 3].map(|()| BoundaryConditions::periodic()),
    )
    .unwrap()
}

#[test]
fn curl_curl_with_a_varying_lambda_is_second_order() {
    let lambda = |[x, y, z]: [f64; 3]| 0.08 + 0.03 * (TAU * x).sin() * (TAU * (y + z)).cos();
    let parts: [fn([f64; 3]) -> f64; 3] =
        [exact, |[x, y, z]| exact([y, z, x]), |[x, y, z]| exact([z + 0.3, x, y])];
    assert_second_order("curl curl", 16, |n| {
        let mut solver = periodic_cube(CurlCurl(lambda), n);
        for (c, source) in solver.source_mut().iter_mut().enumerate() {
            source.fill_with(|at| {
                parts[c](at)
                    + lambda(at).powi(2)
                        * (0..3).map(|a| second(parts[a], at, a, c) - second(parts[c], at, a, a)).sum::<f64>()
            });
        }
        solver.solve().unwrap();
        (0..3).map(|c| error(&solver.solution()[c], parts[c])).fold(0.0, f64::max)
    });
}

#[test]
fn curl_curl_counts_grow_slowly_with_lambda() {
    for (cells_in_lambda, most) in [(1.0, 10), (4.0, 35), (32.0, 150)] {
        let mut solver = periodic_cube(CurlCurl(|_| cells_in_lambda / 32.0), 32);
        let expected = [1, 2, 3].map(|seed| noise(solver.grid(), seed));
        *solver.source_mut() = solver.apply(&expected).unwrap();
        let report = solver.solve().unwrap();
        assert!(
            report.iterations <= most
                && (solver.solution()[1][[3, 4, 5]] - expected[1][[3, 4, 5]]).abs() < 1e-3,
            "{report}"
        );
    }
}
