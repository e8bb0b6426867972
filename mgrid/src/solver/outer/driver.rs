//! The loop itself.

use super::mixer::Mixer;
use super::options::Acceleration;
use super::travel::Travel;
use super::{Outer, OuterState, verdict};
use crate::error::{Error, Result};
use crate::operator::LinearIn;
use crate::report::{OuterReport, OuterStep, Report, Stop};
use crate::solver::Multigrid;
use crate::solver::discretisation::Goal;

/// The error that a loop may leave, in tolerances times the solution's range.
const ERROR_IN_TOLERANCES: f64 = 100.0;

/// The final solve may move the solution this many times as far as the tolerance, or as the solve before it did.
const SURPRISE: f64 = 10.0;

impl<P: LinearIn<D>, const D: usize> Multigrid<P, D> {
    /// Calls `step` and solves, over and over, until the change that `step` returns is small.
    ///
    /// The step sets the source or the coefficients from the present solution. Each solve starts from
    /// the last, and only cuts its own first residual by a fixed factor; the final one goes on to the
    /// settings' tolerance. The hierarchy is kept unless the step asks for the problem.
    ///
    /// ```
    /// use mgrid::prelude::*;
    ///
    /// #[derive(LinearProblem)]
    /// #[mgrid(operator = -div(k * grad(u)))]
    /// struct Conduction {
    ///     k: Field2,
    /// }
    ///
    /// // Picard iteration for a conductivity of 1 + u^2.
    /// let settings = Settings::default().levels(4);
    /// let problem = Conduction { k: Field::from_fn(&settings.grid()?, |_| 1.0) };
    /// let mut solver = Multigrid::new(problem, &settings, BoundaryConditions::dirichlet(0.0))?;
    /// solver.source_mut().fill(20.0);
    /// let report = solver.solve_outer(&Outer::default().anderson(5), |step| {
    ///     let (problem, u) = step.problem_mut_and_solution();
    ///     problem.k.zip_mut_with(u, |k, u| *k = 1.0 + u * u);
    ///     step.solution_change()
    /// })?;
    /// assert!(report.steps.len() < 20);
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A loop that diverges, stalls, runs out of steps, is cancelled or has a solve fail is an error
    /// that carries the history in [`outer_report`](Error::outer_report). The last iterate is then in
    /// [`solution`](Self::solution).
    pub fn solve_outer(
        &mut self,
        outer: &Outer,
        step: impl FnMut(&mut OuterState<'_, P, D>) -> f64,
    ) -> Result<OuterReport> {
        let _span = tracing::debug_span!("outer").entered();
        outer.check()?;
        let ranks = self.discrete.domain.layout.ranks().clone();
        ranks.check_thread()?;
        let state = OuterState {
            solver: self,
            history: Vec::new(),
            solution_change: 1.0,
            mixer: Mixer::new(outer.acceleration, ranks.clone()),
            accelerated_in: None,
            fault: None,
            is_cancelled: false,
        };
        let mut run = Loop {
            state,
            outer,
            last_solve: None,
            first_residual: 1.0,
            travel: Travel::new(ranks),
            error_estimate: None,
            first_size: 0.0,
        };
        let (stop, cause) = match run.iterate(step) {
            Ok(stop) => (stop, None),
            Err(cause) => (cause.report().map_or(Stop::Diverged, |solve| solve.stop), Some(cause)),
        };
        let last_solve = cause.as_ref().and_then(Error::report).cloned().or(run.last_solve);
        let report =
            OuterReport { stop, steps: run.state.history, error_estimate: run.error_estimate, last_solve };
        if report.converged() { Ok(report) } else { Err(verdict::failure(report, cause)) }
    }
}

struct Loop<'a, P, const D: usize> {
    state: OuterState<'a, P, D>,
    outer: &'a Outer,
    last_solve: Option<Report>,
    /// The relative residual that the last step left for its solve.
    first_residual: f64,
    travel: Travel,
    error_estimate: Option<f64>,
    /// The largest value of the first solution that was not zero.
    first_size: f64,
}

