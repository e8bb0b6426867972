//! The flux of a solution through each face, from the same equations that were solved.

use super::axis::off_the_wall;
use super::borders::Borders;
use super::site::Operator;
use super::volume::{Inlet, Volume};
use crate::boundary::{Domain, Status};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::field::Field;
use crate::mesh::{from_core, shifted, to_core};
use crate::operator::Window;
use arrayvec::ArrayVec;

/// One face of a point's volume.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Outlet {
    pub point: [isize; 3],
    /// One of the grid's own axes.
    pub axis: usize,
    pub end: usize,
}

impl Outlet {
    /// The same face, from its other side.
    pub fn reversed<const D: usize>(self) -> Self {
        let point = shifted(self.point, Domain::<D>::step(self.axis, 2 * self.end as isize - 1));
        Self { point, end: 1 - self.end, ..self }
    }

    fn opposite(self) -> Self {
        Self { end: 1 - self.end, ..self }
    }
}

/// Measures the fluxes of one solution.
pub(crate) struct Meter<'a, const D: usize> {
    pub(super) operator: &'a dyn Operator<D>,
    pub(super) borders: Borders<'a, D>,
    /// With their halos.
    pub(super) solutions: &'a [Field<D>],
    sources: &'a [Field<D>],
    has_conservative_terms: bool,
}

impl<'a, const D: usize> Meter<'a, D> {
    /// Every rank must call it.
    pub fn new(
        operator: &'a dyn Operator<D>,
        borders: Borders<'a, D>,
        solutions: &'a [Field<D>],
        sources: &'a [Field<D>],
    ) -> Self {
        let (domain, layout) = (borders.domain, &borders.domain.layout);
        let is_conservative = layout.points() > 0 && {
            let middle = domain.point_of(layout.n.map(|n| n as isize / 2));
            Volume::new(&borders, middle, 0).conservative_terms(operator) > 0
        };
        Self {
            operator,
            solutions,
            sources,
            has_conservative_terms: layout.ranks().any(is_conservative),
            borders,
        }
    }

