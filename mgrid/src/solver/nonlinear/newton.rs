//! Newton's method for a nonlinear equation, with a multigrid solve in each step.

use crate::assemble::{Linearised, read};
use crate::boundary::BoundaryConditions;
use crate::engine::Engine;
use crate::engine::{Progress, Request};
use crate::error::{Error, ErrorKind, Result};
use crate::field::Field;
use crate::grid::Grid;
use crate::operator::{NonlinearIn, NonlinearProblem};
use crate::report::{Count, OuterReport, OuterStep, Report, Stop};
use crate::settings::Settings;
use crate::solver::accessors::scalar_accessors;
use crate::solver::arrays::Role;
use crate::solver::discretisation::Discretisation;
use crate::solver::fields::{lift, load, store};
use std::ops::ControlFlow;

/// The line search gives up below this share of a Newton step.
const SHORTEST_STEP: f64 = 1.0 / 1024.0;

/// Newton's method has stalled if this many steps have not lowered the residual by a twentieth.
const PATIENCE: usize = 6;

/// Solves `N(u) = source` for a [`NonlinearProblem`], or its 1D or 3D form.
///
/// Each step reads the operator's derivative as a stencil, by differences, solves with it only as
/// accurately as the step needs, and searches along the result for a smaller residual. The
/// settings' tolerance is relative to the residual of zero, and their iteration limit holds for
/// the steps and for each linear solve.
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
    problem: P,
    session: Discretisation<D>,
}

/// An iterate, with `source - N(u)` and its norm.
struct Iterate<const D: usize> {
    u: Field<D>,
    residual: Field<D>,
    norm: f64,
}

impl<P: NonlinearProblem> Newton<P> {
    /// A solver on the grid that the settings describe: see [`Settings::grid`].
    pub fn new(problem: P, settings: &Settings, sides: BoundaryConditions) -> Result<Self> {
        Self::on_grid(problem, &settings.grid()?, settings, sides)
    }
}

impl<P: NonlinearIn<D>, const D: usize> Newton<P, D> {
    /// A solver on any grid, with a source and a first guess of zero.
    pub fn on_grid(
        problem: P,
        grid: &Grid<D>,
        settings: &Settings,
        sides: BoundaryConditions<D>,
    ) -> Result<Self> {
        grid.ranks().require_one("Newton's method")?;
        Ok(Self { problem, session: Discretisation::new(grid, settings, vec![sides])? })
    }

