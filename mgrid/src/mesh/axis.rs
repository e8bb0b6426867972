//! Axes, and where values sit along them.

use serde::{Deserialize, Serialize};
use std::fmt;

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
