//! One axis of the box, as the sum over free space needs it.

use crate::boundary::Domain;

/// An axis and the operator's coefficient along it.
#[derive(Debug, Clone)]
pub(super) struct Span {
    pub k: f64,
    pub walls: [f64; 2],
    /// The width of the narrowest cell.
    pub finest: f64,
    /// The positions of all the points.
    pub targets: Vec<f64>,
    /// The faces of this rank's volumes.
    pub edges: Vec<f64>,
}

impl Span {
    pub fn new<const D: usize>(domain: &Domain<D>, axis: usize, k: f64) -> Self {
        let (grid, line) = (&domain.grid, domain.grid.line(axis));
        let owned = grid.owned()[axis].clone();
        Self {
            k,
            walls: [line.edge(0), line.edge(line.cells())],
            finest: (0..line.cells()).map(|cell| line.width(cell)).fold(f64::MAX, f64::min),
            targets: (0..grid.shape()[axis]).map(|index| line.node(grid.centring(), index)).collect(),
            edges: (owned.start..=owned.end).map(|index| domain.face_position(axis, index)).collect(),
        }
    }

    pub fn length(&self) -> f64 {
        self.walls[1] - self.walls[0]
    }

    /// How many points this rank has.
    pub fn own_points(&self) -> usize {
        self.edges.len() - 1
    }
}