    /// Solves to the tolerance, starting from the present solution.
    ///
    /// # Errors
    ///
    /// If no step lowers the residual, the error carries the history in
    /// [`outer_report`](Error::outer_report), and the best iterate is in [`solution`](Self::solution).
    pub fn solve(&mut self) -> Result<OuterReport> {
        self.solve_with(|_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), with a call after each Newton step that can cancel it.
    pub fn solve_with(
        &mut self,
        mut observe: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<OuterReport> {
        let _span = tracing::debug_span!("newton").entered();
        self.session.check_fields()?;
        let Settings { tolerance, max_iterations, .. } = self.session.settings;
        let mut report = OuterReport { stop: Stop::Tolerance, steps: Vec::new(), last_solve: None };
        let at_zero = self.iterate(Field::zeros(&self.session.domain.grid), 1.0).map(|zero| zero.norm);
        let mut now = self.start(&mut report)?;
        let reference = at_zero.ok().filter(|&norm| norm > 0.0).unwrap_or(now.norm).max(f64::MIN_POSITIVE);
        report.steps.iter_mut().for_each(|step| step.change = now.norm / reference);
        let mut cause = None;
        report.stop = loop {
            let rel_residual = now.norm / reference;
            let progress = Progress { iterations: report.steps.len(), rel_residual, tolerance };
            let is_cancelled = !report.steps.is_empty() && observe(progress).is_break();
            match report.steps.len().checked_sub(PATIENCE + 1).map(|then| report.steps[then].change) {
                _ if rel_residual <= tolerance => break Stop::Tolerance,
                _ if is_cancelled => break Stop::Cancelled,
                _ if report.steps.len() >= max_iterations => break Stop::IterationLimit,
                Some(then) if rel_residual > 0.95 * then => break Stop::Stalled,
                _ => {}
            }
            let accuracy = (0.1 * rel_residual).max(0.1 * tolerance / rel_residual).min(1e-3);
            let (step, solve) = match self.direction(&now, 1.0, accuracy) {
                Ok(found) => found,
                Err(error) if error.kind() == ErrorKind::NotConverged => {
                    cause = Some(error);
                    break Stop::Stalled;
                }
                Err(error) => return Err(error),
            };
            let (before, is_tiny) = (now.norm, step.norm_max() <= 1e-9 * now.u.norm_max());
            let found = self.search(&now, &step).map(|better| now = better).is_some();
            report.steps.push(OuterStep { change: now.norm / reference, iterations: solve.iterations });
            report.last_solve = Some(solve);
            if is_tiny && now.norm > 0.5 * before {
                break Stop::RoundOff;
            } else if !found {
                break Stop::Stalled;
            }
        };
        self.session.from_zero = false;
        self.session.solutions[0] = now.u;
        self.session.impose_given_values()?;
        if report.converged() { Ok(report) } else { Err(failure(report, cause)) }
    }

    fn iterate(&self, u: Field<D>, data_share: f64) -> Result<Iterate<D>> {
        let (domain, mut residual) = (&self.session.domain, Field::zeros(u.grid()));
        let norm = Linearised::new(&self.problem, domain, &u, data_share)?
            .residual(&self.session.sources[0], &mut residual)?;
        Ok(Iterate { u, residual, norm })
    }

    /// The user's guess. Without one, zero would jump at the sides, so a first step brings the boundary data in.
    fn start(&self, report: &mut OuterReport) -> Result<Iterate<D>> {
        let guess = self.iterate(self.session.solutions[0].clone(), 1.0);
        let flat = self.session.from_zero.then(|| self.iterate(Field::zeros(&self.session.domain.grid), 0.0));
        let Some(Ok(flat)) = flat else { return guess };
        if guess.as_ref().is_ok_and(|guess| guess.residual == flat.residual) {
            return guess;
        }
        let Ok((smooth, solve)) = self.direction(&flat, 0.0, 1e-6) else { return guess };
        let Ok(smooth) = self.iterate(smooth, 1.0) else { return guess };
        report.steps.push(OuterStep { change: 0.0, iterations: solve.iterations });
        report.last_solve = Some(solve);
        Ok(smooth)
    }

    /// The Newton step from an iterate that holds `data_share` of the boundary data. The step holds the rest.
    fn direction(&self, from: &Iterate<D>, data_share: f64, tolerance: f64) -> Result<(Field<D>, Report)> {
        let Discretisation { domain, settings, .. } = &self.session;
        let derivative = read(&Linearised::new(&self.problem, domain, &from.u, data_share)?, domain)?;
        // The mean that a singular problem's residual keeps is judged by whether the steps converge.
        let mut engine =
            Engine::new(derivative.0, domain.geometry(), settings.clone().remove_mean(true), None)?;
        let (equations, state) = engine.equations_and_state();
        load(
            domain,
            equations,
            ("the residual", std::slice::from_ref(&from.residual)),
            Role::Source,
            &mut state.f,
        )?;
        lift(domain, if data_share == 0.0 { &derivative.1 } else { &[] }, &mut engine, false)?;
        let report = engine.solve(Request { tolerance, from_zero: true, is_rough: true, observer: None })?;
        let (report, mut step) = (engine.verdict(report)?, [Field::zeros(&domain.grid)]);
        store(domain, &mut engine.state.u, 1.0 - data_share, &mut step)?;
        let [step] = step;
        Ok((step, report))
    }

    /// Halves the step until the residual falls. A step that leaves the operator's domain is too long.
    fn search(&self, from: &Iterate<D>, step: &Field<D>) -> Option<Iterate<D>> {
        let shares =
            std::iter::successors(Some(1.0), |share| Some(0.5 * share).filter(|&half| half >= SHORTEST_STEP));
        shares.into_iter().find_map(|share| {
            let mut u = from.u.clone();
            u.values_mut().iter_mut().zip(step.values()).for_each(|(u, step)| *u += share * step);
            self.iterate(u, 1.0).ok().filter(|trial| trial.norm <= (1.0 - 1e-4 * share) * from.norm)
        })
    }
}

fn failure(report: OuterReport, cause: Option<Error>) -> Error {
    let advice = match (report.stop, cause) {
        (Stop::Stalled, Some(cause)) => format!("Its linear solve failed, as it does where no solution is near: {cause}"),
        (Stop::Stalled, None) => "No step lowers the residual, so there is no solution near this iterate. The problem may have \
                                  none, as past a turning point. Approach it in small changes of a parameter, or start nearer."
            .into(),
        _ => "Solve again to go on from here.".into(),
    };
    let (stop, steps) = (report.stop, Count(report.steps.len(), "step"));
    let residual = report
        .steps
        .last()
        .map_or(String::new(), |step| format!(", at a relative residual of {:.1e}", step.change));
    Error::new(ErrorKind::NotConverged, format!("Newton's method {stop} after {steps}{residual}. {advice}"))
        .with_outer_report(report)
}

impl<P, const D: usize> Newton<P, D> {
    scalar_accessors!();

    /// The problem, to change a parameter and go on from the present solution.
    pub fn problem_mut(&mut self) -> &mut P {
        &mut self.problem
    }
}
