//! The solver for one linear equation on a grid.

use super::accessors::scalar_accessors;
use super::arrays::Frame;
use super::discretisation::{Discretisation, Goal};
use super::free_space::FarField;
use super::{Preconditioner, Steps};
use crate::assemble::{Helmholtz, OwnRelax, Scalar};
use crate::boundary::BoundaryConditions;
use crate::choose::Purpose;
use crate::engine::{Observer, Progress};
use crate::error::Result;
use crate::field::Field;
use crate::grid::Grid;
use crate::krylov::Precondition;
use crate::method::Smoother;
use crate::multigrid::OwnWeights;
use crate::operator::{LinearIn, LinearProblem};
use crate::report::Report;
use crate::settings::Settings;
use std::ops::ControlFlow;

/// Solves `L u = source` for a [`LinearProblem`], or its 1D or 3D form.
///
/// Building the solver reads the operator and picks the method. It is then kept, so a time loop
/// pays only for its cycles, and each solve starts from the last solution. Threads are those of
/// the rayon pool that the call is made in; results are the same bits on any number of them.
///
/// ```
/// use mgrid::prelude::*;
///
/// struct Poisson;
///
/// impl LinearProblem for Poisson {
///     fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
///         level.dxx(i, j) + level.dzz(i, j)
///     }
/// }
///
/// let settings = Settings::default().levels(5);
/// let mut solver = Multigrid::new(Poisson, &settings, BoundaryConditions::dirichlet(0.0))?;
/// solver.source_mut().fill(-1.0);
/// let report = solver.solve()?;
/// assert!(report.iterations < 10);
/// assert!((solver.solution()[[32, 32]] - 0.07367).abs() < 1e-4);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug)]
pub struct Multigrid<P, const D: usize = 2> {
    pub(super) problem: P,
    pub(super) discrete: Discretisation<D>,
}

impl<P: LinearProblem> Multigrid<P> {
    /// A solver on the grid that the settings describe: see [`Settings::grid`].
    pub fn new(problem: P, settings: &Settings, sides: BoundaryConditions) -> Result<Self> {
        Self::on_grid(problem, &settings.grid()?, settings, sides)
    }
}

impl<P: LinearIn<D>, const D: usize> Multigrid<P, D> {
    /// A solver on any grid, with a source and a first guess of zero.
    pub fn on_grid(
        problem: P,
        grid: &Grid<D>,
        settings: &Settings,
        sides: BoundaryConditions<D>,
    ) -> Result<Self> {
        let mut solver = Self { problem, discrete: Discretisation::new(grid, settings, vec![sides])? };
        solver.set_up()?;
        Ok(solver)
    }

    /// Reads the operator and builds the hierarchy, unless they are up to date.
    fn set_up(&mut self) -> Result<&mut Discretisation<D>> {
        if self.discrete.needs_set_up()? {
            let Discretisation { domain, settings, engine, far_field, bounds, .. } = &mut self.discrete;
            let (operator, mut settings) = (Scalar(&self.problem), settings.clone());
            let mut relax = OwnRelax::new(&operator, domain);
            let (equations, lifts) = crate::assemble::read(&operator, domain)?;
            let open = domain.is_open().then(|| FarField::new(Helmholtz::read(&operator, domain)?, domain));
            *far_field = open.transpose()?;
            if relax.differs(settings.smoother)? {
                settings.smoother = Some(Smoother::Relax);
            }
            bounds.set_clips(relax.clips.take());
            let weights = (settings.smoother == Some(Smoother::Relax)).then_some(&relax as &dyn OwnWeights);
            let engine = Discretisation::engine_for(domain, engine.take(), equations, settings, weights)?;
            self.discrete.set_up(engine, lifts);
        }
        Ok(&mut self.discrete)
    }

    /// Solves to the tolerance, starting from the present solution.
    ///
    /// # Errors
    ///
    /// A solve that diverges, stalls or runs out of iterations is an error that carries the
    /// [`Report`]. Its last iterate is then in [`solution`](Self::solution).
    pub fn solve(&mut self) -> Result<Report> {
        self.solve_to(Goal::Tolerance, None)
    }

