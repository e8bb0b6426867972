//! Each smoother against block Gauss-Seidel on a dense matrix.

use super::*;
use crate::mesh::point_at;
use crate::method::Smoother;
use crate::schedule::{Pipeline, Tile};
use crate::stencil::{Stencil, samples};
use crate::storage::{Slab, Vector};
use fastrand::Rng;
use ndarray::{Array1, Array2};

/// One sweep, with each step in a pass of its own.
fn sweep(stencil: &Stencil, smoother: Smoother, weight: f64, order: Order, u: &mut Vector, f: &Vector) {
    let recipe = SmoothingRecipe { smoother, weight, coarse_first: false };
    let mut smoothing =
        Smoothing::new(stencil, &recipe, [0; 3], None, &|_| unreachable!("no planes")).unwrap();
    let mut steps = Vec::new();
    smoothing.list(Sweeps::new(1, order), |step| steps.push(step));
    for step in steps {
        if !step.is_tiled() {
            smoothing.relax_whole(stencil, step, u, f, &mut Vector::zeros(&stencil.layout));
            continue;
        }
        let pipeline = Pipeline::<f64> {
            layout: &stencil.layout,
            arrays: 2,
            lags: &[1],
            coarse_plane: &|_| 0,
            visit: &|_, tile: Tile, u, _, workspace| {
                smoothing.relax_tile(stencil, (step, Start::Current), tile, (u, f), workspace)
            },
            look_ahead: &|_, _| {},
        };
        u.fill_halo();
        pipeline.run(u, Slab::default(), &mut Vec::new());
    }
}

/// Solves exactly for the unknowns of each `turn` together, in the order of the turns.
fn twin(
    matrix: &Array2<f64>,
    turns: &[usize],
    weight: f64,
    order: Order,
    u: &mut Array1<f64>,
    f: &Array1<f64>,
) {
    let count = turns.iter().max().unwrap() + 1;
    for turn in (0..count).map(|n| order.nth(n, count)) {
        let due: Vec<usize> = (0..turns.len()).filter(|&row| turns[row] == turn).collect();
        let (residual, mut change) = (f - &matrix.dot(u), Array1::zeros(u.len()));
        // The blocks are diagonally dominant, so this converges.
        for _ in 0..300 {
            for &row in &due {
                let left = residual[row]
                    - due.iter().map(|&column| matrix[[row, column]] * change[column]).sum::<f64>();
                change[row] += left / matrix[[row, row]];
            }
        }
        u.scaled_add(weight, &change);
    }
}

#[test]
fn smoothers_match_dense_gauss_seidel() {
    for seed in 0..24 {
        let random = &mut Rng::with_seed(seed);
        let (layout, is_star) = (samples::layout(random), random.bool());
        let (stencil, f) = (samples::stencil(&layout, is_star, random), samples::vector(&layout, random));
        let (matrix, order) =
            (samples::dense(&stencil), [Order::Forward, Order::Backward][random.usize(..2)]);
        let colour = |row: usize, along: [bool; 3]| {
            let parities = (0..3).filter(|&a| !along[a]).map(|a| point_at(row, layout.n)[a] as usize % 2);
            if is_star {
                parities.sum::<usize>() % 2
            } else {
                parities.fold(0, |number, digit| 2 * number + digit)
            }
        };
        let mut smoothers = vec![Smoother::RedBlack, Smoother::Jacobi, Smoother::LinesX];
        smoothers.extend([Smoother::LinesZ, Smoother::LinesY].into_iter().take(layout.dimensions - 1));
        // Across a seam, a sweep in index order reads the values from before it.
        smoothers.extend((!layout.is_linked()).then_some(Smoother::Lexicographic));
        for smoother in smoothers {
            let (mut u, weight) = (samples::vector(&layout, random), 0.7 + 0.6 * random.f64());
            let mut plain = samples::flat(&u);
            let turn = |row| {
                if smoother == Smoother::Lexicographic {
                    row
                } else {
                    colour(row, smoother.solves_along(layout.dimensions))
                }
            };
            if smoother == Smoother::Jacobi {
                plain += &(weight * (samples::flat(&f) - matrix.dot(&plain)) / matrix.diag());
            } else {
                twin(
                    &matrix,
                    &(0..layout.points()).map(turn).collect::<Vec<_>>(),
                    weight,
                    order,
                    &mut plain,
                    &samples::flat(&f),
                );
            }
            sweep(&stencil, smoother, weight, order, &mut u, &f);
            samples::assert_close(&samples::flat(&u), &plain, (seed, smoother));
        }
    }
}
