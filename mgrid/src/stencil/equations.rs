//! The user's equations as the solver holds them: each row times a weight.

use super::Stencil;
use crate::ranks::Reduction;
use crate::simd::{Buffer, Real, largest, vectorised, weighted_squares};
use crate::storage::map_pieces;
use crate::storage::{Layout, Peaks, Table, Vector, sum_rows};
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

    /// Notes the largest magnitudes at the unknowns, times a factor. A prolongation may leave anything at the other points.
    pub fn note_peaks<T: Real>(&self, vector: &Vector<T>, factor: f64, peaks: &Peaks) {
        sum_rows(self.layout(), |i, j| {
            peaks.note(self.layout(), vector.row(i, j), self.weight_row(i, j).1, factor);
            []
        });
    }

    /// The least and the greatest value of a component at its unknowns.
    pub fn extremes(&self, u: &Vector, component: usize) -> [f64; 2] {
        let (layout, part) = (self.layout(), self.layout().component(component));
        let pieces = map_pieces(layout, |planes| {
            layout.rows(planes).fold([f64::MIN; 2], |[below, above], (i, j)| {
                let (values, weights) = (&u.row(i, j)[part.clone()], &self.weight_row(i, j).0[part.clone()]);
                vectorised(
                    #[inline(always)]
                    || {
                        let signed = |sign: f64| {
                            move |value, weight| if weight == 0.0 { f64::MIN } else { sign * value }
                        };
                        [
                            largest(below, values, weights, signed(-1.0)),
                            largest(above, values, weights, signed(1.0)),
                        ]
                    },
                )
            })
        });
        let mut peaks = [0, 1].map(|end| pieces.iter().fold(f64::MIN, |peak, piece| peak.max(piece[end])));
        layout.ranks().reduce(&mut peaks, Reduction::Max);
        if peaks[1] == f64::MIN { [0.0; 2] } else { [-peaks[0], peaks[1]] }
    }

    /// The norm of `source - A u`, in the user's scaling.
    pub fn residual_norm(&self, u: &mut Vector, source: &Vector) -> f64 {
        u.fill_halo();
        self.norm_of(|i, j, row| self.stencil.residual_row(i, j, u.around(i, j), source.row(i, j), row))
    }

    /// The norm of `|A| |u|`, likewise.
    pub fn magnitude_norm(&self, u: &Vector) -> f64 {
        self.norm_of(|i, j, row| self.stencil.magnitude_row(i, j, u.row(i, j), row))
    }

    /// The norm of the rows that `fill` writes, without storing them.
    fn norm_of(&self, fill: impl Fn(usize, usize, &mut [f64]) + Sync) -> f64 {
        let layout = self.layout();
        let pieces = map_pieces(layout, |planes| {
            let mut row = Buffer::zeros(layout.row_len());
            layout.rows(planes).fold(0.0, |sum, (i, j)| {
                fill(i, j, &mut row);
                sum + self.squares(i, j, &row)
            })
        });
        self.root(pieces.iter().sum())
    }
}
