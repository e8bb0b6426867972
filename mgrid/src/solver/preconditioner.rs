//! One cycle as a linear operator.

use super::arrays::{Frame, Role};
use crate::choose::{Purpose, choose};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::multigrid::{Hierarchy, OwnWeights};
use crate::relax::Start;
use crate::stencil::Equations;

/// One cycle from a zero guess: a fixed linear approximation to the operator's inverse, with zero
/// boundary data.
///
/// It works on flat arrays in the grid's order, such as [`Field::values`](crate::Field::values).
/// Dirichlet and held points are ignored on the way in and zero on the way out.
///
/// The symmetric kind is symmetric in the inner product in which the operator is. That is the plain
/// one, except on a stretched grid or with Neumann or Robin vertices, where points count by volume.
///
/// ```
/// use mgrid::prelude::*;
///
/// /// Richardson's iteration, which any Krylov method improves on.
/// fn richardson(solver: &mut Multigrid<impl LinearProblem>) -> mgrid::Result<()> {
///     let mut cycle = solver.preconditioner()?;
///     let mut correction = Field::zeros(solver.grid());
///     for _ in 0..10 {
///         cycle.apply(solver.residual()?.values(), correction.values_mut())?;
///         solver.solution_mut().scaled_add(1.0, &correction);
///     }
///     Ok(())
/// }
/// ```
#[derive(Debug)]
pub struct Preconditioner {
    hierarchy: Hierarchy<f64>,
    equations: Equations,
    frame: Frame,
    singular: Vec<usize>,
    /// A matrix's rows with nothing but a diagonal, and that diagonal.
    given: Vec<(usize, f64)>,
}

impl Preconditioner {
    pub(super) fn new(
        engine: &Engine,
        frame: Frame,
        given: Vec<(usize, f64)>,
        symmetric: bool,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Self> {
        engine.equations.layout().ranks().require_one("A preconditioner")?;
        if symmetric && !engine.is_symmetric() {
            return Err(Error::setting(
                "the operator is not symmetric, so no cycle for it is. Use `preconditioner`, with GMRES.",
            ));
        }
        let plan = choose(
            &engine.facts,
            &engine.settings,
            engine.plan.tier,
            String::new(),
            if symmetric { Purpose::SymmetricPreconditioner } else { Purpose::Solve },
        )?;
        let (hierarchy, equations) = (engine.hierarchy_for(&plan, own_weights)?, engine.equations.clone());
        let singular = if engine.is_symmetric() { plan.recipe.singular } else { Vec::new() };
        Ok(Self { hierarchy, equations, frame, singular, given })
    }

    /// Writes the cycle's answer to `L correction = residual`.
    pub fn apply(&mut self, residual: &[f64], correction: &mut [f64]) -> Result<()> {
        let (Self { hierarchy, equations, frame, singular, given }, name) = (self, "the residual");
        frame.check(name, residual)?;
        if correction.len() != residual.len() {
            return Err(Error::shape("the correction", &[correction.len()], &[residual.len()]));
        }
        frame
            .load(equations, residual, Role::Source, &mut hierarchy.finest().f, 0)
            .map_err(|point| frame.overflow(name, point))?;
        for &component in &*singular {
            equations.balance(&mut hierarchy.finest().f, component);
        }
        hierarchy.cycle(Start::Zero);
        let u = &mut hierarchy.finest().u;
        singular.iter().for_each(|&component| equations.centre(u, component));
        u.update(|i, j, row| {
            row.iter_mut()
                .zip(equations.weight_row(i, j).0)
                .filter(|pair| *pair.1 == 0.0)
                .for_each(|pair| *pair.0 = 0.0)
        });
        correction.fill(0.0);
        frame.store(u, 0, correction);
        given.iter().for_each(|&(row, diagonal)| correction[row] = residual[row] / diagonal);
        Ok(())
    }
}
