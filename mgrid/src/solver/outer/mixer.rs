//! Acceleration of a fixed-point iteration `x <- g(x)`.
//!
//! Sums run on one thread, in order, so results are the same bits on any number of threads.

use super::options::Acceleration;
use crate::error::{Error, ErrorKind, Result};
use crate::ranks::{Ranks, Reduction};
use ndarray::{Array2, aview1, s};
use std::collections::VecDeque;

/// Added to the unit diagonal of the normal equations, so that parallel steps cannot blow them up.
const RIDGE: f64 = 1e-10;

#[derive(Debug)]
pub(super) struct Mixer {
    acceleration: Acceleration,
    ranks: Ranks,
    /// The last `x` that was handed out, if any.
    x: Option<Vec<f64>>,
    /// The `g(x)` and, for Anderson, the `g(x) - x` of the step before.
    g: Vec<f64>,
    residual: Vec<f64>,
    /// The steps since the start or the last restart.
    age: usize,
    /// For momentum, the squared norm of the last `g(x) - x`.
    size: f64,
    /// The differences of `g` and of the residual from step to step, oldest first.
    differences: VecDeque<[Vec<f64>; 2]>,
    /// The inner products of the residuals' differences.
    gram: Array2<f64>,
}

impl Mixer {
    pub fn new(acceleration: Acceleration, ranks: Ranks) -> Self {
        let (g, residual, differences, gram) = Default::default();
        Self { acceleration, ranks, x: None, g, residual, age: 0, size: 0.0, differences, gram }
    }

    pub fn forget(&mut self) {
        *self = Self::new(self.acceleration, self.ranks.clone());
    }

    /// Turns `g(x)`, for the last `x` handed out, into the next `x`. The first call only takes note.
    pub fn mix(&mut self, values: &mut [f64]) -> Result<()> {
        let copies = match self.acceleration {
            Acceleration::None => return Ok(()),
            Acceleration::Anderson { depth } => 2 * depth + 3,
            Acceleration::Momentum => 2,
        };
        let Some(mut x) = self.x.take() else {
            let what = || format!("accelerating {} values", values.len());
            self.ranks.check_memory(what, (copies * size_of_val(values)) as f64)?;
            (self.x, self.g) = (Some(values.to_vec()), values.to_vec());
            return Ok(());
        };
        self.ranks.agree(same_length(x.len(), values.len()))?;
        match self.acceleration {
            Acceleration::Anderson { depth } => self.anderson(depth, &mut x, values),
            _ => self.momentum(&mut x, values),
        }
        self.age += 1;
        self.x = Some(x);
        Ok(())
    }

    fn momentum(&mut self, x: &mut [f64], values: &mut [f64]) {
        let [mut along, mut size] = [0.0; 2];
        for ((g, x), old) in values.iter().zip(&*x).zip(&self.g) {
            along += (g - x) * (g - old);
            size += (g - x) * (g - x);
        }
        // The first test is for an overshoot. The second is for a step that is no gradient step, as
        // ALG2's is not: momentum can wind that into a growing spiral, which never turns against it.
        let [along, size] = self.ranks.sum([along, size]);
        if size > std::mem::replace(&mut self.size, size) || along < 0.0 {
            self.age = 0;
        }
        let share = self.age as f64 / (self.age as f64 + 3.0);
        for ((value, x), old) in values.iter_mut().zip(x).zip(&mut self.g) {
            (*x, *old) = (*value + share * (*value - *old), *value);
            *value = *x;
        }
    }

    /// Takes the combination of the last few `g` whose residuals combine to the smallest.
    fn anderson(&mut self, depth: usize, x: &mut [f64], values: &mut [f64]) {
        let residual: Vec<f64> = values.iter().zip(&*x).map(|(g, x)| g - x).collect();
        let old = [
            std::mem::replace(&mut self.g, values.to_vec()),
            std::mem::replace(&mut self.residual, residual),
        ];
        if self.age > 0 {
            self.remember(depth, old);
            for (weight, [of_g, _]) in
                least_squares(&self.gram, self.products(&self.residual)).iter().zip(&self.differences)
            {
                values.iter_mut().zip(of_g).for_each(|(value, difference)| *value -= weight * difference);
            }
        }
        x.copy_from_slice(values);
    }

    /// Adds the differences from the `old` step to the present one, and drops those past `depth`.
    fn remember(&mut self, depth: usize, mut old: [Vec<f64>; 2]) {
        for (old, new) in old.iter_mut().zip([&self.g, &self.residual]) {
            old.iter_mut().zip(new).for_each(|(old, new)| *old = new - *old);
        }
        let dropped = usize::from(self.differences.len() == depth);
        self.differences.drain(..dropped);
        self.differences.push_back(old);
        let last = self.differences.len() - 1;
        let (kept, newest) =
            (self.gram.slice(s![dropped.., dropped..]), self.products(&self.differences[last][1]));
        self.gram = Array2::from_shape_fn([last + 1; 2], |(a, b)| {
            if a.max(b) < last { kept[[a, b]] } else { newest[a.min(b)] }
        });
    }

    /// The inner product of a vector with each of the residuals' differences.
    fn products(&self, vector: &[f64]) -> Vec<f64> {
        let mut products: Vec<_> =
            self.differences.iter().map(|[_, other]| aview1(other).dot(&aview1(vector))).collect();
        self.ranks.reduce(&mut products, Reduction::Sum);
        products
    }
}

fn same_length(before: usize, now: usize) -> Result<()> {
    if before == now {
        return Ok(());
    }
    let message =
        format!("`accelerate` was given {now} values, after {before}. Give it the same state in every step.");
    Err(Error::new(ErrorKind::ShapeMismatch, message))
}

/// Solves the normal equations by elimination. If they are out of range, the step goes unmixed.
fn least_squares(gram: &Array2<f64>, mut weights: Vec<f64>) -> Vec<f64> {
    let mut matrix = gram.clone();
    matrix.diag_mut().mapv_inplace(|square| if square > 0.0 { square * (1.0 + RIDGE) } else { 1.0 });
    for pivot in 0..weights.len() {
        let (pivot_row, pivot_weight) = (matrix.row(pivot).to_owned(), weights[pivot]);
        for row in (0..weights.len()).filter(|&row| row != pivot) {
            let factor = matrix[[row, pivot]] / pivot_row[pivot];
            matrix.row_mut(row).scaled_add(-factor, &pivot_row);
            weights[row] -= factor * pivot_weight;
        }
    }
    weights.iter_mut().zip(matrix.diag()).for_each(|(weight, diagonal)| *weight /= diagonal);
    if weights.iter().all(|weight| weight.is_finite()) { weights } else { Vec::new() }
}
