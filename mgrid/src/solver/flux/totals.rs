//! The flux through a side, and into a region.

use crate::assemble::{Meter, Outlet};
use crate::boundary::{Domain, Region, Side};
use crate::error::Result;
use crate::mesh::{indices, to_core};

pub(super) fn point_at<const D: usize>(index: [usize; D]) -> [isize; 3] {
    to_core(index.map(|index| index as isize), 0)
}

/// This rank's points, without the vertices that repeat others across a periodic seam.
pub(super) fn distinct_points<const D: usize>(domain: &Domain<D>) -> [std::ops::Range<usize>; D] {
    let (mut owned, period) = (domain.grid.owned(), crate::mesh::from_core::<_, D>(domain.period));
    for (range, period) in owned.iter_mut().zip(period).filter(|(_, period)| *period > 0) {
        range.end = range.end.min(period).max(range.start);
    }
    owned
}

fn over_ranks<const D: usize>(domain: &Domain<D>, own: Result<f64>) -> Result<f64> {
    let ranks = domain.layout.ranks();
    Ok(ranks.sum([ranks.agree(own)?])[0])
}

pub(super) fn through_side<const D: usize>(meter: &Meter<'_, D>, equation: usize, side: Side) -> Result<f64> {
    let (domain, (axis, end)) = (meter.domain(), side.place::<D>()?);
    let period = crate::mesh::from_core::<_, D>(domain.period)[axis];
    // Layers of points, each with the end of its face. A periodic side has a face to each of its sides on vertices,
    // and the mean of the two is its flux.
    let layers = match (period, domain.has_vertices()) {
        (0, _) => vec![(end * (domain.grid.shape()[axis] - 1), end)],
        (_, false) => vec![(0, 0), (period - 1, 1)],
        (_, true) => vec![(0, 0), (period - 1, 1), (0, 1), (1 % period, 0)],
    };
    let weight = if layers.len() == 4 { 0.5 } else { 1.0 };
    let through = |(layer, face): (usize, usize)| {
        let mut points = distinct_points(domain);
        points[axis] = if points[axis].contains(&layer) { layer..layer + 1 } else { 0..0 };
        let outlets = indices(points).map(|index| Outlet { point: point_at(index), axis, end: face });
        let own = outlets.filter(|&outlet| meter.is_in_charge(equation, outlet));
        let sum: Result<f64> = own.map(|outlet| meter.outflow(equation, outlet)).sum();
        Ok(sum? * if face == end { weight } else { -weight })
    };
    over_ranks(domain, layers.into_iter().map(through).sum())
}

pub(super) fn into_region<const D: usize>(
    meter: &Meter<'_, D>,
    equation: usize,
    region: &Region<D>,
) -> Result<f64> {
    let domain = meter.domain();
    let mut marks = domain.marks(region)?;
    marks.exchange_halo();
    let is_inside = |point| marks.lookup(domain.index_of(point)) == Some(1.0);
    let mut own = Ok(0.0);
    for point in indices(distinct_points(domain)).map(point_at) {
        let inside = is_inside(point);
        for [axis, end] in indices([0..D, 0..2]) {
            let outlet = Outlet { point, axis, end };
            let other = outlet.reversed::<D>().point;
            if is_inside(other) != inside && meter.is_in_charge(equation, outlet) {
                let sign = if inside { -1.0 } else { 1.0 };
                own = own.and_then(|own| Ok(own + sign * meter.outflow(equation, outlet)?));
            }
        }
    }
    over_ranks(domain, own)
}
