//! The user's equations as the solver holds them: each row times a weight.

use super::Stencil;
use crate::ranks::Reduction;
use crate::simd::{Buffer, Real, largest, unweighted_squares, vectorised};
use crate::storage::map_pieces;
use crate::storage::{Layout, Peaks, Strip, Table, Vector, sum_rows, sum_strips};
use std::sync::Arc;

/// The weighted operator `W L`, and `W`.
///
/// A weight is the point's volume, which makes a self-adjoint operator symmetric, times a sign and
/// a power of two that bring the diagonal near 1. It is zero at points that are not unknowns.
#[derive(Debug, Clone)]
pub(crate) struct Equations {
    pub stencil: Arc<Stencil>,
    pub weights: Arc<Table>,
    /// Their reciprocals. Where a weight is zero this may be any number, so that holes do not make its rows differ.
    pub per_weights: Arc<Table>,
}

impl Equations {
    pub fn new(stencil: Stencil, weights: Table) -> Self {
        let invert = |i, j, row: &mut [f64]| {
            row.copy_from_slice(weights.row(i, j).values);
            Self::invert(row);
        };
        let per_weights = Table::from_keys(&weights.layout, |i, j| [weights.class(i, j)], invert);
        Self { stencil: Arc::new(stencil), weights: Arc::new(weights), per_weights: Arc::new(per_weights) }
    }

    /// Replaces weights by their reciprocals.
    pub fn invert(weights: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                weights
                    .iter_mut()
                    .for_each(|weight| *weight = if *weight == 0.0 { 0.0 } else { 1.0 / *weight })
            },
        );
    }

    pub fn layout(&self) -> &Layout {
        &self.stencil.layout
    }

    #[inline(always)]
    pub fn weight_row(&self, i: usize, j: usize) -> &[f64] {
        self.weights.row(i, j).values
    }

    #[inline(always)]
    pub fn per_weight_row(&self, i: usize, j: usize) -> &[f64] {
        self.per_weights.row(i, j).values
    }

    /// The sum of the squares of a weighted row, with the weights taken out again.
    pub fn squares(&self, i: usize, j: usize, row: &[f64]) -> f64 {
        unweighted_squares([(row, self.per_weight_row(i, j))].into_iter())
    }

    /// The same for a strip.
    pub fn strip_squares<T: Real>(&self, strip: &Strip, values: &[T]) -> f64 {
        let rows = values.chunks(self.layout().row_len()).zip(strip.rows());
        unweighted_squares(rows.map(
            #[inline(always)]
            |(row, (i, j))| (row, self.per_weight_row(i, j)),
        ))
    }

    /// The 2-norm of a right-hand side or residual, in the user's scaling.
    pub fn norm<T: Real>(&self, vector: &Vector<T>) -> f64 {
        self.root(sum_strips(self.layout(), |strip| [self.strip_squares(strip, vector.strip(strip))])[0])
    }

    /// The largest magnitude in a right-hand side, in the user's scaling.
    pub fn largest(&self, vector: &Vector) -> f64 {
        let layout = self.layout();
        let rows = layout
            .rows(0..layout.n[0])
            .flat_map(|(i, j)| vector.row(i, j).iter().zip(self.per_weight_row(i, j)));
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
            table.row_of_class(class).values.iter().map(|&weight| usize::from(weight != 0.0)).sum::<usize>()
        };
        let counts: Vec<usize> = (0..table.classes()).map(count).collect();
        let own: usize = layout.rows(0..layout.n[0]).map(|(i, j)| counts[table.class(i, j)]).sum();
        layout.ranks().sum([own as f64])[0] as usize
    }

    /// Notes the largest magnitudes at the unknowns, times a factor. A prolongation may leave anything at the other points.
    pub fn note_peaks<T: Real>(&self, vector: &Vector<T>, factor: f64, peaks: &Peaks) {
        sum_rows(self.layout(), |i, j| {
            peaks.note(self.layout(), vector.row(i, j), self.weight_row(i, j), factor);
            []
        });
    }

    /// The least and the greatest value of a component at its unknowns.
    pub fn extremes(&self, u: &Vector, component: usize) -> [f64; 2] {
        let (layout, part) = (self.layout(), self.layout().component(component));
        let pieces = map_pieces(layout, |planes| {
            layout.rows(planes).fold([f64::MIN; 2], |[below, above], (i, j)| {
                let (values, weights) = (&u.row(i, j)[part.clone()], &self.weight_row(i, j)[part.clone()]);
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
        self.norm_of(|strip, out| self.stencil.residual_strip(strip, u, source, out))
    }

    /// The norm of `|A| |u|`, likewise.
    pub fn magnitude_norm(&self, u: &Vector) -> f64 {
        self.norm_of(|strip, out| {
            for ((i, j), out) in strip.rows().zip(out.chunks_mut(self.layout().row_len())) {
                self.stencil.magnitude_row(i, j, u.row(i, j), out);
            }
        })
    }

    /// The norm of the strips that `fill` writes, without storing them.
    fn norm_of(&self, fill: impl Fn(&Strip, &mut [f64]) + Sync) -> f64 {
        let layout = self.layout();
        let pieces = map_pieces(layout, |planes| {
            let mut scratch = Buffer::zeros(layout.strip_rows() * layout.row_len());
            layout.strips(planes).fold(0.0, |sum, strip| {
                fill(&strip, &mut scratch[..strip.places.len()]);
                sum + self.strip_squares(&strip, &scratch)
            })
        });
        self.root(pieces.iter().sum())
    }
}
