//! The user's own matrix.

use crate::common::*;
use insta::assert_snapshot;
use mgrid::{CoarseOperator, ErrorKind, Krylov, Matrix, MatrixSolver, Prolongation, Restriction, Settings};

/// What the five-point stencil does at an edge.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Cut,
    Wrap,
    Mirror,
    Identity,
}

fn five_point([nx, nz]: [usize; 2], edge: Edge, scale: impl Fn(usize) -> f64) -> Matrix {
    let mut entries = Vec::new();
    for (row, i, j) in (0..nx * nz).map(|row| (row, (row / nz) as isize, (row % nz) as isize)) {
        let (nx, nz) = (nx as isize, nz as isize);
        if edge == Edge::Identity && (i % (nx - 1) == 0 || j % (nz - 1) == 0) {
            entries.push((row, row, 1.0));
            continue;
        }
        entries.push((row, row, 4.0 * scale(row)));
        for (di, dj) in [(-1, 0), (1, 0), (0, -1), (0, 1)] {
            let (p, q) = match edge {
                _ if (0..nx).contains(&(i + di)) && (0..nz).contains(&(j + dj)) => (i + di, j + dj),
                Edge::Wrap => ((i + di).rem_euclid(nx), (j + dj).rem_euclid(nz)),
                Edge::Mirror => (i - di, j - dj),
                _ => continue,
            };
            entries.push((row, (p * nz + q) as usize, -scale(row)));
        }
    }
    Matrix::from_triplets(nx * nz, entries).unwrap()
}

fn times(matrix: &Matrix, x: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; x.len()];
    matrix.triplets().for_each(|(row, column, value)| product[row] += value * x[column]);
    product
}

/// Solves for a known `x`, up to a constant if singular. Returns the report.
fn recover(matrix: &Matrix, edge: Edge, settings: &Settings) -> mgrid::Report {
    let mut random = fastrand::Rng::with_seed(1);
    let expected: Vec<f64> = (0..matrix.size()).map(|row| random.f64() + (row / 61) as f64 / 50.0).collect();
    let (mut x, periodic) = (vec![0.0; matrix.size()], if edge == Edge::Wrap { &[0, 1][..] } else { &[] });
    let report = MatrixSolver::new(matrix, &[97, 61], periodic, settings)
        .unwrap()
        .solve(&times(matrix, &expected), &mut x)
        .unwrap();
    let shift = if matches!(edge, Edge::Wrap | Edge::Mirror) { expected[0] - x[0] } else { 0.0 };
    assert!(distance(&x.iter().map(|x| x + shift).collect::<Vec<_>>(), &expected) < 1e-6, "{report}");
    report
}

#[test]
fn signs_scales_identity_rows_wraps_and_null_spaces_are_ordinary() {
    let scales: [fn(usize) -> f64; 4] = [
        |_| 1.0,
        |_| -1e4,
        |row| if row % 3 == 0 { -1.0 } else { 1.0 },
        |row| 1.0 + (row * row % 101) as f64,
    ];
    for (edge, scale) in [Edge::Cut, Edge::Wrap, Edge::Mirror, Edge::Identity]
        .into_iter()
        .flat_map(|edge| scales.map(|scale| (edge, scale)))
    {
        let report = recover(&five_point([97, 61], edge, scale), edge, &tolerance(1e-10));
        assert!(report.iterations <= 14 && report.method.krylov == Krylov::ConjugateGradients, "{report}");
        assert_eq!(report.removed_mean.is_some(), matches!(edge, Edge::Wrap | Edge::Mirror));
    }
}

#[test]
fn the_plain_variant_can_be_chosen() {
    let settings = Settings::default().restriction(Restriction::Average);
    let method = recover(&five_point([97, 61], Edge::Cut, |_| 1.0), Edge::Cut, &settings).method;
    assert_eq!(
        (method.prolongation, method.coarse_operator),
        (Prolongation::Constant, CoarseOperator::Galerkin)
    );
}

#[test]
fn the_preconditioner_is_near_the_inverse() {
    let matrix = five_point([33, 20], Edge::Identity, |_| -3.0);
    let mut cycle =
        MatrixSolver::new(&matrix, &[33, 20], &[], &Settings::default()).unwrap().preconditioner().unwrap();
    let (b, mut x, mut correction) = (times(&matrix, &[2.0; 660]), vec![0.0; 660], vec![0.0; 660]);
    for _ in 0..15 {
        let residual: Vec<f64> = times(&matrix, &x).iter().zip(&b).map(|(ax, b)| b - ax).collect();
        cycle.apply(&residual, &mut correction).unwrap();
        x.iter_mut().zip(&correction).for_each(|(x, by)| *x += by);
    }
    assert!(distance(&x, &[2.0; 660]) < 1e-6);
}

#[test]
fn a_matrix_that_does_not_fit_says_what_would() {
    let (cut, ring) = (five_point([7, 5], Edge::Cut, |_| 1.0), five_point([7, 5], Edge::Wrap, |_| 1.0));
    let on = |matrix: &Matrix, shape: &[usize], periodic: &[usize]| {
        MatrixSolver::new(matrix, shape, periodic, &Settings::default())
    };
    let mut solver = on(&cut, &[7, 5], &[]).unwrap();
    let stray = Matrix::from_triplets(35, cut.triplets().chain([(3, 21, 0.5)])).unwrap();
    let hollow = Matrix::from_triplets(35, cut.triplets().filter(|entry| entry.0 != 8)).unwrap();
    let messages = [
        refusal(on(&cut, &[5, 7], &[]), ErrorKind::InvalidMatrix),
        refusal(on(&ring, &[7, 5], &[0]), ErrorKind::InvalidMatrix),
        refusal(on(&ring, &[5, 7], &[]), ErrorKind::InvalidMatrix),
        refusal(on(&stray, &[7, 5], &[]), ErrorKind::InvalidMatrix),
        refusal(on(&cut, &[6, 6], &[]), ErrorKind::InvalidMatrix),
        refusal(on(&cut, &[7, 5], &[2]), ErrorKind::InvalidMatrix),
        refusal(on(&cut, &[], &[]), ErrorKind::InvalidMatrix),
        refusal(on(&hollow, &[7, 5], &[]), ErrorKind::ZeroDiagonal),
        refusal(on(&Matrix::from_triplets(1 << 40, []).unwrap(), &[1 << 40], &[]), ErrorKind::ZeroDiagonal),
        refusal(Matrix::from_triplets(2, [(0, 2, 1.0)]), ErrorKind::InvalidMatrix),
        refusal(Matrix::from_triplets(2, [(0, 1, f64::NAN)]), ErrorKind::NotFinite),
        refusal(Matrix::from_csr(&[0, 3, 2], &[0, 1], &[1.0, 1.0]), ErrorKind::InvalidMatrix),
        refusal(solver.solve(&[1.0; 34], &mut [0.0; 35]), ErrorKind::ShapeMismatch),
        refusal(solver.solve(&[f64::NAN; 35], &mut [0.0; 35]), ErrorKind::NotFinite),
    ];
    assert_snapshot!(messages.join("\n"));
}
