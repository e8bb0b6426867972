//! Values at all of a rank's points at once.

use super::Values;
use super::values::Pointwise;
use crate::error::Result;
use crate::grid::Grid;
use crate::mesh::indices;

impl<const D: usize> Values<D> {
    /// The value at each point that this rank owns, last axis fastest. An array may be the grid's or the rank's.
    pub(crate) fn sampled(&self, what: &str, grid: &Grid<D>) -> Result<Vec<f64>> {
        let count = grid.owned_shape().iter().product();
        match &self.0 {
            Pointwise::Constant(value) => Ok(vec![*value; count]),
            Pointwise::Array(array) if array.shape() == grid.owned_shape() => {
                Ok(array.iter().copied().collect())
            }
            values => {
                values.check_shape(what, grid, None)?;
                Ok(indices(grid.owned()).map(|index| values.at(grid, index, None)).collect())
            }
        }
    }
}
