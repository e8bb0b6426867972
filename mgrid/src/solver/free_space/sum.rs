//! A source, summed against the Green's function at every point of the sides.
//!
//! Each Gaussian of that function is summed one axis at a time: across the box first, and then along the side.

use super::gaussian::{Blur, Gaussian};
use super::green::{Green, Pulse};
use super::span::Span;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Array3, ArrayD, ArrayView2, ArrayView3, Axis, s};
use rayon::prelude::*;

/// The sum over this rank's part of the source.
#[derive(Debug)]
pub(super) struct Sum {
    spans: Vec<Span>,
    /// For each axis, the weights of this rank's layers, at each end for each pulse.
    across: Vec<Array2<f64>>,
    /// For each pulse and each axis.
    along: Vec<Vec<Blur>>,
}

impl Sum {
    /// About what it takes while it runs.
    pub fn bytes(spans: &[Span], green: &Green) -> f64 {
        let points: f64 = spans.iter().map(|span| span.targets.len() as f64).product();
        let sides: f64 = spans.iter().map(|span| points / span.targets.len() as f64).sum();
        32.0 * green.pulses.len() as f64 * sides
    }

    pub fn new(spans: Vec<Span>, green: &Green) -> Self {
        let pulses = if spans.iter().any(|span| span.own_points() == 0) { &[] } else { &green.pulses[..] };
        let gaussian =
            |pulse: &Pulse, span: &Span| Gaussian { width: pulse.width(span), digits: green.digits };
        let across = |span: &Span| {
            let mut weights = Array2::zeros((2 * pulses.len(), span.own_points()));
            for (row, mut weights) in weights.rows_mut().into_iter().enumerate() {
                let pulse = &pulses[row / 2];
                let band = gaussian(pulse, span).over_cells(&span.edges, span.walls[row % 2]);
                weights
                    .iter_mut()
                    .skip(band.first)
                    .zip(band.weights)
                    .for_each(|(out, weight)| *out = pulse.weight * weight);
            }
            weights
        };
        let blurs = |pulse| spans.iter().map(|span| Blur::new(gaussian(pulse, span), span)).collect();
        let (across, along) = (spans.iter().map(across).collect(), pulses.par_iter().map(blurs).collect());
        Self { spans, across, along }
    }

    /// The values on each side, at `2 * axis + end`.
    pub fn on_sides(&self, source: &[f64]) -> Vec<ArrayD<f64>> {
        (0..self.spans.len()).into_par_iter().flat_map_iter(|axis| self.at_ends(axis, source)).collect()
    }

    fn at_ends(&self, axis: usize, source: &[f64]) -> [ArrayD<f64>; 2] {
        let others: Vec<usize> = (0..self.spans.len()).filter(|&other| other != axis).collect();
        let shape: Vec<usize> = others.iter().map(|&other| self.spans[other].targets.len()).collect();
        let flattened = self.flatten(axis, source);
        // A narrow pulse finds nothing, if the source keeps away from the side.
        let mut layers: Vec<_> = flattened.outer_iter().enumerate().collect();
        layers.retain(|(_, values)| values.iter().any(|&value| value != 0.0));
        let blur = |(row, values): (usize, _)| (row % 2, self.blur(&self.along[row / 2], &others, values));
        let mut sides = [ArrayD::zeros(&shape[..]), ArrayD::zeros(&shape[..])];
        for (end, blurred) in layers.into_par_iter().map(blur).collect::<Vec<_>>() {
            sides[end] += &blurred;
        }
        sides
    }

    /// The source summed along an axis, for each pulse and end: by the axes before that one and those after it.
    fn flatten(&self, axis: usize, source: &[f64]) -> Array3<f64> {
        let [before, after] = [&self.spans[..axis], &self.spans[axis + 1..]]
            .map(|spans| spans.iter().map(Span::own_points).product());
        let shape = (before, self.spans[axis].own_points(), after);
        let (source, weights) =
            (ArrayView3::from_shape(shape, source).expect("a value for each point"), &self.across[axis]);
        let mut out = Array3::zeros((weights.nrows(), before, after));
        if after == 1 {
            general_mat_mul(
                1.0,
                weights,
                &source.slice(s![.., .., 0]).t(),
                0.0,
                &mut out.slice_mut(s![.., .., 0]),
            );
            return out;
        }
        for (slab, mut out) in source.outer_iter().zip(out.axis_iter_mut(Axis(1))) {
            general_mat_mul(1.0, weights, &slab, 0.0, &mut out);
        }
        out
    }

    /// Blurs a layer along the one or two axes of its side. The second works on the few rows that the first has gathered.
    fn blur(&self, blurs: &[Blur], axes: &[usize], layer: ArrayView2<'_, f64>) -> ArrayD<f64> {
        let (first, rows) = (&blurs[axes[0]], self.spans[axes[0]].own_points());
        let gathered = first.gather(
            layer.into_shape_with_order((rows, layer.len() / rows)).expect("it is in standard order"),
        );
        match axes.get(1).map(|&axis| &blurs[axis]) {
            Some(second) => {
                first.spread(second.spread(second.gather(gathered.t())).reversed_axes()).into_dyn()
            }
            None => first.spread(gathered).remove_axis(Axis(1)).into_dyn(),
        }
    }
}
