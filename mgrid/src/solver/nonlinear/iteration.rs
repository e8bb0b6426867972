//! Newton's iteration: a direction, a search along it, and the decision to stop.

use super::accuracy::{Accuracy, Trend, largest};
use super::direction::{Director, Forcing};
use super::failure::Cause;
use super::measure::norm;
use super::merit::{Merit, Residual};
use super::search::{Move, search};
use super::task::{Iterate, Task};
use super::widths::{WIDTHS, Widths};
use crate::assemble::NotFinite;
use crate::engine::{Observer, Progress};
use crate::error::{Error, ErrorKind, Result};
use crate::report::{OuterReport, OuterStep, Report, Stop};
use crate::storage::Vector;
use std::ops::ControlFlow::{self, Break, Continue};

/// The loosest and the tightest that a step is solved. Differences give no better a derivative than the second.
const REDUCTIONS: [f64; 2] = [1e-3, 1e-6];

/// A full step that leaves less than this share of the residual has hardly changed the derivative.
const FAST: f64 = 0.1;

/// A linear solve that failed still gives a direction, if it left less than this share of its residual.
const USABLE: f64 = 0.1;

/// A success and its kind, or a failure and its cause.
pub(super) type Ending = Result<Stop, Cause>;

pub(super) struct Iteration<'a, const D: usize> {
    pub task: &'a Task<'a, D>,
    pub now: Iterate,
    pub report: OuterReport,
    director: Director<'a>,
    trial: Iterate,
    /// The move that `trial` holds.
    tried: Option<Move>,
    /// The best direction so far in this step.
    chosen: Vector,
    pub merit: Merit,
    pub residual: Residual,
    /// What the tolerance is relative to, and the residual at the start.
    pub reference: f64,
    first: f64,
    trend: Trend,
    /// The size of each step that was taken.
    pub step_sizes: Vec<f64>,
    /// The width of differences to try first.
    width: usize,
    /// The linear iterations that no step has been charged with yet.
    iterations: usize,
    /// The last thing that stood in the way of a step.
    pub obstacle: Option<Cause>,
}

/// What came of differencing at some width and solving.
pub(super) enum Direction {
    /// With the error of the iterate, if the solve was careful enough to tell.
    Found(Option<Accuracy>),
    /// The derivative is much as it was at the last width.
    Repeated,
    Failed,
}

impl<'a, const D: usize> Iteration<'a, D> {
    pub fn new(
        task: &'a Task<'a, D>,
        director: Director<'a>,
        [now, trial]: [Iterate; 2],
        reference: f64,
        report: OuterReport,
    ) -> Self {
        let (layout, first) = (task.layout(), norm(&now.residual));
        let trend = Trend { largest_size: largest(&task.solution_extents(&now.u)), last_step: None };
        let (chosen, merit, residual) =
            (Vector::zeros(layout), Merit::new(layout), Residual { norm: first, excess: first });
        let (step_sizes, obstacle) = (Vec::new(), None);
        Self {
            task,
            now,
            report,
            director,
            trial,
            tried: None,
            chosen,
            merit,
            residual,
            reference,
            first,
            trend,
            step_sizes,
            width: 0,
            iterations: 0,
            obstacle,
        }
    }

    /// Takes steps until there is reason to stop. An error is bad input.
    pub fn run(&mut self, observe: &mut Observer<'_>) -> Result<Ending> {
        let ending = self.take_steps(observe)?;
        if let Some(last) = self.report.steps.last_mut() {
            last.iterations += self.iterations;
        }
        if let (Ok(_), Some(imbalance)) = (&ending, &self.merit.imbalance) {
            let is_negligible = norm(imbalance) <= self.merit.floor();
            if !(is_negligible || self.task.settings.remove_mean) {
                self.director.check_balance(&mut self.now.u, imbalance)?;
            }
        }
        Ok(ending)
    }

    fn take_steps(&mut self, observe: &mut Observer<'_>) -> Result<Ending> {
        loop {
            if self.residual.norm == 0.0 && self.merit.imbalance.is_none() {
                self.report.error_estimate = Some(0.0);
                return Ok(Ok(Stop::Tolerance));
            }
            let was_fast = match self.step()? {
                Break(ending) => return Ok(ending),
                Continue(was_fast) => was_fast,
            };
            let (rel_residual, tolerance) =
                (self.residual.norm / self.reference, self.task.settings.tolerance);
            let progress = Progress { iterations: self.report.steps.len(), rel_residual, tolerance };
            let is_cancelled = self.task.layout().ranks().any(observe(progress).is_break());
            if let Some(stop) = self.confirm(was_fast)? {
                return Ok(Ok(stop));
            } else if is_cancelled {
                return Ok(Err(Cause::Cancelled));
            } else if let Some(cause) = self.stall() {
                return Ok(Err(cause));
            }
        }
    }

