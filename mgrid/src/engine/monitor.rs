//! When to stop, and when to try another method.

use crate::method::Krylov;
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

/// A solve has stalled if this many iterations have not improved on the best before them by a tenth.
const PATIENCE: usize = 60;

/// What a close look at an iterate found.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Finding {
    Unfinished,
    Done(Stop),
    /// The method can go no further.
    Stuck,
}

pub(super) enum Verdict {
    Continue,
    Stop(Stop),
    /// The method is doing badly, and there is another.
    Escalate,
}

/// The progress of one solve.
pub(super) struct Monitor<'a, 'o> {
    pub tolerance: f64,
    /// The relative residuals.
    pub history: Vec<f64>,
    /// The largest change to `u` in the iteration that led to each.
    changes: Vec<f64>,
    /// The place in the history at which the present method took over.
    method_start: usize,
    max_iterations: usize,
    observer: Option<&'a mut Observer<'o>>,
    ranks: Ranks,
}

impl<'a, 'o> Monitor<'a, 'o> {
    pub fn new(
        tolerance: f64,
        max_iterations: usize,
        observer: Option<&'a mut Observer<'o>>,
        ranks: Ranks,
    ) -> Self {
        Self {
            tolerance,
            history: Vec::new(),
            changes: Vec::new(),
            method_start: 0,
            max_iterations,
            observer,
            ranks,
        }
    }

    pub fn last(&self) -> f64 {
        self.history[self.history.len() - 1]
    }

    pub fn record(&mut self, residual: f64, change: f64) {
        self.history.push(if residual.is_finite() { residual } else { f64::MAX });
        self.changes.push(change);
    }

    /// Another method takes over from here.
    pub fn restart(&mut self) {
        self.method_start = self.history.len() - 1;
    }

    pub fn own_iterations(&self) -> usize {
        self.history.len() - 1 - self.method_start
    }

    /// The residuals and the changes of the present method's iterations.
    fn own(&self) -> [&[f64]; 2] {
        [&self.history, &self.changes].map(|all| &all[self.method_start + 1..])
    }

    /// The mean factors on the residual and on the change over the last `count` iterations, the first aside.
    fn rates(&self, count: usize) -> Option<[f64; 2]> {
        let first = self.own_iterations().checked_sub(count + 1)?;
        Some(self.own().map(|own| (own[first + count] / own[first]).powf(1.0 / count as f64)))
    }

    /// The better of the two, since a residual may be at its floor, or rise for a while as the error falls.
    fn rate(&self, count: usize) -> Option<f64> {
        self.rates(count).map(|[residual, change]| residual.min(change))
    }

    pub fn recent_rate(&self) -> f64 {
        (1..=4).rev().find_map(|count| self.rate(count)).unwrap_or(1.0)
    }

    /// Whether the changes to `u` have ceased to shrink.
    pub fn has_stopped_improving(&self) -> bool {
        self.rates(2).is_some_and(|[_, change]| change > 0.8)
    }

    /// Whether the iterate is further from the solution than zero is.
    pub fn has_lost_ground(&self) -> bool {
        let [_, changes] = self.own();
        self.last() == f64::MAX || (self.last() > 1e3 && changes.last() >= changes.first())
    }

    /// Judges the last iteration. `poor_rate` is the present tier's, if there is one below it.
    pub fn judge(&mut self, finding: Finding, krylov: Krylov, poor_rate: Option<(usize, f64)>) -> Verdict {
        let (iterations, rel_residual) = (self.history.len() - 1, self.last());
        tracing::trace!(iterations, rel_residual, change = self.changes[iterations]);
        let progress = Progress { iterations, rel_residual, tolerance: self.tolerance };
        let cancels =
            self.ranks.any(self.observer.as_mut().is_some_and(|observe| observe(progress).is_break()));
        let failure = self.failure(krylov).or((finding == Finding::Stuck).then_some(Stop::Stalled));
        match (finding, failure) {
            (Finding::Done(stop), _) => Verdict::Stop(stop),
            _ if cancels => Verdict::Stop(Stop::Cancelled),
            _ if iterations >= self.max_iterations => Verdict::Stop(failure.unwrap_or(Stop::IterationLimit)),
            _ if poor_rate.is_some_and(|poor| failure.is_some() || self.is_slow(poor)) => Verdict::Escalate,
            (_, Some(stop)) => Verdict::Stop(stop),
            (_, None) => Verdict::Continue,
        }
    }

    fn failure(&self, krylov: Krylov) -> Option<Stop> {
        let [residuals, changes] = self.own();
        let keeps_growing = krylov == Krylov::None
            && matches!(self.history[self.method_start..], [.., a, b, c, d] if a < b && b < c && c < d && d > 2.0 * a);
        // Across a large contrast the residual may leap while the error falls.
        let has_blown_up =
            self.last() > 1e10 * self.history[self.method_start].max(1.0) && changes.last() > changes.first();
        if keeps_growing || has_blown_up || self.last() == f64::MAX {
            return Some(Stop::Diverged);
        }
        let best = |part: &[f64]| part.iter().copied().fold(f64::INFINITY, f64::min);
        let has_stalled = |own: &[f64]| {
            let (before, since) = own.split_at(own.len().saturating_sub(PATIENCE));
            best(since) > 0.9 * best(before)
        };
        (has_stalled(residuals) && has_stalled(changes)).then_some(Stop::Stalled)
    }

    /// Whether a costlier method is likely to be quicker.
    fn is_slow(&self, (count, poor): (usize, f64)) -> bool {
        self.rate(count).is_some_and(|rate| rate > poor)
    }
}
