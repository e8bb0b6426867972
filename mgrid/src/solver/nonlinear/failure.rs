//! What to say when Newton's method fails. Each cause is one that it met.

use crate::error::{Error, ErrorKind};
use crate::report::{Count, OuterReport, Stop};

/// Why the steps ended without a solution.
#[derive(Debug)]
pub(super) enum Cause {
    Cancelled,
    OutOfSteps,
    /// No share of any direction lowers the residual.
    NoDescent,
    /// So many steps have lowered neither the residual nor the step.
    NoProgress(usize),
    /// The operator is not finite at the shortest step that does not lower the residual.
    Barrier(Error),
    /// The derivative could not be read, or solved with.
    Derivative(Error),
    /// The residual is round-off, and the step is not.
    RoundOff,
}

const NEAR: &str = "It found no solution near this iterate";
const NEARER: &str = "Start nearer to one, or approach it in small changes of a parameter.";

impl Cause {
    pub fn into_error(self, mut report: OuterReport) -> Error {
        report.stop = match self {
            Self::Cancelled => Stop::Cancelled,
            Self::OutOfSteps => Stop::IterationLimit,
            _ => Stop::Stalled,
        };
        let advice = match self {
            Self::Cancelled => "Solve again to go on from here.".into(),
            Self::OutOfSteps => "Raise `max_iterations`, or solve again to go on from here.".into(),
            Self::NoDescent => format!("{NEAR}: no step lowers the residual. {NEARER}"),
            Self::NoProgress(steps) => {
                format!("{NEAR}: the last {steps} steps have hardly lowered the residual. {NEARER}")
            }
            Self::Barrier(cause) => format!("Where its step leads, {cause}"),
            Self::Derivative(cause) => format!("{NEAR}. {NEARER} With the derivative there, {cause}"),
            Self::RoundOff => format!(
                "The residual is down to round-off, but that leaves an error of about {:.1e} of the range of u. \
                 Take any large offset out of u, or lower the contrast in the coefficients.",
                report.error_estimate.unwrap_or(1.0)
            ),
        };
        let (stop, steps) = (report.stop, Count(report.steps.len(), "step"));
        let residual = report
            .steps
            .last()
            .map_or(String::new(), |step| format!(", at a relative residual of {:.1e}", step.change));
        Error::new(
            ErrorKind::NotConverged,
            format!("Newton's method {stop} after {steps}{residual}. {advice}"),
        )
        .with_outer_report(report)
    }
}