    /// Tries ever wider differences until one gives a good step, and takes the best. Goes on with whether it was fast.
    fn step(&mut self) -> Result<ControlFlow<Ending, bool>> {
        let first = if self.is_nearly_solved() { 0 } else { self.width };
        let (mut best, mut accuracy) = (None::<(Move, usize)>, None);
        // The narrowest differences that can be solved with are the ones that tell the error.
        let (mut is_narrowest, mut has_solved) = (first == 0, false);
        self.obstacle = None;
        for width in (first..WIDTHS).chain(0..first) {
            let Direction::Found(found) = self.direct(width, has_solved)? else { continue };
            has_solved = true;
            if let Some(found) = found.filter(|_| is_narrowest || width == 0) {
                if let Some(stop) = self.verdict(&found) {
                    return Ok(Break(Ok(stop)));
                }
                accuracy = Some(found);
            }
            is_narrowest = false;
            if self.report.steps.len() >= self.task.settings.max_iterations {
                return Ok(Break(Err(Cause::OutOfSteps)));
            }
            let Some(found) = self.search()? else { continue };
            if best.is_none_or(|(best, _)| found.leaves < best.leaves) {
                std::mem::swap(&mut self.chosen, &mut self.director.step);
                best = Some((found, width));
            }
            if found.is_good() {
                break;
            }
        }
        let Some((found, width)) = best else {
            let is_solved =
                self.is_nearly_solved() && accuracy.is_some_and(|accuracy| accuracy.is_acceptable_floor());
            return Ok(Break(if is_solved {
                Ok(Stop::RoundOff)
            } else {
                Err(self.stalled(Cause::NoDescent))
            }));
        };
        self.take(found)?;
        self.width = if found.share >= 0.5 { width.saturating_sub(1) } else { width };
        Ok(Continue(width == 0 && found.share == 1.0 && found.leaves <= FAST))
    }

    /// Reads the derivative at a width, and solves with it. `has_solved` tells of a narrower one in this step.
    fn direct(&mut self, width: usize, has_solved: bool) -> Result<Direction> {
        let (task, mut widths) = (self.task, Widths::narrow(self.task, &self.now));
        if width > 0 {
            widths.widen_links(task, &self.now.u, width);
        }
        if matches!(self.obstacle, Some(Cause::Derivative(_))) {
            widths.widen_levels(task, &self.now.u, largest(&task.extents(&self.now.residual)));
        }
        loop {
            let has_changed = match self.director.linearise(task, &self.now.u, &widths.differences) {
                Ok(derivative) => self.merit.update(derivative, &self.now.u, &task.source),
                Err(error) => return self.fail(error),
            };
            if has_solved && !has_changed {
                return Ok(Direction::Repeated);
            }
            let may_widen = width + 1 < WIDTHS && !task.settings.remove_mean;
            if may_widen && self.merit.is_flat_somewhere(&self.now) {
                return Ok(Direction::Failed);
            }
            self.residual = self.merit.of(&self.now, task.limits);
            let direction = self.solve()?;
            // The level may be free only at this iterate, as that of u^3 is at zero.
            let mean = self.report.last_solve.as_ref().and_then(|solve| solve.removed_mean).unwrap_or(0.0);
            if matches!(direction, Direction::Failed) || !widths.widen_levels(task, &self.now.u, mean.abs()) {
                return Ok(direction);
            }
        }
    }

    /// Solves with the last derivative.
    pub fn solve(&mut self) -> Result<Direction> {
        let forcing = self.forcing();
        let outcome = self.director.solve(self.task, &mut self.now, forcing);
        if let Some(solve) = outcome.as_ref().map_or_else(Error::report, Some) {
            self.iterations += solve.iterations;
            self.report.last_solve = Some(solve.clone());
        }
        let solve = match outcome {
            Ok(solve) => solve,
            Err(error) if error.report().is_some_and(is_thorough) => error.report().cloned().ok_or(error)?,
            Err(error) => {
                let is_usable =
                    error.report().is_some_and(|solve| solve.rel_residual() < USABLE * solve.history[0]);
                return self
                    .fail(error)
                    .map(|failed| if is_usable { Direction::Found(None) } else { failed });
            }
        };
        self.note_imbalance(&solve);
        let accuracy = || {
            let solution = self.task.solution_extents(&self.now.u);
            Accuracy::new(&solution, &self.task.extents(&self.director.step), &self.trend)
        };
        Ok(Direction::Found(forcing.is_careful.then(accuracy)))
    }

