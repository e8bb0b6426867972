//! What a solve says about itself.

use crate::method::{Method, Smoother};
use serde::{Deserialize, Serialize};
use std::fmt;

/// What happened in a linear solve. Its `Display` is a summary for people.
///
/// ```
/// # use mgrid::prelude::*;
/// fn log(report: &mgrid::Report) {
///     println!("{} cycles at a rate of {:.3}", report.iterations, report.rate());
///     println!("{report}");
/// }
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// Why the solve stopped.
    pub stop: Stop,
    /// The cycles or Krylov steps on the finest level.
    pub iterations: usize,
    /// The residual's 2-norm over the right-hand side's: before the first iteration, and after each.
    /// An overflow shows as `f64::MAX`.
    pub history: Vec<f64>,
    /// An estimate of the largest error left in the discrete solution, over the solution's range.
    /// It is `None` if the solve ended too soon to tell.
    #[serde(default)]
    pub error_estimate: Option<f64>,
    /// The connected regions that nothing anchors. Each was balanced by itself, and has a mean of zero.
    #[serde(default)]
    pub floating_regions: usize,
    /// The number of unknowns, which leaves out Dirichlet and held points.
    pub unknowns: usize,
    /// The method that the solve ended with.
    pub method: Method,
    /// For a singular problem, the constant taken from the source to balance it; of several, the largest.
    pub removed_mean: Option<f64>,
    /// The levels from fine to coarse, if [`Settings::profile`](crate::Settings::profile) is on.
    pub levels: Vec<LevelReport>,
}

/// Why an iteration stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// It reached the tolerance. A success.
    Tolerance,
    /// It reached the floor that round-off puts under the residual. A success.
    RoundOff,
    /// It ran out of iterations.
    IterationLimit,
    /// The residual grew.
    Diverged,
    /// The residual stopped falling, above the round-off floor.
    Stalled,
    /// The caller cancelled it.
    Cancelled,
}

/// One level of the hierarchy, and where its time went in one solve.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelReport {
    /// The unknowns along each axis; on a level of aggregates, their number alone.
    pub shape: Vec<usize>,
    /// The entries in the stencil.
    pub stencil_points: usize,
    /// The smoother, or `None` on a level that is solved directly or only handed to fewer ranks.
    pub smoother: Option<Smoother>,
    /// Seconds in smoothing, or in the direct solve.
    pub smooth_seconds: f64,
    /// Seconds in the residual and its restriction.
    pub restrict_seconds: f64,
    /// Seconds in prolongation.
    pub prolong_seconds: f64,
}

/// What happened in an outer loop or a Newton iteration.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OuterReport {
    /// Why the loop stopped.
    pub stop: Stop,
    /// Every step, in order.
    pub steps: Vec<OuterStep>,
    /// An estimate of the largest error left in the discrete solution, over the solution's range.
    /// It is `None` if the loop ended too soon to tell.
    #[serde(default)]
    pub error_estimate: Option<f64>,
    /// The last linear solve, if there was one.
    pub last_solve: Option<Report>,
}

/// One step of an outer loop or a Newton iteration.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OuterStep {
    /// What the loop drives to zero: the change that the step returned, or Newton's relative residual.
    pub change: f64,
    /// The cycles or Krylov steps of this step's linear solve.
    pub iterations: usize,
}

impl LevelReport {
    pub(crate) fn new(
        shape: Vec<usize>,
        stencil_points: usize,
        smoother: Option<Smoother>,
        seconds: [f64; 3],
    ) -> Self {
        let [smooth_seconds, restrict_seconds, prolong_seconds] = seconds;
        Self { shape, stencil_points, smoother, smooth_seconds, restrict_seconds, prolong_seconds }
    }
}

impl Stop {
    /// Whether the answer can be used.
    pub fn is_success(self) -> bool {
        matches!(self, Self::Tolerance | Self::RoundOff)
    }
}

impl Report {
    /// Whether the solve reached its tolerance, or round-off.
    pub fn converged(&self) -> bool {
        self.stop.is_success()
    }

    /// The final residual's 2-norm over the right-hand side's.
    pub fn rel_residual(&self) -> f64 {
        self.history.last().copied().unwrap_or(0.0)
    }

    /// The mean factor by which an iteration reduced the residual; 0 if none was needed.
    pub fn rate(&self) -> f64 {
        match self.history[..] {
            [first, .., last] if first > 0.0 => (last / first).powf(1.0 / (self.history.len() - 1) as f64),
            _ => 0.0,
        }
    }
}

impl OuterReport {
    /// Whether the loop reached its tolerance, or round-off.
    pub fn converged(&self) -> bool {
        self.stop.is_success()
    }

    /// The cycles or Krylov steps of all the linear solves together.
    pub fn iterations(&self) -> usize {
        self.steps.iter().map(|step| step.iterations).sum()
    }

    /// The last step's change; 0 if no step was needed.
    pub fn change(&self) -> f64 {
        self.steps.last().map_or(0.0, |step| step.change)
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Tolerance => "converged",
            Self::RoundOff => "converged to round-off",
            Self::IterationLimit => "reached the iteration limit",
            Self::Diverged => "diverged",
            Self::Stalled => "stalled",
            Self::Cancelled => "was cancelled",
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (stop, iterations) = (self.stop, Count(self.iterations, "iteration"));
        write!(f, "{stop} after {iterations}: relative residual {:.1e}", self.rel_residual())?;
        if let Some(error) = self.error_estimate {
            write!(f, ", error about {error:.0e}")?;
        }
        write!(f, ", rate {:.3}, {}", self.rate(), Count(self.unknowns, "unknown"))?;
        write!(f, "\nmethod: {}\nreason: {}", self.method, self.method.reason)?;
        if let Some(mean) = self.removed_mean {
            match self.floating_regions {
                ..=1 => write!(f, "\nsingular: a mean of {mean:.3e} was removed from the source")?,
                many => write!(
                    f,
                    "\nsingular: {many} regions float, and the largest mean removed from a source was {mean:.3e}"
                )?,
            }
        }
        if !self.levels.is_empty() {
            write!(
                f,
                "\nlevel  unknowns            stencil  smoother           smooth ms  restrict ms  prolong ms"
            )?;
        }
        for (depth, level) in self.levels.iter().enumerate() {
            let shape = level.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
            let last = depth + 1 == self.levels.len();
            let smoother =
                level.smoother.map_or(if last { "direct" } else { "gather" }.into(), |s| s.to_string());
            let [smooth, restrict, prolong] =
                [level.smooth_seconds, level.restrict_seconds, level.prolong_seconds].map(|s| 1e3 * s);
            write!(f, "\n{depth:>5}  {shape:<18}  {:>7}  {smoother:<17}", level.stencil_points)?;
            write!(f, "  {smooth:>9.3}  {restrict:>11.3}  {prolong:>10.3}")?;
        }
        Ok(())
    }
}

impl fmt::Display for OuterReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (steps, iterations) =
            (Count(self.steps.len(), "outer step"), Count(self.iterations(), "iteration"));
        write!(f, "{} after {steps} ({iterations} in all): last change {:.1e}", self.stop, self.change())
    }
}

/// A number with its noun, plural where it must be.
pub(crate) struct Count(pub usize, pub &'static str);

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}{}", self.0, self.1, if self.0 == 1 { "" } else { "s" })
    }
}
