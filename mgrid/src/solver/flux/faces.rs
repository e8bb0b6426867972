//! The flux on every face.

use super::totals::{distinct_points, point_at};
use crate::assemble::{Links, Meter, Outlet};
use crate::boundary::Domain;
use crate::error::Result;
use crate::field::Field;
use crate::mesh::{from_core, indices, to_core};
use crate::storage::map_pieces;
use std::array::from_fn;

/// For each axis, the shape and the values of `k du/dx` on the faces of this rank's points.
pub(super) fn on_faces<const D: usize>(
    meter: &Meter<'_, D>,
    equation: usize,
    u: &Field<D>,
) -> Result<[([usize; D], Vec<f64>); D]> {
    let (domain, mut below) = (meter.domain(), plain_faces(meter, u));
    let mut faces = from_fn(|_| ([0; D], Vec::new()));
    for (axis, (shape, values)) in faces.iter_mut().enumerate() {
        let mut above = Field::zeros(&domain.grid);
        let outcome = measure_the_rest(meter, (equation, axis), [&mut below[axis], &mut above]);
        domain.layout.ranks().agree(outcome)?;
        below[axis].exchange_halo();
        above.exchange_halo();
        let mut ranges = domain.grid.owned();
        ranges[axis].end += 1;
        *shape = ranges.clone().map(|range| range.len());
        let reading = |field: &Field<D>, point| match domain.is_beyond_wall(point) {
            true => 0.0,
            false => field.lookup(domain.index_of(point)).unwrap_or(0.0),
        };
        let flux = |index| {
            let upper = Outlet { point: point_at(index), axis, end: 0 };
            reading(&below[axis], upper.point) + reading(&above, upper.reversed::<D>().point)
        };
        *values = indices(ranges).map(flux).collect();
    }
    Ok(faces)
}

/// The place of a point in a field of this rank.
fn place_of<const D: usize>(owned: &[std::ops::Range<usize>; D], point: [isize; 3]) -> usize {
    let index: [isize; D] = from_core(point);
    (0..D).fold(0, |place, a| place * owned[a].len() + index[a] as usize - owned[a].start)
}

/// How far apart neighbours along an axis are in such a field.
fn stride<const D: usize>(owned: &[std::ops::Range<usize>; D], axis: usize) -> usize {
    owned[axis + 1..].iter().map(|range| range.len()).product()
}

/// The flux below each unknown whose face lies between two plain unknowns, and NaN at all other points.
fn plain_faces<const D: usize>(meter: &Meter<'_, D>, u: &Field<D>) -> [Field<D>; D] {
    let (domain, layout, owned) = (meter.domain(), &meter.domain().layout, meter.domain().grid.owned());
    let (values, strides): (_, [usize; D]) = (u.values(), from_fn(|axis| stride(&owned, axis)));
    let pieces = map_pieces(layout, |planes| {
        let (mut links, mut rows) = (Links::new(meter), Vec::new());
        for (i, j) in layout.rows(planes).take_while(|_| layout.points() > 0) {
            let Some(links) = links.as_mut().and_then(|links| links.read(i, j).then_some(&*links)) else {
                continue;
            };
            let first = place_of(&owned, domain.point_of([i as isize, j as isize, 0]));
            let mut row: [Vec<f64>; D] = from_fn(|_| vec![f64::NAN; layout.n[2]]);
            for (k, place) in (first..first + layout.n[2]).enumerate() {
                let point = domain.point_of([i, j, k].map(|index| index as isize));
                let (is_served, index) = (links.serve(point), from_core::<_, D>(point));
                for axis in (0..D).filter(|&axis| is_served[axis] && index[axis] as usize > owned[axis].start)
                {
                    row[axis][k] =
                        links.conductances[axis][k] * (values[place] - values[place - strides[axis]]);
                }
            }
            rows.push((first, row));
        }
        rows
    });
    from_fn(|axis| {
        let mut values = vec![f64::NAN; u.values().len()];
        for (first, row) in pieces.iter().flatten() {
            values[*first..][..row[axis].len()].copy_from_slice(&row[axis]);
        }
        Field::from_values(&domain.grid, values)
    })
}

/// Gives each face that crosses an axis to the point in charge of it. The other has zero there.
fn measure_the_rest<const D: usize>(
    meter: &Meter<'_, D>,
    (equation, axis): (usize, usize),
    [below, above]: [&mut Field<D>; 2],
) -> Result<()> {
    let (domain, owned) = (meter.domain(), meter.domain().grid.owned());
    let (below, above) = (below.values_mut(), above.values_mut());
    let stride = stride(&owned, axis);
    for index in indices(distinct_points(domain)) {
        let (point, place) = (point_at(index), place_of(&owned, point_at(index)));
        let is_next_plain = index[axis] + 1 < owned[axis].end && below[place + stride].is_finite();
        for (end, known) in [(0, below[place].is_finite()), (1, is_next_plain)] {
            if known {
                continue;
            }
            let outlet = Outlet { point, axis, end };
            let flux = match meter.is_in_charge(equation, outlet) {
                true => meter.outflow(equation, outlet)? / area(domain, outlet),
                false => 0.0,
            };
            if end == 0 { below[place] = -flux } else { above[place] = flux }
        }
    }
    Ok(())
}

/// The whole area of a face.
fn area<const D: usize>(domain: &Domain<D>, Outlet { point, axis, .. }: Outlet) -> f64 {
    let widths = to_core::<_, D>(from_fn(|a| if a == axis { 1.0 } else { domain.width(a, point) }), 1.0);
    widths.iter().product()
}
