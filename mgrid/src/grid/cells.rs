//! A box cut into cells.

use super::Line;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{MAX_CELLS_PER_AXIS, MAX_POINTS};
use crate::mesh::{Axis, Centring, core_axes, to_core};
use crate::ranks::{Ranks, Split};
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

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
    pub(super) lines: [Line; D],
    pub(super) centring: Centring,
    pub(super) shape: [usize; D],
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
pub(super) fn check_room(cells: &[usize]) -> Result<()> {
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
