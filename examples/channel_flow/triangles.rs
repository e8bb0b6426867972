//! Vectors on the two triangles of each cell.
//!
//! The divergence is minus the adjoint of the gradient, and their product is the five-point
//! Laplacian. With any other pair the plug would not be rigid.

use mgrid::{Field, Grid};

pub type Vector = [f64; 2];

/// For each cell, z fastest, the triangle at its low corner and the one at its high corner.
#[derive(Clone)]
pub struct Triangles {
    cells: [usize; 2],
    spacing: [f64; 2],
    pub vectors: Vec<Vector>,
}

impl Triangles {
    pub fn zeros(grid: &Grid) -> Self {
        let cells = grid.shape().map(|n| n - 1);
        Self { cells, spacing: grid.spacing(), vectors: vec![[0.0; 2]; 2 * cells[0] * cells[1]] }
    }

    /// Calls `visit` with each triangle's number and the gradient of `u` on it.
    pub fn gradient(&self, u: &Field, mut visit: impl FnMut(usize, Vector)) {
        let ([nx, nz], [per_x, per_z]) = (self.cells, self.spacing.map(f64::recip));
        for i in 0..nx {
            let (near, far) = u.values()[i * (nz + 1)..].split_at(nz + 1);
            for (j, (near, far)) in near.windows(2).zip(far.windows(2)).enumerate() {
                let low = 2 * (i * nz + j);
                visit(low, [(far[0] - near[0]) * per_x, (near[1] - near[0]) * per_z]);
                visit(low + 1, [(far[1] - near[1]) * per_x, (far[1] - far[0]) * per_z]);
            }
        }
    }

    /// Writes the divergence of the vector on each triangle, with no flux through the sides.
    pub fn divergence(&self, vector: impl Fn(usize) -> Vector, out: &mut Field) {
        let ([nx, nz], [per_x, per_z]) = (self.cells, self.spacing.map(|h| 0.5 / h));
        let flux = |t| {
            let [x, z] = vector(t);
            [x * per_x, z * per_z]
        };
        out.fill(0.0);
        for i in 0..nx {
            let (near, far) = out.values_mut()[i * (nz + 1)..].split_at_mut(nz + 1);
            for j in 0..nz {
                let (low, high) = (flux(2 * (i * nz + j)), flux(2 * (i * nz + j) + 1));
                near[j] += low[0] + low[1];
                far[j] += high[1] - low[0];
                near[j + 1] += high[0] - low[1];
                far[j + 1] -= high[0] + high[1];
            }
        }
        // A vertex on a side has half the area around it.
        for (axis, last) in [(0, nx), (1, nz)] {
            for side in [0, last] {
                out.index_axis_mut(mgrid::ndarray::Axis(axis), side).mapv_inplace(|value| 2.0 * value);
            }
        }
    }

    /// A number on each triangle, as its mean over the cells around each vertex.
    pub fn on_vertices(&self, grid: &Grid, value: impl Fn(usize) -> f64) -> Field {
        let [nx, nz] = self.cells;
        Field::from_index_fn(grid, |[i, j]| {
            let around = |index: usize, n: usize| [index.max(1) - 1, index.min(n - 1)];
            let cells = around(i, nx).map(|i| around(j, nz).map(|j| i * nz + j));
            cells.as_flattened().iter().map(|cell| value(2 * cell) + value(2 * cell + 1)).sum::<f64>() / 8.0
        })
    }

    /// The same vectors on a finer grid.
    pub fn refined(&self, grid: &Grid) -> Self {
        let mut fine = Self::zeros(grid);
        let ([nx, nz], ratio) = (fine.cells, [0, 1].map(|a| fine.spacing[a] / self.spacing[a]));
        let cell_mean =
            |cell: usize, a: usize| 0.5 * (self.vectors[2 * cell][a] + self.vectors[2 * cell + 1][a]);
        for (i, j) in (0..nx).flat_map(|i| (0..nz).map(move |j| (i, j))) {
            for (t, centre) in [(0, 1.0 / 3.0), (1, 2.0 / 3.0)] {
                let at = [(i as f64 + centre) * ratio[0] - 0.5, (j as f64 + centre) * ratio[1] - 0.5];
                fine.vectors[2 * (i * nz + j) + t] =
                    [0, 1].map(|a| bilinear(self.cells, at, |cell| cell_mean(cell, a)));
            }
        }
        fine
    }
}

/// The value at a fractional index among `shape` points, numbered with the last axis fastest.
pub fn bilinear(shape: [usize; 2], at: [f64; 2], value: impl Fn(usize) -> f64) -> f64 {
    let [i, j] = [0, 1].map(|a| (at[a] as usize).min(shape[a] - 2));
    let blend = |low: f64, high: f64, share: f64| low + share * (high - low);
    let [near, far] =
        [i, i + 1].map(|i| blend(value(i * shape[1] + j), value(i * shape[1] + j + 1), at[1] - j as f64));
    blend(near, far, at[0] - i as f64)
}
