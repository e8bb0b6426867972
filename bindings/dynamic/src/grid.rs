//! A grid of one, two or three dimensions.

use crate::error::{Error, Result, per_axis};
use crate::on_grid::OnGrid;
use crate::ranks::Ranks;
use crate::solver::Solver;
use mgrid::{Centring, ErrorKind};
use std::ops::Range;

/// A grid whose dimension is known only at run time.
#[derive(Debug, Clone)]
pub struct Grid {
    axes: Axes,
    ranks: Ranks,
}

#[derive(Debug, Clone)]
enum Axes {
    One(mgrid::Grid<1>),
    Two(mgrid::Grid<2>),
    Three(mgrid::Grid<3>),
}

/// The same code for the grid of each dimension.
macro_rules! each {
    ($self:expr, $grid:ident => $body:expr) => {
        match &$self.axes {
            Axes::One($grid) => $body,
            Axes::Two($grid) => $body,
            Axes::Three($grid) => $body,
        }
    };
}

/// A new grid of so many axes, from code that fits each dimension.
macro_rules! with_axes {
    ($axes:expr, $grid:expr) => {
        match $axes {
            1 => Ok(Self { axes: Axes::One($grid?), ranks: Ranks::default() }),
            2 => Ok(Self { axes: Axes::Two($grid?), ranks: Ranks::default() }),
            3 => Ok(Self { axes: Axes::Three($grid?), ranks: Ranks::default() }),
            axes => Err(Error::new(
                ErrorKind::InvalidGrid,
                format!("the grid has {axes} axes. Give it 1, 2 or 3."),
            )),
        }
    };
}

fn uniform<const D: usize>(
    centring: Centring,
    cells: &[usize],
    extent: &[Range<f64>],
) -> Result<mgrid::Grid<D>> {
    let cells = per_axis("count", cells.to_vec())?;
    let grid =
        if centring == Centring::Vertex { mgrid::Grid::vertices(cells) } else { mgrid::Grid::cells(cells) };
    Ok(grid?.on_box(per_axis("range of its box", extent.to_vec())?)?)
}

impl Grid {
    /// A box cut into so many equal cells along each axis.
    pub fn uniform(centring: Centring, cells: &[usize], extent: &[Range<f64>]) -> Result<Self> {
        with_axes!(cells.len(), uniform(centring, cells, extent))
    }

    /// A grid from the coordinates of its cells' edges along each axis.
    pub fn stretched(centring: Centring, edges: &[&[f64]]) -> Result<Self> {
        with_axes!(edges.len(), mgrid::Grid::stretched(centring, per_axis("list of edges", edges.to_vec())?))
    }

    /// The same grid spread over a communicator, of which this rank holds the `owned` indices.
    #[cfg(feature = "mpi")]
    pub fn distribute(
        &self,
        ranks: &impl mgrid::mpi::traits::Communicator,
        owned: Vec<Range<usize>>,
    ) -> Result<Self> {
        let axes = match self.axes.clone() {
            Axes::One(grid) => Axes::One(grid.distribute_as(ranks, per_axis("range", owned)?)?),
            Axes::Two(grid) => Axes::Two(grid.distribute_as(ranks, per_axis("range", owned)?)?),
            Axes::Three(grid) => Axes::Three(grid.distribute_as(ranks, per_axis("range", owned)?)?),
        };
        Ok(Self { axes, ranks: Ranks::of(ranks)? })
    }

    /// The number of values along each axis of the whole grid.
    pub fn shape(&self) -> Vec<usize> {
        each!(self, grid => grid.shape().into())
    }

    /// The positions of the values along each axis.
    pub fn coordinates(&self) -> Vec<Vec<f64>> {
        each!(self, grid => grid.coordinates().into())
    }

    /// A solver with no terms yet, no flux through any side, and the default settings.
    pub fn solver(&self) -> Box<dyn Solver> {
        each!(self, grid => Box::new(OnGrid::new(grid, &self.ranks)))
    }
}
