//! The answer to a field case, measured by plain loops that share nothing with the solver.
//!
//! Each equation is multiplied by its cell's volume, as in the peers' matrix.

use super::folder::{Folder, Operator, Wall};
use crate::check::Measures;
use crate::common::Result;
use mgrid::Field;
use std::array::from_fn;
use std::f64::consts::PI;

struct Equations<'a, const D: usize> {
    folder: &'a Folder,
    shape: [usize; D],
    strides: [usize; D],
    k: Option<&'a [f64]>,
    off: Option<&'a [bool]>,
}

pub fn measure<const D: usize>(folder: &Folder, u: &Field<D>) -> Result<Measures> {
    let (grid, shape) = (u.grid(), u.grid().shape());
    let (k, off, mut source) = (folder.k(grid)?, folder.off(grid)?, Field::zeros(grid));
    folder.fill_source(&mut source)?;
    let (u, source) = (u.values(), source.values());
    let strides: [usize; D] = from_fn(|a| shape[a + 1..].iter().product());
    let (k, off) = (k.as_ref().map(Field::values), off.as_ref().and_then(|off| off.as_slice()));
    let equations = Equations { folder, shape, strides, k, off };

    let mean = if folder.is_singular() { u.iter().sum::<f64>() / u.len() as f64 } else { 0.0 };
    let on_wall = usize::from(matches!(folder.operator, Operator::Rotated { .. }));
    let [mut residuals, mut sources, mut values, mut count] = [0.0; 4];
    for place in 0..u.len() {
        let index: [usize; D] = from_fn(|a| place / strides[a] % shape[a]);
        if (0..D).any(|a| index[a] < on_wall || index[a] + on_wall >= shape[a]) {
            continue;
        }
        let volume: f64 = (0..D).map(|a| equations.width(a, index[a])).product();
        if !equations.is_off(place) {
            residuals += (volume * (source[place] - equations.apply(u, index, place))).powi(2);
            sources += (volume * source[place]).powi(2);
        }
        values += (u[place] - mean).powi(2);
        count += 1.0;
    }
    let middle: usize = (0..D).map(|a| shape[a] / 2 * strides[a]).sum();
    let rel_residual = (residuals / sources).sqrt();
    Ok(Measures { rel_residual, u_mid: u[middle] - mean, u_rms: (values / count).sqrt() })
}

impl<const D: usize> Equations<'_, D> {
    fn apply(&self, u: &[f64], index: [usize; D], place: usize) -> f64 {
        let Operator::Rotated { xx, xz, zz } = self.folder.operator else {
            let faces = (0..D).flat_map(|axis| [(axis, 0), (axis, 1)]);
            return faces.map(|(axis, end)| self.outflow(u, index, place, axis, end)).sum();
        };
        let at = |i: isize, j: isize| u[place.wrapping_add_signed(i * self.strides[0] as isize + j)];
        let (hx, hz) = (self.width(0, 0), self.width(1, 0));
        let dxx = (at(-1, 0) - 2.0 * at(0, 0) + at(1, 0)) / (hx * hx);
        let dzz = (at(0, -1) - 2.0 * at(0, 0) + at(0, 1)) / (hz * hz);
        let dxz = (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / (4.0 * hx * hz);
        -(xx * dxx + 2.0 * xz * dxz + zz * dzz)
    }

    /// What leaves a cell through its low (0) or high (1) face along an axis, over its volume.
    fn outflow(&self, u: &[f64], index: [usize; D], place: usize, axis: usize, end: usize) -> f64 {
        let (i, n) = (index[axis], self.shape[axis]);
        let resistance =
            |i: usize, place: usize| 0.5 * self.width(axis, i) / self.k.map_or(1.0, |k| k[place]);
        let (area, inflow) = (self.area(index, axis, end), self.inflow(index, axis, end));
        let flux = match (i == end * (n - 1), self.folder.walls[axis][end]) {
            (true, Wall::Neumann) => 0.0,
            (true, Wall::Dirichlet) => (area / resistance(i, place) + 2.0 * inflow) * u[place],
            _ => {
                let j = (i + n + 2 * end - 1) % n;
                let next = place - i * self.strides[axis] + j * self.strides[axis];
                let link = area / (resistance(i, place) + resistance(j, next)) + inflow;
                if self.is_off(next) { 0.0 } else { link * (u[place] - u[next]) }
            }
        };
        flux / self.width(axis, i)
    }

    /// The factor that the sphere's metric puts on a face.
    fn area(&self, index: [usize; D], axis: usize, end: usize) -> f64 {
        match (self.folder.operator, axis) {
            (Operator::Sphere, 0) => 1.0 / self.centre(1, index[1]).cos(),
            (Operator::Sphere, _) => self.folder.edges[1][index[1] + end].cos(),
            _ => 1.0,
        }
    }

    /// The speed with which the vortex enters through a face.
    fn inflow(&self, index: [usize; D], axis: usize, end: usize) -> f64 {
        let Operator::Vortex { peclet } = self.folder.operator else { return 0.0 };
        let [x, z] = [0, 1].map(|a| PI * self.centre(a, index[a]));
        let velocity = peclet * [x.sin() * z.cos(), -x.cos() * z.sin()][axis];
        [velocity, -velocity][end].max(0.0)
    }

    fn is_off(&self, place: usize) -> bool {
        self.off.is_some_and(|off| off[place])
    }

    fn width(&self, axis: usize, i: usize) -> f64 {
        self.folder.edges[axis][i + 1] - self.folder.edges[axis][i]
    }

    fn centre(&self, axis: usize, i: usize) -> f64 {
        0.5 * (self.folder.edges[axis][i + 1] + self.folder.edges[axis][i])
    }
}
