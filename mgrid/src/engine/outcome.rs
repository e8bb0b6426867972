//! The report of a solve, and the error if it failed.

use super::Engine;
use super::set_up::SetUp;
use crate::error::{Error, Result};
use crate::method::Smoother;
use crate::report::{Count, Report, Stop};

/// From this contrast on, round-off can keep a solve from its tolerance.
const EXTREME_CONTRAST: f64 = 1e9;

/// Flow and rough rock may start with a plateau of this many iterations.
const TOO_FEW_TO_JUDGE: usize = 10;

impl Engine {
    pub(super) fn report(
        &self,
        stop: Stop,
        history: Vec<f64>,
        error_estimate: Option<f64>,
        removed_mean: Option<f64>,
    ) -> Report {
        let SetUp { plan, iterative, null_space, facts, .. } = self.ready();
        Report {
            stop,
            iterations: history.len() - 1,
            history,
            error_estimate,
            floating_regions: null_space.regions(),
            unknowns: facts.unknowns,
            method: plan.method.clone(),
            removed_mean,
            levels: iterative.timed_levels(),
        }
    }

    /// The report if the solve succeeded, or else an error that carries it.
    pub fn verdict(&self, report: Report) -> Result<Report> {
        if report.converged() {
            return Ok(report);
        }
        let (stop, iterations) = (report.stop, Count(report.iterations, "iteration"));
        let error = report
            .error_estimate
            .map_or(String::new(), |error| format!(" and an error of about {error:.0e} of the range"));
        let message = format!(
            "the solve {stop} after {iterations}, at a relative residual of {:.1e}{error}. {}",
            report.rel_residual(),
            self.advice(&report)
        );
        Err(Error::not_converged(message, report))
    }

    /// The likeliest cause of a failure among those that are known to be present, and its cure.
    fn advice(&self, report: &Report) -> String {
        let (set_up, contrast) = (self.ready(), self.facts().properties.contrast());
        let advice = match report.stop {
            Stop::Cancelled => "Solve again to go on from here.",
            Stop::IterationLimit if report.rate() < 0.9 || report.iterations < TOO_FEW_TO_JUDGE => {
                "Raise `max_iterations`, or solve again to go on from here."
            }
            _ if set_up.lacked_memory() => {
                "A more robust method did not fit in memory. Use a smaller grid, or more memory."
            }
            _ if set_up.facts.properties.has_negative_sinks => {
                "The term in u has the sign of a wave problem's, so the operator may be indefinite, and coarse levels cannot carry short waves. Use fewer \
                 wavelengths across the box, and keep clear of a resonance."
            }
            _ if report.method.smoother == Smoother::Relax => {
                "The problem's own `relax` is the smoother: check its weight, or remove it to get Gauss-Seidel."
            }
            _ if self.settings.fixes_the_cycle() => {
                "Parts of the method are set by hand: unset them to let the solver choose."
            }
            _ if contrast > EXTREME_CONTRAST => {
                return format!(
                    "The coefficients have a contrast of {contrast:.0e}, and round-off grows with it. Lower the contrast, or hold \
                     or switch off the extreme regions."
                );
            }
            _ => {
                "No automatic method copes with this operator. Check that it is elliptic, and that the problem has one solution."
            }
        };
        advice.into()
    }
}
