//! The solver for coupled nonlinear equations.

use super::run::Memory;
use crate::assemble::System;
use crate::boundary::BoundaryConditions;
use crate::engine::Progress;
use crate::error::Result;
use crate::field::Field;
use crate::grid::Grid;
use crate::operator::NonlinearSystemIn;
use crate::report::OuterReport;
use crate::settings::Settings;
use crate::solver::accessors::system_accessors;
use crate::solver::discretisation::Discretisation;
use std::ops::ControlFlow;

/// Solves a [`NonlinearSystem`](trait@crate::NonlinearSystem) of `M` equations, or its 1D or 3D form.
///
/// It is [`Newton`](crate::Newton), with a field and boundary conditions for each unknown as in
/// [`SystemSolver`](crate::SystemSolver). Each unknown's error is judged against its own range.
///
/// ```
/// use mgrid::{NonlinearSystem, SystemNewton, prelude::*};
///
/// /// Two species enter from opposite sides, and use each other up.
/// struct Reaction;
///
/// impl NonlinearSystem<2> for Reaction {
///     fn differential_operator(&self, [a, b]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
///         let used = 500.0 * a.u(i, j) * b.u(i, j);
///         [used - a.laplacian(i, j), used - b.laplacian(i, j)]
///     }
/// }
///
/// let fed_from = |side| BoundaryConditions::dirichlet(0.0).with(side, Condition::dirichlet(1.0));
/// let sides = [fed_from(Side::Left), fed_from(Side::Right)];
/// let mut solver = SystemNewton::on_grid(Reaction, &Grid::cells([33, 33])?, &Settings::default(), sides)?;
/// solver.solve()?;
/// let [a, b] = solver.solution();
/// assert!((a[[16, 16]] - b[[16, 16]]).abs() < 1e-8 && a[[16, 16]] < 0.1);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug)]
pub struct SystemNewton<P, const M: usize, const D: usize = 2> {
    problem: P,
    discrete: Discretisation<D>,
    memory: Memory,
}

impl<P: NonlinearSystemIn<D, M>, const M: usize, const D: usize> SystemNewton<P, M, D> {
    /// A solver with sources and solutions of zero.
    pub fn on_grid(
        problem: P,
        grid: &Grid<D>,
        settings: &Settings,
        sides: [BoundaryConditions<D>; M],
    ) -> Result<Self> {
        const { assert!(M >= 1, "a system has at least one equation") };
        Ok(Self {
            problem,
            discrete: Discretisation::new(grid, settings, sides.into())?,
            memory: Memory::default(),
        })
    }

    /// Solves to the tolerance, as [`Newton::solve`](crate::Newton::solve) does.
    pub fn solve(&mut self) -> Result<OuterReport> {
        self.solve_with(|_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), with a call after each Newton step that can cancel it.
    pub fn solve_with(
        &mut self,
        mut observe: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<OuterReport> {
        self.memory.solve(&System::<P, M>(&self.problem), &mut self.discrete, &mut observe)
    }
}

impl<P, const M: usize, const D: usize> SystemNewton<P, M, D> {
    system_accessors!();

    /// The problem, to change a parameter and go on from the present solution.
    pub fn problem_mut(&mut self) -> &mut P {
        &mut self.problem
    }
}
