//! Random problems agree with a dense solve, both as operators and as matrices.

use crate::common::*;
use crate::dense::{Case, solve_densely};
use crate::orders::Kind;
use mgrid::prelude::*;
use mgrid::{LinearIn, Matrix, MatrixSolver};

/// `MGRID_CASES` asks for more than the usual number in each dimension.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("MGRID_CASES").map_or(200, |cases| cases.parse().unwrap())
}

fn check<const D: usize>(seed: u64, case: &Case<D>, operator: impl LinearIn<D>) {
    let (entries, rhs) = case.assemble();
    let expected = solve_densely(&entries, &rhs);
    let size = expected.iter().fold(1e-300_f64, |size, value| size.max(value.abs()));
    let what = format!("seed {seed}: {:?} {:?} {:?}", case.grid.centring(), case.grid.shape(), case.kinds);
    let settings = tolerance(0.0);

    let (u, report) = try_solve(operator, case.source.clone(), &settings, case.sides())
        .unwrap_or_else(|error| panic!("{what}: {error}"));
    let found: Vec<f64> = case.points().into_iter().map(|point| u.values()[case.place(point)]).collect();
    assert!(
        distance(&found, &expected) <= 1e-5 * size && report.iterations <= 80,
        "{what}: off by {:e}\n{report}",
        distance(&found, &expected) / size
    );

    let periodic: Vec<usize> = (0..D).filter(|&axis| case.kinds[axis][0] == Kind::Periodic).collect();
    let (matrix, mut x) = (Matrix::from_triplets(rhs.len(), entries).unwrap(), vec![0.0; rhs.len()]);
    let outcome = MatrixSolver::new(&matrix, &case.shape(), &periodic, &settings)
        .and_then(|mut solver| solver.solve(&rhs, &mut x));
    let report = outcome.unwrap_or_else(|error| panic!("{what}, as a matrix: {error}"));
    assert!(
        distance(&x, &expected) <= 1e-5 * size && report.iterations <= 80,
        "{what}, as a matrix: off by {:e}\n{report}",
        distance(&x, &expected) / size
    );
}

macro_rules! agrees_with_a_dense_solve {
    ($name:ident, $d:literal, $($i:ident)*) => {
        #[test]
        fn $name() {
            for seed in seeds() {
                let case = Case::<$d>::draw(&mut fastrand::Rng::with_seed(seed));
                let scale = |axis| case.scale[if axis == Axis::Z { $d - 1 } else { axis as usize }];
                let operator = formula(|level: &Level<$d>, [$($i),*]| {
                    let diffusion = match case.scale == [1.0; $d] {
                        true => level.div_k_grad(&case.k, $($i),*),
                        false => level.diffusion(|face| scale(face.axis()) * face.mean(&case.k), $($i),*),
                    };
                    case.shift * level.u($($i),*) + case.drift * level.upwind_dx(case.drift, $($i),*) - diffusion
                });
                check(seed, &case, operator);
            }
        }
    };
}

agrees_with_a_dense_solve!(in_1d, 1, i);
agrees_with_a_dense_solve!(in_2d, 2, i j);
agrees_with_a_dense_solve!(in_3d, 3, i j k);
