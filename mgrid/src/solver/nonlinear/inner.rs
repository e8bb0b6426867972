//! The linear solves inside Newton's steps and active sets. All their calls into the engine are here.

use crate::engine::{Engine, Observer, Request};
use crate::error::Result;
use crate::mesh::Geometry;
use crate::method::Smoother;
use crate::report::Report;
use crate::settings::Settings;
use crate::stencil::Equations;
use crate::storage::{Table, Vector};
use std::sync::Arc;

/// An engine for one set of equations after another, on one grid.
#[derive(Debug)]
pub(super) struct Inner {
    pub geometry: Geometry,
    pub settings: Settings,
    engine: Option<Engine>,
    /// The reciprocals of the weights that the equations came with. The engine may choose others.
    per_weights: Option<Arc<Table>>,
}

/// What one solve is asked for.
pub(super) struct Ask<'a, 'o> {
    pub tolerance: f64,
    /// The guess is ignored.
    pub from_zero: bool,
    /// It is judged by its residual alone.
    pub is_rough: bool,
    /// The imbalance and the absolute tolerance are judged by the steps together, and not by this solve.
    pub is_newton_step: bool,
    pub observer: Option<&'a mut Observer<'o>>,
}

impl Ask<'_, '_> {
    pub fn to(tolerance: f64) -> Self {
        Self { tolerance, from_zero: false, is_rough: false, is_newton_step: false, observer: None }
    }

    pub fn from_zero(tolerance: f64) -> Self {
        Self { from_zero: true, ..Self::to(tolerance) }
    }
}

impl Inner {
    pub fn new(geometry: Geometry, settings: &Settings) -> Self {
        let smoother = settings.smoother.filter(|&smoother| smoother != Smoother::Relax);
        let settings = Settings { smoother, full_multigrid: false, ..settings.clone() };
        Self { geometry, settings, engine: None, per_weights: None }
    }

    /// Lets go of the equations, so that the next need no more memory.
    pub fn release(&mut self) {
        self.per_weights = None;
        self.engine.iter_mut().for_each(Engine::release);
    }

    /// Takes the next equations. `has_holes` says that some of the grid's unknowns are held in them.
    pub fn set(&mut self, equations: Equations, has_holes: bool) -> Result<()> {
        let (per_weights, has_plain_walls) =
            (equations.per_weights.clone(), self.geometry.has_plain_walls && !has_holes);
        let geometry = Geometry { has_plain_walls, ..self.geometry.clone() };
        match &mut self.engine {
            Some(engine) => engine.refill_on(equations, geometry, None)?,
            None => self.engine = Some(Engine::new(equations, geometry, self.settings.clone(), None)?),
        }
        self.per_weights = Some(per_weights);
        Ok(())
    }

    /// Solves from the guess in `u`, for a source in the equations' weights. A failure leaves its last iterate in `u`.
    pub fn solve(&mut self, source: &Vector, u: &mut Vector, ask: Ask<'_, '_>) -> Result<Report> {
        let Ask { tolerance, from_zero, is_rough, is_newton_step, observer } = ask;
        let (engine, given) =
            self.engine.as_mut().zip(self.per_weights.as_ref()).expect("the equations are set first");
        let (equations, state) = engine.equations_and_state();
        state.f.update(|i, j, row| {
            row.copy_from_slice(source.row(i, j));
            if !Arc::ptr_eq(given, &equations.per_weights) {
                let weights = equations.weight_row(i, j).iter().zip(given.row(i, j).values);
                row.iter_mut().zip(weights).for_each(|(f, (weight, per_given))| *f *= weight * per_given);
            }
        });
        if from_zero {
            u.clear();
        }
        engine.settings.remove_mean = self.settings.remove_mean || is_newton_step;
        engine.settings.absolute_tolerance = self.settings.absolute_tolerance.filter(|_| !is_newton_step);
        std::mem::swap(&mut engine.state.u, u);
        let outcome = engine.solve(Request { tolerance, from_zero, is_rough, observer });
        std::mem::swap(&mut engine.state.u, u);
        engine.verdict(outcome?)
    }
}

/// `out` is a right-hand side of the user's, in the equations' weights.
pub(super) fn weighted(equations: &Equations, values: &Vector, out: &mut Vector) {
    out.update(|i, j, row| multiply(values.row(i, j), equations.weight_row(i, j), row));
}

/// The other way round.
pub(super) fn unweighted(equations: &Equations, values: &Vector, out: &mut Vector) {
    out.update(|i, j, row| multiply(values.row(i, j), equations.per_weight_row(i, j), row));
}

fn multiply(values: &[f64], factors: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(values.iter().zip(factors)).for_each(|(out, (value, factor))| *out = value * factor);
}
