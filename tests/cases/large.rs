//! Problems that multigrid cannot do, and that need the direct solve of last resort.

use crate::common::*;
use crate::reference::refine::largest;
use mgrid::prelude::*;
use std::f64::consts::PI;

/// Sovinec's test of heat flow in a magnetic field, by the symmetric scheme of Günter and others (2005).
fn check_closed_field_lines(intervals: usize) {
    const ALONG: f64 = 1e6;
    let (h, psi) = (1.0 / intervals as f64, |[x, z]: [f64; 2]| (PI * x).cos() * (PI * z).cos());
    let grid = Grid::vertices([intervals; 2]).unwrap().on_box([-0.5..0.5, -0.5..0.5]).unwrap();
    let conduction = operator(move |level, i, j| {
        let outflow = |[di, dj]: [isize; 2]| {
            let [sx, sz] = [di as f64, dj as f64];
            let (diagonal, skew) =
                (level.u(i + di, j + dj) - level.u(i, j), level.u(i + di, j) - level.u(i, j + dj));
            let [gx, gz] = [sx * (diagonal + skew), sz * (diagonal - skew)].map(|rise| rise / (2.0 * h));
            let [x, z] = [i as f64 + 0.5 * sx, j as f64 + 0.5 * sz].map(|index| PI * (index * h - 0.5));
            let [bx, bz] = [-x.cos() * z.sin(), x.sin() * z.cos()];
            let parallel = (ALONG - 1.0) * (bx * gx + bz * gz) / (bx * bx + bz * bz);
            -(sx * (gx + parallel * bx) + sz * (gz + parallel * bz)) / (2.0 * h)
        };
        [[-1, -1], [-1, 1], [1, -1], [1, 1]].map(outflow).iter().sum()
    });
    let u =
        solution(solver(conduction, &grid, BoundaryConditions::dirichlet(0.0), |at| 2.0 * PI * PI * psi(at)));
    let error = largest(u.iter().zip(Field::from_fn(&grid, psi).iter()).map(|(u, psi)| u - psi));
    let truncation = (PI * h).powi(2) / 3.0;
    assert_near(error, truncation, 0.25 * truncation);
}

/// Two standing waves, one on each side of resonance, at about 50 points to a wavelength.
fn check_waves(intervals: usize) {
    let (n, grid) = (intervals as f64, Grid::vertices([intervals; 2]).unwrap());
    let wavenumber = 0.1234 * n;
    let eigenvalue =
        |mode: [f64; 2]| mode.iter().map(|m| (2.0 * n * (0.5 * PI * m / n).sin()).powi(2)).sum::<f64>();
    let wave = |[l, m]: [f64; 2], [x, z]: [f64; 2]| (PI * l * x).sin() * (PI * m * z).sin();
    let modes = [[1.0, 2.0], [(0.04 * n).round(), (0.02 * n).round()]];
    // A lens, so that no fast transform applies.
    let squared = move |[x, z]: [f64; 2]| {
        wavenumber.powi(2) * (1.0 + 0.2 * (-20.0 * (x - 0.4).hypot(z - 0.5).powi(2)).exp())
    };
    let helmholtz =
        operator(move |level, i, j| -level.laplacian(i, j) - squared(level.position(i, j)) * level.u(i, j));
    let source = |at| modes.iter().map(|&mode| (eigenvalue(mode) - squared(at)) * wave(mode, at)).sum();
    let u = solution(solver(helmholtz, &grid, BoundaryConditions::dirichlet(0.0), source));
    assert_same(u.values(), Field::from_fn(&grid, |at| wave(modes[0], at) + wave(modes[1], at)).values());
}

#[test]
fn heat_stays_on_closed_field_lines() {
    check_closed_field_lines(64);
    check_closed_field_lines(160);
}

#[test]
#[ignore = "large"]
fn heat_stays_on_closed_field_lines_at_513_squared() {
    check_closed_field_lines(512);
}

#[test]
fn waves_are_solved() {
    check_waves(200);
}

#[test]
#[ignore = "large"]
fn waves_are_solved_at_1000_squared() {
    check_waves(1000);
}
