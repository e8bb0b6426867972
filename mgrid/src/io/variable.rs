//! One variable of a file, by its name.

use super::format::Format;
use super::matrix_market::read_dense;
use super::messages::reading;
use crate::error::{Error, ErrorKind, Result};
use crate::field::Field;
use crate::grid::Grid;
use crate::mesh::{Centring, indices};
use std::path::{Path, PathBuf};

/// A variable of a NetCDF file, classic or NetCDF-4, or an array of a `.npz`, to load as a field.
///
/// Dimensions are matched to axes by name, packed values are unpacked, missing ones become NaN, and
/// a descending axis is turned round.
///
/// ```no_run
/// use mgrid::{Field, io::Variable};
///
/// let depth: Field = Variable::new("ocean.nc", "depth").load()?;
/// let wind = Variable::new("forcing.nc", "taux").at("time", 6).load_on(depth.grid())?;
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Variable {
    path: PathBuf,
    choice: Choice,
}

/// Which values of a file are wanted. What is not given must follow from the file.
#[derive(Debug, Clone, Default)]
pub(super) struct Choice {
    pub name: Option<String>,
    /// Dimensions that are held at an index.
    pub at: Vec<(String, usize)>,
    /// The dimension along each axis of the grid.
    pub axes: Option<Vec<String>>,
    pub centring: Option<Centring>,
}

impl Variable {
    /// The variable of this name. One inside a group of NetCDF-4 is named as `group/name`.
    pub fn new(path: impl AsRef<Path>, name: impl Into<String>) -> Self {
        Self { path: path.as_ref().into(), choice: Choice { name: Some(name.into()), ..Choice::default() } }
    }

    /// Takes one index, counted from 0, along a dimension that the grid is not to have, such as time.
    pub fn at(mut self, dimension: impl Into<String>, index: usize) -> Self {
        let dimension = dimension.into();
        self.choice.at.retain(|(other, _)| *other != dimension);
        self.choice.at.push((dimension, index));
        self
    }

    /// Names the dimension along each axis of the grid, x first, where the file does not tell.
    pub fn axes(mut self, dimensions: impl IntoIterator<Item: Into<String>>) -> Self {
        self.choice.axes = Some(dimensions.into_iter().map(Into::into).collect());
        self
    }

    /// Says whether [`load`](Self::load) takes the coordinates as vertices or as the middles of cells.
    ///
    /// By default they are cells if the file gives their bounds or says so, and otherwise vertices.
    pub fn centring(mut self, centring: Centring) -> Self {
        self.choice.centring = Some(centring);
        self
    }

    /// Reads the variable, on the grid that its coordinates describe.
    pub fn load<const D: usize>(&self) -> Result<Field<D>> {
        reading(&self.path, || match Format::open(&self.path)? {
            #[cfg(feature = "netcdf")]
            (Format::NetCdf, input) => super::netcdf::read_field(&self.path, input, &self.choice, None),
            #[allow(unreachable_patterns)]
            (Format::NetCdf, _) => Err(Format::NetCdf.switched_off()),
            _ => Err(Error::new(ErrorKind::Unsupported, "this format holds no grid. Give one to `load_on`.")),
        })
    }

    /// Reads the variable on `grid`, whose points must be the file's.
    ///
    /// Under MPI every rank must call it, and reads its own box.
    pub fn load_on<const D: usize>(&self, grid: &Grid<D>) -> Result<Field<D>> {
        read_on(&self.path, &self.choice, grid)
    }
}

pub(super) fn read_on<const D: usize>(path: &Path, choice: &Choice, grid: &Grid<D>) -> Result<Field<D>> {
    let ranks = grid.ranks();
    ranks.check_thread()?;
    let mut field = ranks.agree(reading(path, || read_own_box(path, choice, grid)))?;
    field.exchange_halo();
    Ok(field)
}

fn read_own_box<const D: usize>(path: &Path, choice: &Choice, grid: &Grid<D>) -> Result<Field<D>> {
    let (format, input) = Format::open(path)?;
    if format != Format::NetCdf && (!choice.at.is_empty() || choice.axes.is_some()) {
        return Err(Error::setting("only NetCDF names its dimensions. Leave out `at` and `axes`."));
    }
    if matches!(format, Format::Npy | Format::MatrixMarket) && choice.name.is_some() {
        return Err(Error::setting("it holds one array, which has no name. Read it with `Field::load`."));
    }
    let values = match format {
        #[cfg(feature = "netcdf")]
        Format::NetCdf => return super::netcdf::read_field(path, input, choice, Some(grid)),
        #[cfg(feature = "npy")]
        Format::Npy | Format::Npz => {
            let array = super::npy::Array::open(input, choice.name.as_deref())?;
            if array.shape() != grid.shape() {
                return Err(Error::shape("the array", array.shape(), &grid.shape()));
            }
            array.read_box(&grid.owned())?.into_raw_vec_and_offset().0
        }
        Format::MatrixMarket => {
            let (array, shape) = (read_dense(input)?, grid.shape());
            // A column lists the points as the rows of a matrix on the grid do.
            if array.shape() != shape && array.shape() != [shape.iter().product(), 1] {
                return Err(Error::shape("the array", array.shape(), &shape));
            }
            let array = array.to_shape(&shape[..]).expect("the number of values was checked");
            indices(grid.owned()).map(|index| array[&index[..]]).collect()
        }
        format => return Err(format.switched_off()),
    };
    Ok(Field::from_values(grid, values))
}
