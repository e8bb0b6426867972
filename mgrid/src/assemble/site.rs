//! Calling an operator along a row. This loop is the only code that is compiled for each user's problem.

use super::borders::Borders;
use crate::boundary::Domain;
use crate::mesh::{core_axes, from_core};
use crate::operator::{
    Beyond, CENTRE, Conductances, Cut, Fault, Level, LinearIn, Metric, Room, SystemIn, Window,
};
use crate::stencil::Term;
use std::array::from_fn;
use std::cell::Cell;
use std::ops::Range;

/// The points of a level, as an operator sees them.
pub(super) struct Sites<'a, const D: usize> {
    domain: &'a Domain<D>,
    /// The geometry along each axis of the core.
    pub metrics: [Vec<Metric>; 3],
    /// The distinct rows of `Site::flux_sides`, and which of them each row has.
    flux_rows: Vec<Vec<u8>>,
    flux_row_of: Vec<u32>,
    /// Whether they are the domain's own unknowns, whose regions it knows.
    is_finest: bool,
}

/// Consecutive points of a row.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a, const D: usize> {
    pub domain: &'a Domain<D>,
    pub outer: [&'a Metric; 2],
    pub along: &'a [Metric],
    /// For each point and component, the sides beside it that prescribe a flux; empty if there are none.
    flux_sides: &'a [u8],
    /// Likewise, the slots around it that are off.
    pub(super) off: &'a [u32],
    pub(super) conductances: Option<&'a Conductances<'a, D>>,
    /// The volume around a lone point, if it is not a whole box.
    pub(super) cut: Option<&'a Cut<D>>,
}

/// The geometry across a row, and the addresses of that along it and of its sides.
pub(super) type Surroundings = ([Metric; 2], [usize; 2]);

/// What an operator did along a row, apart from its results.
pub(crate) struct Seen<const D: usize> {
    /// A bit for each slot of the window that was read, of any component, and `GENERAL_FLUX`.
    pub read: u32,
    pub used_default_relax: bool,
    pub fault: Option<Fault<D>>,
}

impl<const D: usize> Seen<D> {
    /// Its fault, as an error.
    pub fn check(&self) -> crate::error::Result<()> {
        self.fault.map_or(Ok(()), |fault| Err(fault.into_error()))
    }
}

/// A linear operator as the reader sees it.
pub(crate) trait Operator<const D: usize>: Sync {
    /// Writes each equation's values along the site in turn, where `u` around every point is `windows`.
    fn evaluate(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D>;

    /// Writes each term's links or row sums along the site in turn, if the operator can without being probed.
    fn own_stencil(&self, _site: Site<'_, D>, _terms: &[Term], _out: &mut [f64]) -> Option<Seen<D>> {
        None
    }

    /// Whether it is known to depend on nothing but the spacing, so that rows which are alike need not be read.
    fn is_constant(&self) -> bool {
        false
    }

    /// Its borders, if they are known already.
    fn borders(&self) -> Option<&Borders<'_, D>> {
        None
    }

    /// Whether it is linear up to round-off, and should be held to that.
    fn is_exact(&self) -> bool {
        true
    }
}

impl<'a, const D: usize> Site<'a, D> {
    /// One point with this geometry.
    pub(super) fn lone(
        domain: &'a Domain<D>,
        metrics: &'a [Metric; 3],
        (flux_sides, off): (&'a [u8], &'a [u32]),
        cut: Option<&'a Cut<D>>,
    ) -> Self {
        Self {
            domain,
            outer: [&metrics[0], &metrics[1]],
            along: &metrics[2..],
            flux_sides,
            off,
            conductances: None,
            cut,
        }
    }

