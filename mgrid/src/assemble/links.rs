//! The conductances of a whole row at once, where an operator is plain enough for that.

use super::axis::unit_window;
use super::meter::Meter;
use super::volume::{neighbour_slot, reads_diagonals, without_first_derivatives};
use crate::operator::{CENTRE, Cut, GENERAL_FLUX, Metric};

/// Reads the faces below the unknowns of a linear, scalar operator with at most one diffusion term.
pub(crate) struct Links<'a, const D: usize> {
    meter: &'a Meter<'a, D>,
    along: Vec<Metric>,
    factors: Vec<f64>,
    /// For each of the grid's axes, what turns the rise of `u` across the face into `k du/dx`.
    pub conductances: [Vec<f64>; D],
}

impl<'a, const D: usize> Links<'a, D> {
    pub fn new(meter: &'a Meter<'a, D>) -> Option<Self> {
        let (read, along) = (meter.borders.read, &meter.borders.sites.metrics[2]);
        let is_plain = read & GENERAL_FLUX == 0 && !reads_diagonals(read);
        (is_plain && meter.operator.is_exact() && meter.solutions.len() == 1).then(|| Self {
            meter,
            along: along.iter().copied().map(without_first_derivatives).collect(),
            factors: vec![0.0; along.len()],
            conductances: std::array::from_fn(|_| vec![0.0; along.len()]),
        })
    }

    /// For each axis, whether the conductance holds at a point: its face must lie between two plain unknowns.
    #[inline]
    pub fn serve(&self, point: [isize; 3]) -> [bool; D] {
        let is_border = self.meter.borders.is_border(point, 0);
        let plain = if is_border { 0 } else { self.meter.domain().plain_neighbours(point) };
        std::array::from_fn(|axis| plain >> CENTRE & plain >> neighbour_slot::<D>(axis, 0) & 1 == 1)
    }

    /// Reads a row of this rank's unknowns. Returns whether it could.
    pub fn read(&mut self, i: usize, j: usize) -> bool {
        let (operator, borders) = (self.meter.operator, &self.meter.borders);
        let row = borders.sites.row(i, j);
        let outer = row.outer.map(|&metric| without_first_derivatives(metric));
        let site = row.with_geometry(outer.each_ref(), &self.along);

        let mut closed = Cut::whole([Metric::default(); D], 1);
        (closed.open, closed.nudge) = ([[0.0; 2]; D], Some((0..usize::MAX, 1.0)));
        operator.evaluate(site.with_cut(&closed), &[[0.0; 27]], &mut self.factors);
        match closed.calls.get() {
            0 => self.factors.fill(1.0),
            calls if calls == self.along.len() => {}
            _ => return false,
        }
        let mut read = 0;
        for (axis, conductances) in self.conductances.iter_mut().enumerate() {
            read |=
                operator.evaluate(site, &[unit_window(&[neighbour_slot::<D>(axis, 0)])], conductances).read;
            let across = crate::mesh::core_axes(D)[axis];
            for (k, (conductance, factor)) in conductances.iter_mut().zip(&self.factors).enumerate() {
                let metric = outer.get(across).unwrap_or(&self.along[k]);
                *conductance = (*conductance / (factor * metric.per_volume)).abs();
            }
        }
        read & GENERAL_FLUX == 0 && !reads_diagonals(read)
    }
}
