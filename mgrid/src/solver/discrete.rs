//! An operator read on a domain, and solved for fields. What every solver on a grid shares.

use super::arrays::{Frame, Role};
use crate::assemble::Lift;
use crate::boundary::{Domain, Status};
use crate::engine::{Engine, Request};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::{from_core, indices, to_core};
use crate::multigrid::OwnWeights;
use crate::report::Report;
use crate::settings::Settings;
use crate::stencil::Equations;
use crate::storage::{State, Vector};
use std::array::from_fn;

#[derive(Debug)]
pub(super) struct Discrete {
    pub engine: Engine,
    lifts: Vec<Lift>,
    pub frame: Frame,
    /// Nothing has been loaded yet, so the finest level is still zero.
    is_fresh: bool,
}

impl Discrete {
    pub fn new<const D: usize>(
        (equations, lifts): (Equations, Vec<Lift>),
        domain: &Domain<D>,
        settings: Settings,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Self> {
        let (owned, origin) =
            (to_core(domain.grid.owned().map(|range| range.start), 0), domain.point_of([0; 3]));
        let first = from_fn(|a| if domain.layout.points() > 0 { origin[a] as usize - owned[a] } else { 0 });
        let frame = Frame { shape: to_core(domain.grid.owned_shape(), 1), first };
        Ok(Self {
            engine: Engine::new(equations, domain.geometry(), settings, own_weights)?,
            lifts,
            frame,
            is_fresh: true,
        })
    }

    /// Fills the finest level: `f` from the sources and `data_share` of the boundary data, and `u` from a guess.
    pub fn load<const D: usize>(
        &mut self,
        domain: &Domain<D>,
        (sources, data_share): (Option<&[Field<D>]>, f64),
        guess: Option<(&str, &[Field<D>])>,
    ) -> Result<()> {
        domain.layout.ranks().check_thread()?;
        let outcome = self.load_own(domain, (sources, data_share), guess);
        domain.layout.ranks().agree(outcome)
    }

    fn load_own<const D: usize>(
        &mut self,
        domain: &Domain<D>,
        (sources, data_share): (Option<&[Field<D>]>, f64),
        guess: Option<(&str, &[Field<D>])>,
    ) -> Result<()> {
        let (State { u, f }, equations) = (self.engine.hierarchy.finest(), &self.engine.equations);
        let was_fresh = std::mem::take(&mut self.is_fresh);
        for (given, role, vector) in [
            (sources.map(|fields| ("the source", fields)), Role::Source, &mut *f),
            (guess, Role::Unknowns, u),
        ] {
            let Some((name, fields)) = given else {
                if !was_fresh {
                    vector.clear();
                }
                continue;
            };
            for (component, field) in fields.iter().enumerate() {
                let name =
                    if fields.len() > 1 { format!("component {component} of {name}") } else { name.into() };
                check_grid(&name, field, domain)?;
                self.frame.load(equations, field.values(), role, vector, component).map_err(|unknown| {
                    let index = from_core::<_, D>(domain.point_of(unknown));
                    Error::not_finite(&name, &index, field.values()[self.frame.place(unknown)])
                })?;
            }
        }
        let (walls, is_wanted) = (
            &mut self.engine.wall_data,
            self.engine.settings.full_multigrid && guess.is_none() && !domain.has_vertices(),
        );
        walls.clear();
        let lifts = if data_share == 0.0 || domain.is_homogeneous() { &[] } else { &self.lifts[..] };
        for &Lift { unknown, equation, datum, weight } in lifts {
            let (value, unknown, equation) =
                (domain.value(datum)?, unknown.map(|index| index as isize), equation as usize);
            if value == 0.0 {
                continue;
            }
            let term = equations.weights.get(equation, unknown) * weight * data_share * value;
            *f.at(equation, unknown) -= term;
            if let Some(axis) = datum.axis().filter(|_| is_wanted) {
                let place = walls.iter().position(|wall| wall.0 == axis).unwrap_or(walls.len());
                walls.extend((place == walls.len()).then(|| (axis, Vector::sparse(&f.layout))));
                *walls[place].1.at(equation, unknown) -= term;
            }
        }
        Ok(())
    }

    /// Copies the finest level's `u` into fields, with `data_share` of the given values where there is no unknown.
    pub fn store<const D: usize>(
        &mut self,
        domain: &Domain<D>,
        data_share: f64,
        solutions: &mut [Field<D>],
    ) -> Result<()> {
        let u = &mut self.engine.hierarchy.finest().u;
        u.fill_halo();
        let outcome = solutions.iter_mut().enumerate().try_for_each(|(component, solution)| {
            check_grid("the solution", solution, domain)?;
            self.frame.store(u, component, solution.values_mut());
            let is_off = |index| {
                matches!(domain.status(component, to_core(index, 0).map(|i| i as isize)), Status::Off)
            };
            solution.mark_off(domain.has_regions().then_some(is_off));
            // The last vertex of a periodic axis is in the halo.
            let origin = domain.point_of([0; 3]);
            let unknown = |point: [isize; 3]| u.get(component, from_fn(|a| point[a] - origin[a]));
            fill_edges(domain, (component, data_share), solution.values_mut(), unknown)
        });
        domain.layout.ranks().agree(outcome)
    }

    /// Solves what was loaded and stores the result: on a failure too, as long as it is finite.
    pub fn solve<const D: usize>(
        &mut self,
        domain: &Domain<D>,
        request: Request<'_, '_>,
        data_share: f64,
        solutions: &mut [Field<D>],
    ) -> Result<Report> {
        let report = self.engine.solve(request)?;
        if report.rel_residual() < f64::MAX {
            self.store(domain, data_share, solutions)?;
        }
        self.engine.verdict(report)
    }

    /// `source - L u` for what was loaded, at the unknowns, and zero elsewhere.
    pub fn residual<const D: usize>(&mut self, domain: &Domain<D>, sign: f64) -> Result<Vec<Field<D>>> {
        let (State { u, f }, equations) = (self.engine.hierarchy.finest(), &self.engine.equations);
        let mut residual = Vector::zeros(&u.layout);
        equations.stencil.residual(u, f, &mut residual);
        u.update(|i, j, row| {
            let unweighted = residual.row(i, j).iter().zip(equations.weight_row(i, j).1);
            row.iter_mut()
                .zip(unweighted)
                .for_each(|(out, (value, per_weight))| *out = sign * value * per_weight);
        });
        let mut fields = vec![Field::zeros(&domain.grid); domain.layout.components];
        self.store(domain, 0.0, &mut fields).map(|()| fields)
    }
}

pub(super) fn check_grid<const D: usize>(name: &str, field: &Field<D>, domain: &Domain<D>) -> Result<()> {
    match field.grid().owned() == domain.grid.owned() {
        true => Ok(()),
        false => Err(Error::shape(name, &field.grid().owned_shape(), &domain.grid.owned_shape())),
    }
}

/// Writes each of this rank's points that may not be an unknown of its own: given, off, or a periodic repeat.
pub(super) fn fill_edges<const D: usize>(
    domain: &Domain<D>,
    (component, data_share): (usize, f64),
    values: &mut [f64],
    unknown: impl Fn([isize; 3]) -> f64,
) -> Result<()> {
    let (shape, start) =
        (to_core(domain.grid.owned_shape(), 1), to_core(domain.grid.owned().map(|range| range.start), 0));
    let is_edge = |axis: usize, own: usize| {
        let index = start[axis] + own;
        domain.has_vertices()
            && domain.layout.axes().contains(&axis)
            && (index == 0 || index + 1 == domain.shape[axis])
    };
    for [i, j] in indices([0..shape[0], 0..shape[1]]) {
        let is_whole = domain.has_regions() || is_edge(0, i) || is_edge(1, j);
        let stride = if is_whole { 1 } else { shape[2].saturating_sub(1).max(1) };
        for k in (0..shape[2]).step_by(stride).filter(|&k| is_whole || is_edge(2, k)) {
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
