//! One equation at one point, on a volume whose faces can be opened and closed.
//!
//! The equation is `factor * div(flux) + the rest`. Closing faces tells these parts apart, whatever the operator.

use super::axis::wall_of;
use super::borders::Borders;
use super::site::{Operator, Seen, Site};
use crate::boundary::{Clipped, Datum, Domain};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::{core_axes, from_core, indices, shifted};
use crate::operator::{CENTRE, Cut, Metric, Window, slot};
use crate::simd::power_of_two_below;
use arrayvec::ArrayVec;
use std::array::from_fn;

/// Factors that differ by less than this are one.
const SAME_FACTOR: f64 = 1e-6;

/// How far the neighbours are raised, relative to the size of `u`, to see which way an equation moves.
const RAISE: f64 = 1.0 / 1024.0;

/// A face on a side with a given flux.
#[derive(Debug, Clone, Copy)]
pub(super) struct Inlet {
    /// The grid's own axis, and the end.
    pub face: (usize, usize),
    pub datum: Datum,
    /// Its open area, over the volume.
    pub area: f64,
}

#[derive(Clone)]
pub(super) struct Volume<'a, const D: usize> {
    domain: &'a Domain<D>,
    point: [isize; 3],
    equation: usize,
    /// The geometry that the terms which are not conservative see.
    pub metrics: [Metric; 3],
    pub cut: Cut<D>,
    flux_sides: Vec<u8>,
    off: Vec<u32>,
    /// The share of the whole box that bodies leave.
    pub share: f64,
    pub inlets: ArrayVec<Inlet, 6>,
    /// A given flux or an insulated body covers some of a face.
    pub is_covered: bool,
}

impl<'a, const D: usize> Volume<'a, D> {
    pub fn new(borders: &Borders<'a, D>, point: [isize; 3], equation: usize) -> Self {
        let (domain, metrics) = (borders.domain, borders.metrics(point));
        let whole = Clipped::WHOLE;
        let clipped = domain.clipped(equation, point).unwrap_or(&whole);
        let components = 0..domain.layout.components;
        let absent: Vec<u32> = components.clone().map(|c| borders.absent(c, point)).collect();
        let has_neighbour = |axis, end: usize| absent[equation] >> neighbour_slot::<D>(axis, end) & 1 == 0;
        let faces: [[f64; 2]; D] = from_fn(|axis| {
            from_fn(|end| if has_neighbour(axis, end) { clipped.faces[axis][end] } else { 0.0 })
        });
        let inlet = |(face, datum): ((usize, usize), Datum)| {
            let per_volume = metrics[core_axes(D)[face.0]].per_volume / clipped.volume;
            Inlet { face, datum, area: clipped.faces[face.0][face.1] * per_volume }
        };
        let inlets: ArrayVec<_, 6> = domain.inlets(equation, point).map(inlet).collect();
        let ties: [f64; D] = from_core(borders.axes.ties(domain, point));
        let cut = Cut {
            metrics: from_fn(|axis| facing_bodies(metrics[core_axes(D)[axis]], axis, clipped)),
            open: from_fn(|axis| faces[axis].map(|face| face * ties[axis] / clipped.volume)),
            per_volume: 1.0 / clipped.volume,
            given: [0.0; 27],
            absent,
            nudge: None,
            calls: 0.into(),
        };
        let mut volume = Self {
            domain,
            point,
            equation,
            metrics,
            cut,
            off: components.clone().map(|c| domain.regions_around_point(c, point)[0]).collect(),
            flux_sides: components.map(|c| domain.flux_sides(c, point)).collect(),
            share: clipped.volume,
            is_covered: !inlets.is_empty() || clipped.faces != whole.faces,
            inlets,
        };
        if faces != whole.faces {
            for (axis, &core) in core_axes(D).iter().enumerate() {
                if !borders.axes.is_singular(core, &metrics[core]) {
                    volume.mend_slope(axis);
                }
            }
        }
        volume
    }

    /// Makes the first derivative along an axis exact on a line, whatever is open of its two faces.
    pub fn mend_slope(&mut self, axis: usize) {
        let (metric, open) = (&mut self.metrics[core_axes(D)[axis]], self.cut.open[axis]);
        if let Some(wall) = wall_of(metric).filter(|&wall| open[wall] == 0.0) {
            metric.slope[wall] = 0.0;
        }
        let sum: f64 = (0..2).map(|end| metric.slope[end] * open[end] * metric.distance[end]).sum();
        if sum > 0.0 {
            metric.slope = metric.slope.map(|weight| weight / sum);
        }
    }

