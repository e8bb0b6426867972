//! Conservative diffusion: fluxes through the faces around a point.

use super::level::step;
use super::metric::Beyond;
use super::{Coefficient, Level};
use crate::Axis;
use std::array::from_fn;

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
        from_fn(|a| match a == self.axis {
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
                let share = self.share();
                if near == far { near } else { near * far / (share * far + (1.0 - share) * near) }
            }
            Beyond::CellGhost if level.flux_sides >> (2 * self.axis + self.end) & 1 == 1 => {
                let inward = |by: isize| {
                    let mut index = index;
                    index[self.axis] = index[self.axis].checked_add_signed(-by * self.outward())?;
                    (index[self.axis] < level.shape[self.axis]).then(|| k.get(index))?
                };
                let reach = metric.to_face[self.end] * metric.per_distance[1 - self.end];
                near + reach * smooth_difference(near, inward(1), inward(2))
            }
            _ => near,
        }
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
        let u = |by: isize| self.level.read_u(step(self.index, self.axis, by * self.outward()));
        match metric.beyond[self.end] {
            // The face is the wall itself, where the central difference is the boundary condition.
            Beyond::VertexGhost => 0.5 * (u(1) - u(-1)) * metric.per_distance[self.end],
            _ => (u(1) - u(0)) * metric.per_distance[self.end],
        }
    }
}

/// `first - second` where three values in a row are smooth, and zero at a jump or in noise.
fn smooth_difference(first: f64, second: Option<f64>, third: Option<f64>) -> f64 {
    let (Some(second), Some(third)) = (second, third) else { return 0.0 };
    let (near, far) = (first - second, second - third);
    let gentle = near.abs() <= 0.5 * first.abs() && (near - far).abs() <= 0.5 * far.abs();
    if gentle { near } else { 0.0 }
}

impl<const D: usize> Level<'_, D> {
    /// `div(k grad u)`. If `LAZY`, `k` is not asked for on a face that no flux crosses: that is
    /// most faces while the stencil is read, but a user's `k` may need to be seen reading `u`.
    #[inline(always)]
    pub(super) fn flux_balance<const LAZY: bool>(
        &self,
        k: impl Fn(&Face<'_, D>) -> f64,
        index: [isize; D],
    ) -> f64 {
        let mut balance = 0.0;
        for axis in 0..D {
            let mut outflow = 0.0;
            for end in 0..2 {
                let face = Face { level: self, index, axis, end };
                let slope = face.outward_slope();
                if !LAZY || slope != 0.0 {
                    outflow += k(&face) * slope;
                }
            }
            balance += outflow * self.metrics[axis].per_volume;
        }
        balance
    }
}
