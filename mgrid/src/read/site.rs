//! Calling an operator along a row. This loop is the only code that is compiled for each user's problem.

use crate::boundary::Domain;
use crate::front::{Beyond, Fault, Metric, Window};
use crate::grid::{core_axes, from_core};
use crate::{Level, LinearIn, SystemIn};
use std::array::from_fn;
use std::cell::Cell;

/// The geometry at each of a level's points, along each axis of the core.
pub(super) type Metrics = [Vec<Metric>; 3];

/// Consecutive points of a row.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a, const D: usize> {
    pub domain: &'a Domain<D>,
    pub outer: [&'a Metric; 2],
    pub along: &'a [Metric],
}

/// What an operator did along a row, apart from its results.
pub(crate) struct Seen<const D: usize> {
    /// A bit for each slot of the window that was read, of any component.
    pub read: u32,
    pub used_default_relax: bool,
    pub fault: Option<Fault<D>>,
}

/// A linear operator as the reader sees it.
pub(crate) trait Operator<const D: usize>: Sync {
    /// Writes each equation's values along the site in turn, where `u` around every point is `windows`.
    fn evaluate(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D>;

    /// Whether it is linear up to round-off, and should be held to that.
    fn is_exact(&self) -> bool {
        true
    }
}

impl<'a, const D: usize> Site<'a, D> {
    pub(super) fn row(domain: &'a Domain<D>, metrics: &'a Metrics, i: usize, j: usize) -> Self {
        Self { domain, outer: [&metrics[0][i], &metrics[1][j]], along: &metrics[2] }
    }

    pub fn only(self, k: usize) -> Self {
        Self { along: &self.along[k..=k], ..self }
    }

    #[inline(always)]
    pub fn point(&self, k: usize) -> [isize; 3] {
        [self.outer[0].index, self.outer[1].index, self.along[k].index]
    }

    /// Calls `visit(k, levels)` at each point, with a view of each window.
    #[inline(always)]
    pub fn each<const M: usize>(
        self,
        windows: &[Window; M],
        mut visit: impl FnMut(usize, &mut [Level<'_, D>; M]),
    ) -> Seen<D> {
        let (shape, period) = (from_core(self.domain.shape), from_core(self.domain.period));
        let (fault, mut read, mut used_default_relax) = (Cell::new(None), 0, false);
        let has_ghost_cell =
            |metric: &Metric| metric.beyond[0] == Beyond::CellGhost || metric.beyond[1] == Beyond::CellGhost;
        let is_wall_row = has_ghost_cell(self.outer[0]) || has_ghost_cell(self.outer[1]);
        for (k, metric) in self.along.iter().enumerate() {
            let is_at_wall = is_wall_row || has_ghost_cell(metric);
            let mut levels = from_fn(|component| Level {
                centre: from_core(self.point(k)),
                metrics: from_core([self.outer[0], self.outer[1], metric]),
                window: &windows[component],
                source: f64::NAN,
                shape,
                period,
                flux_sides: if is_at_wall { self.domain.flux_sides(component, self.point(k)) } else { 0 },
                read: Cell::new(0),
                used_default_relax: Cell::new(false),
                fault: &fault,
            });
            visit(k, &mut levels);
            for level in levels {
                read |= level.read.get();
                used_default_relax |= level.used_default_relax.get();
            }
        }
        Seen { read, used_default_relax, fault: fault.get() }
    }
}

/// A user's scalar problem.
pub(crate) struct Scalar<'a, P>(pub &'a P);

impl<const D: usize, P: LinearIn<D>> Operator<D> for Scalar<'_, P> {
    fn evaluate(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        let out = &mut out[..site.along.len()];
        site.each(
            &[windows[0]],
            #[inline(always)]
            |k, [level]| out[k] = self.0.operator(level, level.centre),
        )
    }
}

/// A user's system of `M` equations.
pub(crate) struct Coupled<'a, P, const M: usize>(pub &'a P);

impl<const D: usize, const M: usize, P: SystemIn<D, M>> Operator<D> for Coupled<'_, P, M> {
    fn evaluate(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        site.each::<M>(&from_fn(|component| windows[component]), |k, levels| {
            for (equation, value) in self.0.operator(levels, levels[0].centre).into_iter().enumerate() {
                out[equation * site.along.len() + k] = value;
            }
        })
    }
}

/// The geometry at this rank's unknowns.
pub(super) fn finest_metrics<const D: usize>(domain: &Domain<D>) -> Metrics {
    let origin = domain.point_of([0; 3]);
    from_fn(|axis| {
        (0..domain.layout.n[axis]).map(|own| metric(domain, axis, origin[axis] as usize + own)).collect()
    })
}

/// The geometry at a grid index along an axis of the core.
pub(super) fn metric<const D: usize>(domain: &Domain<D>, axis: usize, index: usize) -> Metric {
    if !core_axes(D).contains(&axis) {
        return Metric { to_face: [0.5; 2], ..Metric::default() };
    }
    let (line, period) = (domain.grid.line(Domain::<D>::own_axis(axis)), domain.period[axis]);
    let is_end = [index == 0, index + 1 == domain.shape[axis]].map(|is_end| is_end && period == 0);
    let wrapped = |by: isize| {
        (index as isize + by).rem_euclid(if period > 0 { period } else { domain.shape[axis] } as isize)
            as usize
    };
    let neighbour = from_fn(|end| if is_end[end] { index } else { wrapped(2 * end as isize - 1) });
    let (distance, to_face, ghost) = if domain.has_vertices() {
        let distance = [neighbour[0], index].map(|cell| line.width(cell.min(line.cells() - 1)));
        (distance, from_fn(|end| if is_end[end] { 0.0 } else { 0.5 * distance[end] }), Beyond::VertexGhost)
    } else {
        (
            neighbour.map(|other| 0.5 * (line.width(index) + line.width(other))),
            [0.5 * line.width(index); 2],
            Beyond::CellGhost,
        )
    };
    let (position, beyond) = (
        line.node(domain.grid.centring(), index),
        is_end.map(|is_end| if is_end { ghost } else { Beyond::Point }),
    );
    Metric { index: index as isize, position, neighbour, beyond, distance, to_face, ..Metric::default() }
        .completed()
}
