//! The passes of a Krylov step, each a single loop over its rows. They add up in `f64` whatever the precision.
//!
//! Each takes several rows, which are whole blocks. Where there is no unknown, residuals and images are zero, and a step may be anything.
//! The lanes' sums go through `black_box`, or the compiler shuffles them inside the loop to suit their total.

#![allow(clippy::needless_range_loop)]

use super::blocks::{Block, end_of_block};
use super::{LANES, Real, vectorised};
use std::hint::black_box;

/// For rows of an answer, a residual and an image: `answer . residual` and `answer . image`, and the answer's largest
/// magnitude where there is a residual.
#[inline]
pub(crate) fn inspect<'a, T: Real>(rows: impl Iterator<Item = [&'a [T]; 3]>) -> ([f64; 2], f64) {
    vectorised(
        #[inline(always)]
        || {
            let [mut progress, mut overlap, mut peaks] = [[0.0; LANES]; 3];
            for [answer, residual, image] in rows {
                let count = answer.len() / LANES;
                let (answer, residual, image) =
                    (first(answer, count), first(residual, count), first(image, count));
                for block in 0..count {
                    let (answer, residual, image) =
                        (widened(answer[block]), widened(residual[block]), widened(image[block]));
                    for lane in 0..LANES {
                        progress[lane] += answer[lane] * residual[lane];
                        overlap[lane] += answer[lane] * image[lane];
                        peaks[lane] = raised(peaks[lane], answer[lane], residual[lane]);
                    }
                    end_of_block();
                }
            }
            let [progress, overlap, peaks] = black_box([progress, overlap, peaks]);
            ([total(progress), total(overlap)], highest(peaks))
        },
    )
}

/// One row of all that a step moves and reads.
pub(crate) struct Advance<'a, T> {
    pub solution: &'a mut [f64],
    pub residual: &'a mut [T],
    pub step: &'a [T],
    pub image: &'a [T],
    pub per_weight: &'a [f64],
}

/// `solution += by * step` and `residual -= image_by * image`.
///
/// Returns the sum of the squares of `per_weight * residual`, and the step's largest magnitude where it has an image.
#[inline]
pub(crate) fn advance<'a, T: Real>(
    rows: impl Iterator<Item = Advance<'a, T>>,
    by: f64,
    image_by: f64,
) -> (f64, f64) {
    vectorised(
        #[inline(always)]
        move || {
            let ([mut squares, mut peaks], image_by) = ([[0.0; LANES]; 2], T::of(image_by));
            for Advance { solution, residual, step, image, per_weight } in rows {
                let count = step.len() / LANES;
                let (step, image, per_weight) =
                    (first(step, count), first(image, count), first(per_weight, count));
                let solution = &mut solution.as_chunks_mut::<LANES>().0[..count];
                let residual = &mut residual.as_chunks_mut::<LANES>().0[..count];
                for block in 0..count {
                    let (step, image, per_weight) = (step[block], image[block], per_weight[block]);
                    let (mut moved, mut left) = (solution[block], residual[block]);
                    for lane in 0..LANES {
                        moved[lane] += by * step[lane].wide();
                        left[lane] -= image_by * image[lane];
                        squares[lane] += (per_weight[lane] * left[lane].wide()).powi(2);
                        peaks[lane] = raised(peaks[lane], step[lane].wide(), image[lane].wide());
                    }
                    (solution[block], residual[block]) = (moved, left);
                    end_of_block();
                }
            }
            let [squares, peaks] = black_box([squares, peaks]);
            (total(squares), highest(peaks))
        },
    )
}

/// For rows of a residual and of `per_weight`, the sum of the squares of their products.
#[inline]
pub(crate) fn unweighted_squares<'a, T: Real>(rows: impl Iterator<Item = (&'a [T], &'a [f64])>) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let mut squares = [0.0; LANES];
            for (residual, per_weight) in rows {
                let count = residual.len() / LANES;
                let (residual, per_weight) = (first(residual, count), first(per_weight, count));
                for block in 0..count {
                    let (residual, per_weight) = (residual[block], per_weight[block]);
                    for lane in 0..LANES {
                        squares[lane] += (per_weight[lane] * residual[lane].wide()).powi(2);
                    }
                    end_of_block();
                }
            }
            total(black_box(squares))
        },
    )
}

/// `out = scale * values`, rounded.
pub(crate) fn round_into<T: Real>(out: &mut [T], scale: f64, values: &[f64]) {
    vectorised(
        #[inline(always)]
        move || {
            for (out, value) in out.iter_mut().zip(values) {
                *out = T::of(scale * value);
            }
        },
    );
}

#[inline(always)]
fn first<T>(row: &[T], blocks: usize) -> &[Block<T>] {
    &row.as_chunks().0[..blocks]
}

#[inline(always)]
fn widened<T: Real>(block: Block<T>) -> Block<f64> {
    let mut wide = [0.0; LANES];
    for lane in 0..LANES {
        wide[lane] = block[lane].wide();
    }
    wide
}

#[inline(always)]
fn raised(peak: f64, value: f64, mask: f64) -> f64 {
    let size = if mask == 0.0 { 0.0 } else { value.abs() };
    if size > peak { size } else { peak }
}

#[inline(always)]
fn total([a, b, c, d, e, f, g, h]: Block<f64>) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
fn highest(peaks: Block<f64>) -> f64 {
    peaks.into_iter().fold(0.0, |peak, size| if size > peak { size } else { peak })
}
