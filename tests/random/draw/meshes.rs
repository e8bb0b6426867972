//! Random grids.

use super::{Draw, Size};
use crate::mesh::{Line, Mesh};

impl Draw {
    /// An even mesh in one to three dimensions.
    pub fn mesh(&mut self) -> Mesh {
        let dimensions = self.pick(&[1, 2, 2, 2, 2, 2, 3, 3]);
        self.mesh_in(dimensions)
    }

    /// An even mesh in two or three dimensions.
    pub fn wide_mesh(&mut self) -> Mesh {
        let dimensions = self.pick(&[2, 2, 3]);
        self.mesh_in(dimensions)
    }

    /// Cells are about as wide as they are long.
    pub fn mesh_in(&mut self, dimensions: usize) -> Mesh {
        let counts = match self.size {
            Size::Small => [500..3000, 32..72, 10..17],
            Size::Medium => [30_000..60_000, 175..316, 30..36],
        };
        let counts = &counts[dimensions - 1];
        let on_vertices = self.chance(0.4);
        let lines = (0..dimensions).map(|_| {
            let cells = self.random.usize(counts.clone());
            let length = cells as f64 / counts.start.midpoint(counts.end) as f64;
            Line { is_periodic: self.chance(0.15), ..Line::even(cells, length) }
        });
        Mesh { lines: lines.collect(), on_vertices }
    }

    /// Moves the edges of a line, so that its widest cell is about `ratio` times its narrowest.
    pub fn grade(&mut self, line: &mut Line, ratio: f64) {
        let (shape, cells, length) =
            (self.pick(&["walls", "one wall", "middle", "uneven"]), line.cells(), line.length());
        let mut edges = vec![0.0];
        for cell in 0..cells {
            let share = (cell as f64 + 0.5) / cells as f64;
            let width = match shape {
                "walls" => (ratio.sqrt().acosh() * (2.0 * share - 1.0)).cosh().powi(-2),
                "one wall" => ratio.powf(share),
                "middle" => (ratio.acosh() * (2.0 * share - 1.0)).cosh(),
                _ => ratio.min(5.0).powf(self.random.f64()),
            };
            edges.push(edges[cell] + width);
        }
        line.edges = edges.iter().map(|edge| length * (edge / edges[cells])).collect();
        line.is_even = false;
        self.note(format!("graded {ratio:.0e} ({shape})"));
    }
}
