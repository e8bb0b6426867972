//! The cells along one axis.

use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Axis, Centring};
use std::ops::Range;
use std::sync::Arc;

/// One axis of a grid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Line {
    Uniform { cells: usize, start: f64, end: f64 },
    Stretched { edges: Arc<[f64]> },
}

/// Cell sizes whose squares and inverse squares are far from overflow.
const WIDTHS: Range<f64> = 1e-100..1e100;

impl Line {
    pub fn unit(cells: usize) -> Self {
        Self::Uniform { cells, start: 0.0, end: 1.0 }
    }

    pub fn stretched(axis: Axis, edges: &[f64]) -> Result<Self> {
        match edges.windows(2).position(|pair| !WIDTHS.contains(&(pair[1] - pair[0]))) {
            None => Ok(Self::Stretched { edges: edges.into() }),
            Some(i) => Err(Error::new(
                ErrorKind::InvalidGrid,
                format!(
                    "the {axis} coordinates go from {:?} to {:?} at index {i}. They must be finite and increasing.",
                    edges[i],
                    edges[i + 1]
                ),
            )),
        }
    }

    /// The same cells, scaled to fill `range`.
    pub fn fitted(&self, axis: Axis, range: Range<f64>) -> Result<Self> {
        let (cells, length) = (self.cells(), range.end - range.start);
        if !WIDTHS.contains(&(length / cells as f64)) {
            let message = format!(
                "the box spans {range:?} along {axis}. Give a finite range from low to high, \
                 with cells between 1e-100 and 1e100 across."
            );
            return Err(Error::new(ErrorKind::InvalidGrid, message));
        }
        match self {
            Self::Uniform { .. } => Ok(Self::Uniform { cells, start: range.start, end: range.end }),
            Self::Stretched { edges } => {
                let scale = length / (edges[cells] - edges[0]);
                let mut moved: Vec<_> = edges.iter().map(|x| range.start + (x - edges[0]) * scale).collect();
                moved[cells] = range.end;
                Self::stretched(axis, &moved)
            }
        }
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self, Self::Uniform { .. })
    }

    pub fn cells(&self) -> usize {
        match self {
            Self::Uniform { cells, .. } => *cells,
            Self::Stretched { edges } => edges.len() - 1,
        }
    }

    pub fn edge(&self, i: usize) -> f64 {
        match *self {
            Self::Uniform { cells, end, .. } if i >= cells => end,
            Self::Uniform { cells, start, end } => start + (end - start) * i as f64 / cells as f64,
            Self::Stretched { ref edges } => edges[i.min(edges.len() - 1)],
        }
    }

    pub fn mean_width(&self) -> f64 {
        (self.edge(self.cells()) - self.edge(0)) / self.cells() as f64
    }

    /// The size of cell `i`: the same bits for every cell of a uniform line.
    pub fn width(&self, i: usize) -> f64 {
        match self {
            Self::Uniform { .. } => self.mean_width(),
            Self::Stretched { edges } => edges[i + 1] - edges[i],
        }
    }

    /// Where value `i` sits.
    pub fn node(&self, centring: Centring, i: usize) -> f64 {
        match centring {
            Centring::Vertex => self.edge(i),
            Centring::Cell => {
                let i = i.min(self.cells() - 1);
                0.5 * (self.edge(i) + self.edge(i + 1))
            }
        }
    }

    /// The length that value `i` stands for: its cell, or half of each cell beside its vertex.
    pub fn share(&self, centring: Centring, i: usize) -> f64 {
        match centring {
            Centring::Cell => self.width(i),
            Centring::Vertex => {
                let below = if i > 0 { self.width(i - 1) } else { 0.0 };
                let above = if i < self.cells() { self.width(i) } else { 0.0 };
                0.5 * (below + above)
            }
        }
    }
}
