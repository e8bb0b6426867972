//! Conservative advection: a velocity on each face, times `u` from upwind.

use crate::operator::level::{differ, step};
use crate::operator::metric::Beyond;
use crate::operator::{Coefficient, Face};

impl<const D: usize> Face<'_, D> {
    /// `u` on the side that a flow comes from, given its `velocity` along the face's axis.
    /// What flows in through a wall has the value on that wall.
    #[inline(always)]
    pub fn upwind(&self, velocity: f64) -> f64 {
        let [_, here, beyond] = self.level.line(self.axis, self.index, self.outward());
        if velocity * self.outward() as f64 >= 0.0 {
            here
        } else if self.level.metrics[self.axis].beyond[self.end] == Beyond::Point {
            beyond
        } else {
            self.u()
        }
    }

    /// A coefficient by linear interpolation, which suits one of either sign, such as a velocity.
    ///
    /// An array of the faces that cross this one's axis is read as it is: see [`index`](Self::index).
    #[inline(always)]
    pub fn linear(&self, coefficient: &impl Coefficient<D>) -> f64 {
        let level = self.level;
        let of_faces = per_axis!(a => level.shape[a] + usize::from(a == self.axis));
        if coefficient.grid_shape().is_some_and(|shape| !differ(shape, of_faces)) {
            return self.stored(coefficient);
        }
        match level.metrics[self.axis].beyond[self.end] {
            Beyond::CellGhost => self.extrapolated(coefficient),
            _ => self.interpolate(|index| level.coefficient(coefficient, level.inside(index))),
        }
    }

    /// The component of `v u` along the face's axis.
    #[inline(always)]
    pub(in crate::operator) fn advective_flux(&self, velocity: &[impl Coefficient<D>; D]) -> f64 {
        let velocity = self.linear(&velocity[self.axis]);
        velocity * self.upwind(velocity)
    }

    /// The value on a wall, from the cells beside it. The slope is limited by the next one in, so that a jump adds none.
    #[cold]
    fn extrapolated(&self, coefficient: &impl Coefficient<D>) -> f64 {
        let (level, metric) = (self.level, self.level.metrics[self.axis]);
        let inward = |steps: isize| level.inside(step(self.index, self.axis, -steps * self.outward()));
        let first = level.coefficient(coefficient, inward(0));
        let behind = |steps| level.may_extrapolate(self.axis).then(|| coefficient.get(inward(steps)))?;
        let [Some(second), Some(third)] = [1, 2].map(behind) else {
            return first;
        };
        let limit = 2.0 * (second - third);
        let rise = (first - second).max(limit.min(0.0)).min(limit.max(0.0));
        first + rise * metric.to_face[self.end] * metric.per_distance[1 - self.end]
    }
}