    pub(super) fn solve_to(&mut self, goal: Goal, observer: Option<&mut Observer<'_>>) -> Result<Report> {
        let loan = self.discrete.lend_spares();
        let outcome = self.set_up().and_then(|ready| ready.solve(goal, observer));
        self.discrete.reclaim_spares(loan);
        outcome
    }

    /// Like [`solve`](Self::solve), with a call after each iteration that can cancel it.
    ///
    /// ```
    /// # use mgrid::prelude::*;
    /// use std::ops::ControlFlow;
    ///
    /// fn watched(solver: &mut Multigrid<impl LinearProblem>) -> mgrid::Result<mgrid::Report> {
    ///     solver.solve_with(|progress| {
    ///         println!("{} {:.1e}", progress.iterations, progress.rel_residual);
    ///         ControlFlow::Continue(())
    ///     })
    /// }
    /// ```
    pub fn solve_with(&mut self, mut observe: impl FnMut(Progress) -> ControlFlow<()>) -> Result<Report> {
        self.solve_to(Goal::Tolerance, Some(&mut observe))
    }

    /// `L u`, where `u` takes the boundary conditions' values at and beyond the sides.
    /// It is zero at points that are not unknowns.
    pub fn apply(&mut self, u: &Field<D>) -> Result<Field<D>> {
        Ok(self.set_up()?.apply(std::slice::from_ref(u))?.remove(0))
    }

    /// `source - L u` for the present solution. It is zero at points that are not unknowns.
    pub fn residual(&mut self) -> Result<Field<D>> {
        Ok(self.set_up()?.residual()?.remove(0))
    }

    /// The single steps of a cycle, to compose one of your own.
    pub fn steps(&mut self) -> Result<Steps<'_, D>> {
        self.grid().ranks().require_one("A cycle in single steps")?;
        let cycle = self.cycle_for(Purpose::Steps)?;
        Steps::new(&mut self.discrete, cycle)
    }

    /// One cycle as a fixed linear operator, for a Krylov solver of your own.
    pub fn preconditioner(&mut self) -> Result<Preconditioner> {
        self.one_cycle(Purpose::Preconditioner)
    }

    /// One cycle made symmetric, as conjugate gradients need. See [`Preconditioner`] for the inner product.
    pub fn symmetric_preconditioner(&mut self) -> Result<Preconditioner> {
        self.one_cycle(Purpose::SymmetricPreconditioner)
    }

    fn one_cycle(&mut self, purpose: Purpose) -> Result<Preconditioner> {
        self.grid().ranks().require_one("A preconditioner")?;
        let cycle = self.cycle_for(purpose)?;
        let Discretisation { domain, engine: Some(engine), .. } = &self.discrete else {
            unreachable!("just set up")
        };
        Ok(Preconditioner::new(engine, cycle, Frame::of(domain), Vec::new()))
    }

    fn cycle_for(&mut self, purpose: Purpose) -> Result<Box<dyn Precondition>> {
        self.set_up()?;
        let Discretisation { domain, engine: Some(engine), .. } = &self.discrete else {
            unreachable!("just set up")
        };
        let operator = Scalar(&self.problem);
        let relax = OwnRelax::new(&operator, domain);
        engine.cycle_for(
            purpose,
            (engine.settings.smoother == Some(Smoother::Relax)).then_some(&relax as &dyn OwnWeights),
        )
    }
}

impl<P, const D: usize> Multigrid<P, D> {
    scalar_accessors!();

    /// The problem, to change its coefficients. The next solve reads the operator again.
    pub fn problem_mut(&mut self) -> &mut P {
        self.coefficients_changed();
        &mut self.problem
    }

    /// Makes the next solve read the operator again, after a change through a lock or an atomic.
    pub fn coefficients_changed(&mut self) {
        self.discrete.invalidate();
    }

    /// The source to write and the solution to read, at once, as a time step needs them.
    pub fn source_mut_and_solution(&mut self) -> (&mut Field<D>, &Field<D>) {
        self.discrete.solved = None;
        (&mut self.discrete.sources[0], &self.discrete.solutions[0])
    }
}
