//! When Newton's iteration is done: the residual is small, and so is the step that would come next.

use super::accuracy::Accuracy;
use super::failure::Cause;
use super::iteration::{Direction, Iteration};
use crate::error::Result;
use crate::report::Stop;

/// The iteration has stalled if this many steps have neither lowered the residual by a twentieth nor halved the step.
const PATIENCE: usize = 6;

impl<const D: usize> Iteration<'_, D> {
    /// After a full step that converged fast, the derivative is still good enough to tell the error that is left.
    pub fn confirm(&mut self, was_fast: bool) -> Result<Option<Stop>> {
        let may_be_solved = self.is_within_tolerance() || self.residual.is_round_off();
        if !(may_be_solved && was_fast) {
            return Ok(None);
        }
        let Direction::Found(Some(accuracy)) = self.solve()? else { return Ok(None) };
        Ok(self.verdict(&accuracy).filter(|_| !accuracy.has_stopped_shrinking()))
    }

    pub fn verdict(&mut self, accuracy: &Accuracy) -> Option<Stop> {
        let settings = self.task.settings;
        self.report.error_estimate = Some(accuracy.estimate());
        let is_accurate = accuracy.meets_tolerance(settings);
        let is_at_floor = accuracy.has_stopped_shrinking() && accuracy.is_acceptable_floor();
        if accuracy.meets_absolute_tolerance(settings) || (is_accurate && self.is_within_tolerance()) {
            return Some(Stop::Tolerance);
        }
        (self.residual.is_round_off() && (is_accurate || is_at_floor)).then_some(Stop::RoundOff)
    }

    fn is_within_tolerance(&self) -> bool {
        self.residual.norm <= self.task.settings.tolerance * self.reference
    }

    /// Whether the residual is small enough that only the step can tell more. An operator may cancel
    /// terms that its derivative does not show, so the floor is given a margin.
    pub fn is_nearly_solved(&self) -> bool {
        self.is_within_tolerance()
            || self.residual.norm <= (1e-9 * self.reference).max(100.0 * self.merit.floor())
    }

    pub fn stall(&mut self) -> Option<Cause> {
        let (steps, sizes) = (&self.report.steps, &self.step_sizes);
        let then = sizes.len().checked_sub(PATIENCE + 1)?;
        let has_fallen = self.report.change() <= 0.95 * steps[steps.len() - 1 - PATIENCE].change;
        let has_shrunk = sizes[sizes.len() - 1] <= 0.5 * sizes[then];
        let is_progress = has_shrunk || (has_fallen && !self.residual.is_round_off());
        (!is_progress).then(|| self.stalled(Cause::NoProgress(PATIENCE)))
    }

    pub fn stalled(&mut self, otherwise: Cause) -> Cause {
        if self.residual.is_round_off() && self.report.error_estimate.is_some() {
            return Cause::RoundOff;
        }
        self.obstacle.take().unwrap_or(otherwise)
    }
}
