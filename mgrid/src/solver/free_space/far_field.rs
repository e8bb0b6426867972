//! The source, summed against the Green's function at every point of the sides.
//!
//! Each Gaussian of that function is summed one axis at a time: across the box first, and then along the side.
//! One solve with these values on the sides is then the solution in free space.

use super::gaussian::{Blur, Gaussian};
use super::green::Green;
use crate::assemble::Helmholtz;
use crate::boundary::Domain;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::indices;
use crate::ranks::Reduction;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Array3, ArrayD, ArrayView2, ArrayView3, Axis, s};
use rayon::prelude::*;
use std::array::from_fn;

/// What turns a source into the values on the sides.
#[derive(Debug)]
pub(in crate::solver) struct FarField<const D: usize> {
    /// For each axis, the weights of this rank's layers, at each end for each pulse.
    across: [Array2<f64>; D],
    /// For each pulse and each axis.
    along: Vec<[Blur; D]>,
    /// What each unit of the source's integral adds everywhere.
    constant: f64,
}

impl<const D: usize> FarField<D> {
    pub fn new(operator: Helmholtz<D>, domain: &Domain<D>) -> Result<Self> {
        let (grid, owned) = (&domain.grid, domain.grid.owned());
        let Green { mut pulses, constant, digits } = Green::new(operator, grid);
        let sides: f64 =
            (0..D).map(|a| (0..D).filter(|&b| b != a).map(|b| grid.shape()[b] as f64).product::<f64>()).sum();
        grid.ranks().check_memory(|| "the sum over free space".into(), 32.0 * pulses.len() as f64 * sides)?;
        pulses.retain(|_| !grid.owned_shape().contains(&0));

        let edges: [Vec<f64>; D] =
            from_fn(|a| (owned[a].start..=owned[a].end).map(|i| domain.face_position(a, i)).collect());
        let (targets, extent) = (grid.coordinates(), grid.extent());
        let across = from_fn(|a| {
            let mut weights = Array2::zeros((2 * pulses.len(), owned[a].len()));
            for (row, mut weights) in weights.rows_mut().into_iter().enumerate() {
                let (pulse, wall) = (pulses[row / 2], [extent[a].start, extent[a].end][row % 2]);
                let band = Gaussian { width: pulse.widths[a], digits }.over_cells(&edges[a], wall);
                for (out, weight) in weights.iter_mut().skip(band.first).zip(band.weights) {
                    *out = -operator.sign * pulse.weight * weight;
                }
            }
            weights
        });
        let blurs = |widths: [f64; D]| {
            from_fn(|a| Blur::new(Gaussian { width: widths[a], digits }, &edges[a], &targets[a]))
        };
        let along = pulses.par_iter().map(|pulse| blurs(pulse.widths)).collect();
        Ok(Self { across, along, constant: -operator.sign * constant })
    }

    /// Gives the sides their values. Every rank must call it.
    pub fn impose(&self, source: &Field<D>, domain: &mut Domain<D>) -> Result<()> {
        let (grid, total) = (domain.grid.clone(), source.integral());
        if !total.is_finite() {
            let mut values = indices(grid.owned()).zip(source.values());
            let bad = values.find(|(_, value)| !value.is_finite());
            grid.ranks().agree(
                bad.map_or(Ok(()), |(index, &value)| Err(Error::not_finite("the source", &index, value))),
            )?;
        }
        let (shape, own) = (grid.shape(), grid.owned_shape());
        let sums: Vec<_> =
            (0..D).into_par_iter().map(|axis| self.on_sides(axis, source.values(), own, shape)).collect();
        for (axis, ends) in sums.into_iter().enumerate() {
            for (end, mut side) in ends.into_iter().enumerate() {
                grid.ranks().reduce(side.as_slice_mut().expect("a new array is in order"), Reduction::Sum);
                domain.set_far_field((axis, end), side + self.constant * total);
            }
        }
        Ok(())
    }

    /// This rank's share of the values at both ends of an axis.
    fn on_sides(&self, axis: usize, source: &[f64], own: [usize; D], shape: [usize; D]) -> [ArrayD<f64>; 2] {
        let others: Vec<usize> = (0..D).filter(|&a| a != axis).collect();
        let mut sides = [(); 2].map(|()| ArrayD::zeros(others.iter().map(|&a| shape[a]).collect::<Vec<_>>()));
        let flattened = self.flatten(axis, source, own);
        let blur = |(row, values): (usize, ArrayView2<'_, f64>)| {
            let (blurs, rows) = (&self.along[row / 2], own[others[0]]);
            let values =
                values.into_shape_with_order((rows, values.len() / rows)).expect("it is in standard order");
            let mut gathered = blurs[others[0]].gather(values);
            if let Some(&second) = others.get(1) {
                gathered = blurs[second].spread(blurs[second].gather(gathered.t())).reversed_axes();
            }
            let blurred = blurs[others[0]].spread(gathered);
            if D == 2 { blurred.remove_axis(Axis(1)).into_dyn() } else { blurred.into_dyn() }
        };
        // A narrow pulse finds nothing, if the source keeps away from the side.
        let mut layers: Vec<_> = flattened.outer_iter().enumerate().collect();
        layers.retain(|(_, values)| values.iter().any(|&value| value != 0.0));
        for (end, blurred) in
            layers.into_par_iter().map(|layer| (layer.0 % 2, blur(layer))).collect::<Vec<_>>()
        {
            sides[end] += &blurred;
        }
        sides
    }

    /// The source summed along an axis, for each pulse and end: by the axes before that one and those after it.
    fn flatten(&self, axis: usize, source: &[f64], own: [usize; D]) -> Array3<f64> {
        let [before, after] = [&own[..axis], &own[axis + 1..]].map(|sizes| sizes.iter().product());
        let source =
            ArrayView3::from_shape((before, own[axis], after), source).expect("a value for each point");
        let weights = &self.across[axis];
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
}
