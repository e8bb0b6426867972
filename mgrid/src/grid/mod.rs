//! Structured grids: their size, their box and where their points sit.

#[cfg(feature = "mpi")]
mod distribute;
mod line;

pub(crate) use line::Line;

use crate::limits::{MAX_CELLS_PER_AXIS, MAX_POINTS};
use crate::ranks::{Ranks, Split};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use std::array::from_fn;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// An axis. Grids have x in 1D, (x, z) in 2D and (x, y, z) in 3D, in that index order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[allow(missing_docs)]
pub enum Axis {
    X,
    Y,
    Z,
}

impl Axis {
    /// The axes of a grid of so many dimensions, in index order.
    pub(crate) const fn all(dimensions: usize) -> &'static [Axis] {
        match dimensions {
            1 => &[Axis::X],
            2 => &[Axis::X, Axis::Z],
            _ => &[Axis::X, Axis::Y, Axis::Z],
        }
    }

    /// Which index of an array runs along this axis, if the grid has it.
    pub(crate) fn position(self, dimensions: usize) -> Option<usize> {
        Self::all(dimensions).iter().position(|&axis| axis == self)
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["x", "y", "z"][*self as usize])
    }
}

/// Where a grid's values sit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Centring {
    /// On the corners of the cells, boundary included: n cells have n + 1 values.
    Vertex,
    /// In the middle of the cells.
    Cell,
}

/// A box cut into cells along `D` axes, with values on the vertices or in the cells.
///
/// ```
/// use mgrid::Grid;
///
/// let grid = Grid::vertices([96, 60])?.on_box([0.0..3.0, -1.0..1.0])?;
/// assert_eq!(grid.shape(), [97, 61]);
/// assert_eq!(grid.position([32, 30]), [1.0, 0.0]);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Grid<const D: usize = 2> {
    lines: [Line; D],
    centring: Centring,
    shape: [usize; D],
    /// How the points are cut among MPI ranks, if they are.
    pub(crate) split: Option<Arc<Split>>,
}

impl<const D: usize> Grid<D> {
    /// The unit box with so many intervals along each axis, and values on the vertices.
    pub fn vertices(intervals: [usize; D]) -> Result<Self> {
        Self::uniform(Centring::Vertex, intervals)
    }

    /// The unit box with so many cells along each axis, and values in the cells.
    pub fn cells(cells: [usize; D]) -> Result<Self> {
        Self::uniform(Centring::Cell, cells)
    }

    /// A grid from the increasing coordinates of its cells' edges along each axis.
    ///
    /// The edges are the vertices, so n + 1 of them make n cells with either centring.
    pub fn stretched(centring: Centring, edges: [impl AsRef<[f64]>; D]) -> Result<Self> {
        let mut grid = Self::uniform(centring, from_fn(|a| edges[a].as_ref().len().saturating_sub(1)))?;
        for (a, &axis) in Axis::all(D).iter().enumerate() {
            grid.lines[a] = Line::stretched(axis, edges[a].as_ref())?;
        }
        Ok(grid)
    }

    pub(crate) fn uniform(centring: Centring, cells: [usize; D]) -> Result<Self> {
        const { assert!(D >= 1 && D <= 3, "a grid has one to three dimensions") };
        if cells.contains(&0) {
            let message = format!("a grid of {cells:?} cells is empty. Give every axis at least one cell.");
            return Err(Error::new(ErrorKind::InvalidGrid, message));
        }
        check_size(&cells.map(|n| n as f64))?;
        if !may_be_distributed() {
            check_room(&cells)?;
        }
        let shape = cells.map(|n| n + usize::from(centring == Centring::Vertex));
        Ok(Self { lines: cells.map(Line::unit), centring, shape, split: None })
    }

    /// The same grid, moved and scaled to fill another box.
    pub fn on_box(mut self, extent: [Range<f64>; D]) -> Result<Self> {
        for (a, range) in extent.into_iter().enumerate() {
            self.lines[a] = self.lines[a].fitted(Axis::all(D)[a], range)?;
        }
        Ok(self)
    }

    /// Where the values sit.
    pub fn centring(&self) -> Centring {
        self.centring
    }

    /// The number of values along each axis.
    #[inline(always)]
    pub fn shape(&self) -> [usize; D] {
        self.shape
    }

    /// The indices that this process holds: all of them, unless the grid is spread over MPI ranks.
    pub fn owned(&self) -> [Range<usize>; D] {
        match &self.split {
            Some(split) => from_fn(|a| split.own_box()[core_axes(D)[a]].clone()),
            None => self.shape().map(|n| 0..n),
        }
    }

