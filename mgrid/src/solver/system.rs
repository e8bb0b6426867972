//! The solver for coupled linear equations.

use super::accessors::{one_each, system_accessors};
use super::discretisation::{Discretisation, Goal};
use crate::assemble::{Coupled, read};
use crate::boundary::BoundaryConditions;
use crate::engine::Progress;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::grid::Grid;
use crate::method::Smoother;
use crate::operator::SystemIn;
use crate::report::Report;
use crate::settings::Settings;
use std::ops::ControlFlow;

/// Solves a [`LinearSystem`](crate::LinearSystem) of `M` equations, or its 1D or 3D form.
///
/// It works like [`Multigrid`](crate::Multigrid), with a field and boundary conditions for each
/// unknown. The smoother solves for all the unknowns of a point together.
///
/// ```
/// use mgrid::prelude::*;
///
/// /// A hinged plate: laplacian(laplacian(w)) = load.
/// struct Plate;
///
/// impl LinearSystem<2> for Plate {
///     fn differential_operator(&self, [m, w]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
///         [m.laplacian(i, j), w.laplacian(i, j) - m.u(i, j)]
///     }
/// }
///
/// let sides = [(); 2].map(|()| BoundaryConditions::dirichlet(0.0));
/// let mut solver = SystemSolver::on_grid(Plate, &Grid::vertices([64, 64])?, &Settings::default(), sides)?;
/// solver.source_mut()[0].fill(1.0);
/// solver.solve()?;
/// assert!((solver.solution()[1][[32, 32]] - 0.004062).abs() < 1e-5);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug)]
pub struct SystemSolver<P, const M: usize, const D: usize = 2> {
    pub(super) problem: P,
    pub(super) discrete: Discretisation<D>,
}

impl<P: SystemIn<D, M>, const M: usize, const D: usize> SystemSolver<P, M, D> {
    /// A solver with sources and a first guess of zero.
    pub fn on_grid(
        problem: P,
        grid: &Grid<D>,
        settings: &Settings,
        sides: [BoundaryConditions<D>; M],
    ) -> Result<Self> {
        const { assert!(M >= 1, "a system has at least one equation") };
        if settings.smoother == Some(Smoother::Relax) {
            return Err(Error::setting("a system has no `relax` of its own. Use `red-black`."));
        }
        let mut solver = Self { problem, discrete: Discretisation::new(grid, settings, sides.into())? };
        solver.set_up()?;
        Ok(solver)
    }

    fn set_up(&mut self) -> Result<&mut Discretisation<D>> {
        if self.discrete.needs_set_up()? {
            self.discrete.domain.require_closed("A system")?;
            let Discretisation { domain, settings, engine, .. } = &mut self.discrete;
            let (equations, lifts) = read(&Coupled::<P, M>(&self.problem), domain)?;
            let engine =
                Discretisation::engine_for(domain, engine.take(), equations, settings.clone(), None)?;
            self.discrete.set_up(engine, lifts);
        }
        Ok(&mut self.discrete)
    }

    /// Solves to the tolerance, starting from the present solution.
    pub fn solve(&mut self) -> Result<Report> {
        self.solve_with(|_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), with a call after each iteration that can cancel it.
    pub fn solve_with(&mut self, mut observe: impl FnMut(Progress) -> ControlFlow<()>) -> Result<Report> {
        let loan = self.discrete.lend_spares();
        let outcome = self.set_up().and_then(|ready| ready.solve(Goal::Tolerance, Some(&mut observe)));
        self.discrete.reclaim_spares(loan);
        outcome
    }

    /// `L u`, where `u` takes the boundary conditions' values at and beyond the sides.
    /// It is zero at points that are not unknowns.
    pub fn apply(&mut self, u: &[Field<D>; M]) -> Result<[Field<D>; M]> {
        Ok(one_each(self.set_up()?.apply(u)?))
    }
}

impl<P, const M: usize, const D: usize> SystemSolver<P, M, D> {
    system_accessors!();

    /// The problem, to change its coefficients. The next solve reads the operator again.
    pub fn problem_mut(&mut self) -> &mut P {
        self.discrete.invalidate();
        &mut self.problem
    }
}
