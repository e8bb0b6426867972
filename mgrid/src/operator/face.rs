//! Conservative diffusion: fluxes through the faces around a point.

use super::level::step;
use super::metric::{Beyond, Metric};
use super::{Coefficient, Level};
use crate::mesh::Axis;

/// One face of the volume around a point, where [`Level::diffusion`] asks for the conductivity.
///
/// ```
/// use mgrid::prelude::*;
///
/// /// (1/r) d/dr (r du/dr) + d2u/dz2, with x as the radius.
/// struct Cylindrical;
///
/// impl LinearProblem for Cylindrical {
///     fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
///         level.diffusion(|face| face.position()[0], i, j) / level.position(i, j)[0]
///     }
/// }
/// ```
#[derive(Debug)]
pub struct Face<'a, const D: usize = 2> {
    level: &'a Level<'a, D>,
    index: [isize; D],
    axis: usize,
    /// 0 below the point and 1 above.
    end: usize,
}

impl<const D: usize> Face<'_, D> {
    /// The axis that crosses the face.
    #[inline(always)]
    pub fn axis(&self) -> Axis {
        Axis::all(D)[self.axis]
    }

    /// Where the middle of the face is.
    #[inline(always)]
    pub fn position(&self) -> [f64; D] {
        let mut position = self.level.locate(self.index);
        position[self.axis] += self.outward() as f64 * self.level.metrics[self.axis].to_face[self.end];
        position
    }

    /// `u` on the face.
    #[inline(always)]
    pub fn u(&self) -> f64 {
        self.interpolate(|index| self.level.read_u(index))
    }

    /// The gradient of `u` on the face.
    #[inline(always)]
    pub fn gradient(&self) -> [f64; D] {
        per_axis!(a => match a == self.axis {
            true => self.outward() as f64 * self.outward_slope(),
            false => self.interpolate(|index| self.level.first(a, index)),
        })
    }

    /// The harmonic mean of `k` on the two sides of the face, weighted by their distances.
    ///
    /// On a wall it is the value inside. Where that wall prescribes a flux and `k` is smooth,
    /// a cell's value is extrapolated to the wall, which keeps second order.
    #[inline(always)]
    pub fn mean(&self, k: &impl Coefficient<D>) -> f64 {
        let (level, metric) = (self.level, self.level.metrics[self.axis]);
        let mut index = level.inside(self.index);
        let near = level.coefficient(k, index);
        match metric.beyond[self.end] {
            Beyond::Point => {
                index[self.axis] = metric.neighbour[self.end];
                let far = level.coefficient(k, index);
                harmonic_mean(near, far, self.share())
            }
            Beyond::CellGhost if level.flux_sides >> (2 * self.axis + self.end) & 1 == 1 => {
                value_on_wall(k, (index, near), (self.axis, self.end), metric, level.shape)
            }
            _ => near,
        }
    }

    #[inline(always)]
    fn flux(&self, k: &impl Fn(&Self) -> f64) -> f64 {
        let slope = self.outward_slope();
        if slope == 0.0 {
            return 0.0;
        }
        let (k, metric) = (k(self), self.level.metrics[self.axis]);
        if let Some(row) = self.level.row {
            row.note(
                (self.axis, self.end),
                self.level.place,
                k * (metric.per_distance[self.end] * metric.per_volume),
            );
        }
        k * slope
    }

    #[inline(always)]
    fn outward(&self) -> isize {
        2 * self.end as isize - 1
    }

    /// How far towards the neighbour the face lies.
    #[inline(always)]
    fn share(&self) -> f64 {
        let metric = self.level.metrics[self.axis];
        metric.to_face[self.end] * metric.per_distance[self.end]
    }

    #[inline(always)]
    fn interpolate(&self, value: impl Fn([isize; D]) -> f64) -> f64 {
        let near = value(self.index);
        near + self.share() * (value(step(self.index, self.axis, self.outward())) - near)
    }

    #[inline(always)]
    fn outward_slope(&self) -> f64 {
        let metric = self.level.metrics[self.axis];
        let [behind, here, ahead] = self.level.line(self.axis, self.index, self.outward());
        // On a wall, the face is at the vertex itself, where the central difference is the boundary condition.
        let is_on_wall = metric.beyond[self.end] == Beyond::VertexGhost;
        metric.per_distance[self.end] * if is_on_wall { 0.5 * (ahead - behind) } else { ahead - here }
    }
}

