//! The cells along one axis.

use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Axis, Centring};
use std::ops::Range;
use std::sync::Arc;

/// One axis of a grid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Line {
    Uniform { cells: usize, start: f64, end: f64 },
    Stretched { edges: Arc<[f64]>, has_equal_widths: bool },
}

/// Cell sizes whose squares and inverse squares are far from overflow.
const WIDTHS: Range<f64> = 1e-100..1e100;

impl Line {
    pub fn unit(cells: usize) -> Self {
        Self::Uniform { cells, start: 0.0, end: 1.0 }
    }

    pub fn stretched(axis: Axis, edges: &[f64]) -> Result<Self> {
        match edges.windows(2).position(|pair| !WIDTHS.contains(&(pair[1] - pair[0]))) {
            None => Ok(Self::Stretched { edges: edges.into(), has_equal_widths: are_evenly_spaced(edges) }),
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
            Self::Stretched { edges, .. } => {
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

    /// Whether it is uniform, or was given by edges that are so up to round-off.
    pub fn has_equal_widths(&self) -> bool {
        !matches!(self, Self::Stretched { has_equal_widths: false, .. })
    }

    pub fn cells(&self) -> usize {
        match self {
            Self::Uniform { cells, .. } => *cells,
            Self::Stretched { edges, .. } => edges.len() - 1,
        }
    }

    pub fn edge(&self, i: usize) -> f64 {
        match *self {
            Self::Uniform { cells, end, .. } if i >= cells => end,
            Self::Uniform { cells, start, end } => start + (end - start) * i as f64 / cells as f64,
            Self::Stretched { ref edges, .. } => edges[i.min(edges.len() - 1)],
        }
    }

    pub fn mean_width(&self) -> f64 {
        (self.edge(self.cells()) - self.edge(0)) / self.cells() as f64
    }

    /// The size of cell `i`. Equal widths are the same bits, so that a stencil can share its rows.
    pub fn width(&self, i: usize) -> f64 {
        if self.has_equal_widths() { self.mean_width() } else { self.edge(i + 1) - self.edge(i) }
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

/// Whether the widths differ by no more than the rounding of the edges, which itself is a negligible part of a cell.
fn are_evenly_spaced(edges: &[f64]) -> bool {
    let (first, last) = (edges[0], edges[edges.len() - 1]);
    let mean = (last - first) / (edges.len() - 1) as f64;
    let round_off = (8.0 * f64::EPSILON * first.abs().max(last.abs())).min(1e-9 * mean);
    edges.windows(2).all(|pair| (pair[1] - pair[0] - mean).abs() <= round_off)
}

#[cfg(test)]
mod tests {
    use super::{Axis, Line};

    fn widths(edges: impl Fn(f64) -> f64) -> Vec<f64> {
        let edges: Vec<_> = (0..=300).map(|i| edges(f64::from(i))).collect();
        let line = Line::stretched(Axis::X, &edges).unwrap();
        assert!((0..=300).all(|i| line.edge(i) == edges[i]));
        let mut widths: Vec<_> = (0..300).map(|i| line.width(i)).collect();
        widths.dedup();
        widths
    }

    #[test]
    fn round_off_in_even_edges_does_not_reach_the_widths() {
        for start in [0.0, -7.3, 1000.0] {
            let [width] = widths(|i| start + 0.1 * i)[..] else { panic!("from {start}") };
            assert!((width - 0.1).abs() < 1e-14);
        }
    }

    #[test]
    fn the_slightest_real_stretching_is_kept() {
        assert_eq!(widths(|i| i + 1e-12 * i * i).len(), 300);
        assert_eq!(widths(|i| 1e15 + 2.0 * i + i % 2.0)[..2], [3.0, 1.0]);
    }
}
