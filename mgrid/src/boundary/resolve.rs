//! The value at any point next to the unknowns, in terms of unknowns and boundary data.

use super::Domain;
use crate::error::{Error, Result};
use crate::mesh::core_axes;

/// One number that the user gave: a side's `g`, or a held value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Datum {
    point: [i32; 3],
    component: u16,
    /// `2 * axis + end` for a side, and 6 or more for a region.
    source: u32,
    /// For a value on a body's surface, the offset of `point` from the point outside whose link crosses there.
    link: [i8; 3],
}

/// What a point of the grid is, for one component.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Status {
    Unknown,
    /// Its value is this datum, times a factor.
    Given(Datum, f64),
    Off,
}

/// One term in the value at a point.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Part {
    Unknown([isize; 3]),
    Given(Datum),
    /// The value of whichever point is asking, as if in a mirror.
    Off,
    /// No value, but the share that is lost to the wall or the given value at this point.
    Wall([isize; 3]),
    /// No value, but the share that a Robin condition on a vertex takes away.
    Leak,
}

impl Datum {
    /// The axis whose side it is on, unless it is a held value.
    pub fn axis(&self) -> Option<usize> {
        (self.source < 6).then_some(self.source as usize / 2)
    }

    pub(super) fn new(component: usize, source: usize, point: [isize; 3]) -> Self {
        Self {
            point: point.map(|index| index as i32),
            component: component as u16,
            source: source as u32,
            link: [0; 3],
        }
    }

    pub(super) fn point(&self) -> [isize; 3] {
        self.point.map(|index| index as isize)
    }

    /// The value on the surface that a link to this held point crosses.
    pub(super) fn seen_along(self, link: [isize; 3]) -> Self {
        Self { link: link.map(|by| by as i8), ..self }
    }
}

fn moved(mut point: [isize; 3], axis: usize, by: isize) -> [isize; 3] {
    point[axis] += by;
    point
}

impl<const D: usize> Domain<D> {
    /// A bit, `2 * axis + end`, for each side whose last points a point is at or, with a `depth` of 1, beyond.
    #[inline]
    fn side_bits(&self, point: [isize; 3], depth: isize) -> u8 {
        let mut bits = 0;
        for &axis in core_axes(D).iter().filter(|&&axis| self.period[axis] == 0) {
            let (low, high) = (point[axis] <= -depth, point[axis] + 1 >= self.shape[axis] as isize + depth);
            bits |= (u8::from(low) | u8::from(high) << 1) << (2 * axis);
        }
        bits
    }

    /// The same sides, each as an axis and an end.
    #[inline]
    pub(super) fn sides_at(&self, point: [isize; 3], depth: isize) -> impl Iterator<Item = (usize, usize)> {
        let rests = std::iter::successors(Some(self.side_bits(point, depth)), |bits| {
            Some(bits & bits.wrapping_sub(1))
        });
        rests
            .take_while(|&bits| bits != 0)
            .map(|bits| (bits.trailing_zeros() as usize / 2, bits.trailing_zeros() as usize % 2))
    }

    /// Whether a point is at a side, with a ghost beyond it or a given value on it.
    #[inline]
    pub fn is_at_side(&self, axis: usize, index: isize) -> bool {
        self.period[axis] == 0 && (index <= 0 || index + 1 >= self.shape[axis] as isize)
    }

    /// A bit for each side at a point that prescribes a flux there: bit `2 * axis + end`, by the grid's axes.
    pub fn flux_sides(&self, component: usize, point: [isize; 3]) -> u8 {
        let sides = self.sides_at(point, 0).filter(|&side| self.rule(component, side, point)[1] != 0.0);
        sides.map(|(axis, end)| 1 << (2 * Self::own_axis(axis) + end)).sum()
    }

    /// A region wins over a side.
    #[inline]
    pub fn status(&self, component: usize, point: [isize; 3]) -> Status {
        if let Some(number) = self.region(component, point).checked_sub(1) {
            return match self.conditions[component].inside[number].held {
                Some(_) => Status::Given(Datum::new(component, 6 + number, point), 1.0),
                None => Status::Off,
            };
        }
        for (axis, end) in self.sides_at(point, 0).take_while(|_| self.has_vertices()) {
            if let [a, 0.0] = self.rule(component, (axis, end), point) {
                return Status::Given(Datum::new(component, 2 * axis + end, point), 1.0 / a);
            }
        }
        Status::Unknown
    }

