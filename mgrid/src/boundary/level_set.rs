//! A body's level set, between the points of the grid as well as at them.

use super::values::Pointwise;
use super::{Domain, Values};
use crate::error::{Error, Result};
use crate::mesh::{from_core, indices, shifted, to_core};
use std::array::from_fn;

/// The surface is kept this share of a link away from a point, which bounds the link's conductance.
const NEAREST: f64 = 1e-6;

/// Steps of regula falsi after the first, which is already second order.
const REFINEMENTS: usize = 3;

/// A function or an array that is negative inside a body.
#[derive(Clone, Copy)]
pub(super) struct LevelSet<'a, const D: usize> {
    pub values: &'a Values<D>,
    pub domain: &'a Domain<D>,
}

impl<const D: usize> LevelSet<'_, D> {
    pub fn at(self, point: [isize; 3]) -> f64 {
        self.values.0.at(&self.domain.grid, self.domain.index_of(point), None)
    }

    /// Refuses a value that is not finite at any of this rank's points.
    pub fn check(self) -> Result<()> {
        let value = |index| self.values.0.at(&self.domain.grid, index, None);
        let bad = indices(self.domain.grid.owned()).find(|&index| !value(index).is_finite());
        bad.map_or(Ok(()), |index| Err(Error::not_finite("the level set of a body", &index, value(index))))
    }

    /// The value some share of the way from a point to a neighbour.
    pub fn along(self, point: [isize; 3], offset: [isize; 3], share: f64) -> f64 {
        let Pointwise::Function(function) = &self.values.0 else {
            return (1.0 - share) * self.at(point) + share * self.at(shifted(point, offset));
        };
        let [from, to] = [point, shifted(point, offset)].map(|point| self.domain.position(point));
        function(self.domain.wrapped(from_fn(|a| from[a] + share * (to[a] - from[a]))))
    }

    /// How far along the link from a point outside to a neighbour inside the surface lies.
    pub fn crossing(self, point: [isize; 3], offset: [isize; 3]) -> f64 {
        let (mut shares, mut levels) = ([0.0, 1.0], [self.at(point), self.at(shifted(point, offset))]);
        let between =
            |[near, far]: [f64; 2], [outer, inner]: [f64; 2]| near + (far - near) * outer / (outer - inner);
        for _ in 0..REFINEMENTS {
            let share = between(shares, levels);
            let level = self.along(point, offset, share);
            if level.is_finite() {
                let end = usize::from(level <= 0.0);
                (shares[end], levels[end]) = (share, level);
            }
        }
        between(shares, levels).clamp(NEAREST, 1.0)
    }

    /// The squares of the components of the unit normal near a point.
    pub fn squared_normal(self, point: [isize; 3]) -> [f64; D] {
        let squares: [f64; D] = from_fn(|axis| {
            let ends = [-1, 1].map(|by| self.domain.neighbour(point, axis, by));
            let [low, high] = ends.map(|end| self.domain.position(end)[axis]);
            if high > low { ((self.at(ends[1]) - self.at(ends[0])) / (high - low)).powi(2) } else { 0.0 }
        });
        let sum: f64 = squares.iter().sum();
        squares.map(|square| if sum.is_normal() { square / sum } else { 1.0 / D as f64 })
    }

    /// The value at a corner of the points' volumes. Corner `i` is below point `i`.
    pub fn at_corner(self, corner: [usize; D]) -> f64 {
        let position = from_fn(|a| self.domain.face_position(a, corner[a]));
        if let Pointwise::Function(function) = &self.values.0 {
            return function(self.domain.wrapped(position));
        }
        // From the points on either side, or at a wall from the two nearest.
        let (shape, period): ([usize; D], [usize; D]) =
            (self.domain.grid.shape(), from_core(self.domain.period));
        let below: [isize; D] = from_fn(|a| match period[a] {
            0 => corner[a].saturating_sub(1).min(shape[a].saturating_sub(2)) as isize,
            _ => corner[a] as isize - 1,
        });
        let point = |ends: [usize; D]| to_core::<_, D>(from_fn(|a| below[a] + ends[a] as isize), 0);
        let [low, high] = [0, 1].map(|end| self.domain.position(point([end; D])));
        let share =
            |a: usize| if high[a] > low[a] { (position[a] - low[a]) / (high[a] - low[a]) } else { 0.0 };
        let shares: [[f64; 2]; D] = from_fn(|a| [1.0 - share(a), share(a)]);
        let term =
            |ends: [usize; D]| (0..D).map(|a| shares[a][ends[a]]).product::<f64>() * self.at(point(ends));
        indices([const { 0..2 }; D]).map(term).sum()
    }
}

/// Positions that carry on across a periodic seam. Axes here are the grid's own.
impl<const D: usize> Domain<D> {
    fn length(&self, axis: usize) -> f64 {
        let line = self.grid.line(axis);
        line.edge(line.cells()) - line.edge(0)
    }

    fn period_of(&self, axis: usize) -> usize {
        from_core::<_, D>(self.period)[axis]
    }

    fn coordinate(&self, axis: usize, index: isize) -> f64 {
        let node = |index: isize| self.grid.line(axis).node(self.grid.centring(), index.max(0) as usize);
        match self.period_of(axis) as isize {
            0 => node(index),
            period => node(index.rem_euclid(period)) + self.length(axis) * index.div_euclid(period) as f64,
        }
    }

    pub(super) fn position(&self, point: [isize; 3]) -> [f64; D] {
        let index: [isize; D] = from_core(point);
        from_fn(|a| self.coordinate(a, index[a]))
    }

    /// Where the face below a point is.
    pub fn face_position(&self, axis: usize, index: usize) -> f64 {
        match self.has_vertices() {
            true => self.coordinate(axis, index as isize - 1).midpoint(self.coordinate(axis, index as isize)),
            false => self.grid.line(axis).edge(index),
        }
    }

    /// The width of a point's volume.
    pub fn width(&self, axis: usize, point: [isize; 3]) -> f64 {
        let (line, index) = (self.grid.line(axis), self.index_of(point)[axis]);
        let is_on_seam = self.has_vertices() && self.period_of(axis) > 0 && index == 0;
        let share = |index| line.share(self.grid.centring(), index);
        share(index) + if is_on_seam { share(line.cells()) } else { 0.0 }
    }

    fn wrapped(&self, position: [f64; D]) -> [f64; D] {
        from_fn(|a| match (self.period_of(a), self.grid.line(a).edge(0)) {
            (0, _) => position[a],
            (_, start) => start + (position[a] - start).rem_euclid(self.length(a)),
        })
    }

    /// The point a step along an axis, or the same one at a wall.
    fn neighbour(&self, point: [isize; 3], axis: usize, by: isize) -> [isize; 3] {
        let next = shifted(point, Self::step(axis, by));
        if self.is_beyond_wall(next) { point } else { next }
    }

    /// The offset of a step along an axis.
    pub fn step(axis: usize, by: isize) -> [isize; 3] {
        to_core::<_, D>(from_fn(|a| if a == axis { by } else { 0 }), 0)
    }

    /// Whether a point is a ghost.
    #[inline]
    pub fn is_beyond_wall(&self, point: [isize; 3]) -> bool {
        (0..3).any(|a| self.period[a] == 0 && !(0..self.shape[a] as isize).contains(&point[a]))
    }
}
