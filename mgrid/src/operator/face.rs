//! What a flux may ask about the face that it crosses.

use super::level::{Fault, differ, record, step};
use super::metric::{Beyond, Metric};
use super::{Coefficient, Level};
use crate::mesh::Axis;

/// One face of the volume around a point, where [`Level::diffusion`] asks for the conductivity and
/// [`Level::div_flux`] for the flux.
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
    pub(super) level: &'a Level<'a, D>,
    /// The point whose face it is.
    pub(super) index: [isize; D],
    pub(super) axis: usize,
    /// 0 below the point and 1 above.
    pub(super) end: usize,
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
        position[self.axis] += self.level.metrics[self.axis].face_offset[self.end];
        position
    }

    /// The face's place in an array of the faces that cross its axis.
    ///
    /// Such an array has the grid's shape, with one more along that axis: face `i` lies below point `i`.
    /// The first and the last are on the sides. Across a periodic seam both points see the same face,
    /// which is the first on cells and the last but one on vertices.
    #[inline(always)]
    pub fn index(&self) -> [usize; D] {
        let (mut index, period) = (self.level.inside(self.index), self.level.period[self.axis]);
        let seam = if period == self.level.shape[self.axis] { 0 } else { period };
        let own = index[self.axis] + self.end;
        index[self.axis] = if period > 0 && (own == 0 || own == period) { seam } else { own };
        index
    }

    /// A coefficient that lives on faces, from an array for each axis: see [`index`](Self::index).
    #[inline(always)]
    pub fn value(&self, on_faces: &[impl Coefficient<D>; D]) -> f64 {
        self.stored(&on_faces[self.axis])
    }

    /// The value here of an array of the faces that cross this one's axis.
    #[inline(always)]
    pub(super) fn stored(&self, on_faces: &impl Coefficient<D>) -> f64 {
        self.level.checked(on_faces, self.index(), self.shape())
    }

    /// The shape of such an array.
    #[inline(always)]
    pub(super) fn shape(&self) -> [usize; D] {
        per_axis!(a => self.level.shape[a] + usize::from(a == self.axis))
    }

    /// The same face as another unknown of a system sees it, for that unknown's value and gradient.
    #[inline(always)]
    pub fn of<'b>(&self, other: &'b Level<'b, D>) -> Face<'b, D> {
        let level = other.cut.map_or(other, |view| &view.level);
        Face { level, index: self.index, axis: self.axis, end: self.end }
    }

    /// `u` on the face.
    #[inline(always)]
    pub fn u(&self) -> f64 {
        if self.level.is_absent(self.beyond()) {
            return self.level.read_u(self.index);
        }
        self.interpolate(|index| self.level.read_u(index))
    }

    /// The gradient of `u` on the face.
    #[inline(always)]
    pub fn gradient(&self) -> [f64; D] {
        if self.level.absent != 0 {
            return self.one_sided_gradient();
        }
        per_axis!(a => match a == self.axis {
            true => self.outward() as f64 * self.outward_slope(),
            false => self.interpolate(|index| self.level.first(a, index)),
        })
    }

    /// The gradient from the points that have values. Both sides of the face look at the same ones.
    #[cold]
    fn one_sided_gradient(&self) -> [f64; D] {
        let slope_at = |axis, index| self.level.first_from_present(axis, index);
        let across = || match self.level.is_absent(self.beyond()) || self.level.is_absent(self.index) {
            true => slope_at(self.axis, self.index).unwrap_or(0.0),
            false => self.outward() as f64 * self.outward_slope(),
        };
        let along = |axis| match [self.index, self.beyond()].map(|index| slope_at(axis, index)) {
            [Some(near), Some(far)] => near + self.share() * (far - near),
            [near, far] => near.or(far).unwrap_or(0.0),
        };
        std::array::from_fn(|axis| if axis == self.axis { across() } else { along(axis) })
    }

    /// The harmonic mean of `k` on the two sides of the face, weighted by their distances.
    ///
    /// On a wall it is the value inside. Where that wall prescribes a flux and `k` is smooth,
    /// a cell's value is extrapolated to the wall, which keeps second order.
    /// An array of the faces that cross this one's axis needs no mean, and gives its own value.
    #[inline(always)]
    pub fn mean(&self, k: &impl Coefficient<D>) -> f64 {
        if k.grid_shape().is_some_and(|shape| !differ(shape, self.shape())) {
            return self.stored(k);
        }
        let (level, metric) = (self.level, self.level.metrics[self.axis]);
        let mut index = level.inside(self.index);
        let near = level.coefficient(k, index);
        match metric.beyond[self.end] {
            Beyond::Point if !level.is_off(self.beyond()) => {
                index[self.axis] = metric.neighbour[self.end];
                let far = level.coefficient(k, index);
                harmonic_mean(near, far, self.share())
            }
            Beyond::CellGhost
                if level.flux_sides >> (2 * self.axis + self.end) & 1 == 1
                    && level.may_extrapolate(self.axis) =>
            {
                value_on_wall(k, (index, near), (self.axis, self.end), metric, level.shape)
            }
            _ => near,
        }
    }

    /// `k du/dn`. It does not ask for `k` where there is no slope: on most faces, while the stencil is read.
    #[inline(always)]
    pub(super) fn diffusive_outflow(&self, k: &impl Fn(&Self) -> f64) -> f64 {
        let slope = self.outward_slope();
        if slope == 0.0 {
            return 0.0;
        }
        let (k, metric) = (if self.is_closed() { 0.0 } else { k(self) }, self.level.metrics[self.axis]);
        if let Some(row) = self.level.row {
            row.note(
                (self.axis, self.end),
                self.level.place,
                k * (metric.per_distance[self.end] * metric.per_volume),
            );
        }
        k * slope
    }

    /// The same, with a fault where `k` is not finite.
    pub(super) fn checked_diffusive_outflow(&self, k: &impl Fn(&Self) -> f64) -> f64 {
        self.diffusive_outflow(&|face| match k(face) {
            value if value.is_finite() => value,
            value => record(self.level.fault, Fault::Conductivity { position: self.position(), value }),
        })
    }

    /// Whether either of its points is off.
    #[inline(always)]
    pub(super) fn is_closed(&self) -> bool {
        self.level.is_off(self.beyond())
    }

    /// The point on the other side.
    #[inline(always)]
    pub(super) fn beyond(&self) -> [isize; D] {
        step(self.index, self.axis, self.outward())
    }

    #[inline(always)]
    pub(super) fn outward(&self) -> isize {
        2 * self.end as isize - 1
    }

    /// How far towards the neighbour the face lies.
    #[inline(always)]
    pub(super) fn share(&self) -> f64 {
        let metric = self.level.metrics[self.axis];
        metric.to_face[self.end] * metric.per_distance[self.end]
    }

    #[inline(always)]
    pub(super) fn interpolate(&self, value: impl Fn([isize; D]) -> f64) -> f64 {
        let near = value(self.index);
        near + self.share() * (value(self.beyond()) - near)
    }

    #[inline(always)]
    pub(super) fn outward_slope(&self) -> f64 {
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
