//! Moving the user's fields and boundary data into the engine, and its solution out.

use super::arrays::{Frame, Role};
use crate::assemble::Lift;
use crate::boundary::{Domain, Status};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::{from_core, indices, to_core};
use crate::stencil::Equations;
use crate::storage::Vector;
use std::array::from_fn;

impl Frame {
    /// Where a domain's unknowns are in this rank's fields.
    pub fn of<const D: usize>(domain: &Domain<D>) -> Self {
        let (owned, origin) =
            (to_core(domain.grid.owned().map(|range| range.start), 0), domain.point_of([0; 3]));
        let first = from_fn(|a| if domain.layout.points() > 0 { origin[a] as usize - owned[a] } else { 0 });
        Self { shape: to_core(domain.grid.owned_shape(), 1), first }
    }
}

/// Fills a vector from a field for each component. Messages call them by `name`.
pub(super) fn load<const D: usize>(
    domain: &Domain<D>,
    equations: &Equations,
    (name, fields): (&str, &[Field<D>]),
    role: Role,
    vector: &mut Vector,
) -> Result<()> {
    let frame = Frame::of(domain);
    let outcome = fields.iter().enumerate().try_for_each(|(component, field)| {
        let name = if fields.len() > 1 { format!("component {component} of {name}") } else { name.into() };
        check_grid(&name, field, domain)?;
        frame.load(equations, field.values(), role, vector, component).map_err(|unknown| {
            let index = from_core::<_, D>(domain.point_of(unknown));
            Error::not_finite(&name, &index, field.values()[frame.place(unknown)])
        })
    });
    domain.layout.ranks().agree(outcome)
}

/// Whether a guess fits the grid and is zero, which saves loading it and finding its residual.
pub(super) fn is_zero<const D: usize>(guess: &Field<D>, domain: &Domain<D>) -> bool {
    let is_zero = |values: &[f64]| values.iter().fold(0, |bits, value| bits | value.to_bits()) == 0;
    guess.grid().owned() == domain.grid.owned() && guess.values().chunks(1024).all(is_zero)
}

/// Takes the boundary data's share from the engine's source. Full multigrid may want the walls' part `apart` too.
pub(super) fn lift<const D: usize>(
    domain: &Domain<D>,
    lifts: &[Lift],
    engine: &mut Engine,
    apart: bool,
) -> Result<()> {
    let mut walls = Vec::<(usize, Vector)>::new();
    let (equations, state) = engine.equations_and_state();
    let lifts = if domain.is_homogeneous() { &[] } else { lifts };
    let outcome = lifts.iter().try_for_each(|&Lift { unknown, equation, datum, weight }| {
        let (value, unknown, equation) =
            (domain.value(datum)?, unknown.map(|index| index as isize), equation as usize);
        if value == 0.0 {
            return Ok(());
        }
        let term = equations.weights.get(equation, unknown) * weight * value;
        *state.f.at(equation, unknown) -= term;
        if let Some(axis) = datum.axis().filter(|_| apart) {
            let place = walls.iter().position(|wall| wall.0 == axis).unwrap_or(walls.len());
            walls.extend((place == walls.len()).then(|| (axis, Vector::sparse(&state.f.layout))));
            *walls[place].1.at(equation, unknown) -= term;
        }
        Ok(())
    });
    engine.wall_data = walls;
    domain.layout.ranks().agree(outcome)
}

/// Copies `u` into fields, with `data_share` of the given values where there is no unknown.
pub(super) fn store<const D: usize>(
    domain: &Domain<D>,
    u: &mut Vector,
    data_share: f64,
    fields: &mut [Field<D>],
) -> Result<()> {
    u.fill_halo();
    let outcome = fields.iter_mut().enumerate().try_for_each(|(component, field)| {
        check_grid("the solution", field, domain)?;
        Frame::of(domain).store(u, component, field.values_mut());
        field.mark_off(
            domain.has_regions().then_some(|off: &mut [bool]| find_off_points(domain, component, off)),
        );
        // The last vertex of a periodic axis is in the halo.
        let origin = domain.point_of([0; 3]);
        let unknown = |point: [isize; 3]| u.get(component, from_fn(|a| point[a] - origin[a]));
        fill_edges(domain, (component, data_share), field.values_mut(), unknown)
    });
    domain.layout.ranks().agree(outcome)
}

/// The first index of this rank's box, and its shape.
fn owned_box<const D: usize>(domain: &Domain<D>) -> ([usize; 3], [usize; 3]) {
    (to_core(domain.grid.owned().map(|range| range.start), 0), to_core(domain.grid.owned_shape(), 1))
}

/// Writes whether each of this rank's points is off.
fn find_off_points<const D: usize>(domain: &Domain<D>, component: usize, off: &mut [bool]) {
    let (start, shape) = owned_box(domain);
    for ([i, j], row) in indices([0..shape[0], 0..shape[1]]).zip(off.chunks_mut(shape[2].max(1))) {
        let point = |k: usize| from_fn(|a| (start[a] + [i, j, k][a]) as isize);
        match domain.regions_along(component, point(0), shape[2]) {
            Some(marks) => {
                row.iter_mut().zip(marks).for_each(|(off, &mark)| *off = domain.is_off_mark(component, mark))
            }
            None => (0..)
                .zip(row)
                .for_each(|(k, off)| *off = matches!(domain.status(component, point(k)), Status::Off)),
        }
    }
}

pub(super) fn check_grid<const D: usize>(name: &str, field: &Field<D>, domain: &Domain<D>) -> Result<()> {
    match field.grid().owned() == domain.grid.owned() {
        true => Ok(()),
        false => Err(Error::shape(name, &field.grid().owned_shape(), &domain.grid.owned_shape())),
    }
}

/// Writes each of this rank's points that may not be an unknown of its own: given, off, or a periodic repeat.
fn fill_edges<const D: usize>(
    domain: &Domain<D>,
    (component, data_share): (usize, f64),
    values: &mut [f64],
    unknown: impl Fn([isize; 3]) -> f64,
) -> Result<()> {
    let (start, shape) = owned_box(domain);
    let is_edge = |axis: usize, own: usize| {
        let index = start[axis] + own;
        domain.has_vertices()
            && domain.layout.axes().contains(&axis)
            && (index == 0 || index + 1 == domain.shape[axis])
    };
    for [i, j] in indices([0..shape[0], 0..shape[1]]) {
        let marks =
            domain.regions_along(component, from_fn(|a| (start[a] + [i, j, 0][a]) as isize), shape[2]);
        let is_whole = (domain.has_regions() && marks.is_none()) || is_edge(0, i) || is_edge(1, j);
        let stride = if is_whole || marks.is_some() { 1 } else { shape[2].saturating_sub(1).max(1) };
        let mark = |k: usize| marks.map_or(0, |marks| marks[k]);
        for k in (0..shape[2]).step_by(stride).filter(|&k| is_whole || mark(k) > 0 || is_edge(2, k)) {
            if domain.is_off_mark(component, mark(k)) {
                values[(i * shape[1] + j) * shape[2] + k] = 0.0;
                continue;
            }
            let point = from_fn(|a| (start[a] + [i, j, k][a]) as isize);
            values[(i * shape[1] + j) * shape[2] + k] = match domain.status(component, point) {
                Status::Given(datum, factor) => data_share * factor * domain.value(datum)?,
                Status::Off => 0.0,
                Status::Unknown => unknown(point),
            };
        }
    }
    Ok(())
}
