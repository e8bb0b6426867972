//! What the user's step sees of the solver.

use super::mixer::Mixer;
use crate::error::Error;
use crate::field::Field;
use crate::report::OuterStep;
use crate::solver::Multigrid;

/// The solver as one step of [`solve_outer`](Multigrid::solve_outer) sees it.
///
/// ```
/// use mgrid::{OuterState, prelude::*};
///
/// /// One Picard step for `laplacian(u) = -exp(u)`.
/// fn bratu(step: &mut OuterState<impl LinearProblem>) -> f64 {
///     let (source, u) = step.source_mut_and_solution();
///     source.zip_mut_with(u, |source, u| *source = -u.exp());
///     step.solution_change()
/// }
/// ```
#[derive(Debug)]
pub struct OuterState<'a, P, const D: usize = 2> {
    pub(super) solver: &'a mut Multigrid<P, D>,
    pub(super) history: Vec<OuterStep>,
    pub(super) solution_change: f64,
    pub(super) mixer: Mixer,
    /// The last step that gave a state of its own. Until one does, the solution is mixed.
    pub(super) accelerated_in: Option<usize>,
    /// Kept for the loop, since a step cannot return an error.
    pub(super) fault: Option<Error>,
    pub(super) is_cancelled: bool,
}

impl<P, const D: usize> OuterState<'_, P, D> {
    /// The number of this step, from 0. Step 0 sees the first guess.
    pub fn number(&self) -> usize {
        self.history.len()
    }

    /// The steps before this one.
    pub fn history(&self) -> &[OuterStep] {
        &self.history
    }

    /// The present solution.
    pub fn solution(&self) -> &Field<D> {
        self.solver.solution()
    }

    /// The most that the last solve moved a value, over the solution's range; 1 in step 0.
    ///
    /// It is the change to return from a step that has no state but the solution. The loop then also
    /// waits until the moves still to come, at the rate that it has seen, are small.
    pub fn solution_change(&self) -> f64 {
        self.solution_change
    }

    /// Replaces the right-hand side.
    pub fn set_source(&mut self, source: Field<D>) {
        *self.source_mut() = source;
    }

    /// The right-hand side, to change in place.
    pub fn source_mut(&mut self) -> &mut Field<D> {
        self.solver.source_mut()
    }

    /// The source to write and the solution to read, at once.
    pub fn source_mut_and_solution(&mut self) -> (&mut Field<D>, &Field<D>) {
        self.solver.source_mut_and_solution()
    }

    /// The problem.
    pub fn problem(&self) -> &P {
        self.solver.problem()
    }

    /// The problem, to change its coefficients. The next solve reads the operator again.
    pub fn problem_mut(&mut self) -> &mut P {
        self.solver.problem_mut()
    }

    /// The problem to change and the solution to read, at once, as Picard iteration needs them.
    pub fn problem_mut_and_solution(&mut self) -> (&mut P, &Field<D>) {
        self.solver.coefficients_changed();
        (&mut self.solver.problem, &self.solver.discrete.solutions[0])
    }

    /// Applies the loop's acceleration to a state of your own, such as multipliers, and not to the solution.
    ///
    /// Call it once in each step, with the whole state, between updating that and setting the source
    /// from it. It does nothing if the [`Outer`](crate::Outer) has no acceleration.
    pub fn accelerate(&mut self, state: &mut [f64]) {
        let outcome = match self.accelerated_in.replace(self.number()) {
            Some(last) if last == self.number() => Err(Error::setting(
                "`accelerate` was called twice in one step. Put the whole state in one slice.",
            )),
            Some(_) => self.mixer.mix(state),
            None => {
                self.mixer.forget();
                self.mixer.mix(state)
            }
        };
        self.fault = self.fault.take().or(outcome.err());
    }

    /// Ends the loop when this step returns, with an error that carries the history.
    pub fn cancel(&mut self) {
        self.is_cancelled = true;
    }
}
