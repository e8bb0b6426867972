//! A coefficient that lives on the faces across one axis.

use crate::error::{Error, ErrorKind, Result};
use crate::grid::Grid;
use crate::mesh::{Axis, indices};
use ndarray::ArrayViewD;
use std::ops::Range;

#[derive(Debug)]
pub(super) struct OnFaces<const D: usize> {
    pub axis: Axis,
    /// The place of `axis` in an index.
    along: usize,
    /// The shape of the points of the whole grid.
    pub grid_shape: [usize; D],
    /// The faces of this process's points.
    held: [Range<usize>; D],
    values: Vec<f64>,
}

impl<const D: usize> OnFaces<D> {
    pub fn new(grid: &Grid<D>, axis: Axis, array: ArrayViewD<'_, f64>) -> Result<Self> {
        let (along, mut held) = (axis.position(D).ok_or_else(|| missing_axis::<D>(axis))?, grid.owned());
        held[along].end += 1;
        let (what, shape) =
            (format!("the array on the faces across {axis}"), held.clone().map(|range| range.len()));
        if array.shape() != shape {
            return Err(Error::shape(&what, array.shape(), &shape));
        }
        let mut values: Vec<f64> = Vec::with_capacity(array.len());
        array.rows().into_iter().for_each(|row| values.extend(row));
        if let Some(place) = values.iter().position(|value| !value.is_finite()) {
            let index = indices(held).nth(place).expect("a value for each face");
            return Err(Error::not_finite(&what, &index, values[place]));
        }
        Ok(Self { axis, along, grid_shape: grid.shape(), held, values })
    }

    /// The value at a [`Face::index`](crate::Face::index).
    #[inline(always)]
    pub fn at(&self, mut index: [usize; D]) -> f64 {
        // Under MPI a periodic seam may have the index of another rank's face. This rank holds its twin.
        let Range { start, end } = self.held[self.along];
        if index[self.along] < start {
            index[self.along] = end - 1;
        } else if index[self.along] >= end {
            index[self.along] = start;
        }
        let place = (0..D).fold(0_usize, |place, a| {
            place.wrapping_mul(self.held[a].len()).wrapping_add(index[a].wrapping_sub(self.held[a].start))
        });
        self.values.get(place).copied().unwrap_or(f64::NAN)
    }
}

pub(super) fn missing_axis<const D: usize>(axis: Axis) -> Error {
    let axes = if D == 1 { "Its only axis is x" } else { "Its axes are x and z" };
    Error::new(ErrorKind::InvalidGrid, format!("a term acts along {axis}, which a {D}D grid lacks. {axes}."))
}
