//! The report of a solve, and the error if it failed.

use super::Engine;
use crate::error::{Error, Result};
use crate::method::Smoother;
use crate::multigrid::Level;
use crate::report::{Count, LevelReport, Report, Stop};

impl Engine {
    pub(super) fn report(&self, stop: Stop, history: Vec<f64>, removed_mean: Option<f64>) -> Report {
        let method = self.plan.method.clone();
        let level = |stage: &Level<f64>| {
            let ([smooth_seconds, restrict_seconds, prolong_seconds], layout) =
                (stage.seconds?, &stage.stencil.layout);
            Some(LevelReport {
                shape: layout.axes().iter().map(|&axis| layout.global[axis]).collect(),
                stencil_points: stage.stencil.terms.len(),
                smoother: stage.coarsens().then_some(method.smoother),
                smooth_seconds,
                restrict_seconds,
                prolong_seconds,
            })
        };
        let levels = self.hierarchy.levels.iter().filter_map(level).collect();
        Report {
            stop,
            iterations: history.len() - 1,
            history,
            error_estimate: None,
            floating_regions: 0,
            unknowns: self.unknowns,
            method,
            removed_mean,
            levels,
        }
    }

    /// The report if the solve succeeded, or else an error that carries it.
    pub fn verdict(&self, report: Report) -> Result<Report> {
        let advice = match report.stop {
            Stop::Tolerance | Stop::RoundOff => return Ok(report),
            Stop::Cancelled => "Solve again to go on from here.",
            Stop::IterationLimit if report.rate() < 0.9 => {
                "Raise `max_iterations`, or solve again to go on from here."
            }
            _ if self.facts.survey.maybe_indefinite => {
                "The operator looks indefinite, as a wave problem's is, and coarse levels cannot carry short waves. \
                 Add damping, or use a direct solver."
            }
            _ if report.method.smoother == Smoother::Relax => {
                "The problem's own `relax` is the smoother: check its weight, or remove it to get Gauss-Seidel."
            }
            _ if self.settings.fixes_the_hierarchy() || self.settings.fixes_the_cycle() => {
                "Parts of the method are set by hand: unset them to let the solver choose."
            }
            _ => {
                "Check that the operator is elliptic, and that every connected region has a side or a point that fixes u."
            }
        };
        let (stop, iterations) = (report.stop, Count(report.iterations, "iteration"));
        let message = format!(
            "the solve {stop} after {iterations}, at a relative residual of {:.1e}. {advice}",
            report.rel_residual()
        );
        Err(Error::not_converged(message, report))
    }
}
