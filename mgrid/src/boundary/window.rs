//! The values around a point as that point sees them, and the fluxes that are given beside it.

use super::conditions::Kind;
use super::{Datum, Domain, Part};
use crate::error::Result;
use crate::field::Field;
use crate::mesh::{from_core, offsets, shifted, to_core};
use crate::operator::{CENTRE, Window, slot};
use std::array::from_fn;

impl<const D: usize> Domain<D> {
    /// The offsets of a window along this grid's axes.
    pub fn around() -> impl Iterator<Item = [isize; 3]> {
        offsets().filter(|&offset| offset == to_core::<_, D>(from_core(offset), 0))
    }

    /// [`resolve`](Self::resolve) for a neighbour of `asker`. Inside a held body it stands for the straight
    /// line from the asker's own value through the one on the surface.
    #[inline]
    pub fn resolve_from(
        &self,
        asker: [isize; 3],
        (component, offset): (usize, [isize; 3]),
        weight: f64,
        emit: &mut impl FnMut(Part, f64),
    ) {
        let Some(clipped) = self.clipped(component, asker) else {
            return self.resolve(component, shifted(asker, offset), weight, emit);
        };
        let link_to = |point: [isize; 3]| from_fn(|a| point[a] - asker[a]);
        let share = |point| clipped.links[slot(link_to(point))];
        self.resolve(component, shifted(asker, offset), weight, &mut |part, weight| match part {
            Part::Given(datum) if datum.axis().is_none() && share(datum.point()).is_some() => {
                let steeper = weight / share(datum.point()).unwrap_or(1.0);
                emit(Part::Given(datum.seen_along(link_to(datum.point()))), steeper);
                emit(Part::Off, weight - steeper);
            }
            Part::Wall(point) => emit(part, weight / share(point).unwrap_or(1.0)),
            _ => emit(part, weight),
        });
    }

    /// The window around any of this rank's points, from the unknowns in `u` and the boundary data.
    pub fn window(&self, component: usize, point: [isize; 3], u: &Field<D>) -> Result<Window> {
        let (mut window, mut failure) = ([0.0; 27], None);
        let (plain, unknown) =
            (self.plain_neighbours(point), |point| u.lookup(self.index_of(point)).unwrap_or(f64::NAN));
        for offset in std::iter::once([0; 3]).chain(Self::around().filter(|&offset| offset != [0; 3])) {
            let mut sum = 0.0;
            if plain >> slot(offset) & 1 == 1 {
                window[slot(offset)] = unknown(shifted(point, offset));
                continue;
            }
            self.resolve_from(point, (component, offset), 1.0, &mut |part, weight| match part {
                Part::Unknown(point) => sum += weight * unknown(point),
                Part::Given(datum) => match self.value(datum) {
                    Ok(value) => sum += weight * value,
                    Err(error) => failure = Some(error),
                },
                Part::Off => sum += weight * window[CENTRE],
                Part::Wall(_) | Part::Leak => {}
            });
            window[slot(offset)] = sum;
        }
        failure.map_or(Ok(window), Err)
    }

    pub fn has_any_given_flux(&self) -> bool {
        self.conditions.iter().any(|each| each.has_any(Kind::Flux))
    }

    /// Whether a side gives the flux at the foot of a point.
    pub(super) fn has_given_flux(&self, component: usize, side: (usize, usize), point: [isize; 3]) -> bool {
        self.condition(component, side, self.index_of(point)).kind == Kind::Flux
    }

    /// The faces of a point through which the flux is given, each as one of the grid's axes and an end.
    pub fn inlets(
        &self,
        component: usize,
        point: [isize; 3],
    ) -> impl Iterator<Item = ((usize, usize), Datum)> {
        let sides = self.sides_at(point, 0).filter(move |&side| self.has_given_flux(component, side, point));
        sides.map(move |(axis, end)| {
            ((Self::own_axis(axis), end), Datum::new(component, 2 * axis + end, point))
        })
    }

    /// The Dirichlet sides that a vertex is on.
    pub fn sides_giving_value(
        &self,
        component: usize,
        point: [isize; 3],
    ) -> impl Iterator<Item = (usize, usize)> {
        let is_dirichlet = move |&side: &(usize, usize)| self.rule(component, side, point)[1] == 0.0;
        self.sides_at(point, 0).take_while(|_| self.has_vertices()).filter(is_dirichlet)
    }

    /// Whether a ghost is beyond a side that gives the flux there.
    pub fn is_flux_ghost(&self, component: usize, point: [isize; 3]) -> bool {
        self.sides_at(point, 1).any(|side| self.has_given_flux(component, side, point))
    }

    /// The given flux at a ghost that lies beyond just one side.
    pub fn flux_at_ghost(&self, component: usize, ghost: [isize; 3]) -> Option<Datum> {
        let mut sides = self.sides_at(ghost, 1);
        let (axis, end) = sides.next().filter(|&side| self.has_given_flux(component, side, ghost))?;
        sides.next().is_none().then(|| Datum::new(component, 2 * axis + end, ghost))
    }
}
