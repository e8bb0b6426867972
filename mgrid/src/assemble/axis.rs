//! Sides of a grid of vertices that are axes or poles, where an operator such as `div(r grad u) / r` has no value.
//!
//! There the operator is read in the middle of the vertex's half volume, which gives its limit.

use super::probe::test_window;
use super::site::{Operator, Site, metric};
use crate::boundary::{Domain, Status};
use crate::mesh::{core_axes, indices};
use crate::operator::{Beyond, CENTRE, Metric, Window, slot};
use crate::ranks::Reduction;
use std::array::from_fn;

/// An operator is singular on a side if it is so much larger there than a quarter of a cell away.
const SINGULAR: f64 = 1e3;

/// At half the distance from a side, links along it gain this much or more on the link across it if the side
/// collapses that way. They gain 2 in polar coordinates and 1 in a ball, but 1/2 along a cylinder's axis.
const COLLAPSING: f64 = 0.75;

/// Where along a side it is tried.
const PLACES: [f64; 2] = [0.37, 0.61];

/// What is known of each end of each axis of the core.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Axes([[End; 2]; 3]);

#[derive(Debug, Clone, Copy, Default)]
struct End {
    is_singular: bool,
    /// The axes along which the side's vertices are all one point in space, as round a pole.
    collapses: [bool; 3],
}

/// The geometry of a vertex on a wall, as seen from a share of the way across its half volume.
pub(super) fn off_the_wall(metric: Metric, share: f64) -> Metric {
    let Some(wall) = wall_of(&metric) else { return metric };
    let shift = share * metric.face_offset[1 - wall];
    let bend = shift * metric.per_spacing;
    Metric {
        position: metric.position + shift,
        face_offset: metric.face_offset.map(|offset| offset - shift),
        slope: [
            metric.slope[0] - bend * metric.per_distance[0],
            metric.slope[1] + bend * metric.per_distance[1],
        ],
        ..metric
    }
}

/// The end at which a vertex is on a wall.
pub(super) fn wall_of(metric: &Metric) -> Option<usize> {
    metric.beyond.iter().position(|&beyond| beyond == Beyond::VertexGhost)
}

impl Axes {
    /// Tries the operator at a few unknowns on each side.
    pub fn find<const D: usize>(operator: &dyn Operator<D>, domain: &Domain<D>) -> Self {
        let mut votes = [[[0.0; 4]; 2]; 3];
        if !domain.has_vertices() {
            return Self::default();
        }
        let (layout, components) = (&domain.layout, domain.layout.components);
        for &axis in core_axes(D).iter().filter(|_| layout.points() > 0) {
            for [end, place] in indices([0..2, 0..PLACES.len()]) {
                let along = |a: usize| (PLACES[(place + a) % 2] * layout.n[a] as f64) as usize;
                let point = domain.point_of(from_fn(
                    |a| if a == axis { end * (layout.n[a] - 1) } else { along(a) } as isize,
                ));
                let metrics = from_fn(|a| metric(domain, a, point[a] as usize));
                let is_unknown = |&c: &usize| matches!(domain.status(c, point), Status::Unknown);
                for equation in
                    (0..components).filter(|_| wall_of(&metrics[axis]) == Some(end)).filter(is_unknown)
                {
                    let trial = Trial { operator, domain, metrics, axis, equation };
                    let End { is_singular, collapses: [x, y, z] } = trial.end(end);
                    for (vote, found) in votes[axis][end].iter_mut().zip([x, y, z, is_singular]) {
                        *vote += f64::from(found);
                    }
                }
            }
        }
        layout.ranks().reduce(votes.as_flattened_mut().as_flattened_mut(), Reduction::Max);
        let end =
            |votes: [f64; 4]| End { is_singular: votes[3] > 0.0, collapses: from_fn(|a| votes[a] > 0.0) };
        Self(votes.map(|ends| ends.map(end)))
    }

    /// The geometry at which the operator is read.
    pub fn placed(&self, axis: usize, metric: Metric) -> Metric {
        if self.is_singular(axis, &metric) { off_the_wall(metric, 0.5) } else { metric }
    }

    pub fn is_singular(&self, axis: usize, metric: &Metric) -> bool {
        wall_of(metric).is_some_and(|end| self.0[axis][end].is_singular)
    }

    pub fn has_poles(&self) -> bool {
        self.0.as_flattened().iter().any(|end| end.collapses.contains(&true))
    }

    /// A factor for a point's links along each axis. Round a pole it grows with the grid, so that the values
    /// there agree to second order.
    pub fn ties<const D: usize>(&self, domain: &Domain<D>, point: [isize; 3]) -> [f64; 3] {
        let mut ties = [1.0_f64; 3];
        for [axis, end, along] in indices([0..3, 0..2, 0..3]).take_while(|_| self.has_poles()) {
            let intervals = domain.shape[axis] - 1;
            if self.0[axis][end].collapses[along] && point[axis] as usize == end * intervals {
                ties[along] = ties[along].max(intervals as f64);
            }
        }
        ties
    }
}

/// One equation at one vertex on a side.
struct Trial<'a, const D: usize> {
    operator: &'a dyn Operator<D>,
    domain: &'a Domain<D>,
    metrics: [Metric; 3],
    axis: usize,
    equation: usize,
}

impl<const D: usize> Trial<'_, D> {
    fn end(&self, end: usize) -> End {
        let sizes = |share| [unit_window(&[CENTRE]), test_window(0)].map(|window| self.size(window, share));
        let [on_side, beside] = [0.0, 0.5].map(|share| sizes(share).iter().sum::<f64>());
        let is_singular = beside.is_normal() && !(..SINGULAR * beside).contains(&on_side);
        let step = |axis: usize, by: isize| slot(from_fn(|a| if a == axis { by } else { 0 }));
        let [inward, outward] = [1, -1].map(|by| step(self.axis, by * (1 - 2 * end as isize)));
        // Faces shrink towards an axis, which they do not where the whole equation is merely large.
        let narrows = self.size(unit_window(&[outward]), 0.5) < 0.5 * self.size(unit_window(&[inward]), 0.5);
        let collapses = |along: usize| {
            let links = unit_window(&[step(along, -1), step(along, 1)]);
            let ratio = |share| self.size(links, share) / self.size(unit_window(&[inward]), share);
            ratio(0.25) > COLLAPSING * ratio(0.5)
        };
        End {
            is_singular,
            collapses: from_fn(|along| is_singular && narrows && along != self.axis && collapses(along)),
        }
    }

    /// The magnitude of the equation where its own unknown has these values, at a share of the way from the side.
    fn size(&self, window: Window, share: f64) -> f64 {
        let mut metrics = self.metrics;
        metrics[self.axis] = off_the_wall(metrics[self.axis], share);
        let mut windows = vec![[0.0; 27]; self.domain.layout.components];
        windows[self.equation] = window;
        let mut out = vec![0.0; windows.len()];
        self.operator.evaluate(Site::lone(self.domain, &metrics, (&[], &[]), None), &windows, &mut out);
        out[self.equation].abs()
    }
}

pub(super) fn unit_window(slots: &[usize]) -> Window {
    from_fn(|slot| f64::from(slots.contains(&slot)))
}