    pub fn site(&self) -> Site<'_, D> {
        Site::lone(self.domain, &self.metrics, (&self.flux_sides, &self.off), Some(&self.cut))
    }

    /// The volume itself.
    pub fn size(&self) -> f64 {
        self.share / self.cut.metrics.iter().map(|metric| metric.per_volume).product::<f64>()
    }

    fn evaluate(&self, operator: &dyn Operator<D>, windows: &[Window]) -> (f64, Seen<D>) {
        let (mut few, mut many) = ([0.0; 8], Vec::new());
        let out = few.get_mut(..windows.len()).unwrap_or_else(|| {
            many.resize(windows.len(), 0.0);
            &mut many
        });
        let seen = operator.evaluate(self.site(), windows, out);
        (out[self.equation], seen)
    }

    /// The equation without the inlets. Refuses one that cannot tell what crosses a covered face.
    pub fn value(&self, operator: &dyn Operator<D>, windows: &[Window]) -> Result<f64> {
        let (value, seen) = self.evaluate(operator, windows);
        seen.check()?;
        if !self.is_covered || !reads_diagonals(seen.read) {
            return Ok(value);
        }
        let message = format!(
            "the operator at {} has a mixed derivative or reads a diagonal neighbour, and what crosses each face \
             cannot be told from that. Fluxes and insulated bodies need such terms inside a divergence: write \
             them with `div_flux`, or as `div(K * grad(u))`.",
            Point(&from_core::<_, D>(self.point))
        );
        Err(Error::new(ErrorKind::Unsupported, message))
    }

    /// The given fluxes in the window, each with its slot.
    fn given_fluxes(&self) -> impl Iterator<Item = (usize, Datum)> + use<'a, D> {
        let (&Self { domain, point, equation, .. }, absent) = (self, self.cut.absent[self.equation]);
        let ghosts = Domain::<D>::around().filter(move |&offset| absent >> slot(offset) & 1 == 1);
        ghosts.filter_map(move |offset| {
            Some((slot(offset), domain.flux_at_ghost(equation, shifted(point, offset))?))
        })
    }

    /// Lets the given fluxes count.
    pub fn take_data(&mut self) -> Result<()> {
        for (slot, datum) in self.given_fluxes() {
            self.cut.given[slot] = self.domain.value(datum)?;
        }
        Ok(())
    }

    /// Calls `emit` with each given flux that a linear equation depends on, and its weight there.
    pub fn each_datum(
        &self,
        operator: &dyn Operator<D>,
        is_general: bool,
        mut emit: impl FnMut(Datum, f64),
    ) -> Result<()> {
        let zeros = vec![[0.0; 27]; self.cut.absent.len()];
        if !self.inlets.is_empty() {
            let factor = self.gauge(operator, &zeros)?.factor;
            self.inlets.iter().for_each(|inlet| emit(inlet.datum, factor * inlet.area));
        }
        // A tensor's flux along a side may draw on the flux through it.
        for (slot, datum) in self.given_fluxes().take_while(|_| is_general) {
            let mut fed = self.clone();
            fed.cut.given[slot] = 1.0;
            Some(fed.value(operator, &zeros)?)
                .filter(|&weight| weight != 0.0)
                .into_iter()
                .for_each(|weight| emit(datum, weight));
        }
        Ok(())
    }

    /// How many conservative terms an operator has here.
    pub fn conservative_terms(mut self, operator: &dyn Operator<D>) -> usize {
        self.cut.open = [[0.0; 2]; D];
        self.evaluate(operator, &vec![[0.0; 27]; self.cut.absent.len()]);
        self.cut.calls.get()
    }

    /// The equation with what comes in through the inlets.
    pub fn total(&self, operator: &dyn Operator<D>, windows: &[Window]) -> Result<f64> {
        let given =
            |&Inlet { face: (axis, end), area, .. }| area * self.cut.given[neighbour_slot::<D>(axis, end)];
        let inflow: f64 = self.inlets.iter().map(given).sum();
        let factor = if inflow == 0.0 { 0.0 } else { self.gauge(operator, windows)?.factor };
        Ok(self.value(operator, windows)? + factor * inflow)
    }

    /// Sets the equation's fluxes apart from the rest, around these values of `u`.
    pub fn gauge<'g>(&self, operator: &'g dyn Operator<D>, windows: &'g [Window]) -> Result<Gauge<'g, D>>
    where
        'a: 'g,
    {
        let mut closed = Self { is_covered: true, ..self.clone() };
        closed.metrics = closed.metrics.map(without_first_derivatives);
        let sign = closed.sign(operator, windows);
        closed.cut.open = [[0.0; 2]; D];
        let rest = closed.value(operator, windows)?;
        let mut gauge = Gauge { operator, windows, closed, open: self.cut.open, rest, factor: 1.0 };
        gauge.factor = sign * gauge.common_factor().unwrap_or(1.0);
        Ok(gauge)
    }

    /// 1 for an equation like `laplacian(u)`, and -1 for one like its negative. It opens the inlets to see.
    fn sign(&mut self, operator: &dyn Operator<D>, windows: &[Window]) -> f64 {
        self.inlets.iter().for_each(|&Inlet { face: (axis, end), .. }| self.cut.open[axis][end] = 1.0);
        let (mut raised, own) = (windows.to_vec(), &windows[self.equation]);
        let size = own.iter().fold(0.0_f64, |size, value| size.max(value.abs()));
        for [axis, end] in indices([0..D, 0..2]) {
            raised[self.equation][neighbour_slot::<D>(axis, end)] +=
                if size > 0.0 { RAISE * size } else { 1.0 };
        }
        if self.evaluate(operator, &raised).0 < self.evaluate(operator, windows).0 { -1.0 } else { 1.0 }
    }
}

