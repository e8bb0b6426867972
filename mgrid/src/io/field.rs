//! One field to and from a file.

use super::format::Format;
use super::reading;
use crate::{Dataset, Error, ErrorKind, Field, Grid, Result};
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

    /// Reads a field on `grid` from a `.npy` array of its shape, or from a `.nc` file that mgrid wrote.
    ///
    /// From NetCDF it takes the field named `solution`, or else the only one, and refuses a file
    /// whose points are not the grid's.
    ///
    /// ```no_run
    /// use mgrid::{Field, Grid};
    ///
    /// let restart = Field::load("u.nc", &Grid::vertices([64, 32])?)?;
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    #[cfg_attr(not(any(feature = "npy", feature = "netcdf")), allow(unused_variables))]
    pub fn load(path: impl AsRef<Path>, grid: &Grid<D>) -> Result<Self> {
        let path = path.as_ref();
        if grid.ranks().are_many() {
            let whole = grid.ranks().agree(Self::load(path, &grid.whole()))?;
            return Ok(Self::from_index_fn(grid, |index| whole.lookup(index).unwrap_or(f64::NAN)));
        }
        reading(path, || match Format::of(path)? {
            #[cfg(feature = "npy")]
            Format::Npy => super::npy::read_field(path, grid),
            #[cfg(feature = "netcdf")]
            Format::NetCdf => super::netcdf::read_field(path, grid),
            Format::VtkImage | Format::VtkRectilinear | Format::Png => Err(Error::new(
                ErrorKind::Unsupported,
                "mgrid only writes this format. Save as .nc or .npy what you want to load again.",
            )),
            #[allow(unreachable_patterns)]
            format => Err(format.switched_off()),
        })
    }
}
