//! One field to and from a file.

use super::dataset::Dataset;
use super::variable::{Choice, read_on};
use crate::error::Result;
use crate::field::Field;
use crate::grid::Grid;
use std::path::Path;

/// The name of a field that is saved alone.
pub(super) const SOLUTION: &str = "solution";

impl<const D: usize> Field<D> {
    /// Writes the field, named `solution`, in the format that the extension asks for.
    ///
    /// [`Dataset::save`] lists the formats. A failed write leaves an existing file whole.
    ///
    /// ```no_run
    /// use mgrid::{Field, Grid};
    ///
    /// let u = Field::from_fn(&Grid::vertices([64, 32])?, |[x, z]| x * z);
    /// u.save("u.nc")?;
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Dataset::new(self.grid()).with_field(SOLUTION, self).save(path)
    }

    /// Reads a field on `grid` from NetCDF, `.npy`, `.npz` or Matrix Market.
    ///
    /// Of several variables or arrays it takes `solution`; [`Variable`](crate::io::Variable) takes any
    /// by its name. It refuses a file whose points are not the grid's. Under MPI every rank must call
    /// it, and keeps its own box.
    ///
    /// ```no_run
    /// use mgrid::{Field, Grid};
    ///
    /// let restart = Field::load("u.nc", &Grid::vertices([64, 32])?)?;
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>, grid: &Grid<D>) -> Result<Self> {
        read_on(path.as_ref(), &Choice::default(), grid)
    }
}
