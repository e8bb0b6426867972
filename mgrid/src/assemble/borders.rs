//! Finding the points whose equations need more than ghost values: at sides with a given flux, bodies and poles.

use super::axis::Axes;
use super::fold::Lift;
use super::probe::test_window;
use super::site::{Operator, Sites, metric};
use super::volume::{Volume, reads_diagonals};
use crate::boundary::Domain;
use crate::error::Result;
use crate::mesh::shifted;
use crate::operator::{GENERAL_FLUX, Metric, NO_EXTRAPOLATION, slot};
use crate::simd::Recycled;
use std::array::from_fn;

/// Where an operator is tried, as shares of this rank's box.
pub(super) const PLACES: [[f64; 3]; 5] =
    [[0.5, 0.5, 0.5], [0.13, 0.81, 0.37], [0.71, 0.23, 0.89], [0.93, 0.61, 0.11], [0.31, 0.09, 0.67]];

/// The geometry of a domain, as one operator needs it.
pub(crate) struct Borders<'a, const D: usize> {
    pub(super) domain: &'a Domain<D>,
    pub(super) sites: Sites<'a, D>,
    pub(super) axes: Axes,
    /// The slots that the operator was seen to read, and `GENERAL_FLUX`.
    pub(super) read: u32,
    has_given_flux: bool,
    /// There are no borders but at the sides.
    pub(super) is_plain_inside: bool,
    /// There are none at all.
    pub(super) is_plain: bool,
}

impl<'a, const D: usize> Borders<'a, D> {
    /// Every rank must call it.
    pub fn find(operator: &dyn Operator<D>, domain: &'a Domain<D>) -> Self {
        let (layout, axes) = (&domain.layout, Axes::find(operator, domain));
        let mut sites = Sites::finest(domain);
        for (axis, metrics) in sites.metrics.iter_mut().enumerate() {
            metrics.iter_mut().for_each(|metric| *metric = axes.placed(axis, *metric));
        }
        let tests: Vec<_> = (0..layout.components).map(test_window).collect();
        let read_at = |place: &[f64; 3]| {
            let [i, j, k] = from_fn(|a| (place[a] * layout.n[a] as f64) as usize);
            operator.evaluate(sites.row(i, j).only(k), &tests, &mut vec![0.0; tests.len()]).read
        };
        let mut read =
            PLACES.iter().filter(|_| layout.points() > 0).fold(0, |read, place| read | read_at(place));
        if layout.ranks().any(read & GENERAL_FLUX != 0) {
            read |= GENERAL_FLUX;
        }
        let has_given_flux = domain.has_any_given_flux();
        let minds_regions = domain.has_bodies() || (domain.has_regions() && read & GENERAL_FLUX != 0);
        let is_plain = !has_given_flux && !minds_regions && !axes.has_poles();
        Self { domain, sites, axes, read, has_given_flux, is_plain_inside: !minds_regions, is_plain }
    }

    /// The volume of an equation at a point, if ghost values do not describe it.
    #[inline]
    pub(super) fn at(&self, point: [isize; 3], equation: usize) -> Option<Volume<'a, D>> {
        self.is_border(point, equation).then(|| Volume::new(self, point, equation))
    }

    #[inline]
    pub(super) fn is_border(&self, point: [isize; 3], equation: usize) -> bool {
        if self.is_plain {
            return false;
        }
        let (domain, components) = (self.domain, self.domain.layout.components);
        // Only a general flux looks past its own face.
        let sees_absent = || (0..components).any(|component| self.absent(component, point) != 0);
        domain.is_clipped(point)
            || (self.has_given_flux && domain.inlets(equation, point).next().is_some())
            || (self.read & GENERAL_FLUX != 0 && sees_absent())
            || self.axes.ties(domain, point) != [1.0; 3]
    }

    /// Checks an equation at a border, and lists what the given fluxes add to it.
    pub(super) fn lift_fluxes(
        &self,
        operator: &dyn Operator<D>,
        volume: &Volume<'_, D>,
        (unknown, equation): ([usize; 3], usize),
        lifts: &mut Recycled<Lift>,
    ) -> Result<()> {
        // A derivative has no data, and the operator that it is of was checked.
        if !operator.is_exact() {
            return Ok(());
        }
        if volume.is_covered && volume.inlets.is_empty() && reads_diagonals(self.read) {
            volume.value(operator, &vec![[0.0; 27]; self.domain.layout.components])?;
        }
        let (unknown, equation) = (unknown.map(|index| index as u32), equation as u32);
        volume.each_datum(operator, self.read & GENERAL_FLUX != 0, |datum, weight| {
            lifts.push(Lift { unknown, equation, datum, weight });
        })
    }

    /// A bit for each slot of the window around a point that has no value.
    pub(super) fn absent(&self, component: usize, point: [isize; 3]) -> u32 {
        let domain = self.domain;
        let is_at_side = || domain.layout.axes().iter().any(|&axis| domain.is_at_side(axis, point[axis]));
        let off = domain.regions_around_point(component, point)[0] & (NO_EXTRAPOLATION - 1);
        if !(self.has_given_flux && is_at_side()) {
            return off;
        }
        let ghosts =
            Domain::<D>::around().filter(|&offset| domain.is_flux_ghost(component, shifted(point, offset)));
        ghosts.fold(off, |absent, offset| absent | 1 << slot(offset))
    }

    /// The geometry at any point of the grid.
    pub(super) fn metrics(&self, point: [isize; 3]) -> [Metric; 3] {
        let origin = self.domain.point_of([0; 3]);
        from_fn(|a| match self.sites.metrics[a].get((point[a] - origin[a]) as usize) {
            Some(&known) => known,
            None => self.axes.placed(a, metric(self.domain, a, point[a] as usize)),
        })
    }
}