    fn fail(&mut self, error: Error) -> Result<Direction> {
        if !matches!(error.kind(), ErrorKind::NotConverged | ErrorKind::ZeroDiagonal) {
            return Err(error);
        }
        self.obstacle.get_or_insert(Cause::Derivative(error));
        Ok(Direction::Failed)
    }

    /// Each step is solved only as far as the next can use (Dembo, Eisenstat and Steihaug's inexact Newton).
    fn forcing(&self) -> Forcing {
        let (settings, residual) = (self.task.settings, self.residual.norm);
        let wanted = (0.1 * residual / self.first).max(0.1 * settings.tolerance * self.reference / residual);
        let is_careful = self.is_nearly_solved()
            || settings.absolute_tolerance.is_some()
            || self.merit.imbalance.is_some();
        let reduction = if self.residual.is_round_off() {
            REDUCTIONS[0]
        } else {
            wanted.clamp(REDUCTIONS[1], REDUCTIONS[0])
        };
        Forcing { residual, reduction, is_careful }
    }

    /// Where nothing anchors a region, the residual is judged without that region's mean.
    fn note_imbalance(&mut self, solve: &Report) {
        let earlier = self.merit.imbalance.take();
        if earlier.is_none() && solve.removed_mean.is_none() {
            return;
        }
        if solve.removed_mean.is_some() {
            let mut imbalance = earlier.unwrap_or_else(|| Vector::zeros(self.task.layout()));
            self.director.leftover(&self.now, &mut imbalance);
            self.merit.imbalance = Some(imbalance);
        }
        self.residual = self.merit.of(&self.now, self.task.limits);
        if let Some(last) = self.report.steps.last_mut() {
            last.change = self.residual.norm / self.reference;
        }
    }

    fn search(&mut self) -> Result<Option<Move>> {
        // The shortest move that did harm, with its error if that is where the operator's range ends.
        let (mut shortest, mut barrier) = (f64::INFINITY, None);
        let found = search(|share| {
            let outcome = advance(self.task, &self.now, share, &self.director.step, &mut self.trial)?;
            let residual = outcome.is_ok().then(|| self.merit.of(&self.trial, self.task.limits));
            let trial = Move {
                share,
                leaves: residual.map_or(f64::INFINITY, |residual| residual.over(self.residual)),
            };
            if !trial.is_harmless() && share < shortest {
                (shortest, barrier) = (share, outcome.err());
            }
            self.tried = Some(trial);
            Ok(trial.leaves)
        })?;
        self.obstacle = self.obstacle.take().or(barrier.map(|NotFinite(error)| Cause::Barrier(error)));
        Ok(found)
    }

    fn take(&mut self, found: Move) -> Result<()> {
        if self.tried != Some(found) {
            advance(self.task, &self.now, found.share, &self.chosen, &mut self.trial)?
                .map_err(|NotFinite(error)| error)?;
        }
        std::mem::swap(&mut self.now, &mut self.trial);
        self.residual = self.merit.of(&self.now, self.task.limits);
        let size = largest(&self.task.extents(&self.chosen));
        self.step_sizes.push(size);
        self.trend =
            Trend { largest_size: self.trend.largest_size.max(found.share * size), last_step: Some(size) };
        let (change, iterations) =
            (self.residual.norm / self.reference, std::mem::take(&mut self.iterations));
        tracing::trace!(change, found.share, size);
        self.report.steps.push(OuterStep { change, iterations });
        self.report.error_estimate = self.report.error_estimate.filter(|_| self.residual.is_round_off());
        Ok(())
    }
}

/// Whether a linear solve got far beyond what a step needs, though it could not vouch for its error.
/// It cannot where a component of the step is only the round-off of the others.
fn is_thorough(solve: &Report) -> bool {
    solve.rel_residual() <= REDUCTIONS[1].powi(2) * solve.history[0]
}

/// `trial = now + share * step`, with its residual.
fn advance<const D: usize>(
    task: &Task<'_, D>,
    now: &Iterate,
    share: f64,
    step: &Vector,
    trial: &mut Iterate,
) -> Result<Result<(), NotFinite>> {
    trial.u.combine(0.0, [(1.0, &now.u), (share, step)]);
    task.limits.inspect(|limits| limits.snap(&mut trial.u, &now.u));
    task.evaluate(trial)
}