/// The conductivity of two layers in series, the near one making up `share` of the distance.
#[inline(always)]
pub(super) fn harmonic_mean(near: f64, far: f64, share: f64) -> f64 {
    let mean = near * (far / (share * far + (1.0 - share) * near));
    if near == far { near } else { mean }
}

/// A cell's `k` extrapolated to the wall beside it, if three cells in a row are smooth: not at a jump or in noise.
#[cold]
pub(super) fn value_on_wall<const D: usize>(
    k: &impl Coefficient<D>,
    (index, first): ([usize; D], f64),
    (axis, end): (usize, usize),
    metric: &Metric,
    shape: [usize; D],
) -> f64 {
    let inward = |steps: isize| {
        let mut index = index;
        index[axis] = index[axis]
            .checked_add_signed(steps * (1 - 2 * end as isize))
            .filter(|&index| index < shape[axis])?;
        k.get(index)
    };
    let [Some(second), Some(third)] = [1, 2].map(inward) else { return first };
    let (near, far) = (first - second, second - third);
    let is_smooth = near.abs() <= 0.5 * first.abs() && (near - far).abs() <= 0.5 * far.abs();
    if is_smooth { first + near * metric.to_face[end] * metric.per_distance[1 - end] } else { first }
}

impl<const D: usize> Level<'_, D> {
    /// `div(k grad u)` with harmonic means.
    #[inline(always)]
    pub(super) fn harmonic_diffusion(&self, k: &impl Coefficient<D>, index: [isize; D]) -> f64 {
        let Some(identity) = k.identity() else {
            return self.flux_balance(
                #[inline(always)]
                |face| face.mean(k),
                index,
            );
        };
        if let Some(stand_in) = self.stand_in() {
            return stand_in;
        }
        let lines: [[f64; 3]; D] = per_axis!(a => self.line(a, index, 1));
        if let (Some(row), n) = (self.row.filter(|_| self.is_centre(index)), self.place)
            && let Some((faces, len)) = row.of(k, identity)
        {
            let flows: [f64; D] = per_axis!(a => {
                let [below, here, above] = lines[a];
                faces[2 * a * len + n].get() * (below - here) + faces[(2 * a + 1) * len + n].get() * (above - here)
            });
            let [x, y, z] = crate::mesh::to_core(flows, 0.0);
            if (x + y + z).abs() <= f64::MAX {
                return x + y + z;
            }
        }
        self.copy().face_by_face(k, index)
    }

    #[inline(always)]
    fn stand_in(&self) -> Option<f64> {
        self.row?.stand_in.get()
    }

    #[inline(never)]
    fn face_by_face(self, k: &impl Coefficient<D>, index: [isize; D]) -> f64 {
        self.flux_balance(
            #[inline(always)]
            |face| face.mean(k),
            index,
        )
    }

    /// `div(k grad u)`. It does not ask for `k` on a face that no flux crosses: most faces, while the stencil is read.
    #[inline(always)]
    pub(super) fn flux_balance(&self, k: impl Fn(&Face<'_, D>) -> f64, index: [isize; D]) -> f64 {
        if let Some(stand_in) = self.stand_in() {
            return stand_in;
        }
        // Written out, since each face's indices fold to constants only if the loop is unrolled.
        let mut balance = self.outflow(&k, index, 0);
        if D > 1 {
            balance += self.outflow(&k, index, 1);
        }
        if D > 2 {
            balance += self.outflow(&k, index, 2);
        }
        balance
    }

    #[inline(always)]
    fn outflow(&self, k: &impl Fn(&Face<'_, D>) -> f64, index: [isize; D], axis: usize) -> f64 {
        let (below, above) =
            (Face { level: self, index, axis, end: 0 }, Face { level: self, index, axis, end: 1 });
        (below.flux(k) + above.flux(k)) * self.metrics[axis].per_volume
    }
}