/// A volume with all its faces closed, to open one at a time.
pub(super) struct Gauge<'a, const D: usize> {
    operator: &'a dyn Operator<D>,
    windows: &'a [Window],
    closed: Volume<'a, D>,
    open: [[f64; 2]; D],
    /// The equation while they are all closed.
    rest: f64,
    /// What multiplies the divergence of a flux that points along `grad u`.
    pub factor: f64,
}

impl<const D: usize> Gauge<'_, D> {
    /// The size of what multiplies the conservative terms, if there are any and they agree on it.
    fn common_factor(&mut self) -> Option<f64> {
        let nudge = power_of_two_below(self.rest.abs().max(1.0));
        let mut common = None;
        for call in 0..self.closed.cut.calls.get() {
            self.closed.cut.nudge = Some((call..call + 1, nudge));
            let factor = ((self.closed.evaluate(self.operator, self.windows).0 - self.rest) / nudge).abs();
            self.closed.cut.nudge = None;
            // A term of another equation has no factor in this one.
            if factor != 0.0 && (*common.get_or_insert(factor) / factor - 1.0).abs() > SAME_FACTOR {
                return None;
            }
        }
        common
    }

    /// The integral of the outward flux over a face that is not an inlet.
    pub fn outflow(&mut self, axis: usize, end: usize) -> Result<f64> {
        if self.open[axis][end] == 0.0 {
            return Ok(0.0);
        }
        self.closed.cut.open[axis][end] = self.open[axis][end];
        let value = self.closed.value(self.operator, self.windows);
        self.closed.cut.open[axis][end] = 0.0;
        Ok((value? - self.rest) * self.closed.size() / self.factor)
    }
}

/// A first derivative, as in `advection`, is no flux through a face.
pub(super) fn without_first_derivatives(metric: Metric) -> Metric {
    Metric { slope: [0.0; 2], upwind: [0.0; 2], ..metric }
}

pub(super) fn neighbour_slot<const D: usize>(axis: usize, end: usize) -> usize {
    slot(Domain::<D>::step(axis, 2 * end as isize - 1))
}

pub(super) fn reads_diagonals(read: u32) -> bool {
    const STAR: u32 = 1 << CENTRE
        | 0b101 << (CENTRE - 1)
        | 1 << (CENTRE - 3)
        | 1 << (CENTRE + 3)
        | 1 << (CENTRE - 9)
        | 1 << (CENTRE + 9);
    read & !STAR & ((1 << 27) - 1) != 0
}

/// Moves each face that looks at a held body to the middle of its shortened link, with the coefficients outside.
fn facing_bodies<const D: usize>(mut metric: Metric, axis: usize, clipped: &Clipped<D>) -> Metric {
    for end in 0..2 {
        if let Some(share) = clipped.links[neighbour_slot::<D>(axis, end)] {
            metric.to_face[end] = 0.5 * share * metric.distance[end];
            metric.face_offset[end] = metric.to_face[end].copysign(metric.face_offset[end]);
            metric.neighbour[end] = metric.index as usize;
        }
    }
    metric
}