    pub fn domain(&self) -> &'a Domain<D> {
        self.borders.domain
    }

    /// Whether a face is measured from this side: the one that knows it better, or else the upper one.
    pub fn is_in_charge(&self, equation: usize, outlet: Outlet) -> bool {
        let claim = |outlet: Outlet| (self.standing(equation, outlet.point), outlet.end == 0);
        claim(outlet) > claim(outlet.reversed::<D>())
    }

    /// Which side of a face knows its flux better: an unknown, then a vertex whose side gives its value, the
    /// more so the fewer sides it is on. A point that is held or off knows nothing, and has 0.
    fn standing(&self, equation: usize, point: [isize; 3]) -> usize {
        let domain = self.domain();
        match domain.status(equation, point) {
            _ if domain.is_beyond_wall(point) => 0,
            Status::Unknown => D + 1,
            Status::Given(datum, _) if datum.axis().is_some() => {
                D + 1 - self.given_walls(equation, point).len()
            }
            _ => 0,
        }
    }

    /// The integral of `k du/dn` over a face of one of this rank's points, with `n` out of that point.
    pub fn outflow(&self, equation: usize, outlet: Outlet) -> Result<f64> {
        let (domain, point) = (self.domain(), outlet.point);
        if self.standing(equation, point) == 0 {
            return Ok(0.0);
        }
        let window = |(component, u)| domain.window(component, point, u);
        let windows: Vec<Window> = self.solutions.iter().enumerate().map(window).collect::<Result<_>>()?;
        let mut volume = Volume::new(&self.borders, point, equation);
        volume.take_data()?;
        let is_given = matches!(domain.status(equation, point), Status::Given(..));
        if is_given && !self.has_conservative_terms {
            self.borrow_coefficients(&mut volume);
        }
        let measured = self.measure(&volume, &windows, (equation, outlet));
        if measured.is_ok() || !is_given {
            return measured;
        }
        // A side whose value is given may be an axis, where the operator was never needed.
        volume.metrics = volume.metrics.map(|metric| off_the_wall(metric, 0.5));
        volume.cut.metrics = volume.cut.metrics.map(|metric| off_the_wall(metric, 0.5));
        self.measure(&volume, &windows, (equation, outlet))
    }

    /// An operator that indexes its own arrays may never have been called on this side, and may reach past it.
    fn borrow_coefficients(&self, volume: &mut Volume<'_, D>) {
        let domain = self.domain();
        for (axis, metric) in volume.metrics.iter_mut().enumerate() {
            let unknowns =
                domain.first[axis] as isize..(domain.first[axis] + domain.layout.global[axis]) as isize;
            let inner = metric.index.clamp(unknowns.start, unknowns.end - 1);
            if inner != metric.index {
                (metric.neighbour, metric.index) = ([inner as usize; 2], inner);
            }
        }
    }

    fn measure(
        &self,
        volume: &Volume<'_, D>,
        windows: &[Window],
        (equation, outlet): (usize, Outlet),
    ) -> Result<f64> {
        let Outlet { point, axis, end } = outlet;
        let walls = self.given_walls(equation, point);
        let flux = match volume.inlets.iter().find(|inlet| inlet.face == (axis, end)) {
            Some(&Inlet { datum, area, .. }) => self.domain().value(datum)? * area * volume.size(),
            None if walls.contains(&outlet) => {
                self.through_given_wall(volume, windows, (equation, outlet))?
            }
            None => volume.gauge(self.operator, windows)?.outflow(axis, end)?,
        };
        if flux.is_finite() {
            return Ok(flux);
        }
        let message = format!(
            "the flux at {} is {flux}. The solution and the coefficients must be finite there.",
            Point(&from_core::<_, D>(point))
        );
        Err(Error::new(ErrorKind::NotFinite, message))
    }

    /// The sides that give the value at a vertex.
    fn given_walls(&self, equation: usize, point: [isize; 3]) -> ArrayVec<Outlet, 3> {
        let sides = self.domain().sides_giving_value(equation, point);
        sides.map(|(axis, end)| Outlet { point, axis: Domain::<D>::own_axis(axis), end }).collect()
    }

    /// What balances the half volume of a vertex whose value is given: the flux that arrives from inside,
    /// and an equal share, for each such side, of what the source and the other faces leave over.
    fn through_given_wall(
        &self,
        volume: &Volume<'_, D>,
        windows: &[Window],
        (equation, outlet): (usize, Outlet),
    ) -> Result<f64> {
        let (domain, walls) = (self.domain(), self.given_walls(equation, outlet.point));
        let (mut gauge, mut shut) = (volume.gauge(self.operator, windows)?, volume.clone());
        for wall in &walls {
            shut.cut.open[wall.axis][wall.end] = 0.0;
            shut.mend_slope(wall.axis);
        }
        let source = self.sources[equation].lookup(domain.index_of(outlet.point)).filter(|f| f.is_finite());
        let mut left_over =
            (source.unwrap_or(0.0) - shut.total(self.operator, windows)?) * volume.size() / gauge.factor;
        for wall in &walls {
            left_over += gauge.outflow(wall.axis, 1 - wall.end)?;
        }
        let inner = outlet.opposite().reversed::<D>();
        let owned = to_core(domain.grid.owned().map(|range| [range.start, range.end]), [0, 1]);
        let is_owned = (0..3).all(|a| (owned[a][0]..owned[a][1]).contains(&(inner.point[a] as usize)));
        let arriving = match is_owned && self.standing(equation, inner.point) > 0 {
            true => self.outflow(equation, inner)?,
            false => -gauge.outflow(outlet.axis, 1 - outlet.end)?,
        };
        Ok(arriving + left_over / walls.len() as f64)
    }
}
