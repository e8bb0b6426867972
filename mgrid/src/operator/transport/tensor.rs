//! The flux `K grad u` through a face, for a full tensor `K`.
//!
//! The scheme comes from an energy, as in the support-operator method. The volume around a point is cut
//! into corners, one for each choice of a face along every axis. In a corner, the gradient `g` is made of
//! the slopes from the point to those faces, and the energy is the corner's volume times `g . K g`. The
//! operator is the derivative of the sum, so it is symmetric and definite wherever `K` is.
//!
//! On a face, `u` is what makes the flux of `K`'s diagonal continuous. So a diagonal tensor gives the
//! harmonic mean, and the flux across layers is exact. At a closed face, the slope is whatever gives the flux that is asked for.

use crate::mesh::indices;
use crate::operator::level::step;
use crate::operator::metric::Beyond;
use crate::operator::{Coefficient, Face, Level};
use std::array::from_fn;

impl<const D: usize> Face<'_, D> {
    /// The component of `K grad u` along the face's axis.
    #[inline]
    pub(in crate::operator) fn tensor_flux(&self, tensor: &[[impl Coefficient<D>; D]; D]) -> f64 {
        let (level, axis) = (self.level, self.axis);
        let slope = self.outward() as f64 * self.outward_slope();
        let near = HalfVolume::new(level, tensor, self.index, axis);
        match level.metrics[axis].beyond[self.end] {
            // A closed face is opened only to find the equation's sign, which cross terms would blur.
            _ if level.is_absent(self.beyond()) => near.entry(axis, axis) * slope,
            Beyond::Point => {
                let far = HalfVolume::new(level, tensor, self.beyond(), axis);
                if slope == 0.0 && level.absent == 0 && near.is_flat() && far.is_flat() {
                    return 0.0;
                }
                let (share, diagonals) = (self.share(), [near.entry(axis, axis), far.entry(axis, axis)]);
                let [near_ratio, far_ratio] = slope_ratios(diagonals, share);
                share * near_ratio * near.flux(near_ratio * slope)
                    + (1.0 - share) * far_ratio * far.flux(far_ratio * slope)
            }
            Beyond::CellGhost if !self.has_given_slope() => near.flux(slope),
            // A condition on du/dn is oblique to the flux, so it has no energy. Only its order can be kept.
            _ => {
                let (row, gradient) = (&tensor[axis], self.gradient());
                let on_wall = |a: usize| if a == axis { self.mean(&row[a]) } else { self.linear(&row[a]) };
                (0..D).map(|a| on_wall(a) * gradient[a]).sum()
            }
        }
    }

    fn has_given_slope(&self) -> bool {
        self.level.flux_sides >> (2 * self.axis + self.end) & 1 == 1
    }
}

/// The slope in each of two layers in series, over the slope across both. The first makes up `share` of the distance.
#[inline(always)]
fn slope_ratios([near, far]: [f64; 2], share: f64) -> [f64; 2] {
    if near == far {
        return [1.0; 2];
    }
    let per_mean = 1.0 / (share * far + (1.0 - share) * near);
    [far * per_mean, near * per_mean]
}

/// The corners of a point's volume that touch one face.
struct HalfVolume<'a, K, const D: usize> {
    level: &'a Level<'a, D>,
    tensor: &'a [[K; D]; D],
    point: [isize; D],
    /// The axis that crosses the face.
    normal: usize,
    /// The differences of `u` to the points below and above, in the direction of each other axis.
    differences: [[f64; 2]; D],
}

impl<'a, K: Coefficient<D>, const D: usize> HalfVolume<'a, K, D> {
    #[inline(always)]
    fn new(level: &'a Level<'a, D>, tensor: &'a [[K; D]; D], point: [isize; D], normal: usize) -> Self {
        let differences = per_axis!(axis => if axis == normal {
            [0.0; 2]
        } else {
            let [below, here, above] = level.line(axis, point, 1);
            [here - below, above - here]
        });
        Self { level, tensor, point, normal, differences }
    }

    /// Most are, while the stencil is read.
    #[inline(always)]
    fn is_flat(&self) -> bool {
        self.differences.iter().all(|&[below, above]| below == 0.0 && above == 0.0)
    }

