//! The solver for one nonlinear equation.

use super::run::Memory;
use crate::assemble::Equation;
use crate::boundary::BoundaryConditions;
use crate::engine::Progress;
use crate::error::Result;
use crate::field::Field;
use crate::grid::Grid;
use crate::operator::{NonlinearIn, NonlinearProblem};
use crate::report::OuterReport;
use crate::settings::Settings;
use crate::solver::accessors::scalar_accessors;
use crate::solver::discretisation::Discretisation;
use std::ops::ControlFlow;

/// Solves `N(u) = source` for a [`NonlinearProblem`], or its 1D or 3D form.
///
/// Each step reads the operator's derivative as a stencil, by differences, solves with it only as
/// accurately as the step needs, and searches along the result for a smaller residual. It stops when
/// the residual is within the settings' tolerance of the residual of zero, and the next step is as small
/// against the solution's range. The iteration limit holds for the steps and for each linear solve.
///
/// ```
/// use mgrid::prelude::*;
///
/// struct Bratu(f64);
///
/// impl NonlinearProblem for Bratu {
///     fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
///         level.laplacian(i, j) + self.0 * level.u(i, j).exp()
///     }
/// }
///
/// let settings = Settings::default().levels(4);
/// let mut solver = Newton::new(Bratu(6.0), &settings, BoundaryConditions::dirichlet(0.0))?;
/// let report = solver.solve()?;
/// assert!(report.steps.len() < 8);
/// assert!((solver.solution()[[16, 16]] - 0.797).abs() < 1e-3);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug)]
pub struct Newton<P, const D: usize = 2> {
    pub(in crate::solver) problem: P,
    pub(in crate::solver) discrete: Discretisation<D>,
    memory: Memory,
}

impl<P: NonlinearProblem> Newton<P> {
    /// A solver on the grid that the settings describe: see [`Settings::grid`].
    pub fn new(problem: P, settings: &Settings, sides: BoundaryConditions) -> Result<Self> {
        Self::on_grid(problem, &settings.grid()?, settings, sides)
    }
}

impl<P: NonlinearIn<D>, const D: usize> Newton<P, D> {
    /// A solver on any grid, with a source and a solution of zero.
    pub fn on_grid(
        problem: P,
        grid: &Grid<D>,
        settings: &Settings,
        sides: BoundaryConditions<D>,
    ) -> Result<Self> {
        Ok(Self {
            problem,
            discrete: Discretisation::new(grid, settings, vec![sides])?,
            memory: Memory::default(),
        })
    }

    /// Solves to the tolerance, starting from the present solution. If that is zero everywhere, it finds a start of its own.
    ///
    /// # Errors
    ///
    /// If no step lowers the residual, the error carries the history in
    /// [`outer_report`](crate::Error::outer_report), and the best iterate is in [`solution`](Self::solution).
    pub fn solve(&mut self) -> Result<OuterReport> {
        self.solve_with(|_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), with a call after each Newton step that can cancel it.
    pub fn solve_with(
        &mut self,
        mut observe: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<OuterReport> {
        self.memory.solve(&Equation(&self.problem), &mut self.discrete, &mut observe)
    }
}

impl<P, const D: usize> Newton<P, D> {
    scalar_accessors!();

    /// The problem, to change a parameter and go on from the present solution.
    pub fn problem_mut(&mut self) -> &mut P {
        &mut self.problem
    }
}
