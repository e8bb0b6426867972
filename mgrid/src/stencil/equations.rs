//! The user's equations as the solver holds them: each row times a weight.

use super::Stencil;
use crate::simd::{blend, dot, weighted_squares};
use crate::storage::{Layout, Table, Vector, sum_rows};
use std::sync::Arc;

/// The weighted operator `W L`, and `W`.
///
/// A weight is the point's volume, which makes a self-adjoint operator symmetric, times a sign and
/// a power of two that bring the diagonal near 1. It is zero at points that are not unknowns.
#[derive(Debug, Clone)]
pub(crate) struct Equations {
    pub stencil: Arc<Stencil>,
    /// The weight of each component, and then the reciprocal of each, or zero.
    pub weights: Arc<Table>,
}

impl Equations {
    pub fn new(stencil: Stencil, weights: Table) -> Self {
        Self { stencil: Arc::new(stencil), weights: Arc::new(weights) }
    }

    /// The layout of the table of weights.
    pub fn weight_layout(layout: &Layout) -> Layout {
        layout.with_components(2 * layout.components)
    }

    /// Writes a point's weight into a row of that table.
    pub fn set_weight(layout: &Layout, row: &mut [f64], component: usize, k: usize, weight: f64) {
        row[layout.in_row(component, k as isize)] = weight;
        row[layout.in_row(layout.components + component, k as isize)] =
            if weight == 0.0 { 0.0 } else { 1.0 / weight };
    }

    pub fn layout(&self) -> &Layout {
        &self.stencil.layout
    }

    /// The weights of a row, and their reciprocals.
    pub fn weight_row(&self, i: usize, j: usize) -> (&[f64], &[f64]) {
        self.weights.row(i, j).values.split_at(self.layout().row_len())
    }

    /// The sum of the squares of a weighted row, with the weights taken out again.
    pub fn squares(&self, i: usize, j: usize, row: &[f64]) -> f64 {
        weighted_squares(self.weight_row(i, j).1, row)
    }

    /// The 2-norm of a right-hand side or residual, in the user's scaling.
    pub fn norm(&self, vector: &Vector) -> f64 {
        self.root(sum_rows(self.layout(), |i, j| [self.squares(i, j, vector.row(i, j))])[0])
    }

    /// The largest magnitude in a right-hand side, in the user's scaling.
    pub fn largest(&self, vector: &Vector) -> f64 {
        let layout = self.layout();
        let rows = layout
            .rows(0..layout.n[0])
            .flat_map(|(i, j)| vector.row(i, j).iter().zip(self.weight_row(i, j).1));
        layout
            .ranks()
            .max(rows.fold(0.0, |largest, (value, per_weight)| (value * per_weight).abs().max(largest)))
    }

    /// The norm, from this rank's sum of squares.
    pub fn root(&self, squares: f64) -> f64 {
        self.layout().ranks().sum([squares])[0].sqrt()
    }

    pub fn unknowns(&self) -> usize {
        let (table, layout) = (&self.weights, self.layout());
        let count = |class| {
            table.row_of_class(class).values[..layout.row_len()].iter().filter(|&&w| w != 0.0).count()
        };
        let counts: Vec<usize> = (0..table.classes()).map(count).collect();
        let own: usize = layout.rows(0..layout.n[0]).map(|(i, j)| counts[table.class(i, j)]).sum();
        layout.ranks().sum([own as f64])[0] as usize
    }

    /// Takes a constant from a component of the source, so that its weighted sum is zero.
    /// Returns that constant, and the mean magnitude that the source had.
    pub fn balance(&self, rhs: &mut Vector, component: usize) -> [f64; 2] {
        let (layout, part) = (self.layout(), self.layout().component(component));
        let [sum, size, volume] = layout.ranks().sum(sum_rows(layout, |i, j| {
            let (values, weights) = (&rhs.row(i, j)[part.clone()], &self.weight_row(i, j).0[part.clone()]);
            [values.iter().sum(), values.iter().map(|value| value.abs()).sum(), weights.iter().sum()]
        }));
        rhs.update(|i, j, row| {
            blend(&mut row[part.clone()], 1.0, [(-sum / volume, &self.weight_row(i, j).0[part.clone()])])
        });
        [sum / volume, size / volume.abs()]
    }

    /// Shifts a component of the solution to a weighted mean of zero.
    pub fn centre(&self, u: &mut Vector, component: usize) {
        let (layout, part) = (self.layout(), self.layout().component(component));
        let weights = |i, j| &self.weight_row(i, j).0[part.clone()];
        let [sum, volume] = layout.ranks().sum(sum_rows(layout, |i, j| {
            [dot(weights(i, j), &u.row(i, j)[part.clone()]), weights(i, j).iter().sum()]
        }));
        u.update(|i, j, row| {
            for (value, &weight) in row[part.clone()].iter_mut().zip(weights(i, j)) {
                *value -= if weight == 0.0 { 0.0 } else { sum / volume };
            }
        });
    }
}
