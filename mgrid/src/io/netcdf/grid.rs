//! From the coordinates of a file to a grid.

use super::coordinate::{Coordinate, evenly_spaced, middles};
use super::file::File;
use super::names::{CENTRING, centring_name};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::io::messages::elsewhere;
use crate::mesh::{Axis, Centring};
use std::array::from_fn;

/// Points that are this share of a cell apart are the same. Coordinates are often printed or stored short.
const SAME_POINT: f64 = 1e-3;

/// The grid with these points.
pub(super) fn grid_of<const D: usize>(
    file: &File,
    axes: &[Coordinate],
    chosen: Option<Centring>,
) -> Result<Grid<D>> {
    let centring = chosen.unwrap_or_else(|| centring_of(file, axes));
    let mut edges: [Vec<f64>; D] =
        from_fn(|a| if centring == Centring::Cell { axes[a].cell_edges() } else { axes[a].points.clone() });
    if file.format.is_some() && file.text("spacing").as_deref() == Some("stretched") {
        return Grid::stretched(centring, edges);
    }
    let is_even: [bool; D] = from_fn(|a| axes[a].is_even(&edges[a]));
    if is_even == [true; D] {
        let cells = from_fn(|a| edges[a].len() - 1);
        return Grid::uniform(centring, cells)?.on_box(from_fn(|a| edges[a][0]..edges[a][cells[a]]));
    }
    for a in (0..D).filter(|&a| is_even[a]) {
        edges[a] = evenly_spaced(&edges[a]);
    }
    Grid::stretched(centring, edges)
}

/// Cells if the file says so and their edges are known. Vertices can sit at any points.
fn centring_of(file: &File, axes: &[Coordinate]) -> Centring {
    let stated = axes.iter().find_map(|axis| axis.centring.clone()).or_else(|| file.text(CENTRING));
    let says_cells = match stated {
        Some(stated) => stated == centring_name(Centring::Cell),
        None => axes.iter().any(|axis| axis.edges.is_some()),
    };
    let has_edges = axes.iter().all(|axis| axis.edges.is_some() || axis.is_even(&axis.points));
    let has_a_lone_point = axes.iter().any(|axis| axis.points.len() == 1);
    if (says_cells && has_edges) || has_a_lone_point { Centring::Cell } else { Centring::Vertex }
}

/// Refuses `what`, unless its points are those of the grid.
pub(super) fn check_on<const D: usize>(what: &str, axes: &[Coordinate], grid: &Grid<D>) -> Result<()> {
    let shape: Vec<usize> = axes.iter().map(|axis| axis.points.len()).collect();
    if shape != grid.shape() {
        return Err(Error::shape(what, &shape, &grid.shape()));
    }
    for (a, needed) in grid.coordinates().into_iter().enumerate().filter(|&(a, _)| axes[a].is_given) {
        let (axis, line) = (&axes[a], grid.line(a));
        let allowed = |i| SAME_POINT * line.share(grid.centring(), i) + axis.round_off;
        let first_apart =
            |found: &[f64]| (0..needed.len()).find(|&i| (found[i] - needed[i]).abs() > allowed(i));
        let are_the_cells =
            || grid.centring() == Centring::Cell && first_apart(&middles(&axis.cell_edges())).is_none();
        if let Some(i) = first_apart(&axis.points).filter(|_| !are_the_cells()) {
            return Err(elsewhere(what, Axis::all(D)[a], i, [axis.points[i], needed[i]]));
        }
    }
    Ok(())
}