    /// A bit, by its slot in a window, for each point around this one that is sure to be an unknown and no more.
    #[inline]
    pub fn plain_neighbours(&self, point: [isize; 3]) -> u32 {
        /// The slots whose offset along each axis is -1. Those of 0 and 1 follow at its stride.
        const LOWEST: [(u32, usize); 3] = [(0o777, 9), (0o007_007_007, 3), (0o111_111_111, 1)];
        let regions =
            (0..self.conditions.len()).flat_map(|component| self.regions_around_point(component, point));
        let (mut plain, depth) =
            (!regions.fold(0, |all, slots| all | slots), isize::from(!self.has_vertices()));
        for &axis in core_axes(D) {
            for step in 0..3 {
                let index = point[axis] + step as isize - 1;
                let is_out = index <= -depth || index + 1 >= self.shape[axis] as isize + depth;
                if self.period[axis] == 1 || (self.period[axis] == 0 && is_out) {
                    plain &= !(LOWEST[axis].0 << (step * LOWEST[axis].1));
                }
            }
        }
        plain
    }

    /// Calls `emit` with each term of `weight` times the value at a point, which may be a ghost.
    #[inline]
    pub fn resolve(
        &self,
        component: usize,
        point: [isize; 3],
        weight: f64,
        emit: &mut impl FnMut(Part, f64),
    ) {
        if !self.has_regions() && self.side_bits(point, isize::from(!self.has_vertices())) == 0 {
            emit(Part::Unknown(point), weight);
        } else {
            self.resolve_at_edge(component, point, weight, emit);
        }
    }

    fn resolve_at_edge(
        &self,
        component: usize,
        point: [isize; 3],
        weight: f64,
        emit: &mut impl FnMut(Part, f64),
    ) {
        let Some((axis, end)) = self.sides_at(point, 1).next() else {
            return match self.status(component, point) {
                Status::Unknown => emit(Part::Unknown(point), weight),
                Status::Off => emit(Part::Off, weight),
                Status::Given(datum, factor) => {
                    emit(Part::Given(datum), weight * factor);
                    emit(Part::Wall(point), weight);
                }
            };
        };
        let (inward, line) = (1 - 2 * end as isize, self.grid.line(Self::own_axis(axis)));
        let (edge, h) = (moved(point, axis, inward), line.width(end * (line.cells() - 1)));
        let [a, b] = self.rule(component, (axis, end), edge);
        // The ghost is these multiples of the edge point, the next one in, and g.
        let [of_edge, of_next, of_datum] = match self.has_vertices() {
            true if b == 0.0 => [2.0, -1.0, 0.0],
            true => [-2.0 * h * a / b, 1.0, 2.0 * h / b],
            false => [b / h - 0.5 * a, 0.0, 1.0].map(|share| share / (b / h + 0.5 * a)),
        };
        for (inside, share) in [(edge, of_edge), (moved(edge, axis, inward), of_next)] {
            if share != 0.0 {
                self.resolve(component, inside, weight * share, emit);
            }
        }
        if of_datum != 0.0 && (a != 0.0 || !self.has_given_flux(component, (axis, end), edge)) {
            self.emit_side_datum(Datum::new(component, 2 * axis + end, edge), weight * of_datum, emit);
        }
        // With these, the shares add up to one without cancellation.
        if !self.has_vertices() {
            emit(Part::Wall(point), weight * a * of_datum);
        } else if b != 0.0 {
            emit(Part::Leak, -weight * of_edge);
        }
    }

    /// A corner's ghost needs `g` just past the end of its side, where it is extrapolated.
    fn emit_side_datum(&self, datum: Datum, weight: f64, emit: &mut impl FnMut(Part, f64)) {
        let point = datum.point.map(|index| index as isize);
        let Some((axis, end)) = self.sides_at(point, 1).next() else {
            return emit(Part::Given(datum), weight);
        };
        let shares: &[f64] = if self.shape[axis] > 1 { &[2.0, -1.0] } else { &[1.0] };
        for (steps, share) in (1..).zip(shares) {
            let point = moved(point, axis, steps * (1 - 2 * end as isize)).map(|index| index as i32);
            self.emit_side_datum(Datum { point, ..datum }, weight * share, emit);
        }
    }

    #[inline]
    pub fn value(&self, datum: Datum) -> Result<f64> {
        match self.constants[datum.component as usize].get(datum.source as usize) {
            Some(&[.., Some(g)]) if g.is_finite() => Ok(g),
            _ => self.look_up(datum),
        }
    }

    fn look_up(&self, Datum { point, component, source, link }: Datum) -> Result<f64> {
        let (index, component, source) =
            (self.index_of(point.map(|index| index as isize)), component as usize, source as usize);
        let (axis, end) = (source / 2, source % 2);
        let value = match source.checked_sub(6) {
            None => self.condition(component, (axis, end), index).g.0.at(
                &self.grid,
                index,
                Some((Self::own_axis(axis), end)),
            ),
            Some(number) => {
                self.held_value((component, number), point.map(|index| index as isize), link.map(isize::from))
            }
        };
        match value.is_finite() {
            true => Ok(value),
            false if source < 6 => Err(Error::not_finite(
                &format!("the boundary value on the {} side", Self::side(axis, end)),
                &index,
                value,
            )),
            false => Err(Error::not_finite("a held value", &index, value)),
        }
    }
}