    /// The box that the grid fills.
    pub fn extent(&self) -> [Range<f64>; D] {
        from_fn(|a| self.lines[a].edge(0)..self.lines[a].edge(self.lines[a].cells()))
    }

    /// The size of a cell; on a stretched grid, the mean size.
    pub fn spacing(&self) -> [f64; D] {
        from_fn(|a| self.lines[a].mean_width())
    }

    /// Where the value with this index sits. An index past the end counts as the last.
    pub fn position(&self, index: [usize; D]) -> [f64; D] {
        from_fn(|a| self.lines[a].node(self.centring, index[a]))
    }

    /// The positions of the values along each axis.
    pub fn coordinates(&self) -> [Vec<f64>; D] {
        let shape = self.shape();
        from_fn(|a| (0..shape[a]).map(|i| self.lines[a].node(self.centring, i)).collect())
    }

    /// The same grid, all in one process.
    pub(crate) fn whole(&self) -> Self {
        Self { split: None, ..self.clone() }
    }

    pub(crate) fn split(&self) -> Split {
        self.split.as_deref().cloned().unwrap_or_else(|| Split::whole(to_core(self.shape(), 1)))
    }

    pub(crate) fn ranks(&self) -> Ranks {
        self.split.as_ref().map(|split| split.ranks.clone()).unwrap_or_default()
    }

    pub(crate) fn line(&self, axis: usize) -> &Line {
        &self.lines[axis]
    }

    /// The shape of the part that this process holds.
    pub(crate) fn owned_shape(&self) -> [usize; D] {
        self.owned().map(|range| range.len())
    }
}

/// Once MPI runs, a grid may be far larger than one process, so it is checked when it is cut.
fn may_be_distributed() -> bool {
    #[cfg(feature = "mpi")]
    return mpi::environment::is_initialized();
    #[cfg(not(feature = "mpi"))]
    false
}

/// Refuses a box on which not even one field would fit. Solvers check for the rest.
fn check_room(cells: &[usize]) -> Result<()> {
    let bytes = cells.iter().fold(8.0, |bytes, &n| bytes * n as f64);
    crate::limits::check_memory(|| format!("each field on {cells:?} cells"), bytes)
}

/// Refuses a grid beyond the stated limits. Counts are floats so that no request overflows.
pub(crate) fn check_size(cells: &[f64]) -> Result<()> {
    let points: f64 = cells.iter().product();
    if points <= MAX_POINTS && cells.iter().all(|&n| n <= MAX_CELLS_PER_AXIS as f64) {
        return Ok(());
    }
    let counts: Vec<_> = cells.iter().map(|n| format!("{n:.3e}")).collect();
    let message = format!(
        "a grid of {} cells needs {} for each field, and is past the limits of 2^30 cells \
         along an axis and 2^48 in all. Use a smaller grid.",
        counts.join(" x "),
        crate::limits::size(8.0 * points)
    );
    Err(Error::new(ErrorKind::TooLarge, message))
}

/// The point at a place in an array, last axis fastest.
pub(crate) fn point_at(place: usize, shape: [usize; 3]) -> [isize; 3] {
    [place / (shape[1] * shape[2]), place / shape[2] % shape[1], place % shape[2]].map(|index| index as isize)
}

/// Every index in a box, last axis fastest.
pub(crate) fn indices<const D: usize>(ranges: [Range<usize>; D]) -> impl Iterator<Item = [usize; D]> {
    let count = ranges.iter().map(|range| range.len()).product();
    let mut next: [usize; D] = from_fn(|a| ranges[a].start);
    (0..count).map(move |_| {
        let index = next;
        for a in (0..D).rev() {
            next[a] += 1;
            if next[a] < ranges[a].end {
                break;
            }
            next[a] = ranges[a].start;
        }
        index
    })
}

/// The core works on three axes, the last fastest. This is where a grid's own axes go among them.
pub(crate) const fn core_axes(dimensions: usize) -> &'static [usize] {
    match dimensions {
        1 => &[2],
        2 => &[0, 2],
        _ => &[0, 1, 2],
    }
}

/// Spreads a value for each axis of a grid over the three axes of the core.
#[inline(always)]
pub(crate) fn to_core<T: Copy, const D: usize>(values: [T; D], absent: T) -> [T; 3] {
    match values[..] {
        [x] => [absent, absent, x],
        [x, z] => [x, absent, z],
        _ => [values[0], values[1], values[2]],
    }
}

/// Picks a grid's own axes from the three of the core.
#[inline(always)]
pub(crate) fn from_core<T: Copy, const D: usize>(values: [T; 3]) -> [T; D] {
    let mut own = [values[0]; D];
    own[D / 2] = values[1];
    own[D - 1] = values[2];
    own
}