impl<P: LinearIn<D>, const D: usize> Loop<'_, P, D> {
    fn iterate(&mut self, mut step: impl FnMut(&mut OuterState<'_, P, D>) -> f64) -> Result<Stop> {
        let (ranks, tolerance) =
            (self.state.solver.discrete.domain.layout.ranks().clone(), self.outer.tolerance);
        // A small change means nothing if the step saw a mere guess, or a roughly solved one.
        let (trusted_residual, mut is_trusted) = (tolerance.min(1e-3), false);
        loop {
            let state = &mut self.state;
            if state.accelerated_in.is_none() && self.outer.acceleration != Acceleration::None {
                self.travel.before_mixing(state.solution().values());
                state.mixer.mix(state.solver.discrete.solutions_mut()[0].values_mut())?;
            }
            let change = step(state).abs();
            let change = ranks.max(if change.is_finite() { change } else { f64::MAX });
            tracing::trace!(step = state.number(), change);
            state.history.push(OuterStep { change, iterations: 0 });
            ranks.agree(state.fault.take().map_or(Ok(()), Err))?;
            if ranks.any(state.is_cancelled) {
                return Ok(Stop::Cancelled);
            } else if change == f64::MAX || verdict::has_diverged(&state.history) {
                return Ok(Stop::Diverged);
            } else if change <= tolerance && is_trusted && self.has_arrived(change) {
                if self.finish()? {
                    return Ok(Stop::Tolerance);
                } else if self.state.history.len() < self.outer.max_steps {
                    continue;
                }
            }

            let size = self.advance(if change <= tolerance { trusted_residual } else { 1.0 })?;
            let (history, solve) = (&self.state.history, self.last_solve.as_ref().expect("just solved"));
            let is_at_floor = solve.stop == Stop::RoundOff;
            is_trusted = is_at_floor || solve.rel_residual() <= trusted_residual;
            if size > verdict::BLOW_UP * self.first_size {
                return Ok(Stop::Diverged);
            } else if change > tolerance && verdict::has_stalled(history) {
                let is_solved = is_at_floor && verdict::is_tiny(history) && self.finish()?;
                return Ok(if is_solved { Stop::RoundOff } else { Stop::Stalled });
            } else if history.len() >= self.outer.max_steps {
                return Ok(Stop::IterationLimit);
            }
        }
    }

    /// A loop that creeps makes small moves far from its end. A change of the step's own making is taken at its word.
    fn has_arrived(&self, change: f64) -> bool {
        let is_near = |error: f64| error <= ERROR_IN_TOLERANCES * self.outer.tolerance.max(f64::EPSILON);
        change != self.state.solution_change || self.travel.error().is_some_and(is_near)
    }

    /// Solves to the settings' tolerance. Returns whether the last step saw that solution, as a rough solve may not give.
    fn finish(&mut self) -> Result<bool> {
        let expected = self.travel.error();
        self.travel.before_solving(self.state.solution().values());
        self.solve_to(Goal::Tolerance)?;
        let moved = self.travel.after_solving(self.state.solution().values());
        let left = self.last_solve.as_ref().and_then(|solve| solve.error_estimate).unwrap_or(0.0);
        let before = std::mem::replace(&mut self.state.solution_change, moved);
        let tolerance = self.outer.tolerance.max(self.state.solver.discrete.settings.tolerance);
        let is_same = moved <= SURPRISE * tolerance.max(before).max(left);
        self.error_estimate = expected.filter(|_| is_same).map(|error| error.max(left));
        Ok(is_same)
    }

    /// Solves as far as the next step needs, and at least to `tolerance`. Returns the solution's size.
    fn advance(&mut self, tolerance: f64) -> Result<f64> {
        // Mixing extrapolates the errors of the solves along with the progress of the steps.
        let reduction =
            if matches!(self.outer.acceleration, Acceleration::Anderson { .. }) { 0.01 } else { 0.1 };
        self.travel.before_solving(self.state.solution().values());
        // The first residual shows only in the solve, so the last step's stands in for it. If that
        // asked too little, as when a warm start needed no cycle at all, a second solve makes it up.
        let [first, last] = self.solve_to(Goal::Rough(tolerance.min(reduction * self.first_residual)))?;
        if last > reduction * first {
            self.solve_to(Goal::Rough(reduction * first))?;
        }
        self.first_residual = first.min(1.0);

        self.state.solution_change = self.travel.after_solving(self.state.solution().values());
        let size = self.travel.size;
        if self.first_size == 0.0 {
            self.first_size = size;
        }
        Ok(size)
    }

    /// Solves, on the present step's account. Returns the relative residuals before and after.
    fn solve_to(&mut self, goal: Goal) -> Result<[f64; 2]> {
        let outcome = self.state.solver.solve_to(goal, None);
        let solve = outcome.as_ref().map_or_else(Error::report, Some);
        if let (Some(step), Some(solve)) = (self.state.history.last_mut(), solve) {
            step.iterations += solve.iterations;
        }
        let solve = self.last_solve.insert(outcome?);
        Ok([solve.history[0], solve.rel_residual()])
    }
}
