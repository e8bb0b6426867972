//! When to stop, and when to try another method.

use crate::choose::Tier;
use crate::ranks::Ranks;
use crate::report::Stop;
use std::ops::ControlFlow;

/// Where a solve stands after an iteration. See [`Multigrid::solve_with`](crate::Multigrid::solve_with).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The iterations so far.
    pub iterations: usize,
    /// The residual's 2-norm over the right-hand side's.
    pub rel_residual: f64,
    /// The relative residual at which the solve will stop.
    pub tolerance: f64,
}

/// Sees each iteration, and may cancel the solve.
pub(crate) type Observer<'a> = dyn FnMut(Progress) -> ControlFlow<()> + 'a;

/// A residual above this is not put down to round-off, however large the solution has grown.
pub(super) const HIGHEST_FLOOR: f64 = 1e-3;

/// A solve has stalled if this many iterations have not improved on the best before them by a tenth.
const PATIENCE: usize = 60;

pub(super) enum Verdict {
    Continue,
    Stop(Stop),
    /// The method is doing badly, and there is another.
    Escalate,
}

/// The relative residuals of one solve.
pub(super) struct Monitor<'a, 'o> {
    pub tolerance: f64,
    pub max_iterations: usize,
    pub history: Vec<f64>,
    /// The relative residual that round-off alone would leave, once it has been needed.
    pub floor: Option<f64>,
    /// The place in the history at which the present method took over.
    pub method_start: usize,
    pub observer: Option<&'a mut Observer<'o>>,
    pub ranks: Ranks,
}

impl Monitor<'_, '_> {
    pub fn last(&self) -> f64 {
        self.history[self.history.len() - 1]
    }

    pub fn record(&mut self, residual: f64) {
        self.history.push(if residual.is_finite() { residual } else { f64::MAX });
    }

    /// The mean factor of the present method's last `count` iterations, if it has had `least`.
    pub fn rate(&self, count: usize, least: usize) -> Option<f64> {
        let own = &self.history[self.method_start..];
        (own.len() > least.max(count))
            .then(|| (self.last() / own[own.len() - 1 - count]).powf(1.0 / count as f64))
    }

    pub fn is_at_floor(&self) -> bool {
        self.floor.is_some_and(|floor| self.last() <= floor.min(HIGHEST_FLOOR))
    }

    /// Judges the last iteration. `escapes` is the present tier, if there is one below it.
    pub fn judge(&mut self, is_at_floor: bool, is_krylov: bool, escapes: Option<Tier>) -> Verdict {
        let (iterations, rel_residual) = (self.history.len() - 1, self.last());
        tracing::trace!(iterations, rel_residual);
        let progress = Progress { iterations, rel_residual, tolerance: self.tolerance };
        let cancels =
            self.ranks.any(self.observer.as_mut().is_some_and(|observe| observe(progress).is_break()));
        let failure = self.failure(is_krylov);
        match failure {
            _ if rel_residual <= self.tolerance => Verdict::Stop(Stop::Tolerance),
            _ if is_at_floor => Verdict::Stop(Stop::RoundOff),
            _ if cancels => Verdict::Stop(Stop::Cancelled),
            _ if iterations >= self.max_iterations => Verdict::Stop(failure.unwrap_or(Stop::IterationLimit)),
            _ if escapes.is_some_and(|tier| failure.is_some() || self.is_slow(tier, is_krylov)) => {
                Verdict::Escalate
            }
            Some(stop) => Verdict::Stop(stop),
            None => Verdict::Continue,
        }
    }

    fn failure(&self, is_krylov: bool) -> Option<Stop> {
        let own = &self.history[self.method_start..];
        let best = |part: &[f64]| part.iter().copied().fold(f64::INFINITY, f64::min);
        // Conjugate gradients lower the error's energy, and the residual may rise for a while.
        let keeps_growing =
            !is_krylov && matches!(own, [.., a, b, c, d] if a < b && b < c && c < d && *d > 2.0 * a);
        if keeps_growing || self.last() > 1e10 * own[0].max(1.0) {
            return Some(Stop::Diverged);
        }
        // The first entry is left out, since a first iteration may raise the residual a long way.
        let (before, since) = own[1..].split_at(own[1..].len().saturating_sub(PATIENCE));
        (best(since) > 0.9 * best(before)).then_some(Stop::Stalled)
    }

    /// Whether a costlier method is likely to be quicker.
    fn is_slow(&self, tier: Tier, is_krylov: bool) -> bool {
        let (count, least, poor) = match tier {
            Tier::Geometric if !is_krylov => (2, 3, 0.3),
            Tier::BlackBox => (6, 8, 0.6),
            // Rough rock gives long plateaus, and planes cost ten times as much.
            Tier::Lines => (20, 20, 0.8),
            _ => (30, 30, 0.97),
        };
        self.rate(count, least).is_some_and(|rate| rate > poor)
    }
}
