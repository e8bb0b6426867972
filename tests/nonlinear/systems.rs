//! Implicit time steps of nonlinear systems, against plain iterations that share nothing with the solver.

use crate::common::*;
use mgrid::ndarray::{Array2, ArrayView2};
use mgrid::prelude::*;
use mgrid::{ErrorKind, NonlinearSystem, SystemNewton};
use std::f64::consts::PI;

const N: usize = 48;

/// A backward Euler step. The sources are the old values over `dt`, plus the feed.
struct GrayScott {
    dt: f64,
}

const DIFFUSIVITIES: [f64; 2] = [2e-4, 1e-4];
const FEED: f64 = 0.04;
const KILL: f64 = 0.06;

impl NonlinearSystem<2> for GrayScott {
    fn differential_operator(&self, [u, v]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        let reaction = u.u(i, j) * v.u(i, j).powi(2);
        [
            (1.0 / self.dt + FEED) * u.u(i, j) - DIFFUSIVITIES[0] * u.laplacian(i, j) + reaction,
            (1.0 / self.dt + FEED + KILL) * v.u(i, j) - DIFFUSIVITIES[1] * v.laplacian(i, j) - reaction,
        ]
    }
}

/// The same step by Gauss-Seidel with lagged reactions, on a periodic grid, with `v` capped.
fn gray_scott_by_sweeps(old: &[Field; 2], dt: f64, cap: f64) -> [Vec<f64>; 2] {
    let [mut u, mut v] = old.each_ref().map(|field| field.values().to_vec());
    let [du, dv] = DIFFUSIVITIES.map(|diffusivity| diffusivity * (N * N) as f64);
    for (i, j) in (0..400).flat_map(|_| (0..N).flat_map(|i| (0..N).map(move |j| (i, j)))) {
        let around = |w: &[f64]| {
            [1, N - 1].iter().map(|by| w[(i + by) % N * N + j] + w[i * N + (j + by) % N]).sum::<f64>()
        };
        let n = i * N + j;
        u[n] = (old[0][[i, j]] / dt + FEED + du * around(&u)) / (1.0 / dt + FEED + 4.0 * du + v[n] * v[n]);
        v[n] = (old[1][[i, j]] / dt + dv * around(&v) + u[n] * v[n] * v[n])
            / (1.0 / dt + FEED + KILL + 4.0 * dv);
        v[n] = v[n].min(cap);
    }
    [u, v]
}

#[test]
fn gray_scott_steps_match_gauss_seidel() {
    let (dt, grid) = (5.0, cells(N));
    let spot = |[x, z]: [f64; 2]| (-60.0 * ((x - 0.2).powi(2) + (z - 0.6).powi(2))).exp();
    let sides = [(); 2].map(|()| BoundaryConditions::periodic());
    let mut solver = SystemNewton::on_grid(GrayScott { dt }, &grid, &Settings::default(), sides).unwrap();
    for (amount, cap) in [(0.25, f64::INFINITY), (0.0, f64::INFINITY), (0.25, 0.1)] {
        *solver.solution_mut() =
            [Field::from_fn(&grid, |at| 1.0 - 0.5 * spot(at)), Field::from_fn(&grid, |at| amount * spot(at))];
        solver.at_most(1, cap).unwrap();
        for _ in 0..2 {
            let old = solver.solution().clone();
            *solver.source_mut() = [old[0].clone() / dt + FEED, old[1].clone() / dt];
            assert!(solved(solver.solve()).steps.len() <= 6);
            for (found, expected) in solver.solution().iter().zip(gray_scott_by_sweeps(&old, dt, cap)) {
                assert_below(distance(found.values(), &expected), 1e-9);
            }
        }
    }
    refusal(solver.at_least(2, 0.0), ErrorKind::InvalidSetting);
}

/// A backward Euler step for the phase `c` and its chemical potential `mu`.
struct CahnHilliard {
    dt: f64,
    kappa: f64,
}

impl NonlinearSystem<2> for CahnHilliard {
    fn differential_operator(&self, [c, mu]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        let phase = c.u(i, j);
        [
            phase / self.dt - mu.laplacian(i, j),
            mu.u(i, j) - phase.powi(3) + phase + self.kappa * c.laplacian(i, j),
        ]
    }
}

/// The same step in the cosine basis, which diagonalises the Laplacian, by a stabilised fixed-point iteration.
fn cahn_hilliard_by_cosines(old: ArrayView2<f64>, &CahnHilliard { dt, kappa }: &CahnHilliard) -> Array2<f64> {
    let basis = Array2::from_shape_fn([N, N], |(k, i)| {
        (if k == 0 { 1.0 } else { 2.0 } / N as f64).sqrt()
            * (PI * k as f64 * (i as f64 + 0.5) / N as f64).cos()
    });
    let along = |k: usize| (2.0 * N as f64 * (0.5 * PI * k as f64 / N as f64).sin()).powi(2);
    let eigenvalues = Array2::from_shape_fn([N, N], |(k, l)| along(k) + along(l));
    let transformed = |values: ArrayView2<f64>| basis.dot(&values).dot(&basis.t());
    let (before, mut c) = (transformed(old) / dt, old.to_owned());
    for _ in 0..150 {
        let lagged = transformed(c.mapv(|c| c.powi(3) - 2.0 * c).view());
        let modes = (&before - &eigenvalues * &lagged) / eigenvalues.mapv(|e| 1.0 / dt + e + kappa * e * e);
        c = basis.t().dot(&modes).dot(&basis);
    }
    c
}

#[test]
fn cahn_hilliard_steps_match_a_spectral_iteration() {
    for dt in [1e-5, 1e-3] {
        let (problem, grid) = (CahnHilliard { dt, kappa: 1e-3 }, cells(N));
        let mut solver =
            SystemNewton::on_grid(problem, &grid, &Settings::default(), [insulated(), insulated()]).unwrap();
        solver.solution_mut()[0].fill_with(|[x, z]| 0.1 + 0.8 * (9.0 * x).cos() * (7.0 * z * z).cos());
        for _ in 0..2 {
            let old = solver.solution()[0].clone();
            solver.source_mut()[0] = old.clone() / dt;
            assert!(solved(solver.solve()).steps.len() <= 7);
            let expected = cahn_hilliard_by_cosines(old.view(), solver.problem());
            assert_below(distance(solver.solution()[0].values(), expected.as_slice().unwrap()), 1e-8);
        }
    }
}

/// `-laplacian(u) = 1` and `-laplacian(w) = u`, which is linear.
struct Plate;

impl NonlinearSystem<2> for Plate {
    fn differential_operator(&self, [u, w]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        [-u.laplacian(i, j), -w.laplacian(i, j) - u.u(i, j)]
    }
}

#[test]
fn an_unknown_that_is_off_or_held_leaves_the_others_alone() {
    let disc = |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.5) < 0.2;
    for (sides, peak) in
        [(walls(0.0).switch_off(disc), 1.509e-3), (walls(0.0).hold(|_: [f64; 2]| true, 1.0), 0.0737)]
    {
        let mut solver =
            SystemNewton::on_grid(Plate, &cells(64), &Settings::default(), [sides, walls(0.0)]).unwrap();
        solver.source_mut()[0].fill(1.0);
        solved(solver.solve());
        assert_below((solver.solution()[1].norm_max() / peak - 1.0).abs(), 1e-3);
    }
}