    pub(super) fn with_geometry(self, outer: [&'a Metric; 2], along: &'a [Metric]) -> Self {
        Self { outer, along, conductances: None, ..self }
    }

    pub(super) fn with_cut(self, cut: &'a Cut<D>) -> Self {
        Self { cut: Some(cut), ..self }
    }

    /// All that a constant operator's stencil depends on, if this is a plain row of a level.
    pub(super) fn surroundings(&self) -> Option<Surroundings> {
        let anywhere = |&metric: &Metric| Metric { index: 0, position: 0.0, neighbour: [0; 2], ..metric };
        (self.along.len() > 1 && self.off.is_empty() && self.cut.is_none()).then(|| {
            (self.outer.map(anywhere), [self.along.as_ptr().addr(), self.flux_sides.as_ptr().addr()])
        })
    }

    pub fn only(self, k: usize) -> Self {
        self.part(k..k + 1)
    }

    pub fn part(self, points: Range<usize>) -> Self {
        let first = points.start * self.domain.layout.components;
        let (flux_sides, off) =
            (self.flux_sides.get(first..).unwrap_or(&[]), self.off.get(first..).unwrap_or(&[]));
        let conductances = self.conductances.filter(|_| points.len() > 1 && points.len() == self.along.len());
        Self { along: &self.along[points], flux_sides, off, conductances, ..self }
    }

    /// Calls `visit` with a site that remembers conductances from one evaluation to the next.
    pub(super) fn remembering<T>(self, room: &Room, visit: impl FnOnce(Site<'_, D>) -> T) -> T {
        if self.domain.layout.components > 1 && !(self.flux_sides.is_empty() && self.off.is_empty()) {
            // The unknowns of a system may each see another conductance at a wall or a region.
            return visit(self);
        }
        let across = from_core([self.outer[0], self.outer[1], &self.along[0]]);
        let conductances = Conductances::new(
            across,
            self.along,
            from_core(self.domain.shape),
            (self.flux_sides, self.off),
            room,
        );
        visit(Site { conductances: Some(&conductances), ..self })
    }

    #[inline(always)]
    pub fn point(&self, k: usize) -> [isize; 3] {
        [self.outer[0].index, self.outer[1].index, self.along[k].index]
    }

    #[inline(always)]
    fn off_at(&self, place: usize) -> u32 {
        self.off.get(place).map_or(0, |&off| if off >> CENTRE & 1 == 1 { u32::MAX } else { off })
    }

    /// Calls `visit(k, levels)` at each point, with a view of each window.
    #[inline(always)]
    pub fn each<const M: usize>(
        self,
        windows: &[Window; M],
        mut visit: impl FnMut(usize, &mut [Level<'_, D>; M]),
    ) -> Seen<D> {
        let (shape, period) = (from_core(self.domain.shape), from_core(self.domain.period));
        let (fault, outer) = (Cell::new(None), self.outer.map(|metric| *metric));
        let narrowed = self.cut.map(|cut| windows.each_ref().map(|window| cut.narrowed(window)));
        let views;
        let mut levels: [_; M] = from_fn(
            #[inline(always)]
            |component| Level {
                centre: from_core([outer[0].index, outer[1].index, 0]),
                metrics: from_core([&outer[0], &outer[1], &outer[1]]),
                window: &windows[component],
                source: f64::NAN,
                shape,
                period,
                flux_sides: self.flux_sides.get(component).copied().unwrap_or(0),
                off: self.off_at(component),
                row: self.conductances,
                place: 0,
                cut: None,
                absent: 0,
                given: &[0.0; 27],
                read: Cell::new(0),
                used_default_relax: Cell::new(false),
                fault: &fault,
            },
        );
        if let Some((cut, narrowed)) = self.cut.zip(narrowed.as_ref()) {
            views = from_fn::<_, M, _>(|component| cut.view(levels[component].copy(), component));
            for (component, level) in levels.iter_mut().enumerate() {
                (level.window, level.cut) = (&narrowed[component], Some(&views[component]));
            }
        }
        for (k, metric) in self.along.iter().enumerate() {
            for (component, level) in levels.iter_mut().enumerate() {
                (level.centre[D - 1], level.metrics[D - 1], level.place) = (metric.index, metric, k);
                level.flux_sides = self.flux_sides.get(k * M + component).copied().unwrap_or(0);
                level.off = self.off_at(k * M + component);
            }
            visit(k, &mut levels);
        }
        Seen {
            read: levels.iter().fold(0, |read, level| read | level.read.get()),
            used_default_relax: levels.iter().any(|level| level.used_default_relax.get()),
            fault: fault.get(),
        }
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

    fn is_constant(&self) -> bool {
        self.0.__is_constant()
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

impl<'a, const D: usize> Sites<'a, D> {
    /// This rank's unknowns.
    pub fn finest(domain: &'a Domain<D>) -> Self {
        let (layout, origin) = (&domain.layout, domain.point_of([0; 3]));
        let along = |axis: usize| {
            (0..layout.n[axis]).map(|own| metric(domain, axis, origin[axis] as usize + own)).collect()
        };
        let mut sites = Self { is_finest: true, ..Self::with(domain, from_fn(along)) };
        let is_at_side = |metric: &Metric| metric.beyond != [Beyond::Point; 2];
        let ends: Vec<usize> = (0..layout.n[2]).filter(|&k| is_at_side(&sites.metrics[2][k])).collect();
        let mut row = vec![0; layout.n[2] * layout.components];
        for (i, j) in layout.rows(0..layout.n[0]).take_while(|_| domain.has_flux_through_cells()) {
            let site = sites.row(i, j);
            row.fill(0);
            let mut note = |k: usize| {
                (0..layout.components)
                    .for_each(|c| row[k * layout.components + c] = domain.flux_sides(c, site.point(k)))
            };
            if site.outer.into_iter().any(is_at_side) {
                (0..layout.n[2]).for_each(note);
            } else {
                ends.iter().for_each(|&k| note(k));
            }
            if sites.flux_rows.last() != Some(&row) {
                sites.flux_rows.push(row.clone());
            }
            sites.flux_row_of.push(sites.flux_rows.len() as u32 - 1);
        }
        sites
    }

    pub fn with(domain: &'a Domain<D>, metrics: [Vec<Metric>; 3]) -> Self {
        Self { domain, metrics, flux_rows: Vec::new(), flux_row_of: Vec::new(), is_finest: false }
    }

    pub fn row(&self, i: usize, j: usize) -> Site<'_, D> {
        let [planes, rows, along] = &self.metrics;
        let flux_sides =
            self.flux_row_of.get(i * rows.len() + j).map_or(&[][..], |&row| &self.flux_rows[row as usize]);
        let off = if self.is_finest { self.domain.regions_around(i, j)[0] } else { &[] };
        Site {
            domain: self.domain,
            outer: [&planes[i], &rows[j]],
            along,
            flux_sides,
            off,
            conductances: None,
            cut: None,
        }
    }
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
