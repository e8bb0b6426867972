//! One cycle as a linear operator.

use super::arrays::{Frame, Role};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::krylov::Precondition;
use crate::mesh::Nodes;
use crate::null_space::NullSpace;
use crate::stencil::Equations;
use crate::storage::State;
use std::sync::Arc;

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
    cycle: Box<dyn Precondition>,
    state: State,
    equations: Equations,
    frame: Frame,
    /// What is balanced on the way in and centred on the way out, by the volumes of these nodes.
    null_space: Arc<NullSpace>,
    nodes: [Nodes; 3],
    /// A matrix's rows with nothing but a diagonal, and that diagonal.
    given: Vec<(usize, f64)>,
}

impl Preconditioner {
    pub(super) fn new(
        engine: &Engine,
        cycle: Box<dyn Precondition>,
        frame: Frame,
        given: Vec<(usize, f64)>,
    ) -> Self {
        let (equations, facts) = (engine.equations().clone(), engine.facts());
        let null_space = if facts.is_symmetric() { engine.null_space().clone() } else { Arc::default() };
        Self {
            cycle,
            state: State::zeros(equations.layout()),
            equations,
            frame,
            null_space,
            nodes: facts.geometry.nodes.clone(),
            given,
        }
    }

    /// Writes the cycle's answer to `L correction = residual`.
    pub fn apply(&mut self, residual: &[f64], correction: &mut [f64]) -> Result<()> {
        let (Self { cycle, state, equations, frame, null_space, nodes, given }, name) =
            (self, "the residual");
        frame.check(name, residual)?;
        if correction.len() != residual.len() {
            return Err(Error::shape("the correction", &[correction.len()], &[residual.len()]));
        }
        frame
            .load(equations, residual, Role::Source, &mut state.f, 0)
            .map_err(|point| frame.overflow(name, point))?;
        null_space.project(equations, &mut state.f);
        cycle.apply(state);
        let u = &mut state.u;
        null_space.centre(nodes, u);
        u.update(|i, j, row| {
            row.iter_mut()
                .zip(equations.weight_row(i, j))
                .filter(|pair| *pair.1 == 0.0)
                .for_each(|pair| *pair.0 = 0.0)
        });
        correction.fill(0.0);
        frame.store(u, 0, correction);
        given.iter().for_each(|&(row, diagonal)| correction[row] = residual[row] / diagonal);
        Ok(())
    }
}