    #[inline(always)]
    fn entry(&self, row: usize, column: usize) -> f64 {
        self.level.coefficient(&self.tensor[row][column], self.level.inside(self.point))
    }

    #[inline(always)]
    fn neighbour(&self, axis: usize, end: usize) -> [isize; D] {
        step(self.point, axis, 2 * end as isize - 1)
    }

    /// The share of the corners that lie towards one end of an axis.
    #[inline(always)]
    fn weight(&self, axis: usize, end: usize) -> f64 {
        let [below, above] = self.level.metrics[axis].to_face;
        [below, above][end] / (below + above)
    }

    /// The slope from the point to its own face at one end of an axis.
    #[inline(always)]
    fn slope(&self, axis: usize, end: usize) -> f64 {
        let (level, metric) = (self.level, self.level.metrics[axis]);
        let across = self.differences[axis][end] * metric.per_distance[end];
        if across == 0.0 {
            return 0.0;
        }
        let far = level.coefficient(&self.tensor[axis][axis], level.inside(self.neighbour(axis, end)));
        across
            * slope_ratios([self.entry(axis, axis), far], metric.to_face[end] * metric.per_distance[end])[0]
    }

    /// The mean over the corners of the flux along the normal, given the slope along it.
    #[inline]
    fn flux(&self, normal_slope: f64) -> f64 {
        if self.level.absent != 0 {
            return self.flux_by_corners(normal_slope);
        }
        let mut flux = self.entry(self.normal, self.normal) * normal_slope;
        for axis in (0..D).filter(|&axis| self.differences[axis] != [0.0; 2]) {
            let slope =
                self.weight(axis, 0) * self.slope(axis, 0) + self.weight(axis, 1) * self.slope(axis, 1);
            flux += self.entry(self.normal, axis) * slope;
        }
        flux
    }

    /// The same where faces may be closed, which ties the axes together.
    #[cold]
    fn flux_by_corners(&self, normal_slope: f64) -> f64 {
        let others = || (0..D).filter(|&axis| axis != self.normal);
        let in_corner = |ends: [usize; D]| {
            let tensor = from_fn(|row| from_fn(|column| self.entry(row, column)));
            let (mut law, mut gradient) = (FluxLaw { tensor, offset: [0.0; D] }, [0.0; D]);
            gradient[self.normal] = normal_slope;
            for (axis, end) in others().map(|axis| (axis, ends[axis])) {
                let neighbour = self.neighbour(axis, end);
                if self.level.is_absent(neighbour) {
                    law = law.given(axis, [-1.0, 1.0][end] * self.level.given_flux(neighbour));
                } else {
                    gradient[axis] = self.slope(axis, end);
                }
            }
            others().map(|axis| self.weight(axis, ends[axis])).product::<f64>()
                * law.flux(self.normal, gradient)
        };
        indices::<D>(from_fn(|axis| 0..if axis == self.normal { 1 } else { 2 })).map(in_corner).sum()
    }
}

/// The flux in a corner, as `tensor * gradient + offset`.
struct FluxLaw<const D: usize> {
    tensor: [[f64; D]; D],
    offset: [f64; D],
}

impl<const D: usize> FluxLaw<D> {
    fn flux(&self, axis: usize, gradient: [f64; D]) -> f64 {
        self.offset[axis]
            + self.tensor[axis].iter().zip(gradient).map(|(entry, slope)| entry * slope).sum::<f64>()
    }

    /// The law for the other axes where the flux along one is given: a step of Gaussian elimination.
    fn given(self, axis: usize, flux: f64) -> Self {
        let Self { tensor, offset } = self;
        let pivot = tensor[axis][axis];
        let multiple = |row: usize| if pivot == 0.0 { 0.0 } else { tensor[row][axis] / pivot };
        Self {
            tensor: from_fn(|row| {
                from_fn(|column| tensor[row][column] - multiple(row) * tensor[axis][column])
            }),
            offset: from_fn(|row| offset[row] + multiple(row) * (flux - offset[axis])),
        }
    }
}
